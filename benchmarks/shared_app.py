"""How quickly a shared server saves the edits of 20 people, while it counts a batch for another."""

import argparse
import http.client
import json
import random
import secrets
import tempfile
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

import numpy as np

from common import hardware, heading, jpeg, line, megabytes, serve, timed

PEOPLE = 20
# Seconds between a person's edits, from the least to the most; and between a page's looks at the state.
THINKING, POLLING = (1.0, 3.0), 0.4


class Person:
    """Somebody with an experiment of their own. They send the requests that the page would."""

    def __init__(self, address: str, token: str) -> None:
        self._host, self._cookie, self._base = urlsplit(address).netloc, "", ""
        self._revision, self._pieces = 0, dict[str, Any]()
        self._send("POST", "sign-in", json.dumps({"token": token}))
        self._base = f"e/{self._send('POST', 'api/create', json.dumps({'name': 'mine'}))}/api/"

    def add_image(self, name: str, file: bytes) -> None:
        self._send("PUT", f"image?name={name}.jpg", file + name.encode())  # No two are the same file.

    def wait_for_tables(self) -> None:
        while self._look()["work"]["tables"]:
            time.sleep(POLLING)

    @property
    def counted(self) -> int:
        return sum(bool(self._pieces[f"plate/{name}"]["regions"]) for name in self._pieces["order"])

    def keep_editing(self, seed: int, done: threading.Event) -> list[float]:
        """Add colonies to the image `plate`. Return the seconds that each took to be saved."""
        rng, plate, seconds = random.Random(seed), self._pieces["plate/plate"], []
        due = time.monotonic() + rng.uniform(0, THINKING[1])
        while not done.wait(POLLING):
            self._look()
            if time.monotonic() > due:
                x = plate["width"] * rng.uniform(0.35, 0.65)
                y = plate["height"] * rng.uniform(0.3, 0.7)
                added = [{"kind": "add", "x": x, "y": y, "radius": 0.5}]
                body = {"name": "plate", "input_sha256": plate["input_sha256"], "add": added}
                start = time.perf_counter()
                self._send("POST", "edits", json.dumps(body))
                seconds.append(time.perf_counter() - start)
                due = time.monotonic() + rng.uniform(*THINKING)
        return seconds

    def _look(self) -> dict[str, Any]:
        state = self._send("GET", f"state?since={self._revision}")
        self._revision = state["revision"]
        self._pieces |= state["pieces"]
        return self._pieces

    def _send(self, method: str, path: str, body: str | bytes | None = None) -> Any:
        connection = http.client.HTTPConnection(self._host)
        connection.request(method, f"/{self._base}{path}", body, {"cookie": self._cookie, "x-colonykit": "1"})
        answer = connection.getresponse()
        self._cookie = self._cookie or answer.headers["set-cookie"].partition(";")[0]
        content = json.load(answer)
        assert answer.status == 200, content
        return content


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="smaller images, and a shorter batch")
    own_megapixels, megapixels, images = (0.3, 1, 4) if parser.parse_args().quick else (3, 12, 24)
    heading(f"{PEOPLE} people edit plates of {own_megapixels} MP, beside {images} photos of {megapixels} MP")
    line("Hardware", hardware())
    plate, photo = jpeg(own_megapixels, 100, 0.01)[0], jpeg(megapixels, 100, 0.01)[0]
    tokens = [secrets.token_hex(16) for _ in range(PEOPLE + 1)]
    with tempfile.TemporaryDirectory() as scratch, ThreadPoolExecutor(PEOPLE) as threads:
        (file := Path(scratch, "tokens")).write_text("".join(f"p{k} {own}\n" for k, own in enumerate(tokens)))
        with serve("--tokens", str(file), "--web", "127.0.0.1:0", "--data", f"{scratch}/data") as server:
            sender, *people = (Person(server.web, token) for token in tokens)
            for person in people:
                person.add_image("plate", plate)
            for person in people:
                person.wait_for_tables()

            def batch() -> None:
                for number in range(images):
                    sender.add_image(f"photo{number}", photo)
                sender.wait_for_tables()
                assert sender.counted == images

            done = threading.Event()
            editing = [threads.submit(person.keep_editing, seed, done) for seed, person in enumerate(people)]
            try:
                line("The batch is counted, and in every file", f"{timed(batch):.1f} s")
            finally:
                done.set()
            seconds = [each for own in editing for each in own.result()]
            middle, high, most = 1000 * np.percentile(seconds, [50, 95, 100])
            line(f"An edit is saved, of {len(seconds)}", f"median {middle:.0f} ms, at most {most:.0f} ms")
            line("  at the 95th percentile", f"{high:.0f} ms")
            catching_up = sum(timed(person.wait_for_tables) for person in people)
            line("After the last edit, all are in every file", f"{catching_up:.1f} s")
            line("Peak memory of the server, without its workers", f"{megabytes(server.pid):.0f} MB")


if __name__ == "__main__":
    main()
