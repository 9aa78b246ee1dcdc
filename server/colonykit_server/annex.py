"""What `serve` may run beside the RPCs: the app, of whose experiments the server knows nothing."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, Protocol

from colonykit.images.sources import Buffer, Frame
from colonykit_server.meters import Meters
from colonykit_server.security import Tokens


@dataclass(frozen=True)
class Access:
    """What the server gives its annex."""

    tokens: Tokens  # of the token file, as it is now
    address: str  # on loopback, where the same queue takes images without TLS
    token_for: Callable[[str], str]  # with which to count at that address under somebody's name
    meters: Meters


class Annex(Protocol):
    """Each method may block, and is called in a thread."""

    def start(self, access: Access) -> None: ...

    def add_image(
        self, client: str, experiment: str, name: str, image: Buffer | Frame, sample: Mapping[str, Any]
    ) -> tuple[str, bool]:
        """Return the name of its file, and whether it is new."""

    def reload_certificate(self) -> None: ...

    def stop(self) -> None: ...
