import asyncio
import socket
import subprocess
import sys
import threading

import numpy as np
import pytest
import tifffile
from numpy.testing import assert_array_equal

from colonykit import Frame, ImageError, ParameterError, ServerError, segment
from colonykit_client import AsyncClient, Client
from colonykit_proto import requests
from helpers import encode, plate, save, until
from image_files import tiff

IMAGE, COUNT = plate().image, len(plate().marks)
LEFT = np.indices(IMAGE.shape[:2])[1] < 240


@pytest.mark.parametrize(
    "image",
    [
        IMAGE,
        IMAGE[::-1, :, 1],
        IMAGE / 255,
        np.dstack([IMAGE, np.uint8(255) * LEFT]),
        encode(IMAGE, "JPEG"),
        Frame(IMAGE.tobytes(), 480, 440, "BGR8"),
    ],
    ids=["rgb", "view", "float", "alpha", "jpeg", "frame"],
)
def test_remote_and_local_results_are_the_same(client, image):
    remote, local = client.segment(image, {"dish_mm": 90}), segment(image, {"dish_mm": 90})
    assert (remote.colonies, remote.regions, remote.rejected, remote.params) == (
        local.colonies,
        local.regions,
        local.rejected,
        local.params,
    )
    assert_array_equal(remote.labels, local.labels)


def test_a_mask_travels_with_its_image(client):
    assert client.segment(IMAGE, mask=LEFT).colonies == segment(IMAGE, mask=LEFT).colonies


def test_outputs_can_be_left_out(client):
    result = client.segment(IMAGE, outputs=[])
    assert (result.count, result.colonies) == (COUNT, ())
    with pytest.raises(ValueError, match="labels"):
        _ = result.labels
    with pytest.raises(ParameterError, match="output must be one of"):
        client.segment(IMAGE, outputs=["label"])


@pytest.fixture
def mixed(tmp_path):
    (tmp_path / "bad.png").write_text("text")
    tifffile.imwrite(tmp_path / "stack.tif", np.stack([IMAGE, plate(strains=()).image]))
    return [save(tmp_path / "good.png"), tmp_path / "bad.png", tmp_path / "stack.tif", tmp_path / "gone.png"]


def check_mixed(outcomes):
    by_image = {(outcome.index, outcome.page): outcome for outcome in outcomes}
    counts = {key: outcome.result and outcome.result.count for key, outcome in by_image.items()}
    assert len(outcomes) == 5 and counts == {
        (0, None): COUNT,
        (1, None): None,
        (2, 1): COUNT,
        (2, 2): 0,
        (3, None): None,
    }
    assert isinstance(by_image[1, None].error, ImageError) and "bad.png: the file is not an image" in str(
        by_image[1, None].error
    )


def test_segment_many(client, mixed):
    check_mixed(list(client.segment_many(mixed)))


def test_the_asyncio_client(server, mixed):
    async def use():
        async with AsyncClient(server.address) as client:
            return (
                await client.info(),
                await client.segment(IMAGE),
                [outcome async for outcome in client.segment_many(mixed)],
            )

    info, result, outcomes = asyncio.run(use())
    assert (info.workers, result.count) == (2, COUNT)
    check_mixed(outcomes)


def test_only_a_few_images_are_held_at_a_time(client):
    taken = []
    images = (taken.append(number) or IMAGE for number in range(12))
    assert max(len(taken) - done for done, _ in enumerate(client.segment_many(images, in_flight=3))) == 3


def test_a_batch_that_is_left_or_whose_client_closes_leaves_no_thread(server):
    before = set(threading.enumerate())
    with Client(server.address) as client:
        left = client.segment_many([IMAGE] * 6, in_flight=2)
        assert next(left).result.count == COUNT
        left.close()
        until(lambda: set(threading.enumerate()) <= before)
        cut_short = client.segment_many([IMAGE] * 20, in_flight=4)
        next(cut_short)
    with pytest.raises(ServerError, match="the client is closed"):
        list(cut_short)
    until(lambda: set(threading.enumerate()) <= before)


