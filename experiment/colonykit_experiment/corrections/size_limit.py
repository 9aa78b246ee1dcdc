"""The limits in millimetres or cells. A result is stored without them, so a new limit needs no new count."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from colonykit.errors import ParameterError
from colonykit.images.scale import SIZE_LIMITS, area_limits
from colonykit.measure import run_length
from colonykit.measure.features import as_rejected, with_colonies
from colonykit.result import Region, Result


def without_limits(params: Mapping[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in params.items() if name not in SIZE_LIMITS}


def limits_in(params: Mapping[str, Any]) -> dict[str, float]:
    return {name: params[name] for name in SIZE_LIMITS if name in params}


def within_limits(result: Result, params: Mapping[str, Any], *, keeps_ids: bool = False) -> Result:
    """The objects, ids and counts that the server gives when it is sent the limits in `params`."""
    limits = limits_in(params)
    if not limits:
        return result
    if result.mm_per_pixel is None:
        how = "give the size of its dish (--dish-mm) or"
        if "dish_mm" in params:
            how = "--dish-mm gives none without a round dish, so give the size"
        raise ParameterError(
            f"{next(iter(limits))} needs a scale, and this image has none: {how} of a pixel "
            "(--mm-per-pixel), or draw a line of known length in colonykit open"
        )
    least, most = area_limits(limits, result.mm_per_pixel)
    kept = [colony for colony in result.colonies if least <= colony.area_px <= most]
    dropped = [
        as_rejected(colony, "small" if colony.area_px < least else "large")
        for colony in result.colonies
        if not least <= colony.area_px <= most
    ]
    ids = np.zeros(max((colony.id for colony in result.colonies), default=0) + 1, np.int32)
    former = [colony.id for colony in kept]
    ids[former] = former if keeps_ids else 1 + np.arange(len(kept))
    colonies = tuple(replace(colony, id=int(ids[colony.id])) for colony in kept)
    rank = {region.name: index for index, region in enumerate(result.regions)}
    limited = with_colonies(result.regions, colonies, result.mm_per_pixel)
    assert result.runs is not None
    return replace(
        result,
        colonies=colonies,
        rejected=tuple(
            sorted([*result.rejected, *dropped], key=lambda each: (rank[each.region], each.y, each.x))
        ),
        regions=tuple(
            _region(before, after, ids) for before, after in zip(result.regions, limited, strict=True)
        ),
        runs=run_length.relabel(result.runs, ids),
        params=result.params | limits,
        repeat_params=result.repeat_params and result.repeat_params | limits,
    )


def _region(region: Region, limited: Region, ids: np.ndarray) -> Region:
    """The `limited` region, with the new `ids` to look at. Its likely range keeps its width."""
    if region.count_low is None or region.count_high is None:
        return limited
    dropped = (region.count or 0) - (limited.count or 0)
    return replace(
        limited,
        count_low=max(region.count_low - dropped, 0),
        count_high=region.count_high - dropped,
        look_at=tuple(int(ids[old]) for old in region.look_at if ids[old]),
    )
