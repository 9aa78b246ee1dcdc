"""Where the times of a series come from."""

import numpy as np
import pytest
import tifffile
from PIL import Image

from colonykit import ParameterError
from colonykit.images.times import times_taken
from colonykit_experiment.model.timeline import gaps, timeline
from colonykit_experiment.options import Timing

PIXELS = np.zeros((3, 32, 32), np.uint8)


@pytest.mark.parametrize(
    ("names", "times", "unit", "source"),
    [
        ("p_2026-03-01_2330.jpg p_2026-03-02_0100.jpg", [0, 1.5], "h", "dates"),
        ("IMG_20260301_080000.jpg IMG_20260303_080000.jpg", [0, 48], "h", "dates"),
        ("plate3_90min.png plate3_2h.png plate3_1d_6h.png", [1.5, 2, 30], "h", "durations"),
        ("day1.tif Day_3.tif", [24, 72], "h", "durations"),
        ("t00_v2.jp2 t04_v2.jp2 t10_v2.jp2", [0, 4, 10], "frame", "numbers"),
        ("s_24h.tif#1 s_24h.tif#2", [1, 2], "frame", "numbers"),
        ("early.png late.png", [0, 1], "frame", "order"),
    ],
)
def test_from_names(names, times, unit, source):
    found = timeline(names.split(), [None] * len(times), Timing())
    assert (found.times, found.unit) == (times, unit) and source in found.source


def test_an_option_comes_before_the_metadata_and_those_before_the_names():
    names, taken = ["1h.png", "2h.png"], [7200.0, 25200.0]
    assert timeline(names, taken, Timing(interval="30min", start="8h")).times == [8, 8.5]
    assert timeline(names, taken, Timing(interval="auto")).times == [0, 5]
    for useless in ([7200.0, None], [7200.0, 7201.0]):
        assert timeline(names, useless, Timing()).times == [1, 2]


def test_a_missing_frame_takes_its_time_and_is_named():
    names = [f"f{k:02}.png" for k in (1, 3, 5, 11, 13)]
    times = timeline(names, [None] * 5, Timing(interval="1h")).times
    assert times == [0, 1, 2, 5, 6]
    assert list(gaps(list(zip(names, times, strict=True)))) == ["2 frames between f05.png and f11.png"]
    assert not list(gaps([("a", 0), ("b", 1), ("c", 4), ("d", 12)]))


@pytest.mark.parametrize(
    "timing", [{"interval": "30"}, {"interval": "0h"}, {"interval": "-1h"}, {"start": "noon"}]
)
def test_a_time_needs_its_unit(timing):
    with pytest.raises(ParameterError, match="a time with its unit"):
        Timing(**timing)


@pytest.mark.parametrize("ending", ["jpg", "png", "webp"])
def test_from_exif(tmp_path, ending):
    for hour in (8, 10):
        exif = Image.Exif()
        exif.get_ifd(0x8769)[36867], exif[306] = f"2026:03:01 {hour:02}:00:00", "2026:09:09 00:00:00"
        Image.fromarray(PIXELS[0]).save(tmp_path / f"{hour}.{ending}", exif=exif)
    assert times_taken(tmp_path / f"10.{ending}")[0] - times_taken(tmp_path / f"8.{ending}")[0] == 7200


@pytest.mark.parametrize(
    ("options", "seconds"),
    [
        ({"imagej": True, "metadata": {"axes": "TYX", "finterval": 20, "tunit": "min"}}, [0, 1200, 2400]),
        (
            {"ome": True, "metadata": {"axes": "TYX", "TimeIncrement": 2, "TimeIncrementUnit": "h"}},
            [0, 7200, 14400],
        ),
        ({"ome": True, "metadata": {"axes": "TYX", "Plane": {"DeltaT": [0, 60, 500]}}}, [0, 60, 500]),
        ({"photometric": "minisblack"}, [None] * 3),
    ],
)
def test_from_a_stack(tmp_path, options, seconds):
    tifffile.imwrite(tmp_path / "a.tif", PIXELS, **options)
    assert times_taken(tmp_path / "a.tif") == seconds


def test_from_the_dates_of_tiff_pages_and_none_from_a_damaged_file(tmp_path):
    with tifffile.TiffWriter(tmp_path / "a.tif") as file:
        for minute, page in zip((0, 20, 50), PIXELS, strict=True):
            file.write(page, datetime=f"2026:03:01 08:{minute:02}:00")
    assert np.diff(times_taken(tmp_path / "a.tif")).tolist() == [1200, 1800]
    (tmp_path / "b.tif").write_bytes((tmp_path / "a.tif").read_bytes()[:20])
    assert times_taken(tmp_path / "b.tif") == []
