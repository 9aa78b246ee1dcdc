"""An edit to one cell changes no other, however the sheet was read at its import."""

import pytest

from colonykit.errors import TableError
from colonykit_experiment.live.open_experiment import OpenExperiment
from colonykit_experiment.options import Where


@pytest.fixture
def app(lab):
    for number in range(3, 6):
        lab.save(f"p{number}.png", number)
    lab.count()
    return OpenExperiment(lab.out, Where())


def type_in(app, image, column, text):
    app.change_samples([{"key": [f"{image}.png", "A1", 0], "column": column, "text": text}])


def column(app, name):
    return [row[name] for row in app.assay().tables["plates"]]


def test_blanks_of_merged_cells_are_filled_at_the_import_and_shown(app):
    app.import_samples(b"image,condition,dose,cells\np0,HeLa,0,100\np1,,,\np2,,,\np3,,2,400\np4,,,\np5,,,\n")
    assert app.sample_grid()["rows"][4]["cells"] == {"condition": "HeLa", "dose": "2", "cells": "400"}
    type_in(app, "p1", "cells", "120")
    assert column(app, "cells_seeded") == [100, 120, 100, 400, 400, 400]
    type_in(app, "p4", "dose", "")
    with pytest.raises(TableError, match="line 6: dose is blank"):
        app.assay()


@pytest.mark.parametrize(("separator", "doses"), [(",", "0 3.125 25"), (";", "0 3,125 12,5")])
@pytest.mark.parametrize("typed", ["12,5", "12.5", "50"])
def test_a_number_keeps_the_decimal_mark_of_its_file(app, separator, doses, typed):
    lines = [("image", "dose", "cells"), *((f"p{k}", dose, "1000") for k, dose in enumerate(doses.split()))]
    app.import_samples("\n".join(map(separator.join, lines)).encode())
    type_in(app, "p2", "dose", typed)
    assert column(app, "dose") == [0, 3.125, float(typed.replace(",", "."))]
    file = app.folder / "report-files/samples.csv"
    file.write_text(file.read_text().replace("1000", "900"))
    assert column(app, "dose")[1] == 3.125 and column(app, "cells_seeded") == [900] * 3


def test_a_typed_number_that_reads_two_ways_is_refused(app):
    app.import_samples(b"image,dose,cells\np0,0,100\np1,2.5,100\n")
    type_in(app, "p0", "dose", "1,250")
    with pytest.raises(TableError, match="thousands or decimals"):
        app.assay()
