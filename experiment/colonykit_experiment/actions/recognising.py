"""Which plate each file shows. A plate is known by its picture first, and by its place only after that."""

from collections import deque
from collections.abc import Callable, Hashable, Iterable, Sequence
from contextlib import suppress
from functools import cache
from pathlib import Path

from colonykit_experiment.actions.naming import image_names
from colonykit_experiment.disk.inputs import Input
from colonykit_experiment.disk.originals import comparable, digest
from colonykit_experiment.model.plate import PRESENT, Plate
from colonykit_experiment.model.state import State


class Recogniser:
    def __init__(self, state: State, root: Path) -> None:
        self._plates = sorted(state.plates.values(), key=lambda plate: plate.presence != PRESENT)
        self._root = root
        self._digest = cache(digest)  # So that a file which is being written is seen in one state.
        self._places = {
            plate.id: [comparable(str(path)) for path in plate.file.location.places(root)]
            for plate in self._plates
        }

    def sha256(self, item: Input) -> str | None:
        return self._digest(item.path)

    def plates_of(self, inputs: Sequence[Input]) -> dict[Input, Plate]:
        """The plate of each input that has one.

        If an input lies where another picture did, that one may have been renamed. It is looked for beside the
        input, and its file is among those that come back.
        """
        known = self._match(inputs)
        at = {(_place(item), item.page): item for item in inputs}
        displaced = {
            plate.id: (plate, item)
            for plate in self._plates
            for place in self._places[plate.id]
            if (item := at.get((place, plate.file.page))) and plate.presence == PRESENT
            if plate.file.sha256 not in (None, self.sha256(item)) and self.sha256(item)
        }
        for item, plate in known.items():
            if plate.file.sha256 == self.sha256(item):
                displaced.pop(plate.id, None)
        if not displaced:
            return known
        named = set(inputs)
        return {
            item: plate
            for item, plate in self._match([*inputs, *self._beside(displaced.values(), inputs)]).items()
            if item in named or (plate.id in displaced and plate.file.sha256 == self.sha256(item))
        }

    def is_lost(self, plate: Plate, item: Input) -> bool:
        """Whether its picture is neither where it was, nor under its old name beside `item`."""
        beside = item.path.parent / plate.file.location.file_name
        return self._has_left(plate) and (beside == item.path or self._digest(beside) != plate.file.sha256)

    def lies_at(self, plate: Plate) -> list[str]:
        return self._places[plate.id]

    def _has_left(self, plate: Plate) -> bool:
        return all(self._digest(path) != plate.file.sha256 for path in plate.file.location.places(self._root))

    def _match(self, inputs: Sequence[Input]) -> dict[Input, Plate]:
        known: dict[Input, Plate] = {}

        def pair(
            of_plate: Callable[[Plate], Iterable[Hashable]],
            of_item: Callable[[Input], Hashable],
            *,
            by_content: bool = True,
            if_lost: bool = False,
        ) -> None:
            """Give each input that has no plate yet a free one with the same key."""
            claimed = {plate.id for plate in known.values()}
            waiting = [item for item in inputs if item not in known and (self.sha256(item) or not by_content)]
            free: dict[Hashable, deque[Plate]] = {}
            for plate in self._plates if waiting else ():
                if plate.id not in claimed and not (if_lost and not self._has_left(plate)):
                    for key in of_plate(plate):
                        free.setdefault(
                            (key, plate.file.page, by_content and plate.file.sha256), deque()
                        ).append(plate)
            for item in waiting:
                plates = free.get((of_item(item), item.page, by_content and self.sha256(item)), deque())
                while plates and plates[0].id in claimed:
                    plates.popleft()
                fitting = (
                    each
                    for each in plates
                    if each.id not in claimed and (not if_lost or self.is_lost(each, item))
                )
                if found := next(fitting, None):
                    known[item] = found
                    claimed.add(found.id)

        pair(self.lies_at, _place)  # It is unchanged.
        pair(lambda plate: [plate.image], lambda item: image_names(item)[0])  # Its folder was copied.
        pair(
            lambda plate: [comparable(plate.file.location.file_name)],
            lambda item: comparable(item.path.name),
            if_lost=True,
        )  # It was moved.
        pair(lambda _: [None], lambda _: None, if_lost=True)  # It was renamed.
        pair(self.lies_at, _place, by_content=False)  # It was taken again.
        return known

    def _beside(self, displaced: Iterable[tuple[Plate, Input]], inputs: Sequence[Input]) -> list[Input]:
        """The other files, in the folders of some inputs, that hold the pictures of the plates that were there."""
        wanted: dict[Path, dict[str | None, list[Input]]] = {}
        for plate, item in displaced:
            wanted.setdefault(item.path.parent, {}).setdefault(plate.file.sha256, []).append(item)
        named, found = {item.path for item in inputs}, []
        for folder, pictures in wanted.items():
            suffixes = {item.path.suffix for items in pictures.values() for item in items}
            with suppress(OSError):
                for path in sorted(
                    path for path in folder.iterdir() if path.suffix in suffixes and path not in named
                ):
                    items = pictures.get(self._digest(path), ())
                    found += [Input(path, item.shown.with_name(path.name), item.page) for item in items]
        return list(dict.fromkeys(found))


def _place(item: Input) -> str:
    return comparable(str(item.path))
