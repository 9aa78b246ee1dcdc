"""Put the page together from its parts."""

import re
from importlib import resources

from colonykit import __version__
from colonykit_cli.outputs.kept_assay import kept_assay
from colonykit_cli.report.data import to_script
from colonykit_cli.store import layout
from colonykit_cli.store.folder import Folder

SCRIPTS = ("dom", "edits", "charts", "overview", "stage", "scene", "plate", "main")
SHOWN = (
    "name", "image", "error", "input_sha256", "run", "width", "height", "count", "regions", "warnings",
    "mm_per_pixel", "corrections", "group_colours",
)  # fmt: skip


def render(folder: Folder) -> bytes:
    kept = kept_assay(folder)
    assay = kept | kept.get("tables", {}) | ({"remarks": [kept["error"]]} if "error" in kept else {})
    assets = resources.files(__package__) / "assets"
    report = {
        "title": folder.path.resolve().name,
        "version": __version__,
        "files": layout.PRIVATE,
        "plates": [{key: record.get(key) for key in SHOWN} for record in folder.records()],
        "assay": {key: assay.get(key, []) for key in ("conditions", "survival", "readings", "remarks")},
    }
    parts = {
        "style": (assets / "style.css").read_text("utf-8"),
        "script": "\n".join(
            [
                f"const REPORT = {to_script(report)};",
                *((assets / f"{name}.js").read_text("utf-8") for name in SCRIPTS),
            ]
        ),
    }
    return re.sub(
        r"/\* (style|script) \*/", lambda found: parts[found[1]], (assets / "page.html").read_text("utf-8")
    ).encode()
