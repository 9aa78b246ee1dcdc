"""Sample sheets as labs write them."""

import csv
import datetime
import io
import signal
import zipfile

import openpyxl
import pytest
from openpyxl.cell.rich_text import CellRichText, TextBlock
from openpyxl.cell.text import InlineFont

from assays import record
from colonykit.errors import TableError
from colonykit_cli.commands.count import count
from colonykit_experiment.analysis.analysis import analyse
from colonykit_experiment.sheets.sheet import read_sheet
from helpers import SHARED, plate, rows, save

RECORDS = [record(f"p{k}.jpg", 40) for k in range(4)]


@pytest.fixture
def read(tmp_path):
    """Read a sheet of these columns, with images and `more`: by default, cells seeded."""

    def read(columns, *, more=None):
        size = len(next(iter(columns.values())))
        more = {"cells seeded": [100] * size} if more is None else more
        whole = {"image": [f"p{k}" for k in range(size)]} | columns | more
        with (tmp_path / "sheet.csv").open("w", encoding="utf-8", newline="") as file:
            csv.writer(file).writerows([whole, *zip(*whole.values(), strict=True)])
        return read_sheet(tmp_path / "sheet.csv")

    return read


def values(sheet, field):
    return [getattr(sample, field) for sample in sheet.samples]


def remarks(sheet):
    return "\n".join(analyse(sheet, RECORDS)["remarks"])


@pytest.mark.parametrize(
    ("header", "cell"),
    [
        *(
            (header, "1e-5")
            for header in ("Dilution plated", "Plated dilution", "Dil.", "DF", "dilution_used")
        ),
        *(
            ("dilution", cell)
            for cell in ("10^-5", "10⁻⁵", "10\u22125", "10^(-5)", "1 x 10^-5", "1\u00d710-5", "-5")
        ),
        *(("dilution", cell) for cell in ("1:100,000", "1:10^5", "1 in 100\u00a0000", "100000x", "10⁵")),
        *((header, "5") for header in ("Dilution (10^-x)", "log dilution", "Dilution (-log10)")),
    ],
)
def test_dilutions(read, header, cell):
    assert values(read({header: [cell]}, more={"volume": [0.1]}), "dilution") == [pytest.approx(1e-5)]


@pytest.mark.parametrize(
    ("header", "cell"),
    [
        *((header, 100) for header in ("Vol. (µL)", "volume_ul", "VolumeUL", "uL plated", "Volume/\u03bcl")),
        *((header, 100) for header in ("Plated volume in microlitres", "Volume plated (µL/plate)")),
        *(("volume", cell) for cell in ("100 µL", "100ul", "100\u00a0\u03bcl", "0.1 mL", "0,1 ml")),
        ("Volume (uL/streak)", 100),
        ("Volume (inoculum)", 0.1),
        ("Volume (mL)", "100 µL"),
        ("Volume (nL)", 100000),
    ],
)
def test_volumes(read, header, cell):
    assert values(read({header: [cell]}, more={}), "volume_ml") == [0.1]


@pytest.mark.parametrize(
    ("columns", "doses", "unit"),
    [
        *(
            ({header: [0, 2]}, [0, 2], "Gy")
            for header in ("Gy", "IR (Gy)", "Dose/Gy", "X-ray dose [Gy]", "dose_gy")
        ),
        ({"dose": [0, 2]}, [0, 2], None),
        ({"Dose (cGy)": [0, 200]}, [0, 2], "Gy"),
        ({"dose": ["0", "2 Gy", "50cGy"]}, [0, 2, 0.5], "Gy"),
        ({"dose": ["0.3 µM", "300 nM"]}, [0.3, 0.3], "µM"),
        ({"Cisplatin (µg/mL)": ["0", "2 mg/L"]}, [0, 2], "µg/mL"),
        ({"Conc.": [1, 500], "unit": ["mM", "uM"]}, [1, 0.5], "mM"),
        ({"Butyrate (mM)": [0, 5]}, [0, 5], "mM"),
        ({"dose": ["0", "5 ppm"]}, [0, 5], "ppm"),
        ({"Dose rate (Gy/min)": [1], "Dish (mm)": [60], "OD 600 nm": [1], "Stock (mM)": [9]}, [None], None),
    ],
)
def test_doses(read, columns, doses, unit):
    sheet = read(columns)
    assert values(sheet, "dose") == doses
    assert {row.get("dose_unit") for row in analyse(sheet, RECORDS)["conditions"]} == {unit}


