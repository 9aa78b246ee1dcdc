"""Full-size labels, as runs along the rows: only colonies cost time or memory."""

import numpy as np
from numba import njit


def enlarge(
    labels: np.ndarray, votes: np.ndarray, origin: tuple[float, float], step: float, shape: tuple[int, int]
) -> np.ndarray:
    # The centre of each full-size pixel among the labels, to which one of background is added all round.
    x, y = (
        ((np.arange(n) + 0.5 - start) / step + 0.5).astype(np.float32)
        for start, n in zip(origin, shape[::-1], strict=True)
    )
    first_columns = np.searchsorted(x, np.arange(labels.shape[1] + 2))
    return _enlarge(np.pad(labels, 1), np.pad(votes, 1, mode="edge"), x, y, first_columns)


@njit(cache=True, nogil=True)
def _enlarge(
    labels: np.ndarray, votes: np.ndarray, xs: np.ndarray, ys: np.ndarray, first_columns: np.ndarray
) -> np.ndarray:
    runs, count = np.empty((len(xs) + 1024, 4), np.int32), 0
    cells, cell_count, listed = np.empty(labels.shape[1], np.int64), 0, -1
    for row in range(len(ys)):
        if not 0 <= ys[row] < len(labels) - 1:
            continue
        top = int(ys[row])
        if top != listed:
            cell_count, listed = _busy_cells(labels[top], labels[top + 1], cells), top
        if count + len(xs) > len(runs):
            runs = np.concatenate((runs, runs))
        count = _enlarge_row(labels, votes, xs, ys[row], row, cells[:cell_count], first_columns, runs, count)
    return runs[:count].copy()


@njit(cache=True, nogil=True)
def _busy_cells(upper: np.ndarray, lower: np.ndarray, cells: np.ndarray) -> int:
    count = 0
    for left in range(len(upper) - 1):
        cells[count] = left
        count += (upper[left] | upper[left + 1] | lower[left] | lower[left + 1]) != 0
    return count


@njit(cache=True, nogil=True)
def _enlarge_row(
    labels: np.ndarray,
    votes: np.ndarray,
    xs: np.ndarray,
    y: np.float32,
    row: int,
    cells: np.ndarray,
    first_columns: np.ndarray,
    runs: np.ndarray,
    count: int,
) -> int:
    top, one = int(y), np.float32(1)
    dy = y - np.float32(top)
    for left in cells:
        a, b, c, d = (
            labels[top, left],
            labels[top, left + 1],
            labels[top + 1, left],
            labels[top + 1, left + 1],
        )
        for column in range(first_columns[left], first_columns[left + 1]):
            winner = a
            if not a == b == c == d:
                dx = xs[column] - np.float32(left)
                wa, wb = (one - dx) * (one - dy) * votes[top, left], dx * (one - dy) * votes[top, left + 1]
                wc, wd = (one - dx) * dy * votes[top + 1, left], dx * dy * votes[top + 1, left + 1]
                most = np.float32(-1)
                for k in (a, b, c, d):
                    total = wa * (a == k) + wb * (b == k) + wc * (c == k) + wd * (d == k)
                    if total > most:
                        winner, most = k, total
            if winner == 0:
                continue
            last = count - 1
            if (
                count
                and runs[last, 3] == winner
                and runs[last, 0] == row
                and runs[last, 1] + runs[last, 2] == column
            ):
                runs[last, 2] += 1
            else:
                runs[count, 0], runs[count, 1], runs[count, 2], runs[count, 3] = row, column, 1, winner
                count += 1
    return count


def colour_sums(image: np.ndarray, runs: np.ndarray, count: int) -> np.ndarray:
    view = image.view()
    view.flags.writeable = False  # One compiled kernel then serves writable and read-only images.
    return _colour_sums(view, runs, count)


@njit(cache=True, nogil=True)
def _colour_sums(image: np.ndarray, runs: np.ndarray, count: int) -> np.ndarray:
    channels = image.shape[2]
    sums = np.zeros((count + 1, channels + 1, channels + 1), np.int64)
    for row, start, length, label in runs:
        pixels = image[row, start : start + length]
        sums[label, 0, 0] += length
        for i in range(channels):
            for j in range(i + 1):
                total = product = 0
                for k in range(length):
                    total += pixels[k, i]
                    product += np.int64(pixels[k, i]) * pixels[k, j]
                sums[label, i + 1, j + 1] += product
                sums[label, j + 1, i + 1] = sums[label, i + 1, j + 1]
            sums[label, 0, i + 1] += total
            sums[label, i + 1, 0] += total
    return sums
