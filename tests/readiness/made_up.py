"""Small made-up projects for the tests of readiness."""

from datetime import date, timedelta
from functools import cache
from pathlib import Path

import numpy as np

import srgm
from srgm.data.fault_log import FaultLog, Labels
from srgm.data.selection import Selection
from srgm.selecting.select import select

SAMPLE = Path(srgm.__file__).parent / "samples" / "tracker.csv"
MONDAY = date(2024, 1, 1)


@cache
def tracker(**options):
    return srgm.read(SAMPLE, **options)


def tickets(found, closed, days, undated=None, selection=None, **facets):
    """Days are numbered from 0, and the export is made on the last of `days`."""
    first = np.datetime64(MONDAY)
    log = FaultLog(
        first + np.asarray(found).astype(int),
        date(9000, 1, 1),
        None if closed is None else first + np.asarray(closed).astype(int),
        undated,
        **{name: Labels.of(str(each).split("+") for each in values) for name, values in facets.items()},
    )
    chosen = {"start": MONDAY, "period": "week"} | (selection or {})
    return select(log.as_of(MONDAY + timedelta(days - 1)), Selection(**chosen))


def arriving(per_week):
    """In place of `Forecast.draws`: a Poisson stream at a known rate."""
    return lambda edges, size: np.random.default_rng(0).poisson(
        per_week * np.diff(edges), (size, len(edges) - 1)
    )
