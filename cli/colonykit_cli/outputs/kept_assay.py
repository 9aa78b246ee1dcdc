"""The assay of a folder: its sample sheet is kept, so that edits and later runs update tables and figures."""

import contextlib
import json
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from colonykit.errors import ParameterError, TableError
from colonykit.files.spreadsheets import ZIP
from colonykit.files.text import read_text
from colonykit.images.sources import sha256
from colonykit_cli.counting.choices import ASSAY_OPTIONS
from colonykit_cli.counting.inputs import matching, unambiguous
from colonykit_cli.outputs.all_colonies import Samples
from colonykit_cli.regions.shapes import as_in_sheets
from colonykit_cli.store import layout
from colonykit_cli.store.folder import Folder, Record
from colonykit_cli.store.removing import removed
from colonykit_cli.store.replacing import delete, latest, write_together

if TYPE_CHECKING:
    from colonykit_cli.assay.sheet import Sheet

KEPT_CSV, KEPT_WORKBOOK = "samples.csv", "samples.xlsx"
# What the page shows of the assay. It is written again whenever the assay's files are.
SHOWN = "assay.json"
# What 0.1.0 wrote without listing it there.
UNLISTED = ("assay.plates.csv", "assay.conditions.csv", "assay.survival.csv")


def kept_sheet(folder: Folder) -> Path | None:
    kept = [latest(path) for name in (KEPT_CSV, KEPT_WORKBOOK) if (path := folder.private(name, "")).exists()]
    return max(kept, key=lambda path: path.stat().st_mtime_ns, default=None)


def keep_sheet(folder: Folder, data: bytes | None) -> None:
    """Put a sheet, or none, in place of the kept one. Call it while `folder.editing()`."""
    name = data and (KEPT_WORKBOOK if data.startswith(ZIP) else KEPT_CSV)
    if name and data:
        write_together({folder.private(name, ""): data})
    for outdated in {KEPT_CSV, KEPT_WORKBOOK} - {name}:
        with contextlib.suppress(PermissionError):  # If it is held open, it is told by its age.
            delete(folder.private(outdated, ""))


def kept_assay(folder: Folder) -> dict[str, Any]:
    """Its `tables`, `readings`, `remarks`, `methods` and the names of its `files`; or an `error`."""
    with contextlib.suppress(ValueError):
        return folder.cached(folder.private(SHOWN, ""), lambda file: json.loads(read_text(file))) or {}
    return {}


def write_assay(folder: Folder, sheet: "Sheet | None", settings: Mapping[str, Any]) -> Samples:
    """Work it out from `sheet`, which is then kept, or else from the kept one, if there is one.

    Return what was plated in each region.
    """
    before, path = kept_assay(folder), kept_sheet(folder)
    if not (sheet or path or before):
        return {}
    samples: Samples = {}
    shown: dict[str, Any] = {}
    files: dict[str, bytes] = {}
    try:
        if sheet or path:
            shown, files, samples = _worked_out(folder, sheet, settings, before)
    except (ParameterError, TableError) as error:
        failure = {"error": _without_path(str(error), path), "files": before.get("files", UNLISTED)}
        write_together({folder.private(SHOWN, ""): json.dumps(failure).encode()})
        raise TableError(str(error)) from error
    if sheet:
        with folder.editing():
            keep_sheet(folder, sheet.data)
    written = {folder.path / name: content for name, content in files.items()}
    write_together(written | {folder.private(SHOWN, ""): json.dumps(shown).encode()})
    for name in set(before.get("files", UNLISTED)) - set(shown.get("files", ())):
        if name.startswith("assay.") and Path(name).name == name:
            with contextlib.suppress(PermissionError):
                delete(folder.path / name)
    return samples


