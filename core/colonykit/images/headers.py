"""What the headers of JPEG, WebP, JPEG 2000 and JPEG XL files say, where no library tells it beforehand."""

import re
import struct
from dataclasses import dataclass

# A marker, as opposed to a stuffed byte, a restart or a fill byte among a JPEG file's blocks.
JPEG_MARKER = re.compile(rb"\xff[^\x00\x01\xd0-\xd8\xff]")
END_OF_IMAGE = b"\xff\xd9"
# Width over height, by the code in a JPEG XL header. The code 0 says that a width follows.
JXL_RATIOS = {1: (1, 1), 2: (12, 10), 3: (4, 3), 4: (3, 2), 5: (16, 9), 6: (5, 4), 7: (2, 1)}
# A number in a JPEG XL header takes one of four forms: an offset, and the bits that are added to it.
Forms = tuple[tuple[int, int], ...]
JXL_SIDE: Forms = ((1, 9), (1, 13), (1, 18), (1, 30))
JXL_PREVIEW_EIGHTHS: Forms = ((16, 0), (32, 0), (1, 5), (33, 9))
JXL_PREVIEW_SIDE: Forms = ((1, 6), (65, 8), (321, 10), (1345, 12))


def first_jpeg(data: bytes) -> bytes:
    """A JPEG file up to the marker that ends its first picture. Phones append depth maps and videos."""
    position = 2
    while marker := JPEG_MARKER.search(data, position):
        if marker[0] == END_OF_IMAGE:
            return data[: marker.start()]
        position = marker.end() + int.from_bytes(data[marker.end() : marker.end() + 2])
    return data


def webp_size(data: bytes) -> tuple[int, int]:
    """Width and height. libwebp sets memory aside for them as it opens a file."""
    if data[12:16] == b"VP8 ":
        width, height = struct.unpack_from("<HH", data, 26)
        return width % 2**14, height % 2**14
    start, count = (21, 14) if data[12:16] == b"VP8L" else (24, 24)
    bits = _Bits(struct.unpack_from("6s", data, start)[0])
    return 1 + bits.take(count), 1 + bits.take(count)


def jpeg2000_shape(data: bytes) -> tuple[int, int, int]:
    """Width, height and channels, as the decoder will find them in the codestream."""
    start = 0 if data.startswith(b"\xff\x4f") else _box(data, b"jp2c")[1]
    right, bottom, left, top = struct.unpack_from(">4I", data, start + 8)
    return right - left, bottom - top, struct.unpack_from(">H", data, start + 40)[0]


@dataclass(frozen=True)
class JxlHeader:
    width: int
    height: int
    is_animated: bool


def jpegxl_header(data: bytes) -> JxlHeader:
    bits = _Bits(_jxl_codestream(data)[2:])
    width, height = _jxl_size(bits)
    is_all_default = bits.take(1)
    if is_all_default or not bits.take(1):
        return JxlHeader(width, height, is_animated=False)
    bits.take(3)  # The orientation.
    if bits.take(1):  # A size to show it at.
        _jxl_size(bits)
    if bits.take(1):  # A preview.
        forms = JXL_PREVIEW_EIGHTHS if bits.take(1) else JXL_PREVIEW_SIDE
        bits.number(forms)
        if bits.take(3) not in JXL_RATIOS:
            bits.number(forms)
    return JxlHeader(width, height, is_animated=bool(bits.take(1)))


class _Bits:
    """Bytes as a run of bits, the lowest first."""

    def __init__(self, data: bytes) -> None:
        self._rest = int.from_bytes(data, "little")

    def take(self, count: int) -> int:
        self._rest, taken = divmod(self._rest, 2**count)
        return taken

    def number(self, forms: Forms) -> int:
        offset, count = forms[self.take(2)]
        return offset + self.take(count)


def _jxl_size(bits: _Bits) -> tuple[int, int]:
    is_in_eighths = bits.take(1)

    def side() -> int:
        return 8 * (1 + bits.take(5)) if is_in_eighths else bits.number(JXL_SIDE)

    height = side()
    ratio = JXL_RATIOS.get(bits.take(3))
    return height * ratio[0] // ratio[1] if ratio else side(), height


def _jxl_codestream(data: bytes, size: int = 64) -> bytes:
    """The first `size` bytes of the codestream, which a container may split among several boxes."""
    if data.startswith(b"\xff\x0a"):
        return data[:size]
    found, end = b"", 0
    while len(found) < size and end < len(data):
        kind, start, end = _box(data, b"jxlc", b"jxlp", position=end)
        start += 4 if kind == b"jxlp" else 0  # The number of the part.
        found += data[start : min(end, start + size)]
        if kind == b"jxlc":
            break
    return found


def _box(data: bytes, *kinds: bytes, position: int = 0) -> tuple[bytes, int, int]:
    """The kind, start and end of the content of the next box that is of one of `kinds`."""
    while position + 8 <= len(data):
        size, kind = struct.unpack_from(">I4s", data, position)
        start = position + 8
        if size == 1:
            size, start = struct.unpack_from(">Q", data, start)[0], start + 8
        end = max(position + size, start) if size else len(data)
        if kind in kinds:
            return kind, start, end
        position = end
    raise ValueError("it has no codestream")
