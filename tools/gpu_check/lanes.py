"""Several images at once, each in its own thread and stream. A race shows as a result whose bytes differ."""

import time
from concurrent.futures import ThreadPoolExecutor

from colonykit.compute.backend import load_backend
from colonykit_gpu import device
from gpu_check.common import IS_SIMULATED, RATE_SECONDS, Sample, Workspace, fingerprint, line

LANES = 2 if IS_SIMULATED else 4


def check(workspace: Workspace) -> bool:
    samples = [workspace.photo(), *workspace.plates()]
    if IS_SIMULATED:
        del samples[LANES:]

    def run_lane(first: int) -> list[tuple[str, str]]:
        """The lanes start on different plates, so that a mix-up of their memory cannot go unseen."""
        seen: list[tuple[str, str]] = []
        end = time.monotonic() + 2 * RATE_SECONDS
        while not seen or time.monotonic() < end:
            sample = samples[(first + len(seen)) % len(samples)]
            seen.append((sample.name, _counted(sample)))
        return seen

    # The lanes go first, and so also race to upload the networks' weights, as those of a new worker may.
    with ThreadPoolExecutor(LANES) as pool:
        together = [each for seen in pool.map(run_lane, range(LANES)) for each in seen]
    wrong = 0
    for sample in samples:
        alone, found = _counted(sample), [bytes_ for name, bytes_ in together if name == sample.name]
        line(sample.name, f"{found.count(alone)} of {len(found)} counts in {LANES} lanes give the same bytes")
        wrong += len(found) - found.count(alone)
    return not wrong


def _counted(sample: Sample) -> str:
    with device.own_stream(0):
        return fingerprint(sample.count(load_backend("gpu")))
