import asyncio
import os
import shutil
import signal
from datetime import UTC, datetime, timedelta

import grpc
import pytest
import trustme
from grpc_reflection.v1alpha.proto_reflection_descriptor_database import ProtoReflectionDescriptorDatabase

from colonykit import ParameterError, ServerError
from colonykit.images.limits import Limits
from colonykit_client import Client
from colonykit_proto.v1 import colonykit_pb2 as pb
from colonykit_server import refusals as refusal_log
from colonykit_server.certificates import Certificates
from colonykit_server.embedded import embedded_server
from colonykit_server.settings import Settings
from helpers import encode, plate, run, save, start_server, until
from wire import Feed, station, statuses, upload

PNG, TOKEN = encode(plate().image), "0123456789abcdef-secret"
NEW_TOKEN = "fedcba9876543210-secret"


@pytest.fixture(scope="module")
def keys(tmp_path_factory):
    folder, lab, stranger = tmp_path_factory.mktemp("keys"), trustme.CA(), trustme.CA()
    lab.cert_pem.write_to_path(folder / "ca.pem")
    stranger.cert_pem.write_to_path(folder / "stranger-ca.pem")
    now, day = datetime.now(UTC), timedelta(days=1)
    for name, authority, dates in (
        ("server", lab, {}),
        ("station", lab, {}),
        ("stranger", stranger, {}),
        ("expired", lab, {"not_after": now - day}),
        ("early", lab, {"not_before": now + day}),
    ):
        issued = authority.issue_cert("127.0.0.1", common_name=name, **dates)
        issued.cert_chain_pems[0].write_to_path(folder / f"{name}.pem")
        issued.private_key_pem.write_to_path(folder / f"{name}.key")
    (folder / "tokens").write_bytes(
        f"# stations\r\nscanner 2: {TOKEN}  # radiobiology-core\r\n".encode("utf-16")
    )
    (folder / "token").write_text(TOKEN + "\n")
    return folder


@pytest.fixture(scope="module")
def guarded(keys):
    flags = (
        "--tls-cert",
        keys / "server.pem",
        "--tls-key",
        keys / "server.key",
        "--client-ca",
        keys / "ca.pem",
        "--tokens",
        keys / "tokens",
    )
    with start_server(keys, "--workers", "1", "--metrics", "127.0.0.1:0", *flags) as running:
        yield running


@pytest.fixture
def reload(guarded, keys):
    """Write files of the server and send it SIGHUP; give why each reload failed. All is put back after."""
    before = {path: path.read_bytes() for path in keys.iterdir() if path.suffix != ".log"}

    def reloads():
        events = guarded.events("reloaded") + guarded.events("reload failed; keeping the old")
        return sorted(events, key=lambda event: event["time"])

    def write_and_hang_up(files):
        seen = len(reloads())
        for name, data in files.items():
            (keys / name).write_bytes(data)
        for pid in (guarded.process.pid, *guarded.workers()):
            os.kill(pid, signal.SIGHUP)
        until(lambda: len(reloads()) == seen + 2, 30)
        return {event["files"]: event.get("reason") for event in reloads()[seen:]}

    yield write_and_hang_up
    assert write_and_hang_up(before) == {"tokens": None, "certificates": None}
    assert not guarded.events("replacing a worker")


def bearer(token):
    return (("authorization", f"Bearer {token}"),)


def answer_to(server, channel_credentials, token):
    with station(server.address, channel_credentials) as stub:
        return (
            stub.GetServerInfo.future(pb.GetServerInfoRequest(), metadata=bearer(token), timeout=30)
            .code()
            .name
        )


def credentials(keys, name):
    own = [(keys / f"{name}.{end}").read_bytes() for end in ("key", "pem")] if name else []
    return grpc.ssl_channel_credentials((keys / "ca.pem").read_bytes(), *own)


def refusals(stub, metadata):
    """The stream sends nothing at all, so its refusal cannot have waited for an image."""
    feed = Feed()
    calls = [
        stub.Segment.future(pb.SegmentRequest(image=PNG), metadata=metadata, timeout=30),
        stub.SegmentStream(feed, metadata=metadata, timeout=30),
        stub.GetServerInfo.future(pb.GetServerInfoRequest(), metadata=metadata, timeout=30),
    ]
    codes = {call.code() for call in calls}
    feed.close()
    return codes


def test_a_station_with_certificate_and_token_is_served_and_named(guarded, keys, tmp_path):
    flags = (
        "--ca",
        keys / "ca.pem",
        "--cert",
        keys / "station.pem",
        "--key",
        keys / "station.key",
        "--token-file",
        keys / "token",
    )
    assert (
        run(
            "count", save(tmp_path / "a.png"), "--out", tmp_path / "out", "--server", guarded.address, *flags
        ).returncode
        == 0
    )
    assert until(lambda: guarded.events("image"))[0]["client"] == "scanner 2"
    assert TOKEN not in guarded.log.read_text()


