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
from colonykit.params import Params, stated
from colonykit.result import Result
from colonykit_cli.corrections.edits import Corrections, read_corrections
from colonykit_cli.counting.choices import Counting, Where
from colonykit_cli.counting.names import Entry, printable
from colonykit_cli.outputs.overview import write_summary
from colonykit_cli.outputs.plate import run_id, write_plate
from colonykit_cli.store import layout
from colonykit_cli.store.folder import Folder, Record
from colonykit_cli.store.replacing import latest
from colonykit_client import Client
from colonykit_client.exchange import USUAL_OUTPUTS
from colonykit_server.settings import cores

# Seconds between updates of the summary while images are being counted.
SUMMARY_SECONDS = 1.0
# A summary grows with the folder, so updates become rarer, and take at most this share of the time.
SUMMARY_SHARE = 0.02
# Images that are read, sent and written at once, at most.
MOST_IN_FLIGHT = 16


@dataclass(frozen=True)
class Done:
    record: Record
    is_fresh: bool = True  # False if the folder had it already
    remark: str | None = None


@dataclass(frozen=True)
class Content:
    data: bytes  # of a file, or of one page of a stack as a file of its own
    input_sha256: str  # of the whole file


@contextmanager
def connect(where: Where, images: int | None = None) -> Iterator[Client]:
    """A client of the server that was named, or else of a private one."""
    with ExitStack() as stack:
        if where.server is None:
            from colonykit_server.embedded import embedded_server

            workers = where.workers or min(cores(), images or 1, 8)
            address, token = stack.enter_context(embedded_server(where.backend, workers))
            yield stack.enter_context(Client(address, token=token))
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
    def __init__(self, folder: Folder, params: Params, counting: Counting) -> None:
        self._folder, self._params, self._force = folder, params, counting.force
        try:
            self._mask = read_file(counting.mask, Limits()) if counting.mask else None
        except ImageError as error:
            raise ParameterError(f"{counting.mask}: {error}") from error
        options = {name: getattr(counting, name) for name in ("groups", "imagej", "qupath", "explain")}
        self._asked = {
            "mask_sha256": self._mask and sha256(self._mask),
            "request": {"params": stated(params), **options},
        }
        self._outputs = (*USUAL_OUTPUTS, "views") if counting.explain else USUAL_OUTPUTS

    def count(self, client: Client, entries: Sequence[Entry]) -> Generator[Done]:
        """Yield each image once its files are written. However it ends, no write is left under way."""
        info, summary_due = client.info(), time.monotonic() + SUMMARY_SECONDS
        priority = "interactive" if len(entries) == 1 else "batch"
        in_flight = min(2 * info.workers + 1, MOST_IN_FLIGHT)
        count_one = partial(self._count_one, client, priority, info.version)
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
                    finished, running = wait(running, return_when=FIRST_COMPLETED)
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
        source = entry.source
        identity: Record = {
            "name": entry.name,
            "image": entry.image,
            "source": printable(str(source.path)),
            "page": source.page,
        }
        try:
            content = read()
            identity |= {"input_sha256": content.input_sha256, **self._asked}
            if not self._force and (earlier := self._unchanged(identity | {"version": version})):
                return Done(earlier, is_fresh=False)
            result = client.segment(
                content.data,
                self._params,
                mask=self._mask,
                outputs=self._outputs,
                priority=priority,
                image_id=entry.image,
            )
            corrections, remark = self._carry_over(identity, result)
            done = Done(write_plate(self._folder, identity, content.data, result, corrections), remark=remark)
        except ServerError:
            raise
        except ColonykitError as error:
            done = Done(identity | {"error": str(error), "version": __version__})
        except Exception as error:
            if not is_out_of_memory(error):
                raise
            done = Done(
                identity | {"error": "this computer has too little memory for it", "version": __version__}
            )
        self._folder.put(done.record)
        return done

    def _unchanged(self, wanted: Record) -> Record | None:
        earlier = self._folder.get(wanted["name"])
        if (
            earlier is None
            or "error" in earlier
            or any(earlier[key] != value for key, value in wanted.items() if key != "source")
        ):
            return None
        endings = [layout.LABELS, layout.MASK, layout.OVERLAY, layout.COLONIES, layout.RECORD]
        endings += [
            end
            for end, option in ((layout.IMAGEJ, "imagej"), (layout.QUPATH, "qupath"))
            if wanted["request"][option]
        ]
        files = [
            self._folder.private(wanted["name"], layout.AUTOMATIC),
            *(self._folder.file(wanted["name"], end) for end in endings),
        ]
        return earlier if all(file.exists() for file in files) else None

    def _carry_over(self, identity: Record, result: Result) -> tuple[Corrections | None, str | None]:
        """Earlier corrections, if they still fit. Otherwise they are set aside."""
        name = identity["name"]
        path = latest(self._folder.file(name, layout.CORRECTIONS))
        if not path.exists():
            return None, None
        corrections = read_corrections(path)[0]
        if (corrections.input_sha256, corrections.run) == (identity["input_sha256"], run_id(result)):
            return corrections, "its corrections still fit, and were applied again"
        aside = path.replace(self._folder.file(f"{name}.{corrections.run}", layout.CORRECTIONS))
        return (
            None,
            f"its corrections were for an earlier result and are NOT applied; they are kept in {aside}",
        )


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
