"""Columns that disagree with the status, or with each other, never pass in silence."""

import pytest

from srgm import read
from tests.reading.exports import DAYS, KEYS, export, later


def history_of(columns):
    return read(export({"Key": KEYS, "Created": DAYS} | columns))


def first(cell, others):
    return [cell, *others[1:]]


@pytest.mark.parametrize(
    ("columns", "name"),
    [
        ({"Status": ["5"], "Closed": first("", later(1))}, "5: no closing date"),
        ({"Status": ["1", "5"], "Closed": first(DAYS[3], ["", DAYS[-1]] * 12)}, "1"),
        ({"Fixed": later(1), "Sign-off": first("", later(2))}, "no Sign-off"),
        ({"Fixed": later(1), "Reopened": first(DAYS[5], [""] * 24)}, "later Reopened"),
        ({"Fixed": first("in 2 weeks", later(1))}, "unreadable Fixed"),
        ({"Status": ["Closed", "Ready for QA"], "Closed": later(1, 2)}, "Ready for QA"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_tickets_whose_dates_disagree_have_another_reading(columns, name):
    assert [each.name for each in history_of(columns).source.statuses if each.other] == [name]


def test_a_later_date_that_is_not_understood_is_asked_about():
    (doubt,) = history_of({"Wrapped up": later(2, 2)}).doubts
    assert (doubt.kind, doubt.remedies[0].options) == ("unsure_closing", {"closed_column": "Wrapped up"})


def test_a_column_with_severity_in_its_name_goes_before_the_priority():
    columns = {"Priority": ["High", "Low"], "Customer Severity": ["Minor", "Blocker"]}
    assert history_of(columns).severities == ("Blocker", "Minor")
