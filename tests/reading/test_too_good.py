"""Ordinary files that could be read as better news than they hold: fewer faults, fewer open, more passed."""

from datetime import date, timedelta

import pytest

from srgm.reading import read
from tests.reading.exports import DAYS, FIRST, KEYS, TITLES, export, later, refused

# Of 24 tickets, every third is open.
TICKETS = {"Key": KEYS, "Title": TITLES, "Created": DAYS, "Status": ["Closed", "Closed", "Open"]}
BUILDS = [f"7.1.{400 + row // 4}" for row in range(24)]
WEEKS = [FIRST + timedelta(7 * week) for week in range(6)]
COUNTS = {"Week": WEEKS, "Found": [9, 7, 8, 4, 2, 3]}


def kinds(history):
    return [doubt.kind for doubt in history.doubts]


@pytest.mark.parametrize(
    "columns",
    [
        {"Keywords": ["regression", "", "crash", ""]},
        {"Labels": ["known-bug", "", "ui", ""], "Severity": ["Major", "Minor"]},
        {"To fix?": ["No", "Yes", "Yes"]},
        {"QA done": ["Yes"]},
    ],
    ids=str,
)
def test_a_tag_or_a_flag_about_something_else_takes_no_ticket_away(columns):
    history = read(export(TICKETS | columns))
    assert (history.total, history.open[-1]) == (24, 8)


@pytest.mark.parametrize(
    "labels",
    [["type: bug", ""], ["kind/bug", "ui"], ["C-bug", ""], ["Issue-Bug", "Area-UI"], ["bug::ux", "docs"]],
)
def test_a_label_that_marks_the_bugs_leaves_out_the_rest(labels):
    history = read(export(TICKETS | {"Labels": labels}))
    assert (history.total, history.doubts) == (12, ())


def test_a_label_that_may_mark_only_some_bugs_is_a_doubt():
    data = export(TICKETS | {"Labels": ["bug-bash", ""]})
    assert len(read(data).doubts) == 1
    assert read(data, types={"(no type)": "fault"}).total == 24


@pytest.mark.parametrize("name", ["Closed?", "is_closed", "Status is closed"])
def test_a_plain_flag_goes_before_a_status_that_sounds_open(name):
    data = export(TICKETS | {"Status": ["Accepted"] * 20 + ["New"] * 4, name: ["Yes"] * 20 + ["No"] * 4})
    assert read(data).open[-1] == 4


@pytest.mark.parametrize("name", ["Fix by", "Est. completion"])
def test_a_date_that_is_hoped_for_closes_nothing(name):
    assert read(export({"Key": KEYS, "Created": DAYS, name: later(3), "Closed": later(2, 3)})).open[-1] == 16


def test_two_faults_of_one_test_case_on_one_day_are_two():
    cases = [f"TC-{day.toordinal() % 1000}" for day in DAYS]
    assert read(export({"Test case ID": cases, "Title": TITLES, "Created": DAYS})).total == 24


@pytest.mark.parametrize(("row", "doubts"), [(4, []), (5, ["unsure_undated"])])
def test_one_undated_ticket_is_a_doubt_if_it_is_open(row, doubts):
    days = ["" if at == row else day for at, day in enumerate(sorted(DAYS * 2))]
    assert (
        kinds(
            read(export({"Created": days, "Status": TICKETS["Status"], "Title": TITLES, "Owner": ["x"]}, 48))
        )
        == doubts
    )


def test_a_fault_in_the_backlog_holds_the_release_of_its_build():
    data = export(TICKETS | {"Affects Version": BUILDS, "Fix Version": ["7.1", "7.2", "Backlog"]})
    history = read(data, version="7.1")
    assert (history.total, history.open[-1]) == (16, 8)
    assert read(data, version="Backlog").total == 8


@pytest.mark.parametrize(("version", "total"), [("4.2", 12), ("4.2.0", 12), ("4.20", 6)])
def test_a_version_is_the_same_with_a_zero_after_it(version, total):
    data = export(TICKETS | {"Affects Version": ["4.2", "4.2.0", "4.20", "4.2.1"]})
    assert read(data, version=version).total == total


@pytest.mark.parametrize("step", [1, -1])
def test_a_ticket_that_was_reopened_is_open_in_the_later_export(step):
    end = DAYS[-1]
    old = {"Status": ["Closed"] * 23 + ["Open"], "Closed": [end + timedelta(1), *later(1)[1:23], ""]}
    new = {"Status": ["Reopened"] + ["Closed"] * 23, "Closed": ["", *later(1)[1:23], end + timedelta(3)]}
    log = read([export(TICKETS | each) for each in (old, new)][::step]).log
    assert log.keys[log.states == "open"].tolist() == KEYS[:1]


@pytest.mark.parametrize("size", [23, 24])
def test_a_date_to_come_does_not_make_an_export_the_later(size):
    old = {"Closed": [""], "Status": ["Open"], "Release date": [DAYS[-1] + timedelta(30)] + [""] * 23}
    new = {"Closed": later(1), "Status": ["Closed"], "Release date": [DAYS[-1]] + [""] * 23}
    log = read([export(TICKETS | old, size), export(TICKETS | new)]).log
    assert not set(log.keys[log.states == "open"]) - set(KEYS[:1])


def test_files_that_name_the_severity_differently_share_it():
    first = export(TICKETS | {"Severity": ["Critical"]}, 12)
    second = export(
        {name: (values * 24)[12:] for name, values in TICKETS.items()} | {"Bug Severity": ["Critical"]}, 12
    )
    assert read([first, second]).log.open_among(["Critical"]) == 8


