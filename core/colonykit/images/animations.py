"""The frames of a GIF, PNG, WebP or AVIF file, as the pages of a stack."""

import io
from typing import BinaryIO

from PIL import Image

from colonykit.images import photos
from colonykit.images.limits import Limits
from colonykit.images.sources import file_size
from colonykit.images.tags import Decoded


class FrameReader:
    """A frame is painted over the one before it, so frames are quick to get only in their order."""

    def __init__(self, file: BinaryIO, format_name: str, limits: Limits) -> None:
        limits.check_bytes(file_size(file))
        self._image = photos.open_header(file.read(), format_name, limits)
        self._frames: int = getattr(self._image, "n_frames", 1)

    def __len__(self) -> int:
        return self._frames

    def decode(self, index: int, limits: Limits) -> Decoded:
        if index < self._image.tell():
            self._image.seek(0)
        limits.check_size(*self._image.size)
        while self._image.tell() < index:
            self._image.seek(self._image.tell() + 1)
            limits.check_size(*self._image.size)  # A frame of a GIF file can enlarge the picture.
        return photos.by_pillow(self._image)

    def cut(self, index: int, limits: Limits) -> bytes:
        decoded, file = self.decode(index, limits), io.BytesIO()
        dpi = decoded.dpi if decoded.scale() else None
        Image.fromarray(decoded.upright()).save(file, "PNG", compress_level=1, dpi=dpi)
        return file.getvalue()
