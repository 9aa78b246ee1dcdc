"""Each operation is tested once against its plain original, on whichever back end is under test."""

import numpy as np
import pytest

from colonykit.compute.backend import load_backend

SHAPES = [(37, 53), (1, 41), (29, 1), (64, 32)]


def pytest_generate_tests(metafunc):
    if "backend" in metafunc.fixturenames:
        orders = ["forward", "reverse", "interleave"] if metafunc.config.simulator else ["forward"]
        metafunc.parametrize(
            "backend", orders if metafunc.config.getoption("gpu") else ["cpu"], indirect=True
        )
    if "shape" in metafunc.fixturenames:
        metafunc.parametrize("shape", SHAPES, ids=str)


@pytest.fixture
def backend(request):
    if request.param in ("cpu", "forward"):
        yield load_backend("cpu") if request.param == "cpu" else request.getfixturevalue("gpu")
    else:
        with request.config.simulator.configured(**{request.param: True}):
            yield request.getfixturevalue("gpu")


@pytest.fixture
def rng():
    return np.random.default_rng(0)


@pytest.fixture(params=["rough", "flat"])
def plane(request, rng, shape):
    return rng.random(shape, np.float32) if request.param == "rough" else np.full(shape, 0.25, np.float32)


@pytest.fixture(params=[np.uint8, np.uint16])
def image(request, rng, shape):
    return rng.integers(0, np.iinfo(request.param).max, (*shape, 3), request.param, endpoint=True)
