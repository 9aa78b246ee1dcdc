"""What one page of a stack costs, as the stack grows. Times are CPU time."""

import tempfile
import time
from pathlib import Path

import numpy as np
import tifffile

from colonykit.images.limits import Limits
from colonykit.images.loading import load
from colonykit.images.stacks import several_pages
from common import hardware, heading, line

SIDE = 128


def main() -> None:
    heading(f"Stacks of {SIDE} x {SIDE} pages on {hardware()}")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "stack.tif"
        for pages in (30, 300, 3000):
            tifffile.imwrite(path, np.zeros((pages, SIDE, SIDE), np.uint8))
            load(path, page=1)  # It imports the decoder.
            path.touch()

            start, sent = time.process_time(), 0
            with several_pages(path) as stack:
                assert stack is not None
                for page in range(1, pages + 1):
                    data = stack.cut(page, Limits())
                    sent += len(data)
                    load(data)
            milliseconds = 1000 * (time.process_time() - start) / pages
            line(
                f"{pages} pages: index, cut out and decode",
                f"{milliseconds:.2f} ms, {sent // pages} bytes a page",
            )


if __name__ == "__main__":
    main()
