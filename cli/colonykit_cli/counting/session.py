"""Count images into a folder, through a server."""

import itertools
import os
import time
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from colonykit import __version__
from colonykit.errors import ColonykitError, ImageError, ParameterError, ServerError
from colonykit.files.text import read_text
from colonykit.images.failures import is_out_of_memory
from colonykit.images.limits import Limits
from colonykit.images.sources import file_sha256, read_file, sha256
from colonykit.images.stacks import Stack, several_pages
from colonykit.result import Result
from colonykit_cli import progress
from colonykit_cli.corrections.accounts import fates
from colonykit_cli.corrections.keeping import prepare_recount
from colonykit_cli.counting.choices import Where
from colonykit_cli.counting.inputs import is_special
from colonykit_cli.counting.names import Entry
from colonykit_cli.counting.precedence import Precedence, Request
from colonykit_cli.outputs.overview import write_summary
from colonykit_cli.outputs.plate import write_plate
from colonykit_cli.outputs.size_limit import without_limits
from colonykit_cli.regions import masking
from colonykit_cli.store import layout
from colonykit_cli.store.folder import Folder, Record
from colonykit_cli.store.originals import digest, find_original, whereabouts
from colonykit_client import Client
from colonykit_client.exchange import USUAL_OUTPUTS
from colonykit_server.settings import cores

# Seconds between updates of the summary while images are being counted.
SUMMARY_SECONDS = 1.0
# A summary grows with the folder, so updates become rarer, and take at most this share of the time.
SUMMARY_SHARE = 0.02
# Images that are read, sent and written at once, at most.
MOST_IN_FLIGHT = 16
# Seconds after which a wait looks up: Windows delivers Ctrl-C only between waits.
CTRL_C_SECONDS = 0.5
# A private server refuses only while no worker can start. These seconds give one two more tries.
PRIVATE_RETRY_SECONDS = 5.0


@dataclass(frozen=True)
class Done:
    record: Record
    work: str = "counted"  # or rewritten, from its stored result; or skipped
    remark: str | None = None


@dataclass(frozen=True)
class Content:
    data: bytes  # of a file, or of one page of a stack as a file of its own
    input_sha256: str  # of the whole file


@contextmanager
def connect(where: Where, images: int | None = None, *, isolated: bool = False) -> Iterator[Client]:
    """A client of the server that was named, or else of a private one, whose workers may be `isolated`."""
    with ExitStack() as stack:
        if where.server is None:
            from colonykit_server.embedded import embedded_server

            workers = where.workers or min(cores(), images or 1, 8)
            with progress.of_compiling():  # Processes compile as they start.
                address, token = stack.enter_context(
                    embedded_server(where.backend, workers, isolated=isolated)
                )
            yield stack.enter_context(Client(address, token=token, retry_seconds=PRIVATE_RETRY_SECONDS))
            return
        own = read_text(where.token_file).strip() if where.token_file else os.environ.get("COLONYKIT_TOKEN")
        options = {"token": own, "ca": where.ca, "cert": where.cert, "key": where.key, "tls": where.tls}
        with Client(where.server, **options, retry_seconds=5) as probe:  # type: ignore[arg-type]
            backend = probe.info().backend  # A wrong address should not take long to show.
        if where.backend not in ("auto", backend):
            raise ParameterError(
                f"--backend is {where.backend}, but the server at {where.server} computes on the {backend}"
            )
        yield stack.enter_context(Client(where.server, **options, retry_seconds=120))  # type: ignore[arg-type]


