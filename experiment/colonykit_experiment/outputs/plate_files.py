"""The output files of one image. Call all of this in a turn.

That they are written is noted last, so a run that is killed among them leaves the plate stale.
"""

import os
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np

from colonykit.errors import ColonykitError
from colonykit.images.failures import is_out_of_memory
from colonykit.images.sources import Buffer
from colonykit.result import Result
from colonykit_experiment.corrections.edits import Corrections
from colonykit_experiment.disk import layout
from colonykit_experiment.disk.csv_files import Row
from colonykit_experiment.disk.inputs import stamp_of
from colonykit_experiment.disk.originals import read_original
from colonykit_experiment.disk.replacing import discard, latest, read_latest, write_together
from colonykit_experiment.model.findings import Findings
from colonykit_experiment.model.plate import Plate, Written
from colonykit_experiment.outputs import exports, overlay, tables
from colonykit_experiment.outputs.corrected import corrected, missing_image
from colonykit_experiment.outputs.label_images import labels_and_mask
from colonykit_experiment.outputs.page_data import plate_script
from colonykit_experiment.outputs.record import record_file
from colonykit_experiment.store.folder import Folder

TOO_LITTLE_MEMORY = "this computer has too little memory for it"
# The task of deleting the files under names that plates have given up.
RETIRED = "retired names"


def write_plate(
    folder: Folder, plate: Plate, data: Buffer | None = None, stored: Result | None = None
) -> None:
    """Write its files from its automatic result. The caller may have that, and the `data` of its image.

    If its limits or its edits cannot be applied it gets an error, and keeps no files that say otherwise.
    """
    findings, files = Findings(), dict[Path, bytes]()
    try:
        if not plate.failure:
            findings = _render(folder, plate, data or read_image(folder, plate), stored, files)
    except Exception as error:
        if not (isinstance(error, ColonykitError) or is_out_of_memory(error)):
            raise
        cause = str(error) if isinstance(error, ColonykitError) else TOO_LITTLE_MEMORY
        if not plate.is_stale and not plate.error:
            folder.tell(f"warning: the missing files of {plate.image} cannot be written again: {cause}")
            return
        findings = Findings(error=cause)
    write_together(files)
    for ending in layout.OUTPUT_ENDINGS if plate.failure or findings.error else ():
        discard(folder.file(plate.name, ending))
    record = files.get(folder.file(plate.name, layout.RECORD), b"")
    folder.set_written(plate.id, Written(plate.revision, len(record), findings))


def outdated(folder: Folder) -> list[Plate]:
    """The plates that are stale, or have lost a file. A record that was damaged is named."""
    public, private = (set(os.listdir(path)) for path in (folder.path, folder.path / layout.PRIVATE))  # noqa: PTH208

    def is_intact(plate: Plate) -> bool:
        if plate.error or not plate.written or not folder.archive.has_result(plate):
            return True
        record = folder.file(plate.name, layout.RECORD)
        if record.name in public and stamp_of(latest(record)).size != plate.written.record_size:
            folder.tell(f"warning: {record} was damaged or edited, and is written again from the history")
            return False
        return all(plate.name + ending in private for ending in layout.PRIVATE_ENDINGS) and all(
            plate.name + ending in public for ending in _endings(plate)
        )

    return [plate for plate in folder.state().present() if plate.is_stale or not is_intact(plate)]


def delete_retired(folder: Folder) -> None:
    """Delete the files of plates that were renamed or removed. One that has taken such a name is stale."""
    state, done = folder.state(), folder.database.progress(RETIRED)
    if names := [name for name, revision in state.retired.items() if name and revision > done]:
        for name in names:
            for ending in layout.OUTPUT_ENDINGS:
                discard(folder.file(name, ending))
            for ending in layout.PRIVATE_ENDINGS:
                discard(folder.private(name, ending))
        folder.set_progress(RETIRED, state.revision)