@pytest.mark.parametrize(
    "metadata", [(), (("authorization", f"Bearer {TOKEN}x"),), (("authorization", "Bearer "),)]
)
def test_without_the_token_only_health_answers(guarded, keys, metadata):
    with station(guarded.address, credentials(keys, "station")) as stub:
        assert refusals(stub, metadata) == {grpc.StatusCode.UNAUTHENTICATED} and stub.is_serving()
        with pytest.raises(grpc.RpcError, match="UNAUTHENTICATED"):
            ProtoReflectionDescriptorDatabase(stub.channel).get_services()
    assert TOKEN not in guarded.log.read_text()


@pytest.mark.parametrize("certificate", ["stranger", None, "plain text"])
def test_without_the_certificate_nothing_connects(guarded, keys, certificate):
    with station(
        guarded.address, None if certificate == "plain text" else credentials(keys, certificate)
    ) as stub:
        assert refusals(stub, (("authorization", f"Bearer {TOKEN}"),)) == {grpc.StatusCode.UNAVAILABLE}


@pytest.mark.parametrize("partial", [{}, {"tokens": "t"}, {"tls_cert": "c", "tls_key": "k"}])
def test_listening_beyond_loopback_needs_protection_or_insecure(partial):
    with pytest.raises(ParameterError, match="--insecure"):
        Settings(listen="0.0.0.0:50051", **partial)
    assert Settings(listen="0.0.0.0:50051", insecure=True, **partial).insecure
    assert Settings().listen.startswith("127.0.0.1:")


def test_refused_calls_are_all_counted_but_seldom_logged(guarded, keys):
    names = [f'colonykit_refused_calls_total{{reason="{why}"}}' for why in ("unknown_token", "no_token")]
    before = guarded.metric(names[0]), guarded.metric(names[1]), len(guarded.events("call refused"))
    with station(guarded.address, credentials(keys, "station")) as stub:
        for metadata in [bearer("radiobiology-core")] * 4 + [()]:
            assert refusals(stub, metadata) == {grpc.StatusCode.UNAUTHENTICATED}
    assert (guarded.metric(names[0]) - before[0], guarded.metric(names[1]) - before[1]) == (12, 3)
    lines = guarded.events("call refused")
    assert len(lines) - before[2] <= 2 and {line["reason"] for line in lines} == {"unknown_token", "no_token"}
    assert "127.0.0.1" in lines[0]["peer"] and "radiobiology" not in guarded.log.read_text()


def test_the_log_of_refusals_is_bounded_and_says_what_it_left_out(monkeypatch, caplog):
    monkeypatch.setattr(refusal_log, "PERIOD_SECONDS", 0)

    async def flood():
        log = refusal_log.RefusalLog()
        for host in range(50):
            for port in range(3):
                log.add(f"ipv4:127.0.0.{host}:{port}", "no_token")
        await asyncio.sleep(0.01)
        log.add("ipv4:127.0.0.0:1", "no_token")

    asyncio.run(flood())
    assert caplog.messages == ["call refused"] * 20 + ["more calls refused", "call refused"]
    assert caplog.records[20].calls == 130


def test_images_and_bytes_are_counted_for_each_named_client(guarded, keys, reload):
    reload({"tokens": f"left {TOKEN}\nright {NEW_TOKEN}".encode()})
    with station(guarded.address, credentials(keys, "station")) as stub:
        stub.Segment(pb.SegmentRequest(image=PNG), metadata=bearer(TOKEN))
        list(stub.SegmentStream(iter([*upload("a", PNG), *upload("b", b"junk")]), metadata=bearer(NEW_TOKEN)))
    expected = {
        'bytes_total{client="left"}': len(PNG),
        'bytes_total{client="right"}': len(PNG) + 4,
        'images_total{client="left",outcome="OK"}': 1,
        'images_total{client="right",outcome="OK"}': 1,
        'images_total{client="right",outcome="INVALID_ARGUMENT"}': 1,
    }
    assert {name: guarded.metric(f"colonykit_client_{name}") for name in expected} == expected


def test_clients_without_a_name_share_one_series(server):
    before = server.metric('colonykit_client_bytes_total{client=""}')
    for _ in range(2):
        with station(server.address) as stub:
            stub.Segment(pb.SegmentRequest(image=PNG))
    assert server.metric('colonykit_client_bytes_total{client=""}') - before == 2 * len(PNG)


