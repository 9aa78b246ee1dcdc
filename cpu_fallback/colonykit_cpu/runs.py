"""Full-size labels, as runs along the rows: only colonies cost time or memory."""

import numpy as np

from colonykit_cpu.compiling import kernel, subroutine
from colonykit_cpu.vectors import prefetch

# There is room at first for a run to every so many pixels of the small labels. Few plates need more.
PIXELS_A_RUN = 8
# For each entry of the outer product of (1, r, g, b), its place among the ten that differ.
PRODUCTS = np.array([[0, 1, 2, 3], [1, 4, 5, 6], [2, 5, 7, 8], [3, 6, 8, 9]])
# For each difference of two levels, what the pair adds to the last of `glcm_sums`.
CLOSENESS = 2**24 // (1 + np.arange(256) ** 2)


def enlarge(
    labels: np.ndarray,
    margin: np.ndarray,
    vote_range: tuple[float, float],
    origin: tuple[float, float],
    step: float,
    shape: tuple[int, int],
) -> np.ndarray:
    # The centre of each full-size pixel among the labels, to which one of background is added all round.
    xs, ys = (
        ((np.arange(size) + 0.5 - start) / step + 0.5).astype(np.float32)
        for start, size in zip(origin, shape[::-1], strict=True)
    )
    height, width = labels.shape
    first_rows = np.searchsorted(ys, np.arange(height + 2))
    first_columns = np.searchsorted(xs, np.arange(width + 2))
    tops, lefts = np.divmod(_busy_cells(labels), width + 1)
    first_cells = np.searchsorted(tops, np.arange(height + 2))

    voters = np.ascontiguousarray(labels), np.ascontiguousarray(margin), tuple(map(np.float32, vote_range))
    room = np.empty((6, len(xs)), np.int32), np.empty((5, len(xs)), np.float32)
    grid = (voters, xs, ys, first_rows, first_columns, first_cells, lefts, *room)
    runs = np.empty((labels.size // PIXELS_A_RUN, 4), np.int32)
    count = _enlarge(*grid, runs)
    if count > len(runs):
        runs = np.empty((count, 4), np.int32)
        _enlarge(*grid, runs)
    return runs[:count].copy()


def _busy_cells(labels: np.ndarray) -> np.ndarray:
    """Of the (M + 1, N + 1) cells between the centres of four labels, the flat indices of those with any."""
    has_label = np.pad(labels != 0, 1)
    in_either_row = has_label[:-1] | has_label[1:]
    return np.flatnonzero(in_either_row[:, :-1] | in_either_row[:, 1:])


@kernel
def _enlarge(
    voters: tuple,
    xs: np.ndarray,
    ys: np.ndarray,
    first_rows: np.ndarray,
    first_columns: np.ndarray,
    first_cells: np.ndarray,
    lefts: np.ndarray,
    integers: np.ndarray,
    floats: np.ndarray,
    runs: np.ndarray,
) -> int:
    """Write as many runs as there is room for; return the number of all.

    The columns in a row of busy cells are listed with their four corners, so that the voting vectorises.
    """
    owners, columns, winners, weights, across = integers[:4], integers[4], integers[5], floats[:4], floats[4]
    count = 0
    for top in range(len(first_cells) - 1):
        listed = 0
        for cell in range(first_cells[top], first_cells[top + 1]):
            left = lefts[cell]
            corners = (
                _corner(voters, top - 1, left - 1),
                _corner(voters, top - 1, left),
                _corner(voters, top, left - 1),
                _corner(voters, top, left),
            )
            for column in range(first_columns[left], first_columns[left + 1]):
                columns[listed], across[listed] = column, xs[column] - np.float32(left)
                for k in range(4):
                    owners[k, listed], weights[k, listed] = corners[k]
                listed += 1
        for row in range(first_rows[top], first_rows[top + 1]):
            _vote(owners, weights, across, ys[row] - np.float32(top), winners[:listed])
            count = _add_runs(row, columns, winners[:listed], runs, count)
    return count


@subroutine
def _corner(voters: tuple, y: int, x: int) -> tuple[np.int32, np.float32]:
    """The label and the vote of a pixel. Beyond the border is no label, and the votes repeat their edge."""
    labels, margin, (least, most) = voters
    v, u = min(max(y, 0), len(labels) - 1), min(max(x, 0), labels.shape[1] - 1)
    return labels[v, u] if v == y and u == x else np.int32(0), min(max(abs(margin[v, u]), least), most)


@subroutine
def _vote(
    owners: np.ndarray, votes: np.ndarray, across: np.ndarray, down: np.float32, winners: np.ndarray
) -> None:
    """Of the (4, N) labels around each point, that with the most votes wins; the first of equals."""
    up, none = np.float32(1) - down, np.float32(0)
    for i in range(len(winners)):
        a, b, c, d = owners[0, i], owners[1, i], owners[2, i], owners[3, i]
        back = np.float32(1) - across[i]
        for_a, for_b = back * up * votes[0, i], across[i] * up * votes[1, i]
        for_c, for_d = back * down * votes[2, i], across[i] * down * votes[3, i]
        winner, most = a, np.float32(-1)
        for corner in range(4):
            k = owners[corner, i]
            upper = (for_a if a == k else none) + (for_b if b == k else none)
            total = upper + (for_c if c == k else none) + (for_d if d == k else none)
            winner, most = k if total > most else winner, total if total > most else most
        winners[i] = winner


@subroutine
def _add_runs(row: int, columns: np.ndarray, labels: np.ndarray, runs: np.ndarray, count: int) -> int:
    """Add the runs of some `columns` of a row to the `count` that there are; return their new number."""
    first = 0
    for end in range(1, len(labels) + 1):
        if end == len(labels) or labels[end] != labels[first] or columns[end] != columns[end - 1] + 1:
            if labels[first] and count < len(runs):
                run = runs[count]
                run[0], run[1], run[2], run[3] = row, columns[first], end - first, labels[first]
            count, first = count + (labels[first] != 0), end
    return count


def colour_sums(image: np.ndarray, runs: np.ndarray, count: int) -> np.ndarray:
    channels = image.shape[2]
    sums = np.zeros((count + 1, 10), np.int64)
    _sum_colours(image.reshape(len(image), -1), channels, runs, sums)
    return sums[:, PRODUCTS[: channels + 1, : channels + 1]]


@kernel
def _sum_colours(image: np.ndarray, channels: int, runs: np.ndarray, sums: np.ndarray) -> None:
    last = channels - 1  # Grey is red, green and blue alike.
    for k in range(len(runs)):
        pixels, own = image[runs[k, 0], channels * runs[k, 1] :], sums[runs[k, 3]]
        prefetch(np.int64(pixels.ctypes.data) + 2 * image.strides[0])  # A colony goes on in the rows below.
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


def glcm_sums(image: np.ndarray, pairs: np.ndarray, weights: np.ndarray) -> np.ndarray:
    sums = np.zeros((len(weights), 5), np.int64)
    levels = np.empty((2, image.shape[1]), np.int32)
    _sum_pairs(image.reshape(-1, image.shape[2]), pairs, weights, levels, sums)
    return sums


@kernel
def _sum_pairs(
    pixels: np.ndarray, pairs: np.ndarray, weights: np.ndarray, levels: np.ndarray, sums: np.ndarray
) -> None:
    for k in range(len(pairs)):
        first, length, label = np.int64(pairs[k, 0]) * levels.shape[1] + pairs[k, 1], pairs[k, 2], pairs[k, 3]
        _quantise(pixels[first:], weights[label], levels[0, :length])
        _quantise(pixels[first + pairs[k, 4] :], weights[label], levels[1, :length])
        both = squares = products = closeness = np.int64(0)
        for x in range(length):
            a, b = levels[0, x], levels[1, x]
            both, squares, products = both + a + b, squares + a * a + b * b, products + a * b
            closeness += CLOSENESS[abs(a - b)]
        terms = (np.int64(length), both, squares, products, closeness)
        for term in range(len(terms)):
            sums[label, term] += terms[term]


@subroutine
def _quantise(pixels: np.ndarray, weights: np.ndarray, levels: np.ndarray) -> None:
    for x in range(len(levels)):
        level = weights[0] * np.float32(pixels[x, 0])
        if len(weights) == 3:
            level = level + weights[1] * np.float32(pixels[x, 1]) + weights[2] * np.float32(pixels[x, 2])
        levels[x] = np.int32(min(level, np.float32(255)))
