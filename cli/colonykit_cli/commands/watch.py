"""`colonykit watch`."""

import contextlib
import signal
import time
from pathlib import Path

from colonykit.errors import ColonykitError, ParameterError, ServerError, TableError
from colonykit.params import Params
from colonykit_cli import terminal
from colonykit_cli.commands.count import announce
from colonykit_cli.commands.remembering import save_flags, say_changes, say_saved
from colonykit_cli.commands.sharing import retry_held, turn
from colonykit_cli.counting.choices import Counting, Where
from colonykit_cli.counting.inputs import Input, by_page, passed_over_remark
from colonykit_cli.counting.names import enrol
from colonykit_cli.counting.precedence import Precedence, flags_of
from colonykit_cli.counting.session import Session, connect
from colonykit_cli.counting.sifting import sift
from colonykit_cli.counting.watcher import Watcher
from colonykit_cli.outputs.overview import write_overview
from colonykit_cli.store import layout
from colonykit_cli.store.folder import Folder, Record
from colonykit_cli.store.originals import places_of
from colonykit_cli.store.saved_settings import Values, read_saved
from colonykit_client import Client

# Seconds before a server or a share that has gone is tried again.
RETRY_PAUSE = 5.0
# Images that are counted before another run may have the folder: a few seconds of work for each core.
IMAGES_A_TURN = 32


def watch(path: Path, out: Path, settle: float, params: Params, counting: Counting, where: Where) -> None:
    if not path.is_dir():
        raise ParameterError(f"{path} is not a folder")
    if counting.samples:
        raise ParameterError("--samples needs all its images; run count with it once they are there")
    folder, watcher = Folder(out), Watcher(path, out, counting.mask, settle, terminal.tell)
    flags, has_connected = flags_of(params, counting), False
    say_saved(Precedence(folder, read_saved(out), flags), folder, [])
    folder.create()
    if counting.save:
        save_flags(folder, flags, own_mask_of=[])
    said = set[str]()
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with contextlib.suppress(KeyboardInterrupt):
        while True:
            try:
                with connect(where, isolated=True) as client:
                    has_connected = True
                    terminal.tell(f"Watching {path}; results go to {out}. Ctrl-C stops.")
                    while True:
                        files, others = watcher.settled()
                        if others:
                            terminal.tell(passed_over_remark(others))
                            watcher.tick_off(others)
                        if files:
                            _count(client, folder, files, flags, counting, said)
                            watcher.tick_off(files)
                        _drop_failures_of_lost_files(watcher, folder, flags, said)
                        retry_held(folder)
                        time.sleep(min(settle / 2, 1.0))
            except (ColonykitError, OSError) as error:
                # A server may come back, and so may the share that holds the images and their results.
                may_pass = watcher.is_away or (where.server and isinstance(error, ServerError))
                if not (has_connected and may_pass):
                    raise
                terminal.tell(f"warning: {error}; trying again")
                time.sleep(RETRY_PAUSE)


def _count(
    client: Client, folder: Folder, files: list[Input], flags: Values, counting: Counting, said: set[str]
) -> None:
    inputs, remark = sift(by_page(files), folder)
    if remark:
        terminal.tell(remark)
    for start in range(0, len(inputs), IMAGES_A_TURN):
        with turn(folder):
            entries = enrol(inputs[start:], folder)[:IMAGES_A_TURN]
            precedence = Precedence(folder, read_saved(folder.path), flags)  # The app may have changed them.
            say_changes(precedence, folder, entries)
            session = Session(folder, precedence, force=counting.force)
            try:
                with contextlib.closing(session.count(client, entries)) as counted:
                    for done in counted:
                        announce(done, as_json=counting.json)
                        for row in [] if counting.json else terminal.count_rows([done.record]):
                            terminal.print_line(row)
            finally:
                _write_overview(folder, flags, said)


def _drop_failures_of_lost_files(watcher: Watcher, folder: Folder, flags: Values, said: set[str]) -> None:
    """A copy that stalls under a passing name gets an error row, which must not outlast that name."""

    def is_void(record: Record) -> bool:
        """An image that was once counted, or that a person has worked on, keeps its row."""
        name = record["name"]
        return (
            "error" in record
            and watcher.has_lost(places_of(record, folder)[0])
            and not folder.private(name, layout.AUTOMATIC).exists()
            and not any(folder.file(name, ending).exists() for ending in layout.ENDINGS)
        )

    if not any(map(is_void, folder.records())):
        return
    with turn(folder):
        for record in filter(is_void, folder.records()):
            folder.forget(record["name"])
            watcher.forget(places_of(record, folder)[0])
            terminal.tell(f"{record['image']} was renamed or deleted, so its error row is dropped.")
        _write_overview(folder, flags, said)


def _write_overview(folder: Folder, flags: Values, said: set[str]) -> None:
    """Each remark on the assay is made once, and a kept sheet that no longer fits stops no counting."""
    try:
        remarks = write_overview(folder, flags=flags)
    except TableError as error:
        remarks = [f"warning: the assay's tables are out of date: {error}"]
    for remark in remarks:
        if remark not in said:
            terminal.tell(remark)
    said.update(remarks)
