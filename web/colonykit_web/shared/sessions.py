"""Who is signed in. A session outlasts a restart, and ends with its person's token."""

import hashlib
import hmac
import secrets
import threading
import time
from collections import deque
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from colonykit.errors import ColonykitError, ParameterError
from colonykit.files.text import read_text
from colonykit_experiment.disk.documents import opened, reading, to_json
from colonykit_experiment.disk.replacing import write_together
from colonykit_server.security import Tokens

FORMAT, FORMAT_VERSION = "colonykit-sessions", 1
LIFE_SECONDS = 14 * 86_400
# A person's oldest session ends when they start more than this.
MOST_OF_A_PERSON = 20
# Within this many seconds, so many tries may fail: from one host, and from all.
PERIOD_SECONDS, MOST_OF_A_HOST, MOST_OF_ALL = 60, 5, 100


class TooManyTriesError(ColonykitError):
    """Somebody has to wait before they may try to sign in again."""


class Session(NamedTuple):
    """Without the cookie, it gives away neither that nor the token."""

    person: str
    seal: str  # of the token's fingerprint, with the cookie as the key
    ends_at: float  # seconds since 1970


class Sessions:
    """Any thread may use it."""

    def __init__(self, file: Path, tokens: Tokens) -> None:
        self._file, self._tokens, self._lock = file, tokens, threading.Lock()
        self._failures = deque[tuple[float, str]](maxlen=MOST_OF_ALL)  # when, and from which host
        self._by_digest: dict[str, Session] = {}  # of the cookie, the oldest first
        with suppress(ParameterError), reading(file):  # Without them, people sign in again.
            stored = opened(read_text(file), FORMAT, FORMAT_VERSION)["sessions"]
            self._by_digest = {digest: Session(*session) for digest, session in stored.items()}

    def __len__(self) -> int:
        return len(self._by_digest)

    def sign_in(self, token: str, host: str) -> tuple[str, str] | None:
        """The person and their cookie; None for an unknown token. One who must wait gets neither."""
        with self._lock:
            recent = [own for when, own in self._failures if time.monotonic() - when < PERIOD_SECONDS]
            if recent.count(host) >= MOST_OF_A_HOST or len(recent) >= MOST_OF_ALL:
                raise TooManyTriesError("there were too many wrong tokens; wait a minute, and try again")
            if (person := self._tokens.holder_of(token)) is None:
                self._failures.append((time.monotonic(), host))
                return None
            own = [digest for digest, each in self._by_digest.items() if each.person == person]
            ended = {digest for digest, each in self._by_digest.items() if each.ends_at < time.time()}
            cookie = secrets.token_urlsafe()
            self._by_digest[_digest(cookie)] = Session(
                person, self._seal(cookie, person), time.time() + LIFE_SECONDS
            )
            self._save(without=ended.union(own[: 1 - MOST_OF_A_PERSON]))
            return person, cookie

    def person_of(self, cookie: str) -> str | None:
        session = self._by_digest.get(_digest(cookie))
        if session is None:
            return None
        if session.ends_at > time.time() and hmac.compare_digest(
            session.seal, self._seal(cookie, session.person)
        ):
            return session.person
        self.sign_out(cookie)
        return None

    def sign_out(self, cookie: str) -> None:
        with self._lock:
            self._save(without={_digest(cookie)})

    def _seal(self, cookie: str, person: str) -> str:
        return hmac.new(cookie.encode(), self._tokens.fingerprint(person) or b"", "sha256").hexdigest()

    def _save(self, without: set[str]) -> None:
        self._by_digest = {digest: each for digest, each in self._by_digest.items() if digest not in without}
        document = {"format": FORMAT, "format_version": FORMAT_VERSION, "sessions": self._by_digest}
        with suppress(OSError):  # A full disk must not keep out those who would make room.
            write_together({self._file: to_json(document)})


def _digest(cookie: str) -> str:
    return hashlib.sha256(cookie.encode(errors="replace")).hexdigest()
