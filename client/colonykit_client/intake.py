"""Take images from the caller, who may fill the same buffer or file again as soon as we ask for the next."""

import contextvars
import os
import threading
from collections.abc import Iterable, Iterator
from concurrent.futures import Future
from dataclasses import dataclass, replace
from queue import SimpleQueue
from typing import Generic, TypeVar

import numpy as np

from colonykit.errors import ColonykitError, ParameterError
from colonykit.images.limits import NO_LIMITS
from colonykit.images.sources import Buffer, Frame, Source, file_name, naming
from colonykit.images.stacks import several_pages
from colonykit_client.exchange import Exchange, Outcome
from colonykit_client.heading import Heading

Item = TypeVar("Item")


def snapshot(image: Source) -> Source:
    """The image as it is now. Bytes cannot change, and a path is read by its `Exchange`."""
    if isinstance(image, np.ndarray):
        return image.copy()
    if isinstance(image, Frame):
        return replace(image, data=_copy_of(image.data))
    if isinstance(image, bytearray | memoryview):
        return bytes(image)
    return image


def _copy_of(data: Buffer) -> Buffer:
    """NumPy asks the system for huge pages, and so copies a large frame faster than `bytes` does."""
    return data if isinstance(data, bytes) else np.asarray(memoryview(data)).flatten().view(np.uint8).data


@dataclass(frozen=True)
class Pending:
    """An image of many, or a page of one, that has no result yet. It needs nothing more of the caller's."""

    outcome: Outcome
    exchange: Exchange | None  # None if the outcome has an error already


class Intake:
    """Makes the images of one call of `segment_many` ready to send."""

    def __init__(self, images: object, heading: Heading, mask: Source | None, in_flight: int) -> None:
        if isinstance(images, str | bytes | bytearray | memoryview | os.PathLike | Frame):
            raise ParameterError("segment_many takes several images; for one, use segment")
        if in_flight < 1:
            raise ParameterError(f"in_flight must be at least 1, not {in_flight}")
        self._heading, self._mask = heading, mask
        # The items of a list exist side by side, so none is a buffer that the next one overwrites.
        self._are_lasting = isinstance(images, list | tuple)

    def take_all(self, images: Iterable[Source]) -> Iterator[Pending]:
        for index, image in enumerate(images):
            yield from self.take(index, image)

    def take(self, index: int, image: Source) -> Iterator[Pending]:
        """Copy the image at once. A file is read, and each page of a stack cut out, as it is asked for."""
        copy = snapshot(image)
        mask = None if self._mask is None else snapshot(self._mask)
        return self._pages(Outcome(index, image if self._are_lasting else copy, None), copy, mask)

    def _pages(self, whole: Outcome, image: Source, mask: Source | None) -> Iterator[Pending]:
        with several_pages(image) as stack:
            for page in range(1, stack.pages + 1) if stack else [None]:
                outcome = replace(whole, page=page)
                try:
                    with naming(image):
                        content = stack.cut(page, NO_LIMITS) if stack and page else image
                        exchange = Exchange(self._heading, content, mask, None, file_name(image))
                except ColonykitError as error:
                    yield Pending(replace(outcome, error=error), None)
                else:
                    yield Pending(outcome, exchange)


class Reader(Generic[Item]):
    """Steps an iterator in one thread of its own, so that results are handed out while it waits for a camera.

    An executor would do, but for holding up the program's exit until the camera answers.
    """

    def __init__(self, items: Iterator[Item]) -> None:
        self._requests = SimpleQueue[Future[Item | None] | None]()
        context = contextvars.copy_context()
        threading.Thread(target=context.run, args=[self._serve, items], daemon=True).start()

    def next(self) -> Future[Item | None]:
        """The next item, None after the last, or whatever the iterator raises."""
        self._requests.put(request := Future[Item | None]())
        return request

    def close(self) -> None:
        self._requests.put(None)

    def _serve(self, items: Iterator[Item]) -> None:
        for request in iter(self._requests.get, None):
            if request.set_running_or_notify_cancel():
                try:
                    request.set_result(next(items, None))
                except BaseException as error:
                    request.set_exception(error)
