"""A server with the workers that it gives itself, and a client, on a loopback port."""

import importlib.util
import json
import subprocess
import sys
import time
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

from colonykit.compute.backend import load_backend
from colonykit.images.sources import Source
from gpu_check import Skipped
from gpu_check.common import IS_SIMULATED, RATE_SECONDS, Workspace, line, measured

# What a server and a client import beyond the method, and what it is called.
NEEDED = {
    "grpc": "gRPC",
    "grpc_health": "grpcio-health-checking",
    "grpc_reflection": "grpcio-reflection",
    "prometheus_client": "prometheus-client",
    "typer": "Typer",
}
# Seconds between looks at the server's log.
POLL_SECONDS = 0.1
OUTPUTS = ("colonies", "labels", "outlines", "rejected", "texture")


def check(workspace: Workspace) -> bool:
    if missing := [name for module, name in NEEDED.items() if importlib.util.find_spec(module) is None]:
        raise Skipped(f"for want of {', '.join(missing)}")
    command = [sys.executable, "-m", "colonykit_cli", "serve", "--backend", "gpu", "--listen", "127.0.0.1:0"]
    log = workspace.folder / "server.log"
    with log.open("w") as file:
        server = subprocess.Popen(command + ["--workers", "1"] * IS_SIMULATED, stdout=file, stderr=file)
    try:
        return _count_on(_address(server, log), workspace)
    finally:
        server.terminate()
        server.wait()


def _address(server: subprocess.Popen[bytes], log: Path) -> str:
    """Wait until the server is warm."""
    while server.poll() is None:
        whole_lines = log.read_text("utf-8").split("\n")[:-1]
        events = {
            each["event"]: each for each in (json.loads(text) for text in whole_lines if text[:1] == "{")
        }
        if "serving" in events:
            return events["listening"]["address"]
        time.sleep(POLL_SECONDS)
    raise RuntimeError(f"the server ended, and its log says:\n{log.read_text('utf-8')}")


def _count_on(address: str, workspace: Workspace) -> bool:
    from colonykit_client import Client

    photo = workspace.photo()
    expected = f"{photo.count(load_backend('cpu')).count} colonies on the gpu"

    def copies(least: int, seconds: float) -> Iterator[Source]:
        end = time.monotonic() + seconds
        while (least := least - 1) >= 0 or time.monotonic() < end:
            yield photo.image

    with Client(address) as client:
        lanes = client.info().workers
        outcomes = list(
            client.segment_many(copies(lanes, 0), outputs=OUTPUTS, in_flight=lanes)
        )  # This warms the lanes.
        began = time.perf_counter()
        timed = list(client.segment_many(copies(0, RATE_SECONDS), outputs=OUTPUTS, in_flight=2 * lanes))
        line(f"{lanes} lanes", measured(f"{len(timed) / (time.perf_counter() - began):.1f} images a second"))
    answers = Counter(
        f"{each.result.count} colonies on the {each.result.backend}" if each.result else str(each.error)
        for each in outcomes + timed
    )
    for answer, times in answers.items():
        line(f"{times} answers", answer + ("" if answer == expected else f": WRONG, and not {expected}"))
    return set(answers) == {expected}
