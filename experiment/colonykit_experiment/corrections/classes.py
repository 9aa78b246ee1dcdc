"""Named classes: each colony takes the name of the most alike among those that a person has named."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from colonykit.result import Colony, Result
from colonykit_experiment.corrections.colours import evenly_lit, ground_of
from colonykit_experiment.corrections.resolving import NAMED, Outcome

# How much colonies of one class are taken to differ in each feature, until their examples say otherwise.
USUAL_SPREADS = {
    "red of the hue": 0.1,
    "green of the hue": 0.1,
    "blue of the hue": 0.1,
    "log contrast": 0.35,
    "log diameter": 0.6,
    "roughness": 0.08,
    "log centre to rim": 0.15,
}
# Those spreads weigh as much as so many examples.
WEIGHT_OF_USUAL = 4
# A colony that differs from its ground by less than this share has hardly a hue.
FAINT = 0.04
# A share of the floor's brightest channel, which is added to each, since a dark one is mostly noise.
DARK = 0.1


class Example(NamedTuple):
    plate: int
    name: str
    features: Sequence[float]  # in the order of `USUAL_SPREADS`


def examples_in(plate: int, outcomes: Sequence[Outcome], automatic: Result) -> list[Example]:
    """A colony that was added by hand is no example, since its outline is only a guess."""
    named = [(each.edit.name, each.target) for each in outcomes if each.state == NAMED]
    return [
        Example(plate, name, features_of([colony], automatic)[0].round(4).tolist())
        for name, colony in named
        if name and isinstance(colony, Colony)
    ]


def class_names(examples: Sequence[Example], outcomes: Sequence[Outcome] = ()) -> list[str]:
    own = {each.edit.name for each in outcomes if each.state == NAMED and each.edit.name}
    return sorted(own.union(each.name for each in examples))


def classes_of(result: Result, examples: Sequence[Example], outcomes: Sequence[Outcome]) -> list[str]:
    """For each colony: the name that a person gave it, or else that of the nearest example."""
    if not result.colonies:
        return []
    known, spreads = np.array([each.features for each in examples]), _spreads(examples)
    features = features_of(result.colonies, result)
    distances = np.array([(((features - each) / spreads) ** 2).sum(axis=1) for each in known])
    classes = [examples[index].name for index in distances.argmin(axis=0)]
    centres = np.array([complex(colony.x, colony.y) for colony in result.colonies])
    for outcome in outcomes:
        place = outcome.target or outcome.edit
        gaps = abs(centres - complex(place.x, place.y))
        if outcome.state == NAMED and outcome.edit.name and gaps.min() <= outcome.edit.radius:
            classes[gaps.argmin()] = outcome.edit.name
    return classes


def features_of(colonies: Sequence[Colony], result: Result) -> np.ndarray:
    """(K, len(USUAL_SPREADS)). None depends on the light or on the size of the image."""
    ground = ground_of(result)
    dark = DARK * ground.max() + 1e-9
    colours = np.array([evenly_lit(colony, ground) for colony in colonies])
    contrast = np.log((colours.clip(min=0) + dark) / (ground.clip(min=0) + dark))
    strength = np.hypot(np.linalg.norm(contrast, axis=1), FAINT)
    width = np.sqrt(max(region.area_px for region in result.regions))
    return np.column_stack(
        [
            contrast / strength[:, None],
            np.log(strength),
            np.log([colony.diameter_px / width for colony in colonies]),
            [colony.roughness or 1 for colony in colonies],
            np.log([colony.centre_to_rim or 1 for colony in colonies]),
        ]
    )


def _spreads(examples: Sequence[Example]) -> np.ndarray:
    """A feature counts for less where the examples of one class differ in it."""
    squares = WEIGHT_OF_USUAL * np.array(list(USUAL_SPREADS.values())) ** 2
    names = class_names(examples)
    for name in names:
        own = np.array([each.features for each in examples if each.name == name])
        squares += len(own) * own.var(axis=0)
    return np.sqrt(squares / (WEIGHT_OF_USUAL + len(examples) - len(names)))
