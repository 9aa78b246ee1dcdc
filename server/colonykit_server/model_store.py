"""The models that clients have sent, so that each need send its own only once."""

from collections import OrderedDict

from colonykit.errors import UnknownModelError
from colonykit_proto.v1 import colonykit_pb2 as pb

# Bytes that an entry is taken to hold at least, so that tiny files cannot make the store endless.
LEAST_SIZE = 2**16


class ModelStore:
    """A model is kept under its client's name, and no other can use it. The longest unused goes first."""

    def __init__(self, most_bytes: int) -> None:
        self._files = OrderedDict[tuple[str, str], bytes]()
        self._room = most_bytes

    def complete(self, client: str, header: pb.ImageHeader) -> None:
        """Keep the model that a checked header brings, or put into it the one that it names."""
        if not header.params.HasField("model"):
            return
        key = client, header.params.model
        if key in self._files:
            self._files.move_to_end(key)
            header.model = self._files[key]
        elif header.model:
            self._keep(key, header.model)
        else:
            raise UnknownModelError(
                f"the server does not hold the model {header.params.model}: send its file"
            )

    def _keep(self, key: tuple[str, str], file: bytes) -> None:
        self._files[key] = file
        self._room -= max(len(file), LEAST_SIZE)
        while self._room < 0:
            _, oldest = self._files.popitem(last=False)
            self._room += max(len(oldest), LEAST_SIZE)
