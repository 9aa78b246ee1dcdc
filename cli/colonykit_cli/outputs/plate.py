"""Write every file of one image, all or none."""

import json
from collections import Counter
from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

from colonykit.images.sources import Buffer, sha256
from colonykit.result import Result
from colonykit_cli.corrections.edits import Corrections
from colonykit_cli.outputs import exports, overlay, tables
from colonykit_cli.outputs.groups import group_by_colour
from colonykit_cli.outputs.label_images import labels_and_mask
from colonykit_cli.report.data import plate_script
from colonykit_cli.store import layout
from colonykit_cli.store.folder import Folder, Record
from colonykit_cli.store.replacing import write_together
from colonykit_proto import results
from colonykit_proto.records import as_fields

# The part of a record that says which image was counted, and how that was asked for.
IDENTITY = ("name", "image", "source", "page", "input_sha256", "mask_sha256", "request")


def run_id(result: Result) -> str:
    """The same for two results to which the same corrections apply."""
    assert result.runs is not None
    rejected = repr([(round(each.x), round(each.y), each.area_px) for each in result.rejected])
    return sha256(result.runs.astype("<i4").tobytes() + rejected.encode())[:16]


def write_plate(
    folder: Folder, identity: Record, data: Buffer, automatic: Result, corrections: Corrections | None
) -> Record:
    name, request, page = identity["name"], identity["request"], identity["page"]
    result, origins = automatic, dict[int, str]()
    if corrections:
        from colonykit_cli.corrections.applying import (
            apply,  # It loads Numba, which a client does not need otherwise.
        )

        result, origins = apply(corrections, automatic, data, page)
    extra: dict[str, Sequence[Any]] = {
        "origin": [origins.get(colony.id, "automatic") for colony in result.colonies]
    }
    record = _record(identity, automatic, result, corrections)
    if request["groups"]:
        extra["group"], record["group_colours"] = group_by_colour(result, request["groups"])
        sizes = Counter(zip((colony.region for colony in result.colonies), extra["group"], strict=True))
        for region in record["regions"]:
            if region["count"] is not None:
                region["groups"] = [sizes[region["name"], group + 1] for group in range(request["groups"])]

    preview = overlay.make_preview(data, page, automatic)
    private = {
        layout.AUTOMATIC: results.joined(
            results.to_parts(automatic, name, results.EVERYTHING)
        ).SerializeToString(),
        layout.DATA: plate_script(name, automatic),
        layout.PREVIEW: overlay.to_jpeg(preview),
        layout.THUMBNAIL: overlay.to_jpeg(overlay.draw_thumbnail(preview, result)),
    }
    public = dict(zip((layout.LABELS, layout.MASK), labels_and_mask(result), strict=True))
    public[layout.OVERLAY] = overlay.to_jpeg(overlay.draw_overlay(preview, result))
    public[layout.COLONIES] = tables.colonies_csv(result, extra)
    # An export from an earlier run is kept true, whether or not this run asks for it.
    if request["imagej"] or folder.file(name, layout.IMAGEJ).exists():
        public[layout.IMAGEJ] = exports.imagej_rois(result)
    if request["qupath"] or folder.file(name, layout.QUPATH).exists():
        public[layout.QUPATH] = exports.qupath_geojson(result)
    if corrections:
        public[layout.CORRECTIONS] = corrections.to_file()
    public[layout.RECORD] = _to_json(record)  # Last: it vouches for the others.
    write_together(
        {folder.private(name, end): file for end, file in private.items()}
        | {folder.file(name, end): file for end, file in public.items()}
    )
    return record


def _record(identity: Record, automatic: Result, result: Result, corrections: Corrections | None) -> Record:
    return {
        "format": "colonykit-result",
        "format_version": layout.FORMAT_VERSION,
        "version": result.version,
        **{key: identity[key] for key in IDENTITY},
        "run": run_id(automatic),
        "backend": result.backend,
        "width": result.width,
        "height": result.height,
        "count": result.count,
        "automatic_count": automatic.count,
        "corrections": corrections and corrections.edits(),
        "regions": [
            _plain(region) | {"automatic_count": before.count}
            for region, before in zip(result.regions, automatic.regions, strict=True)
        ],
        "warnings": [asdict(notice) for notice in result.warnings],
        "mm_per_pixel": result.mm_per_pixel,
        "scale_source": result.scale_source,
        "params": result.params,
        "kinds": [asdict(kind) for kind in result.kinds],
        "components": result.components,
        "seconds": {stage: round(seconds, 4) for stage, seconds in result.seconds.items()},
        "rejected": [
            _plain(each) | {"x": round(each.x, 1), "y": round(each.y, 1)} for each in result.rejected
        ],
    }


def _plain(outlined: Any) -> Record:
    return {name: value for name, value in as_fields(outlined, outline=False).items() if name != "outline"}


def _to_json(record: Record) -> bytes:
    """A line for each key, and for each row of a table."""

    def dump(value: Any) -> str:
        if isinstance(value, list) and value and isinstance(value[0], dict):
            return "[\n    " + ",\n    ".join(map(json.dumps, value)) + "\n  ]"
        return json.dumps(value)

    return (
        "{\n" + ",\n".join(f'  "{key}": {dump(value)}' for key, value in record.items()) + "\n}\n"
    ).encode()
