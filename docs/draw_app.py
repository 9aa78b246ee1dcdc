"""Take app.jpg: the app on a generated survival experiment. It needs Chromium, and the extra `browser`."""

import shutil
import tempfile
from dataclasses import replace
from pathlib import Path

from PIL import Image
from playwright.sync_api import expect, sync_playwright

from colonykit.synthetic import CRYSTAL_VIOLET, STAINED, generate
from colonykit_experiment.options import Where
from colonykit_web.serving import serving

# The colonies in a well, at each dose in Gy.
COLONIES = {0: 46, 2: 38, 4: 31}
PATIENCE_MS = 300_000


def main() -> None:
    expect.set_options(timeout=PATIENCE_MS)
    with tempfile.TemporaryDirectory() as scratch, sync_playwright() as playwright:
        photos = [Path(scratch) / f"T-47D {dose} Gy.jpg" for dose in COLONIES]
        for photo, (dose, count) in zip(photos, COLONIES.items(), strict=True):
            strain = replace(CRYSTAL_VIOLET, count=count, radius=0.02, touching=0.1)
            recipe = replace(STAINED, vessel="6-well", size=(1500, 1030), strains=(strain,), wall_clutter=0.1)
            Image.fromarray(generate(recipe, seed=dose).image).save(photo, quality=92)

        with serving(Path(scratch) / "Radiation survival", Where()) as address:
            browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
            page = browser.new_page(viewport={"width": 1280, "height": 720}, reduced_motion="reduce")
            page.set_default_timeout(PATIENCE_MS)
            page.goto(address)
            page.locator("#images").set_input_files(photos)
            expect(page.locator(".card a")).to_have_count(len(photos))
            page.locator(".card a", has_text="2 Gy").click()
            expect(page.locator("#count")).to_be_visible()
            expect(page.locator("#status")).to_have_text("All saved")
            page.mouse.move(0, 0)
            page.wait_for_timeout(1000)
            page.screenshot(path=Path(__file__).with_name("app.jpg"), quality=78)


if __name__ == "__main__":
    main()
