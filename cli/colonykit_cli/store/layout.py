"""Where things lie in a folder of results."""

from pathlib import Path

FORMAT_VERSION = 1
# The folder for what the report and later runs need, and people do not open.
PRIVATE = "report-files"
# Endings of the files of one image, beside the summary and in the private folder.
LABELS, MASK, OVERLAY, COLONIES, RECORD = ".labels.tif", ".mask.png", ".overlay.jpg", ".colonies.csv", ".json"
IMAGEJ, QUPATH, CORRECTIONS = ".rois.zip", ".geojson", ".corrections.json"
ENDINGS = (LABELS, MASK, OVERLAY, COLONIES, RECORD, IMAGEJ, QUPATH, CORRECTIONS)
AUTOMATIC, DATA, PREVIEW, THUMBNAIL = ".result.pb", ".js", ".preview.jpg", ".thumb.jpg"


def is_ours(path: Path) -> bool:
    """Whether a file or folder is part of some results."""
    if path.name == PRIVATE:
        return True
    name = next(
        (path.name.removesuffix(end) for end in (LABELS, MASK, OVERLAY) if path.name.endswith(end)), None
    )
    return name is not None and any(
        (path.parent / file).exists() for file in (f"{PRIVATE}/{name}{AUTOMATIC}", name + COLONIES)
    )
