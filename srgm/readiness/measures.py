"""What each criterion counts: today, and in every future."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

import numpy as np

from srgm.data.history import History
from srgm.forecasting.closing import left_out_of_pace, severities_of, week_of
from srgm.forecasting.futures import Futures, why_open_is_unknown
from srgm.forecasting.shares import filters_of, sets_having
from srgm.messages import Refusal, say
from srgm.numerics.arrays import DAY, Array, Days, Mask
from srgm.readiness.criteria import Criteria
from srgm.readiness.outlook import fixed_so_far
from srgm.readiness.testing import shares_at, shares_now
from srgm.reading.layouts.severities import fits_scale

Kind = Literal["open_by_severity", "open", "new_per_week", "tests_run", "pass_rate"]
OF_OPEN: tuple[Kind, ...] = ("open_by_severity", "open")
# These are in per cent, and their limit is the least that will do.
OF_TESTS: tuple[Kind, ...] = ("tests_run", "pass_rate")

# The present pace of fixing is that of the last few weeks.
PACE_WEEKS = 4


@dataclass(frozen=True)
class Measure:
    kind: Kind
    limit: float
    now: float | None
    # Why the data cannot foretell it.
    missing: str | None = None
    severities: tuple[str, ...] = ()
    unknown: tuple[str, ...] = ()
    # Of a limit on open faults: which of the futures' classes of severity it counts.
    classes: tuple[int, ...] = ()

    def at(self, futures: Futures, t: float) -> Array:
        """The measure's value at time t in each future."""
        history = futures.history
        if self.classes:
            return futures.open_at(t)[list(self.classes)].sum(axis=0)
        if t > history.end and self.kind == "new_per_week":
            start = futures.start_of_week(t)
            return found_since(history, start) + futures.found_between(start, t).sum(axis=0)
        if t > history.end and self.kind in OF_TESTS:
            return shares_at(history, t)[OF_TESTS.index(self.kind)]
        return np.array([self.now], dtype=float)

    def holds(self, futures: Futures, t: float) -> Mask:
        values = self.at(futures, t)
        return values >= self.limit - 1e-9 if self.kind in OF_TESTS else values <= self.limit + 1e-9

    def missing_at(self, history: History, t: float) -> str | None:
        return None if self.now is not None and t <= history.end else self.missing


def measures_of(history: History, criteria: Criteria, known_severities: Iterable[str] = ()) -> list[Measure]:
    # No Blocker yet is good news, and no reason to refuse a limit on them.
    named = (name for names, _ in criteria.max_open_by_severity for name in names)
    scale = () if filters_of(history).get("severity") else history.severities
    known = (*(name for name in named if fits_scale(name, scale)), *known_severities)
    measures = [_by_severity(history, *each, known) for each in criteria.max_open_by_severity]
    if criteria.max_open is not None:
        now = history.open_now
        every = tuple(range(len(severities_of(history.release))))
        measures.append(Measure("open", criteria.max_open, now, why_open_is_unknown(history), classes=every))
    if criteria.max_new_per_week is not None:
        measures.append(Measure("new_per_week", criteria.max_new_per_week, new_last_week(history)))
    least = criteria.min_tests_run, criteria.min_pass_rate
    for kind, limit, (share, missing) in zip(OF_TESTS, least, shares_now(history), strict=True):
        if limit is not None:
            measures.append(Measure(kind, limit, share, missing))
    return measures


def _by_severity(history: History, names: tuple[str, ...], limit: int, known: tuple[str, ...]) -> Measure:
    log, classes = history.log, severities_of(history.release)
    labels = None if log is None else log.severity
    present = list(labels.sizes if labels else dict(history.by_severity))
    filtered = filters_of(history).get("severity")
    spelled = {name.casefold(): name for name in (*known, *(filtered or history.severities), *present)}
    unknown = tuple(name for name in names if name.casefold() not in spelled) if labels or present else ()
    if unknown == names:
        raise Refusal(say("no_such_severity", names=names, known=list(spelled.values())))
    names = tuple(dict.fromkeys(spelled.get(name.casefold(), name) for name in names))
    now, missing, rows = None, why_open_is_unknown(history), []
    if not (labels or present):
        missing = say("severities_unknown")
    elif log is None or labels is None or log.closed is None:
        missing = missing or say("open_by_severity_unknown")
    elif filtered and (hidden := [it for it in names if it.casefold() not in map(str.casefold, filtered)]):
        # A severity that the filter leaves out must not pass for one with no fault open.
        missing = say("severity_hidden", names=hidden)
    else:
        now = log.open_among(names)
        if len(classes) == 1:
            missing = say("severities_too_many", n=len(history.severities or labels.sets))
        else:
            rows = np.flatnonzero(sets_having(classes, set(names) - set(unknown))).tolist()
    return Measure("open_by_severity", limit, now, missing, names, unknown, tuple(rows))


def found_since(history: History, t: float) -> float:
    """Count the faults found from t to the end. A table's period that t falls in counts in proportion."""
    if t >= history.end * (1 - 1e-9):
        return 0
    if history.counts is None:
        return int(np.sum(history.times > t))
    if history.discovered and history.timeline.start:
        return _dated_after(history, history.discovered.found, t)
    before = history.value_at(t, history.cumulative)
    return round(history.total - float(before), 6)


def _dated_after(history: History, days: Days, t: float) -> int:
    """Count the days that come after time t.

    Where time stands still at t, as at a weekend, the calendar decides: a week is the last seven days.
    """
    span = round(7 * (history.end - t) / week_of(history).length)
    recent = days > np.datetime64(history.last_day) - span * DAY
    if history.timeline.step == "month":
        return int(recent.sum())
    return int(np.sum(history.timeline.times_of(days) > t + np.where(recent, -1e-9, 1e-9)))


def new_last_week(history: History) -> float:
    """Count the last week's new faults. A history shorter than a week gives its rate."""
    week = week_of(history).length
    if history.end < week * (1 - 1e-9):
        return history.total * week / history.end
    return found_since(history, history.end - week)


def fixes_lately(history: History, severities: tuple[str, ...] = ()) -> float | None:
    """Faults closed a week: of those severities, or of all."""
    log, week = history.log, week_of(history).length
    fixed, span = fixed_so_far(history), min(PACE_WEEKS * week, history.end)
    if fixed is None:
        return None
    if log is None or log.closed is None:
        before = history.value_at(history.end - span, fixed)
        return max(float(fixed[-1] - before), 0) * week / span
    closed = ~np.isnat(log.closed)
    dated = closed if log.undated is None else closed & ~log.undated
    chosen = dated & log.severity.having(severities) if severities and log.severity else dated
    lately = _dated_after(history, log.closed[chosen & ~left_out_of_pace(history)], history.end - span)
    return float(lately * closed.sum() / max(dated.sum(), 1) * week / span)
