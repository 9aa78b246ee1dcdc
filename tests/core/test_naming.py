"""The names of wells follow the plate, however it was scanned."""

from dataclasses import replace

import numpy as np
import pytest

from colonykit import ParameterError, Params, segment
from colonykit.region_names import place_name, true_names
from colonykit.synthetic import CRYSTAL_VIOLET, STAINED
from colonykit.vessels.naming import by_their_places
from colonykit.vessels.vessel import RAYS, Vessel
from helpers import plate


@pytest.mark.parametrize("mirror", [False, True])
@pytest.mark.parametrize("turn", [0, 90, 180, 270])
def test_each_well_gets_the_name_that_is_printed_beside_it(mirror, turn):
    printed = np.array([[f"P2-{place_name(row, column)}" for column in range(4)] for row in range(3)])
    lying = np.rot90(printed, -turn // 90)
    seen = np.fliplr(lying) if mirror else lying
    shown = {f"P2-{place_name(*place)}": name for place, name in np.ndenumerate(seen)}
    assert true_names([*shown, "P1-A1"], mirror=mirror, turn=turn) == shown | {"P1-A1": "P1-A1"}


def test_the_colonies_of_a_mirrored_scan_are_in_the_wells_of_their_names():
    made = plate(STAINED, vessel="6-well", size=(900, 600), strains=(replace(CRYSTAL_VIOLET, count=8),))
    result = segment(made.image, {"mirror": True})
    assert [region.name for region in result.regions] == ["A3", "A2", "A1", "B3", "B2", "B1"]
    assert min(colony.x for colony in result.colonies if colony.region == "A1") > 550
    with pytest.raises(ParameterError, match="turn must be 0, 90"):
        Params(turn=45)


def dishes_at(*places):
    return [
        Vessel("dish", np.array(place, float), np.full(RAYS, 45.0), np.full(RAYS, 50.0)) for place in places
    ]


@pytest.mark.parametrize(
    ("lower_row", "names"),
    [((5, 215), "B1 B3"), ((220,), "B3"), ((55, 165), "B1 B2")],
    ids=["a gap", "two gaps", "between the columns"],
)
def test_an_empty_place_in_a_column_keeps_its_name(lower_row, names):
    dishes = dishes_at((0, 0), (110, 0), (220, 0), *((x, 110) for x in lower_row))
    assert [each.name for each in by_their_places(dishes)] == ["A1", "A2", "A3", *names.split()]


def test_a_vessel_of_another_kind_uses_up_its_name():
    dish, flask = (plate(STAINED, vessel=vessel, size=(620, 440)).image for vessel in ("dish", "flask"))
    for vessel, names in (("auto", ["A1", "A2"]), ("flask", ["A2"])):
        result = segment(np.hstack([dish, flask]), {"vessel": vessel})
        assert [region.name for region in result.regions] == names