def test_a_server_that_stays_away_is_an_error():
    async def use(address):
        async with AsyncClient(address, retry_seconds=0.3) as client:
            await client.segment(IMAGE)

    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        address = f"127.0.0.1:{closed.getsockname()[1]}"
        with Client(address, retry_seconds=0.3) as client, pytest.raises(ServerError, match=address):
            list(client.segment_many([IMAGE]))
        with pytest.raises(ServerError, match=address):
            asyncio.run(use(address))


@pytest.mark.parametrize(
    "code",
    ["import colonykit_client", "from colonykit_cli.app import app; app(['--help'], standalone_mode=False)"],
)
def test_no_image_library_is_loaded(code):
    listing = subprocess.run(
        [sys.executable, "-c", f"{code}; import sys; print(*sys.modules)"],
        capture_output=True,
        text=True,
        check=True,
    )
    assert not {
        "cv2",
        "PIL",
        "tifffile",
        "pypdf",
        "pillow_heif",
        "imagecodecs",
        "simplejpeg",
        "numba",
        "skimage",
        "scipy",
        "cupy",
    } & set(listing.stdout.split())


@pytest.fixture
def sent(monkeypatch):
    """The bytes of each image that a client uploads."""
    sizes, original = [], requests.to_stream

    def counted(*arguments):
        messages = list(original(*arguments))
        sizes.append(sum(message.ByteSize() for message in messages))
        return iter(messages)

    monkeypatch.setattr(requests, "to_stream", counted)
    return sizes


def stack_of(pages):
    """Each page has a width of its own, by which its result is known."""
    noise = np.random.default_rng(0).integers(100, 110, (60, 200), np.uint8)
    first, *others = (noise[:, : 150 + page] for page in range(1, pages + 1))
    return tiff(first, *[(page, {"compression": "zlib"}) for page in others])


@pytest.mark.parametrize("way", ["many", "asyncio", "one by one"])
def test_a_stack_is_sent_once(server, client, sent, tmp_path, way):
    async def many_by_asyncio():
        async with AsyncClient(server.address) as client:
            return [outcome async for outcome in client.segment_many([data])]

    (path := tmp_path / "stack.tif").write_bytes(data := stack_of(8))
    if way == "one by one":
        results = {page: client.segment(path, page=page) for page in range(1, 9)}
    else:
        outcomes = client.segment_many([path]) if way == "many" else asyncio.run(many_by_asyncio())
        results = {outcome.page: outcome.result for outcome in outcomes}
    assert {page: result.width - 150 for page, result in results.items()} == {k: k for k in range(1, 9)}
    assert len(sent) == 8 and sum(sent) < 1.1 * len(data)


def test_a_page_that_is_missing_has_an_error_of_its_own(client, tmp_path):
    (path := tmp_path / "stack.tif").write_bytes(stack_of(3)[:-500])
    errors = {outcome.page: outcome.error for outcome in client.segment_many([path])}
    assert errors[1] is errors[2] is None and f"{path}: the TIFF file is truncated" in str(errors[3])
    with pytest.raises(ImageError, match="no page 4"):
        client.segment(path, page=4)


def test_a_parameter_that_an_older_server_passes_over_is_an_error():
    from colonykit_client.exchange import Exchange
    from colonykit_client.heading import make_heading
    from colonykit_proto.v1 import colonykit_pb2 as pb

    summary = pb.Summary(version="0.1.0", params=pb.Params(preset="t47d"))
    answer = [pb.SegmentStreamResponse(summary=summary), pb.SegmentStreamResponse(status={})]

    def exchange(method):
        return Exchange(
            make_heading({"method": method, "preset": "t47d"}, (), "batch", set()), IMAGE, None, None, None
        )

    assert exchange("auto").result(answer).version == "0.1.0"
    with pytest.raises(ParameterError, match=r"colonykit 0\.1\.0, which has no parameter method"):
        exchange("paper").result(answer)
