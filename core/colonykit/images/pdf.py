"""The scanned pages of a PDF file, as PDFium reads them."""

import io
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import BinaryIO

import pypdfium2 as pdfium

from colonykit.errors import ImageError, LimitError
from colonykit.images.failures import NoScanError
from colonykit.images.limits import Limits
from colonykit.images.pdf_bounds import LONGEST_COMMANDS, Bounds
from colonykit.images.pdf_layout import Scan, find_scan
from colonykit.images.sources import file_size
from colonykit.images.tags import Decoded

# A whole file has its end mark within this many bytes of its end.
TAIL = 1024
# Bytes of commands that are read in search of a first scan: about a minute's work.
LONGEST_SEARCH = 32 * LONGEST_COMMANDS

# PDFium is not thread-safe, even for separate documents. Each of its objects is made and closed under this
# lock: one that was left to the garbage collector could be closed on any thread.
_PDFIUM = threading.Lock()


class ScanReader:
    def __init__(self, file: BinaryIO, limits: Limits) -> None:
        limits.check_bytes(file_size(file))
        self._data = file.read()
        with self._document() as document:
            # PDFium makes do with the part of a file that is there, and leaves out the pictures that are not.
            is_rebuilt = not pdfium.raw.FPDF_DocumentHasValidCrossReferenceTable(document)
            if is_rebuilt and b"%%EOF" not in self._data[-TAIL:]:
                raise ImageError("the PDF file is truncated: its end is missing")
            if not _has_scan(document, limits):
                raise NoScanError("the PDF file holds text or drawings, and no scanned page")
            self._pages = len(document)

    def __len__(self) -> int:
        return self._pages

    def decode(self, index: int, limits: Limits) -> Decoded:
        from colonykit.images.pdf_painting import paint

        with self._scan(index, limits) as (_, scan):
            return paint(scan, limits)

    def cut(self, index: int, limits: Limits) -> bytes:
        with self._scan(index, limits) as (bounds, _):
            return bounds.lean_file()

    @contextmanager
    def _scan(self, index: int, limits: Limits) -> Iterator[tuple[Bounds, Scan]]:
        with self._document() as document, _page(document, index, limits) as (bounds, scan):
            if scan is None:
                raise NoScanError("this page of the PDF file holds text or drawings, and no scan")
            yield bounds, scan

    @contextmanager
    def _document(self) -> Iterator[pdfium.PdfDocument]:
        with _PDFIUM:
            try:
                document = pdfium.PdfDocument(self._data)
            except pdfium.PdfiumError as error:
                if error.err_code in (pdfium.raw.FPDF_ERR_PASSWORD, pdfium.raw.FPDF_ERR_SECURITY):
                    raise ImageError("the PDF file needs a password; save it without one") from error
                raise
            with document:
                yield document


def _has_scan(document: pdfium.PdfDocument, limits: Limits) -> bool:
    searched = 0
    for index in range(len(document)):
        with _page(document, index, limits) as (bounds, scan):
            if scan:
                return True
        searched += min(bounds.command_bytes, LONGEST_COMMANDS)
        if searched > LONGEST_SEARCH:
            raise LimitError("the PDF file has too many drawings to be searched for scanned pages")
    return False


@contextmanager
def _page(document: pdfium.PdfDocument, index: int, limits: Limits) -> Iterator[tuple[Bounds, Scan | None]]:
    """A copy of the page is decrypted and has nothing to mend, so both libraries read it alike."""
    with pdfium.PdfDocument.new() as copy:
        copy.import_pages(document, [index])
        copy.save(file := io.BytesIO())
        bounds = Bounds(file.getvalue(), limits)
        yield bounds, find_scan(copy[0], bounds.finest_sizes()) if bounds.may_be_scan else None
