"""An imaging station that runs until it is stopped:  python station.py HOST:PORT REVIEW_FOLDER IMAGE...

It prints a JSON line for each frame, and keeps the frames that a person should look at. Ctrl-C stops the
camera, and waits for the frames that are under way; a second Ctrl-C does not wait.
"""

import itertools
import json
import math
import signal
import sys
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from PIL import Image

from colonykit_client import Client, Outcome

SECONDS_A_FRAME = 0.2


class Camera:
    """Stands in for a camera's SDK: it shows images of one size in turn, all in the same buffer."""

    def __init__(self, paths: list[str]) -> None:
        self._scenes = [np.asarray(Image.open(path).convert("RGB")) for path in paths]
        self.is_running = True
        self.frames_taken = 0

    def frames(self) -> Iterator[np.ndarray]:
        buffer = np.empty_like(self._scenes[0])
        for scene in itertools.cycle(self._scenes):
            if not self.is_running:
                return
            buffer[:] = scene
            self.frames_taken += 1
            yield buffer  # The client copies it before it asks for the next.
            time.sleep(SECONDS_A_FRAME)


def reasons_to_look(outcome: Outcome) -> list[str]:
    """Empty if the count can be used as it is. A doubtful count may come with no warning."""
    if outcome.result is None:
        return [str(outcome.error)]
    return [
        f"{region.name}: {region.review_reason or region.status}"
        for region in outcome.result.regions
        if region.review == "yes" or region.count is None
    ]


def main(address: str, review_folder: Path, paths: list[str]) -> None:
    camera = Camera(paths)
    review_folder.mkdir(parents=True, exist_ok=True)
    started = time.strftime("%Y%m%d-%H%M%S")

    def stop(*_: object) -> None:
        camera.is_running = False
        signal.signal(signal.SIGINT, signal.default_int_handler)

    # While the server is away or full, the client sends again each frame that has no result.
    with Client(address, retry_seconds=math.inf) as client:
        client.info(timeout=60)  # A wrong address should show now, and not be tried for ever.
        signal.signal(signal.SIGINT, stop)
        signal.signal(signal.SIGTERM, stop)
        for outcome in client.segment_many(camera.frames(), outputs=[]):
            if reasons := reasons_to_look(outcome):
                frame = Image.fromarray(np.asarray(outcome.image))  # The copy that was counted.
                frame.save(review_folder / f"{started}-{outcome.index}.png")
            count = outcome.result.count if outcome.result else None
            print(json.dumps({"frame": outcome.index, "count": count, "review": reasons}), flush=True)
    print(f"Stopped after {camera.frames_taken} frames.", file=sys.stderr)


if __name__ == "__main__":
    if len(sys.argv) < 4:
        sys.exit(__doc__)
    main(sys.argv[1], Path(sys.argv[2]), sys.argv[3:])
