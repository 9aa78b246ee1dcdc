"""A server with the app, and people who use it without a browser."""

import http.client
import json
import ssl
from contextlib import contextmanager
from urllib.parse import quote, urlsplit

import trustme

from helpers import encode, start_server, until

TOKENS = {
    "ada": "9f2c41d07be85a36c1e04d7a92b6f358",
    "bob": "5b7e09a3d4c816f2e7a05c39b1d8642f",
    "eve": "c3a81f5e60d2947b8e1a3c5f70d9b246",
    "scanner": "e41b7d209c5a38f6d0b2e9a47c1f5836",
}


def write_tokens(folder, tokens=TOKENS):
    (folder / "tokens").write_text("".join(f"{name} {token}\n" for name, token in tokens.items()))


def write_certificate(folder):
    """Return the server's flags for it."""
    authority = trustme.CA()
    issued = authority.issue_cert("127.0.0.1")
    authority.cert_pem.write_to_path(folder / "ca.pem")
    issued.cert_chain_pems[0].write_to_path(folder / "server.pem")
    issued.private_key_pem.write_to_path(folder / "server.key")
    return "--tls-cert", folder / "server.pem", "--tls-key", folder / "server.key"


@contextmanager
def facility(folder, *flags, web="127.0.0.1:0"):
    """The server has its app's address as `web`."""
    write_tokens(folder)
    own = "--workers", 1, "--tokens", folder / "tokens", "--web", web, "--data", folder / "data"
    with start_server(folder, *own, "--metrics", "127.0.0.1:0", *flags) as running:
        running.web, running.folder = running.events("app")[0]["address"], folder
        yield running


class Person:
    def __init__(self, server, name=None):
        self.url, self.folder, self.cookie = urlsplit(server.web), server.folder, ""
        if name:
            status, _ = self.send("POST", "sign-in", json.dumps({"token": TOKENS[name]}))
            assert status == 200
            self.cookie = self.answer.headers["set-cookie"].partition(";")[0]

    def send(self, method, path, body=None, headers=None):
        """The status and the content. A header of None is left out."""
        if self.url.scheme == "https":
            trust = ssl.create_default_context(cafile=self.folder / "ca.pem")
            connection = http.client.HTTPSConnection(self.url.netloc, context=trust)
        else:
            connection = http.client.HTTPConnection(self.url.netloc)
        headers = {"cookie": self.cookie, "x-colonykit": "1"} | (headers or {})
        connection.request(method, f"/{path}", body, {key: own for key, own in headers.items() if own})
        self.answer = connection.getresponse()
        return self.answer.status, self.answer.read()

    def json(self, method, path, body=None, status=200):
        found, content = self.send(method, path, body)
        assert found == status, content
        return json.loads(content)

    def get(self, path, status=200):
        return self.json("GET", path, status=status)

    def post(self, path, status=200, **body):
        return self.json("POST", path, json.dumps(body), status)

    def experiments(self):
        return {each["name"]: each for each in self.get("api/experiments")["experiments"]}

    def create(self, name, **images):
        number = self.post("api/create", name=name)
        for stem, image in images.items():
            self.json("PUT", f"e/{number}/api/image?name={stem}.png", encode(image))
        self.settle(number)
        return number

    def upload(self, name, content, status=200):
        return self.json("PUT", f"api/upload?name={quote(name)}", content, status)

    def settle(self, number):
        return until(
            lambda: not (own := self.get(f"e/{number}/api/state")["pieces"])["work"]["tables"] and own
        )

    def counts(self, number):
        pieces = self.settle(number)
        return {name: pieces[f"plate/{name}"]["regions"][0]["count"] for name in pieces["order"]}

    def type_count(self, number, name, count, status=200):
        plate = self.get(f"e/{number}/api/state")["pieces"][f"plate/{name}"]
        place = {"x": plate["width"] / 2, "y": plate["height"] / 2, "radius": 0.45 * plate["height"]}
        edit = {"kind": "count", **place, "count": count}
        return self.post(
            f"e/{number}/api/edits", status, name=name, input_sha256=plate["input_sha256"], add=[edit]
        )
