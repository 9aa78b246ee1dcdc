"""Take in a file that was dropped on the page."""

import itertools
import secrets
from collections.abc import AsyncIterator
from pathlib import Path

from colonykit.errors import LimitError, ParameterError
from colonykit.images.formats import HEAD, file_format, format_by_name
from colonykit.images.limits import Limits
from colonykit_cli.counting.names import safe_name
from colonykit_cli.store import layout
from colonykit_cli.store.folder import Folder
from colonykit_cli.store.originals import digest

LARGEST_IMAGE = Limits().max_bytes


async def limited(chunks: AsyncIterator[bytes], most: int) -> AsyncIterator[bytes]:
    size = 0
    async for chunk in chunks:
        size += len(chunk)
        if size > most:
            raise too_large(most)
        yield chunk


def too_large(most: int) -> LimitError:
    return LimitError(f"it is over the limit of {most / 1e6:,g} MB")


async def receive(folder: Folder, chunks: AsyncIterator[bytes]) -> Path:
    """The upload, as a hidden file in the folder. Nothing stays of one that breaks off."""
    draft = folder.private(f".{secrets.token_hex(6)}", ".part")
    try:
        with draft.open("wb") as file:
            async for chunk in chunks:
                file.write(chunk)
    except BaseException:
        draft.unlink(missing_ok=True)
        raise
    return draft


def settle(folder: Folder, draft: Path, offered_name: str) -> Path:
    """Move an image to its place, and return that. It replaces no other file, and a twin is kept once."""
    try:
        last_part = offered_name.replace("\\", "/").rpartition("/")[2]
        name = Path(safe_name(last_part.rstrip(". ")))  # Windows would drop those from the file's name.
        with draft.open("rb") as file:
            if not (file_format(file.read(HEAD)) or format_by_name(name.name)):
                raise ParameterError("it is not an image")
        images = folder.path.resolve() / layout.IMAGES
        if images.is_symlink():
            raise ParameterError(f"{images} is a link, which may lead out of the experiment")
        images.mkdir(exist_ok=True)
        others = (f"{name.stem} ({number}){name.suffix}" for number in itertools.count(2))
        for path in (images / each for each in itertools.chain([name.name], others)):
            if not (path.exists() or path.is_symlink()):
                return draft.replace(path)
            if not path.is_symlink() and digest(path) == digest(draft):
                return path
        raise AssertionError("the names have no end")
    finally:
        draft.unlink(missing_ok=True)
