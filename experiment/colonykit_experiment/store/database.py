"""`history.sqlite`: every change, with who made it and when. A change is one transaction.

No connection stays open and no write-ahead log is used, so between two changes the database is one closed
file, which a network share can hold and Dropbox can copy. Writers take the folder's own lock first.
"""

import json
import sqlite3
from collections.abc import Iterable, Iterator, Mapping
from contextlib import closing, contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from colonykit.errors import ColonykitError, ParameterError
from colonykit_experiment.disk import layout
from colonykit_experiment.disk.documents import reading
from colonykit_experiment.disk.file_names import refuse_paths
from colonykit_experiment.model.change import Change
from colonykit_experiment.model.findings import Findings
from colonykit_experiment.model.plate import Written
from colonykit_experiment.model.state import Fact, State

FORMAT_VERSION = 1
# Seconds for which a reader and a writer wait for each other.
PATIENCE = 60.0
SCHEMA = (
    "CREATE TABLE changes (number INTEGER PRIMARY KEY, time TEXT, user TEXT, action TEXT)",
    "CREATE TABLE facts (change INTEGER REFERENCES changes, plate INTEGER, topic TEXT, value TEXT)",
    "CREATE INDEX facts_by_change ON facts (change)",
    # The other tables say how far the files have followed.
    "CREATE TABLE written (number INTEGER PRIMARY KEY AUTOINCREMENT, plate INTEGER UNIQUE, revision INTEGER,"
    " record_size INTEGER, findings TEXT)",
    "CREATE TABLE editable (file TEXT PRIMARY KEY, plate INTEGER, found TEXT, meant TEXT)",
    "CREATE INDEX editable_by_plate ON editable (plate)",
    "CREATE TABLE progress (task TEXT PRIMARY KEY, revision INTEGER)",
    f"PRAGMA user_version = {FORMAT_VERSION}",
)
FACTS = (
    "SELECT change, time, user, action, plate, topic, value FROM facts JOIN changes ON number = change"
    " WHERE change > ? ORDER BY change, facts.rowid"
)


class Entry(NamedTuple):
    """A fact, with the change that it is part of."""

    change: int
    time: str
    user: str
    action: str
    plate: int | None
    topic: str
    value: str  # JSON


class KnownFile(NamedTuple):
    """A file that a person may edit, as colonykit last saw it."""

    plate: int | None
    found: str | None  # the digest of its content
    meant: str | None  # the digest of the same facts as colonykit writes them


