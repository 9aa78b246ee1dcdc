import pytest

from colonykit_cli.corrections.edits import Corrections, Edit
from colonykit_cli.corrections.merging import merge

ONE, TWO, THREE = (Edit("remove", 100 * number, 10, 5) for number in (1, 2, 3))
RESTORED = Edit("restore", 200, 200, 5)
DISC, NEARBY, BESIDE = (Edit("add", x, 50, 6) for x in (50, 52, 61))
APPLIED = [ONE, TWO, RESTORED, DISC]


@pytest.mark.parametrize(
    ("offered", "undo", "expected", "said"),
    [
        ([THREE], [], [*APPLIED, THREE], "1 new, 4 kept"),
        ([THREE], None, [*APPLIED, THREE], "--replace"),
        ([*APPLIED, THREE], None, [*APPLIED, THREE], "1 new, 4 applied before"),
        ([ONE], [TWO, RESTORED, DISC], [ONE], "3 taken back"),
        ([], [TWO, THREE], [ONE, RESTORED, DISC], "1 taken back, 3 kept"),
        ([], [], APPLIED, "4 kept"),
        ([], None, [], "4 taken back"),
        ([NEARBY], [], APPLIED, "1 left out"),
        ([Edit("restore", 51, 50, 5)], [], APPLIED, "1 left out"),
        ([Edit("add", 201, 200, 6)], [], APPLIED, "1 left out"),
        ([BESIDE], [], [*APPLIED, BESIDE], "1 new"),
        ([DISC, NEARBY], [], [*APPLIED, NEARBY], "1 new"),
        ([NEARBY], [DISC], [ONE, TWO, RESTORED, NEARBY], "1 new, 1 taken back"),
    ],
)
def test_a_file_on_top_of_earlier_edits_once_and_twice(offered, undo, expected, said):
    file = Corrections("a", "", None, tuple(offered), undo and tuple(undo))
    merged, account = merge(APPLIED, file)
    assert merged == expected and said in account
    assert merge(expected, file)[0] == expected
    assert set(merge(APPLIED, file, replace=True)[0]) == set(offered)
