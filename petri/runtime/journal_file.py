"""A journal as an SQLite file: making, recognising and locking it, and writing to it durably."""

from __future__ import annotations

import os
import sqlite3
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from pathlib import Path
from typing import Any, NamedTuple, Self

from petri.errors import InputError, Span

APPLICATION_ID = int.from_bytes(b"PtrJ")
VERSION = 1

_SCHEMA = f"""
PRAGMA application_id = {APPLICATION_ID};
PRAGMA user_version = {VERSION};
CREATE TABLE run (
    id TEXT NOT NULL, seed TEXT NOT NULL, operators TEXT NOT NULL, release TEXT NOT NULL,
    program TEXT NOT NULL, compiled TEXT NOT NULL, net TEXT NOT NULL, gates TEXT NOT NULL
);
CREATE TABLE records (number INTEGER PRIMARY KEY, terms TEXT NOT NULL, events TEXT NOT NULL);
CREATE TABLE snapshots (record INTEGER PRIMARY KEY, state TEXT NOT NULL);
"""
_DURABLE = "PRAGMA synchronous = FULL; PRAGMA fullfsync = ON"  # on macOS a plain fsync stops at the drive's cache
_PAGE = 256


class Header(NamedTuple):
    """The one row of the table `run`. `docs/formats.md` describes the columns."""

    id: str
    seed: str
    operators: str
    release: str
    program: str
    compiled: str
    net: str
    gates: str


def is_database(path: str) -> bool:
    try:
        with open(path, "rb") as file:
            return file.read(16) == b"SQLite format 3\0"
    except OSError:
        return False


