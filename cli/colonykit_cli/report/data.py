"""What the page is told of each plate."""

import base64
import json
from typing import Any

from colonykit.result import Result
from colonykit_cli.outputs.size_limit import limits_in
from colonykit_cli.store.folder import Record

OF_PLATE = (
    "name", "image", "error", "input_sha256", "run", "counted_run", "basis", "width", "height", "warnings",
    "mm_per_pixel", "scale_source", "edits", "group_colours", "checked", "left_out", "version",
)  # fmt: skip
OF_REGION = (
    "name", "counted_as", "vessel", "count", "automatic_count", "count_source", "corrections", "coverage",
    "intensity", "area_px", "review", "review_reason", "count_low", "count_high", "groups",
)  # fmt: skip


def plate_entry(record: Record) -> dict[str, Any]:
    """All but its objects, which are loaded when it is opened."""
    params = record.get("request", {}).get("params", {})
    return {key: record.get(key) for key in OF_PLATE} | {
        "regions": [{key: region.get(key) for key in OF_REGION} for region in record.get("regions", ())],
        "limits": limits_in(params),
        "target": params.get("target", "colonies"),
    }


def plate_objects(stored: Result) -> dict[str, Any]:
    """Each object is its id or reason, region, x, y, area, confidence and outline."""

    def objects(found: Any, label: str) -> list[list[Any]]:
        return [
            [
                getattr(each, label),
                each.region,
                round(each.x, 1),
                round(each.y, 1),
                each.area_px,
                each.confidence,
                each.outline.ravel().tolist(),
            ]
            for each in found
        ]

    return {
        "colonies": objects(stored.colonies, "id"),
        "rejected": objects(stored.rejected, "reason"),
        "outlines": [region.outline.ravel().tolist() for region in stored.regions],
        "views": [
            {"title": view.title, "box": view.box, "jpeg": base64.b64encode(view.jpeg).decode()}
            for view in stored.views
        ],
    }


def plate_script(name: str, stored: Result) -> bytes:
    """A page on disk may load scripts, but not JSON."""
    return f"receivePlate({to_script(name)},{to_script(plate_objects(stored))});\n".encode()


def to_script(value: Any) -> str:
    """JSON that stays data inside a script element."""
    return json.dumps(value, separators=(",", ":")).replace("<", "\\u003c")
