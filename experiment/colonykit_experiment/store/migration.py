"""Read a folder that has no history, as those of 0.1.0 and 0.2.0 have none, as the first change of one."""

import json
import shutil
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from google.protobuf.message import DecodeError

from colonykit.errors import ParameterError
from colonykit.files.text import decode
from colonykit.images.sources import sha256
from colonykit_experiment.corrections.by_id import to_places
from colonykit_experiment.corrections.edits import Corrections, CorrectionsById, Place, read_corrections
from colonykit_experiment.corrections.resolving import Outcome, resolve
from colonykit_experiment.disk import layout
from colonykit_experiment.disk.documents import opened, reading
from colonykit_experiment.disk.inputs import natural
from colonykit_experiment.disk.originals import Location
from colonykit_experiment.disk.replacing import discard, latest, read_latest
from colonykit_experiment.model.change import Change, content_name
from colonykit_experiment.model.findings import Findings
from colonykit_experiment.model.plate import (
    FOR_SETTINGS,
    IN_ANY_CASE,
    REMOVED,
    Count,
    FoundRegion,
    ImageFile,
    Plate,
    Written,
)
from colonykit_experiment.model.request import Request
from colonykit_experiment.model.state import State
from colonykit_experiment.store import editable
from colonykit_experiment.store.archive import Archive, count_of, decoded
from colonykit_experiment.store.database import KnownFile

# The folder, in the kept one, for a copy of each file that the history replaces.
BACKUP = "before-migration"
# What those releases kept beside the report.
FAILURES, REMOVALS, BACKLOG, WORKBOOK = (
    f"{layout.PRIVATE}/{name}" for name in ("failures.json", "removed.json", "backlog.json", "samples.xlsx")
)
# A pattern for the digest by which they told apart the files of one name.
DIGEST = "[0-9a-f]" * 16
Record = dict[str, Any]


def read_folder(root: Path) -> Change:
    """Nothing is written. The plates whose files were up to date have their findings."""
    change = Change(State(), "migrate")
    records, failures = dict(_records(root)), {each["name"]: each for each in _listed(root, FAILURES)}
    earlier = defaultdict(list)
    for path in (root / layout.PRIVATE).glob(f"*.{DIGEST}{layout.AUTOMATIC}"):
        earlier[path.name.removesuffix(layout.AUTOMATIC).rpartition(".")[0]].append(path)
    for name in sorted({*records, *failures}, key=natural):
        with reading(root / (name + layout.RECORD if name in records else FAILURES)):
            _add_plate(change, root, records.get(name), failures.get(name), earlier[name])
    for note in _listed(root, REMOVALS):
        with reading(root / REMOVALS):
            change.mark(change.add_plate(_file(note | {"name": ""})), presence=REMOVED)
    for mask in (root / layout.PRIVATE).glob(f"{layout.KEPT_MASK}*"):
        change.attachments[mask.name] = mask

    sheets = [file for file in (layout.SAMPLES, WORKBOOK) if (root / file).exists()]
    newest = sorted(sheets, key=lambda file: latest(root / file).stat().st_mtime_ns)[-1:]
    owners = {
        file: owner for file, owner in editable.files_of(change.state, None).items() if file != layout.SAMPLES
    }
    for file, owner in (owners | dict.fromkeys(newest)).items():
        editable.take_in(change, root, file, owner)
    _take_set_aside(change, root)
    if records and not (root / layout.PRIVATE).exists() and (root / layout.METHODS).exists():
        change.note_lost_sheet()
        change.remark(
            f"warning: the sample sheet has gone with {layout.PRIVATE}; for an assay, give it again"
        )
    if change.state.samples:
        used = json.loads(read_latest(root / layout.SHOWN_ASSAY) or "{}").get("options", {})
        change.set_assay_flags({name: value for name, value in used.items() if value})
    _take_backlog(change, root)
    for plate in change.state.present():
        if (record := records.get(plate.name)) and plate.count:
            change.state.plates[plate.id] = replace(plate, written=_written(plate, record, root))
    return change


def keep_copies(root: Path) -> None:
    """Of what the history replaces, and of the tables, which may come out otherwise."""
    patterns = (f"*{layout.RECORD}", layout.SAVED, layout.SUMMARY, "assay.*", f"{layout.PRIVATE}/*.json")
    for path in {path for pattern in (*patterns, layout.SAMPLES, WORKBOOK) for path in root.glob(pattern)}:
        copy = root / layout.KEPT / BACKUP / path.relative_to(root)
        if path.is_file():
            copy.parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(latest(path), copy)


def known_sheet(root: Path) -> dict[str, KnownFile]:
    """It is as its author gave it, perhaps with merged cells: no edit by hand, but a file to write anew."""
    data = read_latest(root / layout.SAMPLES)
    return {layout.SAMPLES: KnownFile(None, sha256(data), None)} if data else {}


def drop_replaced(root: Path) -> None:
    for file in (FAILURES, REMOVALS, BACKLOG, WORKBOOK):
        if (root / file).exists():
            discard(root / file)


