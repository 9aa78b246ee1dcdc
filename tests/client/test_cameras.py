"""What a station hands over is what is counted, and it waits for nothing that it need not."""

import asyncio
import math
import sqlite3
import threading
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from colonykit import Frame, ImageError, LimitError, ParameterError, ServerError
from colonykit_client import AsyncClient
from colonykit_proto import requests
from helpers import APART, encode, plate

PLATES = [plate(strains=(replace(APART, count=count),)) for count in (5, 10, 15, 20)]
IMAGES, COUNTS = [made.image for made in PLATES], [len(made.marks) for made in PLATES]
HEIGHT, WIDTH = IMAGES[0].shape[:2]


def with_asyncio(server, use):
    async def connected():
        async with AsyncClient(server.address) as client:
            return await use(client)

    return asyncio.run(asyncio.wait_for(connected(), 120))


@pytest.fixture(params=["threads", "asyncio"])
def count_many(request, server, client):
    """`segment_many` of either client, which hands each outcome to a function."""

    def by_threads(images, receive, **options):
        for outcome in client.segment_many(images, **options):
            receive(outcome)

    def by_asyncio(images, receive, **options):
        async def use(client):
            async for outcome in client.segment_many(images, **options):
                receive(outcome)

        with_asyncio(server, use)

    return by_threads if request.param == "threads" else by_asyncio


def in_order(outcomes):
    return sorted(outcomes, key=lambda outcome: outcome.index)


def counts(outcomes):
    return [outcome.result.count for outcome in in_order(outcomes)]


def camera(form="array", folder=None):
    """Gives one buffer or file again and again."""
    array, data = np.empty_like(IMAGES[0]), bytearray(len(encode(IMAGES[0], "BMP")))
    for image in IMAGES:
        array[:], data[:] = image, encode(image, "BMP")
        if form == "file":
            (folder / "latest.bmp").write_bytes(data)
            yield folder / "latest.bmp"
        else:
            yield {"array": array, "frame": Frame(array.data, WIDTH, HEIGHT, "RGB8"), "bytes": data}[form]
    array[:] = 0


@pytest.mark.parametrize("form", ["array", "frame", "bytes", "file"])
def test_each_frame_of_a_reused_buffer_has_its_own_count(count_many, form, tmp_path):
    outcomes = []
    count_many(camera(form, tmp_path), outcomes.append)
    assert counts(outcomes) == COUNTS


def test_an_outcome_shows_the_frame_that_was_counted(client):
    assert_array_equal([outcome.image for outcome in in_order(client.segment_many(camera()))], IMAGES)
    assert all(outcome.image is IMAGES[outcome.index] for outcome in client.segment_many(IMAGES[:2]))


def test_a_mask_is_taken_with_its_frame(count_many):
    mask, outcomes = np.zeros((HEIGHT, WIDTH), np.uint8), []

    def frames():
        for columns in (200, 300):
            mask[:, :columns] = 255
            yield IMAGES[0]
        mask[:] = 0

    count_many(frames(), outcomes.append, mask=mask)
    narrow, wide = (outcome.result.regions[0].area_px for outcome in in_order(outcomes))
    assert narrow < wide


def test_calls_that_are_gathered_count_what_each_was_given(server):
    results = with_asyncio(server, lambda client: asyncio.gather(*map(client.segment, camera("frame"))))
    assert [result.count for result in results] == COUNTS


def test_a_camera_may_wait_for_each_result(count_many):
    answered, outcomes = threading.Semaphore(0), []

    def frames():
        for frame in camera():
            yield frame
            assert answered.acquire(timeout=60), "the result was held back"

    count_many(frames(), lambda outcome: outcomes.append(outcome) or answered.release())
    assert counts(outcomes) == COUNTS


def test_an_asynchronous_camera_may_wait_for_each_result(server):
    async def use(client):
        answered = asyncio.Semaphore(0)

        async def frames():
            for frame in camera():
                yield frame
                await answered.acquire()

        return [answered.release() or outcome async for outcome in client.segment_many(frames())]

    assert counts(with_asyncio(server, use)) == COUNTS


def test_the_results_come_before_the_error_of_a_camera(count_many):
    def frames():
        yield from camera()
        raise OSError("the camera was unplugged")

    outcomes = []
    with pytest.raises(OSError, match="unplugged"):
        count_many(frames(), outcomes.append)
    assert counts(outcomes) == COUNTS


def test_closing_the_client_ends_the_wait_for_a_silent_camera(client):
    released = threading.Event()

    def frames():
        client.close()
        released.wait(60)
        yield from ()

    with pytest.raises(ServerError, match="the client is closed"):
        list(client.segment_many(frames()))
    released.set()


def test_one_image_at_a_time_is_taken_in_the_callers_thread(client):
    rows = sqlite3.connect(":memory:").execute("select ?", [encode(IMAGES[0])])
    assert counts(client.segment_many((data for (data,) in rows), in_flight=1)) == COUNTS[:1]


def test_no_room_for_any_image_is_a_wrong_call(count_many):
    with pytest.raises(ParameterError, match="in_flight"):
        count_many(IMAGES, print, in_flight=0)


@pytest.mark.parametrize("timeout", [math.inf, 1e18])
def test_an_endless_timeout_is_no_limit(server, client, timeout):
    assert client.segment(IMAGES[0], timeout=timeout).count == COUNTS[0]
    assert with_asyncio(server, lambda client: client.info(timeout=timeout)).workers


def test_an_empty_mask_is_an_error(client, tmp_path):
    (tmp_path / "mask.png").touch()
    for mask in (b"", bytearray(), tmp_path / "mask.png"):
        with pytest.raises(ImageError, match="the mask: the file is empty"):
            client.segment(IMAGES[0], mask=mask)


def test_an_upload_ends_when_the_server_refuses_it(server, client, count_many, monkeypatch):
    huge, chunks, original, outcomes = bytes(600_000_000), [], requests.to_stream, []
    monkeypatch.setattr(
        requests, "to_stream", lambda *given: (chunks.append(1) or message for message in original(*given))
    )
    with pytest.raises(LimitError, match="512 MB"):
        client.segment(huge)
    count_many([huge, IMAGES[0]], outcomes.append)
    refused, counted = in_order(outcomes)
    assert isinstance(refused.error, LimitError) and counted.result.count == COUNTS[0]
    assert len(chunks) < len(huge) / requests.CHUNK_BYTES / 2  # Both together; each whole has twice as many.
