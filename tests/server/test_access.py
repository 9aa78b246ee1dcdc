import grpc
import pytest
import trustme
from grpc_reflection.v1alpha.proto_reflection_descriptor_database import ProtoReflectionDescriptorDatabase

from colonykit import ParameterError, ServerError
from colonykit_client import Client
from colonykit_proto.v1 import colonykit_pb2 as pb
from colonykit_server.embedded import embedded_server
from colonykit_server.security import read_tokens
from colonykit_server.settings import Settings
from helpers import encode, plate, run, save, start_server, until
from wire import Feed, station

PNG, TOKEN = encode(plate().image), "0123456789abcdef-secret"


@pytest.fixture(scope="module")
def keys(tmp_path_factory):
    folder, lab, stranger = tmp_path_factory.mktemp("keys"), trustme.CA(), trustme.CA()
    lab.cert_pem.write_to_path(folder / "ca.pem")
    for name, authority in (("server", lab), ("station", lab), ("stranger", stranger)):
        issued = authority.issue_cert("127.0.0.1", common_name=name)
        issued.cert_chain_pems[0].write_to_path(folder / f"{name}.pem")
        issued.private_key_pem.write_to_path(folder / f"{name}.key")
    (folder / "tokens").write_bytes(f"# stations\r\nscanner 2: {TOKEN}\r\n".encode("utf-16"))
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
    with start_server(keys, "--workers", "1", *flags) as running:
        yield running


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


@pytest.mark.parametrize("text", ["", "lonely-0123456789abcdef", "a short", f"a {TOKEN}\nb {TOKEN}"])
def test_a_bad_token_file_is_refused_without_repeating_it(tmp_path, text):
    (tmp_path / "tokens").write_text(text)
    with pytest.raises(ParameterError) as caught:
        read_tokens(tmp_path / "tokens")
    assert "0123456789" not in str(caught.value)


def test_the_embedded_server_is_private():
    with (
        embedded_server("cpu", 1) as (address, token),
        Client(address) as stranger,
        Client(address, token=token) as owner,
    ):
        assert address.startswith("127.0.0.1:") and owner.info().workers == 1
        with pytest.raises(ServerError, match="UNAUTHENTICATED"):
            stranger.segment(PNG)
