"""Where the pictures lie on a page of a PDF file, and whether they make it a scan."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import Any

from pypdf import PageObject, mult
from pypdf.filters import decode_stream_data
from pypdf.generic import ContentStream, StreamObject

from colonykit.errors import LimitError

# A scan's pictures cover this share of the page; or the second share, where the page has no text at all.
COVERED, COVERED_WITHOUT_TEXT = 0.5, 0.1
# Characters that a scanner may stamp on a page. Recognised text is invisible, or lies under the picture.
LONGEST_STAMP = 100
# Bytes of commands on one page, with room for recognised text. A page with more is a drawing.
LONGEST_COMMANDS = 2**20
# Bytes of commands that are read in search of a first scan: about a minute's work.
LONGEST_SEARCH = 32 * LONGEST_COMMANDS
# Forms within forms: scanners use one, and each program that passes the page on may add one.
DEEPEST_FORM = 8
# Bands or layers of one page.
MOST_LAYERS = 1000
# The text rendering modes that leave no ink.
INVISIBLE = (3, 7)

Matrix = tuple[float, ...]  # a, b, c, d, e, f
Box = tuple[float, float, float, float]  # left, top, right, bottom


@dataclass(frozen=True)
class Layer:
    picture: StreamObject
    matrix: Matrix  # from the picture's unit square to points right of and below the page's top left corner
    ink: tuple[float, ...]  # red, green and blue from 0 to 1, which a stencil is painted in

    @property
    def box(self) -> Box:
        return _box(self.matrix)


@dataclass(frozen=True)
class Scan:
    width: float  # points
    height: float
    layers: list[Layer]  # the lowest first

    @property
    def box(self) -> Box:
        """The part of the page that the layers span."""
        lefts, tops, rights, bottoms = zip(*(layer.box for layer in self.layers), strict=True)
        return (
            max(min(lefts), 0),
            max(min(tops), 0),
            min(max(rights), self.width),
            min(max(bottoms), self.height),
        )

    @property
    def covered(self) -> float:
        """The share of the page under pictures."""
        left, top, right, bottom = self.box
        spanned = max(right - left, 0) * max(bottom - top, 0)
        return min(spanned, sum(_area(layer.box) for layer in self.layers)) / (self.width * self.height)


def has_scan(pages: Iterable[PageObject]) -> bool:
    searched = 0
    for page in pages:
        marks = _Marks()
        if _scan(page, marks):
            return True
        searched += min(marks.bytes_read, LONGEST_COMMANDS)
        if searched > LONGEST_SEARCH:
            raise LimitError("the PDF file has too many drawings to be searched for scanned pages")
    return False


def find_scan(page: PageObject) -> Scan | None:
    """The pictures of a page as a viewer shows it, cropped and turned; None if it is text or a drawing."""
    return _scan(page, _Marks())


def _scan(page: PageObject, marks: "_Marks") -> Scan | None:
    left, bottom, right, top = map(float, page.cropbox)
    turn = {0: (1, 0, 0, -1), 90: (0, 1, 1, 0), 180: (-1, 0, 0, 1), 270: (0, -1, -1, 0)}[page.rotation % 360]
    x, y, far_x, far_y = _box(_times((right - left, 0, 0, top - bottom, left, bottom), (*turn, 0, 0)))
    contents = as_list(entry(page, "/Contents", []))
    marks.follow(contents, entry(page, "/Resources", {}), _State((*turn, -x, -y)), depth=0)
    if not marks.layers or marks.bytes_read > LONGEST_COMMANDS:
        return None
    scan = Scan(far_x - x, far_y - y, marks.layers)
    needed = COVERED if marks.characters else COVERED_WITHOUT_TEXT
    return scan if scan.covered >= needed and marks.characters_on_top <= LONGEST_STAMP else None


def entry(dictionary: Any, key: str, default: Any = None) -> Any:
    """A value of a PDF dictionary, with any reference followed."""
    return dictionary[key] if key in dictionary else default  # noqa: SIM401 (`get` follows none)


def as_list(value: Any) -> list[Any]:
    """The values of a PDF array, or the lone value that stands for one, with references followed."""
    return [each.get_object() for each in (value if isinstance(value, list) else [value])]


@dataclass(frozen=True)
class _State:
    matrix: Matrix
    ink: tuple[float, ...] = (0, 0, 0)
    is_text_visible: bool = True


@dataclass
class _Marks:
    """What the commands of a page put on it."""

    layers: list[Layer] = field(default_factory=list)
    characters: int = 0
    characters_on_top: int = 0  # of the first picture
    bytes_read: int = 0

    def follow(self, contents: list[StreamObject], resources: Any, state: _State, depth: int) -> None:
        objects = entry(resources, "/XObject", {})
        if not objects and depth == 0:  # Most pages of text need not be read.
            return
        saved = []
        for operands, operator in self._read(contents):
            if operator == b"q":
                saved.append(state)
            elif operator == b"Q" and saved:
                state = saved.pop()
            elif operator == b"cm":
                state = replace(state, matrix=_times(operands, state.matrix))
            elif operator in (b"g", b"rg", b"k", b"sc", b"scn"):
                state = replace(state, ink=_ink(operands))
            elif operator == b"Tr":
                state = replace(state, is_text_visible=operands[0] not in INVISIBLE)
            elif operator in (b"Tj", b"TJ", b"'", b'"') and state.is_text_visible:
                self._write(operands[-1] if operator == b"TJ" else operands[-1:])
            elif operator == b"Do":
                self._place(objects[operands[0]], resources, state, depth)

    def _read(self, contents: list[StreamObject]) -> list[tuple[Any, bytes]]:
        """The operands and operator of each command; none once the page has proved to be a drawing."""
        parts = []
        for stream in contents:
            if self.bytes_read <= LONGEST_COMMANDS:
                # `get_data` would keep what it unpacks.
                parts.append(decode_stream_data(stream) if "/Filter" in stream else stream.get_data())
                self.bytes_read += len(parts[-1])
        commands = ContentStream(None, None)
        commands.set_data(b"\n".join(parts) if self.bytes_read <= LONGEST_COMMANDS else b"")
        return commands.operations

    def _write(self, parts: list[Any]) -> None:
        count = sum(len(part) for part in parts if isinstance(part, str | bytes))
        self.characters += count
        self.characters_on_top += count if self.layers else 0

    def _place(self, placed: StreamObject, resources: Any, state: _State, depth: int) -> None:
        if placed["/Subtype"] == "/Image":
            self.layers.append(Layer(placed, state.matrix, state.ink))
            if len(self.layers) > MOST_LAYERS:
                raise LimitError(f"a page of the PDF file has more than {MOST_LAYERS} pictures")
        elif depth >= DEEPEST_FORM:
            raise LimitError(f"a page of the PDF file has forms more than {DEEPEST_FORM} deep")
        else:
            inside = replace(state, matrix=_times(entry(placed, "/Matrix", (1, 0, 0, 1, 0, 0)), state.matrix))
            own_resources = entry(placed, "/Resources", resources)
            self.follow([placed], own_resources, inside, depth + 1)


def _ink(operands: list[Any]) -> tuple[float, ...]:
    """Red, green and blue from a grey, RGB or CMYK colour."""
    levels = [min(max(float(level), 0), 1) for level in operands if isinstance(level, int | float)]
    if len(levels) == 4:
        return tuple((1 - ink) * (1 - levels[3]) for ink in levels[:3])
    return tuple(levels) if len(levels) == 3 else (levels[0] if levels else 0,) * 3


def _times(first: Any, second: Matrix) -> Matrix:
    return tuple(mult([float(value) for value in first], list(second)))


def _box(matrix: Matrix) -> Box:
    a, b, c, d, x, y = matrix
    return (
        x + min(a, 0) + min(c, 0),
        y + min(b, 0) + min(d, 0),
        x + max(a, 0) + max(c, 0),
        y + max(b, 0) + max(d, 0),
    )


def _area(box: Box) -> float:
    left, top, right, bottom = box
    return (right - left) * (bottom - top)
