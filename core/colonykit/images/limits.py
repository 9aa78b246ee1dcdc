"""How much one image may ask for."""

from dataclasses import dataclass

from colonykit.errors import ImageError, LimitError
from colonykit.files.options import check_fields, number

# More pages than any experiment has. It bounds the index that a small file can ask for.
MOST_PAGES = 100_000
MEGA = 1_000_000
# Bytes from which on a file is held in memory only once, on its way from a folder to the method.
LARGE_FILE = 128 * MEGA
# One's own computer takes larger files than a server. A scanner's bed at 1,200 dpi and 48 bits has 859 MB.
OWN_MB = 2000


@dataclass(frozen=True, kw_only=True)
class Limits:
    max_pixels: int = 200_000_000
    max_bytes: int = 512_000_000  # of an encoded file or a raw frame
    max_objects: int = 100_000  # before any is rejected: pure noise has no end of them
    shortest_side: int = 16  # pixels: fewer cannot show a colony and its ground

    def check_bytes(self, size: int) -> None:
        if size > self.max_bytes:
            raise LimitError(
                f"the file has {size / MEGA:,.1f} MB; "
                f"the limit is {self.max_bytes / MEGA:,g} MB, and max_mb raises it"
            )

    def check_size(self, width: int, height: int) -> None:
        if width * height > self.max_pixels:
            raise LimitError(
                f"the image has {width} x {height} pixels ({width * height / MEGA:,.1f} MP); "
                f"the limit is {self.max_pixels / MEGA:,g} MP, and max_megapixels raises it"
            )
        if min(width, height) < self.shortest_side:
            raise ImageError(
                f"the image is too small: {width} x {height} pixels, "
                f"where each side needs {self.shortest_side}"
            )

    def check_objects(self, count: int) -> None:
        if count > self.max_objects:
            raise LimitError(
                f"the image holds {count:,} objects, as noise does; "
                f"the limit is {self.max_objects:,}, and max_objects raises it"
            )


@dataclass(frozen=True, kw_only=True)
class OwnLimits:
    """What a user may change where the images are counted on their own computer. None leaves the default."""

    max_mb: float | None = number(f"The largest file; by default {OWN_MB:,}.", 0.001, 8000)
    max_megapixels: float | None = number(
        f"The largest image; by default {Limits.max_pixels // MEGA}.", 0.001, 2000
    )
    max_objects: int | None = number(
        f"The most objects in a vessel or a plate; by default {Limits.max_objects:,}.", 1, 1e8, int
    )

    def __post_init__(self) -> None:
        check_fields(self)

    @property
    def limits(self) -> Limits:
        return Limits(
            max_bytes=round((self.max_mb or OWN_MB) * MEGA),
            max_pixels=round(self.max_megapixels * MEGA) if self.max_megapixels else Limits.max_pixels,
            max_objects=self.max_objects or Limits.max_objects,
        )


def check_pages(count: int) -> None:
    if count > MOST_PAGES:
        raise LimitError(f"the file has more than {MOST_PAGES:,} pages")


# For a client: the server has the limits, and this only keeps it from reading what none would take.
NO_LIMITS = Limits(max_pixels=2**31, max_bytes=2**33)
