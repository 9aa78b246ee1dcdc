"""Grids in a folder of results: their sheets, titres and corrections."""

import numpy as np
import pytest

from colonykit.errors import TableError
from colonykit_experiment import Experiment
from colonykit_experiment.sheets.crossing import crossed
from colonykit_experiment.sheets.frames import table_from
from helpers import rows, run, save
from layouts import BY_LINES, drops, pinned, sizes


def lines(*records):
    table = crossed(table_from(records))
    return [dict(zip(table.headers, (cell.text for cell in cells), strict=True)) for _, cells in table.lines]


def test_a_sheet_by_rows_and_columns_gives_the_titres(tmp_path, server):
    (tmp_path / "sheet.csv").write_text(BY_LINES)
    flags = "--grid", "3x3", "--samples", tmp_path / "sheet.csv", "--server", server.address
    done = run("count", save(tmp_path / "a.png", drops()), "--out", tmp_path / "out", *flags)
    assert done.returncode == 0, done.stderr
    titres = {
        row["condition"]: float(row["cfu_per_ml"]) for row in rows(tmp_path / "out" / "assay.conditions.csv")
    }
    # Counts of 3 to 50 are used: 14, 10 and 3 of the wild type, and 12 of the mutant.
    assert titres == pytest.approx({"wild type": 27 / 2.1e-6, "mutant": 12 / 1e-6})
    assert run("verify", tmp_path / "out").returncode == 0


def test_the_column_of_regions_may_name_the_lines_and_a_position_overrides_them():
    crossed_lines = lines(
        {"image": "a", "region": "", "volume": "10"},
        {"image": "a", "region": "row A", "sample": "x"},
        {"image": "a", "region": "1", "dilution": "0.1"},
        {"image": "a", "region": "2", "dilution": "0.01"},
        {"image": "a", "region": "A02", "volume": "5"},
    )
    assert [list(line.values()) for line in crossed_lines] == [
        ["a", "A1", "10", "x", "0.1"],
        ["a", "A2", "5", "x", "0.01"],
    ]


def test_lines_before_the_first_image_hold_for_all():
    crossed_lines = lines(
        {"image": "", "row": "", "column": 1, "dilution": "0.1"},
        {"image": "a", "row": 1, "sample": "x"},
        {"image": "b", "row": 27, "sample": "y"},
    )
    assert [list(line.values()) for line in crossed_lines] == [
        ["a", "A1", "0.1", "x"],
        ["b", "AA1", "0.1", "y"],
    ]


def test_a_row_and_a_column_that_disagree_or_are_unreadable_are_refused():
    with pytest.raises(TableError, match="lines 1 and 2 give A1 two values for dilution"):
        lines({"image": "a", "row": "A", "dilution": "0.1"}, {"image": "a", "column": 1, "dilution": "1"})
    with pytest.raises(TableError, match="line 3: 'about 2' is no row"):
        lines({"image": "a", "row": "A"}, {"column": 1}, {"column": "about 2"})


@pytest.mark.parametrize(
    "records",
    [
        [{"image": "a", "row": "A", "column": "1"}, {"image": "b", "row": "A", "column": "2"}],
        [{"image": "a", "region": "1"}, {"image": "a", "region": "2"}],
        [{"image": "a", "region": "left"}, {"image": "a", "region": "A"}, {"image": "a", "region": "1"}],
    ],
    ids=["places in a rack", "numbered regions", "named regions"],
)
def test_other_sheets_stay_as_they_are(records):
    assert lines(*records) == records


def test_rows_alone_stand_for_their_positions(tmp_path, server):
    experiment = Experiment(tmp_path / "out")
    experiment.count(save(tmp_path / "a.png", drops()), grid="3x3", server=server.address)
    experiment.set_samples([{"image": "a.png", "row": row, "sample": row, "volume (uL)": 10} for row in "AC"])
    plates = rows(tmp_path / "out" / "assay.plates.csv")
    assert [(row["region"], row["condition"]) for row in plates] == [
        (f"{row}{k}", row) for row in "AC" for k in "123"
    ]


def test_a_removed_colony_leaves_its_position_empty_and_an_array_gives_no_titre(tmp_path, server):
    experiment = Experiment(tmp_path / "out")
    experiment.count(save(tmp_path / "a.png", pinned(sizes())), grid="8x12", server=server.address)
    experiment.set_regions("a.png", names={"A2": "control"})
    experiment.correct("a.png", remove=[1])
    first, *others = rows(tmp_path / "out" / "summary.csv")
    assert (first["count"], first["growth_px"], first["relative_area"]) == ("0", "0", "0")
    assert np.median([float(row["relative_area"]) for row in others]) == pytest.approx(1)
    with pytest.raises(TableError, match="measured as an array, which gives no titre"):
        experiment.set_samples([{"image": "a.png", "volume (uL)": 10}])
