"""Put pixels that are encoded already into a TIFF file, without decoding them."""

import struct
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from tifffile import DATATYPE


@dataclass(frozen=True)
class Value:
    """A tag's value, in the byte order of the file."""

    datatype: int
    count: int
    data: bytes


# A value as it is stored, a number, a text, or blocks of bytes at which the tag points.
Field = Value | int | str | list[bytes]


def write_tiff(directories: Sequence[Mapping[int, Field]], byteorder: str = "<") -> bytes:
    """A file with a page for each mapping of tags. `byteorder` is < or >."""
    file = bytearray(b"II*\0" if byteorder == "<" else b"MM\0*") + bytes(4)

    def append(data: bytes) -> int:
        file.extend(bytes(len(file) % 2))  # Offsets are even.
        file.extend(data)
        return len(file) - len(data)

    def stored(field: Field) -> Value:
        if isinstance(field, Value):
            return field
        if isinstance(field, str):
            return Value(DATATYPE.ASCII, len(field) + 1, field.encode("ascii") + b"\0")
        return longs([field] if isinstance(field, int) else [append(block) for block in field], byteorder)

    link = 4  # Where the offset of the next directory goes.
    for directory in directories:
        entries = []
        for code, field in sorted(directory.items()):
            value = stored(field)
            inline = value.data if len(value.data) <= 4 else struct.pack(f"{byteorder}I", append(value.data))
            entries.append(struct.pack(f"{byteorder}HHI4s", code, value.datatype, value.count, inline))
        offset = append(struct.pack(f"{byteorder}H", len(entries)) + b"".join(entries) + bytes(4))
        struct.pack_into(f"{byteorder}I", file, link, offset)
        link = len(file) - 4
    return bytes(file)


def longs(numbers: Sequence[int], byteorder: str) -> Value:
    return Value(DATATYPE.LONG, len(numbers), struct.pack(f"{byteorder}{len(numbers)}I", *numbers))
