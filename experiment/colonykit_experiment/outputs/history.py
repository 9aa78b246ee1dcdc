"""`history.csv`: each fact of each change, with who made it and when."""

import json

from colonykit_experiment.disk.csv_files import Row
from colonykit_experiment.store.folder import Folder

COLUMNS = ("change", "time", "user", "action", "plate_id", "image", "topic", "value")
# The app's list of work, and what follows from edits.
UNLISTED = ("due", "examples", "shared edits")


def history_rows(folder: Folder) -> list[Row]:
    """`image` is the name that the plate had then, and `value` is JSON."""
    images: dict[int | None, str] = {}
    rows = []
    for change, time, user, action, plate, topic, value in (
        folder.database.history() if folder.is_created else ()
    ):
        if topic == "file":
            images[plate] = json.loads(value)["image"]
        elif topic == "sample":
            plate = json.loads(value)["plate"]
        if topic not in UNLISTED:
            cells = change, time, user, action, plate, images.get(plate), topic, value
            rows.append(dict(zip(COLUMNS, cells, strict=True)))
    return rows
