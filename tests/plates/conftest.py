import pytest


@pytest.fixture(autouse=True)
def _default_quality(monkeypatch):
    """These are tests of the method, so they count as a user would."""
    monkeypatch.delenv("COLONYKIT_QUALITY")
