"""Full-size labels, as runs along the rows: only colonies cost time or memory."""

import cv2
import numpy as np

from colonykit_cpu.arrays import as_rows
from colonykit_cpu.compiling import kernel, subroutine

# There is room at first for a run to every so many pixels of the small labels. Few plates need more.
PIXELS_A_RUN = 4


def enlarge(
    labels: np.ndarray, votes: np.ndarray, origin: tuple[float, float], step: float, shape: tuple[int, int]
) -> np.ndarray:
    # The centre of each full-size pixel among the labels, to which one of background is added all round.
    xs, ys = (
        ((np.arange(size) + 0.5 - start) / step + 0.5).astype(np.float32)
        for start, size in zip(origin, shape[::-1], strict=True)
    )
    labels = cv2.copyMakeBorder(labels, 1, 1, 1, 1, cv2.BORDER_CONSTANT)
    votes = cv2.copyMakeBorder(votes, 1, 1, 1, 1, cv2.BORDER_REPLICATE)
    first_rows, first_columns = map(np.searchsorted, (ys, xs), map(np.arange, labels.shape))
    # A cell lies between the centres of four labels, and is busy if any is not 0.
    is_labelled = labels != 0
    in_row = is_labelled[:, :-1] | is_labelled[:, 1:]
    tops, lefts = np.divmod(np.flatnonzero(in_row[:-1] | in_row[1:]), in_row.shape[1])
    first_cells = np.searchsorted(tops, np.arange(len(labels)))

    grid = (labels, votes, xs, ys, first_rows, first_columns, first_cells, lefts)
    runs = np.empty((labels.size // PIXELS_A_RUN, 4), np.int32)
    count = _enlarge(*grid, runs)
    if count > len(runs):
        runs = np.empty((count, 4), np.int32)
        _enlarge(*grid, runs)
    return runs[:count].copy()


@kernel
def _enlarge(
    labels: np.ndarray,
    votes: np.ndarray,
    xs: np.ndarray,
    ys: np.ndarray,
    first_rows: np.ndarray,
    first_columns: np.ndarray,
    first_cells: np.ndarray,
    lefts: np.ndarray,
    runs: np.ndarray,
) -> int:
    """Write as many runs as there is room for; return the number of all."""
    count = 0
    for top in range(len(labels) - 1):
        for row in range(first_rows[top], first_rows[top + 1]):
            start, end, label = 0, 0, 0  # of the latest run in this row
            for cell in range(first_cells[top], first_cells[top + 1]):
                left = lefts[cell]
                for column in range(first_columns[left], first_columns[left + 1]):
                    winner = _winner(labels, votes, np.uintp(top), np.uintp(left), xs[column], ys[row])
                    if winner == 0:
                        continue
                    if winner != label or column != end:
                        start, label, count = column, winner, count + 1
                    end = column + 1
                    if count <= len(runs):
                        run = runs[count - 1]
                        run[0], run[1], run[2], run[3] = row, start, end - start, label
    return count


@subroutine
def _winner(labels: np.ndarray, votes: np.ndarray, top: int, left: int, x: np.float32, y: np.float32) -> int:
    """Of the four labels around a point, that with the most votes; the first of equals."""
    bottom, right, one = top + np.uintp(1), left + np.uintp(1), np.float32(1)
    a, b, c, d = labels[top, left], labels[top, right], labels[bottom, left], labels[bottom, right]
    if a == b == c == d:
        return a
    dx, dy = x - np.float32(left), y - np.float32(top)
    for_a, for_b = (one - dx) * (one - dy) * votes[top, left], dx * (one - dy) * votes[top, right]
    for_c, for_d = (one - dx) * dy * votes[bottom, left], dx * dy * votes[bottom, right]
    winner, most = a, np.float32(-1)
    for k in (a, b, c, d):
        total = for_a * (a == k) + for_b * (b == k) + for_c * (c == k) + for_d * (d == k)
        if total > most:
            winner, most = k, total
    return winner


def colour_sums(image: np.ndarray, runs: np.ndarray, count: int) -> np.ndarray:
    side = image.shape[2] + 1
    sums = np.zeros((count + 1, side, side), np.int64)
    _sum_colours(as_rows(image), runs, sums)
    return sums + np.tril(sums, -1).swapaxes(1, 2)


@kernel
def _sum_colours(image: np.ndarray, runs: np.ndarray, sums: np.ndarray) -> None:
    """Fill the lower triangle of each label's sums."""
    channels = sums.shape[1] - 1
    for k in range(len(runs)):
        row, length, own = image[runs[k, 0]], runs[k, 2], sums[runs[k, 3]]
        first, end = channels * runs[k, 1], channels * (runs[k, 1] + length)
        own[0, 0] += length
        for i in range(channels):
            for j in range(i + 1):
                total = product = 0
                for at in range(first, end, channels):
                    total += row[np.uintp(at + i)]
                    product += np.int64(row[np.uintp(at + i)]) * row[np.uintp(at + j)]
                own[i + 1, j + 1] += product
            own[i + 1, 0] += total
