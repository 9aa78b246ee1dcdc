"""Full-size labels, as runs along the rows: only colonies cost time or memory."""

import cv2
import numpy as np

from colonykit_cpu.compiling import kernel, subroutine
from colonykit_cpu.vectors import prefetch

# There is room at first for a run to every so many pixels of the small labels. Few plates need more.
PIXELS_A_RUN = 8
# For each entry of the outer product of (1, r, g, b), its place among the ten that differ.
PRODUCTS = np.array([[0, 1, 2, 3], [1, 4, 5, 6], [2, 5, 7, 8], [3, 6, 8, 9]])


def enlarge(
    labels: np.ndarray, votes: np.ndarray, origin: tuple[float, float], step: float, shape: tuple[int, int]
) -> np.ndarray:
    # The centre of each full-size pixel among the labels, to which one of background is added all round.
    xs, ys = (
        ((np.arange(size) + 0.5 - start) / step + 0.5).astype(np.float32)
        for start, size in zip(origin, shape[::-1], strict=True)
    )
    labels = cv2.copyMakeBorder(labels, 1, 1, 1, 1, cv2.BORDER_CONSTANT)
    first_rows, first_columns = map(np.searchsorted, (ys, xs), map(np.arange, labels.shape))
    # A cell lies between the centres of four labels, and is busy if any is not 0.
    tops, lefts = np.divmod(np.flatnonzero(_in_any_corner(labels != 0)), labels.shape[1] - 1)
    first_cells = np.searchsorted(tops, np.arange(len(labels)))

    grid = (labels, np.ascontiguousarray(votes), xs, ys, first_rows, first_columns, first_cells, lefts)
    runs = np.empty((labels.size // PIXELS_A_RUN, 4), np.int32)
    count = _enlarge(*grid, runs)
    if count > len(runs):
        runs = np.empty((count, 4), np.int32)
        _enlarge(*grid, runs)
    return runs[:count].copy()


def _in_any_corner(mask: np.ndarray) -> np.ndarray:
    in_row = mask[:, :-1] | mask[:, 1:]
    return in_row[:-1] | in_row[1:]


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
        # The votes have no frame, and repeat their edge.
        above, below = votes[max(top - 1, 0)], votes[min(top, len(votes) - 1)]
        for row in range(first_rows[top], first_rows[top + 1]):
            down = ys[row] - np.float32(top)
            start, end, label = 0, 0, 0  # of the latest run in this row
            for cell in range(first_cells[top], first_cells[top + 1]):
                left = lefts[cell]
                corners = (
                    labels[top, left],
                    labels[top, left + 1],
                    labels[top + 1, left],
                    labels[top + 1, left + 1],
                )
                before, after = max(left - 1, 0), min(left, len(above) - 1)
                their_votes = above[before], above[after], below[before], below[after]
                for column in range(first_columns[left], first_columns[left + 1]):
                    winner = _winner(corners, their_votes, xs[column] - np.float32(left), down)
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
def _winner(labels: tuple, votes: tuple, across: np.float32, down: np.float32) -> np.int32:
    """Of the four labels around a point, that with the most votes; the first of equals."""
    a, b, c, d = labels
    if a == b == c == d:
        return a
    back, up, none = np.float32(1) - across, np.float32(1) - down, np.float32(0)
    for_a, for_b = back * up * votes[0], across * up * votes[1]
    for_c, for_d = back * down * votes[2], across * down * votes[3]
    winner, most = a, np.float32(-1)
    for k in labels:
        upper = (for_a if a == k else none) + (for_b if b == k else none)
        total = upper + (for_c if c == k else none) + (for_d if d == k else none)
        winner, most = k if total > most else winner, total if total > most else most
    return winner


def colour_sums(image: np.ndarray, runs: np.ndarray, count: int) -> np.ndarray:
    channels = image.shape[2]
    sums = np.zeros((count + 1, 10), np.int64)
    _sum_colours(image.reshape(len(image), -1), channels, runs, sums)
    return sums[:, PRODUCTS[: channels + 1, : channels + 1]]


@kernel
def _sum_colours(image: np.ndarray, channels: int, runs: np.ndarray, sums: np.ndarray) -> None:
    last = channels - 1  # Grey is red, green and blue alike.
    for k in range(len(runs)):
        prefetch(image, runs[k, 0] + 2, channels * runs[k, 1])  # A colony goes on in the rows below.
        pixels, own = image[runs[k, 0], channels * runs[k, 1] :], sums[runs[k, 3]]
        red = green = blue = red_red = red_green = red_blue = green_green = green_blue = blue_blue = np.int64(
            0
        )
        for x in range(runs[k, 2]):
            at = channels * x
            r, g, b = np.int64(pixels[at]), np.int64(pixels[at + last // 2]), np.int64(pixels[at + last])
            red, green, blue = red + r, green + g, blue + b
            red_red, red_green, red_blue = red_red + r * r, red_green + r * g, red_blue + r * b
            green_green, green_blue, blue_blue = green_green + g * g, green_blue + g * b, blue_blue + b * b
        area = np.int64(runs[k, 2])
        terms = (area, red, green, blue, red_red, red_green, red_blue, green_green, green_blue, blue_blue)
        for term in range(len(terms)):
            own[term] += terms[term]
