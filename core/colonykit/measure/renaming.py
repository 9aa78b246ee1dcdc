"""Other names for the regions of a result."""

from collections.abc import Mapping
from dataclasses import replace

from colonykit.result import Result


def renamed(result: Result, names: Mapping[str, str]) -> Result:
    """The result with a new name, from `names`, for each of its regions."""
    if all(old == new for old, new in names.items()):
        return result
    return replace(
        result,
        regions=tuple(replace(region, name=names[region.name]) for region in result.regions),
        colonies=tuple(replace(colony, region=names[colony.region]) for colony in result.colonies),
        rejected=tuple(replace(each, region=names[each.region]) for each in result.rejected),
        warnings=tuple(replace(each, region=names.get(each.region or "")) for each in result.warnings),
        barcodes=tuple(replace(each, region=names.get(each.region or "")) for each in result.barcodes),
    )
