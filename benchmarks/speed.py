"""Time colonykit, in turn with OpenCFU where that is installed."""

import argparse
import os
import shutil
import subprocess
import tempfile
import time
from contextlib import ExitStack
from dataclasses import replace
from functools import cache, partial
from pathlib import Path
from statistics import median

import simplejpeg

from colonykit.params import QUALITIES, QUALITY_VARIABLE
from colonykit.synthetic import CRYSTAL_VIOLET, STAINED, Recipe, Strain
from colonykit_client import Client
from common import COLONYKIT, SHARED, hardware, heading, jpeg, jpeg_of, line, megabytes, serve, spread, timed

OUTPUTS = ("colonies", "labels")
OPENCFU = shutil.which("opencfu")
# Width and height in pixels: a 12 MP photo, and A4 at 300 dpi.
PHOTO, A4 = (4000, 3000), (2480, 3508)


def run(command: list[str], **environment: str) -> None:
    # Python may keep its bytecode, as it does for any package that pip has installed.
    environment = os.environ | {"PYTHONDONTWRITEBYTECODE": ""} | environment
    subprocess.run(command, capture_output=True, check=True, env=environment)


def peak_of(command: list[str]) -> float:
    """The peak memory of a command in MB. `getrusage` would include this process's, from before the exec."""
    process, peak = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL), 0.0
    while process.poll() is None:
        peak = max(peak, megabytes(process.pid))
        time.sleep(0.005)
    return peak


def opencfu(photo: Path) -> list[str]:
    return [str(OPENCFU), "-i", str(photo), "-a", "-m", "auto", "-d", "inv", "-r", "7"]


def against(name: str, theirs: list[float], ours: list[float]) -> None:
    line(name, f"{spread(theirs)}: {median(theirs) / median(ours):.2f} times as long")


