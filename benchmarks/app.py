"""How quickly the app answers in Chromium: with many images, and with many colonies on one."""

import argparse
import json
import os
import shutil
import subprocess
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from playwright.sync_api import Browser, Page, sync_playwright

from common import COLONYKIT, hardware, heading, jpeg, line, spread, timed

LAPTOP = {"width": 1366, "height": 768}
# In the page: wait until a condition holds and a frame has been drawn, and give the seconds since `start`.
UNTIL = """
const frame = () => new Promise((done) => requestAnimationFrame(() => setTimeout(done)));
const until = async (holds, start) => {
    while (!holds()) await new Promise((done) => setTimeout(done, 5));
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
    images, colonies, megapixels, repeats = (100, 1000, 2, 3) if quick else (1000, 5000, 6, 7)
    line("Hardware", hardware())
    if hasattr(os, "getloadavg"):
        line("Load of the last minute", f"{os.getloadavg()[0]:.1f}")
    with tempfile.TemporaryDirectory() as scratch, sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        heading(f"{images:,} images of 0.3 MP, with 60 colonies each")
        folder = counted(Path(scratch) / "many", jpeg(0.3, 60, 0.014)[0])
        multiply(folder, images)
        measure(browser, folder, repeats)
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
    """Copy the one image and its results, as counting them all would take most of the time."""
    files, record = list(folder.rglob("plate.*")), json.loads((folder / "plate.json").read_text())
    for name in (f"plate{number}" for number in range(2, images + 1)):
        for file in files:
            shutil.copy(file, file.with_name(file.name.replace("plate", name)))
        places = {"image": f"{name}.jpg", "relative_source": f"{name}.jpg", "source": f"{folder / name}.jpg"}
        (folder / f"{name}.json").write_text(json.dumps(record | places | {"name": name}))


@contextmanager
def opened(folder: Path) -> Iterator[str]:
    command = [*COLONYKIT, "open", str(folder), "--no-browser"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True) as process:
        assert process.stdout
        try:
            yield process.stdout.readline().strip()
        finally:
            process.terminate()


def load(browser: Browser, address: str, condition: str) -> tuple[Page, float]:
    """A new tab with an empty cache, and the seconds from asking for the page until `condition` is drawn."""
    page = browser.new_page(viewport=LAPTOP)  # type: ignore[arg-type]
    page.add_init_script(UNTIL)
    page.goto(address, wait_until="domcontentloaded", timeout=0)
    return page, page.evaluate(f"until(() => {condition}, 0)")


def measure(browser: Browser, folder: Path, repeats: int) -> None:
    def stored() -> list[int]:
        return [file.stat().st_mtime_ns for file in sorted(folder.rglob("*.result.pb"))]

    def wait_until_saved() -> None:
        page.evaluate(f"until(() => {IS_SAVED}, 0)")

    start = time.perf_counter()
    with opened(folder) as address:
        line("colonykit open, until it prints its address", f"{time.perf_counter() - start:.2f} s")
        views = (
            ("The page opens on all plates", "", GALLERY_IS_SHOWN),
            ("The page opens on one", "#plate/plate", PLATE_IS_SHOWN),
        )
        for title, view, condition in views:
            seconds = []
            for _ in range(repeats):
                page, taken = load(browser, address + view, condition)
                seconds.append(taken)
                page.close()
            line(title, spread(seconds))

        page, _ = load(browser, f"{address}#plate/plate", PLATE_IS_SHOWN)
        drawn, written = [], []
        for index in range(repeats):
            drawn.append(page.evaluate(REMOVE_COLONY, 5 * index))
            written.append(drawn[-1] + timed(wait_until_saved))
        line("An edit is drawn", spread(drawn))
        line("It is in every table and in the report", spread(written))

        page.keyboard.press("s")
        page.wait_for_selector("#low", timeout=0)
        line(
            "A size limit is drawn as the slider moves",
            spread([page.evaluate(MOVE_SLIDER, 230 + 5 * step) for step in range(repeats)]),
        )
        before, summary = stored(), (folder / "summary.csv").read_bytes()
        page.dispatch_event("#low", "change")
        line("It is in every file of every image", f"{timed(wait_until_saved):.1f} s")
        assert (folder / "summary.csv").read_bytes() != summary, "the limit changed no count"
        line(
            "Images counted again for it",
            str(sum(old != new for old, new in zip(before, stored(), strict=True))),
        )
        page.close()


if __name__ == "__main__":
    main()
