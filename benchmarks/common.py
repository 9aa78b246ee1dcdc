"""What the benchmarks share."""

import json
import os
import platform
import re
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import cv2
import numpy as np

from colonykit.synthetic import Recipe, Strain, generate

SHARED = Path(__file__).parents[2] / "shared"
COLONYKIT = [sys.executable, "-m", "colonykit_cli"]


def heading(title: str) -> None:
    print(f"\n## {title}\n", flush=True)


def line(name: str, value: str) -> None:
    print(f"{name:<58}{value}", flush=True)


def hardware() -> str:
    info = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", info.read_text()) if info.exists() else None
    processor = model[1] if model else platform.machine()
    return f"{processor}, {os.cpu_count()} cores, Python {platform.python_version()}"


def timed(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def spread(seconds: Sequence[float]) -> str:
    return f"{statistics.median(seconds):.3f} s ({min(seconds):.3f} to {max(seconds):.3f})"


def jpeg(megapixels: float, count: int, radius: float, touching: float = 0.0) -> tuple[bytes, int]:
    """A generated 4:3 photo of a dish, and its true count. `touching` is the share that touch another."""
    height = round((megapixels * 1e6 * 3 / 4) ** 0.5)
    strain = Strain(count=count, radius=radius, touching=touching / 2, closest=0.8 if touching else 1.2)
    return jpeg_of(Recipe(size=(height * 4 // 3, height), strains=(strain,), noise=0.004))


def jpeg_of(recipe: Recipe, rows: int = 1) -> tuple[bytes, int]:
    """The JPEG file of `rows` generated plates, one below the other, and their true count."""
    plates = [generate(recipe, seed=row) for row in range(rows)]
    image = np.vstack([plate.image for plate in plates])
    _, file = cv2.imencode(".jpg", image[..., ::-1], [cv2.IMWRITE_JPEG_QUALITY, 90])
    return file.tobytes(), sum(len(plate.marks) for plate in plates)


def processor_seconds(pid: int) -> float:
    """The processor time that a process on Linux has taken so far."""
    user, system = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[11:13]
    return (int(user) + int(system)) / os.sysconf("SC_CLK_TCK")


def megabytes(pid: int, field: str = "VmHWM") -> float:
    """The peak memory of a process on Linux; with `VmRSS`, its present memory."""
    found = re.search(rf"{field}:\s*(\d+)", Path(f"/proc/{pid}/status").read_text())
    return int(found[1]) * 1024 / 1e6 if found else float("nan")


@dataclass(frozen=True)
class Served:
    address: str
    backend: str
    pid: int
    workers: list[int]
    web: str  # the address of its app, if it has one


@contextmanager
def serve(*flags: str) -> Iterator[Served]:
    """A warm server on loopback."""
    with tempfile.NamedTemporaryFile("r") as log, Path(log.name).open("w") as sink:
        process = subprocess.Popen([*COLONYKIT, "serve", "--listen", "127.0.0.1:0", *flags], stderr=sink)
        try:
            while '"serving"' not in (text := Path(log.name).read_text()) or not text.endswith("\n"):
                if process.poll() is not None:
                    raise SystemExit(text)
                time.sleep(0.05)
            events = [json.loads(each) for each in text.splitlines() if each.startswith("{")]
            serving = next(event for event in events if event["event"] == "serving")
            yield Served(
                serving["address"],
                serving["backend"],
                process.pid,
                [event["pid"] for event in events if "pid" in event],
                next((event["address"] for event in events if event["event"] == "app"), ""),
            )
        finally:
            process.terminate()
            process.wait()
