"""How much each person's experiments hold, and whether there is room for more."""

import os
import shutil
import threading
import time
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from colonykit.errors import NoRoomError
from colonykit.images.limits import MEGA
from colonykit_experiment.hosting.catalogue import Catalogue, Entry

# Bytes of the disk that no upload may take, so that edits and tables can still be written.
KEPT_FREE = 200 * MEGA
# An experiment is taken to hold at least so many bytes, so that nobody can have them without end.
LEAST_OF_AN_EXPERIMENT = 50_000
# Seconds for which the size of an experiment that is open is not measured again.
FRESH_SECONDS = 10.0

# It is told of bytes before they are written, and raises if there is no room for them.
Charge = Callable[[int], None]


class Quota:
    """An experiment counts against its owner, also once it is deleted. Only what is added is refused."""

    def __init__(self, catalogue: Catalogue, disk: Path, most_bytes: int) -> None:
        self._catalogue, self._disk, self.most_bytes = catalogue, disk, most_bytes
        self._lock = threading.Lock()
        self._sizes: dict[str, tuple[int, float]] = {}  # by id: bytes, and when they were measured
        self._arriving = Counter[str]()  # by owner

    def size_of(self, entry: Entry) -> int:
        size, measured = self._sizes.get(entry.id, (None, 0.0))
        if size is None or (entry.is_open and time.monotonic() > measured + FRESH_SECONDS):
            size = max(_bytes_in(self._catalogue.results_of(entry)), LEAST_OF_AN_EXPERIMENT)
            self._sizes[entry.id] = size, time.monotonic()
        return size

    def forget(self, entry: Entry) -> None:
        self._sizes.pop(entry.id, None)

    def used_by(self, owner: str) -> int:
        return sum(self.size_of(each) for each in self._catalogue.entries() if each.owner == owner)

    @property
    def free_on_disk(self) -> int:
        return shutil.disk_usage(self._disk).free

    @contextmanager
    def room_in(self, entry: Entry) -> Iterator[Charge]:
        """For one upload. Those that run side by side cannot pass the quota together."""
        owner, charged = entry.owner, 0

        def charge(size: int) -> None:
            nonlocal charged
            self.used_by(owner)  # Whatever has to be measured is, before anybody waits.
            with self._lock:
                if self.free_on_disk - size < KEPT_FREE:
                    raise NoRoomError("the server's disk is full, so this was not added; tell its operator")
                if self.used_by(owner) + self._arriving[owner] + size > self.most_bytes:
                    raise NoRoomError(
                        f"this would pass the quota of {owner}, which is {self.most_bytes / MEGA:,g} MB, so "
                        "it was not added; erase a deleted experiment, or ask for a higher --quota-mb"
                    )
                self._arriving[owner] += size
                charged += size

        try:
            yield charge
        finally:
            with self._lock:
                self._arriving[owner] -= charged
                self.forget(entry)


def _bytes_in(folder: Path) -> int:
    total = 0
    for parent, _, files in os.walk(folder):
        for name in files:
            with suppress(OSError):  # A draft may go as it is measured.
                total += Path(parent, name).lstat().st_size
    return total
