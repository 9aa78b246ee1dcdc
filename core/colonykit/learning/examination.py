"""Test learning on marks that it was not fitted to: on whole plates, or on the halves of a single one."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from colonykit.fitting.sources import UNSURE, Source
from colonykit.learning.matching import matches
from colonykit.learning.studying import Study

# A model is better if it has this share fewer mistakes, and if chance would give that gain only once in 20
# times: the difference of two Poisson counts is over so many standard deviations.
LEAST_SHARE, BEYOND_CHANCE = 0.2, 1.645
# Its count error may be higher by this share of the marks, as missed and false colonies may have cancelled.
TOLERATED_RISE = 0.01


@dataclass(frozen=True)
class Errors:
    marks: int = 0
    mistakes: int = 0  # missed colonies, and false ones
    miscount: int = 0  # by how many each count is off, summed

    def __add__(self, other: "Errors") -> "Errors":
        return Errors(
            self.marks + other.marks, self.mistakes + other.mistakes, self.miscount + other.miscount
        )

    @property
    def count_error(self) -> float:
        return self.miscount / max(self.marks, 1)

    def are_fewer_than(self, before: "Errors") -> bool:
        gain = before.mistakes - self.mistakes
        by_chance = BEYOND_CHANCE * math.sqrt(before.mistakes + self.mistakes)
        counts_as_well = self.count_error <= before.count_error + TOLERATED_RISE
        return gain >= LEAST_SHARE * before.mistakes and gain > by_chance and counts_as_well


def errors_of(study: Study, found: np.ndarray) -> Errors:
    """Of the (D, 3) colonies that a count found on its plate. Only what was checked is judged."""
    marks, found = study.lesson.marks, found[study.lesson.is_checked(found[:, :2])]
    hits = int(np.count_nonzero(matches(marks, found, study.least_reach) >= 0))
    return Errors(len(marks), len(marks) + len(found) - 2 * hits, abs(len(found) - len(marks)))


def two_parts(studies: Sequence[Study]) -> tuple[list[Study], list[Study]]:
    """With about as many marks in each."""
    if len(studies) == 1:
        left, right = _halves(studies[0])
        return [left], [right]
    fullest_first = sorted(studies, key=lambda study: -len(study.lesson.marks))
    return fullest_first[::2], fullest_first[1::2]


def _halves(study: Study) -> tuple[Study, Study]:
    """In each, the other side of an upright line is as if nobody had checked it."""
    places = np.concatenate([study.lesson.marks[:, 0], study.found[:, 0]])
    line = float(np.median(places)) + 0.25 if len(places) else study.size[0] / 2
    return _without(study, line, study.size[0] + 1), _without(study, -1, line)


def _without(study: Study, start: float, end: float) -> Study:
    """Less its columns of pixels from `start` to `end`."""
    lesson, bottom = study.lesson, study.size[1] + 1
    strip = np.array([(start, -1), (end, -1), (end, bottom), (start, bottom)])
    marks = lesson.marks[(lesson.marks[:, 0] < start) | (lesson.marks[:, 0] > end)]
    parts = [
        replace(part, source=_blind(part.source, part.column_of(start), part.column_of(end)))
        for part in study.parts
    ]
    return replace(
        study, lesson=replace(lesson, marks=marks, unchecked=(*lesson.unchecked, strip)), parts=parts
    )


def _blind(source: Source, start: float, end: float) -> Source:
    def is_kept(places: np.ndarray) -> np.ndarray:
        return (places[:, 0] < start) | (places[:, 0] > end)

    cover = source.cover.copy()
    cover[:, max(round(start), 0) : max(round(end), 0)] = UNSURE
    places = {subject: own[is_kept(own)] for subject, own in source.places.items()}
    return replace(source, cover=cover, places=places, gaps=source.gaps[is_kept(source.places["colony"])])
