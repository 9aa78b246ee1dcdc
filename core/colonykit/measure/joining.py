"""One result from several that were counted apart, in different regions of one image."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from colonykit.measure import run_length
from colonykit.result import Notice, Result


def joined(parts: Sequence[Result], names: Sequence[str]) -> Result:
    """`names` has the regions of all in their order. What holds for the whole image is the first's."""
    if len(parts) == 1:
        return parts[0]
    rank = {name: index for index, name in enumerate(names)}
    # A stable sort by region keeps the reading order within each.
    order = np.argsort([rank[colony.region] for part in parts for colony in part.colonies], kind="stable")
    new_ids = np.split(1 + np.argsort(order), np.cumsum([len(part.colonies) for part in parts])[:-1])
    kinds_before = np.cumsum([0, *(len(part.kinds) for part in parts)]).tolist()

    regions, colonies, runs = [], [], []
    for part, ids_of_part, shift in zip(parts, new_ids, kinds_before, strict=False):
        assert part.runs is not None
        ids = [0, *ids_of_part.tolist()]
        regions += [replace(each, look_at=tuple(ids[k] for k in each.look_at)) for each in part.regions]
        colonies += [replace(each, id=ids[each.id], kind=each.kind + shift) for each in part.colonies]
        runs.append(run_length.relabel(part.runs, np.array(ids, np.int32)))
    rejected = [each for part in parts for each in part.rejected]
    return replace(
        parts[0],
        regions=tuple(sorted(regions, key=lambda region: rank[region.name])),
        colonies=tuple(sorted(colonies, key=lambda colony: colony.id)),
        rejected=tuple(sorted(rejected, key=lambda each: rank[each.region])),
        warnings=tuple(dict.fromkeys(_warnings(parts))),
        kinds=tuple(kind for part in parts for kind in part.kinds),
        runs=run_length.without_overlaps(np.vstack(runs), parts[0].width),
        views=tuple(view for part in parts for view in part.views),
    )


def _warnings(parts: Sequence[Result]) -> Iterator[Notice]:
    """A warning of the whole image that only some parts have is one of their regions."""
    common = set.intersection(*(set(part.warnings) for part in parts))
    for part in parts:
        for notice in part.warnings:
            if notice.region or notice in common:
                yield notice
            else:
                yield from (replace(notice, region=region.name) for region in part.regions)
