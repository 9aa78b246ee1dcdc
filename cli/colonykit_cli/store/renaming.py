"""When an image's file is renamed, its results and a person's work on it follow."""

import json

from colonykit.files.text import read_text
from colonykit_cli.store import layout
from colonykit_cli.store.documents import to_json
from colonykit_cli.store.folder import Folder, Record
from colonykit_cli.store.removing import delete_files
from colonykit_cli.store.replacing import latest, write_together


def rename(folder: Folder, record: Record, changes: Record) -> None:
    """Give a record the `name`, `image` and whereabouts in `changes`. Call it in a turn."""
    old, new = record["name"], changes["name"]
    former = dict.fromkeys([*(record.get("former_images") or ()), record["image"]])
    changes = changes | {"former_images": [image for image in former if image != changes["image"]]}
    paths = {folder.private(old, end): folder.private(new, end) for end in layout.PRIVATE_ENDINGS}
    paths |= {folder.file(old, end): folder.file(new, end) for end in layout.ENDINGS}
    with folder.editing():
        files = {to: latest(path).read_bytes() for path, to in paths.items() if latest(path).exists()}
        if folder.file(new, layout.RECORD) in files:
            whole = json.loads(read_text(latest(folder.file(old, layout.RECORD))))
            files[folder.file(new, layout.RECORD)] = to_json(whole | changes)
        write_together(files)
        delete_files(folder, old)
    folder.put(record | changes)
