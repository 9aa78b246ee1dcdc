"""Speak to a server as a station would, with the generated stubs alone."""

import queue
from contextlib import contextmanager

import grpc
from grpc_health.v1 import health_pb2, health_pb2_grpc

from colonykit_proto.v1 import colonykit_pb2 as pb
from colonykit_proto.v1.colonykit_pb2_grpc import ColonyServiceStub

OWN_CONNECTION = [("grpc.use_local_subchannel_pool", 1), ("grpc.enable_http_proxy", 0)]
Request = pb.SegmentStreamRequest


@contextmanager
def station(address, credentials=None, options=()):
    options = [*OWN_CONNECTION, *options]
    with (
        grpc.secure_channel(address, credentials, options)
        if credentials
        else grpc.insecure_channel(address, options) as channel
    ):
        stub = ColonyServiceStub(channel)
        stub.is_serving = lambda: (
            health_pb2_grpc.HealthStub(channel).Check(health_pb2.HealthCheckRequest(), timeout=20).status == 1
        )
        stub.channel = channel
        yield stub


def upload(name, data, piece=2**20, **header):
    chunks = [
        Request(chunk=pb.Chunk(offset=start, data=data[start : start + piece]))
        for start in range(0, len(data), piece)
    ]
    return [Request(header=pb.ImageHeader(image_id=name, size_bytes=len(data), **header)), *chunks]


def statuses(parts):
    """The image id, code name and message of each status."""
    names = {code.value[0]: code.name for code in grpc.StatusCode}
    return [
        (part.image_id, names[part.status.code], part.status.message)
        for part in parts
        if part.HasField("status")
    ]


class Feed:
    """The requests of a stream that stays open until it is closed."""

    def __init__(self, requests=()):
        self._queue = queue.Queue()
        self.send(requests)

    def send(self, requests):
        for request in requests:
            self._queue.put(request)

    def close(self):
        self._queue.put(None)

    def __iter__(self):
        return self

    def __next__(self):
        if (request := self._queue.get()) is None:
            raise StopIteration
        return request
