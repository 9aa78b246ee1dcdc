from datetime import UTC, datetime, timedelta

import pytest

from colonykit_experiment.corrections.edits import Corrections, Edit
from colonykit_experiment.corrections.merging import Dated, merge

ONE, TWO, THREE = (Edit("remove", 100 * number, 10, 5) for number in (1, 2, 3))
RESTORED = Edit("restore", 200, 200, 5)
DISC, NEARBY, BESIDE = (Edit("add", x, 50, 6) for x in (50, 52, 61))
APPLIED = [ONE, TWO, RESTORED, DISC]
NOON, HOUR = datetime(2026, 5, 4, 12, tzinfo=UTC), timedelta(hours=1)


def dated(edits):
    return dict.fromkeys(edits, Dated(True, NOON.isoformat()))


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
    merged = merge(dated(APPLIED), file)
    assert merged.edits == expected and said in merged.account and not merged.conflicts
    assert merge(dated(expected), file).edits == expected
    assert set(merge(dated(APPLIED), file, replace=True).edits) == set(offered)


@pytest.mark.parametrize(("made", "wins"), [(None, False), (NOON - HOUR, False), (NOON + HOUR, True)])
def test_where_a_file_and_the_plate_disagree_the_later_edit_stands(made, wins):
    typed, theirs = (Edit("count", 240, 220, 200, count) for count in (130, 150))
    history = dated([typed]) | {ONE: Dated(False, NOON.isoformat())}
    file = Corrections("a", "", None, (theirs, ONE, TWO), (), {theirs: made, ONE: made} if made else {})
    merged = merge(history, file)
    assert merged.edits == ([theirs, ONE, TWO] if wins else [typed, TWO])
    assert "count 150" in merged.conflicts[0] and "count 130" in merged.conflicts[0]
    assert merge(history, file, replace=True).edits == [theirs, ONE, TWO]
