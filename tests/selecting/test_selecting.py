"""Expected values are counted from the files' own rows, or from the calendar."""

import pickle
from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import srgm
from srgm.data.fault_log import NEVER, FaultLog, Labels
from srgm.data.history import TestPlan as Plan
from srgm.data.selection import Selection
from srgm.readiness import parts
from srgm.selecting.select import select
from srgm.selecting.selection import SelectionError, choices_in
from tests.known import DATA, EXPORT, source_of, weekly

MONDAY = date(2025, 9, 1)


def log_of(offsets, last=None, **more):
    found = np.datetime64(MONDAY) + np.array(offsets)
    return FaultLog(found, last or found.max().item(), **more)


def on_weekdays(weeks, days=range(5), each=2):
    return [7 * week + day for week in range(weeks) for day in days for _ in range(each)]


def remedied(source, history, label):
    remedy = next(remedy for remedy in history.doubts[-1].remedies if remedy.label == label)
    return select(source, Selection(**remedy.options))


@pytest.mark.parametrize("end", [None, date(2026, 11, 11)])
def test_a_selection_counts_what_the_rows_say(end):
    rows = pd.read_csv(EXPORT, dtype=str)
    found, closed = (
        pd.to_datetime(rows[name], format="%d/%b/%y %I:%M %p").dt.normalize()
        for name in ("Created", "Resolved")
    )
    then = pd.Timestamp(end or date(2026, 12, 18))
    chosen = (rows["Issue Type"] == "Bug") & (rows.Resolution != "Duplicate") & (found <= then)
    chosen &= (rows["Affects Version/s"] == "4.2") & rows.Priority.isin(["Blocker", "Critical"])
    history = select(source_of(EXPORT), Selection(("4.2",), ("blocker", "CRITICAL"), end=end))
    assert (history.total, history.open[-1]) == (chosen.sum(), (chosen & ~(closed <= then)).sum())
    assert history.scope.startswith("Version 4.2, severity Blocker or Critical")


def test_the_parts_of_a_version_share_its_periods_and_add_up():
    source = source_of(EXPORT)
    whole = select(source, Selection(("4.2",)))
    parts = [
        select(source, Selection(("4.2",), component=(name,))) for name in choices_in(source)["component"]
    ]
    assert {part.timeline for part in parts} == {whole.timeline}
    assert sum(part.counts for part in parts).tolist() == whole.counts.tolist()
    assert sum(part.open for part in parts).tolist() == whole.open.tolist()


def test_a_ticket_with_two_components_counts_once():
    log = log_of([0, 1, 2], component=Labels.of([("A", "B"), ("A",), ()]))
    assert [select(log, Selection(component=names)).total for names in (("A", "B"), ("B",), ("",))] == [
        2,
        1,
        1,
    ]


def test_a_fault_found_before_the_start_is_still_open():
    log = log_of([0, 10, 11], closed=np.array([NEVER, NEVER, np.datetime64("2025-09-12")]))
    history = select(log, Selection(start=date(2025, 9, 8)))
    assert (history.total, history.open[-1]) == (2, 2)


def test_the_order_of_rows_changes_nothing():
    log = source_of(EXPORT)
    assert select(log.take(np.random.default_rng(0).permutation(len(log))), Selection()) == select(
        log, Selection()
    )


@pytest.mark.parametrize(
    ("selection", "cause"),
    [
        (Selection(version=("9.9",)), "No fault has the version '9.9'. There are '4.2', '4.1'"),
        (Selection(start=date(2027, 1, 1)), "before it starts"),
        (Selection(end=date(2020, 1, 1)), "No fault is left"),
        (Selection(end=3.0), "must be a date"),
    ],
)
def test_an_empty_selection_names_its_cause(selection, cause):
    with pytest.raises(SelectionError, match=cause):
        select(source_of(EXPORT), selection)


def test_versions_come_newest_first():
    log = log_of(range(4), version=Labels.of(zip(["4.9", "4.10-beta", "4.10", "trunk"])))
    assert list(choices_in(log)["version"]) == ["4.10", "4.10-beta", "4.9", "trunk"]


