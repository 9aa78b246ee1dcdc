"""The paper's method against its literal transcription, on a plate of each preset's kind."""

from dataclasses import replace

import numpy as np
import pytest

from colonykit import segment
from colonykit.params import PRESETS
from colonykit.synthetic import CRYSTAL_VIOLET, STAINED, Recipe, Strain
from helpers import plate
from transcription import acc

SIDE = 900
AGAR = Recipe(vessel="none", size=(SIDE, SIDE), blur=1.2)
TUNED = ("plane_sigma", "relief_sigma", "background_radius", "min_area", "max_area")


def of_radius(pixels, count, strain=Strain()):  # noqa: B008
    return (replace(strain, count=count, radius=pixels / SIDE, touching=0.4, closest=0.8),)


KINDS = {
    "t47d": replace(
        STAINED, vessel="none", size=AGAR.size, bits=16, strains=of_radius(11, 70, CRYSTAL_VIOLET)
    ),
    "ecoli": replace(AGAR, strains=of_radius(36, 22)),
    "klebsiella": replace(AGAR, strains=of_radius(30, 26)),
    "pseudomonas": replace(AGAR, strains=of_radius(44, 16, Strain(opacity=0.4, ragged=0.03))),
    "staph": replace(AGAR, strains=of_radius(20, 45, Strain(colour=(0.9, 0.78, 0.4)))),
}


@pytest.mark.parametrize("preset", PRESETS)
def test_the_same_colonies_as_the_transcription(preset):
    made = plate(KINDS[preset])
    mask = np.hypot(*(np.indices((SIDE, SIDE)) - (SIDE - 1) / 2)) < SIDE / 2
    expected, component = acc(made.image, mask, **{name: PRESETS[preset][name] for name in TUNED})
    result = segment(made.image, {"method": "paper", "preset": preset, "vessel": "none"}, mask=mask)

    assert (result.kinds[0].plane, result.count) == (f"pc{component}", expected.max())
    assert result.count > len(made.marks) / 2 and any(colony.touching for colony in result.colonies)
    # A pixel agrees if it lies in the colony that most of its own colony lies in.
    overlaps = np.zeros((result.count + 1, result.count + 1))
    np.add.at(overlaps, (expected, result.labels), 1)
    assert overlaps[1:, 1:].max(axis=1).sum() / (overlaps.sum() - overlaps[0, 0]) >= 0.99
