"""Signs that an export lacks tickets: a usual cap, or a filter on their state."""

import numpy as np

from srgm.messages import say
from srgm.numerics.arrays import Days, Mask
from srgm.reading.decisions import Decisions
from srgm.reading.formats.grid import Page
from srgm.reading.layouts.tickets.states import States
from srgm.reading.tables.table import RawTable

_CAPS = (30, 100, 250, 500, 1000, 2000, 5000, 10_000, 20_000)
# These are taken for caps only in an API's reply with the newest ticket first.
_PAGE_SIZES = (20, 25, 50, 200)
# With fewer tickets, or in less time, it may well be that none was closed, or all were.
_FEWEST_TICKETS, _FEWEST_DAYS = 10, 21
# The latest quarter of the history is thinned if it lacks this many faults, and this share of them.
_FEWEST_MISSING, _MISSING_SHARE = 3, 0.15


def doubt_completeness(
    table: RawTable, days: Days, states: States, faults: Mask, last: np.datetime64, decisions: Decisions
) -> None:
    signs = _capped(table, days), _only_open(days, states), _only_closed(days, states, faults, last)
    for sign in filter(None, signs):
        decisions.offer("complete", decisions.options.complete)
        if not decisions.options.complete:
            decisions.doubt(sign, {"No ticket is missing": {"complete": True}})


def _capped(table: RawTable, days: Days) -> str | None:
    steps = np.diff(days).astype(int)
    is_newest_first = np.all(steps <= 0) and steps.any()
    caps = _CAPS + _PAGE_SIZES if table.pages and is_newest_first else _CAPS
    pages = table.pages or (Page(len(table)),)
    # A page that says how much there is has been held against that already.
    are_full = all(page.size in caps and page.total is None and page.has_more is None for page in pages)
    if len(table.columns) == 1 or not are_full:
        return None
    return say("pages_capped" if len(pages) > 1 else "export_capped", size=pages[-1].size)


def _only_open(days: Days, states: States) -> str | None:
    if states.is_closed is None or states.is_closed.any() or len(days) < _FEWEST_TICKETS:
        return None
    expects_closures = states.columns.status and states.columns.closed is not None
    return say("only_open") if expects_closures or np.ptp(days).astype(int) >= _FEWEST_DAYS else None


def _only_closed(days: Days, states: States, faults: Mask, last: np.datetime64) -> str | None:
    """A doubt if every ticket is closed, though closing takes so long that the latest would not be."""
    if states.is_closed is None or not states.is_closed.all():
        return None
    closed = np.where(np.isnat(states.closed), states.columns.updated, states.closed)
    has_both_days = faults & ~np.isnat(closed)
    found, closed = days[has_both_days], closed[has_both_days]
    if len(found) < _FEWEST_TICKETS:
        return None
    # The older tickets show how long closing takes, and so how many of each age would still have been open.
    is_older = found <= np.sort(found)[len(found) // 2]
    delays = np.sort((closed - found)[is_older])
    latest_days = np.arange(last - (last - found.min()) // 4, last + np.timedelta64(1, "D"))
    ages = max(closed.max(), last) - latest_days
    share_closed = np.searchsorted(delays, ages, side="right").mean() / len(delays)
    came = np.sum(found >= latest_days[0])
    are_few_missing = came * (1 - share_closed) < _FEWEST_MISSING * share_closed
    return None if share_closed > 1 - _MISSING_SHARE or are_few_missing else say("only_closed")
