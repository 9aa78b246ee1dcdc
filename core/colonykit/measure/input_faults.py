"""Frames and settings with which a count looks sound, and is not."""

from collections.abc import Iterator, Sequence
from functools import reduce
from typing import Any

import numpy as np

from colonykit.images.picture import Picture
from colonykit.measure.objects import Objects
from colonykit.result import Notice
from colonykit.vessels import Vessel
from colonykit.vessels.crop import bounds

# A row or a column is read at about this many places. Every so many of those mostly show that none is black.
SAMPLES, FIRST_LOOK = 64, 16
# Black rows were lost if the picture stops short at them: this many rows further on, this share of a row has
# light. Around a dish or a glowing colony, black comes gradually.
FURTHER, LIT = 4, 0.5
# They matter from this share of the rows across the vessels on, counted up to this share beyond them.
LOST, MARGIN = 0.005, 0.02
# A preset is for other sizes if its limits drop this share of the colonies.
DROPPED_BY_PRESET = 0.5


def missing_rows(picture: Picture, vessels: Sequence[Vessel]) -> Iterator[Notice]:
    """A camera that drops packets leaves rows of zeros; in a turned frame they are columns."""
    low, high = bounds(list(vessels), picture.size)
    for axis, lines in enumerate((picture.pixels.swapaxes(0, 1), picture.pixels)):
        samples = lines[:, :: lines.shape[1] // SAMPLES + 1]
        margin = round(MARGIN * (high[axis] - low[axis]))
        start, end = max(int(low[axis]) - margin, 0), int(high[axis]) + margin
        if _has_light(samples[start:end, ::FIRST_LOOK]).any(axis=1).all():
            continue
        has_light = _has_light(samples)
        across = np.linspace(0, lines.shape[1], has_light.shape[1])
        over_vessels = (across >= low[1 - axis]) & (across <= high[1 - axis])
        if not over_vessels.any():
            continue
        is_black = np.count_nonzero(has_light[start:end], axis=1) == 0
        is_lit = has_light[start:end, over_vessels].mean(axis=1) > LIT
        stops_short = (is_black[FURTHER:] & is_lit[:-FURTHER]) | (is_lit[FURTHER:] & is_black[:-FURTHER])
        if stops_short.any() and is_black.mean() > LOST:
            name = ("columns", "rows")[axis]
            message = (
                f"{name} of the image are pure black, as when a camera drops data; colonies there are lost"
            )
            yield Notice(code="missing_rows", message=message)


def _has_light(pixels: np.ndarray) -> np.ndarray:
    return reduce(np.maximum, np.moveaxis(pixels, 2, 0)) > 0  # `max` is slow along three channels.


def unsuitable_limits(objects: Objects, given: dict[str, Any]) -> Iterator[Notice]:
    """Limits that drop every colony, or those of a preset that drop most."""
    is_found = objects.is_present & (objects.segmentation.reason == "")
    found, dropped = np.count_nonzero(is_found), np.count_nonzero(is_found & objects.is_filtered)
    if "preset" in given and dropped > DROPPED_BY_PRESET * found:
        message = (
            f"the sizes of preset {given['preset']} drop {dropped} of the {found} colonies that were found"
        )
        yield Notice(code="unsuitable_settings", message=message)
    elif found and dropped == found:
        message = f"the limits that were set drop all {found} colonies that were found"
        yield Notice(code="unsuitable_settings", message=message)
