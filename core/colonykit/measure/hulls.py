"""The convex hulls of labels, as scikit-image draws them: around the middles of their pixels' edges."""

import numpy as np

from colonykit.measure import run_length
from colonykit_cpu.compiling import kernel

# The column of a row in which a label has no pixel.
FAR = 2**32


def convex_hulls(runs: np.ndarray, count: int) -> np.ndarray:
    """The runs of the hulls of labels 1 to `count`, label by label. Hulls may overlap."""
    _, tops, _, heights = run_length.boxes(runs, count)
    firsts = np.append(0, np.cumsum(heights))
    labels = np.repeat(np.arange(count + 1), heights)
    rows = np.arange(len(labels)) + (tops - firsts[:-1])[labels]
    line_of_run = runs[:, 0] + (firsts[:-1] - tops)[runs[:, 3]]

    def left_side(columns: np.ndarray) -> np.ndarray:
        leftmost = np.full(len(labels), FAR)
        np.minimum.at(leftmost, line_of_run, columns.astype(np.int64))
        _straighten(leftmost, firsts, np.empty((2 * heights.max() + 1, 2), np.int64))
        return leftmost

    starts, ends = left_side(runs[:, 1]), 1 - left_side(1 - runs[:, 1] - runs[:, 2])  # The right is mirrored.
    return np.column_stack([rows, starts, ends - starts, labels]).astype(np.int32)


@kernel
def _straighten(columns: np.ndarray, firsts: np.ndarray, corners: np.ndarray) -> None:
    """Move each object's leftmost columns, which start at its entry of `firsts`, out to its hull.

    This is Andrew's monotone chain, with `corners` as room for its x and y in half pixels.
    """
    for k in range(len(firsts) - 1):
        own, count = columns[firsts[k] : firsts[k + 1]], 0
        if not len(own):
            continue
        for y in range(-1, 2 * len(own)):
            above, below = own[max(y // 2, 0)], own[min((y + 1) // 2, len(own) - 1)]
            x = 2 * min(above, below) - (y % 2 == 0)
            while count > 1:
                x0, y0 = corners[count - 2, 0], corners[count - 2, 1]
                if (corners[count - 1, 0] - x0) * (y - y0) < (x - x0) * (corners[count - 1, 1] - y0):
                    break
                count -= 1
            corners[count, 0], corners[count, 1], count = x, y, count + 1
        side = 0
        for row in range(len(own)):
            while corners[side + 1, 1] < 2 * row:
                side += 1
            x0, y0 = corners[side, 0], corners[side, 1]
            across, down = corners[side + 1, 0] - x0, corners[side + 1, 1] - y0
            own[row] = -(-(x0 * down + across * (2 * row - y0)) // (2 * down))
