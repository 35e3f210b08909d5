"""What was stored in format 3 must open for ever. The system test's counts were made with pandas."""

import json
import shutil
from datetime import date

import pytest

from srgm.app.analysis import publishing
from srgm.app.analysis.last_week import changes_of
from srgm.app.analysis.readiness import readiness_of
from srgm.app.analysis.saving.document import from_file
from srgm.app.analysis.saving.link import _to_text, from_changes, from_link
from srgm.app.analysis.saving.store import Store
from srgm.app.present.status.tables import tickets_table
from tests.analysis.test_carrying_over import NEXT_BUGS, load
from tests.known import DATA

FORMAT_3 = DATA / "format_3"
PROJECT = json.loads((FORMAT_3 / "project.json").read_text())
SEVERE = ("1 - Critical", "2 - High")


@pytest.fixture
def store(tmp_path):
    return Store(shutil.copy(FORMAT_3 / "links.sqlite3", tmp_path / "links.sqlite3"))


@pytest.mark.parametrize("way", ["file", "stored link", "publication"])
def test_the_meeting_opens_whole(way, store):
    analysis = {
        "file": lambda: from_file((FORMAT_3 / "analysis.srgm.json").read_bytes()),
        "stored link": lambda: from_link((FORMAT_3 / "stored_link.txt").read_text().strip(), store),
        "publication": lambda: publishing.opened(store, store.entries(PROJECT["id"])[-1]),
    }[way]()
    history, status, chosen = analysis.history, analysis.status, analysis.selection
    assert (history.total, history.tally.open, history.tally.fixed, history.tally.moved) == (350, 17, 6, 55)
    assert (history.severe, dict(analysis.reading.options.states)) == (SEVERE, {"Resolved": "fixed"})
    assert dict(analysis.reading.roles)["status_column"] == ("State",)
    assert (sum(history.progress.run), sum(history.progress.passed)) == (1360, 1224)
    assert (chosen.planned_tests, chosen.without_deferred, chosen.count_mass_closures) == (1700, True, True)
    assert (status.ship, status.min_tests_run, status.min_pass_rate) == (date(2027, 1, 15), 95, 90)
    levers = readiness_of(analysis).levers
    assert (levers.fixes_per_week, levers.severities, levers.slip_weeks) == (12, ("4 - Low",), 1)
    states = {row[0]: row[3] for row in tickets_table(analysis).rows}
    assert sorted(states) == ["42197", "42239", "42242", "42254"]
    assert states["42197"] == "Reopened (to be deferred)"
    since, said = changes_of(analysis)
    assert (since.open_then, since.moved, said.day) == (25, 2, date(2026, 12, 11))
    inputs = analysis.release.inputs
    assert (inputs.field_pace, analysis.basis) == (0.1, None)
    assert (analysis.fit.model, analysis.fit.axis) == ("exponential", "effort")
    assert history.plan.effort and 0 < history.clock.alpha < 1


def test_a_link_without_the_store_opens():
    analysis = from_link((FORMAT_3 / "link.txt").read_text().strip())
    assert (analysis.history.total, analysis.release.inputs.field_pace) == (328, 0.5)


def test_the_project_opens_for_its_viewers_and_its_owner(store):
    entries = store.entries(PROJECT["id"])
    said = [publishing.summary_of(each).said for each in entries]
    assert [(each.found, each.open, each.severe_open) for each in said] == [(345, 25, 4), (350, 17, 4)]
    latest = publishing.opened(store, entries[-1])
    assert from_changes(PROJECT["changes"], latest, 2).status.max_open == 25
    publishing.publish(store, PROJECT["key"], 2, latest, "status")
    assert [each.name for each in store.owned(PROJECT["key"])] == ["Orion 5.2"] * 3


def test_a_viewers_changes_are_migrated_with_their_publication(store):
    entry = store.entries(PROJECT["id"])[-1]
    # Release 1.2.0 listed only the price that was changed.
    text = _to_text({"number": 2, "surface": {"time_price": 12.0}})
    copy = from_changes(text, publishing.opened(store, entry), 2, store.content(entry.id, 2))
    assert copy.release.scenarios[-1].inputs.test_per_time == 12


def test_a_view_that_was_renamed_for_format_3_is_still_found():
    saved = json.loads((DATA / "format_2" / "analysis.srgm.json").read_bytes())
    saved["surface"]["view"] = "rivals"
    assert from_file(json.dumps(saved).encode()).surface.view == "comparison"


def test_a_newer_file_is_compared_ticket_by_ticket_with_a_publication_that_has_no_ids(store):
    first = publishing.opened(store, store.entries(PROJECT["id"])[0])
    since, _ = changes_of(load(NEXT_BUGS, before=first))
    assert (since.open_then, since.open_now, since.closed, since.reopened, since.moved) == (25, 17, 13, 0, 2)
