import json
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from PIL import Image

from colonykit import segment
from helpers import APART, ROOT, plate, save, start_server

CROWDED = replace(APART, count=400, radius=0.03, touching=0.9, closest=0.3)


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no SIGTERM")
def test_the_station_outlasts_its_server_keeps_doubtful_frames_and_stops_cleanly(tmp_path):
    plates = [plate(), plate(strains=(replace(APART, count=10),)), plate(strains=(CROWDED,))]
    paths = [save(tmp_path / f"{number}.png", made) for number, made in enumerate(plates)]
    flags = "--workers", "1", "--backend", "cpu"
    with start_server(tmp_path, *flags) as first:
        command = [sys.executable, ROOT / "examples/station.py", first.address, tmp_path / "review", *paths]
        with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as station:
            try:
                lines = [station.stdout.readline() for _ in range(3)]
                first.process.kill()
                first.process.wait()
                with start_server(tmp_path, *flags, listen=first.address) as second:
                    second.wait_for("image")
                    station.terminate()
                    assert station.wait(60) == 0
                lines += station.stdout.readlines()
                assert station.stderr.read() == f"Stopped after {len(lines)} frames.\n"
            finally:
                station.kill()

    frames = sorted(map(json.loads, lines), key=lambda frame: frame["frame"])
    counts = [segment(made.image).count for made in plates]
    assert len(frames) > 3 and [
        (frame["frame"], frame["count"], bool(frame["review"])) for frame in frames
    ] == [(number, counts[number % 3], number % 3 == 2) for number in range(len(frames))]
    kept = [np.asarray(Image.open(path)) for path in (tmp_path / "review").iterdir()]
    assert_array_equal(kept, [plates[2].image] * (len(frames) // 3))
