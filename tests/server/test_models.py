"""A model is sent once, is then named by its hash, and stays its client's own."""

import asyncio

import grpc
import pytest

from colonykit import ParameterError, segment
from colonykit.errors import UnknownModelError
from colonykit.images.sources import sha256
from colonykit_client import AsyncClient, Client
from colonykit_proto import requests
from colonykit_proto.v1 import colonykit_pb2 as pb
from colonykit_proto.v1.colonykit_pb2_grpc import ColonyServiceStub
from colonykit_server.model_store import ModelStore
from facility import TOKENS, write_tokens
from helpers import encode, plate, rows, run, save, start_server
from models import blind_model, lab_model, saved

IMAGE = plate().image


@pytest.fixture(scope="module")
def small_store(tmp_path_factory):
    """A server with room for one model."""
    folder = tmp_path_factory.mktemp("models")
    write_tokens(folder)
    with start_server(folder, "--workers", 1, "--models-mb", 1, "--tokens", folder / "tokens") as running:
        yield running


@pytest.fixture
def sent(monkeypatch):
    """For each upload, whether it brought a model."""
    found, to_stream = [], requests.to_stream
    monkeypatch.setattr(
        requests,
        "to_stream",
        lambda header, *rest: (found.append(bool(header.model)), to_stream(header, *rest))[1],
    )
    return found


def test_it_is_sent_once_and_counts_as_it_does_here(server, tmp_path, sent):
    params = {"model": saved(tmp_path / "lab.ckmodel", lab_model(0.5))}
    with Client(server.address) as client:
        results = [each.result for each in client.segment_many([IMAGE] * 4, params)]
        results.append(client.segment(IMAGE, results[0].repeat_params))
    assert sent == [True, False, False, False, False]
    assert all(each.colonies == segment(IMAGE, params).colonies for each in results)
    assert {each.params["model"] for each in results} == {lab_model(0.5).sha256}


def test_both_clients_send_it_again_once_the_server_has_dropped_it(small_store, tmp_path, sent):
    seeing, blind = (
        {"model": saved(tmp_path / each.sha256[:9], each)} for each in (lab_model(), blind_model())
    )
    options = {"token": TOKENS["ada"], "retry_seconds": 0}

    async def counts():
        async with AsyncClient(small_store.address, **options) as client:
            return [(await client.segment(IMAGE, each)).count for each in (seeing, blind, seeing)]

    with Client(small_store.address, **options) as client:
        assert [client.segment(IMAGE, each).count for each in (seeing, blind, seeing)] == [24, 0, 24]
        assert [each.result.count for each in client.segment_many([IMAGE] * 3, blind)] == [0] * 3
    assert sent[:4] == [True, True, False, True]
    assert asyncio.run(counts()) == [24, 0, 24]


def test_no_client_can_use_anothers(small_store, tmp_path):
    model = lab_model(-1.1)
    with Client(small_store.address, token=TOKENS["ada"]) as ada:
        ada.segment(IMAGE, {"model": saved(tmp_path / "lab.ckmodel", model)})
    with (
        Client(small_store.address, token=TOKENS["bob"]) as bob,
        pytest.raises(ParameterError, match="not hold"),
    ):
        bob.segment(IMAGE, {"model": model.sha256})
    with Client(small_store.address, token=TOKENS["ada"]) as ada_again:
        assert ada_again.segment(IMAGE, {"model": model.sha256}).count == 24


def test_a_server_opens_no_file_for_a_client_and_checks_what_it_is_sent(server, tmp_path):
    path, damaged = saved(tmp_path / "lab.ckmodel", lab_model()), lab_model().data[:-100]
    cases = [
        (str(path), b"", "INVALID_ARGUMENT", "by no path"),
        (blind_model().sha256, lab_model().data, "INVALID_ARGUMENT", "not the SHA-256"),
        (None, lab_model().data, "INVALID_ARGUMENT", "not the SHA-256"),
        (sha256(damaged), damaged, "INVALID_ARGUMENT", "damaged"),
        ("f" * 64, bytes(3 * 2**20 + 1), "INVALID_ARGUMENT", "too large"),
        ("f" * 64, b"", "NOT_FOUND", "send its file"),
    ]
    with grpc.insecure_channel(server.address) as channel:
        for name, file, code, cause in cases:
            header = pb.ImageHeader(params=pb.Params(model=name), model=file)
            with pytest.raises(grpc.RpcError) as refusal:
                ColonyServiceStub(channel).Segment(pb.SegmentRequest(header=header, image=encode(IMAGE)))
            assert refusal.value.code().name == code and cause in refusal.value.details()


def test_the_store_drops_what_was_used_longest_ago():
    store = ModelStore(250_000)

    def use(name, file=b""):
        store.complete("ada", pb.ImageHeader(params=pb.Params(model=name), model=file))

    for name, file in (("a", bytes(100_000)), ("b", bytes(100_000)), ("a", b""), ("c", b"tiny"), ("a", b"")):
        use(name, file)
    with pytest.raises(UnknownModelError):
        use("b")


def test_the_command_counts_with_it_through_a_server(server, tmp_path):
    saved(tmp_path / "blind.ckmodel", blind_model())
    flags = "--out", "out", "--server", server.address, "--model", "blind.ckmodel"
    assert run("count", save(tmp_path / "a.png"), *flags, cwd=tmp_path).returncode == 0
    (row,) = rows(tmp_path / "out" / "summary.csv")
    assert (row["count"], row["model"]) == ("0", blind_model().sha256)
