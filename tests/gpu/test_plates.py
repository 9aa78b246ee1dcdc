"""Whole plates on the GPU, against the CPU."""

import cv2
import numpy as np
import pytest

from colonykit import segment
from colonykit.auto import kinds
from colonykit.compute.layers import MOST_ON_DEVICES
from colonykit.images.loading import load
from colonykit.synthetic import STAINED, Recipe, Strain
from colonykit.synthetic.laid_out import drop_plate
from helpers import PAPER, SHARED, needs_plates, plate
from models import lab_model, saved

pytestmark = pytest.mark.usefixtures("gpu")
MOST_LAUNCHES, MOST_SYNCS = 500, 30
TWO_KINDS = (Strain(count=6, radius=0.06, opacity=0.5), Strain(count=40, radius=0.008, touching=0.4))


def check_agreement(image, **options):
    found, expected = (segment(image, backend=backend, **options) for backend in ("gpu", "cpu"))
    assert (found.backend, found.count) == ("gpu", expected.count)
    assert [(kind.plane, kind.contrasts) for kind in found.kinds] == [
        (kind.plane, pytest.approx(kind.contrasts, rel=0.01)) for kind in expected.kinds
    ]
    assert np.mean(found.labels == expected.labels) >= 0.999
    # Any difference in rounding shows here, long before it tips a colony.
    assert [each.confidence for each in found.colonies] == pytest.approx(
        [each.confidence for each in expected.colonies], rel=1e-9
    )
    assert [notice.code for notice in found.warnings] == [notice.code for notice in expected.warnings]


@pytest.mark.parametrize(
    "changes",
    [
        {"size": (481, 443), "strains": TWO_KINDS, "flaws": ("print",)},
        {"bits": 16, "grey": True},
        {"strains": ()},
        {"recipe": STAINED, "vessel": "6-well", "size": (751, 503)},
    ],
    ids=["two kinds", "16-bit grey", "empty", "wells"],
)
def test_generated_plates(changes):
    check_agreement(plate(**changes).image)


def test_the_default_quality():
    check_agreement(plate().image, params={"quality": "accurate", "working_scale": 1})


def test_more_models_than_the_device_keeps(tmp_path):
    paths = [saved(tmp_path / str(k), lab_model(k / 10)) for k in range(MOST_ON_DEVICES + 1)]
    image = plate(size=(200, 190), strains=(Strain(count=6, radius=0.04),)).image
    for path in (*paths, paths[0]):
        check_agreement(image, params={"model": path, "working_scale": 1})


@pytest.mark.parametrize("kind", ["drops", "array"])
def test_a_grid(kind):
    recipe = Recipe(size=(360, 340), strains=(Strain(radius=0.012),))
    image = drop_plate(recipe, np.array([[900, 6], [900, 4]])).image
    check_agreement(image, params={"grid": "2x2", "grid_kind": kind, "working_scale": 1})


def test_a_mask_and_a_preset():
    check_agreement(plate().image, mask=np.indices((440, 480))[1] // 200, params={"preset": "t47d"})


@pytest.mark.parametrize("size", [(301, 283), (640, 150)], ids=["small", "wide"])
def test_the_method_of_the_paper(size):
    made = plate(
        size=size, vessel="none", strains=(Strain(count=14, radius=0.035, touching=0.6, closest=0.85),)
    )
    params = PAPER | {"vessel": "none", "background_radius": 20}
    found, expected = (segment(made.image, params, backend=backend) for backend in ("gpu", "cpu"))
    assert any(colony.touching for colony in expected.colonies)
    assert found.count == expected.count and (found.labels == expected.labels).all()
    assert found.kinds[0].contrasts == pytest.approx(expected.kinds[0].contrasts, rel=0.01)


@pytest.mark.parametrize("shape", [(16, 16), (17, 300, 3)])
def test_a_flat_image(shape):
    check_agreement(np.full(shape, 90, np.uint8))


@needs_plates
@pytest.mark.parametrize(
    "name", ["paper/ecoli-1.jpg", "agar/14581.jpg", "stained/figure_5D.jpeg", "awkward/gray16_1-100_dil.tif"]
)
def test_shared_plates(name):
    image = load(SHARED / "plates" / name).pixels
    zoom = min((1e6 / image[..., 0].size) ** 0.5, 1)
    check_agreement(cv2.resize(image, None, fx=zoom, fy=zoom, interpolation=cv2.INTER_AREA))


@pytest.mark.parametrize("order", ["reverse", "interleave"])
def test_the_order_of_threads_changes_nothing(simulator, order):
    image = plate(size=(200, 190), strains=(Strain(count=12, radius=0.03, touching=0.5),)).image
    expected = segment(image, backend="gpu")
    with simulator.configured(**{order: True}):
        found = segment(image, backend="gpu")
    assert (
        expected.count > 8
        and found.colonies == expected.colonies
        and found.runs.tobytes() == expected.runs.tobytes()
    )


def test_the_path_is_resident_however_many_colonies_there_are(simulator, monkeypatch):
    # Gaps in a crowd make a second kind of marker, whose plane and background are launches of their own.
    monkeypatch.setattr(kinds, "MOST_KINDS", 1)
    segment(plate(size=(200, 200)).image, backend="gpu")  # Uploads what stays on the device.
    work = []
    for count in (50, 2000):
        image = plate(size=(1200, 1000), strains=(Strain(count=count, radius=0.0048),)).image
        simulator.reset_counters()
        assert segment(image, backend="gpu").count == pytest.approx(count, rel=0.05)
        seen = simulator.counters()
        assert seen.host_to_device_bytes + seen.device_to_host_bytes <= 3 * image.nbytes
        work.append(np.array([seen.launches, seen.device_to_host_copies]))
    # A launch over an empty table is skipped, so the sparse plate may save a few.
    assert (work[1] <= 1.05 * work[0]).all()
    assert (np.array(work) <= (MOST_LAUNCHES, MOST_SYNCS)).all()
