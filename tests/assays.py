"""Sheets and records for the tests of assays."""

import csv
import json
import tempfile
from pathlib import Path

from colonykit_cli.assay.analysis import analyse
from colonykit_cli.assay.sheet import read_sheet


def record(image, *counts, coverages=None, **params):
    """With a region for each count; None is a lawn."""
    regions = [
        {
            "name": f"A{k + 1}",
            "count": count,
            "status": "uncountable" if count is None else "ok",
            "coverage": coverages[k] if coverages else 1.0,
        }
        for k, count in enumerate(counts)
    ]
    return {
        "name": image,
        "image": image,
        "version": "9.8",
        "regions": regions,
        "warnings": [],
        "params": params | {"h_step": 0.01},
        "request": {"params": params},
    }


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
