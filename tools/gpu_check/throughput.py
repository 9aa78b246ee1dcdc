"""Images a second, from the photo's bytes to its result, with several numbers of processes and lanes."""

import multiprocessing
import time
import traceback
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import nullcontext
from multiprocessing.synchronize import Barrier
from typing import NamedTuple

from colonykit import Result
from colonykit.compute.backend import load_backend
from colonykit_gpu import device
from colonykit_server.settings import cores
from gpu_check.common import IS_SIMULATED, RATE_SECONDS, Workspace, fingerprint, line, measured
from gpu_check.machine import host_bytes

# Bytes that are allowed for a process, on the host and on the device; and for each of its lanes.
PROCESS_BYTES, LANE_BYTES = 700e6, 300e6

_start: Barrier  # of all the processes of one measurement


class Setting(NamedTuple):
    backend: str
    processes: int
    lanes: int


class Tally(NamedTuple):
    rate: float  # images a second
    fingerprints: set[str]


def check(workspace: Workspace) -> bool:
    if IS_SIMULATED:
        settings = [Setting("cpu", 1, 1), Setting("gpu", 2, 1)]
    else:
        on_gpu = [(1, 1), (1, 4), (2, 4), (4, 4), (16, 1)]
        settings = [Setting("cpu", cores(), 1), *(Setting("gpu", *each) for each in on_gpu)]
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as probe:  # Its context ends with it.
        (gpu,), _ = probe.submit(device.usable, 1).result()

    seen: dict[str, set[str]] = {"cpu": set(), "gpu": set()}
    for setting in settings:
        name = f"{setting.backend.upper()}, processes x lanes: {setting.processes} x {setting.lanes}"
        if reason := _why_not(setting, gpu):
            line(name, f"skipped: {reason}")
            continue
        tally = _measure(workspace, setting)
        seen[setting.backend] |= tally.fingerprints
        line(name, measured(f"{tally.rate:.1f} images a second"))
    repeats = all(len(fingerprints) <= 1 for fingerprints in seen.values())
    line("All results of a back end", "have the same bytes" if repeats else "DIFFER")
    return repeats


def _why_not(setting: Setting, gpu: device.Gpu) -> str | None:
    needed = setting.processes * (PROCESS_BYTES + setting.lanes * LANE_BYTES)
    if setting.backend == "cpu":
        return None
    if gpu.is_exclusive and setting.processes > 1:
        return "the GPU admits one process at a time"
    if needed > min(gpu.free_bytes, host_bytes()):
        return f"it may need {needed / 1e9:.0f} GB, of the GPU and of the host"
    return None


def _measure(workspace: Workspace, setting: Setting) -> Tally:
    context = multiprocessing.get_context("spawn")
    start = context.Barrier(setting.processes * setting.lanes)
    with ProcessPoolExecutor(setting.processes, context, _share, (start,)) as pool:
        runs = [pool.submit(_run_process, workspace, setting) for _ in range(setting.processes)]
        return _total([run.result() for run in runs])


def _share(start: Barrier) -> None:
    global _start
    _start = start


def _run_process(workspace: Workspace, setting: Setting) -> Tally:
    with ThreadPoolExecutor(setting.lanes) as pool:
        runs = [pool.submit(_run_lane, workspace, setting.backend) for _ in range(setting.lanes)]
        return _total([run.result() for run in runs])


def _run_lane(workspace: Workspace, backend: str) -> Tally:
    """Warm up, wait for all other lanes, and count until the time is over."""
    photo = workspace.photo()

    def count() -> Result:
        with device.own_stream(0) if backend == "gpu" else nullcontext():
            return photo.count(load_backend(backend))

    try:
        results = [count()]
    except BaseException:
        traceback.print_exc()  # The first error to be reported may be another lane's broken wait.
        _start.abort()
        raise
    _start.wait()
    began = time.perf_counter()
    while time.perf_counter() - began < RATE_SECONDS:
        results.append(count())
    return Tally((len(results) - 1) / (time.perf_counter() - began), set(map(fingerprint, results)))


def _total(tallies: list[Tally]) -> Tally:
    return Tally(sum(each.rate for each in tallies), set().union(*(each.fingerprints for each in tallies)))
