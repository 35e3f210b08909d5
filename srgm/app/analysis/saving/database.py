"""The store's SQLite file: its tables, its transactions, and the upgrade of an earlier release's file."""

import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from srgm.messages import Refusal, say

_LAYOUT = 3
_WAIT_SECONDS = 15
# A release only ever adds tables, so an earlier file can be read before it is upgraded.
_TABLES = (
    # The data of snapshots and publications. Equal data are kept once.
    "histories (id TEXT PRIMARY KEY, digest BLOB UNIQUE NOT NULL, content BLOB NOT NULL)",
    "projects (key_hash BLOB PRIMARY KEY, id TEXT UNIQUE NOT NULL, name TEXT NOT NULL)",
    # One that was withdrawn is left blank, so that its number is never given again.
    """publications (
        project BLOB NOT NULL REFERENCES projects ON DELETE CASCADE, number INTEGER NOT NULL,
        published TEXT NOT NULL, summary BLOB NOT NULL, content BLOB NOT NULL, UNIQUE (project, number))""",
    # Before layout 3, a publication's content held its data too.
    """publication_data (
        project BLOB NOT NULL REFERENCES projects ON DELETE CASCADE, number INTEGER NOT NULL,
        history TEXT NOT NULL, PRIMARY KEY (project, number)) WITHOUT ROWID""",
    "snapshot_uses (history TEXT PRIMARY KEY, day TEXT NOT NULL) WITHOUT ROWID",
    """project_uses (
        project BLOB PRIMARY KEY REFERENCES projects ON DELETE CASCADE, day TEXT NOT NULL) WITHOUT ROWID""",
)


class StoreError(Refusal):
    """The store cannot do what was asked. A message that visitors may see names no path."""


def now() -> str:
    return datetime.now(UTC).isoformat(timespec="seconds")


def today() -> str:
    return now()[:10]


def read(path: Path, table: str, query: str, *values: object) -> list[Any]:
    """Gives a query's rows. Reading creates nothing, so there are none if the file or `table` is missing."""
    with reported("store_unreadable"):
        if not path.exists():
            return []
        with connected(path) as database:
            exists = database.execute("SELECT 1 FROM sqlite_master WHERE name = ?", (table,)).fetchone()
            return database.execute(query, values).fetchall() if exists else []


@contextmanager
def writing(path: Path, wait_seconds: float = _WAIT_SECONDS) -> Iterator[sqlite3.Connection]:
    """Runs the block as one transaction, in a file that it creates or upgrades if need be."""
    with reported("store_unwritable"):
        path.parent.mkdir(parents=True, exist_ok=True, mode=0o700)
        if not path.exists():
            path.touch(mode=0o600)
        with connected(path, wait_seconds) as database:
            database.execute("PRAGMA foreign_keys = ON")
            database.execute("PRAGMA secure_delete = ON")
            # A commit is the deletion of the journal. Only EXTRA waits until that is on the disk too.
            database.execute("PRAGMA synchronous = EXTRA")
            # Taking the write lock first makes the look-ups, the size check and the change one step.
            database.execute("BEGIN IMMEDIATE")
            _upgrade(database)
            yield database
            if database.total_changes:
                database.execute("COMMIT")


@contextmanager
def erasing(path: Path) -> Iterator[sqlite3.Connection]:
    """As `writing`, and then leaves no byte in the file of what was removed, or of data that nothing uses."""
    with writing(path) as database:
        yield database
        database.execute(
            """DELETE FROM histories WHERE id NOT IN (SELECT history FROM snapshot_uses)
            AND id NOT IN (SELECT history FROM publication_data)"""
        )
    # The rows are overwritten already. This gives their room back, and clears any stray copy in a page.
    with suppress(sqlite3.Error), connected(path) as database:
        database.execute("VACUUM")


def _upgrade(database: sqlite3.Connection) -> None:
    """Adds the tables that the file lacks. What an earlier release stored counts as used today."""
    if database.execute("PRAGMA user_version").fetchone()[0] >= _LAYOUT:
        return
    for table in _TABLES:
        database.execute(f"CREATE TABLE IF NOT EXISTS {table}")
    database.execute(
        """INSERT OR IGNORE INTO snapshot_uses SELECT id, ? FROM histories
        WHERE id NOT IN (SELECT history FROM publication_data)""",
        (today(),),
    )
    database.execute("INSERT OR IGNORE INTO project_uses SELECT key_hash, ? FROM projects", (today(),))
    database.execute(f"PRAGMA user_version = {_LAYOUT}")


def used_bytes(database: sqlite3.Connection) -> int:
    pages = "pragma_page_count, pragma_freelist_count, pragma_page_size"
    return database.execute(f"SELECT (page_count - freelist_count) * page_size FROM {pages}").fetchone()[0]


def connected(path: Path, wait_seconds: float = _WAIT_SECONDS) -> closing[sqlite3.Connection]:
    """Opens the file for a `with` block, whose end rolls back whatever was not committed."""
    return closing(sqlite3.connect(path, timeout=wait_seconds, isolation_level=None))


@contextmanager
def reported(kind: str) -> Iterator[None]:
    """Turns a failure of the disk or of SQLite into the message of that kind."""
    try:
        yield
    except (OSError, sqlite3.Error) as error:
        cause = error.strerror if isinstance(error, OSError) else error
        raise StoreError(say(kind, cause=cause)) from error
