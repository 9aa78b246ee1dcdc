"""The stream of a batch, with a scripted call in place of a server."""

from concurrent.futures import ThreadPoolExecutor
from queue import SimpleQueue

import pytest

from colonykit import ServerError
from colonykit_client.exchange import Exchange, Interrupted
from colonykit_client.heading import Heading
from colonykit_client.shared_stream import SharedStream
from colonykit_proto.v1 import colonykit_pb2 as pb

Part = pb.SegmentStreamResponse


class Call:
    def __init__(self, upload):
        self.upload, self.replies = upload, SimpleQueue()

    def __iter__(self):
        for reply in iter(self.replies.get, None):
            if isinstance(reply, Exception):
                raise reply
            yield reply

    def cancel(self):
        pass

    def receive(self):
        header, chunk = next(self.upload).header, next(self.upload).chunk
        return header.image_id, chunk.data


@pytest.fixture
def batch():
    """The stream, a function that sends bytes on it from a thread, and the calls as they are opened."""
    calls = SimpleQueue()

    def open_call(upload):
        calls.put(call := Call(upload))
        return call

    stream, pool = SharedStream(open_call), ThreadPoolExecutor()
    yield (
        stream,
        lambda data: pool.submit(stream.send, Exchange(Heading(pb.ImageHeader()), data, None, None, "a")),
        calls,
    )
    pool.shutdown(wait=False)


def test_images_of_one_name_share_a_call_and_each_gets_its_own_answer(batch):
    stream, send, calls = batch
    answers = {data: send(data) for data in (b"x", b"yy")}
    call = calls.get(timeout=30)
    received = dict(call.receive() for _ in answers)
    assert list(received) == ["a", "a (2)"] and calls.empty()
    for image_id, data in received.items():
        call.replies.put(Part(image_id=image_id, summary=pb.Summary(count=len(data))))
    stream.close()
    for image_id in reversed(received):
        call.replies.put(Part(image_id=image_id, status={}))
    call.replies.put(None)
    assert [answer.result(30)[0].summary.count for answer in answers.values()] == [1, 2]
    assert list(call.upload) == []
    with pytest.raises(ServerError, match="ended"):
        send(b"z").result(30)


@pytest.mark.parametrize(("end", "error"), [(OSError(), OSError), (None, Interrupted)])
def test_a_lost_call_fails_its_images_and_the_next_starts_afresh(batch, end, error):
    _, send, calls = batch
    answer, call = send(b"x"), calls.get(timeout=30)
    call.receive()
    call.replies.put(Part(image_id="a", summary=pb.Summary(count=7)))
    call.replies.put(end)
    with pytest.raises(error):
        answer.result(30)
    assert list(call.upload) == []

    answer, call = send(b"x"), calls.get(timeout=30)
    assert call.receive() == ("a", b"x")
    call.replies.put(status := Part(image_id="a", status={}))
    call.replies.put(None)
    assert answer.result(30) == [status]
