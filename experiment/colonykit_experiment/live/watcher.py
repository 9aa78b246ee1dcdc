"""Tell which files of a folder are due to be counted. It polls, since network shares send no events."""

import os
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from colonykit.errors import ParameterError
from colonykit_experiment.disk.inputs import Found, Input, Stamp, search, stamp_of, unreadable_remarks
from colonykit_experiment.disk.originals import digest, printable


@dataclass(frozen=True)
class _Version:
    """A file is counted again when this changes. A new owner or new permissions alone are no reason."""

    size: int
    modified_ns: int
    sha256: str | None  # None if it cannot be read


@dataclass
class _Watched:
    stamp: Stamp
    since: float  # on the monotonic clock
    version: _Version | None = None  # under this stamp, once it has settled
    counted: _Version | None = None


class Watcher:
    """`tell` is given each thing that keeps pictures from being counted, once for as long as it lasts."""

    def __init__(
        self, folder: Path, out: Path, mask: Path | None, settle: float, tell: Callable[[str], None] = print
    ) -> None:
        self._folder, self._excluded, self._settle, self._tell = folder, (out, mask), settle, tell
        self._root = folder.resolve()
        self._pictures: dict[Path, _Watched] = {}
        self._others: dict[Path, _Watched] = {}
        self._present = set[str]()  # the paths of the last search, as records spell them
        self._troubles: list[str] = []
        self._was_away = False

    @property
    def is_away(self) -> bool:
        return not os.path.isdir(self._folder)  # noqa: PTH112  (`Path.is_dir` raises for a stale share.)

    def settled(self) -> tuple[list[Input], list[Input]]:
        """The pictures, and the other files, that have stopped changing and are not ticked off."""
        found = self._search()
        self._present = {printable(str(file.path)) for file in (*found.files, *found.passed_over)}
        troubles, pictures = unreadable_remarks(found), []
        for file in found.files:
            if (watched := self._if_settled(file, self._pictures)) is None:
                continue
            if not watched.stamp.size and file.path.is_file():  # A scanner may make the file, and then scan.
                troubles.append(f"warning: {file.shown} is empty; it is counted once it is written")
            elif self._is_due(file, watched):
                pictures.append(file)
        for trouble in troubles:
            if trouble not in self._troubles:
                self._tell(trouble)
        self._troubles = troubles
        others = [file for file in found.passed_over if self._is_unsaid(file)]
        return pictures, others

    def tick_off(self, files: list[Input]) -> None:
        """A file that changes after this is counted again, so a scanner's long pause does no harm."""
        for file in files:
            for watched in filter(None, (self._pictures.get(file.path), self._others.get(file.path))):
                # One that has gone meanwhile, as with its share, may have failed for that.
                watched.counted = watched.version if os.path.lexists(file.path) else None

    def has_lost(self, path: Path) -> bool:
        """Whether a file of the watched folder was renamed or deleted, and is not merely out of reach."""
        if str(path) in self._present or not path.is_relative_to(self._root):
            return False
        try:
            path.lstat()
        except OSError as error:
            return isinstance(error, FileNotFoundError) and not self.is_away
        return False

    def forget(self, path: Path) -> None:
        """Should the file come back, it is counted again."""
        self._pictures.pop(path, None)

    def _search(self) -> Found:
        try:
            found, is_away = search([self._folder], *self._excluded), False
        except (OSError, ParameterError):
            found, is_away = Found([], [], {}), True
        if is_away != self._was_away:
            self._tell(
                f"warning: {self._folder} has gone or cannot be reached; waiting for it to come back"
                if is_away
                else f"{self._folder} is back."
            )
        self._was_away = is_away
        return found

    def _if_settled(self, file: Input, known: dict[Path, _Watched]) -> _Watched | None:
        stamp, watched = stamp_of(file.path), known.get(file.path)
        if watched is None or watched.stamp != stamp:
            known[file.path] = _Watched(stamp, time.monotonic(), counted=watched.counted if watched else None)
            return None
        return watched if time.monotonic() - watched.since >= self._settle else None

    def _is_due(self, file: Input, watched: _Watched) -> bool:
        """A file that cannot be read is tried at each look: Windows frees one without changing its stamp."""
        if watched.version is None or watched.version.sha256 is None:
            watched.version = _Version(watched.stamp.size, watched.stamp.modified_ns, digest(file.path))
        return watched.version != watched.counted

    def _is_unsaid(self, file: Input) -> bool:
        """Whether a file that is no picture has yet to be named. An empty one may still become a picture."""
        watched = self._if_settled(file, self._others)
        if watched is None or (not watched.stamp.size and file.path.is_file()):
            return False
        watched.version = _Version(watched.stamp.size, watched.stamp.modified_ns, None)
        return watched.counted is None