def fitted(sheet: "Sheet", records: Sequence[Record], gone: Sequence[Record]) -> "Sheet":
    """The sheet under the images' present names, without the rows of those that are left out or `gone`."""
    images = tuple(record["image"] for record in records)
    left_out = {record["image"] for record in records if record.get("left_out")}
    successors = successors_of(records, gone)
    written = {sample.image: matching(sample.image, images) for sample in sheet.samples}
    formers = {name: matching(name, successors) for name, found in written.items() if not found}

    spellings: dict[str, str | None] = {}
    meant: dict[str, str] = {}
    remarks = []
    for name, found in written.items():
        if len(found) > 1:  # Leaving one of them out must not settle which is meant.
            where = next(sample.where for sample in sheet.samples if sample.image == name)
            raise TableError(f"{where}: {name!r} could be {' or '.join(sorted(found))}")
        was = formers.get(name, [])
        image = successors[was[0]] if len(was) == 1 else found[0] if found else name
        meant[name] = image or name
        if image is None or image in left_out:
            spellings[name] = None
            remarks.append(f"Left out of the assay: {image or name} ({'left out' if image else 'removed'})")
        elif len(was) == 1:
            spellings[name] = unambiguous(image, images)
            remarks.append(f"The sheet's {name} has been renamed to {image}")
    regions = {
        (record["image"], as_in_sheets(region["name"])): region["name"]
        for record in records
        for region in record.get("regions", ())
    }
    samples = [
        replace(
            sample, image=spelling, region=regions.get((meant[sample.image], sample.region), sample.region)
        )
        for sample in sheet.samples
        if (spelling := spellings.get(sample.image, sample.image)) is not None
    ]
    return replace(sheet, samples=samples, remarks=[*remarks, *sheet.remarks])


def successors_of(records: Sequence[Record], gone: Sequence[Record]) -> dict[str, str | None]:
    """For each name that an image once had, its present one; None if it was removed."""
    renamed = {old: record["image"] for record in records for old in record.get("former_images") or ()}
    return {note["image"]: None for note in gone} | renamed


def _worked_out(
    folder: Folder, sheet: "Sheet | None", settings: Mapping[str, Any], before: dict[str, Any]
) -> tuple[dict[str, Any], dict[str, bytes], Samples]:
    """What the page shows, the files that have to be written, and what was plated in each region."""
    from colonykit_cli.assay.analysis import TABLES, analyse  # It loads SciPy.
    from colonykit_cli.assay.files import FILE_NAMES, assay_files
    from colonykit_cli.assay.sheet import read_sheet

    if sheet is None:
        with folder.editing():
            sheet = read_sheet(kept_sheet(folder) or folder.private(KEPT_CSV, ""))
    options = {name: settings.get(name) for name in ASSAY_OPTIONS}
    records = [record for record in folder.records() if not record["left_out"]]
    assay = analyse(fitted(sheet, folder.records(), removed(folder)), records, **options)

    files = assay_files(assay, records, formats=())
    is_drawn = "tables" in before and all(
        name in FILE_NAMES and (folder.path / name).exists() for name in before["files"]
    )
    if is_drawn and before["texts"] == sorted(files) and all(_holds(folder, *file) for file in files.items()):
        names, texts, files = before["files"], before["texts"], {}  # Drawing takes seconds.
    else:
        texts, files = sorted(files), assay_files(assay, records)
        names = list(files)
    methods = files.get(layout.METHODS)
    shown = {
        "tables": {name: _plain(assay[name]) for name in TABLES if assay.get(name) and name != "plates"},
        "conditions": list(dict.fromkeys(sample.condition for sample in sheet.samples if sample.condition)),
        "readings": assay["readings"],
        "remarks": assay["remarks"],
        "methods": methods.decode() if methods else before.get("methods"),
        "stamp": sha256(repr(assay).encode())[:12],
        "options": options,
        "files": names,
        "texts": texts,
    }
    return shown, files, {(image, region): cells for image, region, cells in assay["plated"]}


def _without_path(message: str, sheet: Path | None) -> str:
    return message.replace(str(sheet), "the sheet") if sheet else message


def _holds(folder: Folder, name: str, content: bytes) -> bool:
    return latest(folder.path / name).read_bytes() == content


def _plain(rows: Sequence[dict[str, Any]]) -> list[dict[str, Any]]:
    """The rows with no value that JSON lacks."""
    text = json.dumps(rows, default=lambda number: number.item())
    return json.loads(text, parse_constant=lambda name: None if name == "NaN" else name)
