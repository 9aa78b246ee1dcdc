"""The reasons not to trust a count."""

from collections.abc import Iterator, Sequence
from functools import reduce

import numpy as np

from colonykit.acc.pca import project
from colonykit.compute.backend import Array, Backend
from colonykit.compute.formulas import pointwise
from colonykit.images.picture import WHITE, Picture
from colonykit.measure.features import by_region
from colonykit.measure.objects import Objects
from colonykit.result import POSITION, Colony, ColonyKind, Notice, Region, Rejected
from colonykit.vessels.crop import Crop

# An image is blurred if even its sharpest edges are wider, as a Gaussian's sigma, than this share
# of the vessel's diameter, or of the colonies' radius.
BLUR_OF_DIAMETER, BLUR_OF_RADIUS = 0.003, 0.5
# Blur is told from the steepest slopes, this quantile of all, after two further blurs of these sigmas.
STEEPEST, FURTHER_BLURS = 0.998, (0.8, 2.0)
# A pixel is pure black under this level.
BLACK = 0.5
# Share of the floor that may be pure white, or pure black, before colonies may be lost in it.
CLIPPED = 0.01
# A mirrored lamp is over this share of full scale in every channel, on a floor that stays under that one.
GLARING, DARKER_FLOOR = 0.97, 0.85
# It glares from this share of the floor on. The highlights of wet colonies cover less.
GLARE = 0.002
# Merging is heavy where this share of the colonies touch, or this share of the growth could not be split.
TOUCHING, MERGED = 0.55, 0.1
# An object is doubtful within this much of an even chance, and a count where this share of it is.
DOUBT, DOUBTFUL = 0.25, 0.15
# The share of the blobs' area that the paper's correction may drop without a warning.
DROPPED = 0.25
# Shares of fewer objects than this mean little.
HANDFUL = 3
# A floor on which a sheet is this likely, on average, may be a lawn without gaps.
POSSIBLE_LAWN = 0.1
UNCOUNTABLE = {
    "colonies": "growth covers {:.0f}% of the {}, too much to count; for holes in it, use --target plaques",
    "plaques": "{:.0f}% of the {} is lysed, too much to count",
}


def image_warnings(crop: Crop, kinds: Sequence[ColonyKind], picture: Picture) -> Iterator[Notice]:
    clipped_shares, *slopes = crop.backend.download_all(_clipping(crop, picture), *_steepest_slopes(crop))
    sigma = _blur(*(slope.item() for slope in slopes))
    limit = BLUR_OF_DIAMETER * crop.diameter
    if kinds and kinds[0].radius_px:
        limit = min(limit, BLUR_OF_RADIUS * kinds[0].radius_px / crop.step)
    if sigma > max(limit, 1.5) and (kinds or crop.vessels[0].has_wall):
        width = 2.4 * sigma * crop.step  # At half height.
        message = f"edges are blurred over {width:.0f} pixels; small and touching colonies may be missed"
        yield Notice(code="blur", message=message)
    for shade, share in zip(("white", "black"), clipped_shares, strict=True):
        if share > CLIPPED:
            message = (
                f"{share:.0%} of the counted area is pure {shade}; faint colonies and seams may be lost there"
            )
            yield Notice(code="clipping", message=message)


def glare_warnings(crop: Crop, picture: Picture) -> Iterator[Notice]:
    """For a preview. A count allows for glare, but cannot see what lies under it."""
    backend, full_scale = crop.backend, picture.full_scale / crop.brightness
    is_white = pointwise(backend, _all_over, GLARING * full_scale, *crop.planes[:, ::4, ::4])
    share = backend.download(backend.moments(is_white[None], crop.floor[::4, ::4])[0]).item()
    if share > GLARE and crop.ground.min() < DARKER_FLOOR * full_scale:
        message = f"{share:.1%} of the floor is as white as a mirrored lamp; colonies may be hidden there"
        yield Notice(code="glare", message=message)


def threshold_warnings(objects: Objects) -> Iterator[Notice]:
    """For the paper's method, whose k-means finds two classes in any plane, with colonies or without."""
    area = objects.shapes.sums["area"]
    dropped = area[~objects.is_colony].sum() / max(area.sum(), 1)
    if dropped > DROPPED:
        message = f"the correction dropped {dropped:.0%} of what k-means found: check the plane and the sizes"
        yield Notice(code="doubtful", message=message)


