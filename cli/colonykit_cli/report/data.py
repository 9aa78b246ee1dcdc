"""What the page loads when a plate is opened. A page on disk may load scripts, but not JSON."""

import base64
import json
from typing import Any

from colonykit.result import Result


def to_script(value: Any) -> str:
    """JSON that stays data inside a script element."""
    return json.dumps(value, separators=(",", ":")).replace("<", "\\u003c")


def plate_script(name: str, result: Result) -> bytes:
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

    plate = {
        "colonies": objects(result.colonies, "id"),
        "rejected": objects(result.rejected, "reason"),
        "outlines": [region.outline.ravel().tolist() for region in result.regions],
        "views": [
            {"title": view.title, "box": view.box, "jpeg": base64.b64encode(view.jpeg).decode()}
            for view in result.views
        ],
    }
    return f"receivePlate({to_script(name)},{to_script(plate)});\n".encode()