class JournalFile:
    """Nothing is changed before `create` or `append`, which need the `lock`. Readers need none."""

    def __init__(self, path: str | os.PathLike[str]) -> None:
        self.name = os.fspath(path)
        self._path = Path(os.path.realpath(path))
        self._held = ExitStack()
        self._reader: sqlite3.Connection | None = None
        self._writer: sqlite3.Connection | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._close_reader()  # the last connection to close folds the log into the file, if it may write
        self._held.close()

    def refusal(self, message: str, hint: str = "") -> InputError:
        return InputError(message, Span(self.name), hint)

    def _beside(self, suffix: str) -> Path:
        return Path(f"{self._path}-{suffix}")

    @contextmanager
    def _doing(self, verb: str) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise self.refusal(f"cannot {verb} the journal: {(error.strerror or str(error)).lower()}") from None
        except sqlite3.Error as error:
            code = getattr(error, "sqlite_errorcode", 0) & 0xFF
            if code == sqlite3.SQLITE_NOTADB:
                raise self._foreign() from None
            if code in (sqlite3.SQLITE_FULL, sqlite3.SQLITE_IOERR):
                hint = "if the disk is full, make room and run the same command again: what was recorded is intact"
                raise self.refusal(f"cannot {verb} the journal: {error}", hint) from None
            if code in (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_ERROR):
                raise self.refusal(f"the journal is damaged: {error}") from None
            raise self.refusal(f"cannot {verb} the journal: {error}") from None

    def _foreign(self) -> InputError:
        return self.refusal("this file is not a journal", "it has been left as it is; name another file")

    def lock(self) -> None:
        """Be the one writer. The lock is SQLite's own, on an empty file, so it dies with the process."""
        if self._path.exists() and not self._path.is_file():
            raise self._foreign()
        path = self._beside("petri-lock")
        busy = self.refusal("another run is using this journal", "wait for it to end, or stop it")
        with self._doing("open"):
            with suppress(FileExistsError):
                path.touch(exist_ok=False)
            if os.name == "nt":  # there a file can be removed only once nobody has it open
                self._held.callback(_remove, path)
            try:
                before = path.stat()
                lock = self._held.enter_context(closing(sqlite3.connect(path, timeout=0, isolation_level=None)))
                lock.executescript("PRAGMA journal_mode = OFF; BEGIN EXCLUSIVE")
                if not os.path.samestat(before, path.stat()):  # its last holder has just removed it
                    raise busy
            except FileNotFoundError:
                raise busy from None
            except sqlite3.OperationalError as error:
                raise busy if error.sqlite_errorcode & 0xFF == sqlite3.SQLITE_BUSY else error from None
        self._held.callback(_remove, path)

    def is_new(self) -> bool:
        return not self._path.exists() or self._path.stat().st_size == 0

    def create(self, header: Header) -> None:
        """The file appears whole or not at all."""
        draft = self._beside("petri-draft")
        with self._doing("write"), ExitStack() as tidy:
            tidy.callback(_remove, draft)
            for stale in ("petri-draft", "petri-draft-wal", "wal", "shm"):  # left by a crash, with no journal
                self._beside(stale).unlink(missing_ok=True)
            with closing(sqlite3.connect(draft, isolation_level=None)) as database:
                database.executescript(f"PRAGMA journal_mode = OFF; {_DURABLE}; BEGIN; {_SCHEMA}")
                database.execute("INSERT INTO run VALUES (?, ?, ?, ?, ?, ?, ?, ?)", header)
                database.execute("COMMIT")
                database.execute("PRAGMA journal_mode = WAL")
            draft.replace(self._path)  # SQLite syncs the folder when it makes the log for the first record

    def _query(self, sql: str, *values: object) -> list[Any]:
        with self._doing("read"):
            if self._reader is None:
                self._path.stat()
                self._reader = sqlite3.connect(
                    f"{self._path.as_uri()}?{self._access()}", uri=True, isolation_level=None
                )
            return self._reader.execute(sql, values).fetchall()

    def _access(self) -> str:
        """A connection that may write tidies up after itself, but would also recover someone else's log.

        Any but an immutable one makes a log, which takes a writable folder, and a writable journal to remove it again.
        """
        if self._beside("wal").exists() or self._beside("journal").exists():
            return "mode=ro"
        writable = os.access(self._path, os.W_OK) and os.access(self._path.parent, os.W_OK)
        return "mode=rw" if writable else "mode=ro&immutable=1"

    def _close_reader(self) -> None:
        if self._reader is not None:
            self._reader.close()
            self._reader = None

    def header(self) -> Header:
        if self._query("PRAGMA application_id") != [(APPLICATION_ID,)]:
            raise self._foreign()
        if (version := self._query("PRAGMA user_version")[0][0]) > VERSION:
            message = f"the journal has version {version}, but this release reads up to version {VERSION}"
            raise self.refusal(message, "upgrade petri-agents")
        rows = self._query(f"SELECT {', '.join(Header._fields)} FROM run")
        if len(rows) != 1 or not all(type(value) is str for value in rows[0]):
            raise self.refusal("the journal is damaged: it does not say which run it is of")
        return Header(*rows[0])

    def snapshot(self) -> tuple[int, str] | None:
        """The latest state, with the number of the record that led to it."""
        return next(iter(self._query("SELECT record, state FROM snapshots ORDER BY record DESC LIMIT 1")), None)

    def records(self, after: int) -> Iterator[tuple[int, str, str]]:
        """Read a page at a time, so that a slow reader never keeps the writer's log from being reused."""
        sql = "SELECT number, terms, events FROM records WHERE number > ? ORDER BY number LIMIT ?"
        while rows := self._query(sql, after, _PAGE):
            yield from rows
            after = rows[-1][0]

    def append(self, number: int, terms: str, events: str, state: str | None) -> None:
        """One transaction, which is on the disk when this returns."""
        with self._doing("write"):
            if self._writer is None:
                self._writer = self._held.enter_context(closing(sqlite3.connect(self._path)))
                self._writer.executescript(f"PRAGMA journal_mode = WAL; {_DURABLE}")
            with self._writer as database:
                database.execute("INSERT INTO records VALUES (?, ?, ?)", (number, terms, events))
                if state is not None:
                    database.execute("DELETE FROM snapshots")
                    database.execute("INSERT INTO snapshots VALUES (?, ?)", (number, state))


def _remove(path: Path) -> None:
    with suppress(OSError):
        path.unlink()
