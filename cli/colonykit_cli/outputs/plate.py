"""Write every file of one image, all or none: from its stored result, its size limits and its edits."""

from collections import Counter
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from colonykit.errors import ColonykitError, ImageError
from colonykit.images.limits import NO_LIMITS
from colonykit.images.loading import load
from colonykit.images.picture import Picture
from colonykit.images.sources import Buffer
from colonykit.result import Notice, Result
from colonykit_cli.corrections.accounts import NOT_APPLIED, with_doubt, with_edits
from colonykit_cli.corrections.applying import apply
from colonykit_cli.corrections.by_id import run_id
from colonykit_cli.corrections.keeping import kept_edits
from colonykit_cli.corrections.resolving import resolve
from colonykit_cli.outputs import exports, overlay, tables
from colonykit_cli.outputs.groups import group_by_colour
from colonykit_cli.outputs.label_images import labels_and_mask
from colonykit_cli.outputs.size_limit import within_limits
from colonykit_cli.regions.masking import renamed
from colonykit_cli.report.data import plate_script
from colonykit_cli.store import layout
from colonykit_cli.store.documents import to_json
from colonykit_cli.store.folder import Folder, Record
from colonykit_cli.store.originals import find_original, read_original
from colonykit_cli.store.replacing import latest, write_together
from colonykit_proto import results
from colonykit_proto.records import as_fields

# The part of a record that says which image was counted, and how that was asked for.
IDENTITY = (
    "name", "image", "former_images", "source", "relative_source", "page", "input_sha256", "mask_sha256",
    "request",
)  # fmt: skip


def write_plate(folder: Folder, identity: Record, data: Buffer | None, counted: Result | None) -> Record:
    """Write an image's files from a result that was just `counted`, or else from the stored one.

    Without `data`, the image, the stored preview stands in for it. If the limits or the edits cannot be
    applied, the record that comes back has an `error`, and the result is stored all the same.
    """
    name = identity["name"]
    stored = counted or folder.stored(name)
    facts = {
        "format": "colonykit-result",
        "format_version": layout.FORMAT_VERSION,
        "version": stored.version,
        **{key: identity.get(key) for key in IDENTITY},
        "basis": folder.basis(name),  # Before the edits are read, so that a newer one shows.
        "counted_run": run_id(stored),
        "width": stored.width,
        "height": stored.height,
    }
    with ThreadPoolExecutor(1) as beside:  # These take as long as the rest, and need no edits.
        previewing = beside.submit(_preview, folder, identity, data, stored)
        storing = beside.submit(lambda: _stored_files(folder, name, counted, previewing.result()))
        try:
            record, result, extra = _corrected(folder, identity, facts, data, stored)
        except ColonykitError as error:
            write_together(storing.result())
            return folder.put(facts | {"error": str(error)})
        public = dict(zip((layout.LABELS, layout.MASK), labels_and_mask(result), strict=True))
        preview = previewing.result()
        public[layout.OVERLAY] = overlay.to_jpeg(overlay.draw_overlay(preview, result))
        thumbnail = overlay.to_jpeg(overlay.draw_thumbnail(preview, result))

    request = identity["request"]
    public[layout.COLONIES] = tables.colonies_csv(result, extra)
    # An export from an earlier run is kept true, whether or not this run asks for it.
    if request["imagej"] or folder.file(name, layout.IMAGEJ).exists():
        public[layout.IMAGEJ] = exports.imagej_rois(result)
    if request["qupath"] or folder.file(name, layout.QUPATH).exists():
        public[layout.QUPATH] = exports.qupath_geojson(result)
    public[layout.RECORD] = to_json(record)  # Last: it vouches for the others.
    files = storing.result() | {folder.private(name, layout.THUMBNAIL): thumbnail}
    write_together(files | {folder.file(name, end): file for end, file in public.items()})
    return folder.put(record)


def rewrite(folder: Folder, record: Record) -> Record:
    """Write an image's files again, without counting it."""
    original = find_original(record, folder)
    data = read_original(original, record["page"]) if original else None
    return write_plate(folder, record, data, None)


