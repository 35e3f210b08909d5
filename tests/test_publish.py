"""`srgm publish`, as a scheduled job runs it."""

import csv
import json
import os
import shutil
import subprocess
import sys
from datetime import date

import pytest

from srgm.app.analysis import publishing
from srgm.app.analysis.last_week import changes_of
from srgm.app.analysis.saving import database
from srgm.app.analysis.saving.link import from_link
from srgm.app.analysis.saving.store import Store
from srgm.messages import say
from tests.known import DATA, EXPORT, NEXT_EXPORT, weekly_job
from tests.pages.test_pages import text
from tests.pages.test_publications import at
from tests.test_check import BY, CRITERIA, run


def created(*flags):
    return json.loads(run("publish", EXPORT, "--name", "Orion", "--json", *flags).stdout)


def publications(key):
    store = Store.from_settings()
    return [publishing.opened(store, entry) for entry in store.owned(key)]


def test_next_weeks_file_is_judged_as_the_last_and_compared_with_what_that_said():
    first = created("--version", "4.2", *BY, *CRITERIA)
    key = first["key"]
    assert first["path"] == f"/status?p={first['id']}"
    for number in (2, 3):
        told = run("publish", NEXT_EXPORT, "--json", env={"SRGM_KEY": key})
        assert [json.loads(told.stdout)[name] for name in ("id", "publication")] == [first["id"], number]
        assert key not in told.output
    gates = [
        json.loads(run("check", file, "--version", "4.2", *BY, *CRITERIA, "--json").stdout)
        for file in (EXPORT, NEXT_EXPORT, NEXT_EXPORT)
    ]
    said = [publishing.summary_of(entry).said for entry in Store.from_settings().owned(key)]
    assert [each.chance for each in said] == [gate["chance"] for gate in gates]
    assert [changes_of(each)[1] for each in publications(key)] == [None, said[0], said[0]]
    page = text(at("status", p=first["id"]))
    assert ("Orion · Data to 25 December 2026" in page, key in page) == (True, False)


def test_since_last_week_is_since_the_last_publication_whatever_was_loaded():
    key = created("--version", "4.2")["key"]
    store, unrelated = (
        Store.from_settings(),
        run("publish", NEXT_EXPORT, "--name", "Other", "--version", "4.2"),
    )
    publishing.publish(store, key, 1, publications(unrelated.stdout.split()[-1])[0], "status")
    assert changes_of(publications(key)[1])[1].day == date(2026, 12, 18)


def test_a_project_of_one_selection_stays_one():
    key = publishing.create(Store.from_settings(), "Orion", weekly_job(), "release", only_selection=True)
    assert "/release?p=" in run("publish", NEXT_EXPORT, "--key", key).stdout
    assert [each.source.version.sets for each in publications(key)] == [(("4.2",),)] * 2


def test_a_new_status_shows_as_a_doubt(tmp_path):
    first = created("--version", "4.2")
    rows = list(csv.reader(NEXT_EXPORT.read_text(encoding="utf-8-sig").splitlines()))
    status = rows[0].index("Status")
    for row in rows:
        row[status] = row[status].replace("In Progress", "Zork")
    with (tmp_path / "new.csv").open("w", encoding="utf-8", newline="") as file:
        csv.writer(file).writerows(rows)
    for flags, is_doubt in (((), True), ((*BY, "--max-open", 20), True), (("--state", "Zork=open"), False)):
        told = run("publish", tmp_path / "new.csv", "--key", first["key"], *flags)
        assert (told.exit_code, "Zork" in told.stderr) == (0, is_doubt)
        if not flags or not is_doubt:
            assert ("Zork" in text(at("status", p=first["id"]))) == is_doubt


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ((DATA.parent / "reading" / "uploads" / "refuse_word.csv",), "refuse_word.csv"),
        ((DATA.parent / "reading" / "uploads" / "plain.csv",), "'4.2'"),
        ((NEXT_EXPORT, "--key", "key_wrong"), say("wrong_key")),
        ((NEXT_EXPORT, "--key", ""), say("wrong_key")),
        ((NEXT_EXPORT, "--name", "Another"), say("key_of_another_project", name="Orion")),
        ((NEXT_EXPORT, "--by", "12"), "12"),
        ((NEXT_EXPORT, "--page", "nowhere"), "nowhere"),
    ],
)
def test_a_refusal_leaves_the_store_as_it_was(arguments, cause):
    store = Store.from_settings()
    key = publishing.create(store, "Orion", weekly_job(), "status")
    before, told = store.path.read_bytes(), run("publish", *arguments, env={"SRGM_KEY": key})
    assert (told.exit_code, cause in told.stderr, told.stdout) == (1, True, "")
    assert store.path.read_bytes() == before


