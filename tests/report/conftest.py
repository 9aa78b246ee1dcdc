import shutil

import pytest
from playwright.sync_api import sync_playwright

from browsing import screenshot
from colonykit_experiment.options import Where
from colonykit_web.serving import serving

LAPTOP = {"width": 1366, "height": 768}


@pytest.fixture(scope="session")
def browser():
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(
            executable_path=shutil.which("chromium") or shutil.which("chromium-browser")
        )


@pytest.fixture
def new_page(browser, request):
    """Opens a tab. A script error, an alert, or a request to anywhere else fails the test."""
    context = browser.new_context(viewport=LAPTOP, reduced_motion="reduce")
    trouble, allowed = [], ["file:", "data:", "blob:"]
    context.set_default_timeout(120_000)

    def new_page(address):
        allowed.append(address)
        page = context.new_page()
        page.on("pageerror", lambda error: trouble.append(error.stack))
        page.on("console", lambda said: "Content Security" in said.text and trouble.append(said.text))
        page.on("dialog", lambda dialog: (trouble.append(dialog.message), dialog.accept()))
        page.on("request", lambda sent: sent.url.startswith(tuple(allowed)) or trouble.append(sent.url))
        page.goto(address)
        return page

    yield new_page
    for page in context.pages[:1]:
        screenshot(page, request.node.name)
    context.close()
    assert not trouble


@pytest.fixture
def address(tmp_path, server):
    with serving(tmp_path, Where(server=server.address)) as address:
        yield address


@pytest.fixture
def page(new_page, address):
    return new_page(address)