def region_names(folder: Folder, record: Record, stored: Result) -> dict[str, str] | None:
    """For each region of the stored result, its name now; None if the names that were given do not fit."""
    own, found = folder.settings(record["name"]), [region.name for region in stored.regions]
    if own.drawing and own.drawing.geometry_sha256() == record["mask_sha256"]:
        return dict(zip(found, (shape.name for shape in own.drawing.regions), strict=True))
    if not own.names or record["request"].get("drawn"):
        return dict(zip(found, found, strict=True))
    return own.names if own.names.keys() == set(found) else None


def _preview(folder: Folder, identity: Record, data: Buffer | None, stored: Result) -> np.ndarray:
    """The (M, N, 3) preview: of the image, or else of the stored preview."""
    page = identity["page"]
    if data is None:
        data, page = latest(folder.private(identity["name"], layout.PREVIEW)).read_bytes(), None
    return overlay.make_preview(data, page, stored)


def _stored_files(
    folder: Folder, name: str, counted: Result | None, preview: np.ndarray
) -> dict[Path, bytes]:
    """The files that keep a result, if it was just `counted`."""
    if not counted:
        return {}
    parts = results.to_parts(counted, name, results.EVERYTHING)
    return {
        folder.private(name, layout.AUTOMATIC): results.joined(parts).SerializeToString(),
        folder.private(name, layout.DATA): plate_script(name, counted),
        folder.private(name, layout.PREVIEW): overlay.to_jpeg(preview),
    }


def _corrected(
    folder: Folder, identity: Record, facts: Record, data: Buffer | None, stored: Result
) -> tuple[Record, Result, dict[str, Sequence[Any]]]:
    """The record, the result as a person has left it, and further columns for its colonies."""

    def picture() -> Picture:
        if data is None:
            raise ImageError(f"{identity['source']} has moved or changed, and is needed to measure colonies")
        return load(data, NO_LIMITS, page=identity["page"])

    request, names = identity["request"], region_names(folder, identity, stored)
    automatic = within_limits(renamed(stored, names or {}), request["params"])
    outcomes = resolve(kept_edits(folder, identity), automatic)
    result, origins = apply(outcomes, automatic, picture)
    record = with_edits(facts | _findings(stored, automatic, result), outcomes, automatic)
    if names is None:
        message = "other regions are found now, so the names that were given no longer apply"
        record = with_doubt(record, Notice(code=NOT_APPLIED, message=message))

    extra: dict[str, Sequence[Any]] = {
        "origin": [origins.get(colony.id, "automatic") for colony in result.colonies]
    }
    if request["groups"]:
        extra["group"], record["group_colours"] = group_by_colour(result, request["groups"])
        sizes = Counter(zip((colony.region for colony in result.colonies), extra["group"], strict=True))
        for region in record["regions"]:
            if region["count"] is not None and region["count_source"] != "typed":
                region["groups"] = [sizes[region["name"], group + 1] for group in range(request["groups"])]
    return record, result, extra


def _findings(stored: Result, automatic: Result, result: Result) -> Record:
    regions = zip(stored.regions, automatic.regions, result.regions, strict=True)
    return {
        "run": run_id(automatic),
        "backend": result.backend,
        "count": result.count,
        "automatic_count": automatic.count,
        "regions": [
            _plain(region)
            | {"automatic_count": before.count, "counted_as": found.name, "outline": region.outline.tolist()}
            for found, before, region in regions
        ],
        "warnings": [asdict(notice) for notice in result.warnings],
        "mm_per_pixel": result.mm_per_pixel,
        "scale_source": result.scale_source,
        "params": result.params,
        "repeat_params": result.repeat_params,
        "kinds": [asdict(kind) for kind in result.kinds],
        "components": result.components,
        "seconds": {stage: round(seconds, 4) for stage, seconds in result.seconds.items()},
        "rejected": [
            _plain(each) | {"x": round(each.x, 1), "y": round(each.y, 1)} for each in result.rejected
        ],
    }


def _plain(outlined: Any) -> Record:
    return {name: value for name, value in as_fields(outlined, outline=False).items() if name != "outline"}
