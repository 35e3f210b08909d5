"""Whether some data are a later state of others, or belong to another product."""

from collections import Counter
from datetime import date

import numpy as np

from srgm.app.analysis.record import Analysis
from srgm.data.fault_log import FACETS, FaultLog
from srgm.data.history import History
from srgm.data.timeline import Moment
from srgm.numerics.arrays import Array

# Triage moves some tickets to another component or severity, and a table's last counts get corrected.
_LEAST_SAME_DAYS, _LEAST_SAME_LABELS, _LEAST_SAME_COUNTS = 0.9, 0.7, 0.85


def ends_before(first: Moment, second: Moment) -> bool:
    """Compares two ends of data. A date and a plain number are in no order."""
    return isinstance(first, date) == isinstance(second, date) and first < second  # type: ignore[operator]


def are_same_faults(earlier: Analysis, later: Analysis) -> bool:
    """Tells whether `later`'s file has most of `earlier`'s faults, on the days that both cover."""
    if earlier.history.log is not None and isinstance(later.source, FaultLog):
        faults, tickets = earlier.history.log, later.source.unmapped or later.source
        facets = [name for name in FACETS if name in faults.facets and name in tickets.facets]
        return (
            _share_of_tickets(faults, tickets, []) >= _LEAST_SAME_DAYS
            and _share_of_tickets(faults, tickets, facets) >= _LEAST_SAME_LABELS
        )
    old, new = (it.source if isinstance(it.source, History) else it.history for it in (earlier, later))
    if bool(old.timeline.start) != bool(new.timeline.start):
        return False
    return _share_of_counts(old, new) >= _LEAST_SAME_COUNTS


def _share_of_tickets(old: FaultLog, new: FaultLog, facets: list[str]) -> float:
    """Gives the share of `old` that `new` has too, by day found and those labels."""

    def described(log: FaultLog) -> Counter[object]:
        labels = [log.facets[name] for name in facets]
        columns = [[each.sets[code] for code in each.codes] for each in labels]
        return Counter(zip(log.found.tolist(), *columns, strict=True))

    is_covered = (old.found >= new.found.min()) & (old.found <= np.datetime64(new.last_day))
    if not is_covered.any():
        return 0.0
    # Taking tickets puts their labels in one order.
    expected, present = described(old.take(is_covered)), described(new.take(np.arange(len(new))))
    return (expected & present).total() / expected.total()


def _share_of_counts(old: History, new: History) -> float:
    """Gives the share of faults on which two histories agree, in the longer periods of the two."""
    axes = [_ends(old), _ends(new)]
    first, last = max(each[0] for each in axes), min(each[-1] for each in axes)
    edges = min((each[(each >= first) & (each <= last)] for each in axes), key=len)
    counts = [
        np.diff(np.interp(edges, axis, np.append(0, history.cumulative)))
        for axis, history in zip(axes, (old, new), strict=True)
    ]
    most = max(each.sum() for each in counts)
    return float(np.minimum(*counts).sum() / most) if most else float(old == new)


def _ends(history: History) -> Array:
    """Gives the start and each later time, as days of the calendar or as the file's own numbers."""
    times, timeline = np.append(0, history.times), history.timeline
    if timeline.start:
        return (timeline.moments(times) - np.datetime64("1970-01-01")) / np.timedelta64(1, "D")
    return times + timeline.offset
