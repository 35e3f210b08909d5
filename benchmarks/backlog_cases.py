"""Real projects cut short, with what came next, from a folder with tickets.csv, periods.csv and index.csv."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date, timedelta
from pathlib import Path

import numpy as np
import pandas as pd

from srgm import History
from srgm.data.fault_log import NEVER, FaultLog, Labels
from srgm.data.selection import Selection
from srgm.data.timeline import Timeline
from srgm.selecting.select import select

WEEKS = (13, 20, 26, 39, 52)
SEVERE = ("blocker", "critical")
_MONDAY = date(2024, 1, 1)
FIRST_DAY = np.datetime64(_MONDAY)
_LEAST_FAULTS = 20


@dataclass(frozen=True)
class Case:
    project: str
    past: History
    until: int
    # The faults open at `until`.
    open: int
    # The tickets as they stood at `until`.
    later: FaultLog | None = None


def ticket_cases(folder: Path, reach: float = 0.25) -> Iterator[Case]:
    """`reach` is how far ahead, in lengths of the history so far."""
    projects = pd.read_csv(folder / "index.csv").set_index("history").project
    weeks = pd.read_csv(folder / "periods.csv").groupby("history").size()
    for name, rows in pd.read_csv(folder / "tickets.csv").groupby("history"):
        found = FIRST_DAY + rows.found_day.to_numpy()
        closed = np.maximum(FIRST_DAY + rows.closed_day.fillna(0).to_numpy(int), found)
        log = FaultLog(
            found,
            date.max,
            np.where(rows.closed_day.isna(), NEVER, closed),
            severity=Labels.of([each] if each else [] for each in rows.severity.fillna("")),
            component=Labels.of([each] if each else [] for each in rows.component.fillna("")),
        )
        for age in WEEKS:
            until = age + round(age * reach)
            if until <= weeks[name] and np.sum(rows.found_day < 7 * age) >= _LEAST_FAULTS:
                yield case_of(projects[name], log, age, until)


def case_of(project: str, log: FaultLog, age: int, until: int) -> Case:
    known, later = (log.as_of(_MONDAY + timedelta(7 * week - 1)) for week in (age, until))
    assert later.closed is not None
    past = select(known, Selection(period="week", start=_MONDAY))
    return Case(project, past, until, int(np.isnat(later.closed).sum()), later)


def table_cases(folder: Path) -> Iterator[Case]:
    """The histories that count their fixes each week."""
    index = pd.read_csv(folder / "index.csv").set_index("history")
    for name, rows in pd.read_csv(folder / "periods.csv").dropna(subset="fixed").groupby("history"):
        found, still_open = rows.faults.to_numpy(), (rows.faults - rows.fixed).cumsum().to_numpy(float)
        for age in WEEKS:
            until = age + round(age / 4)
            if until <= len(rows) and found[:age].sum() >= _LEAST_FAULTS and still_open.min() >= 0:
                past = History.from_counts(
                    np.arange(1, age + 1), found[:age], timeline=Timeline(index.unit[name])
                )
                past = replace(past, open=still_open[:age])
                yield Case(index.project[name], past, until, int(still_open[until - 1]))
