from dataclasses import replace
from datetime import date

import plotly.graph_objects as go
import pytest

import srgm
from srgm.app.analysis.choices import StatusChoices
from srgm.app.analysis.last_week import changes_of, following
from srgm.app.analysis.record import Analysis
from srgm.app.analysis.saving.document import from_file, to_file
from srgm.app.analysis.updating import carried_over, narrowed, reselected
from srgm.app.present import words
from srgm.app.present.data import age_of_data, what_goes_out
from srgm.app.present.forecast import verdict
from srgm.app.present.status.figures import slide
from srgm.app.present.status.prose import status, what_changed
from srgm.app.present.status.tables import changes_table, criteria_table, parts_table, slip_table
from srgm.app.report import summary_html
from srgm.data.selection import Selection
from srgm.messages import say
from srgm.messages.doubt import Doubt
from tests.known import EXPORT, NEXT_EXPORT, OHBA, source_of, weekly, weekly_job

JOB = weekly_job()


def told(analysis):
    return " ".join(status(analysis).sentences)


def own_costs(**changes):
    return replace(JOB.release.inputs, examples=(), **changes)


def test_the_weekly_job_gets_its_answer():
    assert status(JOB).headline.endswith("chance of being ready on 29 January at the present pace.")
    assert status(JOB).state.word == "Unlikely"
    assert [row[:2] for row in criteria_table(JOB).rows[:2]] == [
        ["No open Blocker or Critical", "7"],
        ["At most 15 open", "35"],
    ]
    assert [
        each for each in ("present pace of fixing", "Mobile Sync is getting worse") if each not in told(JOB)
    ] == []
    assert [row[1] for row in slip_table(JOB).rows[1:]] == [
        "5 February 2027",
        "12 February 2027",
        "26 February 2027",
    ]


def test_one_question_has_one_figure():
    history, ship = JOB.history, JOB.ship_time
    ahead = srgm.forecast(history)
    assert verdict(history, ship).headline in told(JOB)
    name, trend, expected = parts_table(JOB, "component").rows[0][:3]
    alone = reselected(JOB, replace(JOB.selection, component=(name,)))
    assert (name, f"Expect about {expected} more faults" in told(alone)) == ("Mobile Sync", True)
    assert parts_table(alone, "component").rows[0][:3] == [name, trend, expected]
    assert (trend, say("getting_worse", names=name, n=1) in status(alone).warnings) == ("Getting worse", True)
    assert criteria_table(JOB).rows[1][2].startswith(f"{ahead.still_open(ship).median:.0f} (")


@pytest.mark.parametrize(
    ("choices", "phrase"),
    [
        ({}, "35 faults are still open, 7 of them Blocker or Critical."),
        ({"max_open": 500, "ship": date(2027, 1, 31)}, "Over 99 % chance of being ready on 31 January"),
        ({"max_open": 35, "ship": date(2026, 12, 18)}, "Every criterion is met on 18 December"),
        ({"max_open": 34, "ship": date(2026, 12, 18)}, "1 criterion is not met on 18 December"),
        ({"max_open": 500, "ship": date(2026, 1, 1)}, "before the end of the data"),
        ({"max_open": 500, "ship": date(2036, 1, 1)}, "extrapolation"),
    ],
)
def test_the_page_gives_what_it_can(choices, phrase):
    assert phrase in told(replace(JOB, status=StatusChoices(**choices)))


def test_without_closures_a_limit_on_open_faults_is_never_called_met():
    analysis = Analysis.of(OHBA, "x").set("status", StatusChoices(23.0, 500, (), 500.0))
    assert status(analysis).headline.startswith("The data cannot tell")
    assert "Add the date closed" in told(analysis)


def test_a_selection_that_hides_the_blockers_says_so():
    lenient = JOB.set("status.max_open", None).set("status.max_new_per_week", None)
    analysis = reselected(lenient, Selection(("4.2",), ("Minor",)))
    for shown in (analysis, narrowed(analysis)):
        assert status(shown).headline.startswith("This selection cannot tell")
        assert "leaves out 'Blocker', 'Critical'" in told(shown)
        assert criteria_table(shown).text_rows[0][1:] == ["Unknown", "Unknown", "• Unknown"]
        assert "Chance of being ready" not in [each.label for each in slip_table(shown).columns]


def test_the_library_does_not_pass_a_limit_on_a_severity_that_its_filter_half_hides():
    criteria = srgm.Criteria(max_open_by_severity={("Blocker", "Trivial"): 500})
    ready = srgm.check(srgm.read(EXPORT, version="4.2", severity="Trivial"), "2027-01-29", criteria)
    assert (ready.met, ready.outcomes[0].missing.kind) == (False, "severity_hidden")


