"""Both automatic methods face the same plates."""

from pathlib import Path

import pytest

import colonykit

# A line for each test that a method does not pass yet. One that it starts to pass must leave the list.
UNMET = set(Path(__file__).with_name("unmet.txt").read_text("utf-8").splitlines())


@pytest.fixture(params=["auto", "network"])
def segment(request):
    if request.node.name in UNMET:
        request.applymarker(
            pytest.mark.xfail(strict=True, raises=AssertionError, reason="listed in unmet.txt")
        )

    def by_the_method(image, params=None, **options):
        return colonykit.segment(image, {"method": request.param, **(params or {})}, **options)

    return by_the_method
