"""Plates, commands and servers for the tests. All traffic stays on loopback."""

import csv
import io
import json
import os
import subprocess
import sys
import time
import urllib.request
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
import pytest
import zxingcpp
from PIL import Image

from colonykit.measure.evaluation import score
from colonykit.synthetic import Recipe, Strain, generate

ROOT = Path(__file__).parents[1]
SHARED = ROOT.parent / "shared"
COLONYKIT = [sys.executable, "-m", "colonykit_cli"]
needs_plates = pytest.mark.skipif(not (SHARED / "plates").is_dir(), reason="../shared/plates is absent")

APART = Strain(count=24, radius=0.018, touching=0, closest=1.3, crowding=-0.3)
PAPER = {"method": "paper", "preset": "t47d"}
SMALL = Recipe(size=(480, 440), strains=(APART,))


@cache
def plate(recipe=SMALL, seed=0, **changes):
    return generate(replace(recipe, **changes), seed=seed)


def with_code(image, text, left, top, kind="QRCode"):
    """A copy with a printed label, whose modules are 2 or 3 pixels wide."""
    code = zxingcpp.create_barcode(text, getattr(zxingcpp.BarcodeFormat, kind))
    label = np.array(code.to_image(scale=2 if kind.startswith("Code") else 3))[:90]
    label, image = np.pad(label, 6, constant_values=255), np.array(image)
    image[top : top + len(label), left : left + label.shape[1]] = (0.1 * 255 + 0.8 * label)[..., None]
    return image


def two_coded_dishes():
    image = plate(
        size=(1300, 700), vessel="dishes", fill=0.8, strains=(replace(APART, count=8, radius=0.03),)
    ).image
    return with_code(with_code(image, "first", 10, 10), "last", 1180, 590)


def f1(result, made):
    return score(result.labels, made.marks).f1


def codes(result):
    return {notice.code for notice in result.warnings}


def encode(array, kind="PNG", **options):
    file = io.BytesIO()
    (Image.fromarray(array) if isinstance(array, np.ndarray) else array).save(file, kind, **options)
    return file.getvalue()


def save(path, made=None):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(encode((made or plate()).image))
    return path


def run(*arguments, timeout=300, **options):
    return subprocess.run(
        [*COLONYKIT, *map(str, arguments)], capture_output=True, text=True, timeout=timeout, **options
    )


def rows(path):
    with path.open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def record_of(folder, name):
    return json.loads((folder / f"{name}.json").read_text("utf-8"))


def until(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.02)
    return value


def is_running(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rsplit(")", 1)[1].split()[0] != "Z"
    except OSError:
        return False


def descendants(pid):
    children = []
    with suppress(FileNotFoundError, ProcessLookupError):  # A process may end as it is read.
        for thread in Path(f"/proc/{pid}/task").iterdir():
            with suppress(FileNotFoundError, ProcessLookupError):  # So may a thread.
                children += map(int, (thread / "children").read_text().split())
    return children + [other for child in children for other in descendants(child)]


class RunningServer:
    def __init__(self, process, log):
        self.process, self.log = process, log

    def events(self, name):
        lines = self.log.read_text().split("\n")[:-1]
        return [
            event for line in lines if line.startswith("{") and (event := json.loads(line))["event"] == name
        ]

    def wait_for(self, name):
        until(lambda: self.events(name) or self.process.poll() is not None, 300)
        assert self.events(name), self.log.read_text()
        return self.events(name)[-1]

    @property
    def address(self):
        return self.events("listening")[0]["address"]

    def workers(self):
        return [event["pid"] for event in self.events("worker ready") if is_running(event["pid"])]

    def metric(self, name):
        opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        text = opener.open(f"http://{self.events('metrics')[0]['address']}/metrics").read().decode()
        return sum(float(line.split()[-1]) for line in text.splitlines() if line.startswith(f"{name} "))


@contextmanager
def start_server(folder, *flags, listen="127.0.0.1:0", ready="serving", env=None):
    log = folder / f"server-{time.monotonic_ns()}.log"
    with log.open("w") as file:
        command = [*COLONYKIT, "serve", "--listen", listen, *map(str, flags)]
        process = subprocess.Popen(command, stdout=file, stderr=file, env=os.environ | (env or {}))
    try:
        running = RunningServer(process, log)
        running.wait_for(ready)
        yield running
    finally:
        process.terminate()
        try:
            process.wait(40)
        finally:
            process.kill()
