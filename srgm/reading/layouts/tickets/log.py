"""One row a ticket, to a fault log: the rows that count, and the last day that the export speaks for."""

from collections.abc import Iterable
from datetime import date
from typing import Any

import numpy as np
import pyarrow.compute as pc

from srgm.fault_log import FaultLog, serials_of
from srgm.mapping import confirmed
from srgm.messages import say
from srgm.numerics.arrays import Days, Indices, Mask
from srgm.reading.cells import vocabulary as v
from srgm.reading.cells.kinds import BROKEN, Kind
from srgm.reading.decisions import Decisions
from srgm.reading.errors import ReadError
from srgm.reading.formats.grid import Page
from srgm.reading.layouts.categories import breakdown, chosen_rows, having, offer_categories, wanted
from srgm.reading.layouts.periods import STRAY_DAYS, believable
from srgm.reading.layouts.tickets.facets import read_facets
from srgm.reading.layouts.tickets.meanings import Work, state_of, work_of
from srgm.reading.layouts.tickets.repeats import key_columns, listed_twice, title_columns
from srgm.reading.layouts.tickets.states import States, read_states
from srgm.reading.layouts.tickets.types import Types, read_types
from srgm.reading.tables.table import RawColumn, RawTable
from srgm.reading.tables.values import read_days
from srgm.selecting.anomalies import stray_dates

# Up to this share of tickets without a date cannot reverse a verdict, unless one is open.
_FEW_UNDATED = 0.03
_EXAMPLE_ROWS, _LONGEST_TITLE = 5, 200
_USUAL_CAPS = (30, 100, 1000)
# These are taken for caps only if the newest ticket stands first, and the small ones only in an API's reply.
_LARGE_CAPS, _PAGE_SIZES = (500, 2000, 5000, 10_000, 20_000), (20, 25, 50, 200)
# With fewer tickets, or in less time, it may well be that none was closed, or all were.
_FEWEST_TICKETS, _FEWEST_DAYS = 10, 21
# The latest quarter of the history is thinned if it lacks this many faults, and this share of them.
_FEWEST_MISSING, _MISSING_SHARE = 3, 0.15
# So many days without a new ticket are no surprise, whatever the rate before.
_LULL_DAYS = 21
# A longer silence is doubtful if the rate before it would have brought this many tickets, or if it
# outlasts all that came before.
_MISSED = 10
_RECENT_TICKETS = 10


def read_tickets(table: RawTable, date_column: str, decisions: Decisions) -> FaultLog:
    for key in table.saying(v.IDENTIFIER)[:1]:
        examples = [row for row in range(min(len(table), _EXAMPLE_ROWS)) if _is_example(key.text(row))]
        table = table.without(np.isin(np.arange(len(table)), examples), say("example_row"), decisions)
    days = read_days(table, table[date_column], decisions)
    dated = ~np.isnat(days)
    exported = int(dated.sum()) + _account_for_undated(table, table[date_column], dated, decisions)
    table, days = table.take(dated), days[dated]
    created = table[date_column]
    offer_categories(table, [date_column], decisions)
    states = read_states(table, created, days, decisions)
    repeated = listed_twice(table, days, states.is_closed, decisions)
    table.leave_out(repeated, say("listed_twice"), decisions)
    chosen = ~repeated & chosen_rows(table, decisions)
    types = read_types(table, chosen, states.columns.status, decisions)
    kept = _faults(table, states, types, decisions)
    far = np.zeros_like(kept)
    far[kept] = ~believable(created.take(kept), days[kept], decisions)
    table.leave_out(far, say("dated_far"), decisions)
    kept &= ~far
    # Testing went on after the last blocker was found, and those quiet weeks are evidence.
    filtered = [table[name] for option in ("only", "exclude") for name in wanted(table, option, decisions)]
    # That of a version or a sprint may have ended before the export does.
    watched = chosen if any(column.says(v.STRETCH) for column in filtered) else ~repeated
    last = np.datetime64(_last_day(days, states, kept, watched & ~far, decisions))
    gaps = _capped(table, days, exported), _only_open(days, states), _only_closed(days, states, kept, last)
    _doubt_completeness(gaps, decisions)
    # The tickets that are no faults by a guess stay in the log, so that the guess can be changed.
    rows = kept | (types.kept & ~far & (days > days[kept].min() - STRAY_DAYS) & (days <= last))
    closed, left_out = states.columns.closed, len(table) - int(kept.sum())
    logged = table.take(rows)
    log = FaultLog(
        days[rows],
        last.item(),
        None if closed is None else np.minimum(closed[rows], last),
        origin=say("tickets_less_some" if left_out else "tickets_origin", column=date_column, n=left_out),
        status=(status := states.labels.take(rows)),
        kind=types.labels and types.labels.take(rows),
        statuses=tuple(each for each in states.meanings if each.name in status.sizes),
        types=types.meanings,
        **read_facets(logged, days[rows], decisions),
        serials=_serials(table, days, repeated)[rows],
        **_names(logged),
    ).mapped(decisions.options.states, decisions.options.types)
    if log.undated_closures:
        decisions.note(say("tickets_closed_undated", n=log.undated_closures))
    known = {name.casefold() for each in states.meanings for name in (each.name, *each.aliases)}
    if unused := [name for name, _ in decisions.options.states if name.casefold() not in known]:
        decisions.note(say("statuses_not_in_file", names=unused))
    return log


