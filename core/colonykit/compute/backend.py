"""The operations that the method asks of a CPU or a GPU, and the choice between the two.

An `Array` lives where the back end computes; an `np.ndarray` is on the host, and returning one
makes a GPU wait. Planes are float32. Labels are int32, with 0 for none. Beyond its border an image
repeats its edge. Sums over regions are taken in fixed point, so that their order cannot matter.
"""

from collections.abc import Sequence
from types import ModuleType
from typing import Any, Protocol, TypeAlias, cast

import numpy as np

from colonykit.errors import BackendError, ParameterError

Array: TypeAlias = Any
BACKENDS = ("auto", "cpu", "gpu")


class Backend(Protocol):
    name: str
    xp: ModuleType  # NumPy or CuPy, for arithmetic on arrays

    # arrays

    def upload(self, array: np.ndarray) -> Array: ...

    def download(self, array: Array) -> np.ndarray: ...

    # resampling

    def shrink(self, image: Array, origin: tuple[float, float], step: float, shape: tuple[int, int]) -> Array:
        """Average an (M, N, C) integer image over squares `step` wide, the first with its corner at
        `origin` (x, y), into (C, *shape) planes."""

    def pool(self, planes: Array, factor: int) -> Array:
        """Average (..., M, N) planes over squares of `factor` pixels."""

    def spread(self, planes: Array, factor: int, shape: tuple[int, int]) -> Array:
        """Undo `pool` by bilinear interpolation."""

    def sample(self, planes: Array, x: Array, y: Array) -> Array:
        """Read (C, M, N) planes at float32 positions, bilinearly; the result is (C, *x.shape)."""

    def polar(self, shape: tuple[int, int], centres: np.ndarray, reaches: np.ndarray) -> tuple[Array, Array]:
        """Place each pixel in one of V outlines, given (V, 2) centres and their (V, 2, A) inner and
        outer reach at A even angles. Return labels, and planes of the pixels
        beyond the inner reach, and of the depth (0 at the inner reach, 1 at the outer); all 0 outside."""

    # filters

    def gaussian(self, planes: Array, sigma: float) -> Array:
        """Blur (..., M, N) planes, with a kernel cut at 3 sigma."""

    def dilate(self, plane: Array, radius: int) -> Array:
        """The maximum over the disc `x^2 + y^2 <= radius * (radius + 1/2)`."""

    def reconstruct(self, seed: Array, ceiling: Array) -> Array:
        """Grey reconstruction by dilation, 4-connected."""

    def convolve(
        self,
        values: Array,
        weights: Array,
        biases: Array,
        shift: int,
        stride: int,
        least: int,
        skip: Array | None,
    ) -> Array:
        """One layer of a network on (M, N, I) int16 values, with zeros beyond their border. Each of O
        outputs is `(bias + weighted sum) >> shift`, held between `least` and 32,767. Biases are int32.
        Weights are int16 (O / 16, K, K, I / 2, 16, 2): by row, column, pair of inputs, output, input.
        With a (2M, 2N, O / 4) `skip`, a pixel's outputs are laid out as 2 x 2 pixels and added to it."""

    # statistics

    def project(self, planes: Array, weights: np.ndarray) -> Array:
        """Mix (C, ...) planes by (K, C) weights into (K, ...) planes."""

    def moments(self, values: Array, weights: Array) -> tuple[np.ndarray, np.ndarray]:
        """The weighted mean (C,) and mean outer product (C, C) of (C, ...) values; zeros without weight."""

    def clahe(self, plane: Array, tiles: int, clip: float) -> Array:
        """Equalise a uint8 plane in `tiles` x `tiles` regions, no bin holding over `clip` of a region."""

    def glcm_contrast(self, plane: Array, inside: Array, levels: int) -> float:
        """Haralick contrast of a uint8 plane, averaged over four offsets, for pairs `inside`."""

    def two_means(self, plane: Array, inside: Array, sample: int, rounds: int) -> tuple[Array, float]:
        """k-means (k = 2, started at 0 and 1) on each pixel with its eight neighbours, fitted in `rounds` to
        a regular `sample` of at least that many pixels. Return a plane that is positive in the brighter
        class, in the units of `plane`, and the level between the classes."""

    # regions

    def label(self, mask: Array) -> tuple[Array, int]:
        """Number 4-connected regions by their first pixel in reading order; return their count too."""

    def look_up(self, table: np.ndarray, labels: Array) -> Array:
        """`table[labels]`, for a table of bool, int32 or float32 on the host."""

    def distance(self, mask: Array) -> Array:
        """The exact Euclidean distance to the nearest false pixel, where the border counts as one."""

    def distance_to_markers(self, markers: Array, labels: Array) -> Array:
        """The exact Euclidean distance to the nearest true pixel of `markers` with the same label; 0 for
        label 0. Each label has a marker, and their bounding boxes do not overlap."""

    def nearest_disc(self, shape: tuple[int, int], discs: np.ndarray, reach: float) -> tuple[Array, Array]:
        """For (3, K) float32 x, y and radii: 1 + the index of the disc whose centre is nearest in its own
        radii, the first of equals, and that distance. From `reach` radii on, they are 0 and `reach`."""

    def basins(self, relief: Array, mask: Array) -> tuple[Array, int]:
        """Watershed from every peak: a pixel joins its highest 8-neighbour, the earliest of equals.
        Basins are numbered by their peaks in reading order."""

    def region_sums(self, labels: Array, count: int, planes: Sequence[Array]) -> np.ndarray:
        """Row k describes label k: area; sums of x, y, xx, xy and yy; the sum of each plane; the
        maximum of the first plane. Row 0 is zero."""

    def borders(self, labels: Array, planes: Sequence[Array]) -> np.ndarray:
        """A row for each pair of 8-adjacent labels a < b, sorted: a; b; Crofton length; the saddle
        (highest crossing) of the first plane; each plane's integral along the border."""

    def fill_holes(self, labels: Array) -> Array:
        """Give a label the background that it alone encloses."""

    # runs

    def enlarge(
        self, labels: Array, votes: Array, origin: tuple[float, float], step: float, shape: tuple[int, int]
    ) -> Array:
        """Undo `shrink` for labels: a pixel takes the label with the most bilinearly weighted votes.
        Return (R, 4) int32 runs of row, first column, length and label, in reading order."""

    def colour_sums(self, image: Array, runs: Array, count: int) -> np.ndarray:
        """(count + 1, C + 1, C + 1) int64: for each label, the summed outer product of (1, *colour)."""


def load_backend(name: str = "auto") -> Backend:
    """The back end called `name`; `auto` is the GPU where one works, else the CPU."""
    if name not in BACKENDS:
        raise ParameterError(f"backend must be one of {', '.join(BACKENDS)}, not {name!r}")
    if name != "cpu":
        from colonykit_gpu.device import why_unavailable

        reason = why_unavailable()
        if reason is None:
            from colonykit_gpu import backend as gpu

            return cast(Backend, gpu)
        if name == "gpu":
            raise BackendError(f"the GPU back end cannot run: {reason}")
    from colonykit_cpu import backend as cpu

    return cpu
