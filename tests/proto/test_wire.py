from dataclasses import fields, replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays
from numpy.testing import assert_array_equal

from colonykit import Barcode, Colony, ColonyKind, Notice, Params, Region, Rejected, segment
from colonykit.measure import run_length
from colonykit_proto import labels, results
from colonykit_proto.v1 import colonykit_pb2 as pb
from helpers import plate


@pytest.mark.parametrize("kind", [Params, Barcode, Colony, ColonyKind, Notice, Region, Rejected])
def test_messages_have_the_fields_of_their_classes(kind):
    assert set(getattr(pb, kind.__name__).DESCRIPTOR.fields_by_name) == {field.name for field in fields(kind)}


@given(
    arrays(
        np.uint32,
        array_shapes(min_dims=2, max_dims=2, max_side=12),
        elements=st.sampled_from([0, 0, 1, 2, 70_000]),
    )
)
def test_labels_survive_the_wire(image):
    height, width = image.shape
    batches = labels.to_batches(run_length.encode(image), width, height)
    by_the_documented_loop = [
        value
        for batch in batches
        for value, length in zip(batch.values, batch.lengths, strict=True)
        for _ in range(length)
    ]
    assert by_the_documented_loop == image.ravel().tolist()
    assert_array_equal(run_length.paint(labels.from_batches(batches, width, height), image.shape), image)


def test_a_result_survives_the_wire():
    sent = segment(plate(flaws=("scratches",)).image, {"dish_mm": 90})
    received = results.to_result(results.joined(results.to_parts(sent, "a", results.EVERYTHING)))
    for field in fields(sent):
        assert field.name == "runs" or getattr(received, field.name) == getattr(sent, field.name)
    assert_array_equal(received.labels, sent.labels)
    assert_array_equal(received.colonies[0].outline, sent.colonies[0].outline)


def test_no_message_of_a_huge_result_passes_the_default_limit():
    result = segment(plate().image)
    chequer = np.indices((1500, 1500)).sum(axis=0) % 2 * 90_000
    huge = replace(
        result, colonies=result.colonies * 900, width=1500, height=1500, runs=run_length.encode(chequer)
    )
    sizes = [part.ByteSize() for part in results.to_parts(huge, "a", results.EVERYTHING)]
    assert max(sizes) < 4 * 2**20 < sum(sizes) / 2
    assert len(results.joined(results.to_parts(huge, "a", [])).features.colonies) == 900 * result.count


@pytest.mark.parametrize(
    ("outputs", "expected"),
    [
        ([], (True, False, True)),
        ([pb.OUTPUT_SUMMARY], (False, False, False)),
        ([pb.OUTPUT_OUTLINES], (True, True, False)),
        ([pb.OUTPUT_LABELS], (False, False, True)),
    ],
)
def test_only_what_was_asked_for_is_sent(outputs, expected):
    whole = results.joined(results.to_parts(segment(plate().image), "a", outputs))
    colonies = whole.features.colonies
    assert (bool(colonies), any(colony.outline for colony in colonies), whole.HasField("labels")) == expected
