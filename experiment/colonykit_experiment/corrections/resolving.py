"""What each edit means for one result, which need not be the one that it was made on."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import cv2
import numpy as np

from colonykit.result import Colony, Region, Rejected, Result
from colonykit_experiment.corrections.edits import Edit, Place, place_of, place_of_region

# An object is the one that was meant if its centre lies within this share of the smaller radius, and its
# radius within this factor. A half of a pair lies a whole radius from the pair's centre, so it is not.
OBJECT_SHIFT, OBJECT_GROWTH = 0.8, 2.0
# The same for a region, which has to tell a dish from its sectors.
REGION_SHIFT, REGION_GROWTH = 0.25, 1.25
# A click on a colony lies within this share of its radius; the middle of one half of a pair lies beyond it.
AIM = 0.65
# Pixels between two centres, under which there is no room for two colonies.
COINCIDENT = 1.0

# An edit changes the result; or the result says the same without it; or it cannot be applied.
APPLIED, AGREED, UNAPPLIED = "applied", "agreed", "unapplied"
# An edit gives a colony its class, and leaves the count as it is.
NAMED = "named"


@dataclass(frozen=True)
class Outcome:
    edit: Edit
    state: str
    region: str | None = None
    target: Colony | Rejected | None = None  # the object that it speaks of
    reason: str | None = None  # why it is unapplied

    def to_document(self) -> dict[str, Any]:
        target = self.target and list(place_of(self.target)[:2])
        facts = {"state": self.state, "region": self.region, "target": target, "reason": self.reason}
        return self.edit.to_document() | {key: value for key, value in facts.items() if value}


def resolve(edits: Sequence[Edit], automatic: Result) -> list[Outcome]:
    """An outcome for each edit, in their order."""
    if not edits:
        return []
    plate = _Plate(automatic)
    outcomes = {edit: plate.remove(edit) for edit in edits if edit.kind == "remove"}
    outcomes |= {edit: plate.restore(edit) for edit in edits if edit.kind == "restore"}
    outcomes |= {edit: plate.add(edit) for edit in edits if edit.kind == "add"}
    outcomes |= {edit: plate.count(edit) for edit in reversed(edits) if edit.kind == "count"}
    outcomes |= {edit: plate.name(edit) for edit in edits if edit.kind == "class"}
    return [outcomes[edit] for edit in edits]


def anchored(edits: Sequence[Edit], new: Sequence[Edit], automatic: Result) -> tuple[Edit, ...]:
    """The `edits`, where each `new` added colony knows how many were counted around it in `automatic`."""
    plate = _Plate(automatic)
    for edit in edits:
        if edit.kind == "remove":
            plate.remove(edit)
    unanchored = {edit for edit in new if edit.kind == "add" and edit.beside is None}

    def beside(edit: Edit) -> int:
        """The colony that it splits is one of them, also while that is removed."""
        return max(len(plate.counted_in(edit.zone)), int(edit.splits is not None))

    return tuple(replace(edit, beside=beside(edit)) if edit in unanchored else edit for edit in edits)


def home_of(place: Place, result: Result) -> Region | None:
    """The countable region that a colony at `place` would be in."""
    is_in_frame = 0 <= round(place.x) < result.width and 0 <= round(place.y) < result.height
    if not (is_in_frame and 0 < place.radius < max(result.width, result.height)):
        return None
    depths = [cv2.pointPolygonTest(region.outline, (place.x, place.y), True) for region in result.regions]
    region = result.regions[int(np.argmax(depths))]
    return region if max(depths) > -place.radius and region.count is not None else None


def same_region(place: Place, others: Sequence[Place] | np.ndarray) -> int | None:
    """The index of the one that lies about where a region did."""
    return _match(place, *_columns(others), REGION_SHIFT, REGION_GROWTH)


class _Plate:
    """The objects of a result, and what the edits so far have done to them."""

    def __init__(self, result: Result) -> None:
        self._result = result
        self._objects: list[Colony | Rejected] = [*result.colonies, *result.rejected]
        self._centres, self._radii = _columns([place_of(each) for each in self._objects])
        self._is_colony = np.arange(len(self._objects)) < len(result.colonies)
        self._is_counted = self._is_colony.copy()  # of the automatic colonies, those that stay
        self._is_claimed = np.zeros(len(self._objects), bool)  # by an edit that asks for a colony
        self._new_centres: list[complex] = []
        self._typed: set[str] = set()

    def counted_in(self, zone: Place) -> np.ndarray:
        """The indexes of the automatic colonies that stay, and lie in a disc or under its centre."""
        is_near = self._distances(zone) < np.maximum(zone.radius, AIM * self._radii)
        return np.flatnonzero(self._is_counted & is_near)

    def remove(self, edit: Edit) -> Outcome:
        index = _match(edit.place, self._centres, self._radii, OBJECT_SHIFT, OBJECT_GROWTH)
        if index is not None:
            state = APPLIED if self._is_counted[index] else AGREED
            self._is_counted[index] = False
            return self._about(edit, state, index)
        if (self._is_colony & (self._distances(edit.place) < np.maximum(edit.radius, self._radii))).any():
            return Outcome(edit, UNAPPLIED, self._region_at(edit), reason="another outline lies here now")
        return Outcome(edit, AGREED, self._region_at(edit))

    def restore(self, edit: Edit) -> Outcome:
        index = _match(edit.place, self._centres, self._radii, OBJECT_SHIFT, OBJECT_GROWTH)
        if index is None or self._is_claimed[index]:
            return self.add(edit) if index is None else self._second(edit, index)
        self._is_claimed[index] = True
        if self._is_counted[index]:
            return self._about(edit, AGREED, index)
        if self._is_colony[index]:
            return replace(self._about(edit, UNAPPLIED, index), reason="another edit removes this colony")
        self._new_centres.append(self._centres[index])
        return self._about(edit, APPLIED, index)

    def add(self, edit: Edit) -> Outcome:
        unclaimed = [index for index in self.counted_in(edit.zone).tolist() if not self._is_claimed[index]]
        beside = int(edit.splits is not None) if edit.beside is None else edit.beside
        distances = self._distances(edit.place)
        if len(unclaimed) > beside:
            index = min(unclaimed, key=distances.__getitem__)
            self._is_claimed[index] = True
            return self._about(edit, AGREED, index)
        if (home := home_of(edit.place, self._result)) is None:
            return Outcome(edit, UNAPPLIED, reason="it lies in no countable region")
        centre = complex(edit.x, edit.y)
        others = np.append(self._centres[self._is_counted], self._new_centres)
        if (abs(others - centre) < COINCIDENT).any():
            return Outcome(edit, UNAPPLIED, home.name, reason="it lies on the very centre of a colony")
        self._new_centres.append(centre)
        return Outcome(edit, APPLIED, home.name)

    def count(self, edit: Edit) -> Outcome:
        regions = self._result.regions
        index = same_region(edit.place, [place_of_region(region) for region in regions])
        if index is None:
            return Outcome(edit, UNAPPLIED, reason="its region is gone, or has changed")
        name = regions[index].name
        if name in self._typed:
            return Outcome(edit, UNAPPLIED, name, reason="a later count was typed for this region")
        self._typed.add(name)
        return Outcome(edit, APPLIED, name)

    def name(self, edit: Edit) -> Outcome:
        index = _match(edit.place, self._centres, self._radii, OBJECT_SHIFT, OBJECT_GROWTH)
        if index is not None and self._is_counted[index]:
            return self._about(edit, NAMED, index)
        centre = complex(edit.x, edit.y)
        if any(abs(added - centre) <= AIM * edit.radius for added in self._new_centres):
            return Outcome(edit, NAMED, self._region_at(edit))
        return Outcome(edit, UNAPPLIED, self._region_at(edit), reason="no such colony is counted here")

    def _second(self, edit: Edit, index: int) -> Outcome:
        """Of two edits that ask for one object: the same one twice, or two that have merged."""
        if self._distances(edit.place)[index] < AIM * edit.radius:
            return self._about(edit, AGREED, index)
        return replace(self._about(edit, UNAPPLIED, index), reason="it has merged with another")

    def _about(self, edit: Edit, state: str, index: int) -> Outcome:
        return Outcome(edit, state, self._objects[index].region, self._objects[index])

    def _distances(self, place: Place) -> np.ndarray:
        return abs(self._centres - complex(place.x, place.y))

    def _region_at(self, edit: Edit) -> str | None:
        home = home_of(edit.place, self._result)
        return home.name if home else None


def _columns(places: Sequence[Place] | np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """(K,) centres as x + iy, and (K,) radii."""
    x, y, radius = np.array(places, float).reshape(-1, 3).T
    return x + 1j * y, radius


def _match(place: Place, centres: np.ndarray, radii: np.ndarray, shift: float, growth: float) -> int | None:
    """The index of the disc that is most like `place`, if any is alike enough."""
    distances = abs(centres - complex(place.x, place.y))
    smaller, larger = np.minimum(radii, place.radius), np.maximum(radii, place.radius)
    is_alike = (distances <= np.maximum(shift * smaller, COINCIDENT)) & (larger <= growth * smaller)
    unlikeness = np.where(is_alike, distances + larger - smaller, math.inf)
    return int(unlikeness.argmin()) if is_alike.any() else None
