"""Histories with known answers."""

import json
from datetime import date
from functools import cache
from pathlib import Path

import numpy as np
from scipy import stats

import srgm
from srgm.app.analysis.choices import StatusChoices
from srgm.app.analysis.record import Analysis
from srgm.data.selection import Selection
from srgm.reading import interpret

DATA = Path(__file__).parent / "data"
OHBA_TOTALS = [15, 44, 66, 103, 105, 110, 146, 175, 179, 206, 233, 255, 276, 298, 304, 311, 320, 325, 328]
OHBA = srgm.sample("ohba")
NTDS = srgm.sample("ntds")
WEEKLY_HOURS = DATA / "weekly_hours.csv"
EXPORT, NEXT_EXPORT = (DATA / "weekly" / f"jira-2026-12-{day}.csv" for day in (18, 25))


@cache
def source_of(file):
    return interpret(file if isinstance(file, bytes) else file.read_bytes()).source


def weekly_hours():
    """Made up: 203 faults in 22 weeks, found mostly by 1,109 hours of testing."""
    return srgm.read(WEEKLY_HOURS)


def weekly_job():
    """Version 4.2 ships on 29 January: no open Blocker or Critical, 15 open and 5 new a week at most."""
    criteria = StatusChoices(date(2027, 1, 29), 15, ((("Blocker", "Critical"), 0),), 5.0)
    return Analysis.of(source_of(EXPORT), EXPORT.name, selection=Selection(("4.2",))).set("status", criteria)


def weekly(*counts, effort=None):
    return srgm.History.from_counts(
        np.arange(1, len(counts) + 1), counts, effort, timeline=srgm.Timeline("week")
    )


def loglik_of(curve, history):
    """By the textbook formulas, from nothing but the curve."""
    if history.counts is None:
        return np.log(curve.intensity(history.times)).sum() - curve.mean(history.end)
    return stats.poisson.logpmf(history.counts, np.diff(curve.mean(history.times), prepend=0)).sum()


@cache
def real_histories():
    def history(entry):
        if "counts" not in entry:
            return srgm.History.from_times(entry["times"], entry["end"])
        efforts = [
            srgm.Effort(name, values, name == "coverage") for name, values in entry.get("efforts", {}).items()
        ]
        return srgm.History.from_counts(entry["times"], entry["counts"], efforts)

    return {name: history(entry) for name, entry in json.loads((DATA / "histories.json").read_text()).items()}


AWKWARD = {
    "rising": weekly(1, 2, 3, 5, 8, 12, effort=[1, 2, 4, 5, 8, 9]),
    "flat": weekly(5, 5, 5, 5, 5, 5, 5, 5, effort=[1, 2, 3, 4, 5, 6, 7, 8]),
    "all at once": weekly(9, 0, 0, 0, 0, effort=[0.2, 0.4, 0.5, 0.5, 0.6]),
    "all at the end": weekly(0, 0, 0, 7, effort=[0, 0, 0, 0]),
    "sparse": weekly(1, 0, 1, 0, effort=[0, 1, 1, 3]),
    "one period": weekly(4, effort=[2]),
    "no faults": weekly(0, 0, 0, effort=[1, 2, 3]),
    "failure at zero": srgm.History.from_times([0, 2, 3, 7, 12, 20, 41], 60),
    "one failure": srgm.History.from_times([5]),
    "no failures": srgm.History.from_times([], 10),
}
