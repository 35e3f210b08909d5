"""One row a ticket, to a fault log.

Every row ends in one of two places. With evidence that it is no fault of the user's, it goes to the ledger.
Otherwise it goes to the log, even if it does not count, so that a verdict can be judged again with it.
"""

from datetime import date
from typing import Any

import numpy as np
import pyarrow.compute as pc

from srgm.data.fault_log import FaultLog, Labels, serials_of
from srgm.data.ledger import Ledger
from srgm.data.mapping import COUNTED, confirmed
from srgm.messages import say
from srgm.numerics.arrays import Days, Indices, Mask
from srgm.reading.cells import vocabulary as v
from srgm.reading.cells.kinds import Kind
from srgm.reading.decisions import Decisions
from srgm.reading.errors import ReadError
from srgm.reading.layouts.categories import breakdown, chosen_rows, offer_categories, wanted
from srgm.reading.layouts.periods import STRAY_SPAN, believable
from srgm.reading.layouts.tickets.completeness import doubt_completeness
from srgm.reading.layouts.tickets.facets import read_facets
from srgm.reading.layouts.tickets.repeats import key_columns, listed_twice, title_columns
from srgm.reading.layouts.tickets.states import States, read_states
from srgm.reading.layouts.tickets.types import Types, read_types
from srgm.reading.layouts.tickets.undated import undated_tickets
from srgm.reading.tables.table import RawColumn, RawTable
from srgm.reading.tables.values import read_days
from srgm.selecting.account import set_aside
from srgm.selecting.anomalies import stray_dates

_EXAMPLE_ROWS, _LONGEST_TITLE = 5, 200
# So many days without a new ticket are no surprise, whatever the rate before.
_LULL_DAYS = 21
# A longer silence is doubtful if the rate before it would have brought this many tickets, or if it
# outlasts all that came before.
_MISSED = 10
_RECENT_TICKETS = 10


def read_tickets(table: RawTable, date_column: str, decisions: Decisions) -> FaultLog:
    """The faults of an export, with all the tickets that could be faults in its `unmapped`."""
    options = decisions.options
    table, days, undated = _ticket_rows(table, date_column, decisions)
    offer_categories(table, [date_column], decisions)
    states = read_states(table, table[date_column], days, decisions)

    # From here on, rows go to the ledger.
    repeats = listed_twice(table, days, states, decisions)
    unrepeated = ~repeats.superseded | repeats.contested
    table.leave_out(~unrepeated, say("listed_twice"), decisions)
    chosen, filtered_aside = _filtered(table, unrepeated, states, decisions)
    types = read_types(table, chosen, states.columns.status, decisions)
    logged = types.kept
    ledger = Ledger(decisions.rows, tuple(decisions.left_out))

    # The rest are logged, though some do not count as they are mapped now.
    asides = {"listed twice": repeats.contested, **filtered_aside, **types.asides, "no date": undated}
    plain = logged & ~np.any(list(asides.values()), axis=0)
    faults = _faults(table, plain, states, types, decisions)
    far = _misdated(table[date_column], days, faults, states, decisions)
    faults &= ~far
    asides["no date"] = undated | far
    aside = _aside_labels(table, asides, logged, decisions)

    watched = _watched(table, ~repeats.superseded & ~asides["no date"], decisions)
    last = np.datetime64(_last_day(days, states, faults, watched, decisions))
    doubt_completeness(table, days, states, faults, last, decisions)
    # If a ticket without a usable date is counted after all, it is taken as the newest.
    is_misdated = asides["no date"] | (days < days[faults].min() - STRAY_SPAN) | (days > last)
    newest = min(last, np.datetime64(options.end)) if isinstance(options.end, date) else last
    days = np.where(is_misdated, newest, days)

    found, closed, tickets = days[logged], states.columns.closed, table.take(logged)
    status = states.labels.take(logged)
    left_out = len(table) - int(faults.sum())
    _note_unused_statuses(states, decisions)
    return FaultLog(
        found,
        last.item(),
        None if closed is None else np.clip(closed[logged], found, last),
        origin=say("tickets_less_some" if left_out else "tickets_origin", column=date_column, n=left_out),
        ledger=ledger,
        status=status,
        kind=types.labels and types.labels.take(logged),
        aside=aside,
        statuses=tuple(each for each in states.meanings if each.name in status.sizes),
        types=types.meanings,
        serials=_serials(table, days, repeats.superseded | is_misdated)[logged],
        **read_facets(tickets, found, np.flatnonzero((plain & ~is_misdated)[logged]), decisions),
        **_keys_and_titles(tickets),
    ).mapped(options.states, options.types, options.groups)


