"""An edit to one cell changes no other, however the sheet was read at its import."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from colonykit.errors import TableError
from colonykit_experiment.live.open_experiment import ConflictError, OpenExperiment
from colonykit_experiment.live.premises import Premises
from colonykit_experiment.options import Where


@pytest.fixture
def app(lab):
    for number in range(3, 6):
        lab.save(f"p{number}.png", number)
    lab.count()
    return OpenExperiment(lab.out, Premises.of(Where()))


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


SHEET = "image,Drug,Concentration (µM),cells seeded\n" + "".join(
    f"p{k},Cisplatin,{dose},1000\n" for k, dose in enumerate(("0", "0.1", "1.250", "3.125", "12.5", "50"))
)
TEXTS = st.sampled_from(
    ["", "12,5", "1,250", "1.250", "O.3", "2q", "DMSO", "NA", "yes", "#REF!", "-1", "5 nM"]
)


def problems(app):
    return {(row["key"][0], *each) for row in app.sample_grid()["rows"] for each in row["problems"].items()}


def test_whatever_is_typed_into_one_cell_no_other_is_read_otherwise(app):
    def others(number):
        return [
            (row["condition"], row["dose"], row["cells_seeded"])
            for row in app.assay().tables["plates"]
            if row["image"] != f"p{number}.png"
        ]

    @settings(max_examples=25)
    @given(st.integers(0, 5), st.sampled_from(["Drug", "Concentration (µM)", "cells seeded"]), TEXTS)
    def check(number, header, text):
        app.import_samples(SHEET.encode())
        before = [row for k, row in enumerate(rows_of_sheet) if k != number]
        type_in(app, f"p{number}", header, text)
        marked = {(image, column) for image, column, _ in problems(app)}
        assert marked <= {(f"p{number}.png", header)}
        try:
            assert others(number) == before
        except TableError:
            assert marked

    app.import_samples(SHEET.encode())
    rows_of_sheet = others(None)
    check()


def test_a_unit_that_nobody_knows_is_a_slip_unless_most_doses_have_it(app):
    app.import_samples(b"image,dose,cells\np0,0,10\np1,2q,10\np2,4,10\n")
    assert problems(app) == {("p1.png", "dose", "dose must be a number, not '2q'")}
    app.import_samples(b"image,dose,cells\np0,0,10\np1,2 min,10\np2,4 min,10\n")
    assert not problems(app)


def test_a_column_is_what_it_is_said_to_be_also_after_an_edit_by_hand(app):
    app.import_samples(b"image,Soap,cells\np0,A,100\np1,B,100\n")
    assert column(app, "condition") == ["", ""]
    app.change_column("Soap", "Soap", {"role": "condition"})
    assert column(app, "condition") == ["A", "B"]
    file = app.folder / "report-files/samples.csv"
    file.write_text(file.read_text().replace(";B", ";C"))
    assert column(app, "condition") == ["A", "C"]


def test_an_import_is_not_taken_back_over_a_later_edit_from_another_tab(app):
    change = app.import_samples(SHEET.encode())
    type_in(app, "p1", "cells seeded", "500")
    with pytest.raises(ConflictError, match="changed elsewhere"):
        app.restore_samples(change)
    type_in(app, "p1", "cells seeded", "1000")
    app.restore_samples(change)
    assert column(app, "cells_seeded") == [100, 200, 300]