def _faults(table: RawTable, states: States, types: Types, decisions: Decisions) -> Mask:
    """The bugs that were not rejected."""
    options, kept = decisions.options, types.kept
    if types.labels:
        others = kept & (types.labels.meant(confirmed(types.meanings, options.types), "fault") == "other")
        table.leave_out(
            others, say("other_types", found=breakdown(types.labels.take(others).sizes)), decisions
        )
        kept = kept & ~others
    rejected = kept & states.is_rejected
    if rejected.any() or options.keep_rejected:
        decisions.offer("keep_rejected", options.keep_rejected)
    table.leave_out(
        rejected,
        say("rejected_reports", found=breakdown(states.labels.take(rejected).sizes)),
        decisions,
    )
    if not (kept & ~rejected).any():
        raise ReadError(say("no_ticket_left", n=len(table)))
    return kept & ~rejected


def _serials(table: RawTable, days: Days, repeated: Mask) -> Indices:
    """Each row's place among those of its day. AB-9 goes before AB-10, so that a newer ticket comes last."""
    keys = sorted(key_columns(table), key=lambda key: not key.holds_keys) or title_columns(table)
    if not keys:
        return serials_of(days, repeated)
    lengths, ranks = pc.binary_length(keys[0].cells), pc.rank(keys[0].cells)
    return serials_of(days, repeated, lengths.to_numpy(), ranks.to_numpy())


def _names(table: RawTable) -> dict[str, Any]:
    """Each ticket's key and title. Of a summary and a description, the shorter is the title."""
    keys = sorted(key_columns(table), key=lambda key: not key.holds_keys)
    titles = [column for column in title_columns(table) if column.kind is Kind.TEXT]
    titles.sort(key=lambda title: len("".join(title.sample)))
    return {
        name: pc.utf8_slice_codeunits(columns[0].cells, 0, _LONGEST_TITLE).to_numpy(zero_copy_only=False)
        for name, columns in (("keys", keys), ("titles", titles))
        if columns
    }


def _is_example(key: str) -> bool:
    return not key[-1:].isdigit() and bool(v.EXAMPLE.match(v.words(key)))


def _account_for_undated(table: RawTable, column: RawColumn, dated: Mask, decisions: Decisions) -> int:
    """Counts the tickets without a date. Any other such row must be blank, a repeated header or a footer."""
    if dated.all():
        return 0
    places: Indices = np.flatnonzero(~dated)
    rest = table.take(places)
    cells = rest[column.name]
    filled = np.sum([other.filled for other in rest.columns], axis=0)
    is_header = cells.where(lambda text: text.lstrip("\ufeff") == column.header != "")
    is_last = places > np.flatnonzero(dated).max(initial=-1)
    stands_apart = np.cumsum(is_last & (filled == 0)) > 0
    is_remark = rest.columns[0].where(lambda text: text[:2] == "# " or v.TOTAL.match(text.lower()))
    is_footer = is_last & (stands_apart | is_remark | ((filled == 1) & (len(table.columns) > 2)))
    is_note = (filled > 0) & ~is_header & (is_footer | (is_remark & (filled <= 2)))
    is_empty = (cells.kinds == Kind.BLANK) & (filled > 0) & ~is_note
    bad = (filled > 0) & ~(is_header | is_empty) & (~is_note | (cells.kinds == Kind.DATE))
    cells.refuse(bad & (cells.kinds == Kind.LABEL), "cell_without_year")
    cells.refuse(bad if dated.any() else filled > 0, "cell_not_a_date")
    if not dated.any():
        raise ReadError(say("no_dates_under", column=column.name))
    rest.leave_out(is_header, say("header_among_tickets"), decisions)
    rest.leave_out(is_note, say("note_among_tickets"), decisions)
    rest.leave_out(is_empty, say("ticket_undated", column=column.name), decisions)
    # A row with little more than its number is a blank line of the template.
    is_titled = np.any([title.kinds == Kind.TEXT for title in rest.saying(v.TITLE)], axis=0)
    lost = is_empty & ((filled > 2) | (is_titled & (filled > 1)) | cells.where(BROKEN.fullmatch))
    is_open = having(rest, rest.saying(v.STATUS), lambda text: state_of(text) in ("open", "deferred"))
    is_other = having(rest, rest.saying(v.TYPE), lambda text: work_of(text) is Work.OTHER)
    matters = cells.where(BROKEN.fullmatch) | (is_open & ~is_other)
    if lost.sum() > _FEW_UNDATED * len(table) or np.any(lost & matters):
        first = cells.cell(np.argmax(lost))
        decisions.doubt(say("tickets_undated", n=int(lost.sum()), column=column.name, cell=first))
    return int(lost.sum())


