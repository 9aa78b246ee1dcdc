import pytest

from colonykit import ParameterError, Params
from colonykit.errors import TableError
from colonykit.measure.marks import read_marks

MARKS = [[10.5, 20.0], [1234.25, 7.0]]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
@pytest.mark.parametrize(
    "text",
    [
        "x,y\n10.5,20\n1234.25,7",
        "X;Y\r\n10,5;20\r\n1234,25;7\r\n;\r\n",
        "Boîte 3, comptée lundi\n\n ,Y (px), x \n1,20,10.5\n\n2,7,1234.25\n",
        'sep=;\nx;y\n"10,5";20\n1.234,25;7\n',
        'x,y\n10.5,20\n"1,234.25",7\n',
        "x\ty\r10.5\t20\r1234.25\t7\r",
    ],
)
def test_marks_as_spreadsheets_save_them(tmp_path, text, encoding):
    (path := tmp_path / "a.csv").write_bytes(text.encode(encoding))
    assert read_marks(path).tolist() == MARKS


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("a,b\n1,2", "no line has the columns x, y"),
        ("x,y\n1,two", "line 2: y must be a number, not 'two'"),
        ("x,y\n1,", "line 2: y is empty"),
        ("x,y\n10,5,20,5", "line 2: 4 cells"),
        ("x;y\n1,234;5", "thousands or decimals"),
        ("X (mm),Y (mm)\n1,2", "must be in pixels"),
        ("x,y\n1,2 mm", "must be a number"),
        ("x,y,X\n1,2,3", "two columns"),
    ],
)
def test_bad_tables(tmp_path, text, cause):
    (path := tmp_path / "a.csv").write_text(text)
    with pytest.raises(TableError, match=cause):
        read_marks(path)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_parameters_as_notepad_saves_them(tmp_path, encoding):
    (path := tmp_path / "p.toml").write_bytes(
        '# µ\r\nformat_version = 1\r\nMin-Area = 40\r\npreset = "T47D"\r\n'.encode(encoding)
    )
    assert Params.from_file(path) == Params(min_area=40, preset="t47d")


def test_quoted_numbers_in_a_parameter_file(tmp_path):
    (path := tmp_path / "p.toml").write_text('format_version = "1"\nmin_area = "40"\ndish_mm = " 8.75e1"\n')
    assert Params.from_file(path) == Params(min_area=40, dish_mm=87.5)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("minarea = 4", "did you mean 'min_area'"),
        ("min_area = 4,5", "line 1"),
        ("format_version = 2", "newer"),
        ("min_area = true", "number"),
        ('min_area = "1,500"', "number"),
    ],
)
def test_bad_parameter_files(tmp_path, text, cause):
    (path := tmp_path / "p.toml").write_text(text)
    with pytest.raises(ParameterError, match=f"p.toml.*{cause}"):
        Params.from_file(path)