def set_aside(plate: Plate) -> dict[str, Corrections]:
    """The corrections that were made on its other pictures, by the name of their file."""
    pictures = [sha256 for sha256 in plate.corrections if plate.count and sha256 != plate.count.sha256]
    return {
        f"{plate.name}.{sha256[:16]}{layout.CORRECTIONS}": Corrections(plate.name, sha256, None, edits)
        for sha256 in pictures
        if (edits := plate.edits_on(sha256))
    }


def colony_rows(folder: Folder, plate: Plate) -> list[Row]:
    """As its table of colonies has them, but not rounded."""
    done = corrected(plate, folder.archive.result(plate), lambda: read_image(folder, plate))
    columns = tables.colonies_by_column(done.result, done.extra)
    lines = zip(*columns.values(), strict=True)
    return [
        {"image": plate.image, **dict(zip(columns, line, strict=True)), "plate_id": plate.id}
        for line in lines
    ]


def read_image(folder: Folder, plate: Plate) -> bytes | None:
    original = plate.original(folder.root)
    return read_original(original, plate.file.page) if original else None


def _endings(plate: Plate) -> list[str]:
    unasked = [layout.IMAGEJ] * (not plate.request.imagej) + [layout.QUPATH] * (not plate.request.qupath)
    return [ending for ending in layout.OUTPUT_ENDINGS if ending not in unasked]


def _render(
    folder: Folder, plate: Plate, data: Buffer | None, stored: Result | None, files: dict[Path, bytes]
) -> Findings:
    """Add its files to `files`. Those that show the automatic result are added even if the edits fail."""
    stored = stored or folder.archive.result(plate)
    with ThreadPoolExecutor(1) as beside:  # These take as long as the rest, and need no edits.
        previewing = beside.submit(_preview, folder, plate, data, stored)
        storing = beside.submit(
            lambda: files.update(_result_files(folder, plate, stored, previewing.result() if data else None))
        )
        done = corrected(plate, stored, lambda: data)
        result = done.result
        public = dict(zip((layout.LABELS, layout.MASK), labels_and_mask(result), strict=True))
        public[layout.OVERLAY] = overlay.to_jpeg(overlay.draw_overlay(previewing.result(), result))
        thumbnail = overlay.to_jpeg(overlay.draw_thumbnail(previewing.result(), result))
        storing.result()

    public[layout.COLONIES] = tables.colonies_csv(result, done.extra)
    for ending, export in ((layout.IMAGEJ, exports.imagej_rois), (layout.QUPATH, exports.qupath_geojson)):
        # An export from an earlier run is kept true, whether or not this run asks for it.
        if ending in _endings(plate) or folder.file(plate.name, ending).exists():
            public[ending] = export(result)
    public[layout.RECORD] = record_file(plate, done)
    files[folder.private(plate.name, layout.THUMBNAIL)] = thumbnail
    files |= {folder.path / name: aside.to_file() for name, aside in set_aside(plate).items()}
    files |= {folder.file(plate.name, ending): content for ending, content in public.items()}
    return done.findings


def _preview(folder: Folder, plate: Plate, data: Buffer | None, stored: Result) -> np.ndarray:
    """The (M, N, 3) preview: of the image, or else of the stored preview."""
    if data is not None:
        return overlay.make_preview(data, plate.file.page, stored)
    if (earlier := read_latest(folder.private(plate.name, layout.PREVIEW))) is None:
        raise missing_image(plate)
    return overlay.make_preview(earlier, None, stored)


def _result_files(
    folder: Folder, plate: Plate, stored: Result, preview: np.ndarray | None
) -> dict[Path, bytes]:
    """The files that show its automatic result, unless they are there."""
    paths = [folder.private(plate.name, end) for end in (layout.AUTOMATIC, layout.DATA, layout.PREVIEW)]
    is_current = plate.written and plate.written.revision >= plate.result_revision and not plate.error
    if is_current and all(path.exists() for path in paths):
        return {}
    contents = (
        folder.archive.stored(plate),
        plate_script(plate.name, stored),
        preview is not None and overlay.to_jpeg(preview),
    )
    return {path: content for path, content in zip(paths, contents, strict=True) if content}
