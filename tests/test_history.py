from datetime import date

import numpy as np
import pytest

from srgm import Effort, History, Timeline, sample
from tests.known import NTDS, OHBA, OHBA_TOTALS


def test_samples_hold_the_published_numbers():
    assert OHBA.cumulative.tolist() == OHBA_TOTALS
    assert OHBA.effort[-1] == 47.65
    assert (NTDS.total, NTDS.end, NTDS.counts) == (26, 250, None)
    assert (sample("sys1").total, sample("sys1").end) == (136, 91208)
    assert (sample("dmetrics1").total, sample("dmetrics1").coverage[-1]) == (66, 0.912)


def test_until_keeps_only_what_was_known():
    past = OHBA.until(10.5)
    assert (past.total, past.end, past.effort[-1], past.timeline) == (206, 10, 23.35, OHBA.timeline)
    assert (NTDS.until(35).total, NTDS.until(35).end) == (3, 35)
    with pytest.raises(ValueError, match="No period had ended"):
        OHBA.until(0.5)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (([1, 2], [1]), "2 period ends but 1 counts"),
        (([2, 1], [1, 1]), "must rise"),
        (([1, 2], [1, -1]), "whole numbers"),
        (([1, 2], [1, 0.5]), "whole numbers"),
        (([1, 2], [1, np.nan]), "finite"),
        (([1, 2], [1, "five"]), "must be numbers"),
        (([1, 2], [1, 1], [3, 2]), "cumulative"),
        (([], []), "at least one period"),
    ],
)
def test_bad_counts_are_refused_in_words(arguments, cause):
    with pytest.raises(ValueError, match=cause):
        History.from_counts(*arguments)


def test_observation_cannot_end_before_the_last_failure():
    with pytest.raises(ValueError, match="last failure came at 9"):
        History.from_times([9, 3], end=5)


def test_a_history_does_not_change_with_its_source():
    counts = np.array([3.0, 1.0])
    history = History.from_counts([1, 2], counts)
    counts[0] = 99
    assert history.total == 4
    with pytest.raises(ValueError, match="read-only"):
        history.counts[0] = 99


def test_choosing_an_effort_puts_it_first():
    history = History.from_counts([1, 2], [3, 1], [Effort("hours", [2, 5]), Effort("cases", [10, 30])])
    assert history.with_effort("cases").effort.tolist() == [10, 30]
    assert history.with_effort("cases") != history


@pytest.mark.parametrize(
    ("timeline", "t", "day"),
    [
        (Timeline("week", date(2025, 1, 6), "day", 7), 1, date(2025, 1, 12)),
        (Timeline("week", date(2025, 1, 6), "day", 7), 30 / 7, date(2025, 2, 4)),
        (Timeline("working day", date(2025, 1, 9), "working_day"), 3, date(2025, 1, 13)),
        (Timeline("month", date(2024, 1, 1), "month"), 2, date(2024, 2, 29)),
        (Timeline("month", date(2025, 1, 15), "month"), 1 + 14 / 28, date(2025, 2, 28)),
        (Timeline("month", date(2025, 1, 31), "month"), 1, date(2025, 2, 27)),
        (Timeline("quarter", date(2025, 1, 1), "month", 3), 4, date(2025, 12, 31)),
    ],
)
def test_times_and_days_match_the_calendar(timeline, t, day):
    assert timeline.day_of(t) == day
    assert timeline.time_of(day) == pytest.approx(t)