@pytest.mark.parametrize("period", [None, "working_day"])
def test_friday_and_sunday_give_one_forecast_that_holds_the_truth(period):
    told = []
    for name in ("ends_on_friday", "ends_on_sunday"):
        history = srgm.read(DATA / "calendar" / f"{name}.csv", period=period)
        further = srgm.forecast(history).further(history.timeline.time_of(date(2025, 10, 12)))
        told.append((further.median, further.low, further.high))
        assert (history.doubts, srgm.trend(history).growing) == ((), False)
    assert told[0] == told[1]
    assert told[0][1] <= 100 <= told[0][2]
    assert told[0][0] > 75


@pytest.mark.parametrize(
    ("days", "weekend"), [(range(5), (5, 6)), ((0, 1, 2, 3, 6), (4, 5)), (range(6), (6,))]
)
def test_a_week_is_full_once_its_working_days_are(days, weekend):
    history = select(log_of(on_weekdays(10, days)), Selection())
    assert (history.timeline.weekend, history.times.tolist()) == (weekend, list(range(1, 11)))


def test_busy_weekends_count_as_days():
    history = select(log_of(on_weekdays(10, range(7))[:-4]), Selection())
    assert (history.timeline.step, history.end) == ("day", approx(9 + 5 / 7))


def test_a_last_saturday_joins_the_friday_and_does_not_open_a_thin_monday():
    history = select(log_of([*on_weekdays(3, each=5), 19]), Selection())
    assert (history.end, history.counts[-1], history.last_day) == (15, 6, date(2025, 9, 20))


def test_days_off_shorten_their_week_and_put_off_later_dates():
    off = (date(2025, 9, 9), date(2025, 9, 10), date(2025, 11, 10))
    history = select(log_of(on_weekdays(10)), Selection(days_off=off))
    assert history.times[:3] == approx([1, 1.6, 2.6])
    assert history.timeline.day_of(history.end + 1) == date(2025, 11, 17)


def test_days_off_apply_to_weekly_rows_too():
    table = replace(weekly(9, 8, 0, 7), timeline=srgm.Timeline("week", MONDAY, "day", 7))
    off = tuple(date(2025, 9, 15) + timedelta(day) for day in range(5))
    history = select(table, Selection(days_off=off))
    assert (history.times.tolist(), history.counts.tolist()) == ([1, 2, 3], [9, 8, 7])


@pytest.mark.parametrize(("name", "kept"), [("holiday_weeks", 240), ("unfinished_week", 222)])
def test_an_abrupt_final_drop_is_a_doubt_that_one_click_settles(name, kept):
    source = source_of(DATA / "calendar" / f"{name}.csv")
    history = select(source, Selection())
    assert "holiday" in history.doubts[-1]
    settled = remedied(source, history, "Leave it out")
    assert (settled.total, settled.doubts) == (kept, ())


def test_gradual_slowing_raises_no_doubt():
    random = np.random.default_rng(0)
    histories = [weekly(*random.poisson(60 * np.exp(-np.arange(size) / 4))) for size in [*range(6, 16)] * 20]
    assert sum(bool(select(history, Selection()).doubts) for history in histories) <= 2


@pytest.mark.parametrize("stray", [-150, 220])
def test_a_stray_date_is_a_doubt_that_one_click_settles(stray):
    log = log_of([stray, *on_weekdays(4)])
    history = select(log, Selection())
    assert "all the others" in history.doubts[-1]
    assert remedied(log, history, "Leave it out").total == 40


def test_a_table_is_cut_and_split_by_severity():
    table = weekly(9, 8, 7, 6, effort=[1, 3, 6, 10])
    table = replace(
        table, by_severity=(("High", np.array([1.0, 2, 3, 4])), ("Low", np.array([8.0, 6, 4, 2])))
    )
    history = select(table, Selection(severity=("High",), start=1.0, end=3.0))
    assert (history.counts.tolist(), history.effort.tolist(), history.timeline.offset) == ([2, 3], [2, 5], 1)


def test_a_daily_plan_is_grouped_with_its_days():
    table = srgm.History.from_counts(
        range(1, 15), [3] * 14, range(2, 30, 2), timeline=srgm.Timeline("day", MONDAY)
    )
    history = select(replace(table, plan=Plan((1.0,) * 10)), Selection(period="week"))
    assert (history.counts.tolist(), history.plan.effort) == ([21, 21], (7, 3))


