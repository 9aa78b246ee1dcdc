"""Keep a reader of the log that is slow, or has stopped, from holding up the server and its workers."""

import atexit
import os
import queue
import stat
import sys
import threading
from collections.abc import Callable

STANDARD_ERROR = 2
# Lines that may wait for the reader, about 1 MB of them; a longer one counts as several.
MOST_WAITING, LONGEST_LINE = 4000, 2**14
# Seconds that the last lines get at the exit.
LAST_SECONDS = 2.0
# It follows the last line. The pipe itself may never end, as helper processes hold it open.
END = b"\0\n"


class Spool:
    """Stands between standard error and its reader, and drops the lines that find no room.

    It takes the place of the file descriptor, so it also covers workers, and libraries that print by
    themselves. `report` makes the line that tells how many were dropped.
    """

    def __init__(self, report: Callable[[int], bytes]) -> None:
        self._report = report
        self._waiting = queue.Queue[bytes](MOST_WAITING)
        self._lock = threading.Lock()
        self.dropped = 0

    def start(self) -> None:
        """A file has no reader to wait for. Written directly, it keeps the last words of a crash."""
        if stat.S_ISREG(os.fstat(STANDARD_ERROR).st_mode):
            return
        outlet, (source, inlet) = os.dup(STANDARD_ERROR), os.pipe()
        os.dup2(inlet, STANDARD_ERROR)
        os.close(inlet)
        # For a console of Windows, Python has made a stream that can write to nothing else.
        sys.stderr = os.fdopen(
            STANDARD_ERROR,
            "w",
            buffering=1,
            encoding=sys.stderr.encoding,
            errors="backslashreplace",
            closefd=False,
        )
        threading.Thread(target=self._collect, args=[source], daemon=True).start()
        writer = threading.Thread(target=self._write, args=[outlet], daemon=True)
        writer.start()
        atexit.register(self._finish, writer)

    def _collect(self, source: int) -> None:
        with os.fdopen(source, "rb") as pipe:
            while line := pipe.readline(LONGEST_LINE):
                try:
                    self._waiting.put(line, block=line.endswith(END))
                except queue.Full:
                    self._drop()

    def _write(self, outlet: int) -> None:
        reported = 0
        while True:
            line = self._waiting.get()
            if not _write_whole(outlet, line.removesuffix(END)):
                self._drop()
            dropped, is_last = self.dropped, line.endswith(END)
            has_caught_up = is_last or self._waiting.empty()
            if (
                has_caught_up
                and dropped > reported
                and _write_whole(outlet, self._report(dropped - reported))
            ):
                reported = dropped
            if is_last:
                return

    def _drop(self) -> None:
        with self._lock:
            self.dropped += 1

    def _finish(self, writer: threading.Thread) -> None:
        os.write(STANDARD_ERROR, END)
        writer.join(LAST_SECONDS)


def _write_whole(descriptor: int, data: bytes) -> bool:
    """False if the reader has gone."""
    try:
        while data:
            data = data[os.write(descriptor, data) :]
    except OSError:
        return False
    return True