def _last_day(days: Days, states: States, faults: Mask, watched: Mask, decisions: Decisions) -> date:
    """The last day on which any of the `watched` tickets was created, closed or updated."""
    last_fault = days[faults].max()
    watched = watched & (days < last_fault + STRAY_DAYS)
    created = np.sort(days[watched])
    activity = np.concatenate([created, states.closed[watched], states.columns.updated[watched]])
    activity = activity[activity < created[-1] + STRAY_DAYS]
    silence, end = (activity.max() - created[-1]).astype(int), decisions.options.end
    if silence <= _LULL_DAYS:
        # A few late edits show no testing. Nor do closures if none is open: late reports may be missing.
        has_open = states.is_closed is not None and not states.is_closed[watched].all()
        closures = states.closed[watched & (has_open or (isinstance(end, date) and end > created[-1].item()))]
        activity = np.concatenate([created, closures[closures <= activity.max()]])
    last = activity.max()
    if end is not None or last == last_fault:
        return last.item()
    if strays := stray_dates(activity, date.min, last.item()):
        decisions.doubt(say("stray_activity", day=last.item()), dict(strays[0].remedies))
    elif silence > _LULL_DAYS and _is_surprising(silence, created):
        answers = {
            "End with the last ticket": {"end": created[-1].item()},
            "Testing went on": {"end": last.item()},
        }
        decisions.doubt(say("long_silence", day=created[-1].item(), n=silence), answers)
    return last.item()


def _is_surprising(silence: int, created: Days) -> bool:
    recent = created[-_RECENT_TICKETS:]
    rate = len(recent) / (np.ptp(recent).astype(int) + 1)
    return bool(rate * silence >= _MISSED or silence > np.ptp(created).astype(int))


def _doubt_completeness(problems: Iterable[str | None], decisions: Decisions) -> None:
    for problem in filter(None, problems):
        decisions.offer("complete", decisions.options.complete)
        if not decisions.options.complete:
            decisions.doubt(problem, {"No ticket is missing": {"complete": True}})


def _capped(table: RawTable, days: Days, exported: int) -> str | None:
    steps = np.diff(days).astype(int)
    is_newest_first = bool(np.all(steps <= 0) and steps.any())
    caps = _USUAL_CAPS + (_LARGE_CAPS + _PAGE_SIZES * bool(table.pages)) * is_newest_first
    pages = table.pages or (Page(exported),)
    # A page that says how much there is has been held against that already.
    are_full = all(page.size in caps and page.total is None and page.has_more is None for page in pages)
    if len(table.columns) == 1 or not are_full:
        return None
    return say("pages_capped" if len(pages) > 1 else "export_capped", size=pages[-1].size)


def _only_open(days: Days, states: States) -> str | None:
    if states.is_closed is None or states.is_closed.any() or len(days) < _FEWEST_TICKETS:
        return None
    has_both = states.columns.status and states.columns.closed is not None
    return say("only_open") if has_both or np.ptp(days).astype(int) >= _FEWEST_DAYS else None


def _only_closed(days: Days, states: States, faults: Mask, last: np.datetime64) -> str | None:
    if states.is_closed is None or not states.is_closed.all():
        return None
    closed = np.where(np.isnat(states.closed), states.columns.updated, states.closed)
    found, closed = (each[faults & ~np.isnat(closed)] for each in (days, closed))
    if len(found) < _FEWEST_TICKETS:
        return None
    # The older tickets show how long closing takes, and so how many of each age would still have been open.
    delays = np.sort((closed - found)[found <= np.sort(found)[len(found) // 2]])
    first, exported = found.min(), max(closed.max(), last)
    latest = np.arange(last - (last - first) // 4, last + 1)
    seen = np.searchsorted(delays, exported - latest, side="right").mean() / len(delays)
    came = np.sum(found >= latest[0])
    if seen > 1 - _MISSING_SHARE or came * (1 - seen) < _FEWEST_MISSING * seen:
        return None
    return say("only_closed")
