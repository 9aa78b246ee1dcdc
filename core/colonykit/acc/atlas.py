"""Blobs packed side by side into one small plane, so that one call of the back end serves them all."""

from dataclasses import dataclass

import numpy as np

from colonykit.compute.backend import Array, Backend


@dataclass(frozen=True)
class Atlas:
    """Each blob has a box of its own, with a frame of background."""

    backend: Backend
    shape: tuple[int, int]
    sources: Array  # the flat index of each pixel of the blobs in the plane that they came from
    targets: Array  # and in the atlas

    @classmethod
    def of(cls, backend: Backend, labels: Array, chosen: np.ndarray) -> "Atlas":
        """For the blobs of (M, N) `labels` that are `chosen`, of which there is at least one."""
        sources = backend.xp.flatnonzero(backend.look_up(chosen, labels))  # Host sync.
        blob = (np.cumsum(chosen) - 1)[backend.download(labels.ravel()[sources])]
        rows, columns = np.divmod(backend.download(sources), labels.shape[1])
        tops, heights = _extents(rows, blob)
        lefts, widths = _extents(columns, blob)
        new_tops, new_lefts, shape = _shelves(heights + 2, widths + 2)
        rows += (new_tops + 1 - tops)[blob]
        columns += (new_lefts + 1 - lefts)[blob]
        return cls(backend, shape, sources, backend.upload(rows * shape[1] + columns))

    def pack(self, plane: Array) -> Array:
        """The blobs' pixels of a plane, and 0 between them."""
        packed = self.backend.xp.zeros(self.shape, plane.dtype)
        packed.ravel()[self.targets] = plane.ravel()[self.sources]
        return packed

    def unpack(self, packed: Array, plane: Array) -> Array:
        """A copy of `plane` in which the blobs' pixels are those of `packed`."""
        unpacked = plane.copy()
        unpacked.ravel()[self.sources] = packed.ravel()[self.targets]
        return unpacked


def _extents(positions: np.ndarray, blob: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Where each blob starts along one axis, and its length."""
    starts = np.full(blob.max() + 1, positions.max())
    ends = np.zeros_like(starts)
    np.minimum.at(starts, blob, positions)
    np.maximum.at(ends, blob, positions)
    return starts, ends + 1 - starts


def _shelves(heights: np.ndarray, widths: np.ndarray) -> tuple[np.ndarray, np.ndarray, tuple[int, int]]:
    """Stand boxes on shelves, the tallest first. Return their tops and lefts, and the shape of the whole."""
    order = np.argsort(-heights, kind="stable")
    shelf_length = int(np.sqrt((heights * widths).sum()))
    starts = np.cumsum(widths[order]) - widths[order]
    _, firsts, shelf = np.unique(starts // shelf_length, return_index=True, return_inverse=True)
    shelf_heights = heights[order][firsts]
    tops, lefts = np.empty_like(heights), np.empty_like(widths)
    tops[order] = (np.cumsum(shelf_heights) - shelf_heights)[shelf]
    lefts[order] = starts - starts[firsts][shelf]
    return tops, lefts, (int(shelf_heights.sum()), int((lefts + widths).max()))
