"""From detections to the candidates that the classifier is shown, with their walls and their features."""

import cv2
import numpy as np

from colonykit.vessels.classifying import Candidate
from colonykit.vessels.detections import MARKED, STRAIGHT, Detection
from colonykit.vessels.lattice import STANDARD_PLATES, Lattice
from colonykit.vessels.marking import Marks
from colonykit.vessels.ring_colours import FAINTEST, describe_rings, in_gaps
from colonykit.vessels.vessel import Vessel
from colonykit.vessels.wall_fitting import fit_wall
from colonykit.vessels.wells import fit_wells, sampled_wells


def plate_candidate(
    thumbnail: np.ndarray, marks: Marks, lattice: Lattice, detections: list[Detection], side: float
) -> Candidate:
    """The wells of a lattice, whose indices are of `detections`. The whole image is `side` pixels long."""
    members = [detections[member] for member in lattice.members.flat if member >= 0]
    wells, support = fit_wells(thumbnail, marks, lattice, members)
    sampled = sampled_wells(lattice)
    gaps = lattice.to_image(in_gaps(lattice.places.take(sampled)))
    shown = [wells[index] for index in sampled]
    _, _, pitch_mm, floor_mm = STANDARD_PLATES[len(wells)]
    floor = 2 * np.mean([well.floor_radius for well in shown]) / lattice.pitches.mean()
    rows, columns = lattice.members.shape
    wider = np.arange(-1, columns + 1) + 1j * np.arange(-1, rows + 1)[:, None]
    beside = lattice.to_image(np.concatenate([wider[0], wider[-1], wider[:, 0], wider[:, -1]]))
    (features,) = describe_rings(thumbnail, marks, [shown], gaps)
    features |= _features(thumbnail, marks, shown[0], members, support, side)
    features |= {
        "on lattice": lattice.score / len(wells),
        "over standard": float(floor - floor_mm / pitch_mm),
        "plate beside": float(marks.at("plate", beside).mean()),
    }
    return Candidate(wells, lattice.footprint, features)


def loose_candidates(
    thumbnail: np.ndarray, marks: Marks, detections: list[Detection], side: float
) -> list[Candidate]:
    """A candidate for each detection, from the largest down."""
    if not detections:
        return []
    fits = [(detection, *fit_wall(thumbnail, detection.vessel)) for detection in detections]
    fits.sort(key=lambda fit: -fit[1].diameter)
    of_rings = describe_rings(thumbnail, marks, [[vessel] for _, vessel, _ in fits])
    candidates: list[Candidate] = []
    for (detection, vessel, support), features in zip(fits, of_rings, strict=True):
        features |= _features(thumbnail, marks, vessel, [detection], support, side)
        if holders := [other.vessels[0] for other in candidates if lies_in(vessel, other.footprint)]:
            features |= {"held": 1.0, "of holder": vessel.floor_radius / holders[0].floor_radius}
        candidates.append(Candidate([vessel], vessel.outline, features))
    return candidates


def lies_in(vessel: Vessel, outline: np.ndarray) -> bool:
    """Whether the centre of a vessel lies within a (K, 2) outline."""
    return cv2.pointPolygonTest(outline.astype(np.float32), vessel.centre.tolist(), False) > 0


def visible_share(vessel: Vessel, shape: tuple[int, ...]) -> float:
    """The share of the floor that lies in an image of this shape."""
    floor = vessel.outline_at(0).astype(np.float32)
    within = np.clip(floor, 0, np.array(shape[1::-1], np.float32))
    return cv2.contourArea(within) / max(cv2.contourArea(floor), 1)


def _features(
    thumbnail: np.ndarray,
    marks: Marks,
    vessel: Vessel,
    detections: list[Detection],
    support: float,
    side: float,
) -> dict[str, float]:
    """The shape of a vessel or of a plate's first well, and the marks on all its `detections`. The features
    of a lattice, and of what holds the vessel, are 0."""
    chances = np.mean([detection.chances for detection in detections], axis=0).clip(0, 1)
    log_odds = np.log((chances + FAINTEST) / (1 - chances + FAINTEST))
    return {
        **dict(zip(MARKED, log_odds.tolist(), strict=True)),
        "certainty": sum(detection.certainty for detection in detections) / len(detections),
        "support": support,
        "size": float(np.log(vessel.diameter / side)),
        "cells": float(np.log(vessel.diameter / marks.cell.mean())),
        "uneven wall": float(np.ptp(vessel.outside - vessel.floor) / vessel.diameter),
        "wall": float(1 - vessel.floor.sum() / vessel.outside.sum()),
        "roundness": float(vessel.floor.min() / vessel.floor.max()),
        "visible": visible_share(vessel, thumbnail.shape),
        "is straight": float(vessel.kind in STRAIGHT),
        "is membrane": float(vessel.kind == "membrane"),
        "is lattice": float(vessel.wells > 0),
        "wells": float(np.log1p(vessel.wells)),
        **dict.fromkeys(("on lattice", "over standard", "plate beside", "held", "of holder"), 0.0),
    }
