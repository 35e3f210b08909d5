"""Finding the tickets of one export in another, whether or not their keys are at hand."""

from collections import defaultdict, deque
from collections.abc import Hashable, Iterator, Sequence

import numpy as np

from srgm.fault_log import FaultLog
from srgm.numerics.arrays import Indices

MISSING = -1


def places_in(later: FaultLog, earlier: FaultLog) -> Indices:
    """Gives the place in `later` of each ticket of `earlier`, or MISSING.

    Keys decide where both logs have them. The other tickets are paired within their day found, the most
    alike first. Their ids alone would not do, since a ticket that leaves the export shifts those of its day.
    """
    places = np.full(len(earlier), MISSING, dtype=np.intp)
    is_free = np.ones(len(later), dtype=bool)
    is_sought = np.ones(len(earlier), dtype=bool)
    by_id = np.argsort(later.ids), np.argsort(earlier.ids)
    for step, (there, here) in enumerate(_descriptions(later, earlier)):
        waiting: defaultdict[Hashable, deque[int]] = defaultdict(deque)
        for place in by_id[0][is_free[by_id[0]]].tolist():
            waiting[there[place]].append(place)
        for place in by_id[1][is_sought[by_id[1]]].tolist():
            if here[place] and (candidates := waiting.get(here[place])):
                places[place] = candidates.popleft()
        is_free[places[places != MISSING]] = False
        is_sought &= places == MISSING
        if step == 0 and all(there):
            # A key that is in a fully keyed export nowhere is of a ticket that has left it.
            is_sought &= ~np.array(here, dtype=bool)
    return places


def _descriptions(*logs: FaultLog) -> Iterator[list[Sequence[Hashable]]]:
    """Describes the tickets of each log, first by their keys, and then in ever less detail."""
    yield [[""] * len(log) if log.keys is None else log.keys.tolist() for log in logs]
    columns = [_columns(log) for log in logs]
    for names in (
        ("ids", "component", "severity", "status", "closed"),
        ("found", "component", "severity", "status", "closed"),
        ("ids", "component", "severity"),
        ("found", "component", "severity"),
        ("ids",),
        ("found", "component"),
    ):
        shared = [name for name in names if all(name in each for each in columns)]
        yield [list(zip(*(each[name] for name in shared), strict=True)) for each in columns]


def _columns(log: FaultLog) -> dict[str, list[Hashable]]:
    columns: dict[str, list[Hashable]] = {"ids": log.ids.tolist(), "found": log.found.tolist()}
    if log.closed is not None:
        columns["closed"] = log.closed.tolist()
    for name, labels in log.labels.items():
        sets = [frozenset(each) for each in labels.sets]
        columns[name] = [sets[code] for code in labels.codes.tolist()]
    return columns
