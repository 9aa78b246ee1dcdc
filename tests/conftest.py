import os
import sys
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from colonykit.compute.backend import load_backend
from colonykit_gpu import device
from helpers import ROOT, start_server

# Tests of plumbing take the small network. Those of the method ask for the default themselves.
os.environ["COLONYKIT_QUALITY"] = "fast"

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    max_examples=60,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")

# A line for each test that the method does not pass yet. One that it starts to pass must leave the list.
UNMET = set(Path(__file__).with_name("unmet.txt").read_text("utf-8").splitlines())


def pytest_collection_modifyitems(items):
    for item in items:
        if item.name in UNMET:
            item.add_marker(pytest.mark.xfail(strict=True, raises=AssertionError, reason="in unmet.txt"))


def pytest_addoption(parser):
    parser.addoption("--gpu", action="store_true", help="test the GPU back end: on a GPU, else on ptxhost")
    parser.addoption(
        "--sequences", type=int, default=12, help="how many the state machine of experiments tries"
    )


def pytest_configure(config):
    config.simulator = None
    if config.getoption("gpu") and device.driver_version() is None:
        sys.path.insert(0, str(ROOT / "tools"))
        import ptxhost

        ptxhost.install()
        os.environ["PYTHONPATH"] = str(ROOT / "tools" / "ptxhost" / "site")  # For servers and their workers.
        config.simulator = ptxhost


@pytest.fixture(scope="session")
def gpu(request):
    if not request.config.getoption("gpu"):
        pytest.skip("run make test-gpu")
    return load_backend("gpu")


@pytest.fixture
def simulator(request, gpu):
    if request.config.simulator is None:
        pytest.skip("only the simulator can do this")
    return request.config.simulator


@pytest.fixture(autouse=True)
def _no_device_error(request):
    """A fallback to the CPU must not hide a faulty kernel."""
    yield
    if request.config.simulator:
        assert request.config.simulator.counters().errors == 0


@pytest.fixture(scope="session")
def server(tmp_path_factory):
    with start_server(
        tmp_path_factory.mktemp("server"), "--workers", "2", "--metrics", "127.0.0.1:0"
    ) as running:
        yield running
