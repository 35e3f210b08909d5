"""What reaches the store and what leaves it, judged on the file's bytes, and the operator's commands."""

import json
import secrets
import shutil
import zlib
from contextlib import suppress
from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import pytest

from srgm.app.analysis import publishing
from srgm.app.analysis.record import Analysis
from srgm.app.analysis.saving import database
from srgm.app.analysis.saving.link import from_link, needs_the_store, to_link
from srgm.app.analysis.saving.store import Store, StoreError
from srgm.app.analysis.updating import remapped
from tests.known import DATA, NEXT_EXPORT, source_of, weekly_job
from tests.test_check import run

FORMAT_3 = DATA / "format_3"
OLD_PROJECT = json.loads((FORMAT_3 / "project.json").read_text())


@pytest.fixture
def store():
    return Store.from_settings()


def long_export(title=lambda number: f"Codename heron {number}"):
    """3,000 tickets, which are too many for a link. Every twentieth is open."""
    rng, rows = np.random.default_rng(1), ["Key,Summary,Status,Created,Resolved"]
    for number in range(3000):
        found = date(2025, 1, 1) + timedelta(int(rng.integers(300)))
        closed = found + timedelta(int(rng.integers(200)))
        state = f"Closed,{found},{closed}" if number % 20 else f"Open,{found},"
        rows.append(f"T-{number},{title(number)},{state}")
    return Analysis.of(source_of("\n".join(rows).encode()), "long.csv").set("status.share_tickets", True)


def readable(store):
    """All that can be had from the store's files: their bytes, and the start of each compressed stream."""
    raw = b"".join(file.read_bytes() for file in store.path.parent.iterdir())
    found, start = [raw], -1
    while (start := raw.find(b"\x78\x9c", start + 1)) >= 0:
        stream = zlib.decompressobj()
        with suppress(zlib.error):
            for place in range(start, min(start + 4096, len(raw)), 16):
                found.append(stream.decompress(raw[place : place + 16]))
    return b"".join(found)