def lawn_warnings(regions: Sequence[Region], lawn_chances: Sequence[float]) -> Iterator[Notice]:
    for region, chance in zip(regions, lawn_chances, strict=False):
        if region.count is not None and chance > POSSIBLE_LAWN:
            message = "much of the floor looks like a sheet, in which nothing can be counted"
            yield Notice(code="possible_lawn", message=message, region=region.name)


def region_warnings(
    regions: Sequence[Region], colonies: Sequence[Colony], rejected: Sequence[Rejected], target: str
) -> Iterator[Notice]:
    colonies_in, rejected_in = by_region(colonies), by_region(rejected)
    for region in regions:
        own, dropped = colonies_in[region.name], rejected_in[region.name]
        touching = sum(colony.touching for colony in own)
        merged = sum(each.area_px for each in dropped if each.reason == "merged")
        confidences = np.array([each.confidence for each in own] + [each.confidence for each in dropped])
        doubtful = np.count_nonzero(abs(confidences - 0.5) < DOUBT)
        messages = {}
        if region.count is None and region.vessel == POSITION:
            messages["uncountable"] = "the drop is confluent"
        elif region.count is None:
            messages["uncountable"] = UNCOUNTABLE[target].format(region.coverage, region.vessel)
        elif merged > MERGED * sum(colony.area_px for colony in own):
            messages["merging"] = (
                f"merged growth over {merged / region.area_px:.1%} of the area is not in the count"
            )
        elif touching > max(TOUCHING * len(own), 3 * HANDFUL):
            messages["merging"] = (
                f"{touching / len(own):.0%} of the colonies touch, so the count is likely low"
            )
        if doubtful >= max(DOUBTFUL * len(own), min(HANDFUL, len(own) + 1)):
            messages["doubtful"] = f"{doubtful} of the objects came close to the line between colony and not"
        yield from (
            Notice(code=code, message=message, region=region.name) for code, message in messages.items()
        )


def _steepest_slopes(crop: Crop) -> list[Array]:
    """The square of the `STEEPEST` slope of the crop's middle half, after each of the `FURTHER_BLURS`."""
    backend, channels, quarter = crop.backend, len(crop.ground), crop.shape[0] // 4
    middle = crop.planes[:, quarter : crop.shape[0] - quarter]
    grey = project(backend, middle, np.full(channels, 1 / channels))
    return [_steepest_slope(backend, backend.gaussian(grey, sigma)) for sigma in FURTHER_BLURS]


def _steepest_slope(backend: Backend, plane: Array) -> Array:
    """Of those at every third pixel."""
    sides = plane[1:-1:3, :-2:3], plane[1:-1:3, 2::3], plane[:-2:3, 1:-1:3], plane[2::3, 1:-1:3]
    return backend.quantiles(pointwise(backend, _squared_slope, *sides).ravel(), np.array([STEEPEST]))


def _squared_slope(left: Array, right: Array, above: Array, below: Array) -> Array:
    across, down = right - left, below - above
    return across * across + down * down


def _blur(first_slope: float, second_slope: float) -> float:
    """A known further blur weakens the steepest slopes the less, the more blurred they already are."""
    if second_slope <= 1e-8:
        return 0.0
    # The squared slope of an edge is inversely as the sum of the squared sigmas.
    ratio = max(first_slope / second_slope, 1.02)
    first, second = FURTHER_BLURS
    return float(np.sqrt(max((second**2 - ratio * first**2) / (ratio - 1), 0)))


def _clipping(crop: Crop, picture: Picture) -> Array:
    """The (2,) shares of the floor at the top and the bottom of the range."""
    backend, colours, floor = crop.backend, crop.planes[:, ::8, ::8], crop.floor[::8, ::8]
    is_clipped = backend.xp.empty((2, *floor.shape), np.float32)
    pointwise(backend, _all_over, WHITE * picture.full_scale / crop.brightness, *colours, out=is_clipped[0])
    pointwise(backend, _all_under, BLACK / crop.brightness, *colours, out=is_clipped[1])
    shares, _ = backend.moments(is_clipped, floor)
    return shares


def _all_over(level: Array, *channels: Array) -> Array:
    return reduce(np.minimum, channels) > level


def _all_under(level: Array, *channels: Array) -> Array:
    return reduce(np.maximum, channels) < level
