"""`colonykit serve --web`: the app, in threads of the server's own process."""

import logging
import socket
import ssl
import threading
from collections.abc import Mapping
from contextlib import ExitStack
from typing import Any

from colonykit.errors import NoRoomError, ParameterError, ServerError
from colonykit.images.sources import Buffer, Frame
from colonykit_client import Client
from colonykit_experiment.hosting.frames import as_file
from colonykit_experiment.hosting.host import Host
from colonykit_experiment.live.premises import Premises
from colonykit_server.annex import Access
from colonykit_server.settings import Settings, split_address
from colonykit_web.serving import answering
from colonykit_web.shared.routes import make_shared_app
from colonykit_web.shared.sessions import Sessions

log = logging.getLogger("colonykit")


class SharedApp:
    def __init__(self, settings: Settings) -> None:
        """A port that is taken, or a bad certificate, shows before any worker has started."""
        assert settings.web and settings.data
        self._settings, self._folder = settings, settings.data.resolve()
        self._running = ExitStack()
        self._host: Host | None = None
        self._tls = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH) if settings.tls_cert else None
        self.reload_certificate()
        name, port = split_address(settings.web)
        family = socket.AF_INET6 if ":" in name else socket.AF_INET
        try:
            self._listener = socket.create_server((name.strip("[]"), port), family=family)
        except OSError as error:
            raise ServerError(f"cannot serve the app on {settings.web}: {error.strerror}") from error
        self._address = f"{'https' if self._tls else 'http'}://{name}:{self._listener.getsockname()[1]}/"

    def start(self, access: Access) -> None:
        settings, meters = self._settings, access.meters
        premises = Premises(
            connect=lambda person: Client(access.address, token=access.token_for(person)),
            limits=settings.limits,
            writing=threading.Lock(),
            learning_yields=True,
        )
        host = Host(self._folder, premises, settings.quota_mb, settings.trash_days, _log_remark)
        self._running.callback(host.stop)
        sessions = Sessions(self._folder / "sessions.json", access.tokens)
        self._running.enter_context(
            answering(make_shared_app(host, sessions, access), self._listener, tls=self._tls, is_shared=True)
        )
        self._host = host
        meters.add_gauge("sessions", "Sessions of the app", sessions.__len__)
        meters.add_gauge("open_experiments", "Experiments in memory", lambda: host.open_experiments)
        meters.add_gauge(
            "free_data_bytes", "Room on the disk of the experiments", lambda: host.quota.free_on_disk
        )
        log.info("app", extra={"address": self._address})

    def add_image(
        self, client: str, experiment: str, name: str, image: Buffer | Frame, sample: Mapping[str, Any]
    ) -> tuple[str, bool]:
        if self._host is None:
            raise ServerError("the server is warming up")
        try:
            return self._host.add_image(client, experiment, *as_file(name, image), sample)
        except OSError as error:
            raise NoRoomError(f"the server cannot store the image: {error.strerror}") from error

    def reload_certificate(self) -> None:
        if self._tls and self._settings.tls_cert:
            try:
                self._tls.load_cert_chain(self._settings.tls_cert, self._settings.tls_key, password="")
            except OSError as error:
                raise ParameterError(
                    f"the app cannot use {self._settings.tls_cert} with its key: {error}"
                ) from error

    def stop(self) -> None:
        self._running.close()
        self._listener.close()


def _log_remark(remark: str) -> None:
    log.warning("experiments", extra={"reason": remark.removeprefix("warning: ")})
