"""Run the method on a generated plate, and pair what each network is shown with the truth.

Each function returns (K, F) features and K classes, with -1 where the truth is in doubt.
"""

import pickle
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import corpus
import cv2
import numpy as np
from recipes import random_recipe

from colonykit.acc.pieces import Pieces
from colonykit.auto import seams, split, survey, traits
from colonykit.auto.autotune import tune
from colonykit.auto.blobs import Blobs, find_blobs
from colonykit.auto.kinds import Kind
from colonykit.auto.perceptrons import WEIGHTS
from colonykit.auto.plane import choose_plane
from colonykit.auto.working_scale import find_scale_and_kinds, usual_step
from colonykit.compute.backend import load_backend
from colonykit.images.limits import Limits
from colonykit.params import Params, given
from colonykit.vessels import Vessel, whole_frame
from colonykit.vessels.crop import Crop, crop_to_vessels
from colonykit.vessels.plate_layout import look_for_vessels

CPU = load_backend("cpu")
GIVEN = given(Params())
cv2.setNumThreads(1)

Examples = tuple[np.ndarray, np.ndarray]


class Scene:
    """A plate on its crop, with the truth in crop pixels."""

    def __init__(self, seed: int, folder: Path, *, scouted: bool) -> None:
        plate = corpus.plate(seed, folder)
        image = np.atleast_3d(plate.image)
        vessels = _vessels(image, seed, folder)
        self.kinds: list[Kind] = []
        if scouted:
            self.crop, self.kinds = _scout(image, vessels, folder / f"{seed}.kinds.pickle")
        else:
            self.crop = crop_to_vessels(CPU, image, vessels, usual_step(vessels, image.shape[1::-1]))
        crop: Crop = self.crop
        self.centres = (plate.marks[:, :2] + 0.5 - crop.origin) / crop.step @ (1, 1j) - (0.5 + 0.5j)
        self.radii = plate.marks[:, 2] / crop.step
        columns, rows = (
            np.minimum(start + (np.arange(count) + 0.5) * crop.step, end - 1).astype(int)
            for start, count, end in zip(crop.origin, crop.shape[::-1], image.shape[1::-1], strict=True)
        )
        self.owners = plate.owners[np.ix_(rows, columns)]

    def at(self, plane: np.ndarray, points: np.ndarray) -> np.ndarray:
        rows = np.clip(np.rint(points.imag).astype(int), 0, plane.shape[0] - 1)
        return plane[rows, np.clip(np.rint(points.real).astype(int), 0, plane.shape[1] - 1)]

    def passes(self) -> Iterator[tuple[Kind, Blobs, np.ndarray, Pieces, np.ndarray]]:
        for kind in self.kinds:
            tuning = tune(self.crop, kind, GIVEN)
            blobs = find_blobs(self.crop, choose_plane(self.crop, kind, tuning).weights, kind, tuning)
            labels, basins = split.find_basins(self.crop, blobs, kind, tuning, Limits())
            yield kind, blobs, labels, basins, split.split(basins, kind, tuning)


def spot(seed: int, folder: Path) -> Examples:
    scene = Scene(seed, folder, scouted=False)
    spots, features = survey.candidates(scene.crop)
    points = spots.x + 1j * spots.y
    owner = scene.at(scene.owners, points)
    centre, radius = np.append(0, scene.centres)[owner], np.append(1, scene.radii)[owner]
    shift, misfit = abs(points - centre) / radius, abs(np.log(spots.radius / radius / 0.95))
    is_right = (owner > 0) & (shift < 0.3) & (misfit < 0.3)
    is_near = (owner > 0) & (shift < 0.5) & (misfit < 0.5)
    # Most peaks are plain noise, of which a sample is enough.
    is_dull = ~is_near & (features[-8] < np.log(4)) & (np.random.default_rng(seed).random(len(spots)) < 0.7)
    return features.T, np.where(is_right, 1, -1 * (is_near | is_dull))


