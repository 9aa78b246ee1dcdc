"""Put the page together, with all its modules inside, since a page on disk may import no file."""

import base64
import posixpath
import re
import secrets
from collections.abc import Callable, Mapping, Sequence
from functools import cache
from importlib import resources
from typing import TYPE_CHECKING, Any

from colonykit import __version__
from colonykit_experiment.disk import layout
from colonykit_experiment.disk.documents import to_script

if TYPE_CHECKING:
    from starlette.responses import Response

# A page runs only its own scripts, and talks only to the app.
PAGE_POLICY = (
    "default-src 'none'; script-src 'nonce-{nonce}'; style-src 'nonce-{nonce}'; img-src 'self' data:; "
    "connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
)
IMPORT = re.compile(r'(?<= from ")\.[^"]+\.js(?=";)')
REPORT_POLICY = """<meta http-equiv="Content-Security-Policy" content="connect-src 'none'">"""


def app_page(facts: Mapping[str, Any], marks: str) -> str:
    return _page("app/app.js", ["style.css", "app/tools.css"], facts, marks=marks)


def home_page(facts: Mapping[str, Any], marks: str) -> str:
    return _page("home/home.js", ["style.css", "home/home.css"], facts, marks=marks)


def sign_in_page(facts: Mapping[str, Any], marks: str) -> str:
    page = _page("home/sign-in.js", ["style.css", "home/home.css"], facts, marks=marks)
    return page.replace("<title>", "<title>Sign in · ", 1)


def page_response(
    page: Callable[[Mapping[str, Any], str], str], facts: Mapping[str, Any], status: int = 200
) -> "Response":
    """With a new nonce, which marks the scripts and styles that its policy allows."""
    from starlette.responses import HTMLResponse  # A count writes its report without it.

    nonce = secrets.token_urlsafe()
    policy = {"content-security-policy": PAGE_POLICY.format(nonce=nonce)}
    return HTMLResponse(page(facts, f' nonce="{nonce}"'), status, policy)


def report_page(title: str, pieces: Mapping[str, Any], figures: Mapping[str, bytes]) -> bytes:
    """`report.html`. The library finds it through the entry point `colonykit.report`."""
    facts = {
        "title": title,
        "version": __version__,
        "files": layout.PRIVATE,
        "pieces": pieces,
        "figures": {name: _data_url("image/svg+xml", figure) for name, figure in figures.items()},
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
