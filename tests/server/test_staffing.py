"""The workers of simulated machines. tests/gpu has those of a GPU that computes."""

import asyncio
import contextlib
import itertools
import sys
from collections import Counter, defaultdict
from types import SimpleNamespace

import pytest

from colonykit import BackendError
from colonykit.images.limits import Limits
from colonykit_cli.commands.doctor import advice
from colonykit_gpu import device
from colonykit_gpu.device import Gpu
from colonykit_server import gpu_probe, pool, staffing
from colonykit_server import server as server_module
from colonykit_server.jobs import Readiness, Setup
from colonykit_server.server import Server
from colonykit_server.settings import Settings

GIGA = 10**9


def machine(*gigabytes, is_exclusive=False):
    return [Gpu(index, int(size * GIGA), is_exclusive) for index, size in enumerate(gigabytes)]


def plan(gpus, cores, backend="auto", gpu_memory=None, **options):
    return staffing.plan(Setup(backend, Limits(), gpu_memory=gpu_memory), gpus, cores=cores, **options)


def places(setups):
    return Counter("cpu" if setup.backend == "cpu" else setup.gpu for setup in setups)


@pytest.mark.parametrize(
    ("gpus", "cores", "options", "expected"),
    [
        ([], 16, {}, {"cpu": 16}),
        (machine(80), 16, {}, {0: [4, 4, 4, 4]}),
        (machine(80), 64, {}, {0: [4, 4, 4, 4], "cpu": 48}),
        (machine(80), 5, {}, {0: [2, 2, 1]}),
        (machine(80), 2, {}, {0: [2]}),
        (machine(8), 16, {}, {0: [2, 2, 1], "cpu": 11}),
        (machine(0.5), 4, {}, {0: [2], "cpu": 3}),
        (machine(24, 4), 12, {}, {0: [3, 3, 2, 2], 1: [2]}),
        (machine(24, 24, 24), 2, {}, {0: [2], 1: [2], 2: [2]}),
        (machine(80, 80, is_exclusive=True), 8, {}, {0: [2], 1: [2], "cpu": 6}),
        (machine(8), 16, {"backend": "gpu"}, {0: [2, 2, 1]}),
        (machine(24, 24), 16, {"workers": 3}, {0: [1, 1], 1: [2]}),
        (machine(8), 16, {"workers": 6}, {0: [1] * 4, "cpu": 2}),
        (machine(8, is_exclusive=True), 16, {"workers": 6, "backend": "gpu"}, {0: [1] * 6}),
        (machine(24), 16, {"gpu_memory": 6 * GIGA}, {0: [2, 1], "cpu": 13}),
        (machine(8, is_exclusive=True), 16, {"in_one_process": True}, {0: [6], "cpu": 10}),
    ],
)
def test_where_the_workers_go(gpus, cores, options, expected):
    """Each GPU has the lanes of its processes."""
    posts = plan(gpus, cores, **options)
    on_gpus = [post for post in posts if post.setup.backend != "cpu"]
    lanes = {gpu.index: [post.lanes for post in on_gpus if post.setup.gpu == gpu.index] for gpu in gpus}
    assert {**places(post.setup for post in posts), **lanes} == expected


def test_auto_fills_the_cores_and_never_overfills_a_gpu():
    sizes = [(2,), (6,), (16,), (80,), (4, 48), (11,) * 8]
    for gigabytes, cores, is_exclusive, in_one_process in itertools.product(
        sizes, (1, 2, 7, 64), (False, True), (False, True)
    ):
        gpus = machine(*gigabytes, is_exclusive=is_exclusive)
        posts = plan(gpus, cores, in_one_process=in_one_process)
        assert sum(post.lanes for post in posts) >= cores
        for gpu in gpus:
            own = [
                post.setup for post in posts if post.setup.backend != "cpu" and post.setup.gpu == gpu.index
            ]
            taken = sum(setup.gpu_memory for setup in own) + (len(own) - 1) * staffing.CONTEXT_BYTES
            assert own and 0.79 * gpu.free_bytes < taken <= 0.8 * gpu.free_bytes
            assert len(own) == 1 or not (is_exclusive or in_one_process)


