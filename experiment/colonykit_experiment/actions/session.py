"""Count images into a folder, through a server."""

import itertools
import threading
import time
from collections.abc import Callable, Collection, Generator, Mapping
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from contextlib import closing, nullcontext, suppress
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from colonykit.errors import ColonykitError, ImageError, ServerError
from colonykit.images.failures import is_out_of_memory
from colonykit.images.limits import LARGE_FILE, Limits
from colonykit.images.sources import OnDisk, check_file, file_sha256, file_size, open_file, read_file, sha256
from colonykit.images.stacks import Stack, several_pages
from colonykit.result import Result
from colonykit_client import Client
from colonykit_client.exchange import USUAL_OUTPUTS
from colonykit_experiment.actions.precedence import Order, Precedence
from colonykit_experiment.corrections.size_limit import without_limits
from colonykit_experiment.disk import layout
from colonykit_experiment.disk.inputs import Input, is_special
from colonykit_experiment.disk.originals import digest
from colonykit_experiment.model.plate import PRESENT, Plate
from colonykit_experiment.options import Values
from colonykit_experiment.outputs.overview import write_summary
from colonykit_experiment.outputs.plate_files import TOO_LITTLE_MEMORY, set_aside, write_plate
from colonykit_experiment.regions import masking
from colonykit_experiment.store.archive import count_of, encoded
from colonykit_experiment.store.folder import Folder

# Seconds between updates of the summary while images are being counted.
SUMMARY_SECONDS = 1.0
# A summary grows with the folder, so updates become rarer, and take at most this share of the time.
SUMMARY_SHARE = 0.02
# Images that are read, sent and written at once, at most.
MOST_IN_FLIGHT = 16
# Seconds after which a wait looks up: Windows delivers Ctrl-C only between waits.
CTRL_C_SECONDS = 0.5
# An image was counted; or its files were written again from its stored result; or nothing had changed.
COUNTED, REWRITTEN, SKIPPED = "counted", "rewritten", "skipped"


@dataclass(frozen=True)
class Done:
    plate: Plate
    work: str
    before: Plate


@dataclass(frozen=True)
class Content:
    data: bytes | OnDisk  # a file, or one page of a stack as a file of its own
    input_sha256: str  # of the whole file


