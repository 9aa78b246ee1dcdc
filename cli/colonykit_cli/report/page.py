"""Put the page together, with all its modules inside, since a page on disk may import no file."""

import base64
import posixpath
import re
from collections.abc import Mapping, Sequence
from functools import cache
from importlib import resources
from typing import Any

from colonykit import __version__
from colonykit_cli.outputs.kept_assay import kept_assay
from colonykit_cli.report.data import plate_entry, to_script
from colonykit_cli.store import layout
from colonykit_cli.store.folder import Folder
from colonykit_cli.store.replacing import latest

IMPORT = re.compile(r'(?<= from ")\.[^"]+\.js(?=";)')
REPORT_POLICY = """<meta http-equiv="Content-Security-Policy" content="connect-src 'none'">"""


def app_page(facts: Mapping[str, Any], nonce: str) -> str:
    """`nonce` marks the scripts and styles that the page's policy allows."""
    return _page("app/app.js", ["style.css", "app/tools.css"], facts, marks=f' nonce="{nonce}"')


def render(folder: Folder) -> bytes:
    """`report.html`."""
    records, assay = folder.records(), kept_assay(folder)
    plates = {f"plate/{record['name']}": plate_entry(record) for record in records}
    figures = [name for name in assay.get("files", ()) if name.endswith(".svg") and "error" not in assay]
    facts = {
        "title": folder.path.resolve().name,
        "version": __version__,
        "files": layout.PRIVATE,
        "pieces": {**plates, "order": [record["name"] for record in records], "assay": assay},
        "figures": {
            name: _data_url("image/svg+xml", latest(folder.path / name).read_bytes()) for name in figures
        },
    }
    return _page("report/report.js", ["style.css"], facts, policy=REPORT_POLICY).encode()


def _page(
    first: str, sheets: Sequence[str], facts: Mapping[str, Any], *, policy: str = "", marks: str = ""
) -> str:
    parts = {
        "head": f"{policy}<style{marks}>{''.join(map(_asset, sheets))}</style>",
        "facts": to_script(facts),
        "scripts": (
            f'<script type="importmap"{marks}>{_import_map(first)}</script>\n'
            f'<script type="module"{marks}>import "{first}";</script>'
        ),
    }
    return re.sub(r"<!-- (\w+) -->", lambda found: parts[found[1]], _asset("page.html"))


@cache
def _import_map(first: str) -> str:
    """The module `first` and all that it imports, each under its path from `assets`."""
    imports: dict[str, str] = {}

    def load(name: str) -> str:
        if name not in imports:
            imports[name] = ""
            folder = posixpath.dirname(name)
            source = IMPORT.sub(
                lambda to: load(posixpath.normpath(posixpath.join(folder, to[0]))), _asset(name)
            )
            imports[name] = _data_url("text/javascript", f"{source}//# sourceURL={name}".encode())
        return name

    load(first)
    return to_script({"imports": imports})


def _data_url(media_type: str, content: bytes) -> str:
    return f"data:{media_type};base64,{base64.b64encode(content).decode()}"


def _asset(name: str) -> str:
    return (resources.files(__package__) / "assets").joinpath(*name.split("/")).read_text("utf-8")
