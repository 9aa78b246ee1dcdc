"""Measure what a page of a PDF file asks for, before PDFium loads it.

PDFium has no limits of its own: a form that draws itself twice, in a file of 600 bytes, takes all memory.
Nor does it tell the size of a picture's mask. So pypdf, which is plain Python, looks at the page first.
"""

import io
import logging
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import pypdf
from pypdf.generic import ContentStream, StreamObject

from colonykit.errors import LimitError
from colonykit.images.limits import Limits

# Bytes of commands on one page, with room for recognised text. A page with more is a drawing.
LONGEST_COMMANDS = 2**20
# Forms within forms: scanners use one, and each program that passes the page on may add one.
DEEPEST_FORM = 8
# Bands or layers of one page.
MOST_LAYERS = 1000

Size = tuple[int, int]  # columns and rows

# pypdf logs what it then raises, or what it has mended.
logging.getLogger("pypdf").addHandler(logging.NullHandler())


class Bounds:
    """Of the page in a file that has just one."""

    def __init__(self, data: bytes, limits: Limits) -> None:
        self.command_bytes = 0
        self.pictures: list[StreamObject] = []
        self._limits, self._names = limits, set[str]()
        with _within(limits):
            self._page = pypdf.PdfReader(io.BytesIO(data)).pages[0]
            resources = _entry(self._page, "/Resources", {})
            if _entry(resources, "/XObject"):  # Most pages of text need not be read.
                contents = _entry(self._page, "/Contents", [])
                self._follow(contents if isinstance(contents, list) else [contents], resources, depth=0)

    @property
    def may_be_scan(self) -> bool:
        return bool(self.pictures) and self.command_bytes <= LONGEST_COMMANDS

    def finest_sizes(self) -> dict[Size, Size]:
        """For the size of each picture, that of its mask if that is finer."""
        finest: dict[Size, Size] = {}
        for picture in self.pictures:
            masks = (_entry(picture, key) for key in ("/SMask", "/Mask"))
            sizes = [_size(mask) for mask in masks if isinstance(mask, StreamObject)]
            own = _size(picture)
            columns, rows = zip(finest.get(own, own), *sizes, strict=True)
            finest[own] = max(columns), max(rows)
        return finest

    def lean_file(self) -> bytes:
        """The file without the pictures that the page does not draw: it may list those of every page."""
        listed = _entry(_entry(self._page, "/Resources"), "/XObject")
        for name in set(listed) - self._names:
            del listed[name]
        writer, file = pypdf.PdfWriter(), io.BytesIO()
        with _within(self._limits):
            writer.add_page(self._page, excluded_keys=["/Annots"])
            writer.write(file)
        return file.getvalue()

    def _follow(self, contents: list[Any], resources: Any, depth: int) -> None:
        if depth > DEEPEST_FORM:
            raise LimitError(f"a page of the PDF file has forms more than {DEEPEST_FORM} deep")
        for name in self._drawn_names(contents):
            self._names.add(name)
            drawn = resources["/XObject"][name]
            if drawn["/Subtype"] == "/Image":
                self.pictures.append(drawn)
            else:
                self._follow([drawn], _entry(drawn, "/Resources", resources), depth + 1)
            if len(self.pictures) > MOST_LAYERS:
                raise LimitError(f"a page of the PDF file has more than {MOST_LAYERS} pictures")

    def _drawn_names(self, contents: list[Any]) -> list[str]:
        """The pictures and forms that the commands draw; none once the page has proved to be a drawing."""
        parts = []
        for stream in contents:
            parts.append(stream.get_object().get_data())
            self.command_bytes += len(parts[-1])
            if self.command_bytes > LONGEST_COMMANDS:
                return []
        commands = ContentStream(None, None)
        commands.set_data(b"\n".join(parts))
        return [operands[-1] for operands, operator in commands.operations if operator == b"Do"]


def _entry(dictionary: Any, key: str, default: Any = None) -> Any:
    """A value of a PDF dictionary, with any reference followed."""
    return dictionary[key] if key in dictionary else default  # noqa: SIM401 (`get` follows none)


def _size(picture: StreamObject) -> Size:
    return int(_entry(picture, "/Width")), int(_entry(picture, "/Height"))


@contextmanager
def _within(limits: Limits) -> Iterator[None]:
    """Let a picture be as large as a file, and keep pypdf's own limits on all that it unpacks."""
    try:
        with pypdf.apply_configuration(maximum_declared_stream_length=limits.max_bytes, jbig2dec_binary=None):
            yield
    except pypdf.errors.LimitReachedError as error:
        raise LimitError(f"the PDF file asks for too much ({error})") from error
