"""Give each image a name in the folder that no other has, on any file system."""

import itertools
from collections import Counter
from collections.abc import Callable, Sequence
from pathlib import Path, PurePosixPath

from colonykit_experiment.disk import layout
from colonykit_experiment.disk.file_names import safe_name
from colonykit_experiment.disk.inputs import Input
from colonykit_experiment.disk.originals import comparable, printable
from colonykit_experiment.model.plate import Plate


def name_inputs(
    items: Sequence[Input], others: Sequence[Plate], root: Path, ours: Callable[[str], bool]
) -> list[tuple[str, str]]:
    """For each, the start of its files' names, and its name in tables.

    Each is the file's own name, or as much more as sets it apart. The `others` keep theirs.
    `ours` tells whether the files under a name are the experiment's.
    """

    def is_foreign(name: str) -> bool:
        """Whether its files would overwrite what is not ours, such as annotations beside the images."""
        if f"{name.casefold()}{layout.RECORD}".endswith((layout.CORRECTIONS, layout.SETTINGS)):
            return True
        return not ours(name) and any((root / f"{name}{ending}").exists() for ending in layout.ENDINGS)

    names = _unique(list(map(_file_names, items)), [plate.name for plate in others], file_key, is_foreign)
    images = _unique(
        list(map(image_names, items)), [plate.image for plate in others], comparable, lambda _: False
    )
    return list(zip(names, images, strict=True))


def file_key(name: str) -> str:
    """The same for names that some file system cannot tell apart."""
    return comparable(name).casefold()


def image_names(item: Input) -> list[str]:
    """From the shortest to the whole path."""
    page, parts = f"#{item.page}" if item.page else "", item.path.parts[1:]
    return [
        printable(f"{PurePosixPath(*parts[-depth:])}{page}")
        for depth in range(len(item.shown.parts), len(parts) + 1)
    ]


def _file_names(item: Input) -> list[str]:
    page = f".p{item.page:03}" if item.page else ""
    parts = item.path.parts[1:]
    starts = ["".join(f"{part}-" for part in parts[-1 - depth : -1]) for depth in range(min(len(parts), 4))]
    names = [start + end for start in starts for end in (item.path.stem, item.path.name)]
    return [safe_name(name) + page for name in names]


def _unique(
    options: list[list[str]], others: list[str], key: Callable[[str], str], is_barred: Callable[[str], bool]
) -> list[str]:
    wanted = Counter(each for own in options for each in set(map(key, own)))
    taken, chosen = set(map(key, others)), []
    for own in options:
        numbered = (f"{own[0]}-{number}" for number in itertools.count(2))
        candidates = itertools.chain(
            (option for option in own if wanted[key(option)] == 1), own[:1], numbered
        )
        chosen.append(next(name for name in candidates if key(name) not in taken and not is_barred(name)))
        taken.add(key(chosen[-1]))
    return chosen
