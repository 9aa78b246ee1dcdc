from pathlib import Path

import pytest

from pythons import Python


def pytest_addoption(parser):
    parser.addoption("--python", help="the Python of another platform, with colonykit installed")
    parser.addoption("--buildah", help="the launcher that tools/docker-base wrote")


def program(request, option):
    if not request.config.getoption(option):
        pytest.skip(f"it needs --{option}: run make test-newest, test-windows or test-docker")
    return Path(request.config.getoption(option)).absolute()


@pytest.fixture(scope="session")
def other(request):
    return Python(program(request, "python"))


@pytest.fixture(scope="session")
def buildah(request):
    return program(request, "buildah")


@pytest.fixture(scope="module", autouse=True)
def _default_quality():
    """A container does not see the variable, and the counts that must agree are those that users get."""
    with pytest.MonkeyPatch.context() as patch:
        patch.delenv("COLONYKIT_QUALITY")
        yield