def test_each_image_of_a_worker_gets_the_memory_that_was_asked_for():
    posts = plan(machine(24), 3, gpu_memory=6 * GIGA)
    assert [(post.lanes, post.setup.gpu_memory) for post in posts] == [(2, 12 * GIGA), (1, 6 * GIGA)]


class Hired:
    """It comes up as it is set up, unless the next of `troubles` keeps it from the GPU."""

    def __init__(self, setup, troubles):
        self.setup, self.troubles, self.alive = setup, troubles, False

    def is_alive(self):
        return self.alive

    async def start(self, lanes):
        self.alive = True
        trouble = self.troubles.pop(0) if self.troubles else ""
        return Readiness("cpu" if trouble or self.setup.backend == "cpu" else "gpu", trouble)

    def kill(self):
        self.alive = False


@pytest.fixture
def staffed(monkeypatch):
    @contextlib.asynccontextmanager
    async def start(gpus, cores, troubles, note="", **settings):
        async def probe(_most):
            return gpus, note

        def hire(setup):
            hired.append(Hired(setup, troubles))
            return hired[-1]

        monkeypatch.setattr(server_module, "probe", probe)
        monkeypatch.setattr(pool, "PATROL", 0.001)
        server, hired = Server(Settings(**settings), None, image_seconds=None), []
        try:
            yield await server.staff(hire, cores), hired
        finally:
            await server.stop(0)

    return start


def test_clients_are_told_when_a_replacement_comes_up_on_the_cpu(staffed):
    async def play():
        troubles, told = [], []
        async with staffed(machine(24), 4, troubles) as (info, workers):
            told.append((info.backend, info.backend_note))
            for worker in workers:
                troubles.append("the GPU has gone")
                worker.kill()
                while not worker.is_alive():
                    await asyncio.sleep(0.001)
                told.append((info.backend, info.backend_note))
        return told

    assert asyncio.run(asyncio.wait_for(play(), 20)) == [
        ("gpu", ""),
        ("gpu", "1 of 2 workers count on the CPU; the GPU has gone"),
        ("cpu", "the GPU has gone"),
    ]


def test_if_the_first_worker_disagrees_no_other_tries_a_gpu(staffed):
    async def play():
        async with staffed(machine(24, 24), 5, ["it disagrees"]) as (info, workers):
            return info.backend, info.backend_note, info.workers, places(each.setup for each in workers[1:])

    assert asyncio.run(play()) == ("cpu", "it disagrees", 5, {"cpu": 4})


def test_without_a_usable_gpu_auto_says_why_and_gpu_refuses(staffed):
    async def play(backend):
        async with staffed([], 3, [], note="GPU 0 is busy", backend=backend) as (info, _):
            return info.backend, info.backend_note, info.workers

    assert asyncio.run(play("auto")) == ("cpu", "GPU 0 is busy", 3)
    with pytest.raises(BackendError, match="GPU 0 is busy"):
        asyncio.run(play("gpu"))


@pytest.mark.parametrize(
    ("cupy", "cause"),
    [("import os; os._exit(9)", "ended with status 9"), ("import time; time.sleep(60)", "did not answer")],
)
def test_a_driver_that_crashes_or_hangs_does_not_take_the_server(tmp_path, monkeypatch, cupy, cause):
    (tmp_path / "cupy.py").write_text(cupy)
    (tmp_path / "cucim.py").touch()
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    monkeypatch.setattr(gpu_probe, "LONGEST_PROBE", 0.2 if "sleep" in cupy else 60)
    gpus, note = asyncio.run(gpu_probe.probe(None))
    assert gpus == [] and cause in note


