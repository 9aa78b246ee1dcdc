"""Images and parameters to messages and back."""

from collections.abc import Iterator
from dataclasses import replace

from colonykit.errors import ImageError, ModelError, ParameterError
from colonykit.images.limits import Limits
from colonykit.images.sources import PIXEL_FORMATS, Buffer, Frame, OnDisk, sha256
from colonykit.models.model import check_size, is_hash
from colonykit.params import Params, from_mapping, stated
from colonykit_proto.records import set_fields
from colonykit_proto.v1 import colonykit_pb2 as pb

CHUNK_BYTES = 2**20
# Bytes of an image's id, of a sample's id, and of each label with its name; and how many labels there may be.
LONGEST_ID, MOST_LABELS = 1024, 32
_CODES = {name: getattr(pb, f"PIXEL_FORMAT_{name.upper()}") for name in PIXEL_FORMATS}


def to_params(params: Params) -> pb.Params:
    return pb.Params(**stated(params))


def from_params(message: pb.Params) -> Params:
    return from_mapping(set_fields(message))


def to_raw_format(frame: Frame) -> pb.RawFormat:
    code = _CODES[frame.pixel_format]
    return pb.RawFormat(width=frame.width, height=frame.height, stride=frame.stride or 0, pixel_format=code)


def to_stream(
    header: pb.ImageHeader, image: Buffer | Frame | OnDisk, mask: Buffer = b""
) -> Iterator[pb.SegmentStreamRequest]:
    """The messages that upload one image."""
    first = pb.SegmentStreamRequest(header=header)
    if isinstance(image, Frame):
        first.header.raw.CopyFrom(to_raw_format(image))
        image = image.data
    files = [each if isinstance(each, OnDisk) else memoryview(each).cast("B") for each in (image, mask)]
    first.header.size_bytes, first.header.mask_size_bytes = map(len, files)
    yield first
    for offset, file in zip((0, len(files[0])), files, strict=True):
        for data in file.chunks(CHUNK_BYTES) if isinstance(file, OnDisk) else _chunks(file):
            yield pb.SegmentStreamRequest(chunk=pb.Chunk(offset=offset, data=data))
            offset += len(data)


def _chunks(view: memoryview) -> Iterator[bytes]:
    return (bytes(view[start : start + CHUNK_BYTES]) for start in range(0, len(view), CHUNK_BYTES))


def check_header(header: pb.ImageHeader, limits: Limits) -> None:
    """Refuse whatever can be refused before the first byte of the image."""
    if len(header.image_id.encode()) > LONGEST_ID:
        raise ParameterError(f"the image id is longer than {LONGEST_ID} bytes")
    labels = [name + value for name, value in header.sample_labels.items()]
    if len(labels) > MOST_LABELS or any(
        len(text.encode()) > LONGEST_ID for text in (header.sample_id, *labels)
    ):
        raise ParameterError(
            f"a sample has up to {MOST_LABELS} labels; each, and its id, up to {LONGEST_ID} bytes"
        )
    from_params(header.params)
    _check_model(header)
    if header.HasField("raw"):
        _frame(header.raw).check(header.size_bytes, limits)
    if not header.size_bytes:
        raise ImageError("the file is empty")
    limits.check_bytes(max(header.size_bytes, header.mask_size_bytes))


def _check_model(header: pb.ImageHeader) -> None:
    """What the file holds is for a worker to check."""
    if header.params.HasField("model") and not is_hash(header.params.model):
        raise ModelError(
            "a server takes a model by the SHA-256 of its file, in lower-case hex, and by no path"
        )
    check_size(header.model)
    if header.model and sha256(header.model) != header.params.model:
        raise ModelError("params.model is not the SHA-256 of the model that was sent")


def from_upload(header: pb.ImageHeader, data: Buffer) -> tuple[Buffer | Frame, Buffer | None]:
    """The image and the mask in the bytes that followed `header`."""
    image, mask = data, None
    if header.mask_size_bytes:
        image, mask = memoryview(data)[: header.size_bytes], memoryview(data)[header.size_bytes :]
    return replace(_frame(header.raw), data=image) if header.HasField("raw") else image, mask


def _frame(raw: pb.RawFormat) -> Frame:
    name = next((name for name, code in _CODES.items() if code == raw.pixel_format), "unspecified")
    return Frame(b"", raw.width, raw.height, name, raw.stride or None)
