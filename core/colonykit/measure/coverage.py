"""How much of each region is under growth, and whether it can be counted at all."""

from dataclasses import replace

import numpy as np

from colonykit.acc.pca import grey_weights, project
from colonykit.acc.regionprops import region_sums
from colonykit.images.picture import Picture
from colonykit.measure.features import departure
from colonykit.measure.objects import Objects
from colonykit.measure.segmentation import Segmentation
from colonykit.result import Region
from colonykit.vessels.crop import Crop

# The percent of a region that sheets may cover, if it is to be counted.
LAWN = 25.0
# The same for colonies, by how many of them touch: a few large ones can be told apart, and thousands cannot.
CROWDS, MOST_COVERAGE = (50, 250, 2000), (75.0, 50.0, 25.0)
# A floor on which a sheet is this likely, on average, is covered by one that has no edge to outline.
EVEN_LAWN = 0.5
# The floor's grey is read at about this many places across the crop.
SAMPLE_SIDE = 256
# A region with less than this share of its floor bare says nothing about its ground.
LEAST_BARE = 0.03


def with_coverage(
    regions: list[Region], picture: Picture, objects: Objects, max_coverage: float | None
) -> list[Region]:
    """The regions with their coverage, intensity, ground and status."""
    grounds = _grounds(objects.segmentation.crop, picture, objects, len(regions))
    lawn_chances = objects.segmentation.lawn_chances or [0.0] * len(regions)
    measured = []
    for k, region in enumerate(regions):
        area = objects.overlaps.areas_in(k, len(objects.reason)) * objects.segmentation.is_growth
        weighted_area = area[area > 0] * departure(objects.colours["mean_grey"][area > 0], grounds[k])
        coverage = min(100 * float(area.sum()) / region.area_px, 100)
        intensity = min(100 * float(weighted_area.sum()) / region.area_px, coverage)
        if objects.segmentation.is_confluent is not None:
            limit = -1 if objects.segmentation.is_confluent[k] else 100.0
        else:
            limit = _most_coverage(objects.segmentation, area) if max_coverage is None else max_coverage
        if lawn_chances[k] > EVEN_LAWN:
            coverage = max(coverage, 100 * lawn_chances[k])
            limit = LAWN if max_coverage is None else limit
        status = "uncountable" if coverage > limit else "ok"
        measured.append(
            replace(region, status=status, coverage=coverage, intensity=intensity, ground=float(grounds[k]))
        )
    return measured


def _most_coverage(segmentation: Segmentation, area: np.ndarray) -> float:
    """The limit for colonies or that for sheets; for a mix of the two, one in between.

    `area` has each object's pixels of growth in the region.
    """
    is_colony = (area > 0) & (segmentation.reason == "")
    crowd = np.count_nonzero(is_colony & segmentation.touching)
    for_colonies = np.interp(np.log1p(crowd), np.log1p(CROWDS), MOST_COVERAGE)
    colony_share = area[is_colony].sum() / max(area.sum(), 1)
    return float(colony_share * for_colonies + (1 - colony_share) * LAWN)


def _grounds(crop: Crop, picture: Picture, objects: Objects, count: int) -> np.ndarray:
    """(R,) the grey level of each region's bare floor.

    An overgrown region takes that of the others; if all are overgrown, the image's lightest grey.
    """
    backend = crop.backend
    stride = max(1, max(crop.shape) // SAMPLE_SIDE)
    every = np.s_[::stride, ::stride]
    grey = project(backend, crop.planes[:, ::stride, ::stride], grey_weights(len(crop.planes)))
    is_bare = ~objects.segmentation.is_growth
    bare = backend.look_up(is_bare.astype(np.float32), objects.segmentation.labels[every])
    sums = region_sums(
        backend, crop.region_labels[every] * crop.floor[every], count, bare=bare, grey=grey * bare
    )
    bare_area, grey_sum = sums["bare"][1:], sums["grey"][1:] * crop.brightness
    is_seen = bare_area > LEAST_BARE * sums["area"][1:]
    if is_seen.any():
        fallback = grey_sum[is_seen].sum() / bare_area[is_seen].sum()
    else:
        fallback = np.quantile(picture.pixels[::32, ::32], 0.99)
    levels = np.where(is_seen, grey_sum / np.maximum(bare_area, 1), fallback)
    return picture.offset + picture.gain * levels
