"""`colonykit count`."""

import signal
from collections.abc import Sequence
from contextlib import closing
from pathlib import Path

from colonykit.errors import ParameterError
from colonykit.params import Params
from colonykit_cli import terminal
from colonykit_cli.counting.choices import Counting, Where
from colonykit_cli.counting.inputs import by_page, find_files
from colonykit_cli.counting.names import name_inputs
from colonykit_cli.counting.session import Done, Session, connect
from colonykit_cli.outputs.overview import write_overview
from colonykit_cli.store.folder import Folder


def count(paths: Sequence[Path], out: Path, params: Params, counting: Counting, where: Where) -> int:
    inputs = by_page(find_files(paths, out, counting.mask))
    if not inputs:
        raise ParameterError(f"there is no image in {', '.join(map(str, paths))}")
    folder = Folder(out)
    entries, session = name_inputs(inputs, folder), Session(folder, params, counting)
    if counting.samples:  # A slip in the sheet should show before the counting, not after it.
        from colonykit_cli.assay.sheet import find_image, read_sheet

        images = {record["image"] for record in folder.records()} | {entry.image for entry in entries}
        for sample in read_sheet(counting.samples):
            find_image(sample, images)

    signal.signal(signal.SIGTERM, signal.default_int_handler)
    finished: dict[str, Done] = {}
    with connect(where, len(entries)) as client:
        folder.create()
        try:
            with closing(session.count(client, entries)) as counted:
                for done in terminal.with_progress(counted, len(entries)):
                    finished[done.record["name"]] = done
                    announce(done, as_json=counting.json)
        finally:
            is_whole = len(finished) == len(entries)
            if not is_whole:
                terminal.tell(
                    f"Stopped after {len(finished)} of {len(entries)} images; the same command does the rest."
                )
            for remark in write_overview(folder, counting.samples if is_whole else None):
                terminal.tell(remark)

    if not counting.json:
        terminal.print_counts(finished[entry.name].record for entry in entries)
    if skipped := sum(not done.is_fresh for done in finished.values()):
        terminal.tell(f"Skipped {skipped} unchanged; --force counts them again.")
    terminal.tell(f"Check the outlines in {out / 'report.html'}")
    return int(any("error" in done.record for done in finished.values()))


def announce(done: Done, *, as_json: bool) -> None:
    if "error" in done.record:
        terminal.tell(f"error: {done.record['image']}: {done.record['error']}")
    if done.remark:
        terminal.tell(f"warning: {done.record['image']}: {done.remark}")
    if as_json:
        terminal.print_json(done.record)
