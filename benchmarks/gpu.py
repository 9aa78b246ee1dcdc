"""Compare the GPU path with the CPU's on every shared plate, and count what it asks of the device.

On a machine without a GPU this runs on the simulator, which counts work but cannot time it.
"""

import importlib
import sys
from collections.abc import Iterator
from typing import Any

import cv2
import numpy as np

from colonykit import segment
from colonykit.images import load
from colonykit.synthetic import Recipe, Strain, generate
from colonykit_gpu import device
from common import SHARED, heading, line


def reduced_plates() -> Iterator[tuple[str, np.ndarray]]:
    for path in sorted((SHARED / "plates").glob("*/*")):
        if path.suffix != ".csv":
            image = load(path).pixels
            zoom = min((1e6 / image[..., 0].size) ** 0.5, 1)
            yield path.stem, cv2.resize(image, None, fx=zoom, fy=zoom, interpolation=cv2.INTER_AREA)


def traffic(simulator: Any) -> None:
    heading("Work for one generated colour image")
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
        seen = simulator.counters()
        moved = (seen.host_to_device_bytes + seen.device_to_host_bytes) / image.nbytes
        line(
            f"{image[..., 0].size / 1e6:.1f} MP, {count} colonies",
            f"{seen.launches} launches, {seen.device_to_host_copies} host syncs, "
            f"{moved:.2f} x the image moved, "
            f"peak {seen.memory_peak / image[..., 0].size:.0f} bytes a pixel",
        )


def main() -> int:
    simulator: Any = None
    if device.driver_version() is None:
        sys.path.insert(0, str(SHARED / "tools"))
        simulator = importlib.import_module("ptxhost")
        simulator.install()
        traffic(simulator)
    heading("The shared plates at about 1 MP")
    agreements, differing, most_moved = [], 0, 0.0
    for name, image in reduced_plates():
        if simulator:
            simulator.reset_counters()
        found, expected = segment(image, backend="gpu"), segment(image, backend="cpu")
        agreements.append(float(np.mean(found.labels == expected.labels)))
        if simulator:
            seen = simulator.counters()
            most_moved = max(
                most_moved, (seen.host_to_device_bytes + seen.device_to_host_bytes) / image.nbytes
            )
        if found.count != expected.count or agreements[-1] < 0.999:
            differing += 1
            line(
                name,
                f"{found.count} on the GPU, {expected.count} on the CPU; {agreements[-1]:.3%} agree",
            )
    line(
        "Plates with the CPU's count and 99.9% of its labels",
        f"{len(agreements) - differing} of {len(agreements)}",
    )
    line("Least agreement", f"{min(agreements, default=1):.4%}")
    if simulator:
        line("Most bytes moved", f"{most_moved:.2f} x the image")
    return int(bool(differing))


if __name__ == "__main__":
    sys.exit(main())
