"""`colonykit count`."""

import signal
from collections.abc import Sequence
from contextlib import closing
from pathlib import Path

from colonykit.errors import ParameterError
from colonykit.params import Params
from colonykit_cli import terminal
from colonykit_cli.commands.sharing import turn, wait_for_held
from colonykit_cli.counting.choices import Counting, Where
from colonykit_cli.counting.inputs import by_page, passed_over_remark, search
from colonykit_cli.counting.names import name_inputs
from colonykit_cli.counting.session import Done, Session, connect
from colonykit_cli.outputs.overview import write_overview
from colonykit_cli.store.folder import Folder


def count(paths: Sequence[Path], out: Path, params: Params, counting: Counting, where: Where) -> int:
    found = search(paths, out, counting.mask, counting.samples)
    if found.passed_over:
        terminal.tell(passed_over_remark(found.passed_over))
    inputs = by_page(found.files)
    if not inputs:
        raise ParameterError(f"there is no image in {', '.join(map(str, paths))}")
    folder = Folder(out)
    session, sheet = Session(folder, params, counting), None
    if counting.samples:
        from colonykit_cli.commands.samples import open_sheet

        sheet = open_sheet(counting.samples, inputs, folder)

    signal.signal(signal.SIGTERM, signal.default_int_handler)
    finished: dict[str, Done] = {}
    with connect(where, len(inputs)) as client:
        folder.create()
        with turn(folder):
            entries = name_inputs(inputs, folder)
            try:
                with closing(session.count(client, entries)) as counted:
                    for done in terminal.with_progress(counted, len(entries)):
                        finished[done.record["name"]] = done
                        announce(done, as_json=counting.json)
            finally:
                is_whole = len(finished) == len(entries)
                if not is_whole:
                    progress = f"{len(finished)} of {len(entries)} images"
                    terminal.tell(f"Stopped after {progress}; the same command does the rest.")
                for remark in write_overview(folder, sheet if is_whole else None):
                    terminal.tell(remark)

    if not counting.json:
        terminal.print_counts(finished[entry.name].record for entry in entries)
    if skipped := sum(not done.is_fresh for done in finished.values()):
        terminal.tell(f"Skipped {skipped} unchanged; --force counts them again.")
    is_written = wait_for_held(folder)
    terminal.tell(f"Check the outlines in {out / 'report.html'}")
    return int(not is_written or any("error" in done.record for done in finished.values()))


def announce(done: Done, *, as_json: bool) -> None:
    if "error" in done.record:
        terminal.tell(f"error: {done.record['image']}: {done.record['error']}")
    if done.remark:
        terminal.tell(f"warning: {done.record['image']}: {done.remark}")
    if as_json:
        terminal.print_json(done.record)
