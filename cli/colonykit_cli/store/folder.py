"""A folder of results. Each image's record, `<name>.json`, is the truth; the summary follows from them.

A person's edits and settings are written at once, while `editing`. The files that follow from them are
written in a turn, while `locked`; until then the record `is_stale`.
"""

import json
import os
import threading
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path
from typing import Any, TypeVar

from colonykit.errors import ParameterError
from colonykit.files.text import read_bytes, read_text
from colonykit.images.sources import sha256
from colonykit.result import Result
from colonykit_cli.counting.inputs import natural
from colonykit_cli.store import layout
from colonykit_cli.store.image_settings import ImageSettings, image_settings_in
from colonykit_cli.store.lock import editing_lock, take_turn
from colonykit_cli.store.replacing import latest, write_together, write_waiting
from colonykit_proto import results
from colonykit_proto.v1.colonykit_pb2 import SegmentResponse

Record = dict[str, Any]
Stamp = tuple[int, int, int]  # a file's inode, size and time of change
Content = TypeVar("Content")
FAILURES = "failures.json"
NO_SETTINGS = ImageSettings()


class Folder:
    def __init__(self, path: Path) -> None:
        self.path = path
        self._records: dict[str, Record] = {}
        self._read: dict[Path, tuple[Stamp, Any]] = {}
        self._lock = threading.Lock()
        self.held = frozenset[Path]()  # The files that another program kept the last turn from writing.
        self.refresh()

    def create(self) -> None:
        if self.path.exists() and not self.path.is_dir():
            raise ParameterError(f"{self.path} is a file; the results need a folder")
        if not (self.path / layout.PRIVATE).is_dir() and not self._records:
            for name in ("summary.csv", "report.html"):
                if (self.path / name).exists():
                    raise ParameterError(
                        f"{self.path / name} is not colonykit's; choose another folder, or move it"
                    )
        try:
            (self.path / layout.PRIVATE).mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise ParameterError(f"{self.path} cannot be written: {error.strerror}") from error

    @contextmanager
    def locked(self, on_wait: Callable[[], None] = lambda: None) -> Iterator[None]:
        """Keep other runs out, and take in what they did. Names and results are written only in here."""
        with take_turn(self.path / layout.PRIVATE, on_wait):
            self._write_waiting()
            self.refresh()
            try:
                yield
            finally:
                self._write_waiting()

    def editing(self) -> AbstractContextManager[Any]:
        """Keep others from changing edits and settings. It waits for no run."""
        return editing_lock(self.path / layout.PRIVATE)

    def file(self, name: str, ending: str) -> Path:
        return self.path / f"{name}{ending}"

    def private(self, name: str, ending: str) -> Path:
        return self.path / layout.PRIVATE / f"{name}{ending}"

    def records(self) -> list[Record]:
        with self._lock:
            return sorted(self._records.values(), key=lambda record: natural(record["image"]))

    def get(self, name: str) -> Record | None:
        return self._records.get(name)

    def reread(self, name: str) -> Record | None:
        """The record as it is on the disk now."""
        failed = (record for record in self._failed() if record["name"] == name)
        record = next(failed, None) or (self._record_of(name) if Path(name).name == name else None)
        return record and self.put(record)

    def put(self, record: Record) -> Record:
        """Take in a record that was just made; return it as `get` will."""
        marked = self._marked(_brief(record))
        with self._lock:
            self._records[record["name"]] = marked
        return marked

    def forget(self, name: str) -> None:
        with self._lock:
            self._records.pop(name, None)

    def failures(self) -> dict[Path, bytes]:
        """The file that remembers the images that failed, which have no record of their own."""
        failed = [record for record in self.records() if "error" in record]
        return {self.private(FAILURES, ""): json.dumps(failed).encode()}

    def stored(self, name: str) -> Result:
        """The result as it was counted, before any size limit or correction."""
        data = read_bytes(latest(self.private(name, layout.AUTOMATIC)))
        return results.to_result(SegmentResponse.FromString(data))

    def settings(self, name: str) -> ImageSettings:
        own = self.cached(
            self.file(name, layout.SETTINGS), lambda file: image_settings_in(read_text(file), file)
        )
        return own or NO_SETTINGS

    def keep_settings(self, name: str, settings: ImageSettings) -> None:
        """Call it while `editing`."""
        write_together({self.file(name, layout.SETTINGS): settings.to_file()})

    def basis(self, name: str) -> str:
        """A value that changes with an image's edits and the names of its regions; empty without any."""
        own = self.settings(name)
        edits = self.cached(self.file(name, layout.CORRECTIONS), lambda file: sha256(read_bytes(file)))
        names = [shape.name for shape in own.drawing.regions] if own.drawing else own.names
        return sha256(repr((edits, names)).encode())[:16] if edits or names else ""

    def is_stale(self, record: Record) -> bool:
        """Whether somebody has edited the image since its files were written."""
        return "counted_run" in record and record["basis"] != self.basis(record["name"])

    def cached(self, path: Path, read: Callable[[Path], Content]) -> Content | None:
        """What `read` makes of a file, or None if there is none. It is read again only if it has changed."""
        file = latest(path)
        try:
            status = file.stat()
        except OSError:
            return None
        stamp = status.st_ino, status.st_size, status.st_mtime_ns
        if path not in self._read or self._read[path][0] != stamp:
            self._read[path] = stamp, read(file)
        return self._read[path][1]

    def refresh(self) -> None:
        """Take in what is on the disk now."""
        files = os.listdir(self.path) if self.path.is_dir() else []  # noqa: PTH208
        names = [
            file.removesuffix(layout.RECORD)
            for file in files
            if file.endswith(layout.RECORD) and not file.endswith((layout.CORRECTIONS, layout.SETTINGS))
        ]
        found = filter(None, map(self._record_of, names))
        self._records = {record["name"]: self._marked(record) for record in (*found, *self._failed())}

    def _failed(self) -> list[Record]:
        failed = self.cached(self.private(FAILURES, ""), _read_json) or []
        return [record for record in failed if Path(record["name"]).name == record["name"]]

    def _write_waiting(self) -> None:
        with self.editing():
            self.held = frozenset(write_waiting(self.path / layout.PRIVATE) + write_waiting(self.path))

    def _marked(self, record: Record) -> Record:
        """The record, with `checked` and `left_out` from the image's settings."""
        own = self.settings(record["name"])
        is_checked = "error" not in record and own.checked == record["counted_run"]
        return record | {"checked": is_checked, "left_out": own.left_out}

    def _record_of(self, name: str) -> Record | None:
        """None if the file of that name is no record."""

        def read(file: Path) -> Record | None:
            content = _read_json(file)
            if not isinstance(content, dict) or content.get("format") != "colonykit-result":
                return None
            if content["format_version"] > layout.FORMAT_VERSION:
                raise ParameterError(f"{file} was written by a newer colonykit ({content['version']})")
            record = _brief(content) | {"name": name}
            if content["format_version"] == 1:
                from colonykit_cli.store.upgrading import upgraded  # It needs this module.

                return upgraded(record, self)
            return record

        return self.cached(self.file(name, layout.RECORD), read)


def _brief(record: Record) -> Record:
    """Without what only the file is for."""
    brief = {key: value for key, value in record.items() if key not in ("rejected", "kinds")}
    if "regions" in brief:
        brief["regions"] = [{key: each[key] for key in each if key != "outline"} for each in brief["regions"]]
    return brief


def _read_json(path: Path) -> Any:
    try:
        return json.loads(read_text(path))
    except ValueError:  # Or a ParameterError, if it cannot be read at all.
        return None