@pytest.mark.parametrize(
    ("header", "cell"),
    [
        *(
            (header, 2500)
            for header in ("No. of cells seeded", "# cells plated", "Cells/well", "Seeding density")
        ),
        *(("cells", cell) for cell in ("2,500", "2\u202f500", "2.5e3", "2.5 \u00d7 10³", "2500 cells/well")),
        *((header, 2.5) for header in ("Cells seeded (x10^3)", "cells (\u00d71000)")),
    ],
)
def test_cells_seeded(read, header, cell):
    assert values(read({header: [cell]}, more={}), "cells_seeded") == [2500]


@pytest.mark.parametrize(
    ("columns", "conditions"),
    [
        ({"Strain": ["WT", "wt.", "mutant"]}, ["WT", "WT", "mutant"]),
        ({"cell line": ["HeLa", "A549"], "treatment": ["DMSO"] * 2}, ["HeLa / DMSO", "A549 / DMSO"]),
        ({"condition": ["10 µM\u00a0X", "10uM x"]}, ["10 µM X"] * 2),
        ({"group": "aa", "Gy": "22", "Drug (µM)": "05"}, ["a / Drug (µM) 0", "a / Drug (µM) 5"]),
        ({"group": "aa", "condition (oxygen)": ["air", "N2"]}, ["a / air", "a / N2"]),
        ({"group": "aa", "Irradiation": ["yes", "no"]}, ["a / Irradiation yes", "a / Irradiation no"]),
        ({"group": "aa", "time": ["2 h", "24 h"]}, ["a / 2 h", "a / 24 h"]),
        ({"group": "aa", "time": ["14:05", "14:06"], "Sample ID": "12"}, ["a", "a"]),
        ({"Cell": ["HeLa", "A549"]}, ["HeLa", "A549"]),
        ({"sample": ["soil", "water"]}, ["soil", "water"]),
        ({"drug A": ["x", ""], "drug B": ["", "x"]}, ["drug A x", "drug B x"]),
        ({"condition": ["WT", "", "mutant", ""]}, ["WT", "WT", "mutant", "mutant"]),
        ({"condition": ["WT", '"', "WT", "WT"]}, ["WT"] * 4),
        ({"line": ["H", "", "A", ""], "drug": "xyxy"}, ["H / x", "H / y", "A / x", "A / y"]),
        ({"condition": ["treated", "control"], "drug": ["X", ""]}, ["treated / X", "control"]),
    ],
)
def test_conditions(read, columns, conditions):
    assert values(read(columns), "condition") == conditions


@pytest.mark.parametrize(
    ("columns", "is_concentration"),
    [
        *(({header: [5]}, True) for header in ("Drug (nM)", "concentration", "Dose (µg/mL)", "dose (%)")),
        *(({"dose": [cell]}, True) for cell in ("5 ppm", "5 IU/mL", "5 mU/mL")),
        *(({header: [5]}, False) for header in ("dose", "Gy", "UV (J/m2)")),
        ({"dose": ["5 min"]}, False),
    ],
)
def test_which_doses_are_concentrations(read, columns, is_concentration):
    assert values(read(columns), "is_concentration") == [is_concentration]


@pytest.mark.parametrize("header", ["Experiment", "Exp. no.", "Biological replicate", "repeat"])
def test_experiments(read, header):
    sheet = read({header: ["May", "", "june", ""]})
    assert values(sheet, "experiment") == ["May", "May", "june", "june"]
    assert (header, "experiment, 2 in all") in sheet.readings


def test_rows_without_an_experiment_are_named(read):
    assert "taken for one more (line 4)" in remarks(read({"experiment": ["a", "a", ""]}))


@pytest.mark.parametrize(
    "header", ["count", "Colonies", "No. of colonies", "CFU", "Colony count (>50 cells)"]
)
def test_headers_of_counts(read, header):
    assert values(read({"image": [""], header: [7]}), "typed")[0].count == 7


