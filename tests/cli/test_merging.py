from types import SimpleNamespace

import pytest

from colonykit_cli.corrections.edits import Corrections
from colonykit_cli.corrections.merging import merge

AUTOMATIC = SimpleNamespace(
    rejected=[SimpleNamespace(x=200, y=200, area_px=80), SimpleNamespace(x=51, y=50, area_px=80)]
)
DISC, NEARBY, BESIDE = [50.0, 50.0, 6.0], [52.0, 49.0, 6.0], [61.0, 50.0, 6.0]


def edits(remove=(), restore=(), add=()):
    return {"remove": list(remove), "restore": list(restore), "add": list(add)}


APPLIED = edits([1, 2], [0], [DISC])


@pytest.mark.parametrize(
    ("offered", "undo", "expected", "said"),
    [
        (edits([3]), edits(), edits([1, 2, 3], [0], [DISC]), "1 new, 4 kept"),
        (edits([3]), None, edits([1, 2, 3], [0], [DISC]), "--replace"),
        (edits([1, 2, 3], [0], [DISC]), None, edits([1, 2, 3], [0], [DISC]), "1 new, 4 applied before"),
        (edits([1]), edits([2], [0], [DISC]), edits([1]), "3 taken back"),
        (edits(), edits([2, 9]), edits([1], [0], [DISC]), "1 taken back, 3 kept"),
        (edits(), edits(), APPLIED, "4 kept"),
        (edits(), None, edits(), "4 taken back"),
        (edits(add=[NEARBY]), edits(), APPLIED, "1 left out"),
        (edits(restore=[1]), edits(), APPLIED, "1 left out"),
        (edits(add=[[201.0, 200.0, 6.0]]), edits(), APPLIED, "1 left out"),
        (edits(add=[BESIDE]), edits(), edits([1, 2], [0], [DISC, BESIDE]), "1 new"),
        (edits(add=[DISC, NEARBY]), edits(), edits([1, 2], [0], [DISC, NEARBY]), "1 new"),
        (edits(add=[NEARBY]), edits(add=[DISC]), edits([1, 2], [0], [NEARBY]), "1 new, 1 taken back"),
    ],
)
def test_a_file_on_top_of_earlier_edits_once_and_twice(offered, undo, expected, said):
    file = Corrections("a", "", "", **offered, undo=undo)
    merged, account = merge(APPLIED, file, AUTOMATIC)
    assert merged.edits() == expected and said in account
    assert merge(expected, file, AUTOMATIC)[0] == merged
    assert merge(APPLIED, file, AUTOMATIC, replace=True)[0].edits() == offered