class Session:
    def __init__(self, folder: Folder, precedence: Precedence, *, force: bool = False) -> None:
        self._folder, self._precedence, self._force = folder, precedence, force

    def count(self, client: Client, entries: Sequence[Entry]) -> Generator[Done]:
        """Yield each image once its files are written. However it ends, no write is left under way."""
        info, summary_due = client.info(), time.monotonic() + SUMMARY_SECONDS
        priority = "interactive" if len(entries) == 1 else "batch"
        in_flight = min(2 * info.workers + 1, MOST_IN_FLIGHT)
        count_one = partial(self._count_one, client, priority, info.version)
        running: set[Future[Done]] = set()
        with (
            progress.of_compiling() as compiling,
            closing(_with_contents(entries, Limits(max_bytes=info.max_bytes))) as waiting,
            ThreadPoolExecutor(in_flight) as pool,
        ):
            try:
                while running := running | {
                    pool.submit(count_one, *each)
                    for each in itertools.islice(waiting, in_flight - len(running))
                }:
                    finished, running = wait(running, CTRL_C_SECONDS, FIRST_COMPLETED)
                    if not finished:
                        continue
                    compiling.hide()
                    yield from (future.result() for future in finished)
                    if (start := time.monotonic()) > summary_due:
                        write_summary(self._folder)
                        summary_due = start + max(SUMMARY_SECONDS, (time.monotonic() - start) / SUMMARY_SHARE)
            except BaseException:
                with closing(client):
                    pool.shutdown(wait=False, cancel_futures=True)
                raise

    def _count_one(
        self, client: Client, priority: str, version: str, entry: Entry, read: Callable[[], Content]
    ) -> Done:
        identity = self._identity(entry)
        try:
            request = self._precedence.request(entry.name)
            identity |= request.asked
            earlier = self._folder.get(entry.name)
            if earlier and not self._force and self._is_counted(earlier, entry, request, version):
                identity["input_sha256"] = earlier["input_sha256"]
                return self._update(earlier, identity, entry, read)
            content = read()
            identity["input_sha256"] = content.input_sha256
            result = _segment(client, content.data, request, priority, entry.image)
            aside = prepare_recount(self._folder, entry.name, content.input_sha256)
            record = write_plate(self._folder, identity, content.data, result)
            fate = f"made on another image, so NOT applied, and now in {aside}" if aside else fates(record)
            return Done(record, remark=fate and f"its corrections: {fate}")
        except ServerError:
            raise
        except ColonykitError as error:
            cause = str(error)
        except Exception as error:
            if not is_out_of_memory(error):
                raise
            cause = "this computer has too little memory for it"
        return Done(self._folder.put(identity | {"error": cause, "version": __version__}))

    def _identity(self, entry: Entry) -> Record:
        earlier = self._folder.get(entry.name) or {}
        return {
            "name": entry.name,
            "image": entry.image,
            "former_images": earlier.get("former_images"),
            **whereabouts(entry.source.path, self._folder),
            "page": entry.source.page,
        }

    def _is_counted(self, earlier: Record, entry: Entry, request: Request, version: str) -> bool:
        """Whether the server would give the result that is stored."""

        def sent(asked: Record) -> tuple[object, ...]:
            return (
                without_limits(asked["request"]["params"]),
                asked["request"]["explain"],
                asked["mask_sha256"],
            )

        return (
            earlier.get("format_version") == layout.FORMAT_VERSION
            and earlier["version"] == version
            and sent(earlier) == sent(request.asked)
            and earlier["input_sha256"] == digest(entry.source.path)
            and all(self._folder.private(entry.name, end).exists() for end in layout.PRIVATE_ENDINGS)
        )

    def _update(self, earlier: Record, identity: Record, entry: Entry, read: Callable[[], Content]) -> Done:
        """Bring the files of a stored result up to date."""
        endings = [layout.LABELS, layout.MASK, layout.OVERLAY, layout.COLONIES, layout.RECORD]
        exports = {"imagej": layout.IMAGEJ, "qupath": layout.QUPATH}
        endings += [ending for option, ending in exports.items() if identity["request"][option]]
        is_current = (
            "error" not in earlier
            and earlier["request"] == identity["request"]
            and not self._folder.is_stale(earlier)
            and all(self._folder.file(entry.name, ending).exists() for ending in endings)
        )
        if is_current and find_original(earlier, self._folder) == entry.source.path:
            return Done(earlier, "skipped")
        record = write_plate(self._folder, identity, read().data, None)
        return Done(record, "skipped" if is_current else "rewritten")


def _segment(client: Client, data: bytes, request: Request, priority: str, image: str) -> Result:
    params, drawing = without_limits(request.params), request.drawing
    outputs = (*USUAL_OUTPUTS, "views") if request.options["explain"] else USUAL_OUTPUTS
    segment = partial(client.segment, data, outputs=outputs, priority=priority, image_id=image)
    if drawing is None:
        return segment(params, mask=request.mask)
    mask = masking.numbered_mask(drawing)
    result = segment(masking.params_for(drawing, params), mask=masking.to_png(mask))
    return masking.as_drawn(result, drawing, mask, params)


def _with_contents(
    entries: Sequence[Entry], limits: Limits
) -> Generator[tuple[Entry, Callable[[], Content]]]:
    """Each entry, and a call for any thread that returns its content or raises. A stack is opened once."""
    for (path, is_stack), own in itertools.groupby(
        entries, lambda entry: (entry.source.path, bool(entry.source.page))
    ):
        if not is_stack:
            yield from ((entry, partial(_read_whole, path, limits)) for entry in own)
            continue
        with several_pages(path) as stack:
            for entry in own:
                yield entry, _cut_now(stack, path, entry.source.page or 1, limits).result


def _read_whole(path: Path, limits: Limits) -> Content:
    if is_special(path):
        raise ImageError("it is a pipe or a device, and not a file")
    data = read_file(path, limits)
    return Content(data, sha256(data))


def _cut_now(stack: Stack | None, path: Path, page: int, limits: Limits) -> Future[Content]:
    content = Future[Content]()
    try:
        if stack is None:
            raise ImageError("the file has changed or gone since its pages were listed")
        content.set_result(Content(stack.cut(page, limits), file_sha256(path)))
    except ImageError as error:
        content.set_exception(error)
    return content
