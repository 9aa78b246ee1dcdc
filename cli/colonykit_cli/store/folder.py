"""A folder of results. Each image's record, `<name>.json`, is the truth; the summary follows from them."""

import json
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from colonykit.errors import ParameterError
from colonykit.files.text import read_text
from colonykit.result import Result
from colonykit_cli.counting.inputs import natural
from colonykit_cli.store import layout
from colonykit_cli.store.lock import take_turn
from colonykit_cli.store.replacing import latest, write_waiting
from colonykit_proto import results
from colonykit_proto.v1.colonykit_pb2 import SegmentResponse

Record = dict[str, Any]
Stamp = tuple[int, int, int]  # a file's inode, size and time of change
FAILURES = "failures.json"


class Folder:
    def __init__(self, path: Path) -> None:
        self.path = path
        self._records: dict[str, Record] = {}
        self._read: dict[Path, tuple[Stamp, Record | None]] = {}
        self._lock = threading.Lock()
        self.held = frozenset[Path]()  # The files that another program kept the last turn from writing.
        self._refresh()

    def create(self) -> None:
        if self.path.exists() and not self.path.is_dir():
            raise ParameterError(f"{self.path} is a file; --out needs a folder")
        if not (self.path / layout.PRIVATE).is_dir() and not self._records:
            for name in ("summary.csv", "report.html"):
                if (self.path / name).exists():
                    raise ParameterError(
                        f"{self.path / name} is not colonykit's; choose another --out, or move it"
                    )
        try:
            (self.path / layout.PRIVATE).mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise ParameterError(f"{self.path} cannot be written: {error.strerror}") from error

    @contextmanager
    def locked(self, on_wait: Callable[[], None] = lambda: None) -> Iterator[None]:
        """Keep other runs out, and take in what they did. Names are given and files written only in here."""
        with take_turn(self.path / layout.PRIVATE, on_wait):
            self._write_waiting()
            self._refresh()
            try:
                yield
            finally:
                self._write_waiting()

    def file(self, name: str, ending: str) -> Path:
        return self.path / f"{name}{ending}"

    def private(self, name: str, ending: str) -> Path:
        return self.path / layout.PRIVATE / f"{name}{ending}"

    def records(self) -> list[Record]:
        with self._lock:
            return sorted(self._records.values(), key=lambda record: natural(record["image"]))

    def get(self, name: str) -> Record | None:
        return self._records.get(name)

    def put(self, record: Record) -> None:
        with self._lock:
            self._records[record["name"]] = _brief(record)

    def failures(self) -> dict[Path, bytes]:
        """The file that remembers the images that failed, which have no record of their own."""
        return {
            self.private(FAILURES, ""): json.dumps(
                [record for record in self.records() if "error" in record]
            ).encode()
        }

    def automatic(self, name: str) -> Result:
        """The result as it was counted, before any correction."""
        return results.to_result(
            SegmentResponse.FromString(latest(self.private(name, layout.AUTOMATIC)).read_bytes())
        )

    def _write_waiting(self) -> None:
        self.held = frozenset(write_waiting(self.path / layout.PRIVATE) + write_waiting(self.path))

    def _refresh(self) -> None:
        found = (self._record_in(path) for path in self.path.glob(f"*{layout.RECORD}"))
        failures = _read_json(latest(self.private(FAILURES, ""))) or []
        self._records = {record["name"]: record for record in (*filter(None, found), *failures)}

    def _record_in(self, path: Path) -> Record | None:
        """None if the file is no record. It is read again only if it has changed."""
        file = latest(path)
        try:
            status = file.stat()
        except OSError:
            return None
        stamp = status.st_ino, status.st_size, status.st_mtime_ns
        if path not in self._read or self._read[path][0] != stamp:
            self._read[path] = stamp, _as_record(_read_json(file), path)
        return self._read[path][1]


def _as_record(content: Any, path: Path) -> Record | None:
    if not isinstance(content, dict) or content.get("format") != "colonykit-result":
        return None
    if content["format_version"] > layout.FORMAT_VERSION:
        raise ParameterError(f"{path} was written by a newer colonykit ({content['version']})")
    return _brief(content) | {"name": path.stem}


def _brief(record: Record) -> Record:
    return {key: value for key, value in record.items() if key not in ("rejected", "params", "kinds")}


def _read_json(path: Path) -> Any:
    try:
        return json.loads(read_text(path))
    except ValueError:  # Or a ParameterError, if it cannot be read at all.
        return None
