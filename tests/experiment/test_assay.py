"""From a sheet and its images to the tables of an assay."""

import pytest

from assays import record, said
from calling import call
from colonykit.errors import TableError
from colonykit_experiment.analysis.analysis import analyse
from colonykit_experiment.sheets.sheet import read_sheet
from helpers import rows, save


@pytest.fixture
def work_out(tmp_path):
    def work_out(text):
        (tmp_path / "sheet.csv").write_text(text, "utf-8")
        return analyse(
            read_sheet(tmp_path / "sheet.csv"),
            [record("a.jpg", 50), record("wells.jpg", 20, None, 30), record("b.jpg", 1), record("b.tif", 2)],
        )

    return work_out


@pytest.mark.parametrize("dilution", ["0,001", "1E-03", "10^-3", "1:1000", "1/1000", "1000", "10-3"])
@pytest.mark.parametrize(("header", "volume"), [("Volume (mL)", "0,1"), ("Volume (µL)", "100")])
def test_cfu_per_ml(work_out, dilution, header, volume):
    assert work_out(f"Image;Dilution;{header}\nA;{dilution};{volume}\n")["plates"][0][
        "cfu_per_ml"
    ] == pytest.approx(5e5)


@pytest.mark.parametrize(
    ("name", "encoding"), [("чашка", "cp1251"), ("培養表", "cp932"), ("płytka", "cp1250")]
)
def test_names_in_other_code_pages(tmp_path, name, encoding):
    sheet = tmp_path / "sheet.csv"
    sheet.write_bytes(f"image,condition,cells\n{name},Drug,100\nb,drug,100".encode(encoding))
    assay = analyse(read_sheet(sheet), [record(f"{name}.jpg", 50), record("b.jpg", 10)])
    assert [(row["condition"], row["colonies"]) for row in assay["conditions"]] == [("Drug", 60)]


def test_a_garbled_condition_is_refused(tmp_path):
    (tmp_path / "sheet.csv").write_bytes("image,condition,cells\na,контроль,100".encode("cp1251"))
    with pytest.raises(TableError, match="CSV UTF-8"):
        read_sheet(tmp_path / "sheet.csv")


def test_uncountable_wells_are_left_out_and_named(work_out):
    assay = work_out("image,region,condition,dose,cells seeded\na.jpg,,x,0,100\nwells.jpg,,x,2,200\n")
    assert [(row["plates"], row["surviving_fraction"]) for row in assay["conditions"]] == [(1, 1), (2, 0.25)]
    assert "wells.jpg A2 (uncountable)" in assay["remarks"][0] and "three doses" in assay["remarks"][1]


@pytest.mark.parametrize(
    ("lines", "cause"),
    [
        ("wels.jpg,,9,", "line 2: there is no image 'wels.jpg'; did you mean 'wells.jpg'"),
        ("b,,9,", "b.jpg or b.tif"),
        ("a,B7,9,", "no region B7"),
        ("a,,9,\na.jpg,A1,9,", "line 3.*also in.*line 2"),
        ("a,,0,", "over 0"),
        ("a,,9,100", "volume_ul"),
    ],
)
def test_bad_sheets(work_out, lines, cause):
    with pytest.raises(TableError, match=cause):
        work_out(f"image,well,cells,volume\n{lines}")


def test_results_say_if_they_or_their_control_rest_on_an_unchecked_plate(tmp_path):
    (tmp_path / "sheet.csv").write_text(
        "image,well,condition,dose,cells\n"
        + "".join(f"{name},A{k + 1},{name},{2 * k},100\n" for name in "abc" for k in range(4))
    )
    records = [record(f"{name}.jpg", 80, 40, 15, 4, doubted=[0] * (name == "a")) for name in "abc"]
    assay = analyse(read_sheet(tmp_path / "sheet.csv"), records)
    assert [row["unchecked_plates"] for row in assay["conditions"]] == [1] * 4 + [0] * 8
    assert [row["unchecked_plates"] for row in assay["survival"]] == [1, 0, 0]
    assert [row["unchecked_plates"] for row in assay["comparisons"]] == [1, 1, 0]
    assert "not yet checked: a.jpg A1" in said(assay)

    records[0] = record("a.jpg", 80, 40, 15, 4, doubted=[0], checked=True)
    assay = analyse(read_sheet(tmp_path / "sheet.csv"), records)
    assert not any(row["unchecked_plates"] for row in assay["conditions"]) and "checked" not in said(assay)


def test_the_columns_of_the_first_release_stay(work_out):
    assay = work_out(
        "file,well,group,dose_gy,cells_seeded,dilution,volume_ul\n"
        "a.jpg,,x,0,100,,\nwells.jpg,A1,x,2,100,,\nwells.jpg,A3,x,4,900,,\nb.tif,,y,,,1:10,100\n"
    )

    def with_intervals(*names):
        return {name + end for name in names for end in ("", "_low", "_high")}

    figures = with_intervals("cfu_per_ml", "plating_efficiency", "surviving_fraction")
    facts = {"image", "region", "cells_seeded", "dilution", "volume_ml", "count", "status"}
    released = {
        "plates": figures | facts | {"dose"},
        "conditions": figures | {"dose", "plates", "colonies"},
        "survival": with_intervals("plating_efficiency", "alpha", "beta") | {"plates", "dispersion"},
    }
    for table, names in released.items():
        assert names | {"condition"} <= {name for row in assay[table] for name in row}


def test_a_row_without_an_image_stops_the_run_before_it_starts(tmp_path, server):
    (tmp_path / "sheet.csv").write_text("image,dilution,volume\nb.png,10,0.1\n")
    arguments = (
        "count",
        tmp_path,
        "--out",
        tmp_path / "out",
        "--samples",
        tmp_path / "sheet.csv",
        "--server",
        server.address,
    )
    save(tmp_path / "a.png")
    assert call(*arguments).returncode == 2 and not (tmp_path / "out").exists()
    save(tmp_path / "b.png")
    assert call(*arguments).returncode == 0
    assert float(rows(tmp_path / "out" / "assay.conditions.csv")[0]["cfu_per_ml"]) == 2400