def test_quiet_time_that_nobody_watched_is_a_doubt():
    log = log_of(on_weekdays(12), version=Labels.of([("1",)] * 40 + [("2",)] * 80))
    assert "shows nothing after" in select(log, Selection(end=date(2026, 2, 1))).doubts[0]
    assert "no fault since 26 September" in select(log, Selection(("1",))).doubts[0]
    assert (
        select(log, Selection(("2",))).doubts == select(log, Selection(("1",), end=log.last_day)).doubts == ()
    )


def test_closures_without_dates_leave_an_earlier_backlog_unknown():
    log = log_of(range(20))
    log = replace(log, closed=log.found, undated=np.ones(20, dtype=bool))
    assert select(log, Selection()).open[-1] == 0
    assert select(log, Selection(end=date(2025, 9, 10))).open is None


def test_with_working_days_asked_for_a_last_saturday_goes_to_the_monday_after():
    history = select(log_of([*on_weekdays(3), 19]), Selection(period="working_day"))
    assert (history.end, history.counts[-1]) == (16, 1)


def release_with(**last):
    """Sixty minor faults of 4.2, each closed on its day, and one Blocker in the middle of them."""
    days = pd.date_range(MONDAY, periods=60)
    rows = {"Status": "Closed", "Priority": "Minor", "Affects Version/s": "4.2", "Fix Version/s": "4.2"}
    blocker = rows | {"Status": "Open", "Priority": "Blocker", "Created": days[20]} | last
    return pd.DataFrame([*(rows | {"Created": day, "Resolved": day} for day in days), blocker])


NO_BLOCKER = srgm.Criteria(max_open_by_severity={"Blocker": 0})


def test_a_severity_has_the_weekend_of_its_whole_table():
    days = pd.date_range(MONDAY, periods=56)
    worked = (days.day_of_week < 5).astype(int)
    table = pd.DataFrame({"Date": days, "Critical": worked * (days.day % 9 == 0), "Minor": 7 * worked})
    part = srgm.read(table, severity="Critical")
    assert (part.timeline, part.end, part.total) == (part.whole.timeline, 40, table.Critical.sum())


def test_a_part_cut_short_is_still_a_part_of_its_release():
    history = srgm.read(release_with(), severity="Minor")
    past = history.until(history.times[-2])
    assert (past.open[-1], past.whole.open[-1], past.whole.end) == (0, 1, past.end)
    with pytest.raises(ValueError, match="Blocker"):
        srgm.check(past, past.end, NO_BLOCKER)


def test_a_filter_shows_a_fault_that_was_only_carried_in():
    history = srgm.read(release_with(**{"Affects Version/s": "4.1"}), version="4.2", severity="Blocker")
    assert (history.total, history.open[-1]) == (0, 1)
    assert not srgm.check(history, history.last_day + timedelta(1), NO_BLOCKER).met
    assert [(it.found, it.open, it.direction) for it in parts(history, "severity", 12)] == [(0, 1, "unknown")]


@pytest.mark.parametrize(("due", "holds"), [("2026-03", 1), ("4.10", 0), ("5", 0)])
def test_a_milestone_named_for_its_date_is_no_later_version(due, holds):
    assert srgm.read(release_with(**{"Fix Version/s": due}), version="4.2").open[-1] == holds


@pytest.mark.parametrize(("end", "doubts"), [(MONDAY + timedelta(55), 1), (None, 0)])
def test_a_severe_fault_closed_on_an_unknown_day_is_a_doubt_in_the_past(end, doubts):
    history = srgm.read(release_with(Status="Closed"), end=end)
    assert [doubt.kind for doubt in history.doubts].count("undated_severe") == doubts


@pytest.mark.parametrize(
    ("selection", "kind"),
    [
        (Selection(period="day", end=date(2090, 1, 1)), "too_many_periods"),
        (Selection(days_off=(MONDAY, MONDAY + timedelta(1))), "no_day_worked"),
    ],
)
def test_a_refusal_of_the_periods_has_its_kind_in_another_process_too(selection, kind):
    with pytest.raises(SelectionError) as refusal:
        select(log_of([0, 1]), selection)
    copy = pickle.loads(pickle.dumps(refusal.value))
    assert (copy.kind, copy.option) == (kind, refusal.value.option)
