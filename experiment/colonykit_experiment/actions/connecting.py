"""Whatever counts for a person speaks gRPC: to the server that was named, or to one of its own."""

import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

from colonykit.errors import ParameterError
from colonykit.files.text import read_text
from colonykit.images.limits import MEGA
from colonykit_client import Client, ServerInfo
from colonykit_experiment.options import Where
from colonykit_server.settings import cores

# A private server refuses only while no worker can start. These seconds give one two more tries.
PRIVATE_RETRY_SECONDS = 5.0


@contextmanager
def connect(where: Where, images: int | None = None, *, isolated: bool = False) -> Iterator[Client]:
    """A client of the server that was named, or else of a private one, whose workers may be `isolated`."""
    with ExitStack() as stack:
        if where.server is None:
            from colonykit_server.embedded import embedded_server

            workers = where.workers or min(cores(), images or 1, 8)
            server = embedded_server(where.backend, workers, where.limits, isolated=isolated)
            address, token = stack.enter_context(server)
            yield stack.enter_context(Client(address, token=token, retry_seconds=PRIVATE_RETRY_SECONDS))
            return
        own = read_text(where.token_file).strip() if where.token_file else os.environ.get("COLONYKIT_TOKEN")
        options = {"token": own, "ca": where.ca, "cert": where.cert, "key": where.key, "tls": where.tls}
        with Client(where.server, **options, retry_seconds=5) as probe:  # type: ignore[arg-type]
            _check_server(where, probe.info())  # A wrong address should not take long to show.
        yield stack.enter_context(Client(where.server, **options, retry_seconds=120))  # type: ignore[arg-type]


def _check_server(where: Where, info: ServerInfo) -> None:
    """Only the server's own settings hold there, so it must have those that were asked for."""
    if where.backend not in ("auto", info.backend):
        raise ParameterError(
            f"--backend is {where.backend}, but the server at {where.server} computes on the {info.backend}"
        )
    for flag, asked, its_own in (
        ("--max-mb", where.max_mb, info.max_bytes / MEGA),
        ("--max-megapixels", where.max_megapixels, info.max_pixels / MEGA),
        ("--max-objects", where.max_objects, info.max_objects),
    ):
        if asked not in (None, its_own):
            raise ParameterError(
                f"{flag} is {asked:g}, but the server at {where.server} has {its_own:g}: "
                "give it to colonykit serve there, or count without --server"
            )
