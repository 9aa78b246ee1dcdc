"""The growth in each position of a grid, by itself and against the plate's median."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from colonykit.measure.rows import as_values
from colonykit.region_names import place_of_name
from colonykit.result import POSITION, Region

# So many rings of positions at the edge have more to feed on, and are corrected each by itself.
EDGE_RINGS = 2
# A median needs so many positions with growth.
FEWEST = 5


def with_relative_growth(
    regions: Sequence[Region], names: Sequence[str], mm_per_pixel: float | None, *, edge_correction: bool
) -> tuple[Region, ...]:
    """`names` are those of their places. Regions that are no positions stay as they are."""
    if regions[0].vessel != POSITION:
        return tuple(regions)
    plates, rows, columns = map(np.array, zip(*map(place_of_name, names), strict=True))
    from_edge = np.min([rows, columns, rows.max() - rows, columns.max() - columns], axis=0)
    rings = np.minimum(from_edge, EDGE_RINGS) * edge_correction
    areas = np.rint([region.coverage * region.area_px / 100 for region in regions])
    intensities = np.array([region.intensity * region.area_px for region in regions]) * (areas > 0)
    measures = zip(
        regions,
        areas.astype(int).tolist(),
        as_values(areas / _medians(areas, plates, rings)),
        as_values(intensities / _medians(intensities, plates, rings)),
        strict=True,
    )
    return tuple(
        replace(
            region,
            growth_px=area,
            growth_mm2=mm_per_pixel and area * mm_per_pixel**2,
            relative_area=relative_area,
            relative_intensity=relative_intensity,
        )
        for region, area, relative_area, relative_intensity in measures
    )


def _medians(values: np.ndarray, plates: np.ndarray, rings: np.ndarray) -> np.ndarray:
    """For each position, the median of the grown ones in its ring; with few of those, on its whole plate."""
    medians = np.full(len(values), np.nan)
    for plate in np.unique(plates[values > 0]):
        on_plate = plates == plate
        medians[on_plate] = np.median(values[on_plate & (values > 0)])
        for in_ring in (on_plate & (rings == ring) for ring in np.unique(rings)):
            if len(grown := values[in_ring & (values > 0)]) >= FEWEST:
                medians[in_ring] = np.median(grown)
    return medians
