"""Which faults hold a release."""

from typing import NamedTuple

import numpy as np

from srgm.data.fault_log import FaultLog
from srgm.data.version_names import Version, belonging_to, newest_first
from srgm.numerics.arrays import DAY, Mask

# The release under test is the one with the most faults in the latest days.
_LATEST_DAYS = 28


class Release(NamedTuple):
    """Masks over a log."""

    found: Mask
    holding: Mask
    moved: Mask
    unversioned: Mask


def release_of(log: FaultLog, names: tuple[str, ...]) -> Release:
    """Pick the faults that hold a release.

    A fault holds a release if it is due in it, or affects it and is not due later.
    """
    nothing = np.zeros(len(log), dtype=bool)
    if log.version is None or not names:
        return Release(~nothing, ~nothing, nothing, nothing)
    found, due, chosen = log.version.having(names), log.due or log.version, [*map(Version.of, names)]
    later = due.where(
        lambda labels: labels and all(Version.of(label).is_later(each) for label in labels for each in chosen)
    )
    unversioned = log.version.having([""]) & due.having([""])
    affects, due_here = (each.having(belonging_to(names, each.sizes)) for each in (log.version, due))
    if log.due is None:
        return Release(found, affects, later & log.due_only, unversioned)
    return Release(found, due_here | (affects & ~later), affects & later, unversioned)


def releases_in(log: FaultLog) -> list[str]:
    """The release under test, then the others, newest first. Their builds are left out."""
    if log.version is None:
        return []
    names = {
        name
        for labels in log.version.sets
        for name in labels
        if not any(name.startswith(f"{other}.") for other in labels)
    }
    lately = log.version.take(log.found > log.found.max() - _LATEST_DAYS * DAY).sizes
    ordered = newest_first(names)
    tested = max(ordered, key=lambda name: lately.get(name, 0), default=None)
    return sorted(ordered, key=lambda name: name != tested)
