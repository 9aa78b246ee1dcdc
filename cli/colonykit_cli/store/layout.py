"""Where things lie in a folder of results."""

from pathlib import Path

FORMAT_VERSION = 2
# The folder for what the report and later runs need, and people do not open.
PRIVATE = "report-files"
# Endings of the files of one image, beside the summary and in the private folder.
LABELS, MASK, OVERLAY, COLONIES, RECORD = ".labels.tif", ".mask.png", ".overlay.jpg", ".colonies.csv", ".json"
IMAGEJ, QUPATH = ".rois.zip", ".geojson"
# These two are a person's work. All the others can be made again.
CORRECTIONS, SETTINGS = ".corrections.json", ".settings.json"
ENDINGS = (LABELS, MASK, OVERLAY, COLONIES, IMAGEJ, QUPATH, CORRECTIONS, SETTINGS, RECORD)
AUTOMATIC, DATA, PREVIEW, THUMBNAIL = ".result.pb", ".js", ".preview.jpg", ".thumb.jpg"
PRIVATE_ENDINGS = (AUTOMATIC, DATA, PREVIEW, THUMBNAIL)
# The settings of the whole folder, and the start of the name of a mask that is kept in the private one.
SAVED, KEPT_MASK = "colonykit.toml", "kept-mask-"
# The colonies of all images.
ALL_COLONIES = "colonies.csv"
# Every assay has this file.
METHODS = "assay.methods.txt"
# The folder for images that are dropped into the app.
IMAGES = "images"


def is_ours(path: Path) -> bool:
    """Whether a file or folder is part of some results."""
    if path.name == PRIVATE:
        return True
    if path.name.startswith("assay.") and path.name.count(".") == 2 and (path.parent / METHODS).exists():
        return True  # A figure is no plate.
    name = next(
        (path.name.removesuffix(end) for end in (LABELS, MASK, OVERLAY) if path.name.endswith(end)), None
    )
    return name is not None and any(
        (path.parent / file).exists() for file in (f"{PRIVATE}/{name}{AUTOMATIC}", name + COLONIES)
    )
