"""What the tests in Chromium do to the page, in the report and in the app."""

import os
from pathlib import Path

from playwright.sync_api import expect

from colonykit.synthetic import Strain
from helpers import plate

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
