"""Files that can hold several images. An image library is loaded only for a file that may be one."""

import io
import os
from collections.abc import Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager
from typing import BinaryIO, Protocol

from colonykit.errors import ImageError
from colonykit.images.failures import NoScanError, decoding
from colonykit.images.formats import HEAD, file_format, may_be_animated
from colonykit.images.limits import Limits, check_pages
from colonykit.images.sources import Source, open_file
from colonykit.images.tags import Decoded


class Reader(Protocol):
    """The pages of one format, by their index from 0. The work for a page does not grow with the file."""

    def __len__(self) -> int: ...

    def decode(self, index: int, limits: Limits) -> Decoded: ...

    def cut(self, index: int, limits: Limits) -> bytes:
        """A file of this page alone, which decodes to the same pixels and scale."""


class CutPage(bytes):
    """A file of one page of a stack. `load` takes it in place of the stack, when asked for that page."""

    page: int


class Stack:
    """An open file, whose pages count from 1. It serves one thread at a time."""

    def __init__(self, reader: Reader, format_name: str) -> None:
        self._reader, self._format_name = reader, format_name
        self.pages = len(reader)

    def decode(self, page: int | None, limits: Limits) -> Decoded:
        with decoding(self._format_name, limits) as watched:
            return self._reader.decode(page_index(page, self.pages), watched)

    def cut(self, page: int, limits: Limits) -> CutPage:
        with decoding(self._format_name, limits) as watched:
            data = CutPage(self._reader.cut(page_index(page, self.pages), watched))
        data.page = page
        return data


def page_index(page: int | None, pages: int) -> int:
    if page is None and pages > 1:
        raise ImageError(f"the file is a stack of {pages} pages; say which page to count")
    if page is not None and not 1 <= page <= pages:
        raise ImageError(f"there is no page {page}: the file has {pages}")
    return (page or 1) - 1


def read_stack(file: BinaryIO, limits: Limits) -> Stack | None:
    """The pages of an open file, which may be just one; None for a format that has no pages."""
    file.seek(0)
    head = file.read(HEAD)
    file.seek(0)
    name = file_format(head)
    if name is None:
        return None
    reader: Reader
    with decoding(name, limits) as watched:
        if name == "TIFF":
            from colonykit.images.tiff import TiffReader

            reader = TiffReader(file, watched)
        elif name == "PDF":
            from colonykit.images.pdf import ScanReader

            reader = ScanReader(file, watched)
        elif may_be_animated(head):
            from colonykit.images.animations import FrameReader

            reader = FrameReader(file, name, watched)
        else:
            return None
        check_pages(len(reader))
        return Stack(reader, name)


@contextmanager
def several_pages(source: Source, limits: Limits | None = None) -> Iterator[Stack | None]:
    """The stack in `source`. None for any other image, and for one that cannot be read: counting it whole
    will name the cause."""
    with ExitStack() as files:
        try:
            stack = read_stack(files.enter_context(_opened(source)), limits or Limits())
        except ImageError:
            stack = None
        yield stack if stack and stack.pages > 1 else None


def pages_of(source: Source) -> list[int] | list[None]:
    """The page numbers of a stack; `[None]` for any other image, and for one that cannot be read."""
    with several_pages(source) as stack:
        return list(range(1, stack.pages + 1)) if stack else [None]


def is_text_pdf(path: os.PathLike[str]) -> bool:
    """Whether a PDF file is known to have no scanned page. One that cannot be read may have some."""
    try:
        with open_file(path) as file:
            read_stack(file, Limits())
    except ImageError as error:
        return isinstance(error, NoScanError)
    return False


def _opened(source: Source) -> AbstractContextManager[BinaryIO]:
    if isinstance(source, str | os.PathLike | bytes | bytearray | memoryview):
        return open_file(source)
    return io.BytesIO()