def _ticket_rows(table: RawTable, date_column: str, decisions: Decisions) -> tuple[RawTable, Days, Mask]:
    """The rows that are tickets, their days of creation, and which have none.

    Those take the earliest day for now, so that no date of theirs seems to precede it.
    """
    for key in table.columns_named(v.IDENTIFIER)[:1]:
        examples = [row for row in range(min(len(table), _EXAMPLE_ROWS)) if _is_example(key.text(row))]
        table = table.without(np.isin(np.arange(len(table)), examples), say("example_row"), decisions)
    days = read_days(table, table[date_column], decisions)
    dated = ~np.isnat(days)
    undated = undated_tickets(table, table[date_column], dated, decisions)
    is_ticket = dated | undated
    days = np.where(dated, days, days[dated].min())
    return table.take(is_ticket), days[is_ticket], undated[is_ticket]


def _is_example(key: str) -> bool:
    return not key[-1:].isdigit() and bool(v.EXAMPLE.match(v.words(key)))


def _filtered(
    table: RawTable, rows: Mask, states: States, decisions: Decisions
) -> tuple[Mask, dict[str, Mask]]:
    """The `rows` that stay after the user's filters, and those of them that stay only as set aside.

    A filter is the user's word on the values that it names. It says nothing of an empty cell, and one on the
    severity must not hide an open fault from a limit on that severity.
    """
    unclosed = np.zeros(len(table), dtype=bool) if states.is_closed is None else ~states.is_closed
    severity_column = table.find(decisions.options.severity_column or "")

    def is_severity(column: RawColumn) -> bool:
        return column is severity_column or column.is_named(v.SEVERITY_WORD, v.PRIORITY_WORD)

    def if_blank(column: RawColumn) -> Mask:
        is_facet = is_severity(column) or column.is_named(v.COMPONENT, v.FOUND_VERSION, v.TYPE)
        is_kept_by_value = column.name in wanted(table, "only", decisions)
        return unclosed & column.where(v.is_nothing) & (is_facet and is_kept_by_value)

    kept = chosen_rows(table, decisions, rows, lambda c: unclosed if is_severity(c) else if_blank(c))
    with_blanks = chosen_rows(table, decisions.trial(), rows, if_blank)
    strictly = chosen_rows(table, decisions.trial(), rows)
    return kept, {"filtered severity": kept & ~with_blanks, "filtered blank": with_blanks & ~strictly}


def _faults(table: RawTable, rows: Mask, states: States, types: Types, decisions: Decisions) -> Mask:
    """Those of the `rows` that are bugs, and were not rejected."""
    options = decisions.options
    if types.labels:
        others = rows & (types.labels.meant(confirmed(types.meanings, options.types), "fault") == "other")
        reason = say("other_types", found=breakdown(types.labels.take(others).sizes))
        table.leave_out(others, reason, decisions)
        rows = rows & ~others
    rejected = rows & states.is_rejected
    if rejected.any() or options.keep_rejected:
        decisions.offer("keep_rejected", options.keep_rejected)
    reason = say("rejected_reports", found=breakdown(states.labels.take(rejected).sizes))
    table.leave_out(rejected, reason, decisions)
    if not (rows & ~rejected).any():
        raise ReadError(say("no_ticket_left", n=len(table)))
    return rows & ~rejected


def _misdated(created: RawColumn, days: Days, faults: Mask, states: States, decisions: Decisions) -> Mask:
    """The faults that only a start or an end of the user's shuts out, far from all the others."""
    far = np.zeros_like(faults)
    far[faults] = ~believable(created.take(faults), days[faults], decisions)
    end = decisions.options.end
    if isinstance(end, date) and states.is_closed is not None:
        # An open fault whose year was mistyped must not pass for one that is still to be found.
        for stray in stray_dates(days[faults & ~far], date.min, days[faults & ~far].max().item()):
            if stray.remedies[0].options["end"] <= end:
                far |= faults & ~states.is_closed & (days > np.datetime64(end))
    return far


