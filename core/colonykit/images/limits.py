"""How much one image may ask for."""

from dataclasses import dataclass

from colonykit.errors import ImageError, LimitError

# More pages than any experiment has. It bounds the index that a small file can ask for.
MOST_PAGES = 100_000


@dataclass(frozen=True, kw_only=True)
class Limits:
    max_pixels: int = 200_000_000
    max_bytes: int = 512_000_000  # of an encoded file or a raw frame
    max_objects: int = 100_000  # before any is rejected: pure noise has no end of them
    shortest_side: int = 16  # pixels: fewer cannot show a colony and its ground

    def check_bytes(self, size: int) -> None:
        if size > self.max_bytes:
            raise LimitError(f"the file has {size / 1e6:,.1f} MB; the limit is {self.max_bytes / 1e6:,g} MB")

    def check_size(self, width: int, height: int) -> None:
        if width * height > self.max_pixels:
            raise LimitError(
                f"the image has {width} x {height} pixels ({width * height / 1e6:,.1f} MP); "
                f"the limit is {self.max_pixels / 1e6:,g} MP"
            )
        if min(width, height) < self.shortest_side:
            raise ImageError(
                f"the image is too small: {width} x {height} pixels, "
                f"where each side needs {self.shortest_side}"
            )

    def check_objects(self, count: int) -> None:
        if count > self.max_objects:
            raise LimitError(
                f"the image holds {count:,} objects, as noise does; the limit is {self.max_objects:,}"
            )


def check_pages(count: int) -> None:
    if count > MOST_PAGES:
        raise LimitError(f"the file has more than {MOST_PAGES:,} pages")


# For a client: the server has the limits, and this only keeps it from reading what none would take.
NO_LIMITS = Limits(max_pixels=2**31, max_bytes=2**33)
