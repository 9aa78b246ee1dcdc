"""Count a plate by the positions of a grid. They take the place of its vessel as regions."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import cv2
import numpy as np

from colonykit.errors import ParameterError
from colonykit.grids.arrays import at_the_centres, outlined
from colonykit.grids.drops import Drops, closer_step, holds_drops, may_hold_drops, without_dust
from colonykit.grids.grid import Grid
from colonykit.grids.growth import Growth, without_bare_sheets
from colonykit.grids.parting import LEAST_CONFIDENCE, Pixels, parted
from colonykit.grids.placing import OUTSIDE, place_grid, share_outside
from colonykit.measure.coverage import EVEN_LAWN
from colonykit.measure.segmentation import Segmentation
from colonykit.params import Params, given, grid_corners, grid_shape
from colonykit.region_names import place_name
from colonykit.result import POSITION, Notice, Region
from colonykit.vessels.crop import Crop
from colonykit.vessels.plate_layout import Layout, unmeasured

# Pixels from one position to the next, under which nothing can be measured in one.
LEAST_PITCH = 4
# A drop needs a review if this share of its objects may be of its neighbour.
STRAYS = 0.1
# It is given a step and a least confidence, and segments the plate again with those.
LookAgain = Callable[[float, float], Segmentation]


@dataclass(frozen=True)
class Gridded:
    layout: Layout
    segmentation: Segmentation
    chosen: dict[str, Any]  # the parameters that say where the grid lies, and what it holds


class _Look(NamedTuple):
    """A segmentation, with the grid that it shows."""

    segmentation: Segmentation
    pixels: Pixels
    grid: Grid
    doubt: str

    @classmethod
    def at(cls, segmentation: Segmentation, layout: Layout, params: Params) -> "_Look":
        segmentation = without_bare_sheets(segmentation)
        labels = segmentation.crop.backend.download(segmentation.labels)
        grid, doubt = _find_grid(layout, Growth.of(segmentation, labels), params)
        if grid.pitch < LEAST_PITCH:
            raise ParameterError(
                f"the positions of grid {params.grid} would lie only {grid.pitch:.1f} pixels apart"
            )
        return cls(segmentation, Pixels.of(segmentation.crop, labels, grid), grid, doubt)


def on_grid(
    layout: Layout,
    segmentation: Segmentation,
    params: Params,
    plate: str,
    least_step: float,
    look_again: LookAgain | None,
) -> Gridded:
    """`plate` starts the name of each position. No closer look is taken than `least_step`."""
    settings, may_lean = given(params), params.min_confidence is None and params.method != "paper"
    look = _Look.at(segmentation, layout, params)
    kind = settings.get("grid_kind")
    if kind == "drops" or (kind is None and may_hold_drops(look.segmentation, look.pixels, look.grid)):
        step = closer_step(look.segmentation, look.pixels, look.grid, least_step)
        least_confidence = LEAST_CONFIDENCE if may_lean else settings["min_confidence"]
        closer = _Look.at(look_again(step, least_confidence), layout, params) if look_again else look
        if kind or holds_drops(closer.segmentation, closer.pixels, closer.grid):
            look, kind = closer, "drops"
    (segmentation, pixels, grid, doubt), kind = look, kind or "array"
    if kind == "drops" and may_lean:
        segmentation = without_dust(segmentation, pixels, grid)

    regions = list(_regions(grid, plate))
    warnings = [replace(notice, region=None) for notice in layout.warnings]
    warnings += [Notice(code="grid_guessed", message=doubt)] if doubt else []
    warnings += _colonies_outside(segmentation, pixels, grid) if kind == "drops" else ()
    segmentation, pixels = parted(segmentation, pixels, grid)

    lawn_chance = max(segmentation.lawn_chances, default=0.0)
    segmentation = replace(
        segmentation,
        crop=_with_positions(segmentation.crop, grid),
        lawn_chances=[lawn_chance * (lawn_chance > EVEN_LAWN and kind == "drops")] * grid.size,
        is_confluent=np.zeros(grid.size, bool) if params.max_coverage is None else None,
        is_measured_only=kind == "array",
    )
    if kind == "array":
        segmentation = outlined(at_the_centres(segmentation, pixels, may_lean=may_lean), grid)
    else:
        drops = Drops.of(segmentation, pixels, grid, params.max_coverage)
        segmentation = replace(segmentation, is_confluent=drops.is_confluent, seeded_share=drops.share)
        warnings += _drops_that_meet(drops, segmentation, regions)
    corners = " ".join(f"{corner.real:.1f},{corner.imag:.1f}" for corner in grid.corners)
    layout = replace(layout, regions=regions, warnings=warnings)
    return Gridded(layout, segmentation, {"grid_corners": corners, "grid_kind": kind})


def _find_grid(layout: Layout, growth: Growth, params: Params) -> tuple[Grid, str]:
    """The grid, and why to doubt it. Given corners hold for the vessel that they lie around."""
    rows, columns = grid_shape(params.grid or "")
    if params.turn in (90, 270):
        rows, columns = columns, rows
    for corners in map(np.array, grid_corners(params.grid_corners or "")):
        if _floor_holds(layout, corners.mean()):
            grid = Grid.within(rows, columns, corners)
            outside = share_outside(grid, growth)
            return grid, f"{outside:.0%} of the growth lies outside the grid's corners" * (outside > OUTSIDE)
    return place_grid(growth, _floor(layout) @ (1, 1j), rows, columns)


def check_corners(params: Params, units: list[Layout]) -> None:
    free = list(units)
    for corners in grid_corners(params.grid_corners or ""):
        middle = complex(np.mean(corners))
        if not (holding := [unit for unit in free if _floor_holds(unit, middle)]):
            place = f"({middle.real:.0f}, {middle.imag:.0f})"
            raise ParameterError(f"grid_corners lie around {place}, where no vessel is without a grid")
        free = [unit for unit in free if unit is not holding[0]]


def _floor(layout: Layout) -> np.ndarray:
    """(K, 2) the convex outline of all floors, clockwise."""
    points = np.vstack([vessel.outline_at(0) for vessel in layout.vessels])
    return cv2.convexHull(points.astype(np.float32))[:, 0].astype(float)


def _floor_holds(layout: Layout, point: complex) -> bool:
    return cv2.pointPolygonTest(_floor(layout).astype(np.float32), (point.real, point.imag), False) >= 0


def _regions(grid: Grid, plate: str) -> Iterator[Region]:
    outlines = np.rint(np.stack([grid.cells.real, grid.cells.imag], axis=-1)).astype(np.int32)
    for index, (outline, area) in enumerate(zip(outlines, grid.areas.tolist(), strict=True)):
        yield unmeasured(
            plate + place_name(*divmod(index, grid.columns)), POSITION, outline, max(round(area), 1)
        )


def _with_positions(crop: Crop, grid: Grid) -> Crop:
    """With the positions as its regions."""
    numbers = 1 + np.arange(grid.size, dtype=np.float32).reshape(grid.rows, grid.columns)
    corner = crop.in_image(np.zeros(1))[0]
    to_image = np.array([(crop.step, 0, corner.real), (0, crop.step, corner.imag), (0, 0, 1)])
    to_crop = np.linalg.solve(to_image, grid.matrix)
    labels = cv2.warpPerspective(numbers, to_crop, crop.shape[::-1], flags=cv2.INTER_NEAREST)
    return replace(crop, region_labels=crop.backend.upload(labels.astype(np.int32)))


def _colonies_outside(segmentation: Segmentation, pixels: Pixels, grid: Grid) -> Iterator[Notice]:
    count = len(segmentation.kind)
    is_colony = (segmentation.reason == "") & (pixels.areas(count) > 0)
    if outside := np.count_nonzero(is_colony & (grid.positions_at(pixels.centres(count)) < 0)):
        what = "1 colony lies" if outside == 1 else f"{outside} colonies lie"
        yield Notice(code="outside_grid", message=f"{what} outside the grid, in no position's count")


def _drops_that_meet(drops: Drops, segmentation: Segmentation, regions: list[Region]) -> Iterator[Notice]:
    assert segmentation.region is not None
    counts = np.bincount(segmentation.region[1:], segmentation.is_growth[1:], len(regions))
    for index in np.flatnonzero((drops.strays > STRAYS * counts) & ~drops.is_confluent):
        message = "colonies lie on the line between this drop and the next"
        yield Notice(code="drops_meet", message=message, region=regions[index].name)
