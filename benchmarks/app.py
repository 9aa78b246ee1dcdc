"""How quickly the app answers in Chromium: with many images, and with many colonies on one."""

import argparse
import json
import os
import shutil
import statistics
import subprocess
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from playwright.sync_api import Browser, ViewportSize, sync_playwright

from colonykit_experiment import Experiment
from common import COLONYKIT, hardware, heading, jpeg, line, spread, timed

LAPTOP = ViewportSize(width=1366, height=768)
# In /proc/PID/stat, after the name: the parent; and the hundredths of a second in user and system mode.
PARENT, TIMES = 1, slice(11, 13)
# In the page: wait until a condition holds and a frame has been drawn, and give the seconds since `start`.
UNTIL = """
const frame = () => new Promise((done) => requestAnimationFrame(() => setTimeout(done)));
const until = async (holds, start) => {
    while (!holds()) await new Promise((done) => setTimeout(done, 10));
    await frame();
    globalThis.colonykit.bench.stage.context.getImageData(0, 0, 1, 1); // Strokes are only queued until this.
    return (performance.now() - start) / 1000;
};
globalThis.until = until;
"""
GALLERY_IS_SHOWN = "globalThis.colonykit && document.querySelector('.card img')?.naturalWidth"
PLATE_IS_SHOWN = "globalThis.colonykit?.bench.isReady"
IS_SAVED = "document.getElementById('status').textContent === 'All saved'"
REMOVE_COLONY = """(index) => {
    const { bench } = colonykit;
    const [before, start] = [document.getElementById("count").textContent, performance.now()];
    bench.tool.click(bench.scene.found[index], {});
    return until(() => document.getElementById("count").textContent !== before, start);
}"""
# From the click until the app has said that the change is on the disk.
TIME_REQUESTS = """
globalThis.took = {};
const send = fetch;
globalThis.fetch = async (path, options) => {
    const [start, answer] = [performance.now(), await send(path, options)];
    if (options?.method === "POST") took[path] = (performance.now() - start) / 1000;
    return answer;
};
"""
TYPE_CELL = """(text) => fetch("api/sheet", {
    method: "POST",
    body: JSON.stringify({ cells: [{ key: ["plate.jpg", "A1", 0], column: "cells seeded", text }] }),
}).then(() => took["api/sheet"])"""
MOVE_SLIDER = """(value) => {
    const [slider, start] = [document.getElementById("low"), performance.now()];
    slider.value = value;
    slider.dispatchEvent(new Event("input"));
    return until(() => true, start);
}"""


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="100 images, 1,000 colonies, and fewer repeats")
    quick = parser.parse_args().quick
    sizes, colonies, megapixels, repeats = ([100], 1000, 2, 3) if quick else ([1000, 5000], 5000, 6, 5)
    line("Hardware", hardware())
    if hasattr(os, "getloadavg"):
        line("Load of the last minute", f"{os.getloadavg()[0]:.1f}")
    with tempfile.TemporaryDirectory() as scratch, sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        for images in sizes:
            heading(f"{images:,} images of 0.3 MP, with 60 colonies each")
            folder = counted(Path(scratch) / str(images), jpeg(0.3, 60, 0.014)[0])
            multiply(folder, images)
            measure(browser, folder, repeats)
            shutil.rmtree(folder)
        heading(f"One image of {megapixels} MP, with {colonies:,} colonies")
        folder = counted(Path(scratch) / "crowded", jpeg(megapixels, colonies, 0.0025 * (1 + quick))[0])
        measure(browser, folder, repeats)


def counted(folder: Path, image: bytes) -> Path:
    folder.mkdir()
    (folder / "plate.jpg").write_bytes(image)
    command = [*COLONYKIT, "count", str(folder), "--out", str(folder), "--dish-mm", "90", "--save"]
    subprocess.run(command, check=True, capture_output=True)
    return folder


def multiply(folder: Path, images: int) -> None:
    """Link the one image and its results under other names, as counting them all would take most of the time.

    Without its history, the folder is one of 0.2.0 to migrate.
    """
    shutil.rmtree(folder / "experiment-files")
    files, record = list(folder.rglob("plate.*")), json.loads((folder / "plate.json").read_text())
    names = [f"plate{number}" for number in range(2, images + 1)]
    for name in names:
        for file in files:
            if file.suffix != ".json":
                file.with_name(file.name.replace("plate", name)).hardlink_to(file)
        places = {"image": f"{name}.jpg", "relative_source": f"{name}.jpg", "source": f"{folder / name}.jpg"}
        (folder / f"{name}.json").write_text(json.dumps(record | places | {"name": name}))
    line("A folder without a history is migrated", f"{timed(Experiment(folder).update):.3f} s")
    line("The history is read", f"{timed(Experiment(folder).summary):.3f} s")


