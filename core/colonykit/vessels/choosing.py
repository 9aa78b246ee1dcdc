"""Which of the things that were seen are regions, and what there is to say of the others."""

from collections import Counter
from dataclasses import dataclass, replace

import cv2
import numpy as np

from colonykit.vessels.naming import in_reading_order, reading_rows
from colonykit.vessels.sightings import MAYBE_SPARE, STRAIGHT, SURE, THICKEST_WALL, Sighting
from colonykit.vessels.vessel import Vessel
from colonykit.vessels.wall_fitting import CLEAR, LEAST_SUPPORT, LEEWAY, fit_wall
from colonykit.vessels.wells import find_plates

# A vessel is counted if this share of its floor lies in the frame.
LEAST_VISIBLE = 0.4
# Nothing smaller is a vessel, unless it is a well of a plate: it could be a colony. A share of the
# image's longer side.
SMALLEST_DIAMETER = 0.05
# A lid or an empty slot has, within this share of the range, the colour of this share of the bench.
BENCH_TOLERANCE, BENCH_SHARE = 0.05, 0.2
# A membrane is between these shares of its dish's floor wide. Less is a colony, and more a lawn.
NARROWEST_MEMBRANE, WIDEST_MEMBRANE = 0.3, 0.92
SPARE = {"lid": "lid", "slot": "empty slot"}
UNDER_MEMBRANE = "dish around a membrane"


@dataclass(frozen=True)
class Finding:
    vessels: list[Vessel]  # the regions, named and in reading order
    skipped: Counter[str]  # what else was seen, such as "lid", and how many

    @property
    def wells(self) -> int:
        """The number of wells that were seen in whole plates."""
        return sum(bool(vessel.wells and not vessel.doubt) for vessel in self.vessels)

    @property
    def is_settled(self) -> bool:
        """Whether nothing suggests wells that a finer look would show."""
        is_clear = all(vessel.is_round and not vessel.doubt for vessel in self.vessels)
        return bool(self.vessels) and is_clear and "well" not in self.skipped


def choose_regions(thumbnail: np.ndarray, sightings: list[Sighting], kind: str, side: float) -> Finding:
    """The regions of a `kind` from `VESSELS`. The whole image is `side` pixels of the thumbnail long."""
    plates = [] if kind == "dish" else find_plates(thumbnail, sightings, kind)
    wanted = [plate for plate in plates if plate.wells]
    skipped = Counter(plate.name for plate in plates if not plate.wells)

    large = [sighting for sighting in sightings if sighting.vessel.diameter >= SMALLEST_DIAMETER * side]
    loose = _believed(thumbnail, large, [plate.footprint for plate in plates])
    vessels = [vessel for vessel in loose if vessel.kind != "membrane"]
    shown = [vessel for vessel in vessels if _visible_share(vessel, thumbnail.shape) >= LEAST_VISIBLE]
    if len(shown) < len(vessels):
        skipped["vessel that is mostly out of the frame"] += len(vessels) - len(shown)
    # A lid or a slot is told by the dishes of medium beside it. Among clear dishes, it is an empty one.
    has_medium = any(vessel.kind not in SPARE and not _shows_bench(thumbnail, vessel) for vessel in shown)
    kinds = _kinds_to_count(kind, has_plates=bool(wanted), has_medium=has_medium)
    skipped.update(SPARE.get(vessel.kind, vessel.kind) for vessel in shown if vessel.kind not in kinds)

    counted = [vessel for vessel in shown if vessel.kind in kinds]
    if kind == "auto" and sum(vessel.kind == "well" for vessel in counted) > 1:
        doubt = "these may be wells, but make up no whole plate: they are named as they lie"
        counted = [replace(vessel, doubt=doubt) for vessel in counted]
    regions = []
    for vessel in counted:
        membranes = _membranes_on(vessel, loose) if kind == "auto" else []
        if any(not membrane.doubt for membrane in membranes):
            skipped[UNDER_MEMBRANE] += 1
            regions += membranes
        else:
            doubt = (
                "there may be a membrane on this dish, but all of the dish was counted"
                if membranes
                else vessel.doubt
            )
            regions.append(replace(vessel, kind=kinds[vessel.kind], doubt=doubt))
    return Finding(_named([plate.wells for plate in wanted], regions), skipped)


def _believed(thumbnail: np.ndarray, sightings: list[Sighting], taken: list[np.ndarray]) -> list[Vessel]:
    """The sightings that are to be believed, with their walls fitted. But for a membrane, none lies in
    another, or in one of the outlines that are `taken`."""
    free = [sighting for sighting in sightings if not _lies_in(sighting.vessel, taken)]
    fits = [(sighting, *fit_wall(thumbnail, sighting.vessel)) for sighting in free]
    # Those that an edge bears out come first, and of them the large ones.
    fits.sort(key=lambda fit: (fit[2] < LEAST_SUPPORT, -fit[1].diameter))
    vessels: list[Vessel] = []
    for sighting, vessel, support in fits:
        # Paper has a sharp edge, whereas a clear wall may have none that goes all round.
        if support < LEAST_SUPPORT and (vessel.kind == "membrane" or sighting.certainty < SURE**2):
            continue
        is_held = _lies_in(vessel, [other.outline for other in vessels if other.kind != "membrane"])
        if vessel.kind == "membrane" and not is_held:  # A disc that lies on no dish is one.
            vessel, _ = fit_wall(thumbnail, replace(vessel, kind="dish", floor=vessel.floor * (1 - LEEWAY)))
        elif vessel.kind != "membrane" and (is_held or any(_cuts_into(vessel, other) for other in vessels)):
            continue
        if sighting.certainty < SURE and support < CLEAR:
            vessel = replace(vessel, doubt="it is not certain what this vessel is, or where it ends")
        if len(fits) > 1 and vessel.kind != "membrane" and sighting.chance(*SPARE) > MAYBE_SPARE:
            vessel = replace(vessel, doubt="this may be a lid or an empty slot")
        if vessel.kind not in (*STRAIGHT, "membrane"):
            vessel = replace(vessel, kind=_round_kind(thumbnail, vessel, sighting))
        vessels.append(vessel)
    return vessels


