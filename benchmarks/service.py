"""Load one server on loopback as a facility would. Fails if an answer is lost, doubled or wrong.

`--quick` only shows that this runs, `--throughput` stops after the mixed load, and `--soak` skips the loads.
"""

import gc
import os
import sys
import threading
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor, wait
from functools import partial
from multiprocessing import get_context
from statistics import median

import grpc
from grpc_health.v1 import health_pb2, health_pb2_grpc

from colonykit import ImageError, segment
from colonykit.images.limits import Limits
from colonykit_client import Client
from colonykit_proto.v1 import colonykit_pb2 as pb
from colonykit_proto.v1.colonykit_pb2_grpc import ColonyServiceStub
from colonykit_server.engine import Engine
from colonykit_server.jobs import Setup
from colonykit_server.settings import cores
from common import Served, hardware, heading, jpeg, line, megabytes, processor_seconds, serve, spread, timed
from soak import cost_of_a_copy, soak

QUICK = "--quick" in sys.argv
CLIENTS, IMAGES, WORKERS = 32, 96 if QUICK else 1000, 2
SOAK_FRAMES = 400 if QUICK else 5000
OUTPUTS = ("colonies", "labels")


def bare(images: list[bytes]) -> tuple[float, float]:
    """Seconds that a warm engine takes with no server around it: by the clock, and of the processor."""
    engine = Engine(Setup("cpu", Limits()))
    before = time.process_time()
    seconds = timed(
        lambda: [engine.answer(pb.ImageHeader(), each, "Segment", lambda _: None) for each in images]
    )
    return seconds, time.process_time() - before


def local(image: bytes) -> object:
    try:
        result = segment(image, backend="cpu")
        return result.colonies, result.labels.tobytes()
    except ImageError as error:
        return str(error)


def mixed_load(server: Served, kinds: list[bytes]) -> None:
    heading(f"{CLIENTS} clients, {IMAGES} mixed images")
    images, expected = (
        [kinds[k % len(kinds)] for k in range(IMAGES)],
        {image: local(image) for image in kinds},
    )
    memory: list[float] = []

    def station(own: list[bytes]) -> list:
        with Client(server.address) as client:
            outcomes = list(client.segment_many(own, outputs=OUTPUTS))
        if sorted(outcome.index for outcome in outcomes) != list(range(len(own))):
            raise SystemExit("an answer was lost or doubled")
        return outcomes

    gc.freeze()  # The stations share the cores with the server, and should not spend them collecting.
    parts = {"clients": [os.getpid()], "server": [server.pid], "workers": server.workers}
    before = {name: sum(map(processor_seconds, pids)) for name, pids in parts.items()}
    with ThreadPoolExecutor(CLIENTS) as pool:
        start, stations = (
            time.perf_counter(),
            [pool.submit(station, images[k::CLIENTS]) for k in range(CLIENTS)],
        )
        while not all(each.done() for each in stations):
            memory.append(sum(megabytes(pid, "VmRSS") for pid in (server.pid, *server.workers)))
            wait(stations, timeout=1)
        served = time.perf_counter() - start
        spent = {name: sum(map(processor_seconds, pids)) - before[name] for name, pids in parts.items()}
        answers = [outcome for each in stations for outcome in each.result()]
    for outcome in answers:
        found = (
            (outcome.result.colonies, outcome.result.labels.tobytes())
            if outcome.result
            else str(outcome.error)
        )
        if found != expected[outcome.image]:
            raise SystemExit("an answer differs from the local result")
    line(
        "Answers, each equal to the local result",
        f"{len(answers)}, of which {sum(not each.result for each in answers)} errors",
    )
    quarter = len(memory) // 4
    line(
        "Memory of server and workers, second and last quarter",
        f"{max(memory[quarter : 2 * quarter]):.0f} MB, {max(memory[-quarter:]):.0f} MB",
    )

    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    with ProcessPoolExecutor(WORKERS, get_context("spawn")) as workers:
        by_clock, by_processor = zip(
            *workers.map(bare, [images[k::WORKERS] for k in range(WORKERS)]), strict=True
        )
    idle = cores() * served - sum(spent.values())
    alone, spent["bare workers"] = sum(by_clock) / WORKERS, sum(by_processor)
    line("Throughput", f"{IMAGES / served:.1f} images/s: {alone / served:.0%} of the bare workers'")
    for name, seconds in spent.items():
        line(f"  processor time of the {name}", f"{1000 * seconds / IMAGES:.1f} ms an image")
    line("  time of the cores that was idle, or another job's", f"{1000 * idle / IMAGES:.1f} ms an image")


def behind_a_batch(server: Served, image: bytes) -> None:
    heading("A station's single image behind another client's batch of 200")
    takes, is_done = [], threading.Event()

    def batch() -> None:
        with Client(server.address) as other:
            for outcome in other.segment_many([image] * 200, outputs=OUTPUTS):
                takes.append(sum(outcome.result.seconds.values()) if outcome.result else 0)
                if is_done.is_set():
                    return

    with Client(server.address) as client, ThreadPoolExecutor() as pool:
        running = pool.submit(batch)
        waits = []
        for _ in range(2 if QUICK else 15):
            time.sleep(0.7)
            start = time.perf_counter()
            computed = sum(client.segment(image, outputs=OUTPUTS).seconds.values())
            waits.append(time.perf_counter() - start - computed)
        is_done.set()
        running.result()
    line(
        "Waits", f"{spread(waits)}; at worst {max(waits) / median(takes):.1f} images of {median(takes):.2f} s"
    )


def overload(server: Served, image: bytes) -> None:
    heading("640 unary calls at once to a queue of 64")
    channels = [
        grpc.insecure_channel(server.address, [("grpc.use_local_subchannel_pool", 1)]) for _ in range(CLIENTS)
    ]
    request = pb.SegmentRequest(image=image)
    calls = [
        ColonyServiceStub(channel).Segment.future(request, timeout=300)
        for _ in range(20)
        for channel in channels
    ]
    check = partial(
        health_pb2_grpc.HealthStub(channels[0]).Check, health_pb2.HealthCheckRequest(), timeout=60
    )
    health = [timed(check) for _ in range(20)]
    codes = [call.code().name for call in calls]
    line("Outcomes", ", ".join(f"{codes.count(code)} {code}" for code in sorted(set(codes))))
    line("Health answers in", spread(health))
    line("Peak memory of the server", f"{megabytes(server.pid):.0f} MB")
    if not set(codes) <= {"OK", "RESOURCE_EXHAUSTED"}:
        raise SystemExit("a refusal was not clean")


def load() -> None:
    good = [
        jpeg(megapixels / (6 if QUICK else 1), count, 0.01, 0.2)[0]
        for megapixels, count in ((2, 30), (5, 300), (12, 80), (3, 0), (8, 150))
    ]
    with serve("--workers", str(WORKERS), "--backend", "cpu") as server:
        mixed_load(server, [*good, good[2][:50_000], b"no image"])
        if "--throughput" not in sys.argv:
            behind_a_batch(server, good[2])
            overload(server, good[2])


def main() -> None:
    print(hardware())
    if "--soak" not in sys.argv:
        load()
    if "--throughput" not in sys.argv:
        soak(SOAK_FRAMES)
        cost_of_a_copy((1600, 1200) if QUICK else (4000, 3000))


if __name__ == "__main__":
    main()
