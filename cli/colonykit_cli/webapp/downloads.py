"""The files that the page may fetch. They are found from the records, never from a path that it sends."""

import io
import zipfile
from pathlib import Path

from colonykit_cli.outputs.kept_assay import kept_assay, kept_sheet
from colonykit_cli.store import layout
from colonykit_cli.store.folder import Folder
from colonykit_cli.store.replacing import latest

PICTURES = (layout.PREVIEW, layout.THUMBNAIL)


def find_file(folder: Folder, wanted: str) -> Path | None:
    """A picture or an output of an image, a table of the folder, or a file of the assay."""
    paths = [folder.path / wanted] if wanted in _tables(folder) else []
    for ending in (*PICTURES, *layout.ENDINGS):
        name = wanted.removesuffix(ending)
        if name != wanted and folder.get(name):
            paths.append((folder.private if ending in PICTURES else folder.file)(name, ending))
    root = folder.path.resolve()
    files = (latest(path).resolve() for path in paths)
    return next((file for file in files if file.is_file() and file.is_relative_to(root)), None)


def tables_and_figures(folder: Folder) -> bytes:
    """A zip file of them, and of the sample sheet."""
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name in _tables(folder):
            if file := find_file(folder, name):
                archive.write(file, name)
        if (sheet := kept_sheet(folder)) and not sheet.is_symlink():
            archive.write(sheet, sheet.name)
    return content.getvalue()


def _tables(folder: Folder) -> list[str]:
    assay = kept_assay(folder)
    names = () if "error" in assay else assay.get("files", ())
    of_assay = (name for name in names if name.startswith("assay.") and "/" not in name)
    return ["summary.csv", layout.ALL_COLONIES, *of_assay]
