"""Compare the GPU path with the CPU's on every shared plate, and count what it asks of the device.

On a machine without a GPU this runs on the simulator, which counts work but cannot time it.
"""

import importlib
import subprocess
import sys
from concurrent.futures import ProcessPoolExecutor
from functools import cache
from multiprocessing import get_context
from pathlib import Path
from typing import Any

import cv2
import numpy as np

from colonykit import segment
from colonykit.images.loading import load
from colonykit.synthetic import Recipe, Strain, generate
from colonykit_gpu import device
from common import SHARED, heading, line

TOOLS = Path(__file__).parents[1] / "tools"


@cache
def load_simulator() -> Any:
    """None on a machine with a GPU."""
    if device.driver_version() is not None:
        return None
    sys.path.insert(0, str(TOOLS))
    simulator = importlib.import_module("ptxhost")
    simulator.install()
    return simulator


def bytes_moved(simulator: Any) -> int:
    seen = simulator.counters()
    return seen.host_to_device_bytes + seen.device_to_host_bytes


def compare(path: Path) -> tuple[int | None, int | None, float, float]:
    """The GPU's count and the CPU's, the share of equal labels, and the bytes moved over the image's."""
    image, simulator = load(path).pixels, load_simulator()
    zoom = min((1e6 / image[..., 0].size) ** 0.5, 1)
    image = cv2.resize(image, None, fx=zoom, fy=zoom, interpolation=cv2.INTER_AREA)
    if simulator:
        simulator.reset_counters()
    found, expected = segment(image, backend="gpu"), segment(image, backend="cpu")
    moved = bytes_moved(simulator) / image.nbytes if simulator else 0.0
    return found.count, expected.count, float(np.mean(found.labels == expected.labels)), moved


def traffic(simulator: Any) -> None:
    heading("Work for one generated colour image")
    segment(generate(Recipe(size=(200, 200))).image, backend="gpu")  # Uploads what stays on the device.
    for side, count, radius in (
        (1000, 50, 0.0045),
        (1000, 2000, 0.0045),
        (3000, 50, 0.0045),
        (3000, 2000, 0.0045),
    ):
        image = generate(
            Recipe(size=(side * 4 // 3, side), strains=(Strain(count=count, radius=radius),))
        ).image
        simulator.reset_counters()
        segment(image, backend="gpu")
        seen, moved = simulator.counters(), bytes_moved(simulator) / image.nbytes
        line(
            f"{image[..., 0].size / 1e6:.1f} MP, {count} colonies",
            f"{seen.launches} launches, {seen.device_to_host_copies} host syncs, "
            f"{moved:.2f} x the image moved, "
            f"peak {seen.memory_peak / image[..., 0].size:.0f} bytes a pixel",
        )


def host_time() -> None:
    heading("The host's work for one 12 MP photo: a floor, and no GPU timing")
    photo = min((SHARED / "plates" / "speed").glob("*.jpg"))
    subprocess.run([sys.executable, TOOLS / "host_time.py", photo], check=True)


def main() -> int:
    if simulator := load_simulator():
        host_time()
        traffic(simulator)
    heading("The shared plates at about 1 MP")
    paths = [path for path in sorted((SHARED / "plates").glob("*/*")) if path.suffix != ".csv"]
    matching = 0
    with ProcessPoolExecutor(2, get_context("spawn")) as pool:
        for path, (found, expected, agreement, moved) in zip(paths, pool.map(compare, paths), strict=True):
            matching += found == expected and agreement >= 0.999
            traffic_note = f"; {moved:.2f} x the image moved" if simulator else ""
            counts = "the same count" if found == expected else f"{found} on the GPU, {expected} on the CPU"
            line(path.stem, f"{counts}; {agreement:.4%} agree{traffic_note}")
    line("Plates with the CPU's count and 99.9% of its labels", f"{matching} of {len(paths)}")
    return int(matching < len(paths))


if __name__ == "__main__":
    sys.exit(main())
