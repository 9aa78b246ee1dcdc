"""The server's TLS files, which can be replaced while it serves."""

import re
import socket
import ssl
from collections import deque
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import grpc

from colonykit.errors import ParameterError
from colonykit.files.text import read_text

# Seconds for a handshake within this machine, however busy it is.
HANDSHAKE_SECONDS = 30.0
# OpenSSL's codes for a certificate that is not yet valid, and for one that has expired.
OUT_OF_DATE = (9, 10)

# From the start of a certificate to its end, or to where the file was cut short.
_CERTIFICATE = re.compile(r"-----BEGIN CERTIFICATE-----.*?(?:-----END CERTIFICATE-----|\Z)", re.DOTALL)


class Certificates:
    """Keep this object for as long as the server listens: gRPC calls `credentials`, but does not hold it."""

    def __init__(self, chain: Path, key: Path, client_ca: Path | None) -> None:
        self._chain, self._key, self._client_ca = chain, key, client_ca
        self._fresh: deque[grpc.ServerCertificateConfiguration] = deque(maxlen=1)
        self.credentials = grpc.dynamic_ssl_server_credentials(
            self._read(),
            self._take_fresh,  # type: ignore[arg-type]  # gRPC documents None, but its stubs lack it.
            require_client_authentication=bool(client_ca),
        )

    def reload(self) -> None:
        """Use the files as they are now for new connections; if they are bad, raise and change nothing."""
        self._fresh.append(self._read())

    def _take_fresh(self) -> grpc.ServerCertificateConfiguration | None:
        """gRPC asks before each handshake, from any of its threads. None keeps what it has."""
        try:
            return self._fresh.pop()
        except IndexError:
            return None

    def _read(self) -> grpc.ServerCertificateConfiguration:
        chain, key = _read_pem(self._chain), _read_pem(self._key)
        authority = _read_pem(self._client_ca) if self._client_ca else None
        self._rehearse(key, chain, authority)
        return grpc.ssl_server_certificate_configuration([(key, chain)], authority)

    def _rehearse(self, key: bytes, chain: bytes, authority: bytes | None) -> None:
        """Shake hands once with an empty server on loopback, since gRPC does not say if a reload failed."""
        server = grpc.server(ThreadPoolExecutor(1), options=[("grpc.so_reuseport", 0)])
        try:
            port = server.add_secure_port(
                "127.0.0.1:0", grpc.ssl_server_credentials([(key, chain)], authority)
            )
        except RuntimeError as error:
            raise ParameterError(
                f"the key {self._key} does not fit the certificate {self._chain}, or has a passphrase"
                + (f", or {self._client_ca} holds no certificate" if authority else "")
            ) from error
        server.start()
        try:
            _shake_hands(port, chain)
        except ssl.SSLCertVerificationError as error:
            if error.verify_code in OUT_OF_DATE:  # All else about trust is for the stations to judge.
                raise ParameterError(f"{self._chain}: {error.verify_message}") from error
        except OSError as error:
            raise ParameterError(f"no TLS handshake succeeds with {self._chain}: {error}") from error
        finally:
            server.stop(None).wait()


def _shake_hands(port: int, chain: bytes) -> None:
    """Connect to a port on loopback, trusting only the first certificate of `chain`."""
    client = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    client.check_hostname = False
    client.verify_flags |= ssl.VERIFY_X509_PARTIAL_CHAIN
    client.set_alpn_protocols(["h2"])
    if own := _CERTIFICATE.search(chain.decode()):
        client.load_verify_locations(cadata=own[0])
    with socket.create_connection(("127.0.0.1", port), HANDSHAKE_SECONDS) as connection:
        client.wrap_socket(connection).close()


def _read_pem(path: Path) -> bytes:
    """Read a PEM file whose certificates are all whole: gRPC would stop at a damaged one without a word."""
    text = read_text(path)
    if "-----BEGIN" not in text:
        raise ParameterError(f"{path} is not a PEM file")
    for number, certificate in enumerate(_CERTIFICATE.findall(text), start=1):
        try:
            ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT).load_verify_locations(cadata=certificate)
        except (ssl.SSLError, TypeError, ValueError) as error:  # The last two if it is not plain ASCII.
            raise ParameterError(f"{path}: certificate {number} is damaged or cut short") from error
    return text.encode()
