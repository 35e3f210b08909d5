"""What the fault log adds to links, files and the store; and what a newer file keeps."""

import base64
import json
import shutil
import zlib
from dataclasses import replace
from datetime import date

import numpy as np
import pytest

import srgm
from srgm.app.analysis.record import Analysis
from srgm.app.analysis.saving.document import OpenError, from_file, to_file
from srgm.app.analysis.saving.link import from_link, to_link
from srgm.app.analysis.saving.store import Store
from srgm.app.analysis.updating import carried_over, narrowed, reselected
from srgm.data.history import TestPlan as Plan
from srgm.data.selection import Selection
from srgm.messages.doubt import Doubt
from tests.known import DATA, EXPORT, NEXT_EXPORT, source_of, weekly, weekly_job

FORMAT_2 = DATA / "format_2"


def many_tickets(size):
    return source_of(EXPORT).take(np.random.default_rng(0).integers(0, 313, size))


def test_an_export_of_300_bugs_needs_no_store_and_can_be_selected_anew(tmp_path):
    store = Store(tmp_path / "links.sqlite3")
    link = to_link(weekly_job(), store)
    assert (len(link) < 4000, store.path.exists()) == (True, False)
    opened = from_link(link)
    assert opened == weekly_job()
    assert reselected(opened, Selection(period="month")).history.total == 313


def test_a_long_log_waits_in_the_store_even_after_its_file_is_removed(tmp_path):
    store, analysis = Store(tmp_path / "links.sqlite3"), Analysis.of(many_tickets(20_000), "big.csv")
    to_link(analysis, store)
    store.path.unlink()
    assert from_link(to_link(analysis, store), store).history == analysis.history


def test_nothing_saved_holds_a_title_an_id_or_a_doubts_cells():
    doubt = Doubt("'Secret' may be no bug.")
    doubt.shared = "A type may be no bug."
    analysis = replace(weekly_job(), source=replace(source_of(EXPORT), doubts=(doubt,)))
    saved = to_file(analysis)
    assert [word for word in (b"SHOP-", b"screen", b"Secret") if word in saved] == []
    assert from_file(saved).history.doubts == ("A type may be no bug.",)


def test_sharing_only_the_selection_gives_the_same_history_and_nothing_else():
    analysis = reselected(weekly_job(), Selection(("4.2",), component=("Mobile Sync",)))
    saved = to_file(narrowed(analysis))
    assert [word for word in (b"Checkout", b'"4.1"') if word in saved] == []
    shared, own = from_file(saved).history, analysis.history
    assert (shared.log.found.tolist(), shared.timeline) == (own.log.found.tolist(), own.timeline)
    assert (shared.counts.tolist(), shared.open.tolist()) == (own.counts.tolist(), own.open.tolist())


def test_sharing_only_part_of_a_table_gives_the_same_history():
    source = source_of(DATA / "calendar" / "ends_on_sunday.csv")
    analysis = Analysis.of(source, "x", selection=Selection(period="week", end=date(2025, 9, 21)))
    opened = from_file(to_file(narrowed(analysis)))
    assert (opened.source.total, opened.history) == (150, analysis.history)


def test_a_table_keeps_its_open_faults_severities_and_plan():
    parts = (("High", np.array([1.0, 2, 3])), ("Low", np.array([8.0, 6, 4])))
    table = replace(
        weekly(9, 8, 7, effort=[1, 2, 4]), open=np.array([5.0, 6, 2]), by_severity=parts, plan=Plan((2.0,))
    )
    opened = from_link(to_link(Analysis.of(table, "x"))).history
    assert (opened.open.tolist(), opened.by_severity[1][1].tolist(), opened.plan) == (
        [5, 6, 2],
        [8, 6, 4],
        Plan((2.0,)),
    )


def test_any_wrong_value_in_a_log_opens_or_is_refused_in_our_own_words():
    def places(node):
        for key in node if isinstance(node, dict) else range(min(len(node), 1)):
            yield node, key
            if isinstance(node[key], dict | list):
                yield from places(node[key])

    saved, messages = json.loads(to_file(weekly_job())), set()
    for part in ("history", "selection", "status", "reading", "plan"):
        for node, key in list(places(saved[part])):
            right = node[key]
            for node[key] in (None, "x", "0001-01-01", -5, 1e308, 10**12, [], [[]], {"x": 1}, True):
                try:
                    assert from_file(json.dumps(saved).encode()).history.total > 0
                except OpenError as error:
                    messages.add(error.args[0])
            node[key] = right
    assert len(messages) > 20
    assert {each.kind for each in messages} == {"saved_damaged"}


def test_format_1_keeps_its_days_and_its_own_costs():
    saved = json.loads((DATA / "format_1" / "analysis.srgm.json").read_bytes())
    saved["history"]["timeline"] |= {"unit": "day", "length": 1}
    saved["history"]["counts"] = ([9] * 5 + [0, 0]) * 2 + [9] * 5
    saved["release"]["inputs"]["fix_in_test"] = 500
    opened = from_file(json.dumps(saved).encode())
    assert (opened.history.end, opened.history.timeline.unit, opened.compare.until) == (19, "day", 24)
    assert opened.release.inputs.examples == ("fix_in_test",)
    assert "Weekends" in opened.history.doubts[0]


