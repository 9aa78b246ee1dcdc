"""Put the page together: for the app, with links to its parts; for the report, with all of them inside."""

import base64
import posixpath
import re
from collections.abc import Mapping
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


def app_page(facts: Mapping[str, Any]) -> str:
    links = [f'<link rel="stylesheet" href="assets/{sheet}">' for sheet in ("style.css", "app/tools.css")]
    links += [f'<link rel="modulepreload" href="assets/{module}">' for module in _modules("app/app.js")]
    return _filled("\n".join(links), facts, '<script type="module" src="assets/app/app.js"></script>')


def render(folder: Folder) -> bytes:
    """`report.html`. A page on disk may not import files, so an import map holds each module."""
    records = folder.records()
    pieces: dict[str, Any] = {f"plate/{record['name']}": plate_entry(record) for record in records}
    pieces |= {"order": [record["name"] for record in records], "assay": kept_assay(folder)}
    facts: dict[str, Any] = {
        "title": folder.path.resolve().name,
        "version": __version__,
        "files": layout.PRIVATE,
    }
    drawn = (name for name in pieces["assay"].get("files", ()) if name.endswith(".svg"))
    figures = {name: latest(folder.path / name) for name in drawn if "error" not in pieces["assay"]}
    facts["figures"] = {name: _data_url("image/svg+xml", path.read_bytes()) for name, path in figures.items()}
    imports = {
        name: _data_url("text/javascript", source.encode())
        for name, source in _modules("report/report.js").items()
    }
    scripts = (
        f'<script type="importmap">{to_script({"imports": imports})}</script>\n'
        '<script type="module">import "report/report.js";</script>'
    )
    head = f"{REPORT_POLICY}\n<style>{_asset('style.css')}</style>"
    return _filled(head, facts | {"pieces": pieces}, scripts).encode()


def _data_url(media_type: str, content: bytes) -> str:
    return f"data:{media_type};base64,{base64.b64encode(content).decode()}"


def _filled(head: str, facts: Mapping[str, Any], scripts: str) -> str:
    parts = {"head": head, "facts": to_script(facts), "scripts": scripts}
    return re.sub(r"<!-- (\w+) -->", lambda found: parts[found[1]], _asset("page.html"))


@cache
def _modules(first: str) -> dict[str, str]:
    """The source of `first` and of all that it imports, which name each other by paths from `assets`."""
    sources: dict[str, str] = {}

    def load(name: str) -> str:
        if name not in sources:
            sources[name] = ""
            folder = posixpath.dirname(name)
            sources[name] = IMPORT.sub(
                lambda to: load(posixpath.normpath(f"{folder or '.'}/{to[0]}")), _asset(name)
            )
        return name

    load(first)
    return sources


def _asset(name: str) -> str:
    return (resources.files(__package__) / "assets").joinpath(*name.split("/")).read_text("utf-8")
