"""A station's series: each frame is told from the earlier ones alone."""

import asyncio
import zlib

import cv2
import numpy as np
import pytest

from colonykit import ParameterError, segment
from colonykit.series.tracks import Memory
from colonykit_client import AsyncClient, Client
from helpers import SHARED, codes, needs_plates
from layouts import growing, visible


def followed(images, count=segment, **params):
    results, series = [], b""
    for image in images:
        results.append(count(getattr(image, "image", image), params, series=series))
        series = results[-1].series
    return results


def owners(result, marks):
    """For each id, the index of the true colony that it lies on. A speck has none."""
    away = {each.id: np.hypot(*(marks[:, :2] - (each.x, each.y)).T) for each in result.colonies}
    return {number: distances.argmin() for number, distances in away.items() if distances.min() < 8}


def test_specks_are_dirt_and_colonies_keep_their_ids_as_they_merge():
    frames = growing(nudges=2)
    results = followed(frames)
    assert results[0].count == 0 and {each.reason for each in results[0].rejected} >= {"dirt"}
    assert [result.count for result in results[-2:]] == [30, 30]
    last = owners(results[-1], frames[-1].marks)
    assert sorted(last.values()) == list(range(30))
    for result, frame in zip(results, frames, strict=True):
        assert owners(result, frame.marks).items() <= last.items()
        assert set(np.unique(result.labels)) == {0, *(colony.id for colony in result.colonies)}


def test_colonies_that_melt_into_one_shape_stay_apart():
    def frame(radius):
        image = growing()[0].image.copy()
        for x in (260, 290):
            cv2.circle(image, (x, 280), radius, (225, 215, 175), -1, cv2.LINE_AA)
        return cv2.GaussianBlur(image, (0, 0), 0.8)

    images = [growing()[0].image, *map(frame, (6, 12, 40, 70))]
    last = followed(images)[-1]
    assert sum(colony.area_px > 2000 for colony in segment(images[-1]).colonies) < 2
    left, right = sorted(last.colonies, key=lambda colony: colony.x)
    assert left.touching and left.x < 275 < right.x and left.area_px == pytest.approx(right.area_px, rel=0.2)


@pytest.mark.parametrize(("degrees", "zoom"), [(90, 1), (143, 1), (-30, 0.8)])
def test_a_plate_that_is_put_back_any_way_round(degrees, zoom):
    frames = growing()
    turn = cv2.getRotationMatrix2D((285, 275), degrees, zoom)
    last = cv2.warpAffine(frames[-1].image, turn, (560, 560), borderMode=cv2.BORDER_REPLICATE)
    *_, before, after = followed([*frames[:-1], last])
    assert owners(after, cv2.transform(frames[-1].marks[None, :, :2], turn)[0]) == owners(
        before, frames[-2].marks
    )


@pytest.mark.parametrize(("kind", "words"), [("dark", "darker"), ("another", "another plate")])
def test_a_stray_frame_is_passed_over_and_changes_nothing(kind, words):
    frames = growing()
    stray = frames[4].image // 8 if kind == "dark" else growing(seed=1)[4].image
    *_, passed, last = followed([*frames[:5], stray, frames[5]])
    (region,) = passed.regions
    assert (region.status, region.count, passed.colonies) == (
        "passed_over",
        None,
        (),
    ) and words in region.review_reason
    assert last.colonies == followed(frames)[-1].colonies


def test_colonies_that_are_there_from_the_start_count_once_they_grow():
    first, *_, last = followed(growing()[3:])
    assert (first.count, first.regions[0].review) == (0, "yes") and "series_doubtful" in codes(first)
    assert last.count == 30


def test_each_dish_on_a_scanner_is_aligned_by_itself():
    left, right = growing(nudges=2), growing(seed=1, nudges=3)
    last = followed(np.hstack([a.image, b.image]) for a, b in zip(left, right, strict=True))[-1]
    assert [region.count for region in last.regions] == [visible(left)[-1], visible(right)[-1]]
    assert len({colony.id for colony in last.colonies}) == 60


def test_both_clients_give_what_the_library_does(server):
    frames = growing()[:4]
    expected = followed(frames)[-1]
    with Client(server.address) as client:
        *_, before, served = followed(frames, client.segment)

    async def by_the_other():
        async with AsyncClient(server.address) as client:
            return await client.segment(frames[-1].image, series=before.series)

    for result in (served, asyncio.run(by_the_other())):
        assert result.colonies == expected.colonies and result.series == expected.series


def sealed(body):
    return body + zlib.crc32(body).to_bytes(4)


def test_a_series_that_is_not_whole_is_refused(server):
    good = followed(growing()[:2])[-1].series
    memory = Memory.from_bytes(good)
    memory.tracks["radius"] = np.nan
    with Client(server.address) as client:
        for bad in (b"x", good[:-9], good[:60] + b"\xff" + good[61:], sealed(good[:-30]), memory.to_bytes()):
            with pytest.raises(ParameterError, match="that of the last result, whole"):
                client.segment(growing()[2].image, series=bad)
    with pytest.raises(ParameterError, match="needs a newer colonykit"):
        segment(growing()[2].image, series=sealed(good[:16] + b"\2" + good[17:-4]))
    with pytest.raises(ParameterError, match="series must be bytes"):
        segment(growing()[2].image, series=True)


def test_the_rounding_of_a_dark_picture_is_no_colony():
    grain = cv2.GaussianBlur(np.random.default_rng(0).normal(0, 2.5, (360, 480)), (0, 0), 0.8)
    image = np.dstack([0 * grain, 12 + grain, 1 + grain.clip(-1)]).round().astype(np.uint8)
    assert segment(image, {"vessel": "none", "quality": "accurate"}).count == 0


@needs_plates
def test_an_empty_frame_of_the_fluorescent_plate():
    assert segment(SHARED / "plates" / "series" / "frame_03.jpg", {"quality": "accurate"}).count == 0
