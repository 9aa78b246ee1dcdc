"""A folder of results. Each image's record, `<name>.json`, is the truth; the summary follows from them."""

import json
import threading
from pathlib import Path
from typing import Any

from colonykit.errors import ParameterError
from colonykit.files.text import read_text
from colonykit.result import Result
from colonykit_cli.counting.inputs import natural
from colonykit_cli.store import layout
from colonykit_proto import results
from colonykit_proto.v1.colonykit_pb2 import SegmentResponse

Record = dict[str, Any]
FAILURES = "failures.json"


class Folder:
    def __init__(self, path: Path) -> None:
        self.path = path
        self._records: dict[str, Record] = {}
        self._lock = threading.Lock()
        self.refresh()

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

    def refresh(self) -> None:
        """Take in the records that are on disk, which another run may have added to."""
        with self._lock:
            for failure in _read_json(self.private(FAILURES, "")) or []:
                self._records.setdefault(failure["name"], failure)
            for path in self.path.glob(f"*{layout.RECORD}"):
                record = None if path.stem in self._records else _read_json(path)
                if isinstance(record, dict) and record.get("format") == "colonykit-result":
                    if record["format_version"] > layout.FORMAT_VERSION:
                        raise ParameterError(f"{path} was written by a newer colonykit ({record['version']})")
                    self._records[path.stem] = _brief(record) | {"name": path.stem}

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
            SegmentResponse.FromString(self.private(name, layout.AUTOMATIC).read_bytes())
        )


def _brief(record: Record) -> Record:
    return {key: value for key, value in record.items() if key not in ("rejected", "params", "kinds")}


def _read_json(path: Path) -> Any:
    try:
        return json.loads(read_text(path))
    except ValueError:  # Or a ParameterError, if it cannot be read at all.
        return None
