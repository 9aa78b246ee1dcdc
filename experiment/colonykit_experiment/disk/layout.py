"""Where things lie in a folder of results."""

from pathlib import Path

from colonykit.errors import ParameterError

RECORD_FORMAT, FORMAT_VERSION = "colonykit-result", 2
# The folder for what cannot be made again: the history, each automatic result, and the files that were given.
KEPT = "experiment-files"
DATABASE, ARCHIVE = "history.sqlite", "archive"
# The folder for what the report needs, and people do not open.
PRIVATE = "report-files"
# Endings of the files of one image, beside the summary and in the private folder.
LABELS, MASK, OVERLAY, COLONIES, RECORD = ".labels.tif", ".mask.png", ".overlay.jpg", ".colonies.csv", ".json"
IMAGEJ, QUPATH = ".rois.zip", ".geojson"
# A person may edit these two.
CORRECTIONS, SETTINGS = ".corrections.json", ".settings.json"
OUTPUT_ENDINGS = (LABELS, MASK, OVERLAY, COLONIES, IMAGEJ, QUPATH, RECORD)
ENDINGS = (CORRECTIONS, SETTINGS, *OUTPUT_ENDINGS)
AUTOMATIC, DATA, PREVIEW, THUMBNAIL = ".result.pb", ".js", ".preview.jpg", ".thumb.jpg"
PRIVATE_ENDINGS = (AUTOMATIC, DATA, PREVIEW, THUMBNAIL)
# The settings of the whole folder, and the start of the name of a mask that is kept in the private one.
SAVED, KEPT_MASK = "colonykit.toml", "kept-mask-"
# The tables and the page of the whole folder.
SUMMARY, ALL_COLONIES, HISTORY, REPORT = "summary.csv", "colonies.csv", "history.csv", "report.html"
# The sample sheet, which a person may edit, and what the pages show of the assay.
SAMPLES, SHOWN_ASSAY = f"{PRIVATE}/samples.csv", f"{PRIVATE}/assay.json"
ASSAY_TABLES = ("plates", "conditions", "experiments", "survival", "comparisons", "dose_response")
ASSAY_FIGURES = ("survival", "dose_response", "coverage", "size", "titres", "efficiency")
FIGURE_FORMATS = ("svg", "pdf", "png")
# Every assay has this file, and may have the others.
METHODS = "assay.methods.txt"
ASSAY_FILES = (
    *(f"assay.{table}.csv" for table in ASSAY_TABLES),
    *(f"assay.{figure}.{ending}" for figure in ASSAY_FIGURES for ending in FIGURE_FORMATS),
    "assay.remarks.txt",
    METHODS,
)
SERIES_FILES = (
    *(f"series.{table}.csv" for table in ("growth", "rates", "conditions")),
    *(f"series.{figure}.{ending}" for figure in ("growth", "appearance") for ending in FIGURE_FORMATS),
)
# The start of the names of the files that compare its counts with those of people.
AGREEMENT = "agreement"
# The folder for images that are dropped into the app.
IMAGES = "images"


def is_ours(path: Path) -> bool:
    """Whether a file or folder is part of some results."""
    if path.name in (KEPT, PRIVATE):
        return True
    if path.name in ASSAY_FILES + SERIES_FILES and any(
        (path.parent / name).exists() for name in (METHODS, KEPT)
    ):
        return True  # A figure is no plate.
    if path.stem == AGREEMENT and all(path.with_suffix(end).exists() for end in (".csv", ".svg")):
        return True
    name = next(
        (path.name.removesuffix(end) for end in (LABELS, MASK, OVERLAY) if path.name.endswith(end)), None
    )
    return name is not None and any(
        (path.parent / file).exists() for file in (f"{PRIVATE}/{name}{AUTOMATIC}", name + COLONIES)
    )


def refuse_if_foreign(folder: Path) -> None:
    """Results must not overwrite somebody's own summary."""
    if folder.exists() and not folder.is_dir():
        raise ParameterError(f"{folder} is a file; the results need a folder")
    if any((folder / name).is_dir() for name in (KEPT, PRIVATE)) or any(folder.glob(f"*{LABELS}")):
        return
    for name in (SUMMARY, REPORT):
        if (folder / name).exists():
            raise ParameterError(f"{folder / name} is not colonykit's; choose another folder, or move it")
