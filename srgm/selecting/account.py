"""Where every row of the files went. It is worked out from the present mapping and selection."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from srgm.data.fault_log import FaultLog
from srgm.data.history import History
from srgm.data.ledger import Cells
from srgm.data.mapping import COUNTED
from srgm.data.selection import Selection
from srgm.messages import Message, say
from srgm.numerics.arrays import Mask
from srgm.selecting.selection import part_of
from srgm.selecting.versions import release_of

_ASIDE_PHRASES = {
    "no type": "group_no_type",
    "no bug label": "group_no_bug_label",
    "mixed type": "group_mixed_type",
    "no date": "group_no_date",
    "listed twice": "group_listed_twice",
    "filtered severity": "group_filtered_severity",
    "filtered blank": "group_filtered_blank",
}


class Entry(NamedTuple):
    """Some rows with one fate. The label quotes no cell."""

    label: str
    size: int
    # Where they stand in the file, and the rows themselves, as far as they are still at hand.
    rows: str = ""
    cells: Callable[[], Cells] | None = None


class Account(NamedTuple):
    """`counted` and the entries that are `left_out` add up to `rows`."""

    rows: int
    counted: Entry
    left_out: tuple[Entry, ...]


def set_aside(name: str) -> Message:
    """What the tickets in one of `mapping.ASIDES` have in common, to follow "3 tickets"."""
    return say(_ASIDE_PHRASES[name])


def account_of(history: History) -> Account | None:
    """None for a table that came from no file. Tickets without a ledger account only for themselves."""
    source = history.source
    ledger = None if source is None else source.ledger
    dropped = [Entry(it.label, it.count, it.rows, it.cells) for it in ledger.left_out] if ledger else []
    if not isinstance(source, FaultLog) or history.selection is None:
        if ledger is None:
            return None
        return Account(ledger.rows, Entry(say("account_counted"), ledger.kept), tuple(dropped))
    tickets = source.unmapped or source
    entries = []
    remaining = np.ones(len(tickets), dtype=bool)
    for label, rows in _reasons(source, history, history.selection):
        if (own := rows & remaining).any():
            entries.append(_entry(label, tickets, own))
            remaining &= ~own
    counted = _entry(say("account_counted"), tickets, remaining)
    return Account(ledger.rows if ledger else len(tickets), counted, (*dropped, *entries))


def _reasons(log: FaultLog, history: History, selection: Selection) -> Iterator[tuple[Message, Mask]]:
    """Why tickets do not count, the weightiest reason first. The last takes in all that do not."""
    tickets = log.unmapped or log
    if tickets.status:
        yield say("account_rejected"), tickets.status.meant(tickets.statuses, "open") == "rejected"
    if tickets.kind:
        yield say("account_other_types"), tickets.kind.meant(tickets.types, "fault") == "other"
    for name in filter(None, tickets.aside.sizes) if tickets.aside else ():
        if tickets.aside and log.word_on(name) != COUNTED:
            yield say("tickets_set_aside", which=set_aside(name)), tickets.aside.having([name])
    used = [each.ids for each in (history.log, history.discovered) if each is not None]
    unused = ~np.isin(tickets.ids, np.concatenate(used))
    release = release_of(tickets, selection.version)
    yield say("account_after_end"), unused & (tickets.found > np.datetime64(history.last_day))
    yield say("account_unversioned"), unused & release.unversioned
    yield say("account_other_versions"), unused & ~(release.found | release.holding)
    yield say("account_other_parts"), unused & ~part_of(tickets, selection)
    yield say("account_deferred"), unused


def _entry(label: str, tickets: FaultLog, rows: Mask) -> Entry:
    return Entry(label, int(rows.sum()), cells=partial(_cells, tickets, rows))


def _cells(tickets: FaultLog, rows: Mask) -> Cells:
    chosen = tickets.take(rows)
    names = {"Key": chosen.keys, "Title": chosen.titles}
    cells = {heading: texts.tolist() for heading, texts in names.items() if texts is not None}
    cells["Found"] = np.datetime_as_string(chosen.found).tolist()
    if chosen.aside:
        # Their day in the log only stands in for one.
        cells["Found"] = np.where(chosen.aside.having(["no date"]), "", cells["Found"]).tolist()
    for name in ("status", "severity", "component", "version", "due"):
        if labels := chosen.labels.get(name):
            cells[name.capitalize()] = [", ".join(labels.sets[code]) for code in labels.codes]
    return cells