class Bench:
    """Each public method is a section."""

    def __init__(self, scratch: Path, rounds: int, *, is_quick: bool) -> None:
        self._scratch, self._rounds, self._is_quick = scratch, rounds, is_quick
        self._megapixels = 1 if is_quick else 12
        self._few = cache(partial(jpeg, self._megapixels, 50, 0.01))
        self._photos = [] if is_quick else sorted((SHARED / "plates" / "speed").glob("*.jpg"))
        if not self._photos:
            self._photos = [scratch / f"generated-{k}.jpg" for k in range(2 if is_quick else 6)]
            for photo in self._photos:
                photo.write_bytes(self._few()[0])

    def count(self) -> None:
        photos = self._photos
        heading(f"colonykit count, with start-up and every file written: {len(photos)} photos, and one")
        self._count(photos[:1])  # It fills the caches.
        whole, single, theirs = [], [], list[list[float]]()
        for _ in range(self._rounds):
            whole.append(self._count(photos))
            theirs.append([])
            for photo in photos:
                single.append(self._count([photo]))
                theirs[-1] += [timed(partial(run, opencfu(photo)))] if OPENCFU else []
        line("All photos", spread(whole))
        line("One photo", spread(single))
        if OPENCFU:
            against("OpenCFU, all photos", [sum(each) for each in theirs], whole)
            against("OpenCFU, one photo", [seconds for each in theirs for seconds in each], single)

    def first(self) -> None:
        heading("The very first run, which compiles")
        self._count(self._photos[:1])  # Only the kernels are to be missing.
        seconds = self._count(self._photos, NUMBA_CACHE_DIR=str(self._scratch / "kernels"))
        line("colonykit count on all photos", f"{seconds:.1f} s")

    def warm(self) -> None:
        heading("One photo to a warm server")
        singles, previews, decodes, theirs, stages = [], [], [], [], []
        with serve("--workers", "1") as server, Client(server.address) as client:
            for photo in self._photos * self._rounds:
                data = photo.read_bytes()
                theirs += [timed(partial(run, opencfu(photo)))] if OPENCFU else []
                start = time.perf_counter()
                stages.append(client.segment(data, outputs=OUTPUTS).seconds)
                singles.append(time.perf_counter() - start)
                previews.append(timed(partial(client.preview, data)))
                decodes.append(timed(partial(simplejpeg.decode_jpeg, data)))
            line(f"Bytes in to labels and features out, on the {server.backend}", spread(singles))
            decoding = median(decodes)
            line("  as a multiple of decoding it", f"{median(singles) / decoding:.1f} x {decoding:.3f} s")
            for stage in stages[0]:
                line(f"  {stage}", f"{median(seconds.get(stage, 0) for seconds in stages):.3f} s")
            line("A preview", f"{spread(previews)}: {median(previews) / median(singles):.0%} of that")
            line("Peak memory of the worker", f"{megabytes(server.workers[0]):.0f} MB")
        if OPENCFU:
            against("OpenCFU", theirs, singles)
            line("Peak memory of OpenCFU", f"{peak_of(opencfu(self._photos[0])):.0f} MB")

    def layouts(self) -> None:
        heading("Several vessels in one image, to a warm server")
        six_wells = replace(STAINED, vessel="6-well", strains=(replace(CRYSTAL_VIOLET, radius=0.018),))
        two_dishes = Recipe(vessel="dishes", strains=(Strain(count=100),), uneven=0.0)
        for title, recipe, rows, (width, height) in (
            ("A photo of a six-well plate", six_wells, 1, PHOTO),
            ("An A4 scan of six dishes", two_dishes, 3, A4),
        ):
            if self._is_quick:
                width, height = width // 3, height // 3
            data, true = jpeg_of(replace(recipe, size=(width, height // rows), noise=0.004), rows)
            with serve("--workers", "1") as server, Client(server.address) as client:
                count = partial(client.segment, data, outputs=OUTPUTS)
                result = count()
                seconds = [timed(count) for _ in range(2 * self._rounds - 1)]
                peak = megabytes(server.workers[0])
            line(f"{title}, {width * height / 1e6:.1f} MP", f"{spread(seconds)}, {peak:.0f} MB")
            line("  found", f"{result.count} of {true} colonies, in {len(result.regions)} regions")

    def paper(self) -> None:
        heading("--method paper, to a warm server")
        with serve("--workers", "1") as server, Client(server.address) as client:
            for preset in ("staph", "ecoli"):  # The smallest and the largest of the paper's discs.
                count = partial(client.segment, params={"method": "paper", "preset": preset}, outputs=OUTPUTS)
                count(self._photos[0])
                seconds = [timed(partial(count, photo)) for photo in self._photos]
                line(f"One photo, --preset {preset}", spread(seconds))
            line("Peak memory of the worker", f"{megabytes(server.workers[0]):.0f} MB")

    def crowded(self) -> None:
        many = jpeg(self._megapixels, 3000, 0.0035, 1 / 3)
        self._compare("50 colonies against 3,000, a third of them touching", self._few(), many)

    def large(self) -> None:
        self._compare("12 MP against 120 MP", self._few(), jpeg(120, 50, 0.01))

    def pinpoints(self) -> None:
        self._compare("2,000 colonies against 20,000", jpeg(12, 2000, 0.0016), jpeg(12, 20_000, 0.0016))

    def batch(self) -> None:
        heading("A batch")
        images = [photo.read_bytes() for photo in self._photos] * (1 if self._is_quick else 4)
        seconds = dict[int, list[float]]()
        with serve("--workers", "1") as one, serve("--workers", "2") as two:
            for server in (one, two) * min(self._rounds, 3):
                with Client(server.address) as client:
                    batch = client.segment_many(images, outputs=OUTPUTS)
                    seconds.setdefault(len(server.workers), []).append(timed(partial(list, batch)))
        line("Two workers against one", f"{median(seconds[1]) / median(seconds[2]):.2f} times as fast")

    def memory(self) -> None:
        images = 4 if self._is_quick else 500
        heading(f"A worker's memory over {images} photos")
        with serve("--workers", "1") as server, Client(server.address) as client:
            list(client.segment_many(self._photos, outputs=OUTPUTS))
            before = megabytes(server.workers[0], "VmRSS")
            for _ in client.segment_many((self._photos * images)[:images], outputs=OUTPUTS):
                pass
            after, peak = (megabytes(server.workers[0], field) for field in ("VmRSS", "VmHWM"))
        line("Before and after", f"{before:.0f} MB, {after:.0f} MB; peak {peak:.0f} MB")

    def _count(self, photos: list[Path], **environment: str) -> float:
        """Seconds for the whole command, into a new folder."""
        out = self._scratch / "out"
        shutil.rmtree(out, ignore_errors=True)
        return timed(partial(run, [*COLONYKIT, "count", *map(str, photos), "--out", str(out)], **environment))

    def _compare(self, title: str, *plates: tuple[bytes, int]) -> None:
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
            seconds = list(
                zip(*([timed(count) for count in counts] for _ in range(2 * self._rounds - 1)), strict=True)
            )
            peaks = [megabytes(server.workers[0]) for server in servers]
        for k, (_, true) in enumerate(plates):
            line(f"{true} colonies, {found[k]} found", f"{spread(seconds[k])}, {peaks[k]:.0f} MB")
        line(
            "Ratio",
            f"{median(seconds[1]) / median(seconds[0]):.2f} in time, {peaks[1] / peaks[0]:.2f} in memory",
        )


SECTIONS = [name for name in vars(Bench) if not name.startswith("_")]
# These have no short form.
SLOW = ("first", "large", "pinpoints")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sections", nargs="*", help=f"of {', '.join(SECTIONS)}; by default all")
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument("--quality", choices=QUALITIES, default=QUALITIES[0])
    parser.add_argument("--quick", action="store_true", help="only show that this runs")
    asked = parser.parse_args()
    if unknown := set(asked.sections) - set(SECTIONS):
        parser.error(f"there is no section {min(unknown)}; there are {', '.join(SECTIONS)}")
    os.environ[QUALITY_VARIABLE] = asked.quality
    print(f"{hardware()}; quality {asked.quality}")
    if not OPENCFU:
        line("OpenCFU", "not installed (apt-get install opencfu)")
    with tempfile.TemporaryDirectory() as folder:
        bench = Bench(Path(folder), 1 if asked.quick else asked.rounds, is_quick=asked.quick)
        for name in asked.sections or [name for name in SECTIONS if not (asked.quick and name in SLOW)]:
            getattr(bench, name)()


if __name__ == "__main__":
    main()
