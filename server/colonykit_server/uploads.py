"""Put the chunks of one image together."""

import io

from colonykit.errors import ImageError
from colonykit.images.limits import LARGE_FILE
from colonykit_proto.v1 import colonykit_pb2 as pb

# Smaller chunks are joined, so that a stream of single bytes costs no more memory than it declared.
SMALL_CHUNK = 2**12


class Upload:
    def __init__(self, header: pb.ImageHeader) -> None:
        self.header = header
        self.size = header.size_bytes + header.mask_size_bytes
        self.received = 0
        self.chunks: list[bytes] = []
        # A large file is gathered whole, since to join its chunks later would take twice the memory.
        self._least_chunk = self.size if self.size > LARGE_FILE else SMALL_CHUNK
        self._gathered = io.BytesIO()

    @property
    def is_complete(self) -> bool:
        return self.received == self.size

    def add(self, chunk: pb.Chunk) -> None:
        data = chunk.data
        if chunk.HasField("offset") and chunk.offset != self.received:
            raise ImageError(
                f"chunks are out of order: one starts at byte {chunk.offset}, where {self.received} was next"
            )
        if self.received + len(data) > self.size:
            raise ImageError(f"the chunks hold more than the {self.size} bytes that the header announced")
        self.received += len(data)
        self._gathered.write(data)
        if self._gathered.tell() >= self._least_chunk or self.is_complete:
            self.chunks.append(self._gathered.getvalue())
            self._gathered = io.BytesIO()

    def cut_short(self) -> ImageError:
        return ImageError(
            f"the image ended after {self.received} of the {self.size} bytes that its header announced"
        )