def _records(root: Path) -> Iterator[tuple[str, Record]]:
    """A copy under another name, such as Dropbox leaves after a conflict, is none of them."""
    for path in root.glob(f"*{layout.RECORD}"):
        name = path.name.removesuffix(layout.RECORD)
        has_result = any(
            (root / file).exists() for file in (name + layout.LABELS, f"{layout.PRIVATE}/{name}.js")
        )
        try:
            with reading(path):
                record = json.loads(decode(read_latest(path) or b""))
        except ParameterError as error:
            if has_result:
                raise ParameterError(
                    f"{error}; bring back a copy, or delete it and count its image again"
                ) from error
            continue
        if isinstance(record, dict) and record.get("format") == layout.RECORD_FORMAT:
            if record["format_version"] > layout.FORMAT_VERSION:
                raise ParameterError(f"{path} was written by a newer colonykit ({record['version']})")
            if record.get("name") == name or has_result:
                yield name, record | {"name": name}


def _listed(root: Path, file: str) -> list[Record]:
    if (data := read_latest(root / file)) is None:
        return []
    with reading(root / file):
        if file == FAILURES:
            return [each for each in json.loads(data) if Path(each["name"]).name == each["name"]]
        format_name, key = (
            ("colonykit-removed", "images") if file == REMOVALS else ("colonykit-backlog", "jobs")
        )
        return opened(decode(data), format_name, 1)[key]


def _file(record: Record) -> ImageFile:
    location = Location(record["source"], record.get("relative_source"))
    return ImageFile(record["name"], record["image"], location, record["page"], record.get("input_sha256"))


def _add_plate(
    change: Change, root: Path, record: Record | None, failure: Record | None, earlier: Sequence[Path]
) -> None:
    """A failure is later than the record of its name. It has a result if only its edits or limits failed.

    The `earlier` results are those of 0.1.0, to which corrections by id may still refer.
    """
    newest = failure or record or {}
    counted = failure if failure and "counted_run" in failure else record
    file = _file(newest)
    first, *later = [
        replace(file, image=image) for image in (*(newest.get("former_images") or ()), file.image)
    ]
    number = change.add_plate(first)
    for each in later:
        change.set_file(number, each)
    if "request" in (asked := counted or newest):
        change.set_request(number, Request(**asked["request"], mask_sha256=asked["mask_sha256"]))
    if failure and "counted_run" not in failure:
        change.mark(number, failure=failure["error"])
    if not counted:
        return
    for path in earlier:
        _add_count(change, number, path, counted)
    if not _add_count(change, number, root / layout.PRIVATE / (file.name + layout.AUTOMATIC), counted):
        names = [region.get("counted_as", region["name"]) for region in counted.get("regions", ())]
        regions = tuple(FoundRegion(k, name, Place(0, 0, 0)) for k, name in enumerate(names, start=1))
        run, size = counted.get("counted_run") or counted["run"], (counted["width"], counted["height"])
        change.set_count(
            number, Count(None, counted["input_sha256"], counted["version"], run, *size, regions)
        )


def _add_count(change: Change, number: int, path: Path, record: Record) -> bool:
    """False if the result is lost."""
    try:
        result = decoded(data) if (data := read_latest(path)) else None
    except DecodeError:
        return False
    if data and result:
        change.attachments[name := content_name(data, layout.AUTOMATIC)] = latest(path)
        change.set_count(number, count_of(result, name, record["input_sha256"], change.plate(number)))
    return bool(result)


def _take_set_aside(change: Change, root: Path) -> None:
    """The corrections of pictures that another has replaced. Those of 0.1.0 have lost their meaning."""
    plates = {plate.name: plate for plate in change.state.present()}
    for path in root.glob(f"*.{DIGEST}{layout.CORRECTIONS}"):
        plate = plates.get(path.name.removesuffix(layout.CORRECTIONS).rpartition(".")[0])
        for aside in read_corrections(path) if plate else ():
            if (
                plate
                and plate.count
                and isinstance(aside, Corrections)
                and aside.input_sha256 != plate.count.sha256
            ):
                change.set_edits(plate.id, aside.input_sha256, aside.edits)


def _take_backlog(change: Change, root: Path) -> None:
    """What a killed app had still to count. Its new files are offered again when it opens."""
    plates = {plate.name: plate.id for plate in change.state.present()}
    for job in _listed(root, BACKLOG):
        if job["subject"] in plates and job["work"] != "edits":
            change.mark(plates[job["subject"]], due=IN_ANY_CASE if job["work"] == "recount" else FOR_SETTINGS)


def _written(plate: Plate, record: Record, root: Path) -> Written:
    """Its revision is 0 if a person had changed something that the files do not show yet."""
    assert plate.count
    ids = {region.name: region.id for region in plate.count.regions}
    regions = [each | {"id": ids.get(each.get("counted_as", each["name"]), 0)} for each in record["regions"]]
    findings = Findings.from_document(record | {"regions": regions})
    if record["format_version"] == 1:
        outcomes = _outcomes_of_version_1(plate, record, root)
        findings = findings.with_edits(outcomes)
        is_current = {each.edit for each in outcomes} == set(plate.edits) and not plate.own.names
    else:
        is_current = record["basis"] == plate.basis and record["counted_run"] == plate.count.run
    is_current &= record["request"]["params"] == plate.request.params
    size = latest(root / (plate.name + layout.RECORD)).stat().st_size
    return Written(plate.revision if is_current or not plate.count.result else 0, size, findings)


def _outcomes_of_version_1(plate: Plate, record: Record, root: Path) -> list[Outcome]:
    if not (ids := record["corrections"]) or not (plate.count and plate.count.result):
        return []
    automatic = Archive(root).result(plate)
    ids = ids | {"add": [Place(*disc) for disc in ids["add"]]}
    by_id = CorrectionsById(plate.name, record["input_sha256"], record["run"], ids, None)
    return resolve(to_places(by_id, automatic).edits, automatic)
