"""A grid's heat map and corners, and the slider of a series, in the app and in the report."""

import numpy as np
import pytest
from playwright.sync_api import expect

from browsing import BENCH, click_at, drag, open_plate, press, settle, start_with, summary, wait_for
from colonykit_experiment import Experiment
from colonykit_experiment.options import Where
from colonykit_web.serving import serving
from helpers import save
from layouts import drops, growing, pinned, sizes, visible, write_frames


def counts(page, folder):
    settle(page)
    return [int(count) if count else None for (count,) in summary(folder, "count")]


def test_a_grid_is_set_in_the_settings_and_dragged(page, tmp_path):
    made = drops()
    page.get_by_role("link", name="Settings").click()
    page.locator("[name=grid]").fill("3 x 3")
    press(page, "Save and apply")
    page.get_by_role("link", name="Plates").click()
    start_with(page, {"a.png": made.image})
    assert counts(page, tmp_path) == made.counts
    expect(page.locator("#heat-map button").nth(1)).to_have_attribute("title", "A2: 14")

    page.get_by_role("tab", name="Grid").click()
    middle, right = made.centres[1, 1:]
    drag(page, (middle.real, middle.imag), (right.real, right.imag))
    wait_for(page, f"{BENCH}.scene?.regions?.[0].count === 14")
    assert counts(page, tmp_path) == [14, 2, 0, 10, 3, 0, 12, 1, 0]

    (before,) = np.array(page.evaluate(f"{BENCH}.tool.corners()"))
    drag(page, before[3], before[3] + (10, 15))
    settle(page)
    assert np.array(page.evaluate(f"{BENCH}.tool.corners()")[0]) - before == pytest.approx(
        np.outer([0, 0, 0, 1], (10, 15)), abs=2
    )
    press(page, "Fit it to the growth again")
    wait_for(page, f"{BENCH}.scene?.regions?.[0].count === null")
    assert counts(page, tmp_path) == made.counts


def test_the_report_of_an_array_has_a_heat_map(new_page, tmp_path, server):
    of_sizes = sizes()
    of_sizes[1, 2] = 0
    Experiment(tmp_path / "out").count(
        save(tmp_path / "a.png", pinned(of_sizes)), grid="8x12", server=server.address
    )
    page = new_page((tmp_path / "out" / "report.html").as_uri())
    open_plate(page, "a.png")
    cells = page.locator("#heat-map button")
    expect(cells).to_have_count(96)
    expect(page.locator('#heat-map [title="B3: 0"]')).to_have_css("background-color", "rgb(33, 102, 172)")
    red, _, blue = map(
        int, cells.nth(int(of_sizes.argmax())).evaluate("cell => cell.style.background")[4:-1].split(",")
    )
    assert red > 1.5 * blue


def test_the_slider_moves_through_time_and_a_correction_holds_in_all_frames(new_page, tmp_path, server):
    frames, out = growing(), tmp_path / "out"
    Experiment(out).series(write_frames(tmp_path / "frames", frames), interval="90min", server=server.address)
    with serving(out, Where(server=server.address)) as address:
        page = new_page(address)
        open_plate(page, "f5.png")
        oldest = frames[2].marks[:, 2].argmax()
        click_at(page, *frames[5].marks[oldest, :2])
        expect(page.locator("#count")).to_have_text("29")
        assert counts(page, out)[2:] == [count - 1 for count in visible(frames)[2:]]

        page.locator("#time").fill("3")
        expect(page.locator("#timeline output")).to_have_text("4.5 h")
        expect(page.locator("#changes")).to_contain_text("1 removed")
        assert page.evaluate(
            f"{BENCH}.scene.things.filter(each => each.id).every(each => each.id === each.label)"
        )
        click_at(page, *frames[3].marks[oldest, :2])
        expect(page.locator("#changes")).to_have_text("No corrections")
        assert counts(page, out) == visible(frames)

        page.get_by_role("link", name="Results").click()
        wait_for(page, "document.querySelector('#figure-growth')?.naturalWidth")
        with page.expect_download() as download:
            page.get_by_role("link", name="Growth", exact=True).click()
        assert download.value.path().read_bytes() == (out / "series.growth.csv").read_bytes()
