"""How many workers a cluster is asked for, with a stand-in for Ray. tests/ray has the real one."""

import asyncio

import pytest

from colonykit import ServerError
from colonykit._version import __version__
from colonykit_server import cluster
from colonykit_server.jobs import Readiness
from colonykit_server.server import Server
from colonykit_server.settings import Settings
from colonykit_server.workers import ray


class Actor:
    def __init__(self, setup, *, gpus, ping_seconds):
        self.gpus = gpus

    def is_alive(self):
        return True

    async def start(self, lanes):
        return Readiness("gpu" if self.gpus else "cpu")

    def kill(self):
        pass


@pytest.fixture
def gpu_shares(monkeypatch):
    """The share of a GPU of each worker, once a cluster has had these numbers of CPUs and GPUs in turn."""

    async def play(sizes, settings):
        hired, loop, seen_all = [], asyncio.get_running_loop(), asyncio.Event()

        def resources():
            if not sizes:
                loop.call_soon_threadsafe(seen_all.set)
            if not sizes or (size := sizes.pop(0)) is None:
                raise ServerError("no answer")
            return size

        def hire(setup, **options):
            hired.append(Actor(setup, **options))
            return hired[-1]

        monkeypatch.setattr(cluster, "SURVEY_SECONDS", 0)
        monkeypatch.setattr(ray, "resources", resources)
        monkeypatch.setattr(ray, "RayWorker", hire)
        server = Server(settings, None, image_seconds=None)
        nodes = cluster.Cluster(server, settings)
        try:
            await nodes.staff()
            growing = asyncio.create_task(nodes.grow())
            await asyncio.wait_for(seen_all.wait(), 20)
            growing.cancel()
        finally:
            await server.stop(0)
        return [worker.gpus for worker in hired]

    return lambda *sizes, **settings: asyncio.run(play(list(sizes), Settings(**settings)))


def test_a_node_that_joins_first_takes_the_workers_of_one_that_was_lost(gpu_shares):
    assert gpu_shares((3, 0), (1, 0), None, (4, 0)) == [0] * 4


def test_gpus_that_join_are_taken_unless_the_cpu_was_asked_for(gpu_shares):
    assert gpu_shares((1, 0), (3, 2)) == [0, 1, 1]
    assert gpu_shares((1, 0), (3, 2), backend="cpu") == [0, 0, 0]


def test_the_cpus_beside_the_gpus_work_too_unless_the_gpu_was_asked_for(gpu_shares):
    assert gpu_shares((5, 2)) == [1, 1, 0, 0, 0]
    assert gpu_shares((5, 2), backend="gpu") == [1, 1]


def test_more_workers_than_gpus_share_them(gpu_shares):
    assert gpu_shares((8, 2), workers=3) == [0.5] * 3


@pytest.mark.parametrize(
    ("settings", "cause"), [({"workers": 3}, "has 2 CPUs"), ({"backend": "gpu"}, "has 0 GPUs")]
)
def test_a_cluster_that_is_too_small_is_an_error(gpu_shares, settings, cause):
    with pytest.raises(ServerError, match=cause):
        gpu_shares((2, 0), **settings)


def test_a_node_with_another_version_is_not_used():
    refusal = ray._Actor().start(None, 1, "0.0.1")
    assert isinstance(refusal, ServerError) and f"{__version__}, and the server 0.0.1" in str(refusal)
