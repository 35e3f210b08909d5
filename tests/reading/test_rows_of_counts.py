"""Tables of counts in which a row, a column or a series could be mistaken."""

from itertools import accumulate

import pytest

from srgm.reading import ReadError, read
from tests.reading.test_results import DAYS, csv, results

FAULTS = [12, 15, 9, 8, 5, 4, 2]


def weeks(odd_row):
    rows = [f"{week},{faults}" for week, faults in enumerate(FAULTS, 1)]
    return "\n".join(["Week,Faults", *rows[:3], odd_row, *rows[4:]]).encode()


@pytest.mark.parametrize("row", ["4;8", "4 8", "4\t8", "4: 8", "4|8"])
def test_a_row_with_another_separator_counts(row):
    history = read(weeks(row))
    assert (history.counts.tolist(), history.doubts) == (FAULTS, ())


@pytest.mark.parametrize("row", ["4;8;40", "Week 4 8", ",4;8"])
def test_any_other_row_of_numbers_is_doubted_until_the_user_calls_it_a_note(row):
    (doubt,) = read(weeks(row)).doubts
    assert doubt.kind == "note_with_numbers"
    assert not read(weeks(row), **doubt.remedies[0].options).doubts


def test_a_note_may_name_a_number():
    assert not read(weeks("4,8\nBuild 12 came 2 days late")).doubts


def test_running_totals_of_two_releases_are_not_added():
    rows = [(name, *row) for name in ("1.0", "1.1", "2.0") for row in enumerate(accumulate(FAULTS), 1)]
    table = csv("Release,Week,Defects", rows)
    with pytest.raises(ReadError) as refusal:
        read(table, only={"Release": ["1.1", "2.0"]})
    assert (refusal.value.kind, refusal.value.choices) == ("several_series", ("Release=1.1", "Release=2.0"))
    assert read(table, only="Release=1.1").counts.tolist() == FAULTS


@pytest.mark.parametrize("name", ["defect_record_key", "Defect record"])
def test_keys_are_not_added_up(name):
    rows = [(5000 + 37 * n % 211, DAYS[n // 3]) for n in range(60)]
    assert read(csv(f"{name},Date", rows)).total == 60


def test_a_spreadsheets_day_numbers_under_week_are_dates():
    history = read(csv("Week,Faults", zip(range(46272, 46320, 7), FAULTS, strict=True)))
    assert (history.end, str(history.timeline.start)) == (7, "2026-09-07")


def test_a_log_of_tests_is_no_log_of_faults_until_the_user_says_which_rows_count():
    log = csv("id,test_case_id,executed_at,result", [(n, *row) for n, row in enumerate(results())])
    (doubt,) = read(log).doubts
    settled = [read(log, **remedy.options) for remedy in doubt.remedies]
    assert [(each.total, each.doubts) for each in settled] == [(15, ()), (60, ())]
