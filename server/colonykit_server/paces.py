"""How long each back end takes over an image, and so whether a slow worker should leave one to a fast one."""

import math
from collections import deque
from collections.abc import Iterable
from dataclasses import dataclass
from statistics import median

# A back end that counted none of this many images is timed anew, or one slow spell would idle it for good.
REMEMBERED_IMAGES = 200
# A pace is the median of this many images: one odd image does not move it, and a new kind soon does.
TYPICAL_OF = 9


@dataclass(frozen=True)
class Lane:
    """A place for one image in a worker that is ready."""

    backend: str
    busy_seconds: float | None = None  # with its present image; None if it is free


class Paces:
    """Back ends are timed, and not workers, since equal workers would differ by the luck of their images."""

    def __init__(self) -> None:
        self._recent = deque[tuple[str, float]](maxlen=REMEMBERED_IMAGES)

    def add(self, backend: str, seconds: float) -> None:
        self._recent.append((backend, seconds))

    def seconds(self, backend: str) -> float | None:
        """What an image takes; None if that is not known."""
        own = [seconds for name, seconds in self._recent if name == backend]
        return median(own[-TYPICAL_OF:]) if own else None

    def finished_sooner(self, backend: str, lanes: Iterable[Lane]) -> int:
        """The waiting images that other back ends would finish before a free worker of `backend` had one."""
        return sum(self._images_within(backend, lane) for lane in lanes if lane.backend != backend)

    def _images_within(self, backend: str, lane: Lane) -> int:
        own, other = self.seconds(backend), self.seconds(lane.backend)
        if not (own and other):  # Until both are timed, a free GPU is taken to be the faster.
            return int(lane.backend == "gpu" and lane.busy_seconds is None)
        if other >= own:
            return 0
        # An image that is overdue is expected to take as long again, so that nobody waits for a hung one.
        free_in = 0 if lane.busy_seconds is None else abs(other - lane.busy_seconds)
        return max(math.floor((own - free_in) / other), 0)
