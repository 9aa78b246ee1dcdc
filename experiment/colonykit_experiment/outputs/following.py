"""Follow the colonies of a series through the stored results of its frames. Nothing is counted."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import lru_cache
from typing import TYPE_CHECKING

from colonykit.errors import ColonykitError, ImageError
from colonykit.images.limits import NO_LIMITS
from colonykit.images.loading import load
from colonykit.images.picture import Picture
from colonykit.images.sources import sha256
from colonykit.result import Result
from colonykit_experiment.corrections.by_id import run_id
from colonykit_experiment.disk import layout
from colonykit_experiment.model.plate import Followed, Plate
from colonykit_experiment.model.state import State
from colonykit_experiment.model.timeline import Moment, timeline
from colonykit_experiment.outputs.plate_files import read_image
from colonykit_experiment.store.archive import encoded
from colonykit_experiment.store.folder import Folder

if TYPE_CHECKING:
    from colonykit.series.following import Step
    from colonykit.series.tracks import Memory


def follow_series(folder: Folder) -> None:
    """Call it in a turn. Only the frames of which the series now tells something else get a new result."""
    state = folder.state()
    if state.series is None or not is_unfollowed(state):
        return
    from colonykit.series.following import follow  # These load SciPy.
    from colonykit.series.tracks import Memory

    source, stamp = set_moments(folder), _stamp(state)
    frames, memory = in_time(folder.state().present()), Memory()
    steps = [follow(memory, _own_result(folder, plate)) for plate in frames]
    with folder.changing("follow", only=[]) as change:
        change.set_series(replace(state.series, source=source, last_id=memory.last_id))
    for plate, own_steps in zip(frames, steps, strict=True):
        try:
            _retell(folder, plate, own_steps, memory)
        except ColonykitError as error:
            folder.tell(f"warning: {plate.image} does not follow its series: {error}")
            stamp = ""  # The next run tries again.
    with folder.changing("follow") as change:
        change.set_series(replace(state.series, source=source, last_id=memory.last_id, stamp=stamp))


def is_unfollowed(state: State) -> bool:
    return state.series is not None and state.series.stamp != _stamp(state)


def _stamp(state: State) -> str:
    causes = [
        (each.id, each.image, each.count and each.count.own_result, _is_used(each))
        for each in state.present()
    ]
    return sha256(repr((causes, state.series and state.series.timing)).encode())[:16]


def in_time(plates: Sequence[Plate]) -> list[Plate]:
    """The frames that are in use, from the first to the last."""
    timed = [
        (plate.moment.time, plate.file.order, plate) for plate in plates if plate.moment and _is_used(plate)
    ]
    return [plate for *_, plate in sorted(timed, key=lambda each: each[:2])]


def set_moments(folder: Folder) -> str:
    """Give each frame its time. Return where the times are from."""
    from colonykit.images.times import times_taken  # It loads the image libraries.

    read = lru_cache(1)(times_taken)

    def taken(plate: Plate) -> float | None:
        """Once a file is gone, what it said is remembered."""
        if (path := plate.original(folder.root)) is None:
            return plate.moment and plate.moment.taken
        times, index = read(path), (plate.file.page or 1) - 1
        return times[index] if index < len(times) else None

    state = folder.state()
    counted = sorted((plate for plate in state.present() if plate.count), key=lambda plate: plate.file.order)
    if not (counted and state.series):
        return ""
    seconds = list(map(taken, counted))
    found = timeline([plate.image for plate in counted], seconds, state.series.timing)
    with folder.changing("follow", only=[]) as change:
        for plate, time, own in zip(counted, found.times, seconds, strict=True):
            change.set_moment(plate.id, Moment(time, found.unit, own))
    return found.source


def _is_used(plate: Plate) -> bool:
    return bool(plate.count) and not plate.failure and not plate.own.left_out


def _own_result(folder: Folder, plate: Plate) -> Result:
    assert plate.count
    return folder.archive.result(plate, replace(plate.count, result=plate.count.own_result))


def _retell(folder: Folder, plate: Plate, steps: dict[str, "Step"], memory: "Memory") -> None:
    from colonykit.series.retelling import Verdict, digest, retold

    count, verdicts = plate.count, {name: Verdict.of(step, memory) for name, step in steps.items()}
    assert count and count.own_result
    verdict = digest(verdicts)
    if count.followed and count.followed.verdict == verdict and folder.archive.has_result(plate):
        return
    result = retold(_own_result(folder, plate), verdicts, _picture_of(folder, plate))
    poses = {name: step.pose.as_numbers() for name, step in steps.items()}
    followed = Followed(count.own_result, verdict, poses)
    with folder.changing("follow", only=[plate.id]) as change:
        name = change.attach(encoded(result, plate.name), layout.AUTOMATIC)
        change.set_retold(plate.id, replace(count, result=name, run=run_id(result), followed=followed))


def _picture_of(folder: Folder, plate: Plate) -> Callable[[], Picture]:
    def picture() -> Picture:
        if (data := read_image(folder, plate)) is None:
            raise ImageError(
                f"{plate.file.location.source} has moved or changed, and is needed to part colonies"
            )
        return load(data, NO_LIMITS, page=plate.file.page)

    return picture