def test_sighup_with_nothing_to_reload_leaves_the_server_serving(server):
    server.process.send_signal(signal.SIGHUP)
    server.wait_for("nothing to reload")
    with station(server.address) as stub:
        assert stub.is_serving()


def test_a_revoked_token_gets_its_accepted_images_and_no_more(guarded, keys, reload):
    with station(guarded.address, credentials(keys, "station")) as stub:
        (worker,), feed, parts = guarded.workers(), Feed(upload("before", PNG)), []
        os.kill(worker, signal.SIGSTOP)
        stream = stub.SegmentStream(feed, metadata=bearer(TOKEN), timeout=60)
        assert next(stream).progress.stage == "queued"
        reload({"tokens": f"scanner-3 {NEW_TOKEN}".encode()})
        feed.send(upload("after", PNG))
        os.kill(worker, signal.SIGCONT)
        with pytest.raises(grpc.RpcError, match="UNAUTHENTICATED"):
            parts.extend(stream)
        feed.close()
    assert statuses(parts) == [("before", "OK", "")]
    assert answer_to(guarded, credentials(keys, "station"), TOKEN) == "UNAUTHENTICATED"
    assert answer_to(guarded, credentials(keys, "station"), NEW_TOKEN) == "OK"


def test_new_certificates_serve_new_connections_and_open_ones_go_on(guarded, keys, reload):
    ca, key, chain = (
        (keys / name).read_bytes() for name in ("stranger-ca.pem", "stranger.key", "stranger.pem")
    )
    old, new = credentials(keys, "station"), grpc.ssl_channel_credentials(ca, key, chain)
    old_station = grpc.ssl_channel_credentials(
        ca, (keys / "station.key").read_bytes(), (keys / "station.pem").read_bytes()
    )
    with station(guarded.address, old) as open_connection:
        assert open_connection.is_serving()
        failures = reload({"server.pem": chain, "server.key": key, "ca.pem": ca, "tokens": b"oops"})
        assert open_connection.is_serving()
    assert failures["certificates"] is None and "line 1" in failures["tokens"]
    answers = [answer_to(guarded, each, TOKEN) for each in (new, old, old_station, new)]
    assert answers == ["OK", "UNAVAILABLE", "UNAVAILABLE", "OK"]


def test_bad_certificates_are_not_taken_and_do_not_hold_up_the_tokens(guarded, keys, reload):
    failed = 'colonykit_reloads_total{files="certificates",outcome="failed"}'
    before = guarded.metric(failed)
    failures = reload(
        {"server.pem": (keys / "stranger.pem").read_bytes(), "tokens": f"a {NEW_TOKEN}".encode()}
    )
    assert failures["tokens"] is None and "does not fit" in failures["certificates"]
    assert answer_to(guarded, credentials(keys, "station"), NEW_TOKEN) == "OK"
    assert guarded.metric(failed) == before + 1 and NEW_TOKEN not in guarded.log.read_text()


@pytest.mark.parametrize(
    ("names", "cause"),
    [
        (("expired.pem", "expired.key", "ca.pem"), "has expired"),
        (("early.pem", "early.key", "ca.pem"), "not yet valid"),
        (("server.pem", "station.key", "ca.pem"), "does not fit"),
        (("server.pem", "server.key", "server.key"), "holds no certificate"),
        (("server.pem", "token", "ca.pem"), "not a PEM file"),
        (("server.pem", "absent.key", "ca.pem"), "No such file"),
    ],
)
def test_bad_certificate_files_are_named(keys, names, cause):
    with pytest.raises(ParameterError, match=cause):
        Certificates(*(keys / name for name in names))


@pytest.mark.parametrize("name", ["server.pem", "ca.pem"])
def test_a_chain_or_bundle_that_is_half_written_is_refused(keys, tmp_path, name):
    copies = [shutil.copy(keys / each, tmp_path / each) for each in ("server.pem", "server.key", "ca.pem")]
    whole = (keys / name).read_text() + (keys / "ca.pem").read_text()
    (tmp_path / name).write_text(f"Subject: Universität\n{whole}", "utf-16", newline="\r\n")
    certificates = Certificates(*copies)
    (tmp_path / name).write_text(whole[:-200])
    with pytest.raises(ParameterError, match=f"{name}: certificate 2 is damaged"):
        certificates.reload()


def test_the_embedded_server_is_private():
    with (
        embedded_server("cpu", 1, Limits()) as (address, token),
        Client(address) as stranger,
        Client(address, token=token) as owner,
    ):
        assert address.startswith("127.0.0.1:") and owner.info().workers == 1
        with pytest.raises(ServerError, match="UNAUTHENTICATED"):
            stranger.segment(PNG)
