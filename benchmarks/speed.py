"""Time colonykit, in turn with OpenCFU where that is installed. `--quick` only shows that this runs."""

import os
import shutil
import subprocess
import sys
import tempfile
import time
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from statistics import median

import simplejpeg

from colonykit_client import Client
from common import COLONYKIT, SHARED, hardware, heading, jpeg, line, megabytes, serve, spread, timed

QUICK = "--quick" in sys.argv
ROUNDS, MEGAPIXELS = (1, 1) if QUICK else (5, 12)
OUTPUTS = ("colonies", "labels")


def run(command: list[str], **environment: str) -> None:
    subprocess.run(command, capture_output=True, check=True, env=os.environ | environment)


def peak_of(command: list[str]) -> float:
    """The peak memory of a command in MB. `getrusage` would include this process's, from before the exec."""
    process, peak = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL), 0.0
    while process.poll() is None:
        peak = max(peak, megabytes(process.pid))
        time.sleep(0.005)
    return peak


def against_opencfu(photos: list[Path], scratch: Path) -> None:
    heading(f"{len(photos)} photos: the whole command, and one photo to a warm server")
    count = [*COLONYKIT, "count", *map(str, photos), "--out", str(scratch / "out")]
    opencfu = shutil.which("opencfu")
    files = [photo.read_bytes() for photo in photos]
    commands, batches, singles, decodes, theirs, results = [], [], [], [], [], []
    with serve("--workers", "1") as server, Client(server.address) as client:
        for _ in range(ROUNDS):
            shutil.rmtree(scratch / "out", ignore_errors=True)
            commands.append(timed(partial(run, count)))
            for photo, data in zip(photos, files, strict=True):
                if opencfu:
                    command = [opencfu, "-i", str(photo), "-a", "-m", "auto", "-d", "inv", "-r", "7"]
                    theirs.append(timed(partial(run, command)))
                singles.append(timed(lambda data=data: results.append(client.segment(data, outputs=OUTPUTS))))  # type: ignore[misc]
                decodes.append(timed(partial(simplejpeg.decode_jpeg, data)))
            batches.append(sum(theirs[-len(photos) :]))
        line(f"colonykit count, on the {server.backend}", spread(commands))
        line("One photo, bytes in to labels and features out", spread(singles))
        line(
            "  as a multiple of decoding it",
            f"{median(singles) / median(decodes):.1f} x {median(decodes):.3f} s",
        )
        for stage in results[0].seconds:
            line(f"  {stage}", f"{median(result.seconds.get(stage, 0) for result in results):.3f} s")
        line("Peak memory of the worker", f"{megabytes(server.workers[0]):.0f} MB")
    if opencfu:
        line(
            "OpenCFU, all photos",
            f"{spread(batches)}: {median(batches) / median(commands):.1f} times as long",
        )
        line("OpenCFU, one photo", f"{spread(theirs)}: {median(theirs) / median(singles):.1f} times as long")
        line("Peak memory of OpenCFU", f"{peak_of(command):.0f} MB")
    else:
        line("OpenCFU", "not installed (apt-get install opencfu)")
    if not QUICK:
        cold = timed(partial(run, [*count, "--force"], NUMBA_CACHE_DIR=str(scratch / "kernels")))
        line("The very first colonykit count, which compiles", f"{cold:.1f} s")


def as_published(photos: list[Path]) -> None:
    heading("--method paper, to a warm server")
    with serve("--workers", "1") as server, Client(server.address) as client:
        for preset in ("staph", "ecoli"):  # The smallest and the largest of the paper's discs.
            count = partial(client.segment, params={"method": "paper", "preset": preset}, outputs=OUTPUTS)
            count(photos[0])
            line(f"One photo, --preset {preset}", spread([timed(partial(count, photo)) for photo in photos]))
        line("Peak memory of the worker", f"{megabytes(server.workers[0]):.0f} MB")


def compare(title: str, *plates: tuple[bytes, int]) -> None:
    """Time two plates in turn, each on a server of its own."""
    heading(title)
    with ExitStack() as stack:
        servers = [stack.enter_context(serve("--workers", "1")) for _ in plates]
        clients = [stack.enter_context(Client(server.address)) for server in servers]
        counts = [
            partial(client.segment, data, outputs=OUTPUTS)
            for client, (data, _) in zip(clients, plates, strict=True)
        ]
        found = [count().count for count in counts]
        seconds = list(zip(*([timed(count) for count in counts] for _ in range(2 * ROUNDS - 1)), strict=True))
        peaks = [megabytes(server.workers[0]) for server in servers]
    for k, (_, true) in enumerate(plates):
        line(f"{true} colonies, {found[k]} found", f"{spread(seconds[k])}, {peaks[k]:.0f} MB")
    line(
        "Ratio", f"{median(seconds[1]) / median(seconds[0]):.2f} in time, {peaks[1] / peaks[0]:.2f} in memory"
    )


def batches(files: list[bytes]) -> None:
    heading("Batches")
    images, seconds = files * (1 if QUICK else 4), dict[int, list[float]]()
    with serve("--workers", "1") as one, serve("--workers", "2") as two:
        for server in (one, two) * min(ROUNDS, 3):
            with Client(server.address) as client:
                batch = client.segment_many(images, outputs=OUTPUTS)
                seconds.setdefault(len(server.workers), []).append(timed(partial(list, batch)))
        line("Two workers against one", f"{median(seconds[1]) / median(seconds[2]):.2f} times as fast")
        with Client(two.address) as client:
            many = (files[k % len(files)] for k in range(4 if QUICK else 1000))
            before = megabytes(two.workers[0], "VmRSS")
            count = sum(1 for _ in client.segment_many(many, outputs=OUTPUTS))
        after, peak = (megabytes(two.workers[0], field) for field in ("VmRSS", "VmHWM"))
        line(
            f"A worker's memory before and after about {count // 2} images",
            f"{before:.0f} MB, {after:.0f} MB; peak {peak:.0f} MB",
        )


def main() -> None:
    print(hardware())
    few = jpeg(MEGAPIXELS, 50, 0.01)
    with tempfile.TemporaryDirectory() as folder:
        photos = [] if QUICK else sorted((SHARED / "plates" / "speed").glob("*.jpg"))
        if not photos:
            photos = [Path(folder) / f"generated-{k}.jpg" for k in range(2 if QUICK else 6)]
            for photo in photos:
                photo.write_bytes(few[0])
        against_opencfu(photos, Path(folder))
        as_published(photos)
        compare(
            "50 colonies against 3,000, a third of them touching", few, jpeg(MEGAPIXELS, 3000, 0.0035, 1 / 3)
        )
        if not QUICK:
            compare("12 MP against 120 MP", few, jpeg(120, 50, 0.01))
            compare("2,000 colonies against 20,000", jpeg(12, 2000, 0.0016), jpeg(12, 20_000, 0.0016))
        batches([photo.read_bytes() for photo in photos])


if __name__ == "__main__":
    main()
