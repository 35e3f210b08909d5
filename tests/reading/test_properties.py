"""A history reads back the same from any form, and no input gives anything but a History or a ReadError."""

import csv
import io
from datetime import date, timedelta
from itertools import accumulate
from pathlib import Path

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from srgm.data.history import History
from srgm.reading import ReadError, ReadOptions, interpret, read
from srgm.reading.options import DATE_ORDERS, DELIMITERS, LAYOUTS, PERIODS, TIME_MARKS

SEEDED = settings(derandomize=True, database=None, deadline=None, suppress_health_check=list(HealthCheck))
UPLOADS = [
    p.read_bytes() for p in sorted(Path(__file__).with_name("uploads").iterdir()) if p.suffix != ".xlsx"
]

days = st.dates(date(1995, 1, 1), date(2040, 1, 1))
date_formats = st.sampled_from(["%Y-%m-%d", "%Y/%m/%d 09:30", "%d.%m.%Y", "%d/%b/%y 4:05 PM", "%B %d, %Y"])


@st.composite
def saved(draw, rows):
    """The bytes of `rows` in one of the ways that programs save a table."""
    delimiter = draw(st.sampled_from(",;\t"))
    if delimiter == ";":
        rows = [
            [str(cell).replace(".", ",") if isinstance(cell, float) else cell for cell in row] for row in rows
        ]
    above = draw(st.sampled_from([[], [["System test, release 4"], []], [[], ["Project", "Kestrel"], []]]))
    indent = [""] * draw(st.integers(0, 1))
    case = draw(st.sampled_from([str, str.upper, str.lower]))
    text = io.StringIO()
    writer = csv.writer(
        text,
        delimiter=delimiter,
        quoting=draw(st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL])),
        lineterminator=draw(st.sampled_from(["\n", "\r\n"])),
    )
    writer.writerows(indent + list(row) for row in [*above, map(case, rows[0]), *rows[1:]])
    return text.getvalue().encode(draw(st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp932"])))


@settings(SEEDED, max_examples=100)
@given(st.data(), st.lists(st.tuples(st.integers(0, 3000), st.integers(1, 99)), min_size=3, max_size=12))
def test_counts_read_back(data, periods):
    counts, hours = [count for count, _ in periods], [quarters / 4 for _, quarters in periods]
    first, start, spelling = data.draw(st.integers(1, 30)), data.draw(days), data.draw(date_formats)
    label = data.draw(
        st.sampled_from(
            [
                lambda n: first + n,
                lambda n: f"W{first + n:02}",
                lambda n: (start + timedelta(weeks=n)).strftime(spelling),
            ]
        )
    )
    names, faults, effort = data.draw(
        st.sampled_from(
            [
                (["Week", "New defects", "Hours per week"], counts, hours),
                (["Week", "Cumulative faults", "Cumulative hours"], accumulate(counts), accumulate(hours)),
                (["週", "新規バグ数", "累積工数"], counts, accumulate(hours)),
            ]
        )
    )
    rows = list(zip(map(label, range(len(counts))), faults, effort, strict=True))
    rows += [(label(len(counts)), "", "")] * data.draw(st.integers(0, 1))
    order = data.draw(st.permutations(range(3)))
    rows = [[row[at] for at in order] for row in [names, *rows[:: data.draw(st.sampled_from([1, -1]))]]]
    history = read(data.draw(saved(rows)))
    assert history.counts.tolist() == counts
    assert history.times.tolist() == list(range(1, len(counts) + 1))
    assert history.effort.tolist() == list(accumulate(hours))


@settings(SEEDED, max_examples=80)
@given(st.data(), st.lists(st.integers(0, 40_000).map(lambda n: n / 4), min_size=2, max_size=12).filter(any))
def test_failure_times_read_back(data, gaps):
    times = list(accumulate(gaps))
    columns = {"FN": range(1, len(gaps) + 1), "IF": gaps, "FT": times}
    columns |= {"time": gaps, "fault": [0] * len(gaps), "indicator": [1] * len(gaps)}
    names = data.draw(
        st.sampled_from(
            [["FN", "IF", "FT"], ["FN", "IF"], ["FN", "FT"], ["time", "fault", "indicator"]]
        ).flatmap(st.permutations)
    )
    history = read(data.draw(saved([names, *zip(*(columns[name] for name in names), strict=True)])))
    assert (history.times.tolist(), history.counts) == (times, None)


@settings(SEEDED, max_examples=80)
@given(st.data(), days, date_formats, st.lists(st.tuples(st.integers(0, 69), st.booleans()), max_size=25))
def test_tickets_read_back(data, start, spelling, others):
    tickets = data.draw(st.permutations([(0, True), (69, True), *others]))
    titles = st.sampled_from(["Crash", 'Says "no", twice', "1; 2; 3", "Steps:\n1\t2\n3,4"])
    rows = [
        [number, data.draw(titles), "Bug" if is_bug else "Task", (start + timedelta(day)).strftime(spelling)]
        for number, (day, is_bug) in enumerate(tickets)
    ]
    history = read(data.draw(saved([["ID", "Title", "Type", "Created"], *rows])), period="week")
    weeks = [day // 7 for day, is_bug in tickets if is_bug]
    assert history.counts.tolist() == [weeks.count(week) for week in range(10)]
    assert history.timeline.start == start


CELLS = [
    "",
    "0",
    "1",
    "2",
    "3",
    "7",
    "-1",
    "2,5",
    "1.234",
    "1e999",
    "50%",
    "x",
    "n/a",
    "Total",
    "W07",
    '"',
    "²",
]
CELLS += ["2025-01-06", "2025-01-13", "2025-02-28", "03/04/25", "0001-01-01", "9999-12-31", "Jan-25", "45663"]
NAMES = [
    "",
    "week",
    "time",
    "date",
    "created",
    "fault",
    "cumulative bugs",
    "indicator",
    "FN",
    "IF",
    "FT",
    "id",
]
NAMES += ["hours", "coverage", "type", "labels", "status"]


@st.composite
def jumbled_tables(draw):
    names = draw(st.lists(st.sampled_from(NAMES), min_size=1, max_size=4))
    pools = [st.sampled_from(draw(st.lists(st.sampled_from(CELLS), min_size=1, max_size=4))) for _ in names]
    rows = [names, *draw(st.lists(st.tuples(*pools), max_size=6))]
    return "\n".join(map(draw(st.sampled_from(",;\t ")).join, rows)).encode()


@st.composite
def damaged_uploads(draw):
    data = draw(st.sampled_from(UPLOADS))[:600]
    at = draw(st.integers(0, len(data)))
    patch = draw(st.binary(max_size=4) | st.sampled_from(CELLS).map(str.encode))
    return data[:at] + patch + data[at + draw(st.integers(0, 20)) :]


moments = st.dates() | days | st.floats(-1e14, 1e14) | st.integers(-1, 9)
columns = st.lists(st.sampled_from(NAMES[1:]), max_size=2)
OPTIONS = {
    "layout": st.sampled_from(LAYOUTS),
    "period": st.sampled_from(PERIODS),
    "delimiter": st.sampled_from(DELIMITERS),
    "date_order": st.sampled_from(DATE_ORDERS),
    "time_marks": st.sampled_from(TIME_MARKS),
    "time_column": st.sampled_from(NAMES[1:]),
    "count_columns": columns,
    "effort_columns": columns,
    "header_row": st.integers(0, 4),
    "across": st.booleans(),
    "cumulative": st.booleans(),
    "exclude": st.sampled_from(["type=x", "week=1"]),
    "start": moments,
    "end": moments,
}
some_options = st.lists(st.sampled_from(list(OPTIONS)), max_size=2).flatmap(
    lambda chosen: st.builds(ReadOptions, **{option: OPTIONS[option] for option in chosen})
)


@pytest.mark.parametrize(
    "files", [st.binary(), jumbled_tables(), damaged_uploads()], ids=["bytes", "cells", "damage"]
)
@settings(SEEDED, max_examples=150)
@given(data=st.data(), options=some_options)
def test_anything_gives_a_history_or_a_read_error(files, data, options):
    reading = interpret(data.draw(files), options)
    assert isinstance(reading.history, History) != isinstance(reading.error, ReadError)
