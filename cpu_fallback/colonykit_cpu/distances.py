"""Exact Euclidean distance transforms."""

import numpy as np

from colonykit_cpu.compiling import kernel, subroutine


def distance(mask: np.ndarray) -> np.ndarray:
    distances = np.empty(mask.shape, np.float32)
    _distance(np.ascontiguousarray(mask), distances, np.zeros((2, mask.shape[1] + 2), np.int32))
    return distances


@kernel
def _distance(mask: np.ndarray, distances: np.ndarray, lines: np.ndarray) -> None:
    """Distances along columns first; then each pixel looks sideways until nothing can be nearer."""
    height, width = mask.shape
    from_above, along_column = lines[0], lines[1]
    for y in range(height):
        for x in range(width):
            from_above[x] = from_above[x] + 1 if mask[y, x] else 0
            distances[y, x] = from_above[x]
    for y in range(height - 1, -1, -1):
        row = distances[y]
        for x in range(width):
            along_column[x + 1] = min(np.int32(row[x]), np.int32(along_column[x + 1] + 1))
        for x in range(width):
            if along_column[x + 1]:
                row[x] = _look_sideways(along_column, x + 1)


@subroutine
def _look_sideways(along_column: np.ndarray, x: int) -> np.float32:
    """The distance from place `x` of a row, given each place's distance along its column."""
    best, step = along_column[x] * along_column[x], 1
    while step * step < best:
        nearer = min(along_column[max(x - step, 0)], along_column[min(x + step, len(along_column) - 1)])
        best = min(best, step * step + nearer * nearer)
        step += 1
    return np.sqrt(np.float32(best))


def distance_to_markers(markers: np.ndarray, labels: np.ndarray) -> np.ndarray:
    labels = np.ascontiguousarray(labels)
    boxes = np.full((labels.max() + 1, 4), (*labels.shape, 0, 0))
    _find_boxes(labels, boxes)
    distances, lines = np.zeros(labels.shape, np.float32), np.empty((3, labels.shape[1]), np.int32)
    _distance_in_boxes(np.ascontiguousarray(markers), labels, boxes[boxes[:, 2] > 0], distances, lines)
    return distances


@kernel
def _find_boxes(labels: np.ndarray, boxes: np.ndarray) -> None:
    """A box is a top, a left, and the bottom and right that are just outside it."""
    for y in range(labels.shape[0]):
        for x in range(labels.shape[1]):
            if labels[y, x]:
                box = boxes[labels[y, x]]
                box[0], box[1], box[2], box[3] = min(box[0], y), min(box[1], x), y + 1, max(box[3], x + 1)


@kernel
def _distance_in_boxes(
    markers: np.ndarray, labels: np.ndarray, boxes: np.ndarray, distances: np.ndarray, lines: np.ndarray
) -> None:
    """As `_distance`, but to the markers within each box. They may be too far off to look sideways for."""
    for k in range(len(boxes)):
        top, left, bottom, right = boxes[k, 0], boxes[k, 1], boxes[k, 2], boxes[k, 3]
        far, along_column = (bottom - top) + (right - left), lines[0, : right - left]
        columns, starts = lines[1], lines[2]
        for x in range(len(along_column)):
            along_column[x] = far
        for y in range(top, bottom):
            row, is_marker = distances[y, left:right], markers[y, left:right]
            for x in range(len(row)):
                along_column[x] = 0 if is_marker[x] else along_column[x] + 1
                row[x] = along_column[x]
        for y in range(bottom - 1, top - 1, -1):
            row = distances[y, left:right]
            for x in range(len(row)):
                along_column[x] = min(np.int32(row[x]), np.int32(along_column[x] + 1))
            nearest = _lower_envelope(along_column, far, columns, starts) - 1
            for x in range(len(row) - 1, -1, -1):
                square = _square(along_column, np.int64(columns[nearest]), x)
                row[x] = np.sqrt(np.float32(square)) if labels[y, left + x] else 0
                nearest -= x == starts[nearest]


@subroutine
def _lower_envelope(along_column: np.ndarray, far: int, columns: np.ndarray, starts: np.ndarray) -> int:
    """Meijster's scan (2000) of a row: list the `columns` that hold the nearest marker of some stretch of it,
    and where each stretch `starts`. Return their number, at least 1. A `far` column has no marker."""
    count = 0
    for column in range(len(along_column)):
        if count and along_column[column] >= far:
            continue
        start = 0
        while count:
            before = np.int64(columns[count - 1])
            lag = _square(along_column, column, before) - _square(along_column, before, before)
            overtakes = before + 1 + lag // (2 * (column - before))
            if overtakes > starts[count - 1]:
                start = overtakes
                break
            count -= 1
        if start < len(along_column):
            columns[count], starts[count] = column, start
            count += 1
    return count


@subroutine
def _square(along_column: np.ndarray, column: int, x: int) -> int:
    """The squared distance from place `x` of a row to the nearest marker in a `column`."""
    return (x - column) * (x - column) + along_column[column] * along_column[column]


def nearest_disc(shape: tuple[int, int], discs: np.ndarray, reach: float) -> tuple[np.ndarray, np.ndarray]:
    labels = np.zeros(shape, np.int32)
    squares = np.full(shape, np.float32(reach) ** 2, np.float32)
    _claim_pixels(np.ascontiguousarray(discs), np.float32(reach), labels, squares)
    return labels, np.sqrt(squares, out=squares)


@kernel
def _claim_pixels(discs: np.ndarray, reach: np.float32, labels: np.ndarray, squares: np.ndarray) -> None:
    height, width = labels.shape
    for k in range(discs.shape[1]):
        x, y, radius = discs[0, k], discs[1, k], discs[2, k]
        far = reach * radius + 1
        for row in range(max(int(y - far), 0), min(int(y + far) + 1, height)):
            for column in range(max(int(x - far), 0), min(int(x + far) + 1, width)):
                across, down = np.float32(column) - x, np.float32(row) - y
                square = (across * across + down * down) / (radius * radius)
                if square < squares[row, column]:
                    labels[row, column], squares[row, column] = k + 1, square