@contextmanager
def opened(folder: Path) -> Iterator[str]:
    """With a sample for each image."""
    experiment = Experiment(folder, on_remark=lambda _: None)
    experiment.set_samples([{"image": row["image"], "cells seeded": 100} for row in experiment.summary()])
    command = [*COLONYKIT, "open", str(folder), "--no-browser"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True) as process:
        assert process.stdout
        try:
            yield process.stdout.readline().strip()
            status = Path(f"/proc/{process.pid}/status").read_text()
            line("Peak memory of the app", f"{int(status.split('VmHWM:')[1].split()[0]) / 1024:.0f} MB")
        finally:
            process.terminate()


def processor_seconds() -> float:
    """What this process and all that it started have used so far, on Linux: the app and the browser."""
    parents, ticks = {}, {}
    for file in Path("/proc").glob("[0-9]*/stat"):
        with suppress(OSError):
            fields = file.read_text().rpartition(")")[2].split()
            pid = int(file.parent.name)
            parents[pid], ticks[pid] = int(fields[PARENT]), sum(map(int, fields[TIMES]))
    family = [os.getpid()]
    for member in family:
        family += [pid for pid, parent in parents.items() if parent == member]
    return sum(ticks[pid] for pid in family[1:]) / 100


def report(title: str, repeats: int, take: Callable[[int], float], rest: Callable[[], object]) -> None:
    """Print the seconds that `take` gives, and the processor time, which other jobs hardly change."""
    seconds, used = [], []
    for repeat in range(repeats):
        before = processor_seconds()
        seconds.append(take(repeat))
        used.append(processor_seconds() - before)
        rest()
    line(title, f"{spread(seconds)}; processor {statistics.median(used):.2f} s")


def measure(browser: Browser, folder: Path, repeats: int) -> None:
    page = browser.new_page(viewport=LAPTOP, reduced_motion="reduce")
    page.add_init_script(UNTIL + TIME_REQUESTS)
    page.set_default_timeout(0)
    tools = page.context.new_cdp_session(page)

    def load(view: str, condition: str) -> float:
        """The seconds from asking for the page, with an empty cache, until `condition` is drawn."""
        tools.send("Network.clearBrowserCache")
        page.goto(address + view, wait_until="domcontentloaded")
        return page.evaluate(f"until(() => {condition}, 0)")

    def leave() -> None:
        page.goto("about:blank")

    def until_saved(action: Callable[[], object] = lambda: None) -> float:
        return timed(action) + timed(lambda: page.evaluate(f"until(() => {IS_SAVED}, 0)"))

    def stored() -> list[int]:
        return [file.stat().st_mtime_ns for file in sorted(folder.glob("report-files/*.result.pb"))]

    def remove(index: int) -> float:
        return page.evaluate(REMOVE_COLONY, index)

    def save_removal(index: int) -> float:
        page.evaluate("delete took['api/edits']")
        remove(index)
        page.evaluate("until(() => took['api/edits'], 0)")
        return page.evaluate("took['api/edits']")

    def pause() -> None:
        page.wait_for_timeout(900)

    def let_go() -> None:
        page.dispatch_event("#low", "change")

    with opened(folder) as address:
        report("The page opens on all plates", repeats, lambda _: load("", GALLERY_IS_SHOWN), leave)
        report("The page opens on one plate", repeats, lambda _: load("#plate/plate", PLATE_IS_SHOWN), leave)
        with page.expect_response("**/api/search"):  # It follows each opening of the page.
            load("#plate/plate", PLATE_IS_SHOWN)
        report("An edit is drawn", repeats, remove, until_saved)
        report("An edit is saved", repeats, lambda k: save_removal(repeats + k), until_saved)
        # These follow each other as a person's clicks do, while the tables are written.
        report(
            "  while the tables are being written", repeats, lambda k: save_removal(2 * repeats + k), pause
        )
        until_saved()
        report("A sample's cell is saved", repeats, lambda k: page.evaluate(TYPE_CELL, f"{200 + k}"), pause)
        until_saved()
        report(
            "An edit is in every file", 3, lambda k: until_saved(lambda: remove(3 * repeats + k)), until_saved
        )

        page.keyboard.press("s")
        page.wait_for_selector("#low")
        report(
            "A size limit is drawn", repeats, lambda k: page.evaluate(MOVE_SLIDER, 230 + 5 * k), until_saved
        )
        before, summary = stored(), (folder / "summary.csv").read_bytes()
        report("A size limit is in every file", 1, lambda _: until_saved(let_go), until_saved)
        assert (folder / "summary.csv").read_bytes() != summary, "the limit changed no count"
        recounted = sum(old != new for old, new in zip(before, stored(), strict=True))
        line("Images counted again for it", str(recounted))
    page.close()


if __name__ == "__main__":
    main()
