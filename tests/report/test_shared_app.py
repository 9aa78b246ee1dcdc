"""Two people and a station on one server, in Chromium."""

import http.client
import threading
import zipfile
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import urlsplit

import pytest
from playwright.sync_api import expect

from browsing import (
    BENCH,
    DISH,
    click_at,
    drop,
    drop_files,
    free_spot,
    on_screen,
    open_plate,
    press,
    screenshot,
    settle,
    six_wells,
    wait_for,
)
from colonykit_client import Client
from colonykit_experiment import Experiment
from facility import TOKENS, facility, write_certificate
from helpers import encode

LAPTOP = {"viewport": {"width": 1366, "height": 768}}
PHONE = {
    "viewport": {"width": 390, "height": 760},
    "has_touch": True,
    "is_mobile": True,
    "device_scale_factor": 2,
}
SHEET = b"image,dose (Gy),cells seeded\n0Gy,0,30\n2Gy,2,40\n4Gy,4,80\n"


@pytest.fixture
def signed_in(browser):
    """Opens a browser of its own for a person. A script error, or a token in an address, fails the test."""
    contexts, trouble = [], []

    def sign_in(address, name, device=LAPTOP):
        contexts.append(
            context := browser.new_context(**device, ignore_https_errors=True, reduced_motion="reduce")
        )
        context.set_default_timeout(120_000)
        page = context.new_page()
        page.on("pageerror", lambda error: trouble.append(error.stack))
        page.on("console", lambda said: "Content Security" in said.text and trouble.append(said.text))
        page.on("request", lambda sent: TOKENS[name] in sent.url and trouble.append(sent.url))
        page.goto(address)
        expect(page.get_by_role("heading", name="Sign in")).to_be_visible()
        page.get_by_label("Token").fill(TOKENS[name])
        screenshot(page, "sign-in")
        press(page, "Sign in")
        expect(page.get_by_role("heading", name="Sign in")).to_be_hidden()
        return page

    yield sign_in
    for context in contexts:
        context.close()
    assert not trouble


def create(page, name):
    press(page, "New experiment")
    page.get_by_label("Name").fill(name)
    press(page, "Create")
    expect(page.locator("#title")).to_have_text(name)


def share(page, person, right):
    page.get_by_label("Share with").fill(person)
    page.get_by_label("Right", exact=True).select_option(right)
    press(page, "Add")
    expect(page.get_by_label(f"Right of {person}")).to_have_value(right)


def test_from_photos_to_a_figure_with_a_colleague_a_station_and_a_restart(signed_in, tmp_path):
    flags = write_certificate(tmp_path)
    with facility(tmp_path, *flags) as server:
        ada = signed_in(server.web, "ada")
        create(ada, "HeLa <b>1")
        drop(ada, {"0Gy.png": six_wells(15).image, "2Gy.png": six_wells(10, 1).image})
        settle(ada)
        link = ada.url
        ada.get_by_role("link", name="Experiments").click()
        press(ada, "Share…")
        share(ada, "bob", "view")
        share(ada, "scanner", "edit")
        screenshot(ada, "sharing")

        bob = signed_in(link.partition("#")[0], "bob")
        expect(bob.locator("#banners")).to_contain_text("only to view")
        open_plate(bob, "0Gy.png")
        screenshot(bob, "viewing")
        expect(bob.locator("#check")).to_have_count(0)
        ada.get_by_label("Right of bob").select_option("edit")
        press(ada, "Close")
        bob.reload()
        wait_for(bob, f"globalThis.colonykit && {BENCH}.isReady")
        count = int(bob.locator("#count").inner_text())
        click_at(bob, *bob.evaluate(f"(({{x, y}}) => [x, y])({BENCH}.scene.colonies[0])"))
        expect(bob.locator("#status")).to_contain_text("aved")
        expect(bob.locator("#count")).to_have_text(str(count - 1))
        wait_for(bob, "!colonykit.pieces.saving")
        with Client(server.address, token=TOKENS["scanner"], ca=tmp_path / "ca.pem") as station:
            assert station.add_image(encode(six_wells(6, 2).image), "HeLa <b>1", name="4Gy.png").is_new
        server.process.kill()
    expect(bob.get_by_role("dialog", name="colonykit has stopped")).to_be_visible()

    with facility(tmp_path, *flags, web=urlsplit(server.web).netloc):
        expect(bob.get_by_role("dialog", name="colonykit has stopped")).to_be_hidden()
        expect(bob.locator("#count")).to_have_text(str(count - 1))
        ada.get_by_role("link", name="HeLa <b>1").click()
        expect(ada.locator(".card:not(.waiting)")).to_have_count(3)
        drop_files(ada, {"sheet.csv": SHEET})
        expect(ada).to_have_url(link.partition("#")[0] + "#samples")
        ada.get_by_role("link", name="See the results").click()
        wait_for(ada, "document.querySelector('#figure-survival')?.naturalWidth")
        settle(ada)

        ada.get_by_role("link", name="Experiments").click()
        with ada.expect_download() as download:
            ada.get_by_role("link", name="Download").click()
        zipfile.ZipFile(download.value.path()).extractall(tmp_path / "home")
        (here,) = map(Experiment, (tmp_path / "home").iterdir())
        done = {(row["user"], row["topic"]) for row in here.history()}
        assert done >= {("ada", "count"), ("bob", "correction"), ("scanner", "file"), ("ada", "sample")}
        assert here.verify() == [] and len(here.summary()) == 18

        press(ada, "Share…")
        press(ada, "Stop sharing with bob")
        expect(bob.get_by_text("You have none yet")).to_be_visible()
        press(ada, "Close")
        bob.get_by_label("Zip file").set_input_files(download.value.path())
        bob.get_by_label("Name").fill("my copy")
        press(bob, "Upload")
        expect(bob.get_by_role("link", name="my copy")).to_be_visible()
        press(ada, "Delete…")
        press(ada, "Delete")
        expect(ada.get_by_role("heading", name="Deleted")).to_be_visible()
        screenshot(ada, "deleted")
        press(ada, "Bring back")
        expect(ada.get_by_role("link", name="HeLa <b>1")).to_be_visible()
        press(ada, "Sign out")
        expect(ada.get_by_role("heading", name="Sign in")).to_be_visible()


