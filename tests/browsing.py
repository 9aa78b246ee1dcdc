"""What the tests in Chromium do to the page, in the report and in the app."""

import base64
import os
from dataclasses import replace
from pathlib import Path

import numpy as np
from playwright.sync_api import expect
from scipy import ndimage

from colonykit.synthetic import CRYSTAL_VIOLET, STAINED, Strain
from helpers import encode, plate, rows

HOSTILE = '<img src=x onerror=alert(1)> "it\'s" #1 100% <!--<script>'
DISH = plate(
    size=(900, 850),
    strains=(Strain(count=40, radius=0.014, touching=0, closest=1.3, crowding=-0.3),),
    flaws=("scratches",),
)
BENCH = "colonykit.bench"
# Other jobs may have the processor, and the first count compiles.
expect.set_options(timeout=120_000)


def screenshot(page, name):
    """It goes to $COLONYKIT_SCREENSHOTS, if that is set."""
    if folder := os.environ.get("COLONYKIT_SCREENSHOTS"):
        page.screenshot(path=Path(folder) / f"{name}.png")


def wait_for(page, condition):
    """The app's policy forbids the `eval` that Playwright's own wait uses."""
    page.evaluate(
        f"""async () => {{
            for (const end = Date.now() + 120000; !({condition}); await new Promise(go => setTimeout(go, 30)))
                if (Date.now() > end) throw new Error("it never happened");
        }}"""
    )


def open_plate(page, image):
    page.locator(".card a", has_text=image).click()
    expect(page.locator("#panel h1")).to_contain_text(image)
    wait_for(page, f"{BENCH}.isReady")


def on_screen(page, x, y):
    """Where a point of the image is in the window."""
    drawn(page)
    zoom, left, top = page.evaluate(f"(({{zoom, x, y}}) => [zoom, x, y])({BENCH}.stage)")
    box = page.locator("#stage").bounding_box()
    return box["x"] + left + zoom * float(x), box["y"] + top + zoom * float(y)


def click_at(page, x, y):
    page.mouse.click(*on_screen(page, x, y))


def drag(page, start, end):
    page.mouse.move(*on_screen(page, *start))
    page.mouse.down()
    page.mouse.move(*on_screen(page, *end), steps=3)
    page.mouse.up()


def free_spot(page):
    """A point of DISH that is far from every object."""
    is_free = f"{BENCH}.scene.things.every(thing => Math.hypot(thing.x - x, thing.y - 425) > 30)"
    return page.evaluate(f"[...Array(300).keys()].map(k => 300 + k).find(x => {is_free})"), 425


def drawn(page):
    page.evaluate("new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)))")


def picture(page):
    drawn(page)
    return page.locator("#stage").screenshot()


def six_wells(count, seed=0):
    strain = replace(
        CRYSTAL_VIOLET, count=count, radius=0.028, spread=0.15, touching=0, closest=1.4, crowding=-0.5
    )
    strain = replace(strain, ragged=0.02, grain=0.05)  # So that no method splits one.
    return plate(STAINED, seed, vessel="6-well", size=(960, 660), strains=(strain,))


def without_rims(made):
    """Its colonies on an even ground, as under a light so flat that no well can be found."""
    share = ndimage.gaussian_filter(ndimage.binary_dilation(made.owners > 0, iterations=3) * 1.0, 1)[
        ..., None
    ]
    ground = np.median(made.image[ndimage.binary_dilation(made.owners > 0, iterations=6)], axis=0)
    noise = np.random.default_rng(0).normal(0, 2, made.image.shape)
    return (share * made.image + (1 - share) * (ground + noise)).clip(0, 255).astype(np.uint8)


def drop_files(page, files):
    """Their contents, by name."""
    contents = {name: base64.b64encode(content).decode() for name, content in files.items()}
    expect(page.locator("#tabs a").first).to_be_visible()
    transfer = page.evaluate_handle(
        """contents => {
            const transfer = new DataTransfer();
            for (const [name, text] of Object.entries(contents))
                transfer.items.add(new File([Uint8Array.from(atob(text), each => each.charCodeAt(0))], name));
            return transfer;
        }""",
        contents,
    )
    for event in ("dragover", "drop"):
        page.dispatch_event("body", event, {"dataTransfer": transfer})


def drop(page, images):
    drop_files(page, {name: encode(image) for name, image in images.items()})
    expect(page.locator(".card", has_text=next(iter(images))).first).to_be_visible()


def settle(page):
    expect(page.locator("#status")).to_have_text("All saved")


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def paste(page, lines):
    page.locator("#cell").evaluate(
        """(cell, text) => {
            const clipboardData = new DataTransfer();
            clipboardData.setData("text/plain", text);
            cell.dispatchEvent(new ClipboardEvent("paste", {clipboardData, bubbles: true, cancelable: true}));
        }""",
        "".join("\t".join(map(str, line)) + "\r\n" for line in lines),
    )


def summary(folder, *columns):
    return [tuple(row[column] for column in columns) for row in rows(folder / "summary.csv")]


def start_with(page, files):
    drop(page, files)
    settle(page)
    open_plate(page, next(iter(files)))
