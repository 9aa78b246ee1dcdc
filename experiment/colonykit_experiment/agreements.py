"""An experiment's automatic counts, beside those that people made of the same images."""

import itertools
import os
import statistics
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from colonykit.errors import ParameterError
from colonykit_experiment import phrases
from colonykit_experiment.analysis.concordance import Pair, fit_size_limit
from colonykit_experiment.analysis.panels import AgreementPanel
from colonykit_experiment.disk import layout
from colonykit_experiment.disk.csv_files import Row, from_dicts
from colonykit_experiment.disk.image_names import ImageNames
from colonykit_experiment.disk.replacing import write_together
from colonykit_experiment.model.findings import RegionCount
from colonykit_experiment.model.plate import Plate
from colonykit_experiment.sheets.observations import Observation, read_observations
from colonykit_experiment.store.folder import Folder

OURS = "colonykit"
# With fewer images, those that are left over say too little about one that is held out.
FEWEST_TO_FIT = 3


class Agreement:
    """What `Experiment.agreement` gives."""

    counts: list[Row]  # `image`, `region`, the `automatic_count` or None, and by name the `observers`' counts
    pairs: list[Row]  # the rows of `agreement.csv`
    size_limit: dict[str, float] | None  # if it was to be fitted
    remarks: list[str]

    def __init__(self, folder: Folder, file: Path, fits_size_limit: bool, /) -> None:
        observations, self.remarks = read_observations(file)
        plates = {plate.image: plate for plate in folder.state().listed if not plate.own.left_out}
        names = ImageNames(plates)
        found = [
            plates[names.find(each.image)] if names.matching(each.image) else None for each in observations
        ]
        regions = [_regions(plate, each) for plate, each in zip(found, observations, strict=True)]
        self.counts = [
            {
                "image": each.image,
                "region": each.region,
                "automatic_count": _total(own),
                "observers": each.counts,
            }
            for each, own in zip(observations, regions, strict=True)
        ]
        if edited := sum(region.count_source != "automatic" for own in regions for region in own):
            self.remarks.append(
                f"Corrections and typed counts are not scored, on {phrases.plural(edited, 'region')}"
            )
        self._pairs = _pairs(self.counts)
        self.pairs = list(map(_row, self._pairs))
        usable = [
            each for each in zip(found, regions, observations, strict=True) if _total(each[1]) is not None
        ]
        self.size_limit = _size_limit(folder, usable) if fits_size_limit else None

    def save(self, folder: str | os.PathLike[str]) -> list[Path]:
        """Write `agreement.csv`, and a Bland-Altman figure with a panel for each pair; return their paths."""
        from colonykit_experiment.analysis.figures import draw  # It loads Matplotlib.

        if not self._pairs:
            raise ParameterError("no region has two counts to compare")
        out, figures = (
            Path(folder),
            draw([AgreementPanel(pair) for pair in self._pairs], layout.FIGURE_FORMATS),
        )
        if out.exists() and not out.is_dir():
            raise ParameterError(f"{out} is a file; the agreement needs a folder")
        out.mkdir(parents=True, exist_ok=True)
        contents = {"csv": from_dicts(self.pairs), **figures}
        write_together(
            files := {out / f"{layout.AGREEMENT}.{ending}": each for ending, each in contents.items()}
        )
        return list(files)


def _regions(plate: Plate | None, observation: Observation) -> list[RegionCount]:
    regions = plate.regions_named(observation.region) if plate else []
    if plate and plate.regions and not regions:
        names = ", ".join(region.name for region in plate.regions)
        raise ParameterError(f"{plate.image} has no region {observation.region}, only {names}")
    return regions


def _total(regions: Sequence[RegionCount]) -> int | None:
    counts = [each.automatic_count for each in regions if each.automatic_count is not None]
    return sum(counts) if counts and len(counts) == len(regions) else None


def _pairs(rows: Sequence[Row]) -> list[Pair]:
    """Ours against each observer, and then the observers against each other."""
    observers = dict.fromkeys(name for row in rows for name in row["observers"])
    series = [(OURS, [row["automatic_count"] for row in rows])]
    series += [(name, [row["observers"].get(name) for row in rows]) for name in observers]
    pairs = []
    for (first, own), (second, other) in itertools.combinations(series, 2):
        if both := [counts for counts in zip(own, other, strict=True) if None not in counts]:
            pairs.append(Pair(first, second, np.array(both, float).T))
    return pairs


def _row(pair: Pair) -> Row:
    low, high = pair.limits or (None, None)
    return {
        "first": pair.first,
        "second": pair.second,
        "regions": len(pair.differences),
        "bias": pair.bias,
        "limit_low": low,
        "limit_high": high,
        "concordance": pair.concordance,
    }


def _size_limit(
    folder: Folder, rows: Sequence[tuple[Plate | None, list[RegionCount], Observation]]
) -> dict[str, float]:
    """From the stored results, whatever limit they are under now, against the observers' mean."""
    plates = {plate.id: plate for plate, _, _ in rows if plate}
    if len(plates) < FEWEST_TO_FIT:
        raise ParameterError(f"fitting a size limit needs counts of {FEWEST_TO_FIT} images or more")
    sizes = {}
    for plate in plates.values():
        result = folder.archive.result(plate)
        if result.mm_per_pixel is None:
            raise ParameterError(f"fitting a size limit needs a scale, and {plate.image} has none")
        sizes[plate.id] = [(colony.region, colony.diameter_mm) for colony in result.colonies]
    images = [plate.id for plate, _, _ in rows if plate]
    diameters = [
        np.array([mm for name, mm in sizes[image] if any(name == region.counted_as for region in regions)])
        for image, (_, regions, _) in zip(images, rows, strict=True)
    ]
    targets = np.array([statistics.mean(each.counts.values()) for _, _, each in rows])
    return fit_size_limit(diameters, targets, images)