@pytest.mark.parametrize(
    "wider", [{"severity": ()}, {"version": ()}, {"end": None}, {"end": date(2026, 12, 4)}]
)
def test_a_shared_part_can_be_narrowed_but_not_widened(wider):
    part = Selection(("4.2",), ("Major", "Minor"), end=date(2026, 11, 27))
    opened = from_file(to_file(narrowed(reselected(JOB, part))))
    with pytest.raises(ValueError) as refused:
        reselected(opened, replace(opened.selection, **wider))
    assert refused.value.kind == "only_a_part_shared"
    less = {"severity": ("minor",), "end": date(2026, 11, 20)}
    totals = [reselected(it, replace(opened.selection, **less)).history.total for it in (opened, JOB)]
    assert 0 < totals[0] == totals[1] < opened.history.total


def test_without_a_ship_date_the_verdict_looks_ahead_whatever_compare_shows():
    # Ohba's last week had 3 faults, so the limit is only just met today.
    analysis = Analysis.of(OHBA, "x").set("status.max_new_per_week", 3.0).set("compare.until", OHBA.end)
    assert (OHBA.counts[-1], status(analysis).state.word) == (3, "No ship date")


def test_the_first_blocker_does_not_slip_past_the_limit_on_the_worst():
    before = Analysis.of(source_of(EXPORT.read_bytes().replace(b"Blocker", b"Major")), "x")
    after, notices = carried_over(
        before.set("status.max_severe", ((("Critical",), 0),)), source_of(NEXT_EXPORT), "x"
    )
    assert (after.status.max_severe, "'Blocker'" in notices[0]) == (((("Blocker", "Critical"), 0),), True)


def test_scenarios_and_a_date_with_no_time_left_follow_the_ship_date():
    analysis = JOB.set("release.inputs", own_costs(test_per_time=100.0)).pinning("kept")
    assert analysis.scenarios[0].inputs == analysis.release_inputs != analysis.release.inputs
    today = analysis.set("status.ship", date(2026, 12, 19))
    assert "No working day is left" in told(today)


def test_since_last_week_quotes_what_last_weeks_file_said():
    said = srgm.forecast(JOB.history).further(JOB.history.end + 1)
    after = following(JOB, carried_over(JOB, source_of(NEXT_EXPORT), "next.csv")[0])
    # Two of the first file's 225 have since been closed as duplicates, so 15 new ones make 238.
    assert what_changed(after).startswith("Since 18 December 2026: 15 new")
    rows = {name: cells for name, *cells in changes_table(from_file(to_file(after))).rows}
    assert (rows["Open"][:2], rows["Open Blocker or Critical"][0]) == (["35", "33"], "7")
    assert rows["New"] == ["", "15", f"{said.median:.0f} ({said.low:.0f}–{said.high:.0f})"]
    # Under another filter the earlier file's figures do not apply.
    assert changes_of(reselected(after, Selection(("4.2",), ("Major",))))[1].open == (
        reselected(JOB, Selection(("4.2",), ("Major",))).history.open_now
    )


def test_the_slide_and_the_summary_stand_alone():
    analysis = replace(JOB, source=replace(JOB.source, doubts=(Doubt("<b>Odd</b> rows."),)))
    figure = go.Figure(slide(analysis))
    assert figure.layout.width * 9 == figure.layout.height * 16
    on_slide = " ".join(note.text.replace("<br>", " ") for note in figure.layout.annotations)
    for page in (on_slide, summary_html(analysis)):
        wanted = ("Version 4.2", "Data to 18 December 2026", "chance of being ready", "&lt;b&gt;Odd")
        assert [each for each in wanted if each not in page] == []


def test_share_names_what_goes_out():
    assert [
        each
        for each in ("313 faults", "'4.1'", "'Mobile Sync'", "No ticket title")
        if each not in what_goes_out(JOB)
    ] == []


def test_old_data_are_called_old():
    assert age_of_data(JOB.history, date(2026, 12, 28)) == ()
    assert "18 December 2026, 2 years ago" in age_of_data(JOB.history, date(2029, 1, 1))[0]


def test_the_verdict_says_when_only_the_testing_fell():
    history = weekly(
        40, 41, 39, 40, 30, 21, 15, 10, 6, 4, effort=[40, 80, 120, 160, 190, 210, 225, 235, 241, 245]
    )
    assert "only because there is less testing" in verdict(history, 12).headline


def test_waits_are_whole_days():
    week = srgm.Timeline("week", date(2025, 1, 6), "day", 7)
    assert words.span(srgm.Timeline("day"), 6.6, "more") == "7 more days"
    assert (words.span(week, 2.4, "more"), week.in_whole_days(30.29)) == (
        "2 weeks and 3 days more",
        "30 weeks and 2 days",
    )
