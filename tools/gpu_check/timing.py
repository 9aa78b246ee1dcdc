"""The stages and operations of one photo. Each time is a median by the wall clock, after a first run."""

import statistics
import time
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import cupy
import numpy as np

from colonykit.compute.backend import Backend, load_backend
from colonykit.compute.stages import Stages
from colonykit.images.loading import load
from colonykit_gpu import device
from gpu_check.common import IS_SIMULATED, Sample, Watched, Workspace, line, measured

ROUNDS = 1 if IS_SIMULATED else 7
# A photo should take at most this many times as long as its decoding.
AIM = 2

Times = dict[str, float]  # seconds, by name


def check(workspace: Workspace) -> bool:
    photo, gpu, cpu = workspace.photo(), load_backend("gpu"), load_backend("cpu")
    with device.own_stream(0):
        decoding = _median(lambda: load(photo.image, allocate=gpu.host_buffer))
        on_gpu, on_cpu = _median(lambda: photo.count(gpu)), _median(lambda: photo.count(cpu))
        line("Decoding alone", _in_ms(decoding))
        line("The whole count on one core", _in_ms(on_cpu))
        line("The whole count on the GPU", _in_ms(on_gpu))
        line(f"That over the decoding; the aim is {AIM}", measured(f"{on_gpu / decoding:.2f}"))
        line(
            "Device memory that it took",
            measured(f"{cupy.get_default_memory_pool().total_bytes() / 1e6:.0f} MB"),
        )

        print("\nStages, with a wait for the device after each:")
        of_cpu = _medians(lambda: photo.count(cpu).seconds)
        for name, seconds in _medians(lambda: photo.count(gpu, _WaitingStages()).seconds).items():
            line(name, measured(f"{_in_ms(seconds)}; on the CPU {_in_ms(of_cpu[name])}"))

        print("\nOperations, with a wait for the device around each call:")
        for name, seconds in sorted(_medians(lambda: _by_operation(photo, gpu)).items()):
            line(name, _in_ms(seconds))

        print("\nExtreme arguments, at the photo's size:")
        _time_extremes(gpu, load(photo.image).size[::-1])
    return True


def _time_extremes(gpu: Backend, shape: tuple[int, ...]) -> None:
    plateau, seed = np.ones(shape, np.float32), np.zeros(shape, np.float32)
    seed[0, 0] = 1
    plateau, seed = gpu.upload(plateau), gpu.upload(seed)
    line("dilate by the longer side", _in_ms(_seconds(lambda: gpu.dilate(seed, max(shape)))))
    line("reconstruct all from one corner", _in_ms(_seconds(lambda: gpu.reconstruct(seed, plateau))))


def _by_operation(photo: Sample, gpu: Backend) -> Times:
    totals: Any = Counter()

    def timed(name: str, *arguments: Any, **keywords: Any) -> Any:
        _wait()
        start = time.perf_counter()
        result = getattr(gpu, name)(*arguments, **keywords)
        _wait()
        totals[name] += time.perf_counter() - start
        return result

    photo.count(Watched(gpu, timed))
    del totals["pack_weights"]  # A back end does that once, and this one is new.
    return totals


class _WaitingStages(Stages):
    """Without the wait, a stage's kernels would be charged to the next that downloads."""

    @contextmanager
    def __call__(self, name: str) -> Iterator[None]:
        with super().__call__(name):
            yield
            _wait()


def _wait() -> None:
    cupy.cuda.get_current_stream().synchronize()


def _seconds(work: Callable[[], object]) -> float:
    _wait()
    start = time.perf_counter()
    work()
    _wait()
    return time.perf_counter() - start


def _median(work: Callable[[], object]) -> float:
    return _medians(lambda: {"all": _seconds(work)})["all"]


def _medians(measure: Callable[[], Times]) -> Times:
    if not IS_SIMULATED:
        measure()
    rounds = [measure() for _ in range(ROUNDS)]
    return {name: statistics.median(times[name] for times in rounds) for name in rounds[0]}


def _in_ms(seconds: float) -> str:
    return measured(f"{seconds * 1e3:.1f} ms")
