"""A small server with one worker, which the tests freeze to make it as slow as they need."""

import os
import signal
from contextlib import contextmanager

import grpc
import pytest

from colonykit_client import Client
from colonykit_proto.v1 import colonykit_pb2 as pb
from google.rpc import error_details_pb2, status_pb2
from helpers import encode, plate, start_server, until
from wire import Feed, station, statuses, upload

PNG, COUNT = encode(plate().image), len(plate().marks)


@pytest.fixture(scope="module")
def small(tmp_path_factory):
    flags = "--workers", "1", "--queue-images", "4", "--metrics", "127.0.0.1:0", "--stall-seconds", "600"
    with start_server(tmp_path_factory.mktemp("small"), *flags) as running:
        yield running


@pytest.fixture(autouse=True)
def _nothing_is_held_afterwards(small):
    yield
    until(lambda: small.metric("colonykit_held_images") == small.metric("colonykit_held_bytes") == 0)


@contextmanager
def frozen(server):
    (worker,) = server.workers()
    os.kill(worker, signal.SIGSTOP)
    try:
        yield
    finally:
        os.kill(worker, signal.SIGCONT)


def test_at_ten_times_capacity_refusals_are_clean_and_health_answers(small):
    with station(small.address) as stub:
        with frozen(small):
            calls = [stub.Segment.future(pb.SegmentRequest(image=PNG)) for _ in range(40)]
            until(lambda: sum(call.done() for call in calls) >= 36)
            assert stub.is_serving() and small.metric("colonykit_held_images") <= 4
        errors = [error for call in calls if (error := call.exception())]
    assert 36 <= len(errors) < 40 and {error.code() for error in errors} == {
        grpc.StatusCode.RESOURCE_EXHAUSTED
    }
    retry = error_details_pb2.RetryInfo()
    status_pb2.Status.FromString(dict(errors[0].trailing_metadata())["grpc-status-details-bin"]).details[
        0
    ].Unpack(retry)
    assert retry.retry_delay.ToMilliseconds() > 0


def test_a_single_image_passes_a_batch_of_200_that_is_held_back(small):
    batch = [request for number in range(200) for request in upload(f"batch {number}", PNG)]
    with station(small.address) as first, station(small.address) as second:
        before = len(small.events("image"))
        with frozen(small):
            stream = first.SegmentStream(iter(batch))
            until(lambda: small.metric("colonykit_queued_images") == 2)
            single = second.SegmentStream(iter(upload("single", PNG)))
            until(lambda: small.metric("colonykit_queued_images") == 3)
            assert small.metric("colonykit_held_bytes") == 4 * len(PNG)
        assert statuses(single) == [("single", "OK", "")]
        stream.cancel()
    assert small.events("image")[before + 1]["image_id"] == "single"


def test_a_deadline_frees_the_slot_and_stops_the_work(small):
    def cancelled():
        return small.metric('colonykit_images_total{outcome="CANCELLED"}')

    with station(small.address) as stub:
        stub.Segment(pb.SegmentRequest(image=PNG))
        before = cancelled(), small.metric("colonykit_compute_seconds_count")
        with frozen(small):
            calls = [stub.Segment.future(pb.SegmentRequest(image=PNG), timeout=1.5) for _ in range(3)]
            assert {call.code() for call in calls} == {grpc.StatusCode.DEADLINE_EXCEEDED}
            until(
                lambda: small.metric("colonykit_held_images") == small.metric("colonykit_queued_images") == 0
            )
        until(lambda: cancelled() == before[0] + 1)
    assert small.metric("colonykit_compute_seconds_count") == before[1] + 1


def test_clients_that_stall_in_mid_upload_hold_up_nobody(small):
    with station(small.address) as a, station(small.address) as b, Client(small.address) as client:
        feeds = [Feed(upload("stalled", PNG, 1000)[:3]) for _ in range(4)]
        streams = [stub.SegmentStream(feed) for stub, feed in zip((a, a, a), feeds, strict=False)]
        until(lambda: small.metric("colonykit_held_images") == 3)
        streams.append(b.SegmentStream(feeds[3]))
        until(lambda: small.metric("colonykit_held_images") == 4)
        assert client.segment(PNG, timeout=60).count == COUNT
        assert (
            until(lambda: [stream for stream in streams if stream.done()])[0].code()
            == grpc.StatusCode.ABORTED
        )
        for feed in feeds:
            feed.close()


def test_a_client_that_never_reads_holds_up_nobody(small):
    requests = [
        request for number in range(100) for request in upload(str(number), PNG, outputs=[pb.OUTPUT_VIEWS])
    ]
    with (
        station(small.address, options=[("grpc.http2.bdp_probe", 0)]) as stub,
        Client(small.address) as client,
    ):
        stream = stub.SegmentStream(iter(requests))
        until(
            lambda: (
                small.metric("colonykit_held_images") == 3 and small.metric("colonykit_queued_images") == 0
            )
        )
        assert [client.segment(PNG, timeout=60).count for _ in range(3)] == [COUNT] * 3
        stream.cancel()
