"""A station's long run from one reused buffer, while workers die, nobody reads the log, and the kernel cache
is damaged. It fails if a result is wrong or missing, or if memory grows. `service.py` runs it."""

import itertools
import json
import os
import random
import signal
import subprocess
import sys
import tempfile
import time
import timeit
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from statistics import median

import numpy as np

from colonykit import Frame, segment
from colonykit.synthetic import Recipe, Strain, generate
from colonykit_client import Client
from colonykit_client.intake import snapshot
from common import COLONYKIT, heading, line, megabytes

# Pixels along each side of a frame: small, since the soak is of the service and not of the method.
SIDE = 160
# Left to itself, the method would enlarge so small a frame, and take three times as long.
PARAMS = {"vessel": "none", "working_scale": 1}
# The colonies of each scene. There are more scenes than frames in flight, so no mix-up goes unseen.
COLONIES = range(3, 16)
# The frames that `segment_many` holds by default.
IN_FLIGHT = 8
# Frames between two faults.
FAULT_EVERY = 500
# Memory counts as flat if its peak in the last quarter is within this factor of that in the second.
FLAT = 1.05
FILL_CACHE = (
    "from colonykit.compute import backend, selfcheck; selfcheck.warm_up(backend.load_backend('cpu'))"
)


def soak(frames: int) -> None:
    heading(f"{frames:,} frames from one buffer, with killed workers, an unread log and a damaged cache")
    scenes = [_scene((SIDE, SIDE), count, radius=0.03) for count in COLONIES]
    expected = [segment(scene, PARAMS, backend="cpu") for scene in scenes]
    if any(one.colonies == other.colonies for one, other in itertools.combinations(expected, 2)):
        raise SystemExit("two scenes have the same result")

    def camera() -> Iterator[Frame]:
        buffer = np.empty_like(scenes[0])
        for number in range(frames):
            buffer[:] = scenes[number % len(scenes)]
            yield Frame(buffer.data, SIDE, SIDE, "RGB8")

    answered, memory, faults = [], list[list[float]](), 0
    with (
        tempfile.TemporaryDirectory() as cache,
        _unread_server(cache) as (address, pid, spared),
        Client(address) as client,
    ):
        for outcome in client.segment_many(camera(), PARAMS, outputs=["colonies"]):
            result, local = outcome.result, expected[outcome.index % len(scenes)]
            if result is None or (result.count, result.colonies) != (local.count, local.colonies):
                raise SystemExit(f"frame {outcome.index}: {outcome.error or 'the result is wrong'}")
            answered.append(outcome.index)
            if len(answered) % 10 == 0:
                memory.append([megabytes(each, "VmRSS") for each in (os.getpid(), pid, spared)])
            if len(answered) % FAULT_EVERY == FAULT_EVERY // 10:
                _wait_for_both_workers(client)
                faults += _do_harm(Path(cache), pid, spared, random.Random(faults))
        _wait_for_both_workers(client)
    if sorted(answered) != list(range(frames)):
        raise SystemExit("a result was lost or doubled")
    line("Results, each equal to the local one", f"{len(answered):,}")
    line("Workers killed, each after a cached kernel was emptied", str(faults))
    _, second, _, last = (quarter.max(axis=0) for quarter in np.array_split(np.array(memory), 4))
    for name, early, late in zip(("client", "server", "spared worker"), second, last, strict=True):
        line(f"Memory of the {name}, second and last quarter", f"{early:.0f} MB, {late:.0f} MB")
        if late > FLAT * early:
            raise SystemExit(f"the memory of the {name} grows")


def cost_of_a_copy(size: tuple[int, int]) -> None:
    heading(f"The client's copy of an RGB frame of {size[0]} x {size[1]} pixels, in processor time")
    frame = Frame(_scene(size, 80, radius=0.01).data, *size, "RGB8")
    counting = _typical_seconds(lambda: segment(frame, backend="cpu"))
    # As in a batch under way, each copy needs memory of its own, and the oldest gives its memory back.
    held = deque((snapshot(frame) for _ in range(IN_FLIGHT + 1)), IN_FLIGHT)
    copying = _typical_seconds(lambda: held.append(snapshot(frame)))
    share = f"{copying / counting:.1%} of the {1000 * counting:.0f} ms of its count"
    line("Copying takes", f"{1000 * copying:.1f} ms: {share}")


def _typical_seconds(work: Callable[[], object]) -> float:
    return median(timeit.repeat(work, timer=time.process_time, repeat=7, number=1))


def _scene(size: tuple[int, int], count: int, *, radius: float) -> np.ndarray:
    strain = Strain(count=count, radius=radius, touching=0, closest=1.3, crowding=-0.3)
    return np.ascontiguousarray(generate(Recipe(size=size, strains=(strain,)), seed=count).image)


@contextmanager
def _unread_server(cache: str) -> Iterator[tuple[str, int, int]]:
    """A server with its own kernel cache. Gives its address, its process id, and that of one worker."""
    command = [*COLONYKIT, "serve", "--listen", "127.0.0.1:0", "--workers", "2", "--backend", "cpu"]
    environment = os.environ | {"NUMBA_CACHE_DIR": cache}
    subprocess.run([sys.executable, "-c", FILL_CACHE], env=environment, check=True)  # Or both would compile.
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True, env=environment) as process:
        try:
            address = next(
                (json.loads(text)["address"] for text in process.stderr or () if '"serving"' in text), None
            )
            if address is None:
                raise SystemExit("the server did not start")
            yield address, process.pid, _workers(process.pid)[0]
            process.terminate()
            if process.wait(60):
                raise SystemExit("the server did not stop cleanly")
        finally:
            process.kill()


def _wait_for_both_workers(client: Client) -> None:
    """Or the spared worker would hide that the other cannot start on the damaged cache."""
    deadline = time.monotonic() + 300
    while client.info().workers < 2:
        if time.monotonic() > deadline:
            raise SystemExit("a killed worker was not replaced")
        time.sleep(0.1)


def _workers(server: int) -> list[int]:
    children = Path(f"/proc/{server}/task/{server}/children").read_text().split()
    return [int(pid) for pid in children if "spawn_main" in Path(f"/proc/{pid}/cmdline").read_text()]


def _do_harm(cache: Path, server: int, spared: int, chance: random.Random) -> int:
    """Empty a file of the cache, as a power cut may, and kill a worker. Return how many were killed."""
    chance.choice(sorted(cache.rglob("*.nb[ic]"))).write_bytes(b"")
    victims = [pid for pid in _workers(server) if pid != spared]
    for pid in victims:
        os.kill(pid, signal.SIGKILL)
    return len(victims)
