"""Names that every file system takes."""

import re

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
