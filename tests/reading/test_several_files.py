"""Several files read as one."""

import io
import json
import os
import threading
from datetime import date, timedelta

import pytest

from srgm.reading import ReadOptions, interpret, read
from tests.reading.exports import refused


def day(number):
    return date(2025, 1, 6) + timedelta(number // 3)


def page(numbers, columns=("Issue key", "Summary", "Issue Type", "Status", "Created"), **changes):
    def cells(n):
        usual = {
            "Issue key": f"APP-{n}",
            "Summary": f"Défaut {n}",
            "Issue Type": "Bug",
            "Status": "Closed" if n % 2 else "Open",
            "Created": day(n),
            "No": n - numbers[0] + 1,
        }
        return ",".join(str((usual | changes).get(column, "ui")) for column in columns)

    return "\n".join([",".join(columns), *map(cells, numbers)]).encode()


def test_overlapping_pages_in_any_shape_count_each_ticket_once(tmp_path):
    reordered = ("Created", "Component/s", "Component/s", "Status", "Issue Type", "Summary", "Issue key")
    (path := tmp_path / "b.csv").write_bytes(page(range(15, 35), reordered).decode().encode("utf-16"))
    fields = {"issuetype": {"name": "Bug"}, "status": {"name": "Open"}}
    issues = [
        {"key": f"APP-{n}", "fields": fields | {"summary": f"Défaut {n}", "created": f"{day(n)}T10:00:00Z"}}
        for n in range(30, 45)
    ]
    history = read([page(range(20)), path, io.StringIO(json.dumps({"issues": issues}))])
    assert (history.counts.tolist(), history.doubts) == ([3] * 15, ())


@pytest.mark.parametrize("order", [1, -1])
def test_the_later_state_of_a_ticket_wins(order):
    later = page(range(5, 20)).replace(b"6,Bug,Open", b"6,Bug,Duplicate", 1)
    assert read([page(range(10)), later][::order]).total == 19


@pytest.mark.parametrize("order", [1, -1])
def test_a_ticket_that_was_reopened_between_two_exports_is_open(order):
    columns = ("Issue key", "Summary", "Status", "Created", "Resolved")
    earlier = page(range(10), columns, Status="Closed", Resolved="2025-01-10")
    later = page(range(30), columns, Status="Open", Resolved="")
    assert read([earlier, later][::order]).open[-1] == 30


def test_two_lists_that_both_number_from_one_are_different_tickets():
    columns = ("No", "Summary", "Created")
    assert read([page(range(9), columns), page(range(9), columns, Summary="Other")]).total == 18
    assert read([page(range(9), columns), page(range(6, 14), columns)]).total == 14


def test_without_a_key_equal_rows_count_as_often_as_one_file_has_them():
    history = read([page(range(20), ["Created"]), page(range(8, 27), ["Created"])])
    assert (history.total, history.doubts) == (27, ())
    teams = read([page(range(0, 30, 2), ["Created"]), page(range(0, 30, 5), ["Created"])])
    assert "no key or title" in teams.doubts[0]


def test_the_same_file_twice_and_an_empty_last_page():
    assert read([page(range(9), ["Created"])] * 2).total == 9
    assert read([page(range(9)), page([])]).total == 9


def test_one_file_settles_the_order_of_dates_for_all():
    history = read([b"Key,Created\nA-1,03/04/2025\nA-2,05/04/2025", b"Key,Created\nA-3,13/04/2025"])
    assert (history.timeline.start, history.end) == (date(2025, 4, 3), 11)


def test_a_bad_cell_is_named_by_its_own_file_and_row():
    files = [page(range(9)), page(range(9, 20)).replace(b"2025-01-10", b"soon", 1)]
    error = interpret(files, ReadOptions(), names=["a.csv", "b.csv"]).error
    assert str(error) == "Row 5 of 'b.csv', column 'Created': 'soon' is not a date."


def test_a_file_without_the_type_column_is_a_doubt():
    history = read([page(range(9)), page(range(9, 15), ("Issue key", "Summary", "Status", "Created"))])
    assert [(it.kind, it.values["files"]) for it in history.doubts[:1]] == [
        ("column_missing_from_files", "file 2")
    ]


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize(
    "files",
    [
        [b"Week,Bugs\n1,9\n2,7\n3,8\nTotal,24", b"Bugs,Week\n8,3\n4,4\n2,5"],
        [b"Week,Bugs\n1,9\n2,7\n3,8\n4,\n5,", b"Week,Bugs\n4,4\n5,2"],
        [b"Date,Bugs\n2025-01-06,9\n2025-01-13,7\n2025-01-20,8", b"Date;Bugs\n27.01.2025;4\n03.02.2025;2"],
    ],
)
def test_counts_that_continue_one_another(files, order):
    assert read(files[::order]).counts.tolist() == [9, 7, 8, 4, 2]


def test_failure_times_that_continue_one_another():
    assert read([b"FN,FT\n3,9\n4,20\n5,44", b"FN,FT\n1,2\n2,5\n3,9"]).total == 5


@pytest.mark.parametrize(
    ("other", "message"),
    [
        (b"Week,Bugs\n3,1\n4,1\n5,0", "files_disagree: '3'"),
        (b"Month,Bugs\n5,3\n6,1\n7,2", "files_with_other_columns"),
        (page(range(9)), "files_of_two_kinds"),
        (b"%PDF", "not_a_table: file 2"),
    ],
)
def test_files_that_cannot_be_joined(other, message):
    with refused(message):
        read([b"Week,Bugs\n1,9\n2,7\n3,8\n4,2", other])


def test_a_skipped_page_is_a_doubt():
    pages = [page(range(first, min(first + 40, 97))) for first in (0, 40, 80)]
    assert read(pages).doubts == ()
    assert "12 days between file 1 and file 2" in read(pages[::2]).doubts[0]


def test_skipped_weeks_between_files_of_counts_are_a_doubt():
    first = b"Week,Bugs\n1,9\n2,5\n3,8"
    assert read([first, b"Week,Bugs\n4,2\n5,1"]).doubts == ()
    assert read([first, b"Week,Bugs\n7,2\n8,1"]).doubts[0].kind == "periods_between_files"


def test_dates_with_dots_do_not_settle_those_with_slashes():
    files = [b"Key,Created\nA-1,03/04/2025\nA-2,03/05/2025", b"Key,Created\nA-3,23.03.2025"]
    with refused("day_or_month_first: option date_order"):
        read(files)
    assert read(files, date_order="month_first").timeline.start == date(2025, 3, 4)


def test_no_files():
    with refused("no_file"):
        read([])


def test_a_pipe_is_read_to_its_end():
    source, sink = os.pipe()

    def write():
        with os.fdopen(sink, "wb") as file:
            file.write(page(range(4321)))

    threading.Thread(target=write).start()
    with os.fdopen(source, "rb", buffering=0) as file:
        assert read(file).total == 4321


@pytest.mark.parametrize(
    ("column", "cells", "still_open", "severities"),
    [
        ("Resolution", ("", ""), None, ()),
        ("Resolved", ("", ""), 42, ()),
        ("Fixed?", ("yes", "no"), 21, ()),
        ("Klasse X", ("Critical", "Minor"), None, ("Critical", "Minor")),
    ],
)
def test_a_later_files_column_names_are_not_among_the_values(column, cells, still_open, severities):
    def file(numbers):
        rows = (f"APP-{n},Screen {n} freezes,{day(n)},{cells[n % 2]}" for n in numbers)
        return "\n".join([f"Issue key,Summary,Created,{column}", *rows]).encode()

    history = read([file(range(21)), file(range(21, 42))])
    assert (history.total, history.open_now, history.severities) == (42, still_open, severities)


@pytest.mark.parametrize(("last", "is_capped"), [(b"\nAPP-99,Crash,Bug,Open,", True), (b"\n\nJira", False)])
def test_a_ticket_without_a_date_counts_toward_the_cap_and_a_footer_does_not(last, is_capped):
    history = read(page(range(99)) + last)
    assert (history.total, "export_capped" in [each.kind for each in history.doubts]) == (99, is_capped)


def test_a_written_date_may_stand_among_a_spreadsheets_day_numbers():
    # 45663 is 6 January 2025.
    rows = (f"APP-{n},Crash {n},{45663 + n if n != 3 else '2025-01-09'}" for n in range(12))
    history = read("\n".join(["Key,Summary,Created", *rows]).encode(), period="day")
    assert (history.timeline.start, history.counts.tolist()) == (date(2025, 1, 6), [1] * 12)


def test_an_absurd_number_in_the_test_sheet_costs_only_a_doubt():
    rows = (f"{day(3 * n)},{'1e15' if n == 3 else 5 + n % 3},4" for n in range(15))
    history = read(page(range(45)), tests="\n".join(["Date,Tests run,Tests passed", *rows]).encode())
    assert (history.total, [each.kind for each in history.doubts]) == (45, ["tests_unread"])