@pytest.fixture
def first_gpu_taken(monkeypatch):
    """CuPy on three GPUs in exclusive mode, of which another program has the first."""
    current = [0]

    def set_device(index):  # Since CUDA 12, this opens a context.
        if index == 0:
            raise OSError("cudaErrorDevicesUnavailable")
        current[0] = index

    class Device:
        def __init__(self, index):
            self.index, self.before = index, current[0]

        def use(self):
            set_device(self.index)

        __enter__ = use

        def __exit__(self, *_):
            set_device(self.before)

    runtime = SimpleNamespace(
        setDevice=set_device,
        getDeviceCount=lambda: 3,
        memGetInfo=lambda: (current[0] * GIGA, 8 * GIGA),
        deviceGetAttribute=lambda name, _index: {20: 3}[name],
        CUDARuntimeError=OSError,
    )
    cuda = SimpleNamespace(runtime=runtime, Device=Device, Stream=lambda **_: contextlib.nullcontext())
    blocks = SimpleNamespace(free_all_blocks=lambda: None)
    pools = dict.fromkeys(("get_default_memory_pool", "get_default_pinned_memory_pool"), lambda: blocks)
    monkeypatch.setitem(sys.modules, "cupy", SimpleNamespace(cuda=cuda, **pools))
    monkeypatch.setitem(sys.modules, "cupy.cuda", cuda)
    monkeypatch.setattr(device, "why_unavailable", lambda: None)
    monkeypatch.setattr(device, "_idle_streams", defaultdict(list))
    return current


def test_work_on_one_gpu_opens_no_context_on_the_first(first_gpu_taken):
    with device.own_stream(2):
        assert first_gpu_taken == [2]
    first_gpu_taken[0] = 0  # As in a new thread.
    device.free_memory(1)
    assert first_gpu_taken == [1]


def test_a_gpu_that_is_taken_is_passed_over(first_gpu_taken):
    gpus, note = device.usable()
    assert gpus == [Gpu(1, GIGA, is_exclusive=True), Gpu(2, 2 * GIGA, is_exclusive=True)]
    assert note == "GPU 0 cannot be used (cudaErrorDevicesUnavailable)"
    assert device.usable(1)[0] == gpus[:1] and first_gpu_taken == [1]


@pytest.mark.parametrize(
    ("driver", "capabilities", "cupy", "expected"),
    [
        ((13, 0), [(7, 5), (8, 9)], "not installed", "colonykit[cuda13]"),
        ((13, 0), [(6, 1)], "not installed", "colonykit[cuda12]"),
        ((13, 0), [(8, 0), (7, 0)], "cupy-cuda13x 14.2.0", "colonykit[cuda12]"),
        ((12, 4), [(8, 9)], "not installed", "colonykit[cuda12]"),
        ((11, 8), [(7, 5)], "not installed", "Update the NVIDIA driver"),
        ((11, 4), [(3, 7)], "not installed", "too old"),
    ],
)
def test_doctor_advises_a_cuda_that_the_gpus_have(driver, capabilities, cupy, expected):
    assert expected in advice(driver, capabilities, {"CuPy": cupy, "cuCIM": "cucim-cu13 26.10.0"})


def test_capabilities_come_from_the_driver(monkeypatch):
    def giving(value_of):
        def call(pointer, *arguments):
            pointer._obj.value = value_of(*arguments)
            return 0

        return call

    cards = {10: {75: 6, 76: 1}, 11: {75: 8, 76: 9}}
    driver = SimpleNamespace(
        cuInit=lambda _flags: 0,
        cuDeviceGetCount=giving(lambda: 2),
        cuDeviceGet=giving(lambda index: 10 + index),
        cuDeviceGetAttribute=giving(lambda name, handle: cards[handle.value][name]),
    )
    monkeypatch.setattr(device, "_driver", lambda: driver)
    assert device.capabilities() == [(6, 1), (8, 9)]
