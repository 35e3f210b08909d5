import os
import re
import shutil
import subprocess
import sys
import time
from pathlib import Path

import pytest

from srgm.app.analysis.saving.link import from_link
from srgm.app.analysis.saving.store import Store, StoreError

DATA = Path(__file__).parents[1] / "data"
WRITER = """
import sys
from pathlib import Path
from srgm.app.analysis.saving.store import Store

store, name = Store(Path(sys.argv[1])), sys.argv[2]
for n in range(int(sys.argv[3])):
    label = f"{name}-{n}"
    print(store.put(label.encode() * 5000), label, flush=True)
"""


def writer(store, name, count):
    return subprocess.Popen(
        [sys.executable, "-c", WRITER, store.path, name, str(count)], stdout=subprocess.PIPE, text=True
    )


def assert_all_kept(store, lines):
    for key, label in map(str.split, lines):
        assert store.get(key) == label.encode() * 5000


def test_concurrent_writers_lose_nothing(tmp_path):
    store = Store(tmp_path / "links.sqlite3")
    writers = [writer(store, name, 25) for name in ("a", "b", "c", "c")]
    handed_out = [each.communicate(timeout=100)[0].splitlines() for each in writers]
    assert [len(lines) for lines in handed_out] == [25] * 4
    assert handed_out[2] == handed_out[3]
    assert_all_kept(store, [line for lines in handed_out for line in lines])


def test_a_writer_killed_while_writing_loses_no_link_handed_out(tmp_path):
    store, handed_out = Store(tmp_path / "links.sqlite3"), []
    journal = tmp_path / "links.sqlite3-journal"
    for attempt in range(3):
        process = writer(store, f"w{attempt}", 2000)
        handed_out += [process.stdout.readline() for _ in range(3)]
        # The journal exists only in the middle of a write.
        deadline = time.monotonic() + 5
        while not journal.exists() and time.monotonic() < deadline:
            pass
        process.kill()
        handed_out += [
            line for line in process.communicate()[0].splitlines(keepends=True) if line.endswith("\n")
        ]
        assert_all_kept(store, handed_out)
    assert store.get(store.put(b"afterwards")) == b"afterwards"


def test_a_full_store_refuses_snapshots_deletes_none_and_keeps_room_to_publish(tmp_path):
    store, kept = Store(tmp_path / "links.sqlite3", limit_bytes=200_000), {}
    with pytest.raises(StoreError, match="full"):
        for _ in range(20):
            content = os.urandom(20_000)
            kept[store.put(content)] = content
    assert len(kept) >= 3
    assert store.path.stat().st_size <= 160_000
    store.create("There is still room for this", b"", os.urandom(30_000))
    for key, content in kept.items():
        assert (store.get(key), store.put(content)) == (content, key)


def test_ids_cannot_be_worked_out_from_the_content(tmp_path):
    first, second = (Store(tmp_path / name).put(b"same") for name in "ab")
    assert first != second
    assert len(first) >= 22
    assert Store(tmp_path / "a").get("' OR 1=1 --") is None


def test_settings_move_and_size_the_store(tmp_path, monkeypatch):
    monkeypatch.setenv("SRGM_DATA_DIR", str(tmp_path))
    monkeypatch.setenv("SRGM_STORE_MB", "2")
    assert Store.from_settings() == Store(tmp_path / "links.sqlite3", 2 * 2**20)
    monkeypatch.setenv("SRGM_STORE_MB", "lots")
    with pytest.raises(StoreError, match="SRGM_STORE_MB"):
        Store.from_settings()


OWNER = """
import sys
from pathlib import Path
from srgm.app.analysis.saving.store import Store, StoreError

store, key, name = Store(Path(sys.argv[1])), sys.argv[2], sys.argv[3]
for n in range(int(sys.argv[4])):
    seen, label = len(store.owned(key)), f"{name}-{n}".encode()
    print("ready", flush=True)
    sys.stdin.readline()
    try:
        store.add(key, seen, label, label * 400_000)
        print("published", flush=True)
    except StoreError as error:
        print(error.kind, flush=True)
"""


def owner(store, key, name, count, stdin=subprocess.PIPE):
    command = [sys.executable, "-c", OWNER, store.path, key, name, str(count)]
    return subprocess.Popen(command, stdin=stdin, stdout=subprocess.PIPE, text=True, bufsize=1)


def refusal(action, *arguments):
    with pytest.raises(StoreError) as caught:
        action(*arguments)
    return caught.value.kind


@pytest.fixture
def store(tmp_path):
    return Store(tmp_path / "links.sqlite3")


def test_of_two_owners_at_once_the_later_is_told_and_overwrites_nothing(store):
    key = store.create("Orion", b"first", b"first")
    owners = {name: owner(store, key, name, 1) for name in "ab"}
    assert [each.stdout.readline() for each in owners.values()] == ["ready\n"] * 2
    for each in owners.values():
        each.stdin.write("go\n")
    told = {each.communicate(timeout=100)[0].strip(): name for name, each in owners.items()}
    assert set(told) == {"published", "published_meanwhile"}
    summaries = [each.summary.decode() for each in store.owned(key)]
    assert summaries == ["first", f"{told['published']}-0"]


