import subprocess
from pathlib import Path

import pytest

from pythons import Python

STAYING = """
import ctypes, sys, time
print(sys.platform == "win32" and ctypes.windll.user32.GetDesktopWindow(), flush=True)
time.sleep(1e5)
"""


def pytest_addoption(parser):
    parser.addoption("--python", help="the Python of another platform, with colonykit installed")
    parser.addoption("--buildah", help="the launcher that tools/docker-base wrote")


def program(request, option):
    if not request.config.getoption(option):
        pytest.skip(f"it needs --{option}: run make test-newest, test-windows or test-docker")
    return Path(request.config.getoption(option)).absolute()


@pytest.fixture(scope="session")
def other(request, tmp_path_factory):
    """Wine's own processes stay up throughout. Or each command would start them, and race with their end."""
    python = Python(program(request, "python"))
    with python.started(
        tmp_path_factory.mktemp("desktop"), "-c", STAYING, stderr=subprocess.DEVNULL
    ) as process:
        assert process.stdout.readline()
        yield python


@pytest.fixture(scope="session")
def buildah(request):
    return program(request, "buildah")


@pytest.fixture(scope="module", autouse=True)
def _default_quality():
    """A container does not see the variable, and the counts that must agree are those that users get."""
    with pytest.MonkeyPatch.context() as patch:
        patch.delenv("COLONYKIT_QUALITY")
        yield
