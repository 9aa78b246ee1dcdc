"""The network that marks vessels in a thumbnail; `docs/vessels.md` describes it."""

from dataclasses import dataclass
from importlib import resources

import cv2
import numpy as np

from colonykit.compute.backend import Array, Backend, load_backend
from colonykit.compute.formulas import pointwise
from colonykit.compute.layers import ONE, run_layers

WEIGHTS = resources.files(__package__) / "weights" / "vessels.npz"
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
LARGEST_LOGIT = 30  # Its odds fit 32 bits.
MIRRORS = (np.s_[:, :], np.s_[::-1, ::-1], np.s_[::-1, :], np.s_[:, ::-1])


@dataclass(frozen=True)
class Marks:
    """Float32 probabilities on a grid of cells that covers the thumbnail."""

    areas: dict[str, np.ndarray]  # (M, N) for each of `AREAS`
    kinds: np.ndarray  # (len(KINDS), M, N)
    radii: np.ndarray  # (M, N) in cells, of the vessel or the well that is marked there
    cell: np.ndarray  # (2,) the width and height of a cell, in pixels of the thumbnail

    @property
    def anything(self) -> np.ndarray:
        """(M, N) the chance of a vessel, a plate, a lid or a slot."""
        return np.maximum(self.areas["outside"], self.areas["plate"])

    def at(self, area: str, points: np.ndarray) -> np.ndarray:
        """The chance of an area in the cells that are nearest to points x + iy of the thumbnail."""
        rows, columns = self.radii.shape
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
        answers.append(run_layers(backend, values, WEIGHTS)[..., :used][mirror])
    first, *others = backend.download_all(*answers)
    logits = sum(others, first.astype(np.float32)).transpose(2, 0, 1) / np.float32(ONE * views)
    odds = np.exp(np.ascontiguousarray(logits).clip(-LARGEST_LOGIT, LARGEST_LOGIT))
    areas = {name: odds[index] / (1 + odds[index]) for index, name in enumerate(AREAS)}
    kinds = odds[len(AREAS) : -1]
    return Marks(areas, kinds / kinds.sum(axis=0), odds[-1], np.divide(size, logits.shape[:0:-1]))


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
    planes = cv2.split(small.astype(np.float32) / np.iinfo(thumbnail.dtype).max)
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
    stacked = cv2.merge(ratios)
    sizes = abs(stacked)
    sizes += 1
    np.sqrt(np.sqrt(sizes, out=sizes), out=sizes)
    steps = cv2.min(cv2.convertScaleAbs(sizes, alpha=STEPS, beta=-STEPS), (np.iinfo(np.int8).max,) * 4).view(
        np.int8
    )
    return steps * (1 - 2 * (stacked < 0).view(np.int8))