def test_format_2_still_opens(tmp_path):
    link = (FORMAT_2 / "link.txt").read_text().strip()
    for analysis in (from_link(link), from_file((FORMAT_2 / "analysis.srgm.json").read_bytes())):
        history, status = analysis.history, analysis.status
        assert (history.total, history.open[-1], len(analysis.source), history.end) == (225, 35, 313, 13.8)
        assert (status.ship, status.max_open, status.max_severe) == (
            date(2027, 1, 29),
            15,
            ((("Blocker", "Critical"), 0),),
        )
        assert (history.timeline.days_off, history.plan.scale) == ((date(2026, 12, 25),), 1.4)
        assert (analysis.reading.options.exclude, analysis.reading.withheld) == (
            ("Status=Draft",),
            ("Assignee",),
        )
        assert (analysis.release.inputs.examples, analysis.release.inputs.currency) == (
            ("fix_in_test", "test_per_time"),
            "€",
        )
    store = Store(shutil.copy(FORMAT_2 / "links.sqlite3", tmp_path / "links.sqlite3"))
    stored = from_link((FORMAT_2 / "stored_link.txt").read_text().strip(), store)
    assert (stored.history.total, set(stored.source.version.sizes)) == (20_000, {"4.1", "4.2"})


def test_a_link_is_plain_zlib_so_that_an_older_srgm_can_say_to_upgrade():
    assert (
        json.loads(zlib.decompress(base64.urlsafe_b64decode(to_link(weekly_job())[:-1] + "==")))["version"]
        == 4
    )


def test_next_weeks_file_keeps_the_selection_and_the_criteria_and_dates_the_changes():
    before = reselected(
        from_link(to_link(weekly_job())), Selection(("4.2",), period="day", working_days=True)
    )
    after, lost = carried_over(before, source_of(NEXT_EXPORT), "next.csv")
    assert (after.history.total, after.history.open[-1], lost) == (238, 33, [])
    assert (after.selection, after.status) == (
        before.selection,
        replace(before.status, since=date(2026, 12, 18)),
    )


def test_a_chosen_value_that_is_gone_is_named():
    renamed = source_of(NEXT_EXPORT.read_bytes().replace(b",4.2,", b",Falcon,").replace(b"Blocker", b"Top"))
    after, lost = carried_over(weekly_job(), renamed, "next.csv")
    assert after.selection.version == ()
    assert ["version '4.2'" in lost[0], "'Blocker'" in lost[1]] == [True, True]


def test_a_version_that_is_only_spelled_anew_is_kept():
    renamed = source_of(NEXT_EXPORT.read_bytes().replace(b",4.2,", b",4.2.0,"))
    after, lost = carried_over(weekly_job(), renamed, "next.csv")
    assert (after.selection.version, narrowed(after).history.total, lost) == (("4.2.0",), 238, [])


def test_an_end_that_would_hide_the_newer_data_is_lifted_and_said():
    before = reselected(weekly_job(), Selection(("4.2",), end=date(2026, 12, 11)))
    after, lost = carried_over(before, source_of(NEXT_EXPORT), "next.csv")
    assert (after.history.last_day, "11 December 2026" in lost[0]) == (date(2026, 12, 25), True)


def test_example_costs_stay_marked_one_by_one_and_ignore_the_selection():
    analysis = weekly_job().set("release.inputs.fix_in_field", 5000.0)
    assert analysis.release.inputs.examples == ("fix_in_test", "test_per_time")
    assert reselected(analysis, Selection(severity=("Blocker",))).release.inputs == analysis.release.inputs


def test_a_typed_plan_loses_the_periods_that_have_passed():
    before = Analysis.of(weekly(9, 7, 4, effort=[5, 10, 15]), "x").set("plan.effort", (8.0, 6.0, 2.0))
    after, _ = carried_over(before, weekly(9, 7, 4, 3, effort=[5, 10, 15, 23]), "x")
    assert after.history.plan.effort == (6, 2)
    assert (
        srgm.forecast(after.history).further(6).median
        == srgm.forecast(after.source, planned_effort=[6, 2]).further(6).median
    )


def test_a_look_back_keeps_a_typed_plan():
    before = Analysis.of(weekly(9, 7, 4, effort=[5, 10, 15]), "x").set("plan.effort", (8.0, 6.0))
    back = reselected(before, Selection(end=2.0))
    assert (back.history.plan, reselected(back, Selection()).history.plan.effort) == (None, (8, 6))


def test_choices_that_an_unrelated_file_cannot_take_are_named():
    assert "start afresh" in carried_over(weekly_job(), srgm.sample("sys1"), "x")[1][-1]


@pytest.mark.parametrize(("name", "value"), [("testers", 0.0), ("more_testers", -5.0), ("effort", (-1.0,))])
def test_an_impossible_plan_is_refused(name, value):
    with pytest.raises(ValueError, match=r"tester|effort"):
        weekly_job().set(f"plan.{name}", value)
