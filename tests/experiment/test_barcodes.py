"""A sample sheet that names its plates by the codes on them."""

import pytest
from PIL import Image

from colonykit.errors import TableError
from helpers import two_coded_dishes, with_code
from labs import Lab, picture


@pytest.fixture
def lab(tmp_path, server):
    lab = Lab(tmp_path, server)
    lab.photos.mkdir()
    return lab


def photograph(lab, name, number, code):
    image = Image.new("RGB", (640, 300), (20, 20, 23))
    image.paste(Image.fromarray(picture(number).image), (160, 0))
    Image.fromarray(with_code(image, code, 4, 4)).save(lab.photos / name)


def test_a_sheet_that_comes_with_the_images_is_joined_as_they_are_counted(lab):
    photograph(lab, "IMG_1.png", 0, "0042")
    photograph(lab, "IMG_2.png", 1, "=B")
    lab.count(samples=lab.sheet("Barcode,cells seeded\n'=B,200\n0042,100\n"))
    assert lab.seeded() == {"IMG_1.png": (6, 100), "IMG_2.png": (8, 200)}
    assert lab.table("summary.csv", "barcode") == [("0042",), ("'=B",)]
    assert lab.experiment.verify() == []


def test_a_code_stands_for_the_dish_that_it_is_beside(lab):
    Image.fromarray(two_coded_dishes()).save(lab.photos / "bed.png")
    lab.count()
    lab.experiment.set_samples(lab.sheet("QR code,cells seeded\nlast,200\nfirst,100\n"))
    assert lab.table("assay.plates.csv", "region", "cells_seeded") == [("A2", "200"), ("A1", "100")]


def test_a_code_that_no_image_has_or_that_two_have_gives_no_assay(lab):
    photograph(lab, "a.png", 0, "P-1")
    with pytest.raises(TableError, match="line 3: no image has the code 'P-2'"):
        lab.count(samples=lab.sheet("barcode,cells seeded\nP-1,100\nP-2,200\n"))
    photograph(lab, "b.png", 1, "P-2")
    photograph(lab, "again.png", 2, "P-1")
    with pytest.raises(TableError, match=r"'P-1' is on a.png and again.png"):
        lab.count()
    lab.experiment.leave_out("a")
    assert lab.seeded() == {"again.png": (10, 100), "b.png": (8, 200)}
