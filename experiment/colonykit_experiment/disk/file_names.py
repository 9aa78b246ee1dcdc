"""Names that every file system takes."""

import re
from pathlib import Path

from colonykit_experiment.disk.originals import printable

# File systems take 255 bytes, and the endings need some.
LONGEST_NAME = 200
# Windows takes a file of such a name for a device, whatever its ending. "con" is a usual name for a control.
DEVICE = re.compile(r"^(con|prn|aux|nul|conin\$|conout\$|(com|lpt)[0-9¹²³])(?= *(\.|$))", re.IGNORECASE)


def safe_name(name: str) -> str:
    """The name as every file system takes it, and not hidden."""
    safe = re.sub(r'[\\/:*?"<>|\x00-\x1f]', "_", printable(name))
    safe = safe.encode()[-LONGEST_NAME:].decode(errors="ignore").lstrip(".") or "_"
    return DEVICE.sub(r"\1_", safe)


def refuse_paths(*names: str | None) -> None:
    """For names from a history, which may be somebody else's. Each becomes a file's name, or part of one."""
    for name in filter(None, names):
        if name == ".." or Path(name).name != name:
            raise ValueError(f"{name!r} is a path, where the name of a file belongs")
