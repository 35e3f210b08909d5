"""What was stored in format 4 must open for ever."""

import json
import shutil
from datetime import date

import pytest

from srgm.app.analysis import publishing
from srgm.app.analysis.last_week import changes_of
from srgm.app.analysis.saving.document import from_file
from srgm.app.analysis.saving.link import from_changes, from_link
from srgm.app.analysis.saving.store import Store
from srgm.app.present.release.advice import Advice
from tests.analysis.test_sequences import deferred_in_full
from tests.known import DATA, real_histories

FORMAT_4 = DATA / "format_4"
PROJECT = json.loads((FORMAT_4 / "project.json").read_text())


@pytest.fixture
def store(tmp_path):
    return Store(shutil.copy(FORMAT_4 / "links.sqlite3", tmp_path / "links.sqlite3"))


def linked(name, store=None):
    return from_link((FORMAT_4 / name).read_text().strip(), store)


@pytest.mark.parametrize("way", ["file", "publication"])
def test_the_second_weeks_meeting_opens_whole(way, store):
    if way == "file":
        analysis = from_file((FORMAT_4 / "analysis.srgm.json").read_bytes())
    else:
        analysis = publishing.opened(store, store.entries(PROJECT["id"])[-1])
    status, sheet = analysis.status, analysis.history.progress
    assert (status.ship, status.max_severe) == (date(2027, 1, 29), ((("Showstopper", "Grave"), 0),))
    since = changes_of(analysis)[0]
    assert (since.reopened, since.closed) == (2, 6)
    # Of 190 tests, ten failed and ten ended in an Error, which the user counted as failed.
    assert (sum(sheet.run), sum(sheet.passed)) == (190, 170)
    assert dict(analysis.reading.options.results) == {"Error": "failed"}
    assert deferred_in_full(analysis).startswith("Deferred: PAY-341")
    kept = analysis.side_by_side.kept
    assert (len(kept), sum(each.history.total for each in kept)) == (4, analysis.history.total)


def test_a_plan_in_weeks_and_hours_opens_with_its_clock_and_model():
    analysis = linked("link.txt")
    assert (analysis.history.alpha, analysis.basis.model) == (0.4, "exponential")
    assert [(each.name, each.model) for each in analysis.scenarios] == [("Cheapest", analysis.basis)]
    # By the closed form, week 46.289 with 974 more hours.
    assert Advice.of(analysis).plan.cost_optimum == pytest.approx(46.289, abs=0.5)


def test_a_papers_link_keeps_its_models_and_grids():
    analysis = linked("paper_link.txt")
    assert [each.model for each in analysis.fit.kept_models] == ["exponential", "modified_exponential"]
    assert (analysis.paper, analysis.release.sensitivity.test_costs) == ("release", (1, 5, 10, 50, 100))


def test_a_long_history_is_found_in_the_store(store):
    assert linked("stored_link.txt", store).history == real_histories()["sys5"]


def test_the_project_opens_without_the_publication_that_was_withdrawn(store):
    entries = store.entries(PROJECT["id"])
    assert [each.number for each in entries] == [1, 3]
    latest = publishing.opened(store, entries[-1])
    copy = from_changes(PROJECT["changes"], latest, 3)
    assert (copy.status.max_open, copy.history.alpha) == (25, 0)
    publishing.publish(store, PROJECT["key"], 3, latest, "status")
    assert [each.name for each in store.owned(PROJECT["key"])] == ["Payments 7.1"] * 3
