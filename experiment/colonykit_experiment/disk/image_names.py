"""Which image a name in somebody's table means."""

import itertools
import re
import unicodedata
from collections.abc import Callable, Iterable
from functools import lru_cache
from pathlib import PurePosixPath

from colonykit.errors import ParameterError
from colonykit.files.options import suggestion
from colonykit.files.text import other_readings

# A name is compared as it is, and then without its case.
_FOLDS: tuple[Callable[[str], str], ...] = (str, str.casefold)
# The ways to write an image's name, in the order of `_spellings`.
PATH, PATH_STEM, NAME, STEM = range(4)


class ImageNames:
    """The names of some images. A look-up takes no longer for more of them."""

    def __init__(self, images: Iterable[str]) -> None:
        self._images = list(images)
        self._lookups: dict[tuple[int, Callable[[str], str], str], list[str]] = {}
        for image in self._images:
            for (rank, spelling), fold in itertools.product(enumerate(_spellings(image)), _FOLDS):
                self._lookups.setdefault((rank, fold, fold(spelling)), []).append(image)

    def matching(self, written: str) -> list[str]:
        """The images that a name may mean, with or without its folder, extension and case.

        A name without a folder fits that file in every folder. `./a.png` is the one that is in none.
        """
        for reading in (written, *other_readings(written)):
            wanted = unicodedata.normalize("NFKC", reading).replace("\\", "/")
            ranks = (PATH, PATH_STEM) if "/" in wanted else (NAME, STEM)
            for rank, fold in itertools.product(ranks, _FOLDS):
                if found := self._lookups.get((rank, fold, fold(wanted.removeprefix("./")))):
                    return found
            for slash in re.finditer("/", wanted):
                if found := self._lookups.get((PATH, str, wanted[slash.end() :])):
                    return found
        return []

    def find(self, written: str) -> str:
        """The one image that a name means."""
        found = self.matching(written)
        if len(found) > 1:
            raise ParameterError(f"{written!r} could be {' or '.join(sorted(map(self.unambiguous, found)))}")
        if not found:
            raise ParameterError(f"there is no image {written!r}{suggestion(written, self._images)}")
        return found[0]

    def unambiguous(self, image: str) -> str:
        """How a table has to write an image's name, so that it fits no other."""
        return image if "/" in image or len(self.matching(image)) == 1 else f"./{image}"


@lru_cache(maxsize=2)
def names_of(images: tuple[str, ...]) -> ImageNames:
    """For the names of a whole experiment, which seldom change."""
    return ImageNames(images)


def _spellings(image: str) -> list[str]:
    path, mark, page = image.rpartition("#") if re.search(r"#\d+$", image) else (image, "", "")
    file = PurePosixPath(unicodedata.normalize("NFKC", path))
    return [f"{form}{mark}{page}" for form in (file, file.with_suffix(""), file.name, file.stem)]
