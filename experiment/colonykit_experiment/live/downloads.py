"""The files that the page may fetch. They are found from the plates, never from a path that it sends."""

import io
import zipfile
from pathlib import Path

from colonykit_experiment.disk import layout
from colonykit_experiment.disk.replacing import latest
from colonykit_experiment.model.sample_table import sheet_file
from colonykit_experiment.outputs.kept_assay import shown_assay
from colonykit_experiment.store.folder import Folder

PICTURES = (layout.PREVIEW, layout.THUMBNAIL)


def find_file(folder: Folder, wanted: str) -> Path | None:
    """A picture or an output of an image, a table of the folder, or a file of the assay."""
    paths = [folder.path / wanted] if wanted in _tables(folder) else []
    names = {plate.name for plate in folder.state().listed}
    for ending in (*PICTURES, *layout.ENDINGS):
        name = wanted.removesuffix(ending)
        if name != wanted and name in names:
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
        if sheet := sheet_file(folder.state()):
            archive.writestr(Path(layout.SAMPLES).name, sheet)
    return content.getvalue()


def _tables(folder: Folder) -> list[str]:
    of_assay = [
        name
        for name in shown_assay(folder).get("files", ())
        if name in layout.ASSAY_FILES + layout.SERIES_FILES
    ]
    return [layout.SUMMARY, layout.ALL_COLONIES, layout.HISTORY, *of_assay]
