"""A frame's result as the series knows it: with lasting ids, no dirt, and merged colonies parted."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace

import cv2
import numpy as np

from colonykit.images.picture import Picture
from colonykit.images.sources import sha256
from colonykit.measure import run_length
from colonykit.measure.features import as_rejected, with_cells, with_colonies, with_growth
from colonykit.measure.relative import with_relative_growth
from colonykit.measure.remeasuring import remeasured
from colonykit.result import PASSED_OVER, Colony, Notice, Region, Rejected, Result
from colonykit.series.following import (
    COVERED,
    HIDDEN,
    IS_ANOTHER,
    IS_DARK,
    MISSED,
    Step,
    follow,
    is_another_plate,
)
from colonykit.series.sightings import Sightings, sightings_in
from colonykit.series.tracks import Memory, is_colony, is_dirt

# A count needs a review if this share of it, and so many colonies, rest on too little.
DOUBTFUL_SHARE, FEW = 0.1, 3
# Where a colony lies in merged growth that nobody outlined, it is taken to reach so many of its last radii.
REACH = 2.0


@dataclass(frozen=True)
class Verdict:
    """On one plate in one frame, by all that the series has seen, also in later frames."""

    shown: np.ndarray  # the rows of its step, for the colonies
    ids: np.ndarray  # of those
    dirt: np.ndarray  # the indices of the objects that are dirt
    doubts: tuple[str, ...]
    passed_over: str

    @classmethod
    def of(cls, step: Step, memory: Memory) -> "Verdict":
        tracks = memory.tracks[np.argsort(memory.tracks["serial"])]
        shown = step.shown[np.isin(step.shown["serial"], tracks["serial"]) & (step.shown["fate"] != HIDDEN)]
        own = tracks[np.searchsorted(tracks["serial"], shown["serial"])]
        counts, dirt = is_colony(own), is_dirt(own) & (shown["object"] >= 0)
        on_plate = is_colony(tracks) & np.isin(tracks["plate"], own["plate"])
        reasons = {
            "colonies are not found in this frame, and keep their last size": shown["fate"][counts] == MISSED,
            "colonies were seen only once, so nothing shows yet that they grow": own["sightings"][counts]
            == 1,
        }
        doubts = [
            f"{which.sum()} {reason}"
            for reason, which in reasons.items()
            if which.sum() >= max(FEW, DOUBTFUL_SHARE * counts.sum())
        ]
        if (still := np.count_nonzero(dirt & (own["support"] > 0))) > on_plate.sum():
            doubts.append(f"{still} of the objects have not grown, and so are taken for dirt")
        was_dark = (memory.plates["first_frame"][memory.plates["name"] == step.name] > step.frame).any()
        passed_over = IS_DARK if was_dark else step.passed_over
        return cls(shown[counts], own["id"][counts], shown["object"][dirt], tuple(doubts), passed_over)


def digest(verdicts: Mapping[str, Verdict]) -> str:
    """The same for verdicts that retell a result alike. A point counts to the pixel."""
    told = [
        (
            each.ids.tolist(),
            each.dirt.tolist(),
            each.doubts,
            each.passed_over,
            each.shown[["fate", "object"]].tolist(),
        )
        for each in verdicts.values()
    ]
    points = [np.rint(each.shown["point"]).tolist() for each in verdicts.values()]
    return sha256(repr((told, points)).encode())[:16]


def in_series(result: Result, series: bytes, picture: Picture) -> Result:
    """The result as the next frame of a series, by what the earlier ones showed."""
    memory = Memory.from_bytes(series)
    verdicts = {name: Verdict.of(step, memory) for name, step in follow(memory, result).items()}
    return replace(retold(result, verdicts, lambda: picture), series=memory.to_bytes())


def retold(result: Result, verdicts: Mapping[str, Verdict], picture: Callable[[], Picture]) -> Result:
    """`picture` gives the image, and is called only if a colony has to be measured anew."""
    assert result.runs is not None
    plates = [(seen, _in_hindsight(verdicts[seen.name], seen)) for seen in sightings_in(result)]
    followed = [(seen, verdict) for seen, verdict in plates if not verdict.passed_over]
    groups = [group for seen, verdict in followed for group in _groups(seen, verdict)]
    ids = np.zeros(len(result.colonies) + 1, np.int32)
    colonies = []
    for group in filter(Group.is_as_found, groups):
        assert isinstance(group.found, Colony)
        ids[group.found.id] = group.ids[0]
        colonies.append(replace(group.found, id=group.ids[0]))
    told = replace(result, colonies=tuple(colonies), runs=run_length.relabel(result.runs, ids))
    if redrawn := [group for group in groups if not group.is_as_found()]:
        told = _with_redrawn(told, redrawn, picture())
    in_order = tuple(sorted(told.colonies, key=lambda colony: colony.id))
    told = replace(told, colonies=with_cells(in_order, result.params["cell_area_um2"]))

    used = {id(group.found) for group in groups}
    dirt = {id(seen.objects[index]) for seen, verdict in followed for index in verdict.dirt}
    dropped = [
        as_rejected(each, "dirt" if id(each) in dirt else "fleeting")
        for seen, _ in followed
        for each in seen.objects
        if isinstance(each, Colony) and id(each) not in used
    ]
    rejected = [*(each for each in result.rejected if id(each) not in used), *dropped]
    in_sheets = {number for group in groups if group.is_in_a_sheet() for number in group.ids}
    grown = with_growth(
        result.regions, result.colonies, (each for each in told.colonies if each.id not in in_sheets)
    )
    return _with_reviews(replace(told, regions=tuple(grown), rejected=tuple(rejected)), plates, ids)


@dataclass(frozen=True)
class Group:
    """The colonies on one object, or one colony on none."""

    found: Colony | Rejected | None
    ids: list[int]
    shown: np.ndarray
    regions: list[Region]

    def is_as_found(self) -> bool:
        return isinstance(self.found, Colony) and len(self.ids) == 1

    def is_in_a_sheet(self) -> bool:
        """That is part of the coverage already."""
        return isinstance(self.found, Rejected) and self.found.reason == "merged"


def _in_hindsight(verdict: Verdict, seen: Sightings) -> Verdict:
    """Young colonies could not yet vouch for their plate when the frame came."""
    is_another = not verdict.passed_over and is_another_plate(verdict.shown["fate"], seen)
    return replace(verdict, passed_over=IS_ANOTHER) if is_another else verdict


def _groups(seen: Sightings, verdict: Verdict) -> Iterator[Group]:
    regions, members = seen.regions_at(verdict.shown["point"]), dict[int, list[int]]()
    for row, index in enumerate(verdict.shown["object"].tolist()):
        members.setdefault(index if index >= 0 else -1 - row, []).append(row)
    for index, rows in members.items():
        found = seen.objects[index] if index >= 0 else None
        yield Group(found, verdict.ids[rows].tolist(), verdict.shown[rows], [regions[row] for row in rows])


def _with_redrawn(told: Result, groups: list[Group], picture: Picture) -> Result:
    assert told.runs is not None
    labels, new = run_length.paint(told.runs, (told.height, told.width), np.int32), dict[int, str]()
    for group in sorted(groups, key=lambda group: group.found is None):
        _paint(labels, group)
        new |= {number: region.name for number, region in zip(group.ids, group.regions, strict=True)}
    for group in groups:  # Each keeps a pixel, however deep in others it lies.
        labels[picture.nearest_pixels(group.shown["point"])] = group.ids
    measured = remeasured(told, run_length.encode(labels), new, picture)
    sources = {number: group for group in groups for number in group.ids}
    colonies = (_like(each, sources[each.id]) if each.id in sources else each for each in measured.colonies)
    return replace(measured, colonies=tuple(colonies))


def _paint(labels: np.ndarray, group: Group) -> None:
    """Each free pixel of the object goes to the colony whose anchor is nearest, in its own radii."""
    points, radii = group.shown["point"].astype(complex), np.maximum(group.shown["radius"], 1)
    if group.found is None:
        x, y, radius = round(points[0].real), round(points[0].imag), round(radii[0])
        outline = np.array(cv2.ellipse2Poly((x, y), (radius, radius), 0, 0, 360, 6))
    else:
        outline = group.found.outline
    (left, top), (right, bottom) = np.maximum(outline.min(axis=0), 0), np.maximum(outline.max(axis=0) + 1, 0)
    window = labels[top:bottom, left:right]
    if not window.size:
        return
    is_inside = cv2.fillPoly(np.zeros(window.shape, np.uint8), [(outline - (left, top)).astype(np.int32)], 1)
    y, x = np.nonzero((is_inside > 0) & (window == 0))
    pixels, least, owners = x + left + 1j * (y + top), np.full(len(x), np.inf), np.zeros(len(x), np.int32)
    if isinstance(group.found, Rejected) and (group.shown["fate"] == COVERED).any():
        least[:] = REACH
    for number, point, radius in zip(group.ids, points, radii, strict=True):
        distances = abs(pixels - point) / radius
        owners[distances < least] = number
        least = np.minimum(least, distances)
    window[y, x] = owners


def _like(colony: Colony, group: Group) -> Colony:
    """With what only the count knew of its object."""
    found = group.found
    colony = replace(colony, confidence=found.confidence if found else 0.0, touching=len(group.ids) > 1)
    if not isinstance(found, Colony):
        return colony
    if found.x_mm is None or found.y_mm is None or not found.diameter_mm:
        return replace(colony, kind=found.kind)
    scale = found.diameter_mm / found.diameter_px
    x_mm, y_mm = found.x_mm + scale * (colony.x - found.x), found.y_mm + scale * (colony.y - found.y)
    return replace(colony, kind=found.kind, x_mm=x_mm, y_mm=y_mm, gap_mm=0.0)


def _with_reviews(told: Result, plates: list[tuple[Sightings, Verdict]], ids: np.ndarray) -> Result:
    """A plate's warnings go to each of its regions. The likely range was that of one frame by itself."""
    verdicts = {region.name: verdict for seen, verdict in plates for region in seen.regions}
    regions, warnings = [], list(told.warnings)
    for region in with_colonies(told.regions, told.colonies, told.mm_per_pixel):
        verdict = verdicts[region.name]
        notices = [("series_doubtful", doubt) for doubt in verdict.doubts]
        look_at = tuple(int(ids[old]) for old in region.look_at if ids[old])
        region = replace(region, count_low=None, count_high=None, look_at=look_at)
        if verdict.passed_over:
            notices = [(PASSED_OVER, f"the frame is passed over: {verdict.passed_over}")]
            region = replace(
                region, status=PASSED_OVER, count=None, coverage=0.0, intensity=0.0, review_reason=""
            )
        if notices:
            reasons = filter(None, [region.review_reason, *(message for _, message in notices)])
            region = replace(region, review="yes", review_reason="; ".join(reasons))
        regions.append(region)
        name = region.name if len(plates) > 1 else None
        warnings += [Notice(code=code, message=message, region=name) for code, message in notices]
    names, edge_correction = [region.name for region in regions], bool(told.params["edge_correction"])
    relative = with_relative_growth(regions, names, told.mm_per_pixel, edge_correction=edge_correction)
    return replace(told, regions=relative, warnings=tuple(dict.fromkeys(warnings)))