def test_a_filter_that_is_not_stored_must_be_given_again(tmp_path):
    rows = [f"Bug,{'Person A' if day % 3 else 'Person B'},2025-01-{day:02}" for day in range(1, 29)]
    (file := tmp_path / "bugs.csv").write_text("\n".join(["Issue Type,Assignee,Created", *rows]))
    mine = ("--only", "Assignee=Person A")
    key = run("publish", file, "--name", "Mine", *mine).stdout.split()[-1]
    assert [run("publish", file, "--key", key, *flags).exit_code for flags in ((), mine)] == [1, 0]
    assert [each.history.total for each in publications(key)] == [19, 19]


def test_a_job_that_is_overtaken_is_told_and_publishes_nothing():
    key = created()["key"]
    # It asks for its file only once it has looked at the project.
    start = (
        "import click, srgm.app.cli; opened = click.open_file;"
        "click.open_file = lambda *given: print(flush=True) or opened(*given); srgm.app.cli.main()"
    )
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    slow = subprocess.Popen([sys.executable, "-c", start, "publish", "-", "--key", key], **pipes)
    slow.stdout.readline()
    assert run("publish", NEXT_EXPORT, "--key", key).exit_code == 0
    _, told = slow.communicate(EXPORT.read_bytes(), timeout=200)
    assert (slow.returncode, say("published_meanwhile", number=2) in told.decode()) == (1, True)
    assert [each.name for each in publications(key)] == [EXPORT.name, NEXT_EXPORT.name]


def test_real_jobs_meet_an_old_store_a_full_one_a_wrong_key_and_a_deleted_project():
    def job(*flags, **settings):
        command = [sys.executable, "-m", "srgm", "publish", EXPORT, *flags]
        return subprocess.run(command, env=os.environ | settings, capture_output=True, text=True)

    store = Store.from_settings()
    store.path.parent.mkdir()
    shutil.copy(DATA / "format_2" / "links.sqlite3", store.path)
    key = json.loads(job("--name", "Orion", "--json").stdout)["key"]
    refused = [job(SRGM_KEY=key, SRGM_STORE_MB="0.001"), job(SRGM_KEY=key[:-1])]
    assert len(store.owned(key)) == 1
    store.delete(key)
    refused.append(job(SRGM_KEY=key))
    assert [(each.returncode, each.stderr.splitlines()[-1]) for each in refused] == [
        (1, f"Error: {say(kind)}") for kind in ("store_full", "wrong_key", "wrong_key")
    ]
    assert from_link((DATA / "format_2" / "stored_link.txt").read_text().strip()).history.total > 0


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (("--max-open", "Bloker=0"), "'Bloker'"),
        (("--max-open", "Blocker,Critcal=0"), "Did you mean 'Critical'"),
        (("--min-tests-run", 0.95), "per cent"),
    ],
)
def test_criteria_that_the_gate_refuses_are_not_published(flags, cause):
    key = created()["key"]
    told = run("publish", NEXT_EXPORT, "--key", key, *BY, *flags)
    assert (told.exit_code, cause in told.stderr, len(publications(key))) == (1, True, 1)


def test_an_older_file_is_published_with_a_doubt():
    key = json.loads(run("publish", NEXT_EXPORT, "--name", "Orion", "--json").stdout)["key"]
    told = run("publish", EXPORT, "--key", key, "--json")
    expected = say("older_than_published", end="18 December 2026", published="25 December 2026")
    assert (told.exit_code, json.loads(told.stdout)["doubts"][0]) == (0, expected)


@pytest.mark.parametrize(
    "damage",
    [
        "UPDATE publications SET content = substr(content, 1, 40) WHERE number = 2",
        "UPDATE publications SET summary = '{' WHERE number = 2",
        "UPDATE histories SET content = x'00' WHERE rowid = 2",
    ],
)
def test_a_damaged_publication_blocks_neither_the_next_nor_the_link(damage):
    first, store = created("--version", "4.2", *BY, *CRITERIA), Store.from_settings()
    run("publish", NEXT_EXPORT, "--key", first["key"])
    with database.writing(store.path) as connection:
        connection.execute(damage)
    page = text(at("data", p=first["id"]))
    assert (say("publication_damaged", number=2) in page, "Data to 18 December" in page) == (True, True)
    told = run("publish", NEXT_EXPORT, "--key", first["key"])
    assert (told.exit_code, say("judged_as_earlier", damaged=2, number=1) in told.stderr) == (0, True)
    assert publishing.opened(store, store.owned(first["key"])[-1]).status.ship == date(2027, 1, 29)
