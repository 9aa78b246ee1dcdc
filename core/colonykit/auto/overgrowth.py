"""How much of each region is overgrown, and whether it can be counted at all."""

from dataclasses import replace

import numpy as np

from colonykit.acc.pca import LUMA
from colonykit.auto.floors import Floors, look_at_floors
from colonykit.auto.kinds import Kind
from colonykit.images.picture import Picture
from colonykit.measure.coverage import LAWN
from colonykit.measure.features import departure
from colonykit.measure.objects import Objects
from colonykit.result import Notice, Region
from colonykit.vessels.crop import Crop
from colonykit.vessels.plate_layout import Layout

# The percent coverage that makes a lawn of a crowd: over this many colonies, of which this share touch.
CROWDED_LAWN, CROWD, CROWD_TOUCHING = 25.0, 1000, 0.6
# Print and glare are local. The shares of a floor's cells with texture, and with gaps, that make a lawn ...
EVERYWHERE, GAPS_EVERYWHERE = 0.62, 0.45
# ... and that are worth a warning.
MUCH_TEXTURE, MANY_GAPS = 0.4, 0.3
# This much texture makes a lawn too, if over this many colonies were cut from it, and this share touch.
LUMPY, LUMPS, LUMPS_TOUCHING = 0.35, 50, 0.7
# The gaps of a lawn have this contrast, in shares of the floor's brightness, and this share of its area.
GAP_CONTRAST, GAP_AREA = 0.1, 0.02
# Where the survey is sure of this many colonies, it has not taken gaps for them.
GAP_EVIDENCE = 20
# A lawn has this many gaps, unless it has none.
FEWEST_GAPS = 40
# Their circularity lies between a ruled grid's and a bubble's.
GAP_SHAPE = (0.05, 0.85)
# A sheet of stain under this share of the floor is the haze around colonies.
SHEET = 0.05


def measure_growth(
    crop: Crop,
    picture: Picture,
    kinds: list[Kind],
    objects: Objects,
    layout: Layout,
    max_coverage: float | None,
) -> tuple[list[Region], list[Notice]]:
    """The regions, with all but their counts; and a warning for each that may be a lawn after all."""
    segmentation = objects.segmentation
    may_be_gaps = [kind.contrast > GAP_CONTRAST and kinds[0].evidence < GAP_EVIDENCE for kind in kinds]
    is_strong = np.array(may_be_gaps or [False])[segmentation.kind]
    is_shapeless = is_strong & ~np.isin(segmentation.reason, ("", "wall", "faint"))
    is_shapeless &= (objects.shapes.circularity > GAP_SHAPE[0]) & (objects.shapes.circularity < GAP_SHAPE[1])
    is_shapeless &= np.count_nonzero(is_shapeless) >= FEWEST_GAPS
    colonies = crop.backend.look_up(objects.is_colony, segmentation.labels)
    shapeless = crop.backend.look_up(is_shapeless, segmentation.labels)
    floors = look_at_floors(crop, colonies, shapeless, kinds, len(layout.regions))
    grounds = _grey(floors.colour, crop, picture)

    regions = []
    for k, region in enumerate(layout.regions):
        percent = 100 * objects.shapes.area * (objects.is_present & (objects.region == k)) / region.area_px
        growth = percent * segmentation.is_growth
        intensity = (growth * departure(objects.colours["mean_grey"], grounds[k])).sum()
        touching = segmentation.touching[objects.is_colony & (objects.region == k)]
        is_crowd = len(touching) > CROWD and touching.mean() > CROWD_TOUCHING
        is_lumpy = len(touching) > LUMPS and touching.mean() > LUMPS_TOUCHING
        unseen = _unseen(floors, k, percent[objects.is_colony].sum(), is_lumpy=is_lumpy)
        if is_crowd:  # Most of its growth was outlined.
            unseen = min(unseen, 2 * max(growth.sum(), CROWDED_LAWN))
        coverage = min(max(growth.sum(), unseen), 100)
        if coverage > growth.sum():
            intensity += (coverage - growth.sum()) * _sheet_departure(floors, k, kinds, crop, picture)

        limit = max_coverage if max_coverage is not None else CROWDED_LAWN if is_crowd else LAWN
        regions.append(
            replace(
                region,
                status="uncountable" if coverage > limit else "ok",
                coverage=float(coverage),
                intensity=float(min(intensity, coverage)),
                ground=float(grounds[k]),
            )
        )
    may_be_lawn = (floors.rough > MUCH_TEXTURE) | (floors.gap_spread > MANY_GAPS) & (floors.gaps > GAP_AREA)
    message = "the floor has texture all over, which may be a lawn or colonies too small to resolve"
    return regions, [
        Notice(code="possible_lawn", message=message, region=region.name)
        for region, is_doubted in zip(regions, may_be_lawn, strict=True)
        if is_doubted and region.status == "ok"
    ]


def _unseen(floors: Floors, k: int, in_colonies: float, *, is_lumpy: bool) -> float:
    """The percent coverage of region k if growth has become its background; else 0."""
    gaps, colour = floors.gaps[k], floors.colour[k]
    has_gaps = floors.gap_spread[k] > GAPS_EVERYWHERE and gaps > max(GAP_AREA, in_colonies / 100)
    if has_gaps or floors.rough[k] > (LUMPY if is_lumpy else EVERYWHERE):
        return 100 * max(1 - gaps, LAWN / 100 + 0.01, gaps)
    # A confluent monolayer has no texture and no bare floor, only the colour of crystal violet.
    if (
        len(colour) == 3
        and colour[2] > max(1.8 * colour[1], 1.15 * colour[0])
        and colour[0] > colour[1]
        and in_colonies < 10
    ):
        return 100.0
    return in_colonies + 100 * floors.stained[k] if floors.stained[k] > SHEET else 0.0


def _grey(colours: np.ndarray, crop: Crop, picture: Picture) -> np.ndarray:
    """The grey levels, in the source, of (..., C) colours of the crop."""
    return picture.offset + picture.gain * crop.brightness * (
        colours @ LUMA if colours.shape[-1] == 3 else colours[..., 0]
    )


def _sheet_departure(floors: Floors, k: int, kinds: list[Kind], crop: Crop, picture: Picture) -> float:
    """How far a sheet of growth departs from bare floor: as the colonies do, or else from white."""
    if floors.stained[k] > SHEET:
        bare = floors.colour[np.argmin(floors.stained)]
        return float(
            departure(_grey(bare + kinds[0].colour, crop, picture), float(_grey(bare, crop, picture)))
        )
    brightest = picture.offset + picture.gain * float(np.quantile(picture.pixels[::32, ::32], 0.99))
    return float(departure(_grey(floors.colour[k], crop, picture), brightest))
