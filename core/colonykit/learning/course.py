"""From lessons to a model.

A network is fitted to each of two parts of the lessons, and tested on the other. The mean of the two is then
fitted to all of them, and is the model.
"""

import hashlib
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import count as counter

from colonykit._version import __version__
from colonykit.auto.calibration import calibration_of
from colonykit.errors import LearningError
from colonykit.fitting.sources import Source, prepare
from colonykit.fitting.unet import UNet
from colonykit.images.limits import Limits
from colonykit.learning import practice
from colonykit.learning.examination import Errors, errors_of, two_parts
from colonykit.learning.lessons import Lesson
from colonykit.learning.matching import discs_of
from colonykit.learning.outcome import Learnt
from colonykit.learning.studying import Study, count, looks_of, study
from colonykit.learning.threshold import fitted_intercept
from colonykit.models.description import Description, Taught, Thresholds
from colonykit.models.model import Model, model_of
from colonykit.params import given
from colonykit.synthetic.sampling.examples import paint
from colonykit.synthetic.sampling.recipes import target_of

STEPS_OF_A_PART, STEPS_OF_ALL = 350, 600
GENERATED_PLATES = 24
# Looking at a lesson, or painting a plate, takes about as long as so many steps.
STEPS_PER_PLATE = 10


def take_course(
    lessons: Sequence[Lesson],
    limits: Limits,
    on_progress: Callable[[float], None],
    tell: Callable[[str], None],
) -> tuple[Model, Learnt]:
    """On one machine, the same lessons give the same model, in whatever order they come."""
    target = _one_target(lessons)
    all_steps = 2 * STEPS_OF_A_PART + STEPS_OF_ALL + STEPS_PER_PLATE * (len(lessons) + GENERATED_PLATES)
    done = 0

    def advance(steps: int = 1) -> None:
        nonlocal done
        done += steps
        on_progress(min(done / all_steps, 1))

    studies = _distinct_studies(lessons, limits, lambda: advance(STEPS_PER_PLATE), tell)
    course = _Course(target, limits, _generated(target, lambda: advance(STEPS_PER_PLATE)), advance)
    first, second = two_parts(studies)
    nets = practice.base_network(), practice.base_network()
    before = after = Errors()
    for net, fitted, tested in zip(nets, (first, second), (second, first), strict=True):
        trial = course.fit(net, fitted, STEPS_OF_A_PART)
        for each in tested:
            before += errors_of(each, each.found)
            after += errors_of(each, discs_of(count(each.lesson, limits, trial).colonies))

    model = course.fit(practice.mean_of(*nets), studies, STEPS_OF_ALL)
    looks = tuple(look for each in studies for look in looks_of(each.lesson, limits, model))
    model = model_of(replace(model.description, looks=looks), model.network)
    return model, Learnt(
        sha256=model.sha256,
        lessons=tuple(sorted(each.lesson.name for each in studies)),
        marks=before.marks,
        tested_on="halves" if len(studies) == 1 else "plates",
        mistakes_before=before.mistakes,
        mistakes_after=after.mistakes,
        count_error_before=before.count_error,
        count_error_after=after.count_error,
        is_better=after.are_fewer_than(before),
    )


class _Course:
    def __init__(
        self, target: str, limits: Limits, generated: Sequence[Source], advance: Callable[[], None]
    ) -> None:
        self._target, self._limits, self._generated, self._advance = target, limits, generated, advance

    def fit(self, net: UNet, studies: Sequence[Study], steps: int) -> Model:
        """Fit `net` in place, and then the height from which a peak is a colony."""
        sources = [part.source for each in studies for part in each.parts]
        network = practice.practise(net, sources, self._generated, steps, self._advance)
        description = _description(self._target, studies)
        intercept = fitted_intercept(model_of(description, network), studies, self._limits)
        thresholds = replace(description.thresholds, intercept=intercept)
        return model_of(replace(description, thresholds=thresholds), network)


def _description(target: str, studies: Sequence[Study]) -> Description:
    """Its thresholds are those of its base."""
    base = calibration_of("fast")
    return Description(
        made_by=__version__,
        target="plaques" if target == "plaques" else "colonies",
        base="fast",
        base_sha256=hashlib.sha256(practice.BASE.read_bytes()).hexdigest(),
        thresholds=Thresholds(0.0, base.coefficients[1], base.tolerance.share, base.tolerance.reach),
        lessons=tuple(Taught(each.lesson.name, each.sha256, len(each.lesson.marks)) for each in studies),
        looks=(),
    )


def _one_target(lessons: Sequence[Lesson]) -> str:
    if on_paper := [lesson.name for lesson in lessons if lesson.params.method == "paper"]:
        raise LearningError(f"{on_paper[0]} was counted by the paper's method, which has no network to teach")
    targets = {given(lesson.params)["target"] for lesson in lessons}
    if len(targets) != 1:
        raise LearningError(
            "the lessons must be all of colonies, or all of plaques" if targets else "no lesson"
        )
    return targets.pop()


def _distinct_studies(
    lessons: Sequence[Lesson], limits: Limits, after_each: Callable[[], None], tell: Callable[[str], None]
) -> list[Study]:
    """In the order of their pictures' hashes. A picture that came twice would be tested on itself."""
    studies: dict[str, Study] = {}
    for lesson in lessons:
        own = study(lesson, limits)
        if (first := studies.setdefault(own.sha256, own)) is not own:
            tell(f"warning: {lesson.name} shows the same picture as {first.lesson.name}, and is left out")
        elif outside := len(lesson.marks) - len(own.lesson.marks):
            tell(f"warning: {lesson.name}: {outside} of its marks lie outside its vessels, and are left out")
        after_each()
    return [studies[sha256] for sha256 in sorted(studies)]


def _generated(target: str, after_each: Callable[[], None]) -> list[Source]:
    """A model counts only its own target, so it need remember no other."""
    seeds = (seed for seed in counter() if target_of(seed) == target)
    sources: list[Source] = []
    while len(sources) < GENERATED_PLATES:
        if (example := paint(next(seeds))).target == target:
            sources.append(prepare(example))
            after_each()
    return sources
