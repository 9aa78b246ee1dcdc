from types import SimpleNamespace

import numpy as np
import pytest

from colonykit.acc.pca import LUMA
from colonykit_experiment.outputs.groups import group_by_colour

AGAR, WHITE, BLUE, YELLOW = np.array([(140, 122, 70), (235, 232, 215), (30, 50, 120), (235, 200, 40)])


def groups(counts, most, seed, dimmest=1):
    """Colonies of each colour, from half as dense as it to fully so, in light that falls to `dimmest`."""
    rng = np.random.default_rng(seed)
    pure = np.repeat([WHITE, YELLOW, BLUE], counts, axis=0)
    colours = AGAR + rng.uniform(0.5, 1, (len(pure), 1)) * (pure - AGAR) + rng.normal(0, 1.5, pure.shape)
    names = ("mean_r", "mean_g", "mean_b", "relative_red", "relative_green", "relative_blue")
    table = np.hstack([colours * rng.uniform(dimmest, 1, (len(pure), 1)), colours / AGAR])
    result = SimpleNamespace(
        colonies=[SimpleNamespace(**dict(zip(names, row, strict=True))) for row in table],
        regions=[SimpleNamespace(ground=AGAR @ LUMA, count=len(pure))],
        components=np.column_stack([np.eye(3), -AGAR]).tolist(),
    )
    return np.bincount(group_by_colour(result, most)[0])[1:].tolist()


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    "counts", [(1, 0, 400), (400, 0, 2), (0, 0, 300), (12, 0, 0), (1, 0, 0), (90, 3, 40)]
)
def test_each_colour_is_one_group_however_rare(counts, seed):
    assert groups(counts, 4, seed) == [count for count in counts if count]


def test_with_too_few_groups_the_rarest_colour_joins_its_nearest():
    assert groups((90, 3, 40), 2, 0) == [93, 40]


def test_uneven_light_moves_no_colony_to_another_group():
    assert groups((90, 3, 40), 4, 0, dimmest=0.4) == [90, 3, 40]