def test_an_owner_killed_while_publishing_leaves_only_whole_publications(store):
    key = store.create("Orion", b"first", b"first" * 400_000)
    id, journal = store.owned(key)[0].id, store.path.with_name("links.sqlite3-journal")
    for attempt in range(20):
        before = len(store.entries(id))
        process = owner(store, key, f"w{attempt}", 30, subprocess.DEVNULL)
        confirmed, size = [process.stdout.readline() for _ in range(2)], store.path.stat().st_size
        # The file grows while its journal exists only in the middle of a commit.
        while not (store.path.stat().st_size > size and journal.exists()) and process.poll() is None:
            pass
        process.kill()
        confirmed += process.communicate()[0].splitlines(keepends=True)
        was_cut = journal.exists()
        entries = store.entries(id)
        assert len(entries) - before - confirmed.count("published\n") in ((0,) if was_cut else (0, 1))
        assert all(store.content(id, each.number) == each.summary * 400_000 for each in entries)
        if was_cut:
            break
    assert was_cut
    store.add(key, len(entries), b"afterwards", b"")
    assert store.entries(id)[-1].summary == b"afterwards"


def test_a_full_store_keeps_what_is_published_and_deleting_makes_room(tmp_path):
    store = Store(tmp_path / "links.sqlite3", limit_bytes=130_000)
    key = store.create("Orion", b"", first := os.urandom(50_000))
    assert refusal(store.add, key, 1, b"", os.urandom(50_000)) == "store_full"
    assert refusal(store.create, "Never made", b"", os.urandom(50_000)) == "store_full"
    assert b"Never made" not in store.path.read_bytes()
    overfull = Store(store.path, limit_bytes=0)
    overfull.replace_id(key)
    assert [store.content(each.id, each.number) for each in store.owned(key)] == [first]
    overfull.delete(key)
    store.create("Next", b"", os.urandom(50_000))


def test_a_project_refuses_publications_past_its_limit(store, monkeypatch):
    monkeypatch.setattr("srgm.app.analysis.saving.store.MAX_PUBLICATIONS", 2)
    key = store.create("Orion", b"", b"")
    store.add(key, 1, b"", b"")
    assert refusal(store.add, key, 2, b"", b"") == "project_full"


def test_only_the_key_changes_a_project_and_the_file_does_not_hold_it(store):
    key = store.create("Orion", b"", b"data")
    id, before = store.owned(f" {key}\n")[0].id, store.path.read_bytes()
    assert key[4:].encode() not in before
    for wrong in (id, key[:-1], "", "\ud800"):
        tried = (store.owned, store.replace_id, store.delete, lambda key: store.add(key, 1, b"", b""))
        assert {refusal(action, wrong) for action in tried} == {"wrong_key"}
    assert refusal(store.entries, key) == "no_such_project"
    assert store.path.read_bytes() == before
    store.replace_id(key)
    assert refusal(store.entries, id) == refusal(store.content, id, 1) == "no_such_project"
    assert store.content(store.owned(key)[0].id, 1) == b"data"


def test_deleting_leaves_no_trace_in_the_file_and_breaks_nothing_else(store):
    snapshot, other = store.put(b"snapshot" * 900), store.create("Other", b"", b"other")
    key = store.create("Secret name", b"secret summary", b"secret data" * 900)
    for number in range(1, 30):
        store.add(key, number, b"secret summary", b"secret data" * 30 * number)
        store.add(other, number, b"", b"other" * 50)
    id = store.owned(key)[0].id
    store.delete(key)
    assert list(store.path.parent.iterdir()) == [store.path]
    assert b"secret" not in store.path.read_bytes().lower()
    assert (refusal(store.entries, id), refusal(store.add, key, 30, b"", b"")) == (
        "no_such_project",
        "wrong_key",
    )
    assert (store.get(snapshot), len(store.owned(other))) == (b"snapshot" * 900, 30)


@pytest.mark.parametrize("folder", sorted(DATA.glob("format_*")), ids=lambda folder: folder.name)
def test_a_store_of_each_released_format_is_migrated_in_place(folder, store):
    shutil.copy(folder / "links.sqlite3", store.path)
    link, before = (folder / "stored_link.txt").read_text().strip(), store.path.read_bytes()
    expected = from_link(link, store)
    assert refusal(store.entries, "anything") == "no_such_project"
    assert store.path.read_bytes() == before
    key = store.create("Orion", b"", b"data")
    assert store.content(store.owned(key)[0].id, 1) == b"data"
    store.delete(key)
    assert from_link(link, store) == expected


def test_backing_up_and_restoring_as_the_docs_say(store, tmp_path):
    manual = (DATA.parents[1] / "docs" / "hosting.md").read_text(encoding="utf-8")
    back_up, restore = re.findall(r"```sh\n(.*?)```", manual.partition("### Backing up")[2], re.DOTALL)
    key = store.create("Orion", b"", b"data")
    id, environment = store.owned(key)[0].id, os.environ | {"SRGM_DATA_DIR": str(tmp_path)}
    back_up = back_up.replace("srgm store", f"{sys.executable} -m srgm store")
    subprocess.run(["sh", "-ec", back_up], cwd=tmp_path, env=environment, check=True)
    store.delete(key)
    subprocess.run(["sh", "-ec", restore], cwd=tmp_path, env=environment, check=True)
    assert (store.owned(key)[0].id, store.content(id, 1)) == (id, b"data")
