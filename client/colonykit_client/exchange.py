"""One image's messages, there and back. Both clients are thin shells around this."""

import io
import itertools
import os
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from google.rpc.code_pb2 import NOT_FOUND, UNAVAILABLE
from google.rpc.status_pb2 import Status

from colonykit.errors import ColonykitError, ImageError, LimitError, ParameterError, ServerError
from colonykit.images.limits import NO_LIMITS
from colonykit.images.sources import Buffer, Frame, OnDisk, Source, file_name, read_file
from colonykit.images.stacks import several_pages
from colonykit.result import Result
from colonykit_client.heading import Heading
from colonykit_proto import requests, results, statuses
from colonykit_proto.records import set_fields
from colonykit_proto.v1 import colonykit_pb2 as pb

USUAL_OUTPUTS = ("colonies", "labels", "outlines", "rejected", "texture", "barcodes")

Parts = list[pb.SegmentStreamResponse]


@dataclass(frozen=True, eq=False)
class Outcome:
    """What became of one image of many: it has a result or an error."""

    index: int  # among the images that were given
    image: Source  # as it was given; of a buffer that an iterator gave, the copy that was counted
    page: int | None  # of a stack
    result: Result | None = None
    error: ColonykitError | None = None


@dataclass(frozen=True)
class Added:
    """An image that is in an experiment on the server."""

    file: str  # its name there
    is_new: bool  # False if the experiment had it already


@dataclass(frozen=True)
class ServerInfo:
    version: str
    backend: str
    backend_note: str  # why it is not the GPU
    workers: int
    max_pixels: int
    max_bytes: int
    max_objects: int
    presets: dict[str, dict[str, Any]]


class Interrupted(Exception):
    """The image has no answer yet, and may be sent again."""


class ModelGone(Exception):
    """The image is to be sent again at once, and will then bring its model."""


def to_info(message: pb.GetServerInfoResponse) -> ServerInfo:
    presets = {name: set_fields(params) for name, params in sorted(message.presets.items())}
    return ServerInfo(
        message.version, message.backend, message.backend_note, message.workers,
        message.max_pixels, message.max_bytes, message.max_objects, presets,
    )  # fmt: skip


class Exchange:
    def __init__(
        self,
        heading: Heading,
        image: Source,
        mask: Source | None,
        page: int | None,
        image_id: str | None,
    ) -> None:
        if page is not None and page < 1:
            raise ParameterError(f"pages count from 1, so there is no page {page}")
        name = image_id or file_name(image) or "image"
        if page is not None:
            with several_pages(image) as stack:
                if stack:
                    image, page = stack.cut(page, NO_LIMITS), None
        self.image_id = name.encode(errors="replace")[-1000:].decode(errors="ignore")
        self._header = pb.ImageHeader(page=page)
        self._header.MergeFrom(heading.header)
        self._heading, self._is_model_gone = heading, False
        self._image, self._mask = _sendable(image), b"" if mask is None else _as_file(mask)
        if mask is not None and not self._mask:  # On the wire, that means no mask.
            raise ImageError("the mask: the file is empty")

    def requests(self, answers: Parts, image_id: str | None = None) -> Iterator[pb.SegmentStreamRequest]:
        """The upload; under another id than its own, if one is given.

        It breaks off once `answers` has the status, since a server refuses a large file by its header.
        """
        model = self._heading.model_file(is_gone=self._is_model_gone)
        header = pb.ImageHeader(image_id=image_id or self.image_id, model=model)
        header.MergeFrom(self._header)
        upload = requests.to_stream(header, self._image, self._mask)
        return itertools.takewhile(lambda _: not _has_status(answers), upload)

    def whole(self) -> dict[str, Any]:
        """The header and the image of a unary call, and its mask if there is one."""
        header, image = pb.ImageHeader(image_id=self.image_id), self._image
        header.MergeFrom(self._header)
        if isinstance(image, Frame):
            header.raw.CopyFrom(requests.to_raw_format(image))
        data = image.data if isinstance(image, Frame) else _as_file(image)
        return {"header": header, "image": bytes(data)} | ({"mask": bytes(self._mask)} if self._mask else {})

    def result(self, parts: Parts) -> Result:
        if not _has_status(parts):
            raise Interrupted("the stream ended without a status")
        status = parts[-1].status
        if status.code == UNAVAILABLE:
            raise Interrupted(status.message)
        if status.code == NOT_FOUND and self._heading.model and not self._is_model_gone:
            self._is_model_gone = True
            raise ModelGone
        if status.code:
            raise statuses.to_error(status)
        result = results.to_result(results.joined(parts))
        # Protobuf drops the fields that a server does not know, and the count would be by another method.
        for name, value in set_fields(self._header.params).items():
            if result.params[name] is None and value != "auto":
                raise ParameterError(
                    f"the server runs colonykit {result.version}, which has no parameter {name}"
                )
        if (self._header.sample_id or None, self._header.sample_labels) != (
            result.sample_id,
            result.sample_labels,
        ):
            raise ParameterError(
                f"the server runs colonykit {result.version}, which takes no sample_id or labels"
            )
        if self._header.HasField("series") and result.series is None:
            raise ParameterError(f"the server runs colonykit {result.version}, which follows no series")
        return result


def raise_if_refused(error: Any) -> None:
    """A unary call that fails for its image or its parameters has the cause in a trailer."""
    for key, value in error.trailing_metadata() or ():
        if key == "grpc-status-details-bin":
            refusal = statuses.to_error(Status.FromString(value))
            if not isinstance(refusal, ServerError):
                raise refusal from None
    if error.code().name == "RESOURCE_EXHAUSTED" and "larger than max" in error.details():
        raise LimitError(
            f"the image is too large for one message to this server: {error.details()}"
        ) from None


def _has_status(parts: Parts) -> bool:
    return bool(parts) and parts[-1].HasField("status")


def _sendable(image: Source) -> Buffer | Frame | OnDisk:
    """Plain arrays travel as raw frames, which needs no codec."""
    if isinstance(image, OnDisk):
        return image
    if isinstance(image, Frame):
        image.check(memoryview(image.data).nbytes, NO_LIMITS)
        return image
    if isinstance(image, np.ndarray) and image.dtype in (np.uint8, np.uint16) and image.size:
        colours = "Mono" if image.ndim == 2 else "RGB" if image.shape[2:] == (3,) else None
        if colours:
            return Frame(
                np.ascontiguousarray(image).data,
                image.shape[1],
                image.shape[0],
                f"{colours}{8 * image.itemsize}",
            )
    return _as_file(image)


def _as_file(image: Source) -> Buffer:
    if isinstance(image, str | os.PathLike):
        return read_file(image, NO_LIMITS)
    if isinstance(image, bytes | bytearray | memoryview):
        return image
    import tifffile

    from colonykit.images.picture import channels_last

    array = channels_last(
        image.pixels(NO_LIMITS) if isinstance(image, Frame) else np.asarray(image), NO_LIMITS
    )
    channels, file = array.shape[2], io.BytesIO()
    tifffile.imwrite(
        file,
        (array.astype(np.uint8) if array.dtype == bool else array).squeeze(),
        photometric="rgb" if channels > 2 else "minisblack",
        planarconfig="contig" if channels > 1 else None,
        extrasamples=["unassalpha"] if channels in (2, 4) else None,
    )
    return file.getbuffer()
