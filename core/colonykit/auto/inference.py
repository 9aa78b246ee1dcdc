"""The network's maps of the plate, at a working scale that suits its colonies."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from colonykit.auto.confluence import find_sheets
from colonykit.auto.lysis import lysed_shares
from colonykit.auto.markers import Markers, weighted_quantile
from colonykit.auto.network import CELL, KNOWN_DIAMETERS, Maps, Scene
from colonykit.auto.pyramid import build_pyramid, find_markers
from colonykit.compute.backend import Array, Backend
from colonykit.compute.layers import Network
from colonykit.result import Notice
from colonykit.vessels.crop import Crop, bounds, crop_to_vessels
from colonykit.vessels.plate_layout import Layout

# Pixels across a vessel at the first look: enough for a colony of 0.4 mm in a 90 mm dish.
DIAMETER = 1024
# Pixels for all vessels together, at the first look and at the second. They bound time and memory.
MOST_PIXELS = (1600**2, 2300**2)
# An image is enlarged this many times at most: more shows nothing new.
MOST_ENLARGED = 4.0
# Where the typical radius, in pixels, lies outside the first range, a second look brings it into the other.
TOLERATED_RADII, AIMED_RADII = (3.0, 60.0), (5.5, 36.0)
# Small colonies whose scores average less than this show far better when enlarged. So does dust, which is
# why their evidence must also add up to this.
SURE, MORE_THAN_DUST = 0.8, 1.5
# A second look needs markers whose scores add up to this, and must change the scale by this share.
LEAST_SCORES, LEAST_CHANGE = 0.5, 0.15
# A working scale that differs from the usual one by this factor may hide every colony.
FAR_FROM_USUAL = 2.0
# With a landmark there are only so many scales to an octave, so that a wavering outline seldom changes it.
RUNGS = 6


@dataclass(frozen=True)
class Inference:
    crop: Crop
    maps: Maps
    markers: Markers
    lawn_chances: np.ndarray  # for each region, the mean probability of a sheet on its floor
    warnings: tuple[Notice, ...]

    def enlarged(self, cells: Array) -> Array:
        """One of the maps at the size of the crop."""
        return self.crop.backend.spread(cells, CELL, self.crop.shape)


def infer(
    backend: Backend,
    image: Array,
    layout: Layout,
    networks: Sequence[Network],
    given: dict[str, Any],
    landmark: np.ndarray | None = None,
) -> Inference:
    """Map an (M, N, C) image; and again at another scale, if its colonies are very small or very large."""
    settled = float if landmark is None else _on_ladder
    usual_step, least_step = usual_and_least_step(layout, (image.shape[1], image.shape[0]))
    usual_step = settled(usual_step)
    is_fixed = "working_scale" in given
    step = 1 / given["working_scale"] if is_fixed else usual_step

    crop = crop_to_vessels(backend, image, layout, step, landmark=landmark)
    scene = scene_of(crop, given["target"])
    levels = build_pyramid(crop, scene, networks)
    markers = find_markers(crop, levels)
    if not is_fixed and (better_step := step_for(markers, step, least_step)):
        better_step, blur = settled(better_step), crop.blur
        del crop  # Its planes are the largest thing in memory.
        crop = crop_to_vessels(backend, image, layout, better_step, blur=blur, landmark=landmark)
        scene = replace(scene, diameter=crop.diameter)
        earlier = [replace(level, shrunk=level.shrunk * step / better_step) for level in levels]
        levels = build_pyramid(crop, scene, networks, earlier)
        markers = find_markers(crop, levels)

    maps, lawn_chances = find_sheets(crop, levels, len(layout.regions))
    if scene.of_plaques:
        lawn_chances = np.maximum(lawn_chances, lysed_shares(crop, len(layout.regions)))
    warnings = tuple(_scale_warnings(crop, markers, usual_step)) if is_fixed else ()
    return Inference(crop, maps, markers, lawn_chances, warnings)


def usual_and_least_step(layout: Layout, size: tuple[int, int]) -> tuple[float, float]:
    """Pixels of the image to one of the crop: at the first look, and at the least at a second."""
    low, high = bounds(layout.vessels, size)
    first_least, second_least = np.maximum(np.sqrt(np.prod(high - low) / MOST_PIXELS), 1 / MOST_ENLARGED)
    diameter = np.median([vessel.diameter for vessel in layout.vessels])
    return max(diameter / DIAMETER, first_least), second_least


def scene_of(crop: Crop, target: str) -> Scene:
    is_well = crop.vessels[0].kind == "well" or crop.vessels[0].wells > 0
    return Scene(crop.diameter, is_well, target == "plaques", 1 / crop.brightness)


def _on_ladder(step: float) -> float:
    return float(2 ** (np.rint(RUNGS * np.log2(step)) / RUNGS))


def _scale_warnings(crop: Crop, markers: Markers, usual_step: float) -> Iterator[Notice]:
    """For a working scale that was set far from the usual one, unless colonies show well at it."""
    step, is_in_view = crop.step, crop.diameter >= KNOWN_DIAMETERS[0]
    shows_colonies = is_in_view and markers.evidence.sum() > LEAST_SCORES and not step_for(markers, step, 0)
    if not (shows_colonies or 1 / FAR_FROM_USUAL < step / usual_step < FAR_FROM_USUAL):
        message = f"colonies may not show at working_scale {1 / step:g}; the usual is {1 / usual_step:.2g}"
        yield Notice(code="unsuitable_settings", message=message)


def step_for(markers: Markers, step: float, least_step: float) -> float | None:
    """The step for a second look, if the colonies call for one."""
    if markers.score.sum() < LEAST_SCORES:
        return None
    # Specks must not draw the scale away from a few large colonies.
    radius = weighted_quantile(markers.radius, markers.evidence * markers.radius, 0.5)
    better_step = float(max(step * radius / np.clip(radius, *AIMED_RADII), least_step))
    is_unsure = np.average(markers.score, weights=markers.score) < SURE
    are_faint = is_unsure and markers.evidence.sum() > MORE_THAN_DUST
    is_tolerated = (AIMED_RADII if are_faint else TOLERATED_RADII)[0] < radius < TOLERATED_RADII[1]
    return None if is_tolerated or np.isclose(better_step, step, rtol=LEAST_CHANGE) else better_step
