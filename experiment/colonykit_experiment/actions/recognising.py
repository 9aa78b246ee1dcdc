"""Which plate each file shows. A plate is known by its picture first, and by its place only after that."""

from collections import deque
from collections.abc import Callable, Hashable, Iterable, Sequence
from contextlib import suppress
from functools import cache
from pathlib import Path

from colonykit_experiment.actions.naming import image_names
from colonykit_experiment.disk.inputs import Input
from colonykit_experiment.disk.originals import comparable, digest, page_digests
from colonykit_experiment.model.plate import PRESENT, Plate
from colonykit_experiment.model.state import State


class Recogniser:
    def __init__(self, state: State, root: Path) -> None:
        self._plates = sorted(state.plates.values(), key=lambda plate: plate.presence != PRESENT)
        self._places = {plate.id: plate.file.location.places(root) for plate in self._plates}
        # So that a file which is being written is seen in one state.
        self._digest, self._page_digests = cache(digest), cache(page_digests)

    def plates_of(self, inputs: Sequence[Input]) -> dict[Input, Plate]:
        """The plate of each input that has one.

        If an input lies where another picture did, that one may have been renamed. It is looked for beside
        the input, and its file is among those that come back.
        """
        known = self._match(inputs)
        recognised = {plate.id for item, plate in known.items() if self.shows(item, plate)}
        readable = {place_of(item.path): item for item in inputs if self.sha256(item)}
        displaced = {
            plate.id: item
            for plate in self._plates
            if plate.presence == PRESENT and plate.id not in recognised
            if (item := readable.get(self.place(plate))) and plate.file.sha256 != self.sha256(item)
        }
        if not displaced:
            return known
        named, matched = set(inputs), self._match([*inputs, *self._beside(displaced, inputs)])
        return {
            item: plate
            for item, plate in matched.items()
            if item in named or (plate.id in displaced and self.shows(item, plate))
        }

    def sha256(self, item: Input) -> str | None:
        return self._digest(item.path)

    def place(self, plate: Plate) -> str:
        return place_of(self._places[plate.id][0])

    def shows(self, item: Input, plate: Plate) -> bool:
        """Whether an input is a plate's picture: the same file, or the same page of another stack."""
        file = plate.file
        is_same_file = (self.sha256(item), item.page) == (file.sha256, file.page)
        return is_same_file or (file.page_sha256 is not None and self._of_page(item) == file.page_sha256)

    def is_lost(self, plate: Plate, item: Input) -> bool:
        """Whether its file is neither where it was, nor under its old name beside `item`."""
        beside = item.path.parent / plate.file.location.file_name
        return self._has_left(plate) and (beside == item.path or self._digest(beside) != plate.file.sha256)

    def _has_left(self, plate: Plate) -> bool:
        return all(self._digest(path) != plate.file.sha256 for path in self._places[plate.id])

    def _of_page(self, item: Input) -> str | None:
        return self._page_digests(item.path).get(item.page) if item.page else None

    def _match(self, inputs: Sequence[Input]) -> dict[Input, Plate]:
        """From the surest sign to the weakest."""
        pairs = _Pairs(inputs, self._plates)

        def kept(plate: Plate) -> Hashable:
            return plate.file.sha256 or plate.id, plate.file.page

        def found(item: Input) -> Hashable:
            return self.sha256(item), item.page

        def places(plate: Plate) -> list[str]:
            return list(map(place_of, self._places[plate.id]))

        # It is unchanged.
        pairs.by(
            lambda plate: [(kept(plate), place) for place in places(plate)],
            lambda item: (found(item), place_of(item.path)),
        )
        # Its folder was copied.
        pairs.by(lambda plate: [(kept(plate), plate.image)], lambda item: (found(item), image_names(item)[0]))
        pairs.plates = list(filter(self._has_left, pairs.plates)) if pairs.inputs else []
        # It was moved.
        pairs.by(
            lambda plate: [(kept(plate), comparable(plate.file.location.file_name))],
            lambda item: (found(item), comparable(item.path.name)),
            self.is_lost,
        )
        # It was renamed.
        pairs.by(lambda plate: [kept(plate)], found, self.is_lost)
        # Its stack has gained or lost pages.
        pairs.by(lambda plate: filter(None, [plate.file.page_sha256]), self._of_page)
        # It was taken again, or could not be read.
        claimed = {plate.id for plate in pairs.known.values()}
        pairs.plates = [plate for plate in self._plates if plate.id not in claimed]
        pairs.by(
            lambda plate: [(place, plate.file.page) for place in places(plate)],
            lambda item: (place_of(item.path), item.page),
            lambda plate, _: plate.presence == PRESENT or not plate.file.sha256,
        )
        return pairs.known

    def _beside(self, displaced: dict[int, Input], inputs: Sequence[Input]) -> list[Input]:
        """The files that hold the pictures of `displaced` plates, beside the input in each one's place."""
        wanted = {
            (item.path.parent, plate.file.sha256, plate.file.page): item
            for plate in self._plates
            if (item := displaced.get(plate.id))
        }
        named, suffixes = {item.path for item in inputs}, {item.path.suffix for item in wanted.values()}
        others: dict[tuple[Path, str | None], Path] = {}
        for folder in {item.path.parent for item in wanted.values()}:
            with suppress(OSError):
                paths = (path for path in folder.iterdir() if path.suffix in suffixes and path not in named)
                others |= {(folder, self._digest(path)): path for path in sorted(paths, reverse=True)}
        return [
            Input(path, item.shown.with_name(path.name), page)
            for (folder, sha256, page), item in wanted.items()
            if sha256 and (path := others.get((folder, sha256)))
        ]


class _Pairs:
    """Inputs and plates that belong together, and those that are left."""

    def __init__(self, inputs: Sequence[Input], plates: Sequence[Plate]) -> None:
        self.inputs, self.plates = list(inputs), list(plates)
        self.known: dict[Input, Plate] = {}

    def by(
        self,
        keys_of: Callable[[Plate], Iterable[Hashable]],
        key_of: Callable[[Input], Hashable],
        fits: Callable[[Plate, Input], bool] = lambda *_: True,
    ) -> None:
        """Give each input that is left the first plate that has its key, and `fits`."""
        free: dict[Hashable, deque[Plate]] = {}
        for plate in self.plates if self.inputs else ():
            for key in keys_of(plate):
                free.setdefault(key, deque()).append(plate)
        claimed = set[int]()
        for item in self.inputs if free else ():
            plates = free.get(key_of(item), deque())
            while plates and plates[0].id in claimed:
                plates.popleft()
            if found := next((each for each in plates if each.id not in claimed and fits(each, item)), None):
                self.known[item] = found
                claimed.add(found.id)
        self.inputs = [item for item in self.inputs if item not in self.known]
        self.plates = [plate for plate in self.plates if plate.id not in claimed]


def place_of(path: Path) -> str:
    return comparable(str(path))
