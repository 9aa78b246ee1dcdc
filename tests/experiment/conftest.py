import pytest

from colonykit_client import Client
from labs import Lab

ANSWERS = {}


@pytest.fixture
def remembered_counts(monkeypatch):
    """The server is asked once for each image and its settings, as these tests count the same few."""
    segment = Client.segment

    def remembered(client, image, params=None, **options):
        key = bytes(image), repr(params), options.get("mask")
        if key not in ANSWERS:
            ANSWERS[key] = segment(client, image, params, **options)
        return ANSWERS[key]

    monkeypatch.setattr(Client, "segment", remembered)


@pytest.fixture
def lab(tmp_path, server, remembered_counts):
    """Three photos, which are counted, and seeded with 100, 200 and 300 cells."""
    lab = Lab(tmp_path, server)
    for number in range(3):
        lab.save(f"p{number}.png", number)
    lab.count(samples=lab.sheet("image,cells seeded\np0,100\np1,200\np2,300\n"))
    assert lab.seeded() == {"p0.png": (6, 100), "p1.png": (8, 200), "p2.png": (10, 300)}
    return lab