class Session:
    """Use it in a turn. `outdated` has the ids of plates whose files are known to need writing."""

    def __init__(
        self, folder: Folder, precedence: Precedence, *, force: bool = False, outdated: Collection[int] = ()
    ) -> None:
        self._folder, self._precedence, self._force, self._outdated = folder, precedence, force, outdated
        self._one_large_file, self._keeping_model = threading.Lock(), threading.Lock()

    def count(self, client: Client, entries: Mapping[Input, int]) -> Generator[Done]:
        """Yield each plate once its files are written. However it ends, no write is left under way."""
        info, summary_due = client.info(), time.monotonic() + SUMMARY_SECONDS
        priority = "interactive" if len(entries) == 1 else "batch"
        in_flight = min(2 * info.workers + 1, MOST_IN_FLIGHT)
        count_one = partial(self._count_one, client, priority)
        running: set[Future[Done]] = set()
        with (
            closing(_with_contents(entries, Limits(max_bytes=info.max_bytes))) as waiting,
            ThreadPoolExecutor(in_flight) as pool,
        ):
            try:
                while running := running | {
                    pool.submit(count_one, *each)
                    for each in itertools.islice(waiting, in_flight - len(running))
                }:
                    finished, running = wait(running, CTRL_C_SECONDS, FIRST_COMPLETED)
                    yield from (future.result() for future in finished)
                    if finished and (start := time.monotonic()) > summary_due:
                        write_summary(self._folder)
                        summary_due = start + max(SUMMARY_SECONDS, (time.monotonic() - start) / SUMMARY_SHARE)
            except BaseException:
                with closing(client):
                    pool.shutdown(wait=False, cancel_futures=True)
                raise

    def _count_one(
        self,
        client: Client,
        priority: str,
        item: Input,
        number: int,
        read: Callable[[], Content],
    ) -> Done:
        with self._one_large_file if _is_large(item) else nullcontext():
            return self._bring_up_to_date(client, priority, item, number, read)

    def _bring_up_to_date(
        self, client: Client, priority: str, item: Input, number: int, read: Callable[[], Content]
    ) -> Done:
        plate = self._plate(number)
        try:
            order = self._precedence.order(plate)
            if not self._force and self._is_counted(plate, item, order):
                return self._update(plate, order)
            content = read()
            result = _segment(client, content.data, order, self._params_for(order), priority, plate.image)
            data = None if isinstance(content.data, OnDisk) else content.data
            if data is None and digest(item.path) != content.input_sha256:
                raise ImageError("the file changed while it was being counted")
        except ServerError:
            raise
        except ColonykitError as error:
            return self._fail(number, str(error))
        except Exception as error:
            if not is_out_of_memory(error):
                raise
            return self._fail(number, TOO_LITTLE_MEMORY)

        stored = encoded(result, plate.name)
        with self._folder.changing("count", only=[number]) as change:
            name, plate = change.attach(stored, layout.AUTOMATIC), change.plate(number)
            of_page = sha256(data) if data and item.page else None
            change.set_file(number, replace(plate.file, sha256=content.input_sha256, page_sha256=of_page))
            change.set_count(number, count_of(result, name, content.input_sha256, plate))
            change.set_request(number, order.request)
            change.mark(number, failure=None)
        if plate.presence == PRESENT:  # It may have been removed meanwhile.
            write_plate(self._folder, change.plate(number), data, result)
            if not self._folder.state().series:  # A frame's edits are for the result that its series tells.
                self._remark_on_edits(plate, self._plate(number))
        return Done(self._plate(number), COUNTED, plate)

    def _params_for(self, order: Order) -> Values:
        """A model is sent from the archive, where no later `learn` replaces it."""
        params, archive = without_limits(order.request.params), self._folder.archive
        if order.model:
            with self._keeping_model:
                archive.keep_model(order.model)
            params["model"] = archive.model_file(order.model.sha256)
        return params

    def _is_counted(self, plate: Plate, item: Input, order: Order) -> bool:
        """Whether the stored result is of this picture and these settings. Its version does not matter."""
        return (
            plate.count is not None
            and plate.count.sha256 == digest(item.path)
            and plate.request.sent == order.request.sent
            and self._folder.archive.has_result(plate)
        )

    def _update(self, plate: Plate, order: Order) -> Done:
        """Bring the files of a stored result up to date."""
        is_current = not plate.error and plate.request == order.request and plate.id not in self._outdated
        if plate.failure or plate.request != order.request:
            with self._folder.changing("count", only=[plate.id]) as change:
                change.set_request(plate.id, order.request)
                change.mark(plate.id, failure=None)
            plate = change.plate(plate.id)
        if plate.presence == PRESENT and (plate.is_stale or not is_current):
            write_plate(self._folder, plate)
        return Done(self._plate(plate.id), SKIPPED if is_current else REWRITTEN, plate)

    def _fail(self, number: int, cause: str) -> Done:
        with self._folder.changing("count", only=[number]) as change:
            change.mark(number, failure=cause)
        if change.plate(number).is_stale:
            write_plate(self._folder, change.plate(number))
        return Done(self._plate(number), COUNTED, change.before.plates[number])

    def _remark_on_edits(self, before: Plate, after: Plate) -> None:
        for name, aside in set_aside(after).items():
            if before.count and aside.input_sha256 == before.count.sha256:
                fate = f"made on another image, so NOT applied, and now in {self._folder.path / name}"
                self._folder.tell(f"warning: {after.image}: its corrections: {fate}")
        if after.findings and after.findings.edits:
            self._folder.tell(f"warning: {after.image}: its corrections: {after.findings.fates()}")

    def _plate(self, number: int) -> Plate:
        return self._folder.state().plates[number]


def _segment(
    client: Client, data: bytes | OnDisk, order: Order, params: Values, priority: str, image: str
) -> Result:
    drawing = order.drawing
    outputs = (*USUAL_OUTPUTS, "views") if order.request.explain else USUAL_OUTPUTS
    segment = partial(client.segment, data, outputs=outputs, priority=priority, image_id=image)
    if drawing is None:
        return segment(params, mask=order.mask)
    mask = masking.numbered_mask(drawing)
    result = segment(masking.params_for(drawing, params), mask=masking.to_png(mask))
    return masking.as_drawn(result, drawing, mask, params)


def _with_contents(
    entries: Mapping[Input, int], limits: Limits
) -> Generator[tuple[Input, int, Callable[[], Content]]]:
    """Each entry, and a call for any thread that returns its content or raises. A stack is opened once."""
    for (path, is_stack), own in itertools.groupby(entries, lambda item: (item.path, bool(item.page))):
        if not is_stack:
            yield from ((item, entries[item], partial(_read_whole, item, limits)) for item in own)
            continue
        with several_pages(path) as stack:
            for item in own:
                yield item, entries[item], _cut_now(stack, path, item.page or 1, limits).result


def _is_large(item: Input) -> bool:
    with suppress(OSError):
        return not item.page and item.path.stat().st_size > LARGE_FILE
    return False


def _read_whole(item: Input, limits: Limits) -> Content:
    path = item.path
    if is_special(path):
        raise ImageError("it is a pipe or a device, and not a file")
    if _is_large(item):
        with open_file(path) as file:
            check_file(file, path.name, limits)
            return Content(OnDisk(path, file_size(file)), file_sha256(path))
    data = read_file(path, limits)
    return Content(data, sha256(data))


def _cut_now(stack: Stack | None, path: Path, page: int, limits: Limits) -> Future[Content]:
    content = Future[Content]()
    try:
        if stack is None or (whole := digest(path)) is None:
            raise ImageError("the file has changed or gone since its pages were listed")
        content.set_result(Content(stack.cut(page, limits), whole))
    except ImageError as error:
        content.set_exception(error)
    return content