def seam(seed: int, folder: Path) -> Examples:
    scene, seen = Scene(seed, folder, scouted=True), []

    def truth(features: np.ndarray, centres: np.ndarray) -> np.ndarray:
        first, second = scene.at(scene.owners, centres)
        # Flaws stay whole too, so that they do not fall into round pieces; a sample of them is enough.
        is_skipped = (first == 0) & (second == 0) & (np.arange(len(first)) % 4 > 0)
        seen.append((features.T, np.where(is_skipped, -1, first == second)))
        return (first == second) * (1 - 0.01 * abs(centres[0] - centres[1]) ** 0.2)

    for kind, _, _, basins, groups in scene.passes():
        seams.heal(basins, groups, kind, truth)
    features, classes = _stacked(seen)
    first_sight = np.unique(features, axis=0, return_index=True)[1]
    return features[first_sight], classes[first_sight]


def piece(seed: int, folder: Path) -> Examples:
    scene, seen = Scene(seed, folder, scouted=True), []
    scene.kinds += _mistaken(scene.kinds, np.random.default_rng(seed))
    for kind, blobs, labels, basins, groups in scene.passes():
        groups = seams.heal(basins, groups, kind)
        pieces, labels = basins.joined(groups), groups[labels]
        holder, area = scene.at(labels, scene.centres), pieces.shapes.area
        own_area = np.bincount(scene.owners.ravel(), minlength=len(holder) + 1)[1:]
        # A speck on a large colony does not outline it, nor a smear a pinpoint under it.
        share = area[holder] / np.maximum(own_area, 1)
        on_colonies = np.bincount(labels.ravel(), scene.owners.ravel() > 0, len(pieces)) / area
        is_held = (share > 0.2) & ((share < 6) | (on_colonies[holder] > 0.5))
        classes = np.minimum(np.bincount(holder, is_held, len(pieces)), 3).astype(int)
        classes[(classes > 0) & (on_colonies < 0.3)] = -1
        # Specks are many and easy, and a sample of them is enough.
        classes[
            (classes == 0) & (pieces.shapes.radius < 0.6 * kind.smallest) & (np.arange(len(area)) % 4 > 0)
        ] = -1
        seen.append((traits.describe(scene.crop, blobs, pieces, kind)[0].T[1:], classes[1:]))
    return _stacked(seen)


def _mistaken(kinds: list[Kind], rng: np.random.Generator) -> list[Kind]:
    """Often, a kind that the plate does not have: real plates fool the survey more than these do."""
    if not kinds or rng.random() < 0.5:
        return []
    kind = kinds[0].scaled(np.clip(rng.lognormal(0, 0.9), 3 / kinds[0].radius, 45 / kinds[0].radius))
    hue = rng.choice([-1, 1]) + rng.choice([0, 1]) * rng.normal(0, 1, len(kind.colour))
    colour = kind.colour * hue * rng.uniform(0.15, 0.5) ** 2
    evidence = rng.lognormal(1, 0.7)
    return [
        replace(
            kind, colour=colour, scatter=0 * kind.scatter, evidence=evidence, share=rng.uniform(0.1, 0.6) ** 2
        )
    ]


def _stacked(seen: list[Examples]) -> Examples:
    if not seen:
        return np.zeros((0, 1), np.float32), np.zeros(0, int)
    return np.concatenate([features for features, _ in seen]), np.concatenate(
        [classes for _, classes in seen]
    )


def _scout(image: np.ndarray, vessels: list[Vessel], path: Path) -> tuple[Crop, list[Kind]]:
    """Scout the plate, unless that has been done since the spot network was fitted."""
    if path.exists() and path.stat().st_mtime > (WEIGHTS / "spot.npz").stat().st_mtime:
        step, kinds = pickle.loads(path.read_bytes())
        return crop_to_vessels(CPU, image, vessels, step), kinds
    crop, kinds = find_scale_and_kinds(CPU, image, vessels, None, GIVEN)
    path.write_bytes(pickle.dumps((crop.step, kinds)))
    return crop, kinds


def _vessels(image: np.ndarray, seed: int, folder: Path) -> list[Vessel]:
    path = folder / f"{seed}.vessels.pickle"
    if not path.exists():
        kind = "none" if random_recipe(seed).vessel == "none" else "auto"
        path.write_bytes(pickle.dumps(look_for_vessels(CPU, image, kind) or [whole_frame(*image.shape[:2])]))
    return pickle.loads(path.read_bytes())
