"""What an operator does with the store: measure it, back it up, and erase what nobody uses."""

import os
import tempfile
from pathlib import Path
from typing import NamedTuple

from srgm.app.analysis.saving import database
from srgm.app.analysis.saving.database import StoreError
from srgm.app.analysis.saving.store import Store
from srgm.messages import say

_SQLITE_MARK = b"SQLite format 3\0"
_IDLE_DAYS = "CAST(julianday(?) - julianday(day) AS INTEGER)"


class Item(NamedTuple):
    """A project, or the data of a snapshot."""

    size_bytes: int
    unused_days: int


class Inventory(NamedTuple):
    snapshots: list[Item]
    projects: list[Item]
    publications: int


def inventory(store: Store) -> Inventory:
    """Measures what the store holds. Data that a snapshot and a project both use count for each."""
    _require(store)
    # This upgrades an earlier release's store, whose days of last use are counted from then.
    with database.writing(store.path) as connection:
        snapshots = connection.execute(
            f"SELECT length(content), {_IDLE_DAYS} FROM snapshot_uses JOIN histories ON id = history",
            (database.today(),),
        ).fetchall()
        projects = connection.execute(
            f"""SELECT
                (SELECT total(length(summary) + length(content)) FROM publications
                 WHERE project = uses.project)
                + (SELECT total(length(content)) FROM histories
                   WHERE id IN (SELECT history FROM publication_data WHERE project = uses.project)),
                {_IDLE_DAYS}
            FROM project_uses AS uses""",
            (database.today(),),
        ).fetchall()
        (publications,) = connection.execute(
            "SELECT count(*) FROM publications WHERE published != ''"
        ).fetchone()
    return Inventory(list(map(Item._make, snapshots)), list(map(Item._make, projects)), publications)


def back_up(store: Store, file: Path) -> None:
    """Writes a sound copy, even while the server runs. An earlier backup is replaced only by a whole one."""
    _require(store)
    with database.reported("backup_failed"):
        if file.exists() and (file.samefile(store.path) or not _is_backup_or_empty(file)):
            raise StoreError(say("backup_would_overwrite", file=file))
        handle, name = tempfile.mkstemp(dir=file.parent, prefix=f".{file.name}.")
        os.close(handle)
        draft = Path(name)
        try:
            with database.connected(store.path) as original, database.connected(draft) as copy:
                original.backup(copy)
                (finding,) = copy.execute("PRAGMA quick_check(1)").fetchone()
            if finding != "ok":
                raise StoreError(say("store_unreadable", cause=finding))
            draft.replace(file)
        finally:
            draft.unlink(missing_ok=True)


def prune(store: Store, unused_days: int, projects_too: bool) -> tuple[int, int]:
    """Erases what has not been used for that many days. Gives how many snapshots and projects went."""
    _require(store)
    unused, values = f"{_IDLE_DAYS} >= ?", (database.today(), unused_days)
    with database.erasing(store.path) as connection:
        snapshots = connection.execute(f"DELETE FROM snapshot_uses WHERE {unused}", values).rowcount
        projects = 0
        if projects_too:
            query = (
                f"DELETE FROM projects WHERE key_hash IN (SELECT project FROM project_uses WHERE {unused})"
            )
            projects = connection.execute(query, values).rowcount
    return snapshots, projects


def _require(store: Store) -> None:
    """Refuses a folder without a store, which would otherwise pass for one with an empty store."""
    if not database.read(store.path, "histories", "SELECT 1"):
        raise StoreError(say("no_store_there", path=store.path))


def _is_backup_or_empty(file: Path) -> bool:
    if not file.is_file():
        return False
    with file.open("rb") as opened:
        return opened.read(len(_SQLITE_MARK)) in (_SQLITE_MARK, b"")