def _aside_labels(
    table: RawTable, asides: dict[str, Mask], logged: Mask, decisions: Decisions
) -> Labels | None:
    """The group of each logged ticket that is set aside. Of several, the first holds."""
    counted = {name.casefold() for name, word in decisions.options.groups if word == COUNTED}
    codes = np.zeros(len(table), dtype=np.intp)
    for code, (name, rows) in enumerate(asides.items(), start=1):
        own = rows & logged & (codes == 0)
        codes[own] = code
        if name not in counted:
            table.leave_out(own, say("tickets_set_aside", which=set_aside(name)), decisions)
    sets = ((), *((name,) for name in asides))
    return Labels(sets, codes).take(logged) if codes.any() else None


def _watched(table: RawTable, rows: Mask, decisions: Decisions) -> Mask:
    """Those of the `rows` whose dates show that testing went on.

    It went on after the last blocker was found, and those quiet weeks are evidence. But that of a version
    or a sprint may have ended before the export does.
    """
    filtered = [table[name] for option in ("only", "exclude") for name in wanted(table, option, decisions)]
    is_stretch = any(column.is_named(v.STRETCH) for column in filtered)
    return chosen_rows(table, decisions.trial(), rows) if is_stretch else rows


def _last_day(days: Days, states: States, faults: Mask, watched: Mask, decisions: Decisions) -> date:
    """The last day on which any of the `watched` tickets was created, closed or updated."""
    last_fault, end = days[faults].max(), decisions.options.end
    watched = watched & (days < last_fault + STRAY_SPAN)
    created = np.sort(days[watched])
    last_created = created[-1].item()
    activity = np.concatenate([created, states.closed[watched], states.columns.updated[watched]])
    activity = activity[activity < created[-1] + STRAY_SPAN]
    silence = (activity.max().item() - last_created).days
    if silence <= _LULL_DAYS:
        # A few late edits show no testing. Nor do closures if none is open: late reports may be missing.
        has_open = states.is_closed is not None and not states.is_closed[watched].all()
        closures_count = has_open or (isinstance(end, date) and end > last_created)
        closures = states.closed[watched & closures_count]
        activity = np.concatenate([created, closures[closures <= activity.max()]])
    last = activity.max().item()
    if end is not None or last == last_fault.item():
        return last
    if strays := stray_dates(activity, date.min, last):
        decisions.doubt(say("stray_activity", day=last), dict(strays[0].remedies))
    elif silence > _LULL_DAYS and _is_surprising(silence, created):
        answers = {"End with the last ticket": {"end": last_created}, "Testing went on": {"end": last}}
        decisions.doubt(say("long_silence", day=last_created, n=silence), answers)
    return last


def _is_surprising(silence: int, created: Days) -> bool:
    recent = created[-_RECENT_TICKETS:]
    rate = len(recent) / (np.ptp(recent).astype(int) + 1)
    return bool(rate * silence >= _MISSED or silence > np.ptp(created).astype(int))


def _serials(table: RawTable, days: Days, comes_last: Mask) -> Indices:
    """Each row's place among those of its day. AB-9 goes before AB-10, so that a newer ticket comes later."""
    keys = sorted(key_columns(table), key=lambda key: not key.holds_keys) or title_columns(table)
    if not keys:
        return serials_of(days, comes_last)
    lengths, ranks = pc.binary_length(keys[0].cells), pc.rank(keys[0].cells)
    return serials_of(days, comes_last, lengths.to_numpy(), ranks.to_numpy())


def _keys_and_titles(table: RawTable) -> dict[str, Any]:
    """As fields of the fault log. Of a summary and a description, the shorter is the title."""
    keys = sorted(key_columns(table), key=lambda key: not key.holds_keys)
    titles = [column for column in title_columns(table) if column.kind is Kind.TEXT]
    titles.sort(key=lambda title: len("".join(title.sample)))
    return {
        name: pc.utf8_slice_codeunits(columns[0].cells, 0, _LONGEST_TITLE).to_numpy(zero_copy_only=False)
        for name, columns in (("keys", keys), ("titles", titles))
        if columns
    }


def _note_unused_statuses(states: States, decisions: Decisions) -> None:
    known = {name.casefold() for each in states.meanings for name in (each.name, *each.aliases)}
    if unused := [name for name, _ in decisions.options.states if name.casefold() not in known]:
        decisions.note(say("statuses_not_in_file", names=unused))
