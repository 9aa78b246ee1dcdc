"""Where the pictures lie on a page of a PDF file, and whether they make it a scan."""

from contextlib import closing
from dataclasses import dataclass
from typing import NamedTuple

import pypdfium2 as pdfium

from colonykit.images.pdf_bounds import Size

# A scan's pictures cover this share of the page; or the second share, where the page has no text at all.
COVERED, COVERED_WITHOUT_TEXT = 0.5, 0.1
# Characters that a scanner may stamp on a page. Recognised text is invisible, or lies under the picture.
LONGEST_STAMP = 100
INVISIBLE_TEXT = (pdfium.raw.FPDF_TEXTRENDERMODE_INVISIBLE, pdfium.raw.FPDF_TEXTRENDERMODE_CLIP)


class Box(NamedTuple):
    """In points, on the page before it is turned."""

    left: float
    bottom: float
    right: float
    top: float

    @property
    def width(self) -> float:
        return max(self.right - self.left, 0)

    @property
    def height(self) -> float:
        return max(self.top - self.bottom, 0)

    @property
    def area(self) -> float:
        return self.width * self.height

    def within(self, other: "Box") -> "Box":
        return Box(
            max(self.left, other.left),
            max(self.bottom, other.bottom),
            min(self.right, other.right),
            min(self.top, other.top),
        )


@dataclass(frozen=True)
class Layer:
    picture: pdfium.PdfImage
    form_to_page: pdfium.PdfMatrix  # through all the forms that hold the picture
    size: Size  # of the picture, or of its mask if that is finer

    @property
    def to_page(self) -> pdfium.PdfMatrix:
        """From the picture's unit square."""
        return self.picture.get_matrix().multiply(self.form_to_page)

    @property
    def box(self) -> Box:
        return Box(*self.to_page.on_rect(0, 0, 1, 1))


@dataclass(frozen=True)
class Scan:
    page: pdfium.PdfPage
    layers: list[Layer]  # the lowest first
    box: Box  # the part of the page that they span
    covered: float  # the share of the page under them


def find_scan(page: pdfium.PdfPage, finest_sizes: dict[Size, Size]) -> Scan | None:
    """The pictures of a page; None if it is text or a drawing."""
    paper = Box(*page.get_bbox())
    layers: list[Layer] = []
    has_text = False
    text_on_top: list[pdfium.PdfTextObj] = []
    for item in page.get_objects():
        if isinstance(item, pdfium.PdfImage):
            size = item.get_px_size()
            layer = Layer(item, _form_to_page(item), finest_sizes.get(size, size))
            if layer.box.within(paper).area:
                layers.append(layer)
        elif isinstance(item, pdfium.PdfTextObj) and _is_visible(item):
            has_text = True
            if layers and len(text_on_top) <= LONGEST_STAMP:  # Each has a character or more.
                text_on_top.append(item)
    if not layers or _characters(page, text_on_top) > LONGEST_STAMP:
        return None

    boxes = [layer.box.within(paper) for layer in layers]
    lefts, bottoms, rights, tops = zip(*boxes, strict=True)
    spanned = Box(min(lefts), min(bottoms), max(rights), max(tops))
    covered = min(spanned.area, sum(box.area for box in boxes)) / paper.area
    if covered < (COVERED if has_text else COVERED_WITHOUT_TEXT):
        return None
    return Scan(page, layers, spanned, covered)


def _form_to_page(item: pdfium.PdfObject) -> pdfium.PdfMatrix:
    matrix = pdfium.PdfMatrix()
    while item := item.container:
        matrix = matrix.multiply(item.get_matrix())
    return matrix


def _is_visible(text: pdfium.PdfTextObj) -> bool:
    return pdfium.raw.FPDFTextObj_GetTextRenderMode(text) not in INVISIBLE_TEXT


def _characters(page: pdfium.PdfPage, texts: list[pdfium.PdfTextObj]) -> int:
    if not texts:
        return 0
    with closing(page.get_textpage()) as textpage:
        return sum(len(pdfium.PdfTextObj(text.raw, textpage=textpage).extract()) for text in texts)
