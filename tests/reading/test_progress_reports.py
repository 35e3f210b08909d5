"""Progress reports, in which test cases, rejected reports and rows to come stand beside the faults."""

from datetime import date, timedelta
from itertools import accumulate

import pytest

from srgm.reading import read

FOUND = [5, 9, 12, 10, 8, 6, 4, 3, 2, 1]
FIXED = [2, 6, 9, 11, 9, 7, 5, 3, 2, 2]
REJECTED = [1, 2, 1, 0, 2, 1, 0, 1, 0, 0]
RAISED = [found + rejected for found, rejected in zip(FOUND, REJECTED, strict=True)]
OPEN = list(accumulate(found - fixed for found, fixed in zip(FOUND, FIXED, strict=True)))
RUN = [40, 55, 62, 70, 66, 58, 61, 45, 38, 30]
LEFT = [600 - run for run in accumulate(RUN)]
WEEKS = list(range(14, 24))
DAYS = [date(2026, 3, 2) + timedelta(int(i**1.2)) for i in range(12)]
TITLES = [f"Screen {i} fails to save" for i in range(12)]


def sheet(header, *columns, below=()):
    rows = [[header], *zip(*columns, strict=True), *below]
    return "\n".join(",".join(map(str, row)) for row in rows).encode()


def settled(data):
    (doubt,) = read(data).doubts
    histories = [read(data, **remedy.options) for remedy in doubt.remedies]
    assert not any(each.doubts for each in histories)
    return histories


@pytest.mark.parametrize(
    "names",
    ["Defects raised,Rejected,Valid defects", "Bugs reported,Duplicates,Unique", "Bugs,Invalid,Valid"],
)
def test_rejected_reports_are_no_faults(names):
    history = read(sheet(f"Week,{names}", WEEKS, RAISED, REJECTED, FOUND))
    assert list(history.counts) == FOUND
    assert not history.doubts


def test_fewer_valid_faults_are_doubted_if_nothing_explains_them():
    data = sheet("Week,Defects raised,Valid defects", WEEKS, RAISED, FOUND)
    assert [each.total for each in settled(data)] == [sum(FOUND), sum(RAISED)]


@pytest.mark.parametrize("name", ["Remaining", "Offen", "Pendientes", "残件数"])
def test_test_cases_left_are_not_open_faults(name):
    assert read(sheet(f"Week,{name},Bugs", WEEKS, LEFT, FOUND)).open is None
    history = read(sheet(f"Week,{name},Bugs,Fixed", WEEKS, LEFT, FOUND, FIXED))
    assert list(history.open) == OPEN
    assert not history.doubts


def test_a_short_countdown_is_doubted():
    left = list(range(40, 0, -4))
    faults, other = settled(sheet("Week,Remaining,Bugs", WEEKS, left, FOUND))
    assert list(faults.open) == left
    assert other.open is None


def test_an_inherited_backlog_that_the_fixes_explain_is_open():
    left = [100 - 3 * week for week in range(1, 11)]
    data = sheet("Week,Found,Fixed,Remaining", WEEKS, FOUND, [found + 3 for found in FOUND], left)
    assert list(read(data).open) == left


@pytest.mark.parametrize(
    ("name", "fixes"), [("Fixed to date", list(accumulate(FIXED))), ("Fixed this week", FIXED)]
)
def test_fixes_may_say_when(name, fixes):
    assert list(read(sheet(f"Week,Bugs,{name}", WEEKS, FOUND, fixes)).open) == OPEN


def test_inflow_and_outflow_are_found_and_fixed():
    assert list(read(sheet("Week,Inflow,Outflow", WEEKS, FOUND, FIXED)).open) == OPEN


@pytest.mark.parametrize("times", [range(14, 27), [date(2026, 3, 2) + timedelta(7 * i) for i in range(13)]])
def test_last_rows_without_faults_or_effort_are_doubted(times):
    data = sheet("Week,Tests run,Defects", times, RUN + [0] * 3, FOUND + [0] * 3)
    assert [list(each.counts) for each in settled(data)] == [FOUND, FOUND + [0] * 3]
    assert not read(sheet("Week,Tests run,Defects", times, RUN + [9] * 3, FOUND + [0] * 3)).doubts


@pytest.mark.parametrize("name", ["MTBF", "MTBF (h)", "Median", "Max"])
def test_a_statistic_below_the_gaps_is_no_failure(name):
    history = read(sheet("Failure,Time between failures", range(1, 11), RUN, below=[(name, 52.5)]))
    assert list(history.times) == list(accumulate(RUN))


def test_a_log_of_test_runs_is_doubted():
    defects = [f"D-{i}" if i % 3 == 2 else "" for i in range(12)]
    data = sheet("Test ID,Date,Result,Defect ID", range(1, 13), DAYS, ["Pass", "Pass", "Fail"] * 4, defects)
    assert [each.total for each in settled(data)] == [12, 4]


def test_a_defect_log_with_results_of_retests_is_not():
    data = sheet("Defect ID,Date,Summary,Result", range(1, 13), DAYS, TITLES, ["Pass", "Pass", "Fail"] * 4)
    assert not read(data).doubts


@pytest.mark.parametrize("tick", ["x", "✓"])
def test_a_tick_closes_a_fault(tick):
    data = sheet("No,Raised on,Summary,Done", range(1, 13), DAYS, TITLES, [tick] * 9 + [""] * 3)
    assert read(data).open[-1] == 3


def test_a_falling_backlog_under_open_stands_where_no_tests_are_counted():
    history = read(b"Week,New,Open\n1,12,40\n2,9,38\n3,7,33\n4,8,30\n5,4,22\n6,3,15\n")
    assert (history.open.tolist(), history.doubts) == ([40, 38, 33, 30, 22, 15], ())
