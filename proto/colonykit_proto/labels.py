"""Labels on the wire: runs that cover the image, row after row."""

from collections.abc import Iterable

import numpy as np

from colonykit_proto.v1 import colonykit_pb2 as pb

# A run takes 10 bytes at most, so a batch stays far under gRPC's limit.
RUNS_PER_BATCH = 200_000


def to_batches(runs: np.ndarray, width: int, height: int) -> list[pb.Labels]:
    """Encode the (R, 4) runs of a result."""
    starts = runs[:, 0].astype(np.int64) * width + runs[:, 1]
    lengths = np.diff(
        np.column_stack([starts, starts + runs[:, 2]]).ravel(), prepend=0, append=width * height
    )
    values = np.zeros(len(lengths), np.int64)
    values[1::2] = runs[:, 3]
    values, lengths = values[lengths > 0], lengths[lengths > 0]
    batches = (slice(first, first + RUNS_PER_BATCH) for first in range(0, len(values), RUNS_PER_BATCH))
    return [pb.Labels(values=values[batch].tolist(), lengths=lengths[batch].tolist()) for batch in batches]


def from_batches(batches: Iterable[pb.Labels], width: int, height: int) -> np.ndarray:
    values, lengths = np.concatenate(
        [[np.asarray(batch.values, np.int64), np.asarray(batch.lengths, np.int64)] for batch in batches],
        axis=1,
    )
    if lengths.sum() != width * height:
        raise ValueError(f"the labels cover {lengths.sum()} pixels of an image of {width} x {height}")
    labelled = np.flatnonzero(values)
    rows, columns = np.divmod((np.cumsum(lengths) - lengths)[labelled], width)
    return np.column_stack([rows, columns, lengths[labelled], values[labelled]]).astype(np.int32)
