"""A preview, a sample's id and labels, and barcodes, through a server."""

import asyncio

import numpy as np
import pytest

from colonykit import Frame, ImageError, ParameterError, segment
from colonykit_client import AsyncClient
from helpers import encode, plate, until, with_code

IMAGE = plate().image


def test_both_clients_preview_files_and_frames(server, client):
    async def look():
        async with AsyncClient(server.address) as other:
            return await other.preview(encode(IMAGE), {"dish_mm": 90})

    found, counted = client.preview(IMAGE, {"dish_mm": 90}), client.segment(IMAGE, {"dish_mm": 90})
    assert found == asyncio.run(look()) and found.mm_per_pixel == counted.mm_per_pixel
    assert found.regions[0].outline.tolist() == counted.regions[0].outline.tolist()
    assert not (found.is_blurred or found.is_clipped or found.is_glaring)
    assert len(client.preview(IMAGE, mask=1 + np.indices((440, 480), np.uint16)[1] // 240).regions) == 2


def test_a_preview_is_refused_as_a_count_is(client):
    with pytest.raises(ImageError, match="not an image"):
        client.preview(b"notes")
    with pytest.raises(ParameterError, match="keeps no experiments"):
        client.add_image(IMAGE, "any")


def test_a_samples_id_and_labels_come_back_and_are_logged(server, client):
    labels = {"operator": "Zoë", "lot": "7\n8"}
    result = client.segment(IMAGE, sample_id="S-17", sample_labels=labels)
    assert (result.sample_id, result.sample_labels) == ("S-17", labels)
    logged = until(lambda: [each for each in server.events("image") if each.get("sample_id") == "S-17"])
    assert logged[0]["sample_labels"] == labels
    assert [each.result.sample_labels for each in client.segment_many([IMAGE], sample_labels=labels)] == [
        labels
    ]
    assert (client.segment(IMAGE).sample_id, client.segment(IMAGE).sample_labels) == (None, {})


@pytest.mark.parametrize(
    "sample",
    [{"sample_id": "x" * 2000}, {"sample_labels": dict.fromkeys(map(str, range(40)), "")}, {"sample_id": 7}],
)
def test_too_much_of_them_is_refused(client, sample):
    with pytest.raises(ParameterError, match="sample"):
        client.segment(IMAGE, **sample)


def test_barcodes_come_unless_the_outputs_leave_them_out(client):
    image = with_code(plate(size=(1000, 440)).image, "P-1", 4, 4)
    assert client.segment(image).barcodes == segment(image).barcodes != ()
    assert client.segment(image, outputs=["colonies"]).barcodes == ()


def test_a_bayer_frame_counts_as_its_picture_does(client):
    mosaic = np.choose(np.tile([[1, 2], [0, 1]], (220, 240)), np.moveaxis(IMAGE, 2, 0))
    frame = Frame(mosaic.tobytes(), 480, 440, "BayerGB8")
    assert client.segment(frame).colonies == segment(frame).colonies and segment(frame).count == 24
