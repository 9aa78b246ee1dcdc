"""One result from two that were counted apart, in different regions of one image."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from colonykit.measure import run_length
from colonykit.result import Result


def joined(first: Result, second: Result, names: Sequence[str]) -> Result:
    """`names` has the regions of both in their order. What holds for the whole image is the first's."""
    rank = {name: index for index, name in enumerate(names)}
    shift = len(first.colonies)
    later = [replace(each, id=each.id + shift, kind=each.kind + len(first.kinds)) for each in second.colonies]
    colonies = sorted([*first.colonies, *later], key=lambda colony: rank[colony.region])
    new_ids = np.zeros(len(colonies) + 1, np.int32)
    new_ids[[colony.id for colony in colonies]] = 1 + np.arange(len(colonies))
    first_ids, second_ids = new_ids, np.append(0, new_ids[shift + 1 :]).astype(np.int32)

    regions = [
        replace(region, look_at=tuple(ids[list(region.look_at)].tolist()))
        for result, ids in ((first, first_ids), (second, second_ids))
        for region in result.regions
    ]
    return replace(
        first,
        regions=tuple(sorted(regions, key=lambda region: rank[region.name])),
        colonies=tuple(replace(colony, id=int(new_ids[colony.id])) for colony in colonies),
        rejected=tuple(sorted([*first.rejected, *second.rejected], key=lambda each: rank[each.region])),
        warnings=tuple(dict.fromkeys([*first.warnings, *second.warnings])),
        kinds=(*first.kinds, *second.kinds),
        runs=run_length.encode(np.maximum(first_ids[first.labels], second_ids[second.labels])),
        views=(*first.views, *second.views),
    )
