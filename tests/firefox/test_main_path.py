"""The app's main path, and the report, in Firefox."""

import os
import shutil

import pytest
from selenium import webdriver
from selenium.webdriver import ActionChains, Keys
from selenium.webdriver.common.actions.action_builder import ActionBuilder
from selenium.webdriver.common.by import By

from browsing import BENCH, six_wells
from colonykit_experiment.options import Where
from colonykit_web.serving import serving
from helpers import rows, save, until

# Gy, cells seeded in a well, and colonies in it.
DOSES = ((0, 40, 20), (2, 80, 19), (4, 250, 18))
# Firefox sends all but loopback to a proxy that is not there.
OFFLINE = {
    "network.proxy.type": 1,
    **{f"network.proxy.{kind}": "127.0.0.1" for kind in ("http", "ssl")},
    **{f"network.proxy.{kind}_port": 9 for kind in ("http", "ssl")},
    "network.proxy.failover_direct": False,
    "network.proxy.allow_bypass": False,
    "network.dns.disablePrefetch": True,
}


@pytest.fixture
def firefox(monkeypatch):
    monkeypatch.setitem(os.environ, "SE_OFFLINE", "true")
    options = webdriver.FirefoxOptions()
    options.binary_location = shutil.which("firefox-esr") or shutil.which("firefox")
    options.add_argument("--headless")
    for name, value in OFFLINE.items():
        options.set_preference(name, value)
    with webdriver.Firefox(options, webdriver.FirefoxService(shutil.which("geckodriver"))) as driver:
        driver.set_window_size(1366, 850)
        yield driver


def text(driver, selector):
    return driver.execute_script("return document.querySelector(arguments[0])?.textContent", selector)


def holds(driver, condition):
    until(lambda: driver.execute_script(f"return Boolean(window.colonykit && {condition})"))


def keys(driver, *typed):
    ActionChains(driver).send_keys(*typed).perform()


def click_on(driver, colony):
    place = driver.execute_script(
        f"""const [{{zoom, x, y, canvas}}, [across, down]] = [window.{BENCH}.stage, arguments];
        const {{left, top}} = canvas.getBoundingClientRect();
        return [left + x + zoom * across, top + y + zoom * down];""",
        float(colony["x"]),
        float(colony["y"]),
    )
    actions = ActionBuilder(driver)
    actions.pointer_action.move_to_location(*map(round, place)).click()
    actions.perform()


def test_from_images_to_a_survival_figure(firefox, tmp_path, server):
    folder = tmp_path / "experiment"
    files = [save(tmp_path / f"{dose}Gy.png", six_wells(count, dose)) for dose, _, count in DOSES]
    with serving(folder, Where(server=server.address)) as address:
        firefox.get(address)
        holds(firefox, "document.getElementById('images')")
        firefox.find_element(By.ID, "images").send_keys("\n".join(map(str, files)))
        holds(firefox, "window.colonykit.pieces.order.length === 3")
        until(lambda: text(firefox, "#status") == "All saved")

        firefox.find_element(By.CSS_SELECTOR, ".card a[href$='0Gy']").click()
        holds(firefox, f"window.{BENCH}.isReady")
        colonies = rows(folder / "0Gy.colonies.csv")
        click_on(firefox, colonies[0])
        until(lambda: text(firefox, "#count") == str(len(colonies) - 1))
        keys(firefox, Keys.SPACE)
        until(lambda: text(firefox, "#panel h1") != "0Gy.png")

        keys(firefox, "2")
        holds(firefox, "document.activeElement.id === 'cell'")
        for column in (["T-47D"] * 3, *list(zip(*DOSES, strict=True))[:2]):
            for value in column:
                down = ActionChains(firefox).key_down(Keys.SHIFT).send_keys(Keys.DOWN * 5)
                down.key_up(Keys.SHIFT).send_keys(str(value), Keys.ENTER).perform()
            keys(firefox, Keys.UP * 17, Keys.TAB)
        firefox.find_element(By.LINK_TEXT, "See the results").click()
        until(lambda: text(firefox, "#status") == "All saved")
        holds(firefox, "document.getElementById('figure-survival')?.naturalWidth")

    fractions = [float(row["surviving_fraction"]) for row in rows(folder / "assay.conditions.csv")]
    assert fractions == pytest.approx([2 * count / cells for _, cells, count in DOSES], rel=0.12)
    assert [row["checked"] for row in rows(folder / "summary.csv")] == ["yes"] * 6 + ["no"] * 12
    firefox.get(f"{(folder / 'report.html').as_uri()}#plate/0Gy")
    until(lambda: text(firefox, "#count") == str(len(colonies) - 1))
