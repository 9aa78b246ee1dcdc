"""The operations that the method asks of a CPU or a GPU, and the choice between the two.

An `Array` lives where the back end computes, and may be a strided view. An `np.ndarray` is on the host:
an operation that returns one, or a number, makes a GPU wait. Planes are float32. Labels are int32 unless said
otherwise, with 0 for none. Beyond its border an image repeats its edge. Sums over regions are taken in fixed
point, so that their order cannot matter.
"""

from collections.abc import Sequence
from types import ModuleType
from typing import Any, NamedTuple, Protocol, TypeAlias, cast

import numpy as np

from colonykit.errors import BackendError, ParameterError

Array: TypeAlias = Any
Step: TypeAlias = Array | float | tuple[str, Array] | tuple[str, *tuple[int, ...]]
BACKENDS = ("auto", "cpu", "gpu")


class Pooled(NamedTuple):
    """Small planes that an operation reads as if they were `spread`, which saves making the large ones."""

    cells: Array
    factor: int


class Backend(Protocol):
    name: str
    xp: ModuleType  # NumPy or CuPy, for arithmetic on arrays

    # arrays

    def host_buffer(self, size: int) -> np.ndarray:
        """So many bytes on the host, from which `upload` need not first copy them."""

    def upload(self, array: np.ndarray) -> Array: ...

    def download(self, array: Array) -> np.ndarray: ...

    def download_all(self, *arrays: Array) -> list[np.ndarray]:
        """Several arrays, for which a GPU waits once."""

    def wait_for_device(self, arrays: Sequence[Any]) -> None:
        """Wait until no stream has work left on the device that holds the `arrays`."""

    def flatnonzero(self, mask: Array) -> np.ndarray:
        """The flat indices of the true pixels, in reading order."""

    def look_up(self, table: Array | np.ndarray, indices: Array | np.ndarray) -> Array:
        """`table.ravel()[indices]`, for int32 indices. Either may be on the host."""

    # programs

    def evaluate(self, steps: Sequence[Step], out: Array) -> None:
        """Take the steps of a formula (see `formulas.py`) for each pixel of `out`, and cast the last into it.
        A step is a number; an array; "table" with the float32 entries that a "take" reads; or the name of a
        function of NumPy's, with the indices of the steps that are its arguments. Arrays are of float32,
        int32, uint16, uint8 or bool."""

    # resampling

    def shrink(self, image: Array, origin: tuple[float, float], step: float, shape: tuple[int, int]) -> Array:
        """Average an (M, N, C) integer image over squares `step` wide, the first with its corner at
        `origin` (x, y), into (C, *shape) planes."""

    def pool(self, planes: Array, factor: int) -> Array:
        """Average (..., M, N) planes over squares of `factor` pixels."""

    def spread(self, planes: Array, factor: float, shape: tuple[int, int]) -> Array:
        """Undo `pool` by bilinear interpolation."""

    def sample_discs(self, planes: Array, discs: np.ndarray, offsets: np.ndarray) -> Array:
        """Read (C, M, N) planes bilinearly around (3, K) discs of x, y and radius, at (2, P) offsets in x and
        y, in radii. Both tables are float32, and the result is (C, K, P)."""

    def polar(self, shape: tuple[int, int], centres: np.ndarray, reaches: np.ndarray) -> tuple[Array, Array]:
        """Place each pixel in the first of V outlines in which its depth is least, given (V, 2) centres and
        their (V, 2, A) inner and outer reach at A even angles. Return uint16 labels, and the depth: 1 at the
        outer reach, 0 at the inner, and never under -1. Both are 0 outside."""

    # filters

    def gaussian(self, planes: Array, sigma: float, out: Array | None = None) -> Array:
        """Blur (..., M, N) planes, with a kernel cut at 3 sigma. Sigma may be 0. `out` is contiguous, and
        may be the planes."""

    def dilate(self, plane: Array, radius: int) -> Array:
        """The maximum over the disc `x^2 + y^2 <= radius * (radius + 1/2)`."""

    def reconstruct(self, seed: Array, ceiling: Array) -> Array:
        """Grey reconstruction by dilation, 4-connected."""

    # convolution

    def normalise_contrast(
        self, planes: Array, background: Pooled, level: float, coding: np.ndarray, shape: tuple[int, int]
    ) -> Array:
        """Code grey or RGB planes as (*shape, 4) int16, with zeros beyond them: red, green and blue against
        their `background`, and their mean against one `level`. With a float32 `coding` of (d, f, s, m), the
        contrast c = (value - reference) / (reference + d) becomes s c / sqrt(|c| + f), within -m to m."""

    def pack_weights(self, weights: np.ndarray) -> Any:
        """(O, K, K, I) int16 weights as `convolve` reads them. O is a multiple of 16, and I of 4.
        K is 7 at most."""

    def convolve(
        self,
        values: Array,
        weights: Any,
        biases: Array,
        shift: int,
        stride: int,
        least: int,
        skip: Array | None,
        may_overwrite: bool = False,
    ) -> Array:
        """One layer of a network on (M, N, I) int16 values, with zeros beyond their border. Each of O
        outputs is `(bias + weighted sum) >> shift`, held between `least` and 32,767; no values may take that
        sum beyond int32. The stride is 1 or 2. If it `may_overwrite` the values, they are lost.

        A `skip` becomes the result. One of the outputs' shape is a residual, and is added before they are
        held. One of (2M, 2N, O / 4) is not negative, and is added after: each pixel's outputs are laid out
        as 2 x 2 pixels."""

    def max_pool(self, values: Array) -> Array:
        """Halve (M, N, I) int16 values by the maximum of the 3 x 3 pixels around every other one."""

    # statistics

    def maximum(self, values: Array) -> Array:
        """The highest of float32 values, with no axes."""

    def average(self, values: Array, weights: Array | None = None) -> Array:
        """The float32 mean over the last axis, summed in float64. `weights` span the last axes."""

    def quantiles(
        self, values: Array, shares: np.ndarray, inside: Array | None = None, fewest: int = 1
    ) -> Array:
        """(..., Q) for each row of (..., N) values, the one of rank floor(share * n) among the n that are
        `inside`, which has the last axes of `values`; 0 if n is under `fewest`. Shares are under 1."""

    def moments(self, values: Array, weights: Array) -> tuple[Array, Array]:
        """The weighted mean (C,) and mean outer product (C, C) of (C, ...) values, in float64; zeros
        without weight. Weights are bool or float32."""

    def two_means(self, plane: Array, inside: Array, sample: int, rounds: int) -> Array:
        """k-means (k = 2, started at 0 and 1) on each pixel with its eight neighbours, fitted in `rounds` to
        a regular `sample` of at least that many pixels. Return how far each pixel lies on the brighter
        side of the boundary, in the units of `plane`."""

    # textures

    def clahe(self, planes: Array, tiles: int, clip: float) -> Array:
        """Equalise (K, M, N) uint8 planes in `tiles` x `tiles` regions, no bin holding over `clip` of one."""

    def glcm_contrast(self, planes: Array, inside: Array, levels: int) -> np.ndarray:
        """(K,) Haralick contrast of (K, M, N) uint8 planes, over four offsets, for pairs `inside`."""

    # regions

    def label(self, mask: Array) -> tuple[Array, int]:
        """Number 4-connected regions by their first pixel in reading order; return their count too."""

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

    def region_sums(self, labels: Array, count: int, planes: Sequence[Array | Pooled]) -> np.ndarray:
        """Row k describes label k: area; sums of x, y, xx, xy and yy; the sum of each plane; the
        maximum of the first plane. Row 0 is zero. The labels may be uint16."""

    def borders(self, labels: Array, count: int, relief: Array) -> np.ndarray:
        """A row for each pair of 8-adjacent labels a < b <= `count`, sorted: a; b; Crofton length; the
        saddle (highest crossing) of the relief."""

    def fill_holes(self, labels: Array) -> Array:
        """Give a label the background that it alone encloses."""

    # runs

    def enlarge(
        self,
        labels: Array,
        margin: Array,
        vote_range: tuple[float, float],
        origin: tuple[float, float],
        step: float,
        shape: tuple[int, int],
    ) -> Array:
        """Undo `shrink` for labels: a pixel takes the label with the most bilinearly weighted votes, which
        are `abs(margin)` held within the `vote_range`.
        Return (R, 4) int32 runs of row, first column, length and label, in reading order."""

    def colour_sums(self, image: Array, runs: Array, count: int) -> Array:
        """(count + 1, C + 1, C + 1) int64: for each label, the summed outer product of (1, *colour)."""

    def glcm_sums(self, image: Array, pairs: Array, weights: Array) -> Array:
        """(K, 5) int64: for each of K labels, sums over pairs of pixels whose levels are a and b: of 1,
        a + b, aa + bb, ab and 2^24 // (1 + (a - b)^2). A level is the colour times that label's (K, C)
        float32 `weights`, rounded down, and at most 255. `pairs` are (P, 5) int32 runs of their first pixels,
        each with the step to the second in the flattened image."""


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
