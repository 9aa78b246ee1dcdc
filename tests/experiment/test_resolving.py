"""An edit that was made on one result, applied to another. The results are drawn by hand."""

import numpy as np
import pytest

from colonykit.result import Colony, Region, Rejected, Result
from colonykit_experiment.corrections.edits import Edit, Place
from colonykit_experiment.corrections.resolving import anchored, resolve

SQUARE = np.array([(0, 0), (200, 0), (200, 200), (0, 200)], np.int32)
HALF = np.array([(0, 0), (100, 0), (100, 200), (0, 200)], np.int32)
# Two colonies of radius 10 that touch, and the blob that they make.
LEFT, RIGHT, BLOB = (90, 100, 10), (110, 100, 10), (100, 100, 14)


def result(colonies=(), rejected=(), outline=SQUARE, count=0):
    def made(kind, x, y, radius, **more):
        known = {"region": "A1", "x": x, "y": y, "area_px": round(np.pi * radius**2), **more}
        return kind(**dict.fromkeys(kind.__dataclass_fields__) | known)

    region = Region(
        name="A1",
        vessel="dish",
        status="ok",
        count=count,
        coverage=0,
        intensity=0,
        ground=0,
        area_px=1,
        outline=outline,
    )
    known = {
        "width": 300,
        "height": 300,
        "regions": (region,),
        "colonies": tuple(made(Colony, *disc, id=number) for number, disc in enumerate(colonies, start=1)),
        "rejected": tuple(made(Rejected, *disc) for disc in rejected),
    }
    return Result(**dict.fromkeys(Result.__dataclass_fields__) | known)


def remove(disc):
    return Edit("remove", *disc)


def add(disc, splits=None):
    return Edit("add", *disc, splits=splits and Place(*splits))


@pytest.mark.parametrize(
    ("edits", "before", "after", "states"),
    [
        ([remove(LEFT)], [LEFT, RIGHT], result([(111, 99, 9), (92, 101, 11)]), "applied"),
        ([remove(LEFT)], [LEFT, RIGHT], result([RIGHT], [LEFT]), "agreed"),
        ([remove(LEFT)], [LEFT, RIGHT], result([RIGHT]), "agreed"),
        ([remove(LEFT)], [LEFT, RIGHT], result([BLOB]), "unapplied"),
        ([remove(BLOB)], [BLOB], result([LEFT, RIGHT]), "unapplied"),
        ([add(LEFT)], [RIGHT], result([RIGHT]), "applied"),
        ([add(LEFT)], [RIGHT], result([(93, 98, 9), RIGHT]), "agreed"),
        ([add(LEFT)], [RIGHT], result([BLOB]), "applied"),
        ([add(LEFT)], [(97, 100, 3)], result([(97, 100, 3)]), "applied"),
        ([add(LEFT), add((96, 100, 10))], [], result([LEFT]), "agreed applied"),
        ([add(LEFT, splits=BLOB)], [BLOB], result([(101, 100, 15)]), "applied"),
        ([add(LEFT, splits=BLOB)], [BLOB], result([LEFT, RIGHT]), "agreed"),
        ([remove(BLOB), add(LEFT), add(RIGHT)], [BLOB], result([BLOB]), "applied applied applied"),
        ([remove(BLOB), add(LEFT), add(RIGHT)], [BLOB], result([LEFT, RIGHT]), "unapplied agreed agreed"),
        ([add(BLOB, splits=BLOB)], [BLOB], result([BLOB]), "unapplied"),
        ([add((150, 100, 5))], [], result(outline=HALF), "unapplied"),
        ([add(LEFT)], [], result(count=None), "unapplied"),
        ([Edit("restore", *LEFT)], [], result([RIGHT], [LEFT]), "applied"),
        ([Edit("restore", *LEFT)], [], result([LEFT, RIGHT]), "agreed"),
        ([Edit("restore", *LEFT)], [], result([RIGHT]), "applied"),
        ([Edit("count", 101, 99, 98, 7)], [], result(), "applied"),
        ([Edit("count", 100, 100, 100, 7)], [], result(outline=HALF), "unapplied"),
        (
            [Edit("count", 100, 100, 100, 7), Edit("count", 100, 100, 100, 8)],
            [],
            result(),
            "unapplied applied",
        ),
    ],
)
def test_what_becomes_of_edits(edits, before, after, states):
    outcomes = resolve(anchored(edits, edits, result(before)), after)
    assert [outcome.state for outcome in outcomes] == states.split()
    assert all(outcome.reason for outcome in outcomes if outcome.state == "unapplied")


def test_a_removal_takes_the_colony_at_its_place_whatever_its_id():
    (outcome,) = resolve([remove(LEFT)], result([RIGHT, (30, 30, 10), (91, 100, 10)]))
    assert outcome.target.id == 3
