"""What the server keeps: published projects, and data too long for a link. Nothing lists either."""

import base64
import hashlib
import math
import os
import secrets
import sqlite3
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import platformdirs

from srgm.app.analysis.saving.database import StoreError, erasing, now, read, today, used_bytes, writing
from srgm.messages import say

MAX_PUBLICATIONS = 1000
# Snapshots are refused once the store is this full, so that publishing goes on.
SHARE_FOR_SNAPSHOTS = 0.8
_DEFAULT_MEGABYTES = 500
_STANDING = "projects JOIN publications ON project = key_hash AND published != ''"

# Given a publication's content, gives what is to be stored in its place.
Rewrite = Callable[[bytes], bytes]


class Entry(NamedTuple):
    """One publication of a project, without its data. Numbers rise from 1, with a gap for each withdrawal."""

    id: str
    name: str
    number: int
    published: str
    summary: bytes


@dataclass(frozen=True)
class Store:
    path: Path
    limit_bytes: int = _DEFAULT_MEGABYTES * 2**20

    @classmethod
    def from_settings(cls) -> "Store":
        folder = os.environ.get("SRGM_DATA_DIR") or platformdirs.user_data_dir("srgm", appauthor=False)
        try:
            megabytes = float(os.environ.get("SRGM_STORE_MB") or _DEFAULT_MEGABYTES)
        except ValueError:
            megabytes = math.nan
        if not 0 <= megabytes < math.inf:
            raise StoreError(say("store_size_unusable"))
        return cls(Path(folder).expanduser() / "links.sqlite3", int(megabytes * 2**20))

    def put(self, data: bytes) -> str:
        """Keeps a snapshot's data. Gives their id, and only once they are safely on disk."""
        with writing(self.path) as database:
            id, is_new = _kept_once(database, data)
            database.execute(
                "INSERT INTO snapshot_uses VALUES (?, ?) "
                "ON CONFLICT (history) DO UPDATE SET day = excluded.day WHERE day < excluded.day",
                (id, today()),
            )
            if is_new and used_bytes(database) > SHARE_FOR_SNAPSHOTS * self.limit_bytes:
                raise StoreError(say("no_room_for_snapshots"))
        return id

    def has(self, data: bytes) -> bool:
        """Tells whether these data are kept for a snapshot."""
        query = "SELECT 1 FROM histories JOIN snapshot_uses ON history = id WHERE digest = ?"
        return bool(read(self.path, "snapshot_uses", query, _digest(data)))

    def get(self, id: str) -> bytes | None:
        """Gives a snapshot's data, and notes that they were used today."""
        self._note_use("snapshot_uses", "history = ?", id)
        rows = read(self.path, "histories", "SELECT content FROM histories WHERE id = ?", id)
        return rows[0][0] if rows else None

    def create(self, name: str, summary: bytes, content: bytes, data: bytes = b"") -> str:
        """Makes a project with its first publication. Gives the key, which cannot be had again."""
        key = f"key_{_token(20)}"
        with writing(self.path) as database:
            database.execute("INSERT INTO projects VALUES (?, ?, ?)", (_hash(key), _token(16), name))
            self._append(database, key, summary, content, data)
        return key

    def add(self, key: str, after: int, summary: bytes, content: bytes, data: bytes = b"") -> int:
        """Adds a publication, unless one has come since that numbered `after`. Gives its number."""
        with writing(self.path) as database:
            numbers = _numbers(database, key)
            if numbers[-1] > after:
                raise StoreError(say("published_meanwhile", number=numbers[-1]))
            if len(numbers) >= MAX_PUBLICATIONS:
                raise StoreError(say("project_full", most=MAX_PUBLICATIONS))
            return self._append(database, key, summary, content, data)

    def replace_id(self, key: str) -> None:
        with writing(self.path) as database:
            _numbers(database, key)
            database.execute("UPDATE projects SET id = ? WHERE key_hash = ?", (_token(16), _hash(key)))

    def rewrite(self, key: str, rewritten: Rewrite) -> None:
        """Replaces the content of every publication, and erases what it was."""
        with erasing(self.path) as database:
            _rewrite(database, key, rewritten)

    def withdraw(self, key: str, number: int, rewritten: Rewrite) -> None:
        """Erases one publication, and has the others `rewritten` without what they quote from it."""
        with erasing(self.path) as database:
            numbers, place = _numbers(database, key), (_hash(key), number)
            if number not in numbers:
                raise StoreError(say("no_such_publication", number=number))
            if len(numbers) == 1:
                raise StoreError(say("only_publication"))
            blank = "published = '', summary = x'', content = x''"
            database.execute(f"UPDATE publications SET {blank} WHERE project = ? AND number = ?", place)
            database.execute("DELETE FROM publication_data WHERE project = ? AND number = ?", place)
            _rewrite(database, key, rewritten)

    def delete(self, key: str) -> None:
        with erasing(self.path) as database:
            _numbers(database, key)
            database.execute("DELETE FROM projects WHERE key_hash = ?", (_hash(key),))

    def entries(self, id: str) -> list[Entry]:
        """Gives a project's publications, the oldest first, and notes that it was used today."""
        self._note_use("project_uses", "project = (SELECT key_hash FROM projects WHERE id = ?)", id)
        return self._entries("id", id, "no_such_project")

    def owned(self, key: str) -> list[Entry]:
        return self._entries("key_hash", _hash(key), "wrong_key")

    def content(self, id: str, number: int) -> bytes:
        query = f"SELECT CAST(content AS BLOB) FROM {_STANDING} WHERE id = ? AND number = ?"
        if rows := read(self.path, "projects", query, id, number):
            return rows[0][0]
        raise StoreError(say("no_such_project"))

    def data(self, id: str, number: int) -> bytes:
        """Gives the data that were stored with a publication. They are empty if its content holds them."""
        query = """SELECT CAST(content AS BLOB) FROM projects JOIN publication_data ON project = key_hash
            JOIN histories ON histories.id = history WHERE projects.id = ? AND number = ?"""
        rows = read(self.path, "publication_data", query, id, number)
        return rows[0][0] if rows else b""

    def _entries(self, column: str, value: object, refusal: str) -> list[Entry]:
        columns = "id, name, number, published, CAST(summary AS BLOB)"
        query = f"SELECT {columns} FROM {_STANDING} WHERE {column} = ? ORDER BY number"
        if rows := read(self.path, "projects", query, value):
            return [Entry(*row) for row in rows]
        raise StoreError(say(refusal))

    def _append(
        self, database: sqlite3.Connection, key: str, summary: bytes, content: bytes, data: bytes
    ) -> int:
        """Writes a project's next publication, if there is room. Gives its number."""
        project = _hash(key)
        query = "SELECT coalesce(max(number), 0) + 1 FROM publications WHERE project = ?"
        (number,) = database.execute(query, (project,)).fetchone()
        history, _ = _kept_once(database, data)
        row = project, number, now(), summary, content
        database.execute("INSERT INTO publications VALUES (?, ?, ?, ?, ?)", row)
        database.execute("INSERT INTO publication_data VALUES (?, ?, ?)", (project, number, history))
        database.execute("REPLACE INTO project_uses VALUES (?, ?)", (project, today()))
        if used_bytes(database) > self.limit_bytes:
            raise StoreError(say("store_full"))
        return number

    def _note_use(self, table: str, condition: str, id: str) -> None:
        """Moves a day of last use up to today. A store that is busy or read-only must still open."""
        is_behind = f"{condition} AND day < ?"
        with suppress(StoreError):
            if read(self.path, table, f"SELECT 1 FROM {table} WHERE {is_behind}", id, today()):
                with writing(self.path, wait_seconds=1) as database:
                    database.execute(f"UPDATE {table} SET day = ? WHERE {condition}", (today(), id))