@pytest.mark.parametrize(
    "header", ["CFU/mL", "CFU (per mL)", "CFU_ml", "log CFU", "Count (mean)", "count (x10^3)", "Cell count"]
)
def test_what_is_worked_out_from_counts_is_no_count(read, header):
    with pytest.raises(TableError, match="image is empty"):
        read({"image": [""], header: [7]})


@pytest.mark.parametrize(
    ("cell", "count", "status"),
    [
        ("0", 0, "ok"),
        ("12.0", 12, "ok"),
        ("1,204", 1204, "ok"),
        *((cell, None, "uncountable") for cell in ("TNTC", "too many to count", "> 300")),
        ("NA", None, "no count"),
        ("Contaminated", None, "contaminated"),
    ],
)
def test_typed_counts(read, cell, count, status):
    (typed,) = values(read({"image": [""], "count": [cell]}), "typed")
    assert (typed.count, typed.status) == (count, status)


@pytest.mark.parametrize("cell", ["12.333", "-4", "~200", "12+3", "<10", "few"])
def test_a_count_that_is_no_whole_number_is_refused(read, cell):
    with pytest.raises(TableError, match="line 2: count must be"):
        read({"image": [""], "count": [cell]})


def test_counts_beside_images_give_way_to_them_whatever_they_hold(read):
    sheet = read({"image": ["p0", ""], "count": ["~200", 25]})
    assert [row["count"] for row in analyse(sheet, RECORDS)["plates"]] == [40, 25]
    assert "'count' was not used where a row names an image" in remarks(sheet)
    assert "not used: 'count 1', 'count 2'" in remarks(read({"count 1": [3], "count 2": [4]}))


def test_merged_numbers_are_filled_within_a_condition_and_that_is_said(read):
    sheet = read({"condition": "aaaab", "dose": [0, "", 2, "", ""]}, more={"cells": [50, "", 90, "", 70]})
    assert (values(sheet, "dose"), values(sheet, "cells_seeded")) == (
        [0, 0, 2, 2, None],
        [50, 50, 90, 90, 70],
    )
    assert (
        "under 'dose' were read as the value above them, as for merged cells (line 3, 5)" in sheet.remarks[0]
    )


@pytest.mark.parametrize(
    ("columns", "cause"),
    [
        ({"condition": ["WT", "WT", ""]}, "line 4: condition is blank, which could mean 'WT'"),
        ({"treatment": ["", "drug", ""]}, "line 4: treatment is blank"),
        ({"drug A": ["x", "", "x"], "drug B": ["", "y", "y"]}, "line 3: drug A is blank"),
        ({"dose": [0, 2, 4, ""]}, "line 5: dose is blank"),
        ({"condition": ["#REF!"]}, "holds the error #REF!"),
        ({"dose": ["2 Gy", "5 µM"]}, "doses in Gy and µM"),
        ({"Dose (Gy)": ["5 µM"]}, "its header says Gy"),
        ({"dose": ["50 cGy", "2"]}, "2 has no unit"),
        ({"dose": ["2 x 2 Gy"]}, "must be a number"),
        (
            {"image": ["", ""], "group": ["a", "Total"], "count": [5, 5]},
            "line 3: 'Total' looks like a summary",
        ),
        ({"dose": ["2-4"]}, "must be a number"),
        ({"IR (Gy)": [1], "Radiation dose": [2]}, "two columns could be dose"),
        ({"volume": ["100 µL", "10"]}, "10 has no unit"),
        ({"volume": ["2 drops"]}, "mL or µL"),
        ({"volume": [1], "Dilutoin": ["1e-5"]}, "'Dilutoin' may be the dilution"),
        ({"volume": [1], "Dilution of tube": [100]}, "may be the dilution"),
        ({"volume": [1], "dilution": ["10E-5"]}, r"write 10\^-5"),
        ({"volume": [1], "dilution": ["105"]}, "superscript"),
        ({"volume": [1], "dilution": ["0.736111111"]}, "Excel makes of 1:1000"),
        ({"volume": [1], "Dilution (%)": ["10"]}, "two ways"),
        ({"volume": [1], "Dilution (x10^-3)": ["1"]}, "two ways"),
        *(({"volume": [1], "dilution": [cell]}, "date or time") for cell in ("05-Oct", "1/10/2026", "01:10")),
    ],
)
def test_what_could_be_read_two_ways_is_refused(read, columns, cause):
    with pytest.raises(TableError, match=cause):
        read(columns)


