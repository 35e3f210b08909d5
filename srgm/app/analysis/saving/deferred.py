"""Formats 2 and 3 told a deferred ticket by its place among the open ones like it. This finds its id."""

from collections import Counter
from dataclasses import dataclass
from datetime import date

import numpy as np

from srgm.app.analysis.record import Analysis
from srgm.app.analysis.saving.typed import Document, setting


@dataclass(frozen=True)
class Mark:
    found: date
    severity: tuple[str, ...]
    component: tuple[str, ...]
    place: int


def without_marks(content: Document) -> tuple[Document, tuple[Mark, ...]]:
    """Takes the marks out of a document that has any."""
    status = setting(content, "status", dict, {})
    levers = setting(status, "levers", dict, {})
    if not any(isinstance(each, dict) for each in setting(levers, "tickets", list, [])):
        return content, ()
    unmarked = content | {"status": status | {"levers": levers | {"tickets": []}}}
    return unmarked, setting(levers, "tickets", tuple[Mark, ...])


def deferring(analysis: Analysis, marks: tuple[Mark, ...]) -> Analysis:
    """Defers the tickets that have those marks."""
    log = analysis.history.release.log if marks else None
    if log is None or log.closed is None:
        return analysis
    still_open, alike, ids = log.take(np.isnat(log.closed)), Counter[object](), []
    for place, id in enumerate(still_open.ids.tolist()):
        labels = (still_open.severity, still_open.component)
        severity, component = (each.sets[each.codes[place]] if each else () for each in labels)
        about = still_open.found[place].item(), severity, component
        if Mark(*about, alike[about]) in marks:
            ids.append(id)
        alike[about] += 1
    return analysis.set("status.levers.tickets", tuple(ids))
