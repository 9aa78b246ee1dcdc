"""Sheets and records for the tests of assays."""

import csv
import json
import tempfile
from pathlib import Path

from colonykit_experiment.analysis.analysis import analyse
from colonykit_experiment.disk.originals import Location
from colonykit_experiment.model.findings import Findings, RegionCount
from colonykit_experiment.model.image_settings import ImageSettings
from colonykit_experiment.model.plate import Count, ImageFile, Plate, Written
from colonykit_experiment.model.request import Request
from colonykit_experiment.sheets.sheet import read_sheet


def record(image, *counts, coverages=None, doubted=(), corrections=0, checked=False, **params):
    """A plate with a region for each count; None is a lawn. The regions `doubted` are marked for review."""
    regions = tuple(
        RegionCount(
            name=f"A{k + 1}",
            count=count,
            status="uncountable" if count is None else "ok",
            coverage=coverages[k] if coverages else 1.0,
            review="yes" if k in doubted else "no",
            count_source="corrected" if corrections else "automatic",
            corrections=corrections,
            **{"vessel": "well", "intensity": 1.0, "ground": 1.0, "area_px": 1},
        )
        for k, count in enumerate(counts)
    )
    return Plate(
        1,
        ImageFile(image, image, Location(image, None)),
        count=Count(None, "", "9.8", "run", 1, 1, ()),
        request=Request(params),
        own=ImageSettings(checked="run" if checked else None),
        written=Written(0, 0, Findings(regions=regions, params=params | {"h_step": 0.01})),
    )


def write_sheet(path, header, lines):
    with path.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file).writerows([header.split(","), *lines])
    return path


def work_out(header, lines, records=(), **options):
    with tempfile.TemporaryDirectory() as folder:
        sheet = read_sheet(write_sheet(Path(folder) / "sheet.csv", header, lines))
    assay = analyse(sheet, records, **options)
    json.dumps(assay, allow_nan=False)  # No assay has a number that is not finite.
    return assay


def said(assay):
    return "\n".join(assay["remarks"])


def interval(row, name):
    return row[name], row[f"{name}_low"], row[f"{name}_high"]


def scattered(rng, means, scatter=0.2):
    """Poisson counts, about means that scatter by the share `scatter` from plate to plate."""
    return rng.poisson(means * rng.gamma(scatter**-2, scatter**2, len(means))).astype(float)