def test_a_density_is_not_the_cells_seeded(read):
    with pytest.raises(TableError, match="not a density"):
        read({"Cells seeded (per mL)": [100]}, more={})
    with pytest.raises(TableError, match="not understood: 'cells/mL'"):
        read({"cells/mL": [100]}, more={})


def test_unused_columns_are_named_and_warned_of_if_they_differ_in_a_pool(read):
    sheet = read({"group": "aab", "notes": ["#N/A", "#N/A", "y"], "oxygen": ["air", "N2", "air"], "": "xxx"})
    said = remarks(sheet)
    assert "not used: 'notes', 'oxygen', '(column 5)'" in said and ("notes", "not used") in sheet.readings
    assert said.count("pooled") == 1 and "differ in 'oxygen' ('air', 'N2')" in said
    assert "Not in the sheet: p3.jpg" in said


@pytest.mark.parametrize(
    ("columns", "remark"),
    [
        ({"volume": [1]}, "no column of dilutions"),
        ({"volume": [1, 1], "dilution": [5, 6]}, "5 was read as 1:5"),
        ({"volume": [1], "dilution": [10], "Pre-dilution": [100]}, "'Pre-dilution' looks like dilution"),
        (
            {"volume": [1], "dilution": [10], "Dilution plated": [100]},
            "'Dilution plated' looks like dilution",
        ),
        ({"volume": [1, ""], "dilution": [10, ""]}, "for lack of cells seeded or volume: p1.jpg"),
        ({"Drug (µM)": ["DMSO", 1], "cells": [9, 9]}, "'DMSO' was read as a dose of 0"),
        ({"Drug (µM)": ["high", 1], "cells": [9, 9]}, "holds 'high', so it was read as a condition"),
        ({"group": "ab", "dose": [2, ""], "cells": [9, 9]}, "for lack of a dose: p1.jpg"),
    ],
)
def test_doubts_are_said(read, columns, remark):
    assert remark in remarks(read(columns, more={}))


def test_a_title_above_the_header_and_units_below_it(tmp_path):
    (path := tmp_path / "sheet.csv").write_text(
        "File;run 3\nPhoto;Well ID;Dose;Volume\n;;cGy;(µL)\np0;a01;50;12,5\n", "utf-8"
    )
    sheet = read_sheet(path)
    (sample,) = sheet.samples
    assert (sample.image, sample.region, sample.dose, sample.volume_ml) == ("p0", "A1", 0.5, 0.0125)
    assert "above the header" in sheet.remarks[0]


@pytest.mark.skipif(not (SHARED / "faults" / "sheets").is_dir(), reason="../shared/faults is absent")
@pytest.mark.parametrize(
    ("name", "pools"), [("dilution_plated", 1), ("strain", 2), ("two_factors", 4), ("gy", 3)]
)
def test_the_sheets_that_were_misread(name, pools):
    conditions = analyse(read_sheet(SHARED / "faults" / "sheets" / f"{name}.csv"), RECORDS)["conditions"]
    assert len(conditions) == pools
    assert all(row.get("cfu_per_ml", 4e7) == pytest.approx(4e7) for row in conditions)


def workbook(*lines):
    book = openpyxl.Workbook()
    for line in lines:
        book.active.append(line)
    return book


@pytest.fixture
def read_book(tmp_path):
    def read_book(book, *replacements):
        """`replacements` are made in the XML, for what Excel stores and openpyxl cannot."""
        book.save(saved := io.BytesIO())
        with zipfile.ZipFile(saved) as source, zipfile.ZipFile(tmp_path / "sheet.xlsx", "w") as target:
            for name in source.namelist():
                content = source.read(name).replace(b"<v />", b"<v></v>").replace(b"<v/>", b"<v></v>")
                for old, new in replacements:
                    content = content.replace(old, new)
                target.writestr(name, content)
        return read_sheet(tmp_path / "sheet.xlsx")

    return read_book


