"""Which of the things that were seen are regions, and what there is to say of the others."""

from collections import Counter
from dataclasses import dataclass, replace

import numpy as np

from colonykit.vessels.candidates import lies_in, visible_share
from colonykit.vessels.classifying import SPARE
from colonykit.vessels.deciding import Decision, decide, explain_marks
from colonykit.vessels.detections import STRAIGHT
from colonykit.vessels.marking import MAYBE, SURE, Marks
from colonykit.vessels.naming import by_their_places, reading_rows
from colonykit.vessels.vessel import Vessel

# A vessel is counted if this share of its floor lies in the frame.
LEAST_VISIBLE = 0.4
UNDER_MEMBRANE = "dish around a membrane"
UNCLEAR = "something that may be a vessel"
UNCERTAIN = "it is not certain what this vessel is, or where it ends"


@dataclass(frozen=True)
class Finding:
    vessels: list[Vessel]  # the regions, named and in reading order
    skipped: Counter[str]  # what else was seen, such as "lid", and how many
    wells: int = 0  # how many places the plates and their lids have

    @property
    def is_clear(self) -> bool:
        """Whether there are regions, and nothing that a finer look might make out better."""
        has_leftovers = bool(self.skipped.keys() & {UNCLEAR, "well"})
        return bool(self.vessels) and not has_leftovers and all(v.doubt != UNCERTAIN for v in self.vessels)


def choose_regions(thumbnail: np.ndarray, marks: Marks, kind: str, side: float) -> Finding:
    """The regions of a `kind` from `VESSELS`. The whole image is `side` pixels of the thumbnail long."""
    plates, loose = decide(thumbnail, marks, kind, side)
    skipped = Counter([] if explain_marks(plates + loose, marks) else [UNCLEAR])
    wells = []
    for plate in plates:
        if plate.name == "well" and kind not in STRAIGHT:
            # Were these dishes after all, the regions would be the same, and the scale is withheld.
            doubt = _doubt(plate, "well", "vessel")
            wells.append([replace(well, doubt=doubt) if doubt else well for well in plate.candidate.vessels])
        else:
            skipped["lid" if plate.name == "lid" else f"{plate.vessel.wells}-well plate"] += 1

    counted, unwanted = [], []
    for each in _outermost(loose):
        if reason := _why_skipped(each, kind, thumbnail.shape, has_plates=bool(wells)):
            skipped[reason] += 1
            unwanted += [each.vessel] if reason == _shape_of(each) else []
        else:
            counted.append(each)
    may_be_wells = kind == "auto" and sum(each.name == "well" for each in counted) > len(counted) / 2 >= 1

    others = []
    for each in counted:
        discs = _discs_on(each, loose) if kind == "auto" else []
        # Far fewer dishes hold a membrane in a lab than on the benches that the classifier was fitted to.
        if any(disc.chance("membrane") > 1 - MAYBE for disc in discs):
            skipped[UNDER_MEMBRANE] += 1
            others += [_membrane(disc, each.vessel) for disc in discs if disc.chance("membrane") > MAYBE]
            continue
        doubt = _doubt(each, "vessel", "well")
        if each.may_be_one_of and kind == "auto":
            doubt = f"this may be a well; if so, set vessel to {each.may_be_one_of}-well"
        if discs:
            doubt = "there may be a membrane on this dish, but all of the dish was counted"
        if may_be_wells:
            doubt = "these may be wells, but make up no whole plate: they are named as they lie"
        others.append(replace(each.vessel, kind=_shape_of(each) if kind == "auto" else kind, doubt=doubt))
    return Finding(_named(wells, others, unwanted), skipped, sum(plate.vessel.wells for plate in plates))


def _outermost(loose: list[Decision]) -> list[Decision]:
    """Those that are something, and lie in no larger one. So a membrane on no dish is taken for a dish."""
    kept: list[Decision] = []
    for each in loose:
        if each.name != "nothing" and not any(lies_in(each.vessel, other.vessel.outline) for other in kept):
            kept.append(each)
    return kept


def _why_skipped(decision: Decision, kind: str, shape: tuple[int, ...], *, has_plates: bool) -> str:
    """What to call a thing that is no region of `kind`, in a thumbnail of this shape; empty if it is one."""
    if visible_share(decision.vessel, shape) < LEAST_VISIBLE:
        return "vessel that is mostly out of the frame"
    if decision.name in SPARE:
        return "empty slot" if decision.name == "slot" else "lid"
    seen = _shape_of(decision)
    # The user's word holds for whatever has straight walls.
    is_wanted = kind in ("auto", seen) or (kind in STRAIGHT and seen in STRAIGHT)
    if decision.name == "well" and (has_plates or not is_wanted):
        return "well"
    return "" if is_wanted else seen


def _shape_of(decision: Decision) -> str:
    return decision.vessel.kind if decision.vessel.kind in STRAIGHT else "dish"


def _doubt(decision: Decision, *names: str) -> str:
    """Why a person should check a region that was taken for one of these classes; empty if none need."""
    rest = 1 - decision.chance(*names)
    if rest > 1 - SURE:
        return "this may be a lid or an empty slot" if decision.chance(*SPARE) > rest / 2 else UNCERTAIN
    return UNCERTAIN if decision.chance("narrow", "wide") > MAYBE else ""


def _discs_on(dish: Decision, loose: list[Decision]) -> list[Decision]:
    """Whatever may be a membrane on a dish."""
    discs = [each for each in loose if each.vessel.kind == "membrane" and each.chance("membrane") > 1 - SURE]
    return [disc for disc in discs if disc is not dish and lies_in(disc.vessel, dish.vessel.outline)]


def _membrane(disc: Decision, dish: Vessel) -> Vessel:
    across = np.nan if dish.kind in STRAIGHT else dish.diameter
    return replace(disc.vessel, dish_ratio=across / disc.vessel.diameter, doubt=_doubt(disc, "membrane"))


def _named(plates: list[list[Vessel]], others: list[Vessel], unwanted: list[Vessel]) -> list[Vessel]:
    """The wells of each plate, and then the other vessels. Where names could clash, they say which plate.

    Those of an `unwanted` kind are no regions, but use up their names.
    """
    wanted = {id(vessel.centre) for vessel in others}
    others = [vessel for vessel in by_their_places(others + unwanted) if id(vessel.centre) in wanted]
    if len(plates) + bool(others) < 2:
        return plates[0] if plates else others
    middles = np.array([np.mean([complex(*well.centre) for well in wells]) for wells in plates])
    width = plates[0][0].diameter * len(plates[0]) ** 0.5
    order = [index for row in reading_rows(middles, width) for index in row]
    wells = [
        replace(well, name=f"P{number}-{well.name}")
        for number, index in enumerate(order, start=1)
        for well in plates[index]
    ]
    return wells + others
