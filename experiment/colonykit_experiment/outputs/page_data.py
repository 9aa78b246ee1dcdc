"""What the page is told of each plate."""

import base64
from dataclasses import asdict
from typing import Any

from colonykit.result import Result
from colonykit_experiment.corrections.size_limit import limits_in
from colonykit_experiment.disk.documents import to_script
from colonykit_experiment.model.findings import Findings
from colonykit_experiment.model.plate import Plate

OF_REGION = (
    "name", "counted_as", "vessel", "count", "automatic_count", "count_source", "corrections", "coverage",
    "intensity", "area_px", "review", "review_reason", "count_low", "count_high", "groups", "classes",
    "status", "relative_area", "relative_intensity",
)  # fmt: skip


def plate_entry(plate: Plate) -> dict[str, Any]:
    """All but its objects, which are loaded when it is opened."""
    count = None if plate.failure else plate.count
    findings = plate.findings if plate.findings and not plate.error else Findings()
    return {
        "id": plate.id,
        "name": plate.name,
        "image": plate.image,
        "error": plate.error,
        "checked": plate.is_checked,
        "left_out": plate.own.left_out,
        "limits": limits_in(plate.request.params),
        "target": plate.request.params.get("target", "colonies"),
        **{key: findings.params.get(key) for key in ("grid", "grid_kind")},
        **({"time": plate.moment.time, "time_unit": plate.moment.unit} if plate.moment else {}),
        "input_sha256": count and count.sha256,
        "counted_run": count and count.run,
        **{key: count and getattr(count, key) for key in ("width", "height", "version")},
        "basis": f".{plate.written.revision}" if plate.written else "",  # It changes with its pictures.
        **{
            key: getattr(findings, key)
            for key in ("run", "mm_per_pixel", "scale_source", "edits", "group_colours")
        },
        "warnings": [asdict(notice) for notice in findings.warnings],
        "regions": [{key: getattr(region, key) for key in OF_REGION} for region in findings.regions],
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
