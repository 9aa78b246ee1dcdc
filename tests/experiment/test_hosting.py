"""What a shared server does with its disk, its memory and its processor."""

import threading
from collections import namedtuple

import pytest

from colonykit.errors import NoRoomError
from colonykit.images.limits import Limits
from colonykit_client import Client
from colonykit_experiment.hosting import host as hosting
from colonykit_experiment.hosting import quota
from colonykit_experiment.hosting.host import Host
from colonykit_experiment.live import tutor
from colonykit_experiment.live.premises import Premises
from helpers import encode, until
from labs import picture


@pytest.fixture
def host(tmp_path, server, monkeypatch):
    monkeypatch.setattr(hosting, "TIDYING_SECONDS", 0.05)
    host = Host(tmp_path, Premises(lambda _: Client(server.address), Limits()), 2, 30, print)
    yield host
    host.stop()


def test_a_disk_that_is_nearly_full_takes_no_image_and_keeps_room_for_edits(host, monkeypatch):
    entry = host.create("ada", "one")
    host.add_image("ada", "one", "a.png", encode(picture(0).image), {})
    monkeypatch.setattr(quota.shutil, "disk_usage", lambda _: namedtuple("Usage", "free")(quota.KEPT_FREE))
    with pytest.raises(NoRoomError, match="disk is full"):
        host.add_image("ada", "one", "b.png", encode(picture(1).image), {})
    with host.visit("ada", entry) as experiment:
        until(lambda: not experiment.has_work)
        experiment.correct("a", remove=[1])
        assert [row["count"] for row in experiment.summary()] == [5]


def test_uploads_side_by_side_share_one_quota(host):
    entry = host.create("ada", "one")
    with host.quota.room_in(entry) as first, host.quota.room_in(entry) as second:
        first(1_200_000)
        with pytest.raises(NoRoomError):
            second(1_200_000)
    with host.quota.room_in(entry) as later:
        later(1_200_000)


def test_an_experiment_is_closed_once_it_is_idle_and_done(host, monkeypatch):
    monkeypatch.setattr(hosting, "IDLE_SECONDS", 0)
    entry = host.create("ada", "one")
    host.add_image("ada", "one", "a.png", encode(picture(0).image), {})
    until(lambda: not host.open_experiments)
    assert ",6,ok," in (host.catalogue.results_of(entry) / "summary.csv").read_text()
    assert not host.catalogue.find("ada", entry.id, "own").is_open


def test_experiments_learn_one_at_a_time(host, monkeypatch):
    running, may_end = [], threading.Event()

    def outcome(own, _):
        running.append(own)
        may_end.wait(60)
        return {"error": "done", "remarks": []}

    monkeypatch.setattr(tutor, "need_pytorch", lambda: None)
    monkeypatch.setattr(tutor.Tutor, "_outcome", outcome)
    with (
        host.visit("ada", host.create("ada", "one")) as first,
        host.visit("bob", host.create("bob", "two")) as second,
    ):
        first.learn()
        until(lambda: running)
        second.learn()
        until(lambda: second.pieces_since(0)["pieces"]["learning"].get("is_waiting"))
        assert len(running) == 1
        may_end.set()
        until(lambda: "error" in second.pieces_since(0)["pieces"]["learning"])