def is_in_file(store, blob):
    """Whether any part of it is, wherever pages have cut it. Its start is like that of any other."""
    raw = store.path.read_bytes()
    return any(blob[place : place + 32] in raw for place in range(len(blob) // 2, len(blob) - 32, 16))


def rows(store, table):
    return database.read(store.path, table, f"SELECT count(*) FROM {table}")[0][0]


def test_a_snapshots_titles_travel_in_its_link_and_never_reach_the_store(store):
    link = to_link(long_export())
    assert (needs_the_store(link), "Codename heron 20" in from_link(link).source.titles) == (True, True)
    with pytest.raises(StoreError) as refused:
        to_link(long_export(lambda _: f"Codename heron {secrets.token_hex(60)}"))
    assert refused.value.kind == "too_many_titles"
    assert all(
        b"heron" not in zlib.decompress(it)
        for (it,) in database.read(store.path, "histories", "SELECT content FROM histories")
    )


@pytest.mark.parametrize("way", ["erase", "publish without", "withdraw", "delete"])
def test_titles_that_are_taken_back_leave_no_byte(store, way):
    titled = long_export()
    plain = titled.set("status.share_tickets", False)
    snapshot = to_link(titled)
    key = publishing.create(store, "Orion", plain, "status")
    publishing.publish(store, key, 1, titled, "status")
    entry = store.owned(key)[1]
    content = store.content(entry.id, 2)
    assert (b"heron" in readable(store), is_in_file(store, content)) == (True, True)
    {
        "erase": lambda: publishing.erase_titles(store, key),
        "publish without": lambda: publishing.publish(store, key, 2, plain, "status"),
        "withdraw": lambda: publishing.withdraw(store, key, entry),
        "delete": lambda: store.delete(key),
    }[way]()
    assert (b"heron" in readable(store), is_in_file(store, content)) == (False, False)
    assert from_link(snapshot).source == titled.source
    if way != "delete":
        assert all(publishing.opened(store, each) == plain for each in store.owned(key))


def test_a_withdrawn_publication_takes_its_data_and_the_comparison_with_it(store):
    key = publishing.create(store, "Orion", weekly_job(), "status")
    publishing.publish(store, key, 1, replace(weekly_job(), source=source_of(NEXT_EXPORT)), "status")
    first, second = store.owned(key)
    data = store.data(first.id, 1)
    assert (publishing.opened(store, second).status.earlier is None, is_in_file(store, data)) == (False, True)
    publishing.withdraw(store, key, first)
    assert (publishing.opened(store, second).status.earlier, is_in_file(store, data)) == (None, False)
    with pytest.raises(StoreError, match="only publication"):
        publishing.withdraw(store, key, second)


def test_other_mappings_and_publications_of_one_file_store_it_once(store):
    analysis = long_export().set("status.share_tickets", False)
    other = remapped(analysis, {"states": {"Closed": "fixed"}})
    links = [to_link(analysis), to_link(other)]
    publishing.publish(store, publishing.create(store, "Orion", analysis, "status"), 1, other, "status")
    assert rows(store, "histories") == 1
    assert [from_link(each).history.tally.fixed for each in links] == [0, 2850]


def test_the_titles_of_an_earlier_releases_project_can_be_erased(store):
    store.path.parent.mkdir()
    shutil.copy(FORMAT_3 / "links.sqlite3", store.path)
    entries = store.owned(OLD_PROJECT["key"])
    before, content = publishing.opened(store, entries[-1]), store.content(entries[-1].id, 2)
    assert 2 in publishing.giving_titles(store, entries)
    publishing.erase_titles(store, OLD_PROJECT["key"])
    after = publishing.opened(store, entries[-1])
    assert (after.source.keys, after.set("status.share_tickets", True)) == (None, before)
    assert not is_in_file(store, content)
    assert from_link((FORMAT_3 / "stored_link.txt").read_text().strip()).history.total == 350


def test_pruning_goes_by_the_day_of_last_use_and_spares_projects_unless_asked(store, monkeypatch):
    def on(day):
        monkeypatch.setattr(database, "now", lambda: f"{day}T12:00:00+00:00")

    on("2026-01-01")
    used, unused = store.put(b"used"), store.put(b"unused data")
    viewed, forgotten = (store.create("Orion", b"", b"", data) for data in (b"viewed", b"forgotten data"))
    on("2026-01-02")
    store.get(used), store.entries(store.owned(viewed)[0].id)
    on("2026-01-31")
    assert "Snapshots: 2 (0.00 MB)\n  unused for 30 days: 1 " in run("store", "info").stdout
    assert "Erased 1 snapshot and 0 projects" in run("store", "prune", "--unused-days", 30).stdout
    assert (b"unused data" in readable(store), b"forgotten data" in readable(store)) == (False, True)
    assert "0 snapshots and 1 project" in run("store", "prune", "--unused-days", 30, "--projects").stdout
    assert b"forgotten data" not in readable(store)
    assert (store.get(used), store.get(unused), len(store.owned(viewed))) == (b"used", None, 1)
    with pytest.raises(StoreError):
        store.owned(forgotten)


@pytest.mark.parametrize("folder", sorted(DATA.glob("format_[123]")), ids=lambda folder: folder.name)
def test_an_earlier_releases_store_counts_as_used_on_the_day_of_its_upgrade(folder, store):
    store.path.parent.mkdir()
    shutil.copy(folder / "links.sqlite3", store.path)
    expected = from_link(link := (folder / "stored_link.txt").read_text().strip())
    assert "0 snapshots and 0 projects" in run("store", "prune", "--unused-days", 1, "--projects").stdout
    assert from_link(link) == expected
    assert rows(store, "snapshot_uses") == rows(store, "histories")


def test_a_backup_fails_loudly_and_overwrites_only_a_backup(store, tmp_path):
    backup, export = tmp_path / "backup.sqlite3", tmp_path / "export.csv"
    for command in (["backup", backup], ["info"], ["prune", "--unused-days", 1]):
        told = run("store", *command)
        assert (told.exit_code, "There is no store at" in told.stderr) == (1, True)
    assert list(tmp_path.iterdir()) == []
    id = store.put(b"data")
    export.write_text("day,faults")
    targets = (export, store.path, tmp_path, tmp_path / "nowhere" / "backup", backup, backup)
    assert [run("store", "backup", each).exit_code for each in targets] == [1, 1, 1, 1, 0, 0]
    assert (export.read_text(), Store(backup).get(id), backup.stat().st_mode & 0o077) == (
        "day,faults",
        b"data",
        0,
    )


def test_a_commit_waits_for_the_journals_removal_to_reach_the_disk(store):
    with database.writing(store.path) as connection:
        assert connection.execute("PRAGMA synchronous").fetchone() == (3,)