class Database:
    """It remembers how far it has read, and serves one reader at a time."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._state, self._last_time, self._last_written = State(), "", 0

    def exists(self) -> bool:
        """Whether it was ever completed."""
        if not self.path.exists():
            return False
        with self._transaction() as connection:
            (version,) = connection.execute("PRAGMA user_version").fetchone()
        if version > FORMAT_VERSION:
            raise ParameterError(f"{self.path} was written by a newer colonykit")
        return bool(version)

    def check_form(self) -> None:
        """For a file from elsewhere: it must be whole, and hold our tables and nothing that would run."""
        self.exists()
        with self._transaction() as connection:
            found = {sql for (sql,) in connection.execute("SELECT sql FROM sqlite_master") if sql}
            is_ours = found == {*SCHEMA[:-1], "CREATE TABLE sqlite_sequence(name,seq)"}
            if not is_ours or connection.execute("PRAGMA quick_check").fetchall() != [("ok",)]:
                raise ParameterError(f"{self.path.name} is damaged, or is no history that colonykit wrote")

    def create(self, first: Change, user: str, files: Mapping[str, KnownFile]) -> None:
        """With its first change, the findings that its plates have, and the `files` that it took in."""
        if not self.path.exists():  # Whoever may write in the folder may write to it.
            self.path.touch()
            with suppress(OSError):  # A share may have no permissions.
                self.path.chmod(self.path.parent.stat().st_mode & 0o666)
        with self._transaction(writes=True) as connection:
            for statement in SCHEMA:
                connection.execute(statement)
            _add_change(connection, first, user)
            _set_known(connection, files)
            for plate in first.state.plates.values():
                if plate.written:
                    _set_written(connection, plate.id, plate.written)

    def state(self) -> State:
        """As it is now. Only what is new is read, unless the file has been replaced by another history."""
        with self._transaction() as connection, reading(self.path):
            last = connection.execute("SELECT time FROM changes WHERE number = ?", [self._state.revision])
            if self._state.revision and last.fetchone() != (self._last_time,):
                self._state, self._last_written = State(), 0
            entries = list(map(Entry._make, connection.execute(FACTS, [self._state.revision])))
            written = connection.execute(
                "SELECT * FROM written WHERE number > ?", [self._last_written]
            ).fetchall()
            if entries or written:
                state = self._state.copy()
                for entry in entries:
                    state.revision = entry.change
                    state.learn(Fact(entry.plate, entry.topic, json.loads(entry.value)), entry.time)
                for _, plate, revision, size, findings in written:
                    found = Written(revision, size, Findings.from_document(json.loads(findings)))
                    state.plates[plate] = replace(state.plates[plate], written=found)
                self._state, self._last_time = state, entries[-1].time if entries else self._last_time
                self._last_written = max((row[0] for row in written), default=self._last_written)
        return self._state

    def history(self) -> list[Entry]:
        with self._transaction() as connection:
            return list(map(Entry._make, connection.execute(FACTS, [0])))

    def add_change(self, change: Change, user: str) -> None:
        with self._transaction(writes=True) as connection:
            _add_change(connection, change, user)

    def set_written(self, plate: int, written: Written) -> None:
        with self._transaction(writes=True) as connection:
            _set_written(connection, plate, written)

    def known_files(self, plates: Iterable[int] | None) -> dict[str, KnownFile]:
        """Those of the whole experiment, and of some plates or of all."""
        query = "SELECT * FROM editable"
        if plates is not None:
            query += f" WHERE plate IS NULL OR plate IN ({', '.join(f'{number:d}' for number in plates)})"
        with self._transaction() as connection:
            known = {file: KnownFile(*rest) for file, *rest in connection.execute(query)}
        with reading(self.path):
            refuse_paths(*known.keys() - {layout.SAMPLES})
        return known

    def progress(self, task: str) -> int:
        """The revision up to which a task has been done."""
        with self._transaction() as connection:
            row = connection.execute("SELECT revision FROM progress WHERE task = ?", [task]).fetchone()
        return row[0] if row else 0

    def set_progress(
        self, task: str, revision: int, files: Mapping[str, KnownFile | None] | None = None
    ) -> None:
        with self._transaction(writes=True) as connection:
            connection.execute("REPLACE INTO progress VALUES (?, ?)", [task, revision])
            _set_known(connection, files or {})

    @contextmanager
    def _transaction(self, *, writes: bool = False) -> Iterator[sqlite3.Connection]:
        try:
            self.path.stat()  # SQLite would make a new one where the folder has gone.
            with closing(sqlite3.connect(self.path, PATIENCE, isolation_level=None)) as connection:
                connection.execute("BEGIN IMMEDIATE" if writes else "BEGIN")
                yield connection
                connection.execute("COMMIT")
        except sqlite3.Error as error:
            raise ColonykitError(
                f"{self.path} cannot be {'written' if writes else 'read'}: {error}"
            ) from error


def _add_change(connection: sqlite3.Connection, change: Change, user: str) -> None:
    if change.facts:
        number = change.state.revision
        connection.execute(
            "INSERT INTO changes VALUES (?, ?, ?, ?)", [number, change.time, user, change.action]
        )
        facts = ((number, plate, topic, json.dumps(value)) for plate, topic, value in change.facts)
        connection.executemany("INSERT INTO facts VALUES (?, ?, ?, ?)", facts)


def _set_known(connection: sqlite3.Connection, files: Mapping[str, KnownFile | None]) -> None:
    for file, known in files.items():
        connection.execute("DELETE FROM editable WHERE file = ?", [file])
        if known:
            connection.execute("INSERT INTO editable VALUES (?, ?, ?, ?)", [file, *known])


def _set_written(connection: sqlite3.Connection, plate: int, written: Written) -> None:
    values = [plate, written.revision, written.record_size, json.dumps(written.findings.to_document())]
    connection.execute("REPLACE INTO written VALUES (NULL, ?, ?, ?, ?)", values)
