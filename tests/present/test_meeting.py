"""The go/no-go meeting, on the system test. Its counts were made with pandas."""

import re
from dataclasses import replace
from datetime import date, datetime
from functools import cache

import pytest

from srgm.app.analysis.choices import LeverChoices, StatusChoices
from srgm.app.analysis.last_week import changes_of, following
from srgm.app.analysis.readiness import open_ids, readiness_of, snapshot_of
from srgm.app.analysis.record import Analysis
from srgm.app.analysis.saving.document import from_file, to_file
from srgm.app.analysis.saving.link import from_link, to_link
from srgm.app.analysis.saving.store import Store
from srgm.app.analysis.updating import carried_over, narrowed, reselected
from srgm.app.present.status.figures import backlog_chart, slide
from srgm.app.present.status.prose import not_counted, status, what_it_takes
from srgm.app.present.status.tables import changes_table, criteria_table, tickets_table, unclosed_tickets
from srgm.app.report import report_html
from srgm.data.selection import Selection
from tests.analysis.test_carrying_over import TICKETS, load
from tests.known import DATA, source_of, weekly_job
from tests.readiness.made_up import tickets
from tests.reading.exports import KEYS, export

FIRST, SECOND = (DATA / "system_test" / f"bugs-2026-12-{day}.csv" for day in (11, 18))
SEVERE = ("1 - Critical", "2 - High")
CRITERIA = StatusChoices(date(2027, 1, 15), 20, ((SEVERE, 0),), 8.0)


@cache
def meeting(file=SECOND):
    return Analysis.of(source_of(file), "bugs.csv", selection=Selection(("5.2",))).set("status", CRITERIA)


def keys(analysis):
    return sorted(row[0] for row in tickets_table(analysis).rows)


def deferring_a_ticket(analysis):
    mark = open_ids(analysis.history)[unclosed_tickets(analysis, True)[0]]
    return analysis.set("status.levers.tickets", (mark,))


def test_the_checklist_shows_the_fixed_apart_and_the_switch_counts_them():
    assert [row[:2] for row in criteria_table(meeting(FIRST)).rows[:2]] == [
        ["No open Critical or High", "4 (+1 to retest)"],
        ["At most 20 open", "25 (+9 to retest)"],
    ]
    strict = reselected(meeting(FIRST), replace(meeting().selection, fixed_as_open=True))
    assert [row[1] for row in criteria_table(strict).rows[:2]] == ["5 (1 to retest)", "34 (9 to retest)"]
    assert (not_counted(meeting().history)[:15], "42200" in keys(strict)) == ("55 faults were ", True)


def test_an_exact_count_is_never_rounded():
    source = tickets([day % 70 for day in range(1234)], [1e4] * 1234, 70).source
    analysis = Analysis.of(source, "x").set("status", StatusChoices(source.last_day, 1233))
    assert criteria_table(analysis).text_rows == [["At most 1,233 open", "1,234", "1,234", "✕ Not met"]]


def test_the_tickets_that_decide_are_named():
    # All 25 exceed the limit of 20 open, though that one is likely to be met in time.
    assert len(keys(meeting(FIRST))) == 25
    assert keys(meeting(FIRST).set("status.max_open", 25)) == ["42197", "42215", "42224", "42236"]
    assert keys(meeting()) == ["42197", "42239", "42242", "42254"]
    assert tickets_table(meeting()).rows[0][2:] == ["2 - High", "Reopened", "Orion\\Payments", 15]
    assert len(tickets_table(meeting(), holding=False).rows) == 17 + 6


def test_the_sentence_the_lever_and_the_chart_agree():
    fixes = readiness_of(meeting()).fixes_per_week_needed
    assert what_it_takes(meeting()).startswith(f"To reach 80 %: fix {fixes} Critical or High a week (lately")
    pushed, short = (meeting().set("status.levers.fixes_per_week", fixes - less) for less in (0.0, 1.0))
    assert (status(pushed).state.tone, readiness_of(short).met) == ("good", False)
    assert status(pushed).headline.endswith(f"with {fixes} fixes a week.")
    ends = {trace["name"]: trace["y"][-1] for trace in backlog_chart(pushed).traces}
    assert ends["Open"] == readiness_of(pushed).open.median < ends["Open at the present pace"]


def test_the_checklist_counts_what_is_deferred_and_a_slip_on_offer_is_enough():
    assert [row[1] for row in criteria_table(deferring_a_ticket(meeting())).rows[:2]] == [
        "4, 1 to defer",
        "17 (+6 to retest), 1 to defer",
    ]
    early = meeting().set("status", StatusChoices(date(2026, 12, 25), 15))
    day = datetime.strptime(what_it_takes(early).partition(", or slip to ")[2], "%d %B %Y.").date()
    assert (readiness_of(early).met, readiness_of(early.set("status.ship", day)).met) == (False, True)


