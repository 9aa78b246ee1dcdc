"""What the things in one look are taken for: first the lattices, and then whatever lies outside them."""

from dataclasses import dataclass, replace

import cv2
import numpy as np

from colonykit.vessels.candidates import lies_in, loose_candidates, plate_candidate
from colonykit.vessels.classifying import SPARE, Candidate, Chances, Classifier, classify
from colonykit.vessels.detections import STRAIGHT, Detection, find_detections
from colonykit.vessels.lattice import STANDARD_PLATES, find_lattices
from colonykit.vessels.marking import MAYBE, SURE, Marks
from colonykit.vessels.vessel import Vessel
from colonykit.vessels.wall_fitting import LEAST_SUPPORT
from colonykit.vessels.wells import mm_per_pixel

# Nothing smaller is a vessel, unless it is a well of a plate: it could be a colony. A share of the
# image's longer side.
SMALLEST_DIAMETER = 0.05
# A medium differs from the bench by this share of white at least.
FAINTEST_MEDIUM = 0.05


@dataclass(frozen=True)
class Decision:
    candidate: Candidate
    name: str  # what it is taken for, of `CLASSES`
    chances: Chances
    may_be_one_of: int = 0  # the wells of the plate that a loose vessel may belong to after all

    @property
    def vessel(self) -> Vessel:
        """Of a lattice, the first well."""
        return self.candidate.vessels[0]

    def chance(self, *names: str) -> float:
        return sum(self.chances[name] for name in names)


def decide(
    thumbnail: np.ndarray, marks: Marks, kind: str, side: float, classifier: Classifier = classify
) -> tuple[list[Decision], list[Decision]]:
    """The plates and their lids; and the rest, from the largest down. `kind` is from `VESSELS`, and the
    whole image is `side` pixels of the thumbnail long."""
    detections = find_detections(marks)
    lattices = [] if kind == "dish" else _lattices(thumbnail, marks, detections, kind, side, classifier)
    # A lattice that is neither a plate nor a lid is of dishes or colonies in rows.
    plates = [each for each in lattices if each.chance("well", "lid") > 0.5]
    unsure = [each for each in lattices if 1 - SURE < each.chance("well", "lid") <= 0.5]
    free = [
        detection
        for detection in detections
        if detection.vessel.diameter >= SMALLEST_DIAMETER * side
        if not any(lies_in(detection.vessel, plate.candidate.footprint) for plate in plates)
    ]
    candidates, loose = loose_candidates(thumbnail, marks, free, side), []
    for candidate, chances in zip(candidates, classifier(candidates), strict=True):
        is_disc = candidate.vessels[0].kind == "membrane"
        names = ("membrane", "nothing") if is_disc else ("vessel", "well", *SPARE, "nothing")
        rivals = [each for each in unsure if lies_in(candidate.vessels[0], each.candidate.footprint)]
        wells = rivals[0].vessel.wells if rivals else 0
        loose.append(Decision(candidate, max(names, key=chances.__getitem__), chances, wells))
    # Nobody takes a picture of lids alone, and among clear dishes a lid cannot be told from an empty one.
    if all(plate.name == "lid" for plate in plates):
        plates = _spares_as("well", plates)
    if not plates and not any(_holds_medium(each) for each in loose):
        loose = _spares_as("vessel", loose)
    return plates, loose


def explain_marks(decisions: list[Decision], marks: Marks) -> bool:
    """Whether they account for all that the network marked, but for what is much smaller than any of them."""
    # The gaps between dishes in rows may be marked as a plate, but not as the outside of anything.
    rest, areas = ((marks.anything > 0.5) & (marks.areas["outside"] > MAYBE)).view(np.uint8), []
    for each in decisions:
        corners = np.rint(each.candidate.footprint / marks.cell - 0.5).astype(np.int32)
        if each.name != "nothing":
            cv2.fillPoly(rest, [corners], 0)
            areas.append(cv2.contourArea(corners))
        elif each.chance("nothing") > SURE and each.candidate.features["support"] < LEAST_SUPPORT:
            # A glow or a shadow, with no edge. The blur of a plate's wells has none either, and stays.
            rest &= cv2.fillPoly(np.ones_like(rest), [corners], 0) | (marks.areas["plate"] > 0.5)
    rest = cv2.morphologyEx(rest, cv2.MORPH_OPEN, np.ones((3, 3), np.uint8))  # A fringe is not a thing.
    return not areas or cv2.countNonZero(rest) < MAYBE * min(areas)


def _lattices(
    thumbnail: np.ndarray,
    marks: Marks,
    detections: list[Detection],
    kind: str,
    side: float,
    classifier: Classifier,
) -> list[Decision]:
    """Each lattice, as the likelier of a plate and a lid. A `kind` such as 6-well is taken on the user's
    word."""
    is_stated = kind.endswith("-well")
    rounds = [detection for detection in detections if detection.vessel.kind not in (*STRAIGHT, "membrane")]
    rounds.sort(key=lambda detection: -detection.certainty)
    centres = np.array([complex(*detection.vessel.centre) for detection in rounds])
    radii = np.array([detection.vessel.floor_radius for detection in rounds])
    sizes = [int(kind.removesuffix("-well"))] if is_stated else STANDARD_PLATES
    lattices = find_lattices(centres, radii, sizes)
    candidates = [plate_candidate(thumbnail, marks, lattice, rounds, side) for lattice in lattices]

    decisions = []
    for lattice, candidate, chances in zip(lattices, candidates, classifier(candidates), strict=True):
        if is_stated:
            chances = chances | {"well": 1 - chances["lid"]}
        is_sure = chances["well"] + chances["lid"] >= SURE
        if is_sure and (scale := mm_per_pixel(lattice, thumbnail.shape[1::-1])):
            wells = [replace(well, diameter_mm=well.diameter * scale) for well in candidate.vessels]
            candidate = replace(candidate, vessels=wells)
        decisions.append(Decision(candidate, max(("well", "lid"), key=chances.__getitem__), chances))
    return decisions


def _holds_medium(decision: Decision) -> bool:
    is_tinted = decision.candidate.features["contrast beyond"] > np.log(FAINTEST_MEDIUM)
    return decision.name == "membrane" or (decision.name in ("vessel", "well") and is_tinted)


def _spares_as(name: str, decisions: list[Decision]) -> list[Decision]:
    return [replace(each, name=name) if each.name in SPARE else each for each in decisions]
