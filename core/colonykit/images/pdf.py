"""The scanned pages of a PDF file.

A PDF file is a program from anywhere, so nothing in it is run or rendered: pypdf, which is plain Python,
finds the pictures of a page, and the decoders of the other formats read them within the same limits.
"""

import io
import logging
from collections.abc import Iterator
from contextlib import contextmanager
from typing import BinaryIO

import pypdf
from pypdf.generic import ContentStream, DictionaryObject, NameObject

from colonykit.errors import ImageError, LimitError
from colonykit.images.limits import Limits
from colonykit.images.pdf_layout import Scan, find_scan, has_scan
from colonykit.images.sources import file_size
from colonykit.images.stacks import NoScanError
from colonykit.images.tags import Decoded

# pypdf logs what it then raises, or what it has mended.
logging.getLogger("pypdf").addHandler(logging.NullHandler())


class ScanReader:
    def __init__(self, file: BinaryIO, limits: Limits) -> None:
        limits.check_bytes(file_size(file))
        with _within(limits):
            reader = pypdf.PdfReader(file)
            if reader.is_encrypted and not reader.decrypt(""):
                raise ImageError("the PDF file needs a password; save it without one")
            self._pages = list(reader.pages)
            if not self._pages:
                raise ValueError("it has no page")
            if not has_scan(self._pages):
                raise NoScanError("the PDF file holds text or drawings, and no scanned page")

    def __len__(self) -> int:
        return len(self._pages)

    def decode(self, index: int, limits: Limits) -> Decoded:
        from colonykit.images.pdf_painting import paint

        with _within(limits):
            return paint(self._scan(index), limits)

    def cut(self, index: int, limits: Limits) -> bytes:
        """The page's pictures alone. Its resources may list those of every page."""
        with _within(limits):
            scan, writer = self._scan(index), pypdf.PdfWriter()
            pictures, commands = DictionaryObject(), [f"1 0 0 -1 0 {scan.height:f} cm"]
            for number, layer in enumerate(scan.layers):
                name = NameObject(f"/Layer{number}")
                pictures[name] = layer.picture.clone(writer).indirect_reference
                matrix, ink = (
                    " ".join(f"{value:.9f}" for value in values) for values in (layer.matrix, layer.ink)
                )
                commands.append(f"q {matrix} cm {ink} rg {name} Do Q")
            content = ContentStream(None, writer)
            content.set_data("\n".join(commands).encode())
            page = writer.add_blank_page(scan.width, scan.height)
            page[NameObject("/Resources")] = DictionaryObject({NameObject("/XObject"): pictures})
            page.replace_contents(content)
            file = io.BytesIO()
            writer.write(file)
            return file.getvalue()

    def _scan(self, index: int) -> Scan:
        scan = find_scan(self._pages[index])
        if scan is None:
            raise NoScanError("this page of the PDF file holds text or drawings, and no scan")
        return scan


@contextmanager
def _within(limits: Limits) -> Iterator[None]:
    """Let a picture be as large as a file, and keep pypdf's own limits on all that it unpacks."""
    try:
        with pypdf.apply_configuration(maximum_declared_stream_length=limits.max_bytes, jbig2dec_binary=None):
            yield
    except pypdf.errors.LimitReachedError as error:
        raise LimitError(f"the PDF file asks for too much ({error})") from error
    except pypdf.errors.DependencyError as error:
        raise ImageError(
            f"the PDF file is encrypted or packed in a way that is not read ({error})"
        ) from error
