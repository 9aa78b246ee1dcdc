"""The limits on an image, and the way of a file that is too large to be held twice."""

import io

import numpy as np
import pytest
import tifffile

from calling import call
from colonykit import LimitError, segment
from colonykit.errors import ImageError
from colonykit.images.loading import load
from colonykit.images.sources import OnDisk
from colonykit_client import Client
from colonykit_experiment.actions import session
from colonykit_server import uploads
from helpers import plate, rows, save

DEEP = plate(bits=16).image


def tiff(**options):
    file = io.BytesIO()
    tifffile.imwrite(file, DEEP, photometric="rgb", rowsperstrip=16, **options)
    return file.getvalue()


@pytest.fixture
def all_are_large(monkeypatch):
    for module in (session, uploads):
        monkeypatch.setattr(module, "LARGE_FILE", 0)


@pytest.mark.parametrize(("name", "low"), [("max_mb", 0.01), ("max_megapixels", 0.01), ("max_objects", 3)])
def test_a_limit_names_the_setting_that_raises_it(tmp_path, name, low):
    image, flag = save(tmp_path / "a.png"), "--" + name.replace("_", "-")
    with pytest.raises(LimitError, match=f"{name} raises it"):
        segment(image, **{name: low})
    refused = call("count", image, "--out", tmp_path / "out", flag, low)
    assert refused.returncode == 1 and f"{name} raises it" in refused.stdout + refused.stderr
    assert call("count", image, "--out", tmp_path / "out", flag, 1000).returncode == 0


def test_a_limit_that_the_server_does_not_have_is_not_ignored(tmp_path, server):
    image = save(tmp_path / "a.png")
    done = call("count", image, "--out", tmp_path / "out", "--server", server.address, "--max-mb", 900)
    assert done.returncode == 2 and "has 512: give it to colonykit serve" in " ".join(done.stderr.split())


@pytest.mark.parametrize(
    ("options", "is_shared"), [({}, True), ({"byteorder": ">"}, False), ({"compression": "zlib"}, False)]
)
def test_a_plain_tiff_file_is_counted_where_it_lies(options, is_shared):
    data = tiff(**options)
    pixels = load(data).pixels
    assert (pixels == DEEP).all() and np.shares_memory(pixels, np.frombuffer(data, np.uint8)) == is_shared


def test_a_large_file_gets_the_results_of_a_small_one(tmp_path, request):
    (tmp_path / "a.tif").write_bytes(tiff())
    call("count", tmp_path / "a.tif", "--out", tmp_path / "held")
    request.getfixturevalue("all_are_large")
    call("count", tmp_path / "a.tif", "--out", tmp_path / "streamed")
    for name in ("a.colonies.csv", "a.overlay.jpg"):
        assert (tmp_path / "held" / name).read_bytes() == (tmp_path / "streamed" / name).read_bytes()


def test_a_large_file_that_changes_meanwhile_gets_no_count(tmp_path, all_are_large, monkeypatch):
    image, segment_it = save(tmp_path / "a.png"), session._segment

    def while_it_is_scanned_again(*arguments):
        result = segment_it(*arguments)
        save(image, plate(seed=1))
        return result

    monkeypatch.setattr(session, "_segment", while_it_is_scanned_again)
    assert call("count", image, "--out", tmp_path / "out").returncode == 1
    assert "changed while" in rows(tmp_path / "out" / "summary.csv")[0]["error"]


def test_a_file_that_shrinks_while_it_is_sent_is_an_error(tmp_path, server):
    image = save(tmp_path / "a.png")
    with Client(server.address) as client, pytest.raises(ImageError, match="ended after"):
        client.segment(OnDisk(image, image.stat().st_size + 1))