def test_a_running_total_of_fixes_may_fall():
    assert read(export(COUNTS | {"Cumulative fixed": [3, 9, 18, 25, 29, 24]}, 6)).open[-1] == 33 - 24
    assert read(export(COUNTS | {"Cumulative fixed": [3, 9, 18, 25, 29, 0]}, 6)).open[-1] == 33 - 29


def test_a_last_period_without_its_open_faults_is_a_doubt():
    assert kinds(read(export(COUNTS | {"Open": [6, 7, "", 3, 1, 2]}, 6))) == []
    assert kinds(read(export(COUNTS | {"Open": [6, 7, 6, 3, 1, ""]}, 6))) == ["open_not_current"]
    teams = {"Week": sorted(WEEKS * 2), "Team": ["Web", "App"], "Found": [5, 3, 4], "Open": [2, 4]}
    assert [kinds(read(export(teams, size))) for size in (12, 11)] == [[], ["open_not_current"]]


def test_more_open_faults_in_another_column_are_a_doubt():
    data = export(COUNTS | {"Open UI": [2], "Open API": [5]}, 6)
    assert read(export(COUNTS | {"Open": [2], "Max open": [5]}, 6)).doubts == ()
    (doubt,) = read(data).doubts
    settled = read(data, **doubt.remedies[1].options)
    assert (doubt.kind, settled.open[-1], settled.doubts) == ("open_elsewhere", 5, ())


def test_overlapping_files_must_agree_on_the_faults_open():
    with refused("files_disagree"):
        read([export(COUNTS | {"Open": [6, 7, 6, 3, 1, last]}, 6) for last in (0, 4)])
    plans = [export(COUNTS | {"Tests remaining": [90, 70, 50, 30, 20, last]}, 6) for last in (0, 4)]
    assert read(plans).total == 33


def progress(sheet):
    read_in = read(export(TICKETS), tests=sheet).progress
    return sum(read_in.run), sum(read_in.passed), read_in.total


@pytest.mark.parametrize("footer", [b"", b"\r\n", b",,\r\n", b"Total,,24\r\n"])
def test_a_line_below_a_list_of_runs_is_no_test_to_come(footer):
    assert progress(export({"Test ID": KEYS, "Date": DAYS, "Result": ["Passed"]}) + footer) == (24, 24, None)


@pytest.mark.parametrize(
    ("clocks", "passed"),
    [
        (("15:00", "9:00"), 24),
        (("9:00", "15:00"), 0),
        (("1:00 PM", "9:00 AM"), 24),
        (("9:00 am", "12:10 am"), 24),
        (("午後 1:00", "午前 9:00"), 24),
    ],
)
def test_the_clock_says_which_run_of_a_day_is_the_latest(clocks, passed):
    moments = [f"{day} {clock}" for day in DAYS for clock in clocks]
    sheet = export({"Test ID": sorted(KEYS * 2), "Date": moments, "Result": ["Passed", "Failed"]}, 48)
    assert progress(sheet) == (24, passed, None)


@pytest.mark.parametrize(
    ("days", "passed"), [(DAYS, 24), (DAYS[::-1], 0), ([DAYS[11 * row % 24] for row in range(24)], 0)]
)
def test_without_a_clock_only_a_list_in_order_of_date_says_so(days, passed):
    twice = [day for day in days for _ in range(2)]
    sheet = export({"Test ID": sorted(KEYS * 2), "Date": twice, "Result": ["Failed", "Passed"]}, 48)
    assert progress(sheet) == (24, passed, None)


def test_of_two_runs_at_one_moment_the_failure_stands():
    moments = [f"{day} {9 + row % 5}:00" for row, day in enumerate(DAYS) for _ in range(2)]
    sheet = export({"Test ID": sorted(KEYS * 2), "Date": moments, "Result": ["Failed", "Passed"]}, 48)
    assert progress(sheet) == (24, 0, None)


def test_a_spreadsheets_day_number_holds_the_clock_too():
    moments = [(day - date(1899, 12, 30)).days + share for day in DAYS for share in (0.625, 0.375)]
    sheet = export({"Test ID": sorted(KEYS * 2), "Date": moments, "Result": ["Passed", "Failed"]}, 48)
    assert progress(sheet) == (24, 24, None)


@pytest.mark.parametrize("clock", ["", " 12:00"])
def test_one_row_out_of_place_leaves_a_list_in_order_of_date(clock):
    days = [f"{day}{clock}" for day in [*sorted(DAYS * 2), DAYS[0]]]
    sheet = export({"Test ID": [*sorted(KEYS * 2), "X-1"], "Date": days, "Result": ["Failed", "Passed"]}, 49)
    assert progress(sheet) == (25, 24, None)


def test_suites_that_come_and_go_are_added_up():
    weeks, run = [0, 1, 3, 5, 1, 2, 3, 4, 3, 5], [20, 21, 23, 25, 16, 17, 18, 19, 13, 15]
    sheet = {"Date": [WEEKS[it] for it in weeks], "Suite": ["Web"] * 4 + ["App"] * 4 + ["API"] * 2}
    assert progress(export(sheet | {"Executed": run}, 10))[0] == sum(run)


def test_two_suites_of_one_name_both_count():
    sheet = {"Date": sorted(WEEKS * 12), "Suite": [*"ABCDEFGHIJK", "A"]}
    run = [10 * week for week in range(1, 7) for _ in range(12)]
    assert progress(export(sheet | {"Cumulative executed": run}, 72))[0] == 720


def test_a_suite_without_a_last_row_keeps_its_running_total():
    run = [10 * week for week in range(1, 7) for _ in range(2)]
    sheet = {"Date": sorted(WEEKS * 2), "Suite": ["Web", "App"], "Total": [100], "Executed": run}
    assert progress(export(sheet | {"Passed": [each - 2 for each in run]}, 11)) == (110, 106, 200)