def test_a_part_that_is_ready_says_that_its_release_is_not():
    part = reselected(meeting(), replace(meeting().selection, component=("Orion\\Admin",)))
    whole = f"{100 * readiness_of(meeting()).chance:.0f} %"
    told = [each.values for each in status(part).warnings if each.kind == "whole_release_is_not_ready"]
    assert (readiness_of(part).met, told) == (True, [{"chance": whole}])


def test_the_criterion_that_no_lever_can_meet_is_named():
    """All tests will be run in the end, but the pass rate has been near 94 % throughout."""
    criteria = StatusChoices(date(2027, 1, 8), min_tests_run=100.0, min_pass_rate=95.0)
    told = what_it_takes(Analysis.of_sample("tracker").set("status", criteria))
    assert told == "No fixing or slip reaches 80 %: “95 % of tests passed” is in the way."


def test_keys_and_titles_go_out_only_if_the_sender_says_so(tmp_path, monkeypatch):
    monkeypatch.setenv("SRGM_DATA_DIR", str(tmp_path))
    store, analysis = Store.from_settings(), deferring_a_ticket(meeting())
    title = tickets_table(analysis).rows[0][1]
    sent = to_file(analysis).decode() + to_file(from_link(to_link(analysis, store), store)).decode()
    assert [each for each in ("42197", title) if each in sent + str(slide(analysis))] == []
    assert readiness_of(from_file(to_file(analysis))) == readiness_of(analysis) != readiness_of(meeting())
    named = analysis.set("status.share_tickets", True)
    for opened in (from_file(to_file(named)), from_link(to_link(named, store), store), narrowed(named)):
        assert tickets_table(opened).rows == tickets_table(analysis).rows
    # That ticket is closed.
    assert b"41003" not in to_file(named)


def test_a_title_stays_text_in_the_report_and_the_download():
    title = "=1+1 <img src=x>"
    export = SECOND.read_bytes().replace(b"Payments: returns 500", title.encode())
    analysis = replace(meeting(), source=source_of(export))
    assert b"'=1+1" in tickets_table(analysis).csv()
    named = report_html(analysis.set("status.share_tickets", True))
    assert (title in named, "&lt;img src=x&gt;" in named, "img src=x" in report_html(analysis)) == (
        False,
        True,
        False,
    )


@pytest.mark.parametrize("reloaded", [False, True])
def test_since_last_week_is_what_the_earlier_file_said(reloaded):
    reopened = re.sub(rb"(?m)^(41003,.*?),Closed,Verified,", rb"\1,Active,Not Fixed,", SECOND.read_bytes())
    before = meeting(FIRST).set("status.levers", LeverChoices(30.0))
    before = from_file(to_file(before)) if reloaded else before
    after = following(before, carried_over(before, source_of(reopened), "next.csv")[0])
    since, said = changes_of(from_file(to_file(after)))
    assert (since.open_then, since.open_now, since.new, since.new_severe) == (25, 17 + 1, 7, 3)
    assert (since.reopened, since.moved, said.severe_open) == (1, 55 - 53, 4)
    assert since.closed == 6 + 3 + 1 + 2 + 1
    assert said.chance == readiness_of(meeting(FIRST)).chance
    assert changes_table(after.set("status.max_open", 25)).rows[0][1].endswith("(for other criteria)")


@pytest.mark.parametrize(
    ("option", "column", "value"),
    [
        ("only", "Assigned To", "ann@example.com"),
        ("exclude", "Title", "Codename 3"),
        ("exclude", "Key", KEYS[3]),
    ],
)
def test_a_report_keeps_back_the_values_of_a_filter_that_a_link_would(option, column, value):
    cells = {
        "Assigned To": ["ann@example.com", "bo@example.com"],
        "Title": [f"Codename {n}" for n in range(24)],
    }
    analysis = load(export(TICKETS | cells), **{option: f"{column}={value}"})
    page = report_html(analysis)
    assert (f"iltered by {column}" in page, value in page) == (True, False)


def test_blockers_hold_the_release_though_a_lesser_limit_is_the_unlikely_one():
    limits = (("Blocker",), 2), (("Minor",), 0)
    analysis = weekly_job().set("status.max_severe", limits).set("status.max_open", None)
    analysis = analysis.set("status.chance_percent", 30.0)
    blockers, minors = readiness_of(analysis).outcomes[:2]
    assert (blockers.now, blockers.chance > 0.3, minors.chance < 0.3) == (3, True, True)
    assert {row[2] for row in tickets_table(analysis).rows} == {"Blocker", "Minor"}


def test_added_testers_are_named_in_every_headline_and_left_out_of_the_record():
    analysis = weekly_job().set("plan.more_testers", 2.0)
    assert status(analysis).headline.endswith("with 2 more testers.")
    assert status(analysis.set("status.levers.slip_weeks", 1)).headline.endswith("2 more testers and a slip.")
    headlines = re.findall(r'<p class="headline">(.*)', report_html(analysis))
    assert [each.count("2 more testers") for each in headlines] == [1] * max(len(headlines), 3)
    assert snapshot_of(analysis) == snapshot_of(weekly_job())
