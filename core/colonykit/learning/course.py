"""From lessons to a model.

A network is fitted to each of two parts of the lessons, and tested on the other. The mean of the two is then
fitted to all of them, and is the model.
"""

import threading
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import count as counter

from colonykit._version import __version__
from colonykit.auto.calibration import calibration_of
from colonykit.errors import LearningError
from colonykit.fitting.sources import Source, prepare
from colonykit.fitting.unet import UNet
from colonykit.images.limits import Limits
from colonykit.images.sources import sha256
from colonykit.learning import practice
from colonykit.learning.examination import Errors, errors_of, two_parts
from colonykit.learning.lessons import Lesson
from colonykit.learning.matching import discs_of
from colonykit.learning.outcome import Learnt
from colonykit.learning.practice import Material
from colonykit.learning.studying import Study, count, looks_of, study
from colonykit.learning.threshold import fitted_intercept
from colonykit.models.description import Description, Taught, Thresholds
from colonykit.models.model import Model, model_of
from colonykit.params import given
from colonykit.synthetic.sampling.examples import paint
from colonykit.synthetic.sampling.recipes import target_of

# Of each of the two networks: on its part of the lessons, and then on all.
STEPS_ON_A_PART, STEPS_ON_ALL = 250, 200
GENERATED_PLATES = 24
# Looking at a lesson, or painting a plate, takes about as long as so many steps.
STEPS_PER_PLATE = 5


def take_course(
    lessons: Sequence[Lesson],
    limits: Limits,
    on_progress: Callable[[float], None],
    tell: Callable[[str], None],
) -> tuple[Model, Learnt]:
    """On one machine, the same lessons give the same model, in whatever order they come."""
    target = _one_target(lessons)
    progress = _Progress(len(lessons), on_progress)
    studies = _distinct_studies(lessons, limits, progress.after_plate, tell)
    generated = _generated(target, progress.after_plate)

    def material_of(studies: Sequence[Study]) -> Material:
        return Material([part.source for each in studies for part in each.parts], generated)

    def as_model(net: UNet, studies: Sequence[Study]) -> Model:
        network, description = practice.in_integers(net, material_of(studies)), _description(target, studies)
        intercept = fitted_intercept(model_of(description, network), studies, limits)
        thresholds = replace(description.thresholds, intercept=intercept)
        return model_of(replace(description, thresholds=thresholds), network)

    first, second = two_parts(studies)
    materials = [material_of(first), material_of(second)]
    nets = practice.practise(practice.base_network(), materials, STEPS_ON_A_PART, progress.after_step)
    before = after = Errors()
    for net, fitted, tested in zip(nets, (first, second), (second, first), strict=True):
        trial = as_model(net, fitted)
        for each in tested:
            before += errors_of(each, each.found)
            after += errors_of(each, discs_of(count(each.lesson, limits, trial).colonies))

    nets = practice.practise(
        practice.mean_of(nets), [material_of(studies)] * 2, STEPS_ON_ALL, progress.after_step
    )
    model = as_model(practice.mean_of(nets), studies)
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


class _Progress:
    """Any thread may advance it."""

    def __init__(self, lessons: int, on_progress: Callable[[float], None]) -> None:
        self._all_steps = 2 * (STEPS_ON_A_PART + STEPS_ON_ALL) + STEPS_PER_PLATE * (
            lessons + GENERATED_PLATES
        )
        self._on_progress, self._steps, self._lock = on_progress, 0, threading.Lock()

    def after_step(self, steps: int = 1) -> None:
        with self._lock:
            self._steps += steps
            self._on_progress(self._steps / self._all_steps)

    def after_plate(self) -> None:
        self.after_step(STEPS_PER_PLATE)


def _description(target: str, studies: Sequence[Study]) -> Description:
    """Its thresholds are those of its base."""
    base = calibration_of("fast")
    return Description(
        made_by=__version__,
        target="plaques" if target == "plaques" else "colonies",
        base="fast",
        base_sha256=sha256(practice.BASE.read_bytes()),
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
    return [studies[digest] for digest in sorted(studies)]


def _generated(target: str, after_each: Callable[[], None]) -> list[Source]:
    """A model counts only its own target, so it need remember no other."""
    seeds = (seed for seed in counter() if target_of(seed) == target)
    sources: list[Source] = []
    while len(sources) < GENERATED_PLATES:
        if (example := paint(next(seeds))).target == target:
            sources.append(prepare(example))
            after_each()
    return sources