def _kept_once(database: sqlite3.Connection, data: bytes) -> tuple[str, bool]:
    """Stores the data unless they are there. Gives their id, and whether they are new."""
    digest = _digest(data)
    if known := database.execute("SELECT id FROM histories WHERE digest = ?", (digest,)).fetchone():
        # A copy that the disk has damaged must not spoil every later use of the same data.
        database.execute(
            "UPDATE histories SET content = ? WHERE id = ? AND content != ?", (data, *known, data)
        )
        return known[0], False
    id = secrets.token_urlsafe(16)
    database.execute("INSERT INTO histories VALUES (?, ?, ?)", (id, digest, data))
    return id, True


def _numbers(database: sqlite3.Connection, key: str) -> list[int]:
    """Gives the numbers of a project's publications in order, or refuses the key."""
    query = f"SELECT number FROM {_STANDING} WHERE key_hash = ? ORDER BY number"
    if rows := database.execute(query, (_hash(key),)).fetchall():
        return [number for (number,) in rows]
    raise StoreError(say("wrong_key"))


def _rewrite(database: sqlite3.Connection, key: str, rewritten: Rewrite) -> None:
    where = "WHERE project = ? AND number = ?"
    for number in _numbers(database, key):
        place = _hash(key), number
        (old,) = database.execute(f"SELECT CAST(content AS BLOB) FROM publications {where}", place).fetchone()
        if (new := rewritten(old)) != old:
            database.execute(f"UPDATE publications SET content = ? {where}", (new, *place))


def _token(size: int) -> str:
    """Gives random letters and digits, which survive mail programs, shells and a double click."""
    return base64.b32encode(secrets.token_bytes(size)).decode().rstrip("=").lower()


def _digest(data: bytes) -> bytes:
    return hashlib.sha256(data).digest()


def _hash(key: str) -> bytes:
    """Hashes an owner's key. It has 160 random bits, so it needs neither a salt nor a slow hash."""
    return _digest(key.strip().encode(errors="replace"))
