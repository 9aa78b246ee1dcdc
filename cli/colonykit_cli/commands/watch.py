"""`colonykit watch`."""

import contextlib
import signal
import time
from pathlib import Path

from colonykit.errors import ParameterError, ServerError, TableError
from colonykit.params import Params
from colonykit_cli import terminal
from colonykit_cli.commands.count import announce
from colonykit_cli.commands.remembering import save_flags, say_changes, say_saved
from colonykit_cli.commands.sharing import retry_held, turn
from colonykit_cli.counting.choices import Counting, Where
from colonykit_cli.counting.inputs import Input, by_page, passed_over_remark, search
from colonykit_cli.counting.names import enrol
from colonykit_cli.counting.precedence import Precedence, flags_of
from colonykit_cli.counting.session import Session, connect
from colonykit_cli.counting.sifting import sift
from colonykit_cli.outputs.overview import write_overview
from colonykit_cli.store.folder import Folder
from colonykit_cli.store.saved_settings import Values, read_saved
from colonykit_client import Client

# Seconds before a server that has gone is tried again.
SERVER_PAUSE = 5.0
# Images that are counted before another run may have the folder: a few seconds of work for each core.
IMAGES_A_TURN = 32

Stamp = tuple[int, int]


class Watcher:
    """Tells which files have stopped changing. It polls, since network shares send no events."""

    def __init__(self, folder: Path, out: Path, mask: Path | None, settle: float) -> None:
        self._search, self._settle = lambda: search([folder], out, mask), settle
        self._seen: dict[Path, tuple[Stamp, float]] = {}
        self._counted: dict[Path, Stamp] = {}

    def settled(self) -> tuple[list[Input], list[Input]]:
        """The pictures, and the other files, that have stopped changing and are not ticked off."""
        try:
            found = self._search()
        except (OSError, ParameterError):  # A file went, or the share is away.
            return [], []
        return list(filter(self._is_ready, found.files)), list(filter(self._is_ready, found.passed_over))

    def _is_ready(self, file: Input) -> bool:
        try:
            status = file.path.stat()
        except OSError:
            return False
        stamp = status.st_size, status.st_mtime_ns
        earlier, since = self._seen.get(file.path, (None, 0.0))
        if earlier != stamp:
            self._seen[file.path] = stamp, time.monotonic()
            return False
        has_settled = status.st_size > 0 and time.monotonic() - since >= self._settle
        return has_settled and self._counted.get(file.path) != stamp

    def tick_off(self, files: list[Input]) -> None:
        """A file that changes after this is counted again, so a scanner's long pause does no harm."""
        self._counted |= {file.path: self._seen[file.path][0] for file in files}


def watch(path: Path, out: Path, settle: float, params: Params, counting: Counting, where: Where) -> None:
    if not path.is_dir():
        raise ParameterError(f"{path} is not a folder")
    if counting.samples:
        raise ParameterError("--samples needs all its images; run count with it once they are there")
    folder, watcher = Folder(out), Watcher(path, out, counting.mask, settle)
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
                with connect(where) as client:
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
                        retry_held(folder)
                        time.sleep(min(settle / 2, 1.0))
            except ServerError as error:
                if not has_connected:
                    raise
                terminal.tell(f"warning: {error}; trying again")
                time.sleep(SERVER_PAUSE)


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
