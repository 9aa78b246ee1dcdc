"""Weighted sums of a few rows or columns, the taps, during which the total stays in registers."""

from llvmlite import ir

from colonykit_cpu.vectors import FLOAT, INDEX, INT32, Array, Vectors, written_in_vectors

# Samples of a line that are summed at once, and colours that are.
SAMPLES, CELLS = 32, 4
# A colour is read as one vector, with whatever samples follow it.
COLOUR = ir.VectorType(FLOAT, 4)


@written_in_vectors
def sum_down(emit: Vectors, image: Array, rows: Array, weights: Array, line: Array) -> None:
    """Set `line` to the weighted sum of some `rows` of an integer image."""
    for at, lanes in emit.stretches(image.shape[1], SAMPLES):
        samples, floats = ir.VectorType(image.start.type.pointee, lanes), ir.VectorType(FLOAT, lanes)
        total = emit.variable(floats(None))
        with emit.loop(rows.shape[0]) as tap:
            values = emit.read(samples, emit.pointer(image, emit.item(rows, tap), at))
            emit.add_weighted(total, emit.item(weights, tap), emit.uitofp(values, floats))
        emit.write(emit.load(total), emit.pointer(line, at))


@written_in_vectors
def sum_along(
    emit: Vectors, line: Array, places: Array, weights: Array, planes: Array, row: ir.Value
) -> None:
    """Set a `row` of the planes to the weighted sums of the colours at (N, taps) `places` of the `line`."""
    last_cell, last_plane = (emit.sub(array.shape[0], INDEX(1)) for array in (places, planes))
    with emit.loop(places.shape[0], step=CELLS) as first:
        cells = [emit.bounded(emit.add(first, INDEX(k)), "<", last_cell) for k in range(CELLS)]
        totals = [emit.variable(COLOUR(None)) for _ in cells]
        with emit.loop(places.shape[1]) as tap:
            for cell, total in zip(cells, totals, strict=True):
                colour = emit.read(COLOUR, emit.pointer(line, emit.item(places, cell, tap)))
                emit.add_weighted(total, emit.item(weights, cell, tap), colour)
        for channel in (2, 1, 0):  # A grey image has one plane, which keeps the last of these.
            plane = emit.bounded(INDEX(channel), "<", last_plane)
            for cell, total in zip(cells, totals, strict=True):
                emit.store(
                    emit.extract_element(emit.load(total), INT32(channel)),
                    emit.pointer(planes, plane, row, cell),
                )
