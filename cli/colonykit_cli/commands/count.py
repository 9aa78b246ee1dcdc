"""`colonykit count`."""

import signal
from collections import Counter
from collections.abc import Sequence
from contextlib import closing
from pathlib import Path

from colonykit.errors import ParameterError
from colonykit.params import Params
from colonykit_cli import progress, terminal
from colonykit_cli.commands.remembering import save_flags, say_assay_changes, say_changes, say_saved
from colonykit_cli.commands.sharing import turn, wait_for_held
from colonykit_cli.counting.choices import Counting, Where
from colonykit_cli.counting.inputs import (
    Found,
    Input,
    by_page,
    passed_over_remark,
    search,
    unreadable_remarks,
)
from colonykit_cli.counting.names import enrol
from colonykit_cli.counting.precedence import Precedence, flags_of
from colonykit_cli.counting.session import Done, Session, connect
from colonykit_cli.counting.sifting import sift
from colonykit_cli.outputs.overview import write_overview
from colonykit_cli.store.folder import Folder, Record
from colonykit_cli.store.saved_settings import read_saved


def count(paths: Sequence[Path], out: Path, params: Params, counting: Counting, where: Where) -> int:
    folder, flags = Folder(out), flags_of(params, counting)
    found = search(paths, folder.path, counting.mask, counting.samples)
    inputs = _inputs(found, paths, folder)
    Precedence(folder, read_saved(out), flags)  # A wrong call should show before anything is written.
    sheet = None
    if counting.samples:
        from colonykit_cli.commands.samples import open_sheet

        sheet = open_sheet(counting.samples, inputs, folder)

    signal.signal(signal.SIGTERM, signal.default_int_handler)
    finished: dict[str, Done] = {}
    with connect(where, len(inputs)) as client:
        folder.create()
        with turn(folder):
            entries = enrol(inputs, folder)
            precedence = Precedence(folder, read_saved(out), flags)
            say_saved(precedence, folder, entries)
            say_changes(precedence, folder, entries)
            say_assay_changes(precedence, folder, has_sheet=sheet is not None)
            if counting.save:
                names_only_files = not any(path.is_dir() for path in paths)
                save_flags(folder, flags, own_mask_of=entries if names_only_files else [])
            session = Session(folder, precedence, force=counting.force)
            try:
                with closing(session.count(client, entries)) as counted:
                    for done in progress.of_counting(counted, len(entries)):
                        finished[done.record["name"]] = done
                        announce(done, as_json=counting.json)
            finally:
                is_whole = len(finished) == len(entries)
                if not is_whole:
                    how_far = f"{len(finished)} of {len(entries)} images"
                    terminal.tell(f"Stopped after {how_far}; the same command does the rest.")
                for remark in write_overview(folder, sheet if is_whole else None, flags):
                    terminal.tell(remark)

    records = [folder.get(entry.name) or finished[entry.name].record for entry in entries]
    if not counting.json:
        terminal.print_counts(records)
    works = Counter(done.work for done in finished.values() if "error" not in done.record)
    if works["rewritten"]:
        terminal.tell(f"Updated {terminal.images(works['rewritten'])} without counting again.")
    if works["skipped"]:
        terminal.tell(f"Skipped {works['skipped']} unchanged; --force counts them again.")
    is_written = wait_for_held(folder)
    terminal.tell(f"Check the outlines in {out / 'report.html'}, or with: colonykit open {out}")
    return int(not is_written or bool(found.unreadable) or any(map(_has_failed, records)))


def _inputs(found: Found, paths: Sequence[Path], folder: Folder) -> list[Input]:
    for remark in unreadable_remarks(found):
        terminal.tell(remark)
    if found.passed_over:
        terminal.tell(passed_over_remark(found.passed_over))
    inputs, remark = sift(by_page(found.files), folder, named=paths)
    if remark:
        terminal.tell(remark)
    if not inputs:
        raise ParameterError(f"there is no image in {', '.join(map(str, paths))}")
    return inputs


def _has_failed(record: Record) -> bool:
    return "error" in record and not record["left_out"]


def announce(done: Done, *, as_json: bool) -> None:
    if _has_failed(done.record):
        terminal.tell(f"error: {done.record['image']}: {done.record['error']}")
    if done.remark:
        terminal.tell(f"warning: {done.record['image']}: {done.remark}")
    if as_json:
        terminal.print_json(done.record)