def test_a_workbook_is_read_as_its_author_sees_it(read_book):
    raised = CellRichText("10", TextBlock(InlineFont(vertAlign="superscript"), "5"))
    book = workbook(
        ["Kill curve"],
        ["Image", "Strain", "Dose", "Dilution", "Volume"],
        [7, "WT", 1.125, raised, 100],
        ["p1", None, 2, datetime.time(1, 10), None],
        ["p2", "WT", 2, 1e-7, "0,1 mL"],
    )
    page = book.active
    for area in ("A1:E1", "B3:B4", "E3:E4"):
        page.merge_cells(area)
    page["A3"].number_format, page["E3"].number_format = "000", '0" µL"'
    page["XFD1048576"].number_format = "0.0"
    page.row_dimensions[5].hidden = True
    sheet = read_book(book)
    assert values(sheet, "image") == ["007", "p1", "p2"] and values(sheet, "condition") == ["WT"] * 3
    assert values(sheet, "dose") == [1.125, 2, 2] and values(sheet, "volume_ml") == [0.1] * 3
    assert values(sheet, "dilution") == [1e-5, 0.1, 1e-7]
    assert sheet.remarks[0] == "Hidden rows were read like the others: 5"


def test_formulas_need_their_values_only_where_they_are_used(read_book):
    book = workbook(["image", "cells", "dose", "note"], ["p0", "=2*100", '=""', "=1+1"])
    with pytest.raises(TableError, match=r"line 2: .* never calculated"):
        read_book(book)
    calculated = (b"2*100</f><v></v>", b"2*100</f><v>200</v>"), (b'r="C2"', b'r="C2" t="str"')
    (sample,) = read_book(book, *calculated).samples
    assert (sample.cells_seeded, sample.dose) == (200, None)


@pytest.mark.parametrize(
    ("cell", "cause"), [(datetime.date(2026, 10, 5), "date or time '2026-10-05'"), (160 / 1440, "of 1:100,")]
)
def test_dilutions_that_excel_took_for_a_date_or_time(read_book, cell, cause):
    with pytest.raises(TableError, match=cause):
        read_book(workbook(["image", "dilution", "volume"], ["p0", cell, 0.1]))


def test_several_worksheets(read_book):
    book = workbook(["Protocol"])
    for title, cells in (("May", 100), ("June", 200)):
        page = book.create_sheet(title)
        page.append(["image", "cells"])
        page.append(["p0", cells])
    with pytest.raises(TableError, match="'May' and 'June' could each be meant"):
        read_book(book)
    book["May"].sheet_state = "hidden"
    sheet = read_book(book)
    assert values(sheet, "cells_seeded") == [200] and "and not 'Sheet', 'May'" in sheet.remarks[0]


@pytest.mark.parametrize(
    ("data", "cause"), [(b"PK\3\4 cut off", "damaged"), (b"\xd0\xcf\x11\xe0", "old .xls")]
)
def test_workbooks_that_cannot_be_read(tmp_path, data, cause):
    (tmp_path / "sheet.xlsx").write_bytes(data)
    with pytest.raises(TableError, match=cause):
        read_sheet(tmp_path / "sheet.xlsx")


def test_the_kept_sheet_goes_on_working_whatever_its_format(tmp_path, server, monkeypatch, capsys):
    def efficiency(**flags):
        assert count([image], out, server=server.address, **flags) == 0
        (out / "assay.plates.csv").replace(tmp_path / "table.csv")
        return float(rows(tmp_path / "table.csv")[0]["plating_efficiency"]) / len(plate().marks)

    monkeypatch.setattr(signal, "signal", lambda *_: None)
    image, out = save(tmp_path / "a.png"), tmp_path / "out"
    (tmp_path / "first.csv").write_text("image,cells\na,100\n")
    workbook(["image", "Cells plated", "Remarks"], ["a", 200, "fine"]).save(tmp_path / "second.xlsx")
    for name, cells in (("first.csv", 100), ("second.xlsx", 200), ("first.csv", 100)):
        assert efficiency(samples=tmp_path / name) == efficiency() == pytest.approx(1 / cells)
        assert ("Remarks" in (out / "report.html").read_text("utf-8")) == (name == "second.xlsx")
        assert len(list(out.rglob("samples.*"))) == 1
    assert "  Cells plated  cells seeded, 200\n  Remarks       not used\n" in capsys.readouterr().err