def _kinds_to_count(kind: str, *, has_plates: bool, has_medium: bool) -> dict[str, str]:
    """Which kinds of vessel outside plates are counted, and as what."""
    if kind in STRAIGHT:  # The user's word holds for whatever has that shape.
        return dict.fromkeys(STRAIGHT, kind)
    if kind not in ("auto", "dish"):
        return {}
    kinds = {"dish": "dish"} | ({} if has_plates else {"well": "dish"})
    if kind == "auto":
        kinds |= {straight: straight for straight in STRAIGHT}
    return kinds if has_plates or has_medium else kinds | dict.fromkeys(SPARE, "dish")


def _membranes_on(dish: Vessel, vessels: list[Vessel]) -> list[Vessel]:
    across = np.nan if dish.kind in STRAIGHT else dish.diameter
    return [
        replace(vessel, dish_ratio=across / vessel.diameter)
        for vessel in vessels
        if vessel.kind == "membrane" and _lies_in(vessel, [dish.outline])
        if NARROWEST_MEMBRANE < vessel.diameter / (2 * dish.floor.mean()) < WIDEST_MEMBRANE
    ]


def _named(plates: list[list[Vessel]], others: list[Vessel]) -> list[Vessel]:
    """The wells of each plate, and then the other vessels. Where names could clash, they say which plate."""
    if len(plates) + bool(others) < 2:
        return plates[0] if plates else in_reading_order(others)
    middles = np.array([np.mean([complex(*well.centre) for well in wells]) for wells in plates])
    width = plates[0][0].diameter * len(plates[0]) ** 0.5
    order = [index for row in reading_rows(middles, width) for index in row]
    wells = [
        replace(well, name=f"P{number}-{well.name}")
        for number, index in enumerate(order, start=1)
        for well in plates[index]
    ]
    return wells + in_reading_order(others)


def _round_kind(thumbnail: np.ndarray, vessel: Vessel, sighting: Sighting) -> str:
    """The network can hardly tell a lid or a slot from an empty dish, so the colour of the floor helps."""
    # Nothing lies between the camera and the bench in a slot, so the colours agree more closely.
    if sighting.chance("slot") > MAYBE_SPARE and _shows_bench(thumbnail, vessel, BENCH_TOLERANCE / 2):
        return "slot"
    if vessel.kind == "lid" and (sighting.chance("lid") > 1 - MAYBE_SPARE or _shows_bench(thumbnail, vessel)):
        return "lid"
    return "well" if vessel.kind == "well" else "dish"


def _shows_bench(thumbnail: np.ndarray, vessel: Vessel, tolerance: float = BENCH_TOLERANCE) -> bool:
    """Whether the floor has the colour of what is around it, or of the image's border. A medium has not."""

    def colours(level: float) -> np.ndarray:
        points = vessel.centre + level * (vessel.outline - vessel.centre)
        x, y = np.clip(points, 0, np.subtract(thumbnail.shape[1::-1], 1)).astype(int).T
        return thumbnail[y, x]

    floor = np.median(colours(0.5), axis=0)
    border = np.vstack([thumbnail[0], thumbnail[-1], thumbnail[:, 0], thumbnail[:, -1]])
    levels = tolerance * np.iinfo(thumbnail.dtype).max
    shares = [(abs(bench - floor).max(axis=1) < levels).mean() for bench in (colours(1.1), border)]
    return max(shares) > BENCH_SHARE


def _cuts_into(vessel: Vessel, other: Vessel) -> bool:
    """Whether the floor of `vessel` reaches further than the other's wall could, or holds its centre."""
    levels = other.level(vessel.outline_at(0) @ (1, 1j))
    return levels.min() < 1 / THICKEST_WALL or _lies_in(other, [vessel.outline])


def _lies_in(vessel: Vessel, outlines: list[np.ndarray]) -> bool:
    middle = vessel.centre.tolist()
    return any(cv2.pointPolygonTest(outline.astype(np.float32), middle, False) > 0 for outline in outlines)


def _visible_share(vessel: Vessel, shape: tuple[int, ...]) -> float:
    floor = vessel.outline_at(0)
    within = np.clip(floor, 0, shape[1::-1])
    return cv2.contourArea(within.astype(np.float32)) / max(cv2.contourArea(floor.astype(np.float32)), 1)
