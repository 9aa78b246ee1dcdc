"""How a server runs."""

import ipaddress
import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from colonykit.compute.backend import BACKENDS
from colonykit.errors import ParameterError
from colonykit.files.options import check_fields, choice, number, option
from colonykit.images.limits import MEGA, Limits


def _file(meaning: str) -> Any:
    return option(meaning, Path)


@dataclass(frozen=True, kw_only=True)
class Settings:
    listen: str = option("HOST:PORT to serve on; port 0 takes a free one.", str, default="127.0.0.1:50051")
    backend: str = choice("Where to compute; auto is the GPU if one works.", *BACKENDS, default="auto")
    workers: int | None = number("Worker processes; by default one for each core.", 1, 1024, int)
    ray: str | None = option("Put the workers on a Ray cluster: local, auto or its address.", str)
    gpu_memory_mb: float | None = number(
        "Device memory that an image may take; by default its share of 80% of what is free.", 1, 1e7
    )

    queue_images: int = number("Images held at once, from upload to answer.", 1, 1e6, int, default=64)
    queue_mb: float = number("Their bytes.", 1, 1e7, default=2000.0)
    models_mb: float = number("The bytes of the models that clients have sent.", 0, 1e5, default=100.0)
    max_megapixels: float = number("The largest image.", 0.001, 2000, default=Limits.max_pixels / MEGA)
    max_mb: float = number("The largest file or frame.", 0.001, 1e5, default=Limits.max_bytes / MEGA)
    max_objects: int = number(
        "The most objects in a vessel or a plate.", 1, 1e8, int, default=Limits.max_objects
    )
    image_seconds: float = number(
        "A worker that takes longer over an image has hung.", 0.1, 1e5, default=300.0
    )
    stall_seconds: float = number(
        "A client may pause this long in an upload, or in reading.", 0.1, 1e5, default=30.0
    )
    drain_seconds: float = number("Time to finish accepted work after SIGTERM.", 0, 1e5, default=30.0)

    tls_cert: Path | None = _file("The server's certificate chain, in PEM.")
    tls_key: Path | None = _file("Its private key.")
    client_ca: Path | None = _file("Admit only clients with a certificate from this authority.")
    tokens: Path | None = _file("Admit only stations with a token: lines of NAME TOKEN. SIGHUP reloads it.")
    insecure: bool = option(
        "Listen beyond loopback without TLS or without authentication.", bool, default=False
    )
    metrics: str | None = option("HOST:PORT to serve Prometheus metrics on.", str)

    web: str | None = option("HOST:PORT to serve the app on, for the holders of --tokens.", str)
    data: Path | None = _file("The folder for the app's experiments.")
    quota_mb: float = number("What each person's experiments may hold.", 0.001, 1e9, default=20_000.0)
    trash_days: float = number("A deleted experiment can be brought back for so long.", 0, 3650, default=30.0)

    def __post_init__(self) -> None:
        check_fields(self)
        if bool(self.tls_cert) != bool(self.tls_key) or (self.client_ca and not self.tls_cert):
            raise ParameterError("TLS needs both --tls-cert and --tls-key, and --client-ca needs TLS")
        is_secure = self.tls_cert and (self.client_ca or self.tokens)
        if not (is_loopback(split_address(self.listen)[0]) or is_secure or self.insecure):
            raise ParameterError(
                f"listening on {self.listen} needs TLS (--tls-cert, --tls-key) with --tokens or --client-ca; "
                "or pass --insecure to let anyone on the network in"
            )
        if self.metrics:
            split_address(self.metrics)
        self._check_app()

    def _check_app(self) -> None:
        has_rules = (self.quota_mb, self.trash_days) != (Settings.quota_mb, Settings.trash_days)
        if (self.web or self.data or has_rules) and not (self.web and self.data and self.tokens):
            raise ParameterError(
                "the app needs all of --web, --data, and --tokens, with which people sign in"
            )
        if self.data and self.data.is_file():
            raise ParameterError(f"--data needs a folder, and {self.data} is a file")
        if self.web and not (is_loopback(split_address(self.web)[0]) or self.tls_cert or self.insecure):
            raise ParameterError(
                f"serving the app on {self.web} needs TLS (--tls-cert, --tls-key); or pass --insecure to let "
                "tokens cross the network in the clear"
            )

    @property
    def limits(self) -> Limits:
        pixels, size = round(self.max_megapixels * MEGA), round(self.max_mb * MEGA)
        return Limits(max_pixels=pixels, max_bytes=size, max_objects=self.max_objects)

    @property
    def max_message_bytes(self) -> int:
        """A unary call takes this much room until it has arrived, so it is a part of the queue."""
        return int(max(min(128.0, self.queue_mb / 4), 4.2) * MEGA)


def split_address(address: str) -> tuple[str, int]:
    host, _, port = address.rpartition(":")
    if not (host and port.isascii() and port.isdigit() and int(port) < 2**16):
        raise ParameterError(f"an address has the form HOST:PORT, such as 127.0.0.1:50051, not {address!r}")
    return host, int(port)


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host.strip("[]")).is_loopback
    except ValueError:
        return host == "localhost"


def cores() -> int:
    """The cores that this process may use, within a container's quota."""
    count = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    try:
        quota, period = Path("/sys/fs/cgroup/cpu.max").read_text().split()
        return max(1, min(count, round(int(quota) / int(period))))
    except (OSError, ValueError):
        return count
