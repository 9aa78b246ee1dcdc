"""Admission, turns and uploads, without a network."""

import asyncio

import pytest
from hypothesis import given
from hypothesis import strategies as st

from colonykit import ImageError
from colonykit_proto.v1 import colonykit_pb2 as pb
from colonykit_server.admission import Admission, Ticket
from colonykit_server.jobs import Job
from colonykit_server.scheduler import Scheduler
from colonykit_server.uploads import Upload


def order(*arrivals):
    """Clients in capitals are interactive; a dot takes a job. The rest are taken at the end."""

    async def play():
        scheduler, taken = Scheduler(), []
        for client in "".join(arrivals):
            if client == ".":
                taken.append(scheduler.take().client)
            else:
                scheduler.put(
                    Job(client, pb.ImageHeader(), [], rpc="Segment" if client.isupper() else "SegmentStream")
                )
        return "".join(taken + [job.client for job in iter(scheduler.take, None)])

    return asyncio.run(play())


def test_clients_take_turns():
    assert order("aaaa", "bb", "c") == "abcabaa"


def test_a_newcomer_is_next():
    assert order("aaaabbbb", "..", "c") == "abcababab"


def test_interactive_work_goes_first_without_starving_the_batch():
    assert order("aaa", "SSSSSSSS") == "SSSaSSSaSSa"


def test_room_is_bounded_in_images_and_bytes_and_some_is_kept_for_newcomers():
    admission = Admission(8, 1000, per_client=100)
    assert sum(admission.try_enter(Ticket("batch", 1)) for _ in range(20)) == 6
    assert not admission.try_enter(Ticket("large", 995))
    assert [admission.try_enter(Ticket(name, 1)) for name in "abc"] == [True, True, False]


def test_small_images_do_not_keep_a_large_one_out():
    async def play():
        admission, first = Admission(8, 1000, per_client=8), Ticket("a", 500)
        await admission.enter(first)
        large, small = (
            asyncio.create_task(admission.enter(Ticket(*ticket))) for ticket in (("b", 5000), ("c", 1))
        )
        await asyncio.sleep(0)
        admission.leave(first)
        await asyncio.sleep(0)
        return large.done(), small.done()

    assert asyncio.run(play()) == (True, False)


def chunks_of(pieces):
    return [pb.Chunk(offset=sum(map(len, pieces[:k])), data=piece) for k, piece in enumerate(pieces)]


@given(st.lists(st.binary(max_size=40) | st.just(bytes(5000)), min_size=1, max_size=12), st.booleans())
def test_chunks_of_any_sizes_add_up(pieces, has_offsets):
    upload = Upload(pb.ImageHeader(size_bytes=sum(map(len, pieces))))
    for chunk in chunks_of(pieces):
        upload.add(chunk if has_offsets else pb.Chunk(data=chunk.data))
    assert upload.is_complete and b"".join(upload.chunks) == b"".join(pieces)


@given(st.lists(st.binary(min_size=1, max_size=40), min_size=2, max_size=8), st.data())
def test_chunks_in_any_other_order_are_refused(pieces, data):
    chunks = chunks_of(pieces)
    shuffled = data.draw(st.permutations(chunks).filter(lambda others: others != chunks))
    upload = Upload(pb.ImageHeader(size_bytes=sum(map(len, pieces))))
    with pytest.raises(ImageError, match="out of order"):
        for chunk in shuffled:
            upload.add(chunk)