@contextmanager
def proxy_to(address):
    """A reverse proxy, which serves the app under /lab/colonies/ and nothing else."""

    class Proxy(BaseHTTPRequestHandler):
        def forward(self):
            if not self.path.startswith("/lab/colonies/"):
                return self.send_error(404)
            connection = http.client.HTTPConnection(urlsplit(address).netloc)
            body = self.rfile.read(int(self.headers.get("content-length", 0)))
            headers = {name: value for name, value in self.headers.items() if name.lower() != "host"}
            connection.request(self.command, self.path.removeprefix("/lab/colonies"), body, headers)
            answer = connection.getresponse()
            self.send_response_only(answer.status)
            for name, value in answer.getheaders():
                self.send_header(name, value)
            self.end_headers()
            return self.wfile.write(answer.read())

        do_GET = do_POST = do_PUT = forward

    with ThreadingHTTPServer(("127.0.0.1", 0), Proxy) as proxy:
        threading.Thread(target=proxy.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{proxy.server_port}/lab/colonies/"
        proxy.shutdown()


def test_a_phone_behind_a_proxy_takes_a_photo_and_checks_it_by_touch(signed_in, tmp_path):
    with facility(tmp_path) as server, proxy_to(server.web) as address:
        phone = signed_in(address, "ada", PHONE)
        assert [cookie["path"] for cookie in phone.context.cookies()] == ["/lab/colonies"]
        create(phone, "bench")
        with phone.expect_file_chooser() as camera:
            phone.get_by_role("button", name="Take a photo").tap()
        assert camera.value.element.get_attribute("capture") == "environment"
        camera.value.set_files({"name": "image.png", "mimeType": "image/png", "buffer": encode(DISH.image)})
        expect(phone.locator(".card:not(.waiting)")).to_have_count(1)
        screenshot(phone, "phone-plates")
        open_plate(phone, "photo 20")
        count, zoom = int(phone.locator("#count").inner_text()), phone.evaluate(f"{BENCH}.stage.zoom")

        x, y = on_screen(phone, *free_spot(phone))
        touch = phone.context.new_cdp_session(phone)
        for kind, gap in (("touchStart", 20), ("touchMove", 30), ("touchMove", 50), ("touchEnd", None)):
            fingers = [{"x": x + side * gap, "y": y, "id": side + 1} for side in (-1, 1)] if gap else []
            touch.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": fingers})
        wait_for(phone, f"{BENCH}.stage.zoom > {2 * zoom}")
        expect(phone.locator("#count")).to_have_text(str(count))  # A pinch adds no colony.
        phone.touchscreen.tap(*on_screen(phone, *free_spot(phone)))
        expect(phone.locator("#count")).to_have_text(str(count + 1))
        screenshot(phone, "phone-plate")
        assert phone.evaluate("document.documentElement.scrollWidth") <= PHONE["viewport"]["width"]
        phone.locator("#check").tap()
        wait_for(
            phone, "!colonykit.pieces.saving && Object.values(colonykit.pieces).some((each) => each?.checked)"
        )
        phone.context.close()
