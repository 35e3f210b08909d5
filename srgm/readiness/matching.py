"""Finding the tickets of one export in another, whether or not their keys are at hand."""

from collections import defaultdict
from collections.abc import Hashable, Sequence

import numpy as np

from srgm.data.fault_log import FaultLog
from srgm.numerics.arrays import Indices

MISSING = -1
# What two tickets must have in common to be paired, in the order in which it is tried.
_LIKENESSES = (
    ("ids", "component", "severity", "status", "closed"),
    ("found", "component", "severity", "status", "closed"),
    ("ids", "component", "severity"),
    ("found", "component", "severity"),
    ("ids",),
    ("found", "component"),
)


def places_in(later: FaultLog, earlier: FaultLog) -> Indices:
    """Gives the place in `later` of each ticket of `earlier`, or MISSING.

    Keys decide where both logs have them. The other tickets are paired within their day found, the most
    alike first. Their ids alone would not do, since a ticket that leaves the export shifts those of its day.
    """
    places = np.full(len(earlier), MISSING, dtype=np.intp)
    sought, offered = np.argsort(earlier.ids), np.argsort(later.ids)
    if earlier.keys is not None and later.keys is not None:
        keyed = sought[earlier.keys[sought] != ""]
        places[keyed] = _paired(earlier.keys[keyed].tolist(), later.keys[offered].tolist(), offered)
        if all(later.keys):
            # A key that such an export lacks is that of a ticket that has left it.
            sought = sought[earlier.keys[sought] == ""]
    for names in _LIKENESSES:
        sought, offered = sought[places[sought] == MISSING], offered[~np.isin(offered, places)]
        if not (len(sought) and len(offered)):
            break
        shared = [name for name in names if all(getattr(log, name) is not None for log in (earlier, later))]
        descriptions = _described(earlier, sought, shared), _described(later, offered, shared)
        places[sought] = _paired(*descriptions, offered)
    return places


def _paired(sought: Sequence[Hashable], offered: Sequence[Hashable], places: Indices) -> list[int]:
    """Gives each description that is sought the place of the first equal one that is still on offer."""
    waiting: defaultdict[Hashable, list[int]] = defaultdict(list)
    for description, place in zip(offered[::-1], places[::-1].tolist(), strict=True):
        waiting[description].append(place)
    return [waiting[each].pop() if waiting.get(each) else MISSING for each in sought]


def _described(log: FaultLog, places: Indices, names: list[str]) -> list[Hashable]:
    columns = []
    for name in names:
        if labels := log.labels.get(name):
            sets = [frozenset(each) for each in labels.sets]
            columns.append([sets[code] for code in labels.codes[places].tolist()])
        else:
            columns.append(getattr(log, name)[places].tolist())
    return list(zip(*columns, strict=True))
