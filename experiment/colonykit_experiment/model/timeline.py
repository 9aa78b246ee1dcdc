"""When each frame of a series was taken: by an option, else by the files' metadata, else by their names."""

import contextlib
import re
import statistics
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from itertools import accumulate, pairwise
from pathlib import PurePosixPath
from typing import NamedTuple

from colonykit.files.durations import DURATION, hours_in
from colonykit_experiment.options import AUTO, Timing
from colonykit_experiment.phrases import plural

HOURS, FRAMES = "h", "frame"
# Files whose times lie closer than so many hours, as a rule, were converted then and not taken.
SHORTEST_STEP = 20 / 3600
# Frames come regularly if this share of the steps lie within that share of the usual one.
REGULAR, JITTER = 0.6, 0.2
DATE = re.compile(
    r"(20\d\d)[-_.]?(\d\d)[-_.]?(\d\d)(?:[T _-]+|(?=\d{4}))?(?:(\d\d)[-_.:h]?(\d\d)(?:[-_.:m]?(\d\d))?)?"
)


class Moment(NamedTuple):
    time: float
    unit: str  # hours; or frames, where nothing says how long one takes
    taken: float | None  # seconds, by its file's metadata


@dataclass(frozen=True)
class Timeline:
    times: list[float]
    unit: str
    source: str  # a sentence


def timeline(images: Sequence[str], taken: Sequence[float | None], timing: Timing) -> Timeline:
    """For frames in the order of their names."""
    found = _by_interval(images, timing.interval) or _by_metadata(taken) or _by_names(images)
    if timing.start is None or found.unit != HOURS:
        return found
    shift = hours_in(timing.start) - min(found.times)
    return Timeline(
        [time + shift for time in found.times], HOURS, f"{found.source}; the first is at {timing.start}"
    )


def gaps(frames: Sequence[tuple[str, float]]) -> Iterator[str]:
    """A phrase for each place where frames are missing, among these images and their rising times."""
    steps = [later - earlier for (_, earlier), (_, later) in pairwise(frames)]
    if usual := _usual_step(steps):
        for ((before, _), (after, _)), step in zip(pairwise(frames), steps, strict=True):
            if (missing := round(step / usual) - 1) > 0:
                yield f"{plural(missing, 'frame')} between {before} and {after}"


def _usual_step(steps: Sequence[float]) -> float | None:
    """None unless the frames come regularly."""
    usual = statistics.median_low(steps) if steps else 0
    return (
        usual
        if usual > 0 and sum(abs(step / usual - 1) < JITTER for step in steps) >= REGULAR * len(steps)
        else None
    )


def _by_interval(images: Sequence[str], interval: str | None) -> Timeline | None:
    """Where the names count up evenly but for gaps, a gap takes its time."""
    if interval is None or interval == AUTO:
        return None
    slots: Sequence[float] = range(len(images))
    if numbers := _dates(images) or _numbers(images):
        steps = [later - earlier for earlier, later in pairwise(numbers)]
        if (usual := _usual_step(steps)) and min(steps) > (1 - JITTER) * usual:
            slots = list(accumulate((round(step / usual) for step in steps), initial=0))
    return Timeline(
        [slot * hours_in(interval) for slot in slots], HOURS, f"Times are from the interval of {interval}"
    )


def _by_metadata(taken: Sequence[float | None]) -> Timeline | None:
    hours = [seconds / 3600 for seconds in taken if seconds is not None]
    steps = [later - earlier for earlier, later in pairwise(sorted(hours))]
    if len(hours) < len(taken) or not steps or statistics.median(steps) < SHORTEST_STEP:
        return None
    return Timeline(_from_the_first(hours), HOURS, "Times are from the files' metadata")


def _by_names(images: Sequence[str]) -> Timeline:
    if dates := _dates(images):
        return Timeline(_from_the_first(dates), HOURS, "Times are from the dates in the files' names")
    if durations := _distinct([_duration(_stem(image)) for image in images]):
        return Timeline(durations, HOURS, "Times are from the durations in the files' names")
    numbers = _numbers(images)
    source = (
        "Times are the numbers in the files' names"
        if numbers
        else "Times are only the order of the files' names"
    )
    return Timeline(
        numbers or list(map(float, range(len(images)))), FRAMES, f"{source}; for hours, give --interval"
    )


def _from_the_first(hours: Sequence[float]) -> list[float]:
    first = min(hours)
    return [round(each - first, 6) for each in hours]


def _distinct(values: Sequence[float | None]) -> list[float] | None:
    known = [value for value in values if value is not None]
    return known if len(set(known)) == len(values) else None


def _stem(image: str) -> str:
    """Without the extension, but with the page of a stack."""
    return re.sub(re.escape(PurePosixPath(image.partition("#")[0]).suffix) + r"(?=#|$)", "", image)


def _dates(images: Sequence[str]) -> list[float] | None:
    """In hours."""

    def hours(image: str) -> float | None:
        with contextlib.suppress(ValueError, IndexError):
            year, month, day, hour, minute, second = (int(part or 0) for part in DATE.findall(image)[-1])
            return datetime(year, month, day, hour, minute, second, tzinfo=UTC).timestamp() / 3600
        return None

    return _distinct(list(map(hours, images)))


def _duration(name: str) -> float | None:
    """As in plate_12h, or day 3."""
    name = re.sub(r"(?<![a-z])day[ _-]?(\d+)", r"\1d", name.lower())
    found = re.findall(f"((?:{DURATION}[ _]?)+)", name)
    return hours_in(found[-1][0]) if found else None


def _numbers(images: Sequence[str]) -> list[float] | None:
    """Of the numbers in the names, the last that tells them all apart."""
    backwards = [re.findall(r"\d+(?:\.\d+)?", _stem(image))[::-1] for image in images]
    columns = (_distinct(list(map(float, column))) for column in zip(*backwards, strict=False))
    return next(filter(None, columns), None)
