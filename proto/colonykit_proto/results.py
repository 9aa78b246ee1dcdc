"""Results to messages and back."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import fields

from colonykit.params import Params
from colonykit.result import Barcode, Colony, ColonyKind, Notice, Preview, Region, Rejected, Result, View
from colonykit_proto import labels
from colonykit_proto.records import add_records, as_fields, as_records, set_fields
from colonykit_proto.v1 import colonykit_pb2 as pb

# Bytes at which a batch of features is closed: a quarter of gRPC's default limit.
BATCH_BYTES = 2**20
# Bytes that an object takes at most without its outline, and that a corner of that takes.
OBJECT_BYTES, CORNER_BYTES = 530, 6
EVERYTHING = (pb.OUTPUT_OUTLINES, pb.OUTPUT_REJECTED, pb.OUTPUT_LABELS, pb.OUTPUT_VIEWS)
WITH_COLONIES = {pb.OUTPUT_COLONIES, pb.OUTPUT_OUTLINES, pb.OUTPUT_TEXTURE}

Part = pb.SegmentStreamResponse


def to_parts(result: Result, image_id: str, outputs: Collection[int]) -> Iterator[Part]:
    """The messages of a stream for one image, up to its status."""
    outputs = set(outputs) - {pb.OUTPUT_UNSPECIFIED} or {pb.OUTPUT_COLONIES, pb.OUTPUT_LABELS}
    yield Part(image_id=image_id, summary=_summary(result))
    outlines = pb.OUTPUT_OUTLINES in outputs
    tables: dict[str, Sequence[Colony | Rejected]] = {
        "colonies": result.colonies if outputs & WITH_COLONIES else (),
        "rejected": result.rejected if pb.OUTPUT_REJECTED in outputs else (),
    }
    for name, objects in tables.items():
        for batch in _batches(objects, outlines):
            part = Part(image_id=image_id)
            add_records(getattr(part.features, name), batch, outline=outlines)
            yield part
    for view in result.views if pb.OUTPUT_VIEWS in outputs else ():
        yield Part(image_id=image_id, features=pb.Features(views=[pb.View(**as_fields(view))]))
    if pb.OUTPUT_LABELS in outputs and result.runs is not None:
        for runs in labels.to_batches(result.runs, result.width, result.height):
            yield Part(image_id=image_id, labels=runs)


def _batches(objects: Sequence[Colony | Rejected], outlines: bool) -> Iterator[Sequence[Colony | Rejected]]:
    first = size = 0
    for end, found in enumerate(objects, start=1):
        size += OBJECT_BYTES + CORNER_BYTES * len(found.outline) * outlines
        if size >= BATCH_BYTES or end == len(objects):
            yield objects[first:end]
            first, size = end, 0


def joined(parts: Iterable[Part]) -> pb.SegmentResponse:
    """The messages of a stream for one image, as one."""
    whole = pb.SegmentResponse()
    for part in parts:
        whole.image_id = part.image_id
        if (name := part.WhichOneof("part")) in ("summary", "features", "labels"):
            getattr(whole, name).MergeFrom(getattr(part, name))
    return whole


def to_result(response: pb.SegmentResponse) -> Result:
    summary, features = response.summary, response.features
    has_labels = response.HasField("labels")
    return Result(
        width=summary.width,
        height=summary.height,
        regions=as_records(Region, summary.regions),
        colonies=as_records(Colony, features.colonies),
        rejected=as_records(Rejected, features.rejected),
        warnings=as_records(Notice, summary.warnings),
        kinds=as_records(ColonyKind, summary.kinds),
        components=tuple(tuple(component.terms) for component in summary.components),
        params=dict.fromkeys(field.name for field in fields(Params)) | set_fields(summary.params),
        repeat_params=set_fields(summary.repeat_params) if summary.HasField("repeat_params") else None,
        mm_per_pixel=summary.mm_per_pixel if summary.HasField("mm_per_pixel") else None,
        scale_source=summary.scale_source or None,
        backend=summary.backend,
        version=summary.version,
        barcodes=as_records(Barcode, summary.barcodes),
        sample_id=summary.sample_id or None,
        sample_labels=dict(sorted(summary.sample_labels.items())),
        input_sha256=summary.input_sha256 or None,
        result_id=summary.result_id or None,
        series=summary.series or None,
        seconds=dict(sorted(summary.seconds.items())),
        runs=labels.from_batches([response.labels], summary.width, summary.height) if has_labels else None,
        views=as_records(View, features.views),
    )


def from_preview(preview: Preview, image_id: str) -> pb.PreviewResponse:
    return pb.PreviewResponse(
        image_id=image_id,
        width=preview.width,
        height=preview.height,
        regions=[pb.Region(**as_fields(region)) for region in preview.regions],
        warnings=[pb.Notice(**as_fields(notice)) for notice in preview.warnings],
        mm_per_pixel=preview.mm_per_pixel,
        scale_source=preview.scale_source,
        is_blurred=preview.is_blurred,
        is_clipped=preview.is_clipped,
        is_glaring=preview.is_glaring,
    )


def to_preview(response: pb.PreviewResponse) -> Preview:
    return Preview(
        width=response.width,
        height=response.height,
        regions=as_records(Region, response.regions),
        warnings=as_records(Notice, response.warnings),
        mm_per_pixel=response.mm_per_pixel or None,
        scale_source=response.scale_source or None,
    )


def _summary(result: Result) -> pb.Summary:
    return pb.Summary(
        width=result.width,
        height=result.height,
        count=result.count,
        regions=[pb.Region(**as_fields(region)) for region in result.regions],
        warnings=[pb.Notice(**as_fields(notice)) for notice in result.warnings],
        kinds=[pb.ColonyKind(**as_fields(kind)) for kind in result.kinds],
        components=[pb.Component(terms=terms) for terms in result.components],
        params=pb.Params(**result.params),
        repeat_params=None if result.repeat_params is None else pb.Params(**result.repeat_params),
        mm_per_pixel=result.mm_per_pixel,
        scale_source=result.scale_source,
        backend=result.backend,
        version=result.version,
        barcodes=[pb.Barcode(**as_fields(code)) for code in result.barcodes],
        sample_id=result.sample_id or "",
        sample_labels=result.sample_labels,
        input_sha256=result.input_sha256 or "",
        result_id=result.result_id or "",
        series=result.series,
        seconds=result.seconds,
    )
