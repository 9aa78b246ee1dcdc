"""The network that marks vessels in a thumbnail; `docs/vessels.md` describes it."""

from dataclasses import dataclass
from pathlib import Path

import cv2
import numpy as np

from colonykit.compute.backend import Array, Backend, load_backend
from colonykit.compute.formulas import pointwise
from colonykit.compute.layers import ONE, run_layers, shipped_network

WEIGHTS = Path(__file__).parent / "weights" / "vessels.npz"
# The network's outputs are the logits of these areas, then of these kinds, and then the log of the radius.
# A core is a floor or a membrane less a margin, so that no two touch. A plate is the lattice of its wells or
# of a lid's rings, which is marked even where those are too small to be told apart.
AREAS = ("core", "floor", "outside", "membrane core", "membrane", "plate")
KINDS = ("dish", "well", "square", "flask", "lid", "slot")
# Pixels of the input along a cell of the outputs, and along a cell of the deepest layer.
CELL, DEEPEST_CELL = 4, 32
# The network was fitted to inputs of about this many pixels.
USUAL_PIXELS = 256 * 192
# The chance from which the network is believed without a doubt, and that from which it is not ignored.
SURE, MAYBE = 0.9, 0.25
# In its input: the pixels over which detail is told from brightness, the gain of hue, the brightness under
# which hue fades into noise, and the steps of the int8 code to a unit.
DETAIL_SIDE, HUE_GAIN, DARK, STEPS = 9, 30, 0.2, 80
MIRRORS = (np.s_[:, :], np.s_[::-1, ::-1], np.s_[::-1, :], np.s_[:, ::-1])


@dataclass(frozen=True)
class Marks:
    """Float32 probabilities on a grid of cells that covers the thumbnail."""

    areas: dict[str, np.ndarray]  # (M, N) for each of `AREAS`
    kinds: np.ndarray  # (len(KINDS), M, N)
    log_radii: np.ndarray  # (M, N) in cells, of the vessel or the well that is marked there
    cell: np.ndarray  # (2,) the width and height of a cell, in pixels of the thumbnail

    @property
    def anything(self) -> np.ndarray:
        """(M, N) the chance of a vessel, a plate, a lid or a slot."""
        return np.maximum(self.areas["outside"], self.areas["plate"])

    def at(self, area: str, points: np.ndarray) -> np.ndarray:
        """The chance of an area in the cells that are nearest to points x + iy of the thumbnail."""
        rows, columns = self.log_radii.shape
        x, y = (
            (points.real / self.cell[0]).clip(0, columns - 1),
            (points.imag / self.cell[1]).clip(0, rows - 1),
        )
        return self.areas[area][y.astype(int), x.astype(int)]


def mark_vessels(backend: Backend, coded: np.ndarray, size: tuple[int, ...], views: int = 1) -> Marks:
    """The marks of a thumbnail of this width and height, from its `encode`d form. With up to four `views`,
    the network also sees it mirrored, and its answers are averaged."""
    answers, used = [], len(AREAS) + len(KINDS) + 1
    for mirror in MIRRORS[:views]:
        values = backend.upload(coded[mirror]).astype(np.int16)
        answers.append(run_layers(backend, values, shipped_network(WEIGHTS))[..., :used][mirror])
    planes = [answer.transpose(2, 0, 1).astype(np.float32, "C") for answer in backend.download_all(*answers)]
    logits = sum(planes[1:], planes[0]) / np.float32(ONE * views)
    of_areas, of_kinds, log_radii = logits[: len(AREAS)], logits[len(AREAS) : -1], logits[-1]
    areas = dict(zip(AREAS, (1 + np.tanh(of_areas / 2)) / 2, strict=True))  # No logit overflows this form.
    odds = np.exp(of_kinds - of_kinds.max(axis=0))
    return Marks(areas, odds / odds.sum(axis=0), log_radii, np.divide(size, log_radii.shape[::-1]))


def take_roots(planes: Array, dtype: np.dtype, backend: Backend | None = None) -> Array:
    """The square roots of float32 `planes` over the whole range of an integer `dtype`; on the CPU by default.
    Roots keep a dim rim on a black bench."""
    backend = backend or load_backend("cpu")
    operands = planes.ravel(), backend.maximum(planes), np.iinfo(dtype).max ** 2
    return pointwise(backend, _root, *operands, dtype=dtype).reshape(planes.shape)


def _root(value: Array, highest: Array, top: Array) -> Array:
    return np.rint(np.sqrt(value * (top / (highest + 1e-6))))


def encode(thumbnail: np.ndarray, pixels: float = USUAL_PIXELS) -> np.ndarray:
    """The network's input, (M, N, 4) int8 in whole deepest cells: fine detail and brightness, each over
    its usual size in this image, and two planes of hue. Its numbers are fixed by the fitted weights."""
    sides = np.array(thumbnail.shape[1::-1])
    cells = np.maximum(np.rint(sides * np.sqrt(pixels / sides.prod()) / DEEPEST_CELL), 1).astype(int)
    small = cv2.resize(thumbnail, (DEEPEST_CELL * cells).tolist(), interpolation=cv2.INTER_AREA)
    white = np.iinfo(thumbnail.dtype).max
    planes = [plane.astype(np.float32) / white for plane in cv2.split(small)]
    red, green, blue = planes if len(planes) == 3 else planes * 3
    grey = (red + green + blue) / 3
    detail = grey - cv2.blur(grey, (DETAIL_SIDE, DETAIL_SIDE))
    brightness = grey - np.median(grey[::4, ::4])
    sizes = abs(detail[::3, ::3])
    hue_gain = HUE_GAIN / (grey + DARK)
    ratios = [
        detail / (np.median(sizes) + sizes.mean() / 4 + 1e-6),
        brightness / (abs(brightness[::4, ::4]).mean() / 3 + 1e-6),
        (red - green) * hue_gain,
        (blue - grey) * hue_gain,
    ]
    return cv2.merge([_squashed(plane) for plane in ratios])


def _squashed(ratios: np.ndarray) -> np.ndarray:
    """The int8 code of a plane: the fourth root of 1 + its size, less 1, in `STEPS` and with its sign."""
    roots = cv2.sqrt(cv2.sqrt(abs(ratios) + 1))
    steps = cv2.convertScaleAbs(roots, alpha=STEPS, beta=-STEPS)
    steps[steps > np.iinfo(np.int8).max] = np.iinfo(np.int8).max
    return steps.view(np.int8) * (1 - 2 * (ratios < 0).view(np.int8))
