import subprocess
import sys

import grpc
import numpy as np
import pytest
from grpc_reflection.v1alpha.proto_reflection_descriptor_database import ProtoReflectionDescriptorDatabase
from numpy.testing import assert_array_equal

from colonykit import segment
from colonykit_proto.v1 import colonykit_pb2 as pb
from helpers import encode, plate, until
from wire import Request, station, statuses, upload

PNG, COUNT = encode(plate().image), len(plate().marks)


@pytest.fixture
def stub(server):
    with station(server.address) as stub:
        yield stub


def test_a_worker_loads_no_grpc():
    check = "import sys, colonykit_server.engine; sys.exit('grpc' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", check]).returncode == 0


def test_unary(stub):
    response = stub.Segment(pb.SegmentRequest(image=PNG))
    assert response.summary.count == len(response.features.colonies) == COUNT
    assert_array_equal(
        np.repeat(response.labels.values, response.labels.lengths).reshape(440, 480), segment(PNG).labels
    )


@pytest.mark.parametrize(
    ("request_", "code", "cause"),
    [
        (pb.SegmentRequest(), "INVALID_ARGUMENT", "empty"),
        (pb.SegmentRequest(image=PNG[:999]), "INVALID_ARGUMENT", "truncated"),
        (
            pb.SegmentRequest(image=PNG, header=pb.ImageHeader(params=pb.Params(preset="x"))),
            "INVALID_ARGUMENT",
            "preset",
        ),
        (
            pb.SegmentRequest(
                image=PNG, header=pb.ImageHeader(raw=pb.RawFormat(width=10**5, height=10**5, pixel_format=1))
            ),
            "OUT_OF_RANGE",
            "200 MP",
        ),
    ],
    ids=["empty", "truncated", "parameter", "huge"],
)
def test_unary_errors(stub, request_, code, cause):
    with pytest.raises(grpc.RpcError) as caught:
        stub.Segment(request_)
    assert caught.value.code().name == code and cause in caught.value.details()


def test_a_message_that_is_too_large_is_told_from_a_full_queue(stub):
    limit = stub.GetServerInfo(pb.GetServerInfoRequest()).max_message_bytes
    with pytest.raises(grpc.RpcError) as caught:
        stub.Segment(pb.SegmentRequest(image=bytes(limit)))
    assert caught.value.code() == grpc.StatusCode.RESOURCE_EXHAUSTED
    assert (
        not {"grpc-status-details-bin", "grpc-retry-pushback-ms"}
        & dict(caught.value.trailing_metadata()).keys()
    )


def test_an_image_far_over_the_default_message_limit(stub):
    made = plate(size=(2400, 2200), bits=16)
    raw = pb.RawFormat(width=2400, height=2200, pixel_format=pb.PIXEL_FORMAT_RGB16)
    parts = list(stub.SegmentStream(iter(upload("big", made.image.tobytes(), raw=raw))))
    kinds = list(dict.fromkeys(part.WhichOneof("part") for part in parts))
    assert made.image.nbytes > 7 * 4 * 2**20 and kinds == [
        "progress",
        "summary",
        "features",
        "labels",
        "status",
    ]
    assert [part.summary.count for part in parts if part.HasField("summary")] == [len(made.marks)]


def test_each_bad_image_gets_its_own_status_and_the_stream_goes_on(stub):
    header, *chunks = upload("swapped", PNG, 2**16)
    frame = pb.RawFormat(width=100, height=100, pixel_format=pb.PIXEL_FORMAT_MONO8)
    requests = [
        Request(chunk=pb.Chunk(data=b"stray")),
        *upload("text", b"no image"),
        *(header, chunks[1], chunks[0], *chunks[2:]),
        *upload("cut", PNG, 2**16)[:2],
        *upload("short frame", bytes(9000), raw=frame),
        *upload("parameter", PNG, params=pb.Params(h_step=0)),
        Request(header=pb.ImageHeader(image_id="huge", size_bytes=10**10)),
        *(
            Request(header=pb.ImageHeader(image_id="long", size_bytes=3)),
            Request(chunk=pb.Chunk(data=b"four")),
        ),
        *upload("../../good", PNG),
        *upload("last", PNG)[:1],
    ]
    answers = statuses(stub.SegmentStream(iter(requests)))
    expected = {
        "": "no header",
        "text": "not an image",
        "swapped": "out of order",
        "cut": "ended after 65536",
        "short frame": "9000 bytes",
        "parameter": "h_step",
        "huge": "512 MB",
        "long": "more than the 3 bytes",
        "../../good": "",
        "last": "ended after 0",
    }
    assert sorted(name for name, _, _ in answers) == sorted(expected)
    for name, code, message in answers:
        assert expected[name] in message
        assert code == {"huge": "OUT_OF_RANGE", "../../good": "OK"}.get(name, "INVALID_ARGUMENT")


def test_one_stream_carries_more_images_than_a_client_may_hold(stub):
    requests = [
        request for number in range(20) for request in upload(str(number), PNG, outputs=[pb.OUTPUT_SUMMARY])
    ]
    assert sorted(statuses(stub.SegmentStream(iter(requests)))) == sorted(
        (str(number), "OK", "") for number in range(20)
    )


def test_server_info(stub):
    info = stub.GetServerInfo(pb.GetServerInfoRequest())
    assert (info.workers, info.max_pixels, info.presets["ecoli"].background_radius) == (2, 200_000_000, 90)


def test_health_and_reflection(stub):
    assert stub.is_serving()
    assert "colonykit.v1.ColonyService" in ProtoReflectionDescriptorDatabase(stub.channel).get_services()


def test_logs_and_metrics(stub, server):
    before = [
        server.metric(name)
        for name in (
            'colonykit_images_total{outcome="OK"}',
            "colonykit_compute_seconds_count",
            "colonykit_queue_seconds_count",
        )
    ]
    stub.Segment(pb.SegmentRequest(image=PNG, header=pb.ImageHeader(image_id="plate\n7")))
    line = until(lambda: [event for event in server.events("image") if event.get("image_id") == "plate\n7"])[
        0
    ]
    assert (
        line["outcome"] == "OK"
        and line["client"].startswith("ipv4:127.0.0.1")
        and line["compute_seconds"] > 0
    )
    assert server.metric('colonykit_images_total{outcome="OK"}') == before[0] + 1
    assert [server.metric(f"colonykit_{name}_seconds_count") for name in ("compute", "queue")] == [
        before[1] + 1,
        before[2] + 1,
    ]
    until(lambda: server.metric("colonykit_held_images") == server.metric("colonykit_held_bytes") == 0)
