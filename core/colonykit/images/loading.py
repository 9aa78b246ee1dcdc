"""Read images as labs save them. The content decides the format, never the name."""

import os
from collections.abc import Callable
from dataclasses import replace
from typing import BinaryIO

import numpy as np

from colonykit.errors import ImageError
from colonykit.images.failures import decoding
from colonykit.images.formats import HEAD, READ_FORMATS, file_format, refuse_unread_format
from colonykit.images.limits import Limits
from colonykit.images.picture import Picture, from_array
from colonykit.images.sources import Frame, Source, file_name, file_size, open_file
from colonykit.images.stacks import CutPage, page_index, read_stack
from colonykit.images.tags import Decoded


def load(
    source: Source,
    limits: Limits | None = None,
    *,
    page: int | None = None,
    at_least: int = 0,
    allocate: Callable[[int], np.ndarray] | None = None,
) -> Picture:
    """The image in `source`, upright. `page` counts from 1, and is needed for a stack.

    With `at_least`, a JPEG file may come at a reduced size whose longer side has that many pixels. It is
    decoded into the buffer that `allocate` gives for a number of bytes, such as `Backend.host_buffer`.
    """
    limits = limits or Limits()
    if isinstance(source, Frame):
        return from_array(source.pixels(limits), limits)
    if not isinstance(source, str | os.PathLike | bytes | bytearray | memoryview):
        return from_array(np.asarray(source), limits)
    if isinstance(source, CutPage) and page == source.page:
        page = None
    with open_file(source) as file:
        decoded = _decode(file, file_name(source), limits, page, at_least, allocate)
    return replace(from_array(decoded.upright(), limits), scale=decoded.scale())


def _decode(
    file: BinaryIO,
    name: str,
    limits: Limits,
    page: int | None,
    at_least: int,
    allocate: Callable[[int], np.ndarray] | None,
) -> Decoded:
    head = file.read(HEAD)
    if not head:
        raise ImageError("the file is empty")
    refuse_unread_format(head, name)
    format_name = file_format(head)
    if format_name is None:
        raise ImageError(f"the file is not an image: it is none of {', '.join(READ_FORMATS)}")

    stack = read_stack(file, limits)
    if stack is None or stack.pages == 1:  # In a stack, the limit holds for each page.
        limits.check_bytes(file_size(file))
    if stack:
        return stack.decode(page, limits)
    page_index(page, 1)
    with decoding(format_name, limits) as watched:
        from colonykit.images.photos import decode_photo

        file.seek(0)
        return decode_photo(file.read(), format_name, watched, at_least, allocate)
