"""Which experiments a server has, whose they are, and who else may see them.

Each has a folder under its id, with `about.json` and its `results`. So one can be restored by itself.
"""

import secrets
import shutil
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any

from colonykit.errors import ColonykitError, NoSuchExperimentError, ParameterError
from colonykit.files.text import read_text
from colonykit_experiment.disk.confinement import confine
from colonykit_experiment.disk.documents import opened, reading, to_json
from colonykit_experiment.disk.replacing import write_together

FORMAT, FORMAT_VERSION = "colonykit-hosted-experiment", 1
ABOUT, RESULTS = "about.json", "results"
# A folder has this ending until it is whole, and again once it is being erased.
UNFINISHED = ".unfinished"
# What somebody may do with an experiment, from the least to the most.
VIEW, EDIT, OWN = RIGHTS = ("view", "edit", "own")
LONGEST_NAME = 100  # letters


class NotAllowedError(ColonykitError):
    """Somebody may see an experiment, and not do this to it."""


@dataclass(frozen=True)
class Entry:
    id: str
    name: str
    owner: str
    shared: dict[str, str] = field(default_factory=dict)  # for each other person, `VIEW` or `EDIT`
    deleted_at: float | None = None  # seconds since 1970
    is_open: bool = False  # It may have work left, and so is opened again after a restart.

    def right_of(self, person: str) -> str | None:
        return OWN if person == self.owner else None if self.deleted_at else self.shared.get(person)

    def allows(self, person: str, needed: str) -> bool:
        right = self.right_of(person)
        return right is not None and RIGHTS.index(right) >= RIGHTS.index(needed)


class Catalogue:
    """Any thread may use it. A change is on the disk when its call returns."""

    def __init__(self, folder: Path, tell: Callable[[str], None]) -> None:
        self._folder, self._lock, self._entries = folder, threading.RLock(), dict[str, Entry]()
        folder.mkdir(parents=True, exist_ok=True)
        for path in folder.glob(f"*{UNFINISHED}"):
            shutil.rmtree(path)
        for path in sorted(folder.glob(f"*/{ABOUT}")):
            try:
                self._entries[path.parent.name] = _read(path)
                confine(path.parent / RESULTS)
            except ParameterError as error:
                tell(f"warning: an experiment is passed over, and left as it is: {error}")

    def entries(self) -> list[Entry]:
        with self._lock:
            return list(self._entries.values())

    def results_of(self, entry: Entry) -> Path:
        return self._folder / entry.id / RESULTS

    def find(self, person: str, number: str, needed: str, *, deleted_too: bool = False) -> Entry:
        """One that a person may not see is answered as one that does not exist."""
        entry = self._entries.get(number)
        if entry is None or not entry.allows(person, VIEW) or (entry.deleted_at and not deleted_too):
            raise NoSuchExperimentError("there is no such experiment, or it is not shared with you")
        if not entry.allows(person, needed):
            who = "its owner" if needed == OWN else "those who may edit it"
            raise NotAllowedError(
                f"this experiment is shared with you to {entry.right_of(person)}; that is for {who}"
            )
        return entry

    def named(self, person: str, name: str) -> Entry:
        """Among those that a person may edit: NAME, or OWNER/NAME."""
        usable = [each for each in self.entries() if each.allows(person, EDIT) and not each.deleted_at]
        found = [each for each in usable if name in (each.name, f"{each.owner}/{each.name}")]
        if len(found) > 1:
            raise ParameterError(
                f"{name!r} could be {' or '.join(f'{each.owner}/{each.name}' for each in found)}"
            )
        if not found:
            raise NoSuchExperimentError(
                f"{person} may edit no experiment {name[:LONGEST_NAME]!r}: make it in the app, and share it "
                f"with {person} to edit"
            )
        return found[0]

    @contextmanager
    def adding(self, owner: str, name: str) -> Iterator[tuple[Entry, Path]]:
        """Give the folder for its results. It is in the catalogue only if all of that is written."""
        entry = Entry(secrets.token_hex(8), _checked(name), owner)
        self._refuse_namesake(entry)
        draft = self._folder / f"{entry.id}{UNFINISHED}"
        try:
            (draft / RESULTS).mkdir(parents=True)
            confine(draft / RESULTS)
            yield entry, draft / RESULTS
            with self._lock:
                self._refuse_namesake(entry)
                _write(draft, entry)
                draft.rename(self._folder / entry.id)
                self._entries[entry.id] = entry
        finally:
            shutil.rmtree(draft, ignore_errors=True)

    def rename(self, entry: Entry, name: str) -> None:
        self._change(entry, name=_checked(name))

    def share(self, entry: Entry, person: str, right: str | None) -> None:
        if right not in (VIEW, EDIT, None) or person == entry.owner:
            raise ParameterError("an experiment is shared with another person, to view or to edit")
        with self._lock:
            others = {name: own for name, own in self._entries[entry.id].shared.items() if name != person}
            self._change(entry, shared=others | ({person: right} if right else {}))

    def delete(self, entry: Entry) -> None:
        self._change(entry, deleted_at=time.time())

    def restore(self, entry: Entry) -> None:
        self._change(entry, deleted_at=None)

    def set_open(self, entry: Entry, is_open: bool) -> None:
        self._change(entry, is_open=is_open)

    def erase(self, entry: Entry) -> None:
        """For good, unless it has been brought back meanwhile."""
        with self._lock:
            if entry.id not in self._entries or not self._entries[entry.id].deleted_at:
                raise ParameterError("only a deleted experiment can be erased")
            doomed = (self._folder / entry.id).rename(self._folder / f"{entry.id}{UNFINISHED}")
            del self._entries[entry.id]
        shutil.rmtree(doomed)

    def _change(self, entry: Entry, **changes: Any) -> None:
        with self._lock:
            if entry.id not in self._entries:
                raise NoSuchExperimentError("this experiment has been erased")
            changed = replace(self._entries[entry.id], **changes)
            if changed != self._entries[entry.id]:
                self._refuse_namesake(changed)
                _write(self._folder / entry.id, changed)
                self._entries[entry.id] = changed

    def _refuse_namesake(self, entry: Entry) -> None:
        """A station finds an experiment by its name."""
        others = [each for each in self.entries() if each.id != entry.id and not each.deleted_at]
        if not entry.deleted_at and any(
            (each.owner, each.name) == (entry.owner, entry.name) for each in others
        ):
            raise ParameterError(f"you have another experiment called {entry.name!r}; rename one of them")


def _checked(written: str) -> str:
    name = " ".join(written.split())
    if not (0 < len(name) <= LONGEST_NAME and name.isprintable()):
        raise ParameterError(f"the name of an experiment has 1 to {LONGEST_NAME} letters")
    return name


def _read(path: Path) -> Entry:
    with reading(path):
        about = opened(read_text(path), FORMAT, FORMAT_VERSION)
        values = {name: about[name] for name in ("name", "owner", "shared", "deleted_at", "is_open")}
        return Entry(id=path.parent.name, **values)


def _write(folder: Path, entry: Entry) -> None:
    about = {name: value for name, value in asdict(entry).items() if name != "id"}
    document = {"format": FORMAT, "format_version": FORMAT_VERSION, **about}
    write_together({folder / ABOUT: to_json(document)}, is_durable=True)
