"""One row a ticket, to a fault log."""

import numpy as np
import pyarrow.compute as pc

from srgm.fault_log import FaultLog
from srgm.numerics.arrays import Indices, Mask
from srgm.quoting import counted, quoted
from srgm.reading.cells import vocabulary
from srgm.reading.cells.kinds import BROKEN, Kind
from srgm.reading.decisions import Decisions
from srgm.reading.errors import ReadError
from srgm.reading.layouts.categories import offer_categories
from srgm.reading.layouts.filters import chosen_rows, keeps_one_stretch, leave_out
from srgm.reading.layouts.periods import believable
from srgm.reading.layouts.tickets.completeness import doubt_completeness
from srgm.reading.layouts.tickets.facets import read_facets
from srgm.reading.layouts.tickets.faults import faults_among
from srgm.reading.layouts.tickets.repeats import superseded
from srgm.reading.layouts.tickets.states import read_states
from srgm.reading.layouts.tickets.window import last_day
from srgm.reading.tables.dates import read_days
from srgm.reading.tables.table import Column, Table

# Up to this share of tickets without a date cannot reverse a verdict.
_FEW_UNDATED = 0.03
_EXAMPLE_ROWS = 5


def read_tickets(table: Table, date_column: str, decisions: Decisions) -> FaultLog:
    for key in table.saying(vocabulary.IDENTIFIER)[:1]:
        examples = [row for row in range(min(len(table), _EXAMPLE_ROWS)) if _is_example(key.text(row))]
        table = table.without(np.isin(np.arange(len(table)), examples), "the template's example", decisions)
    days = read_days(table, table[date_column], decisions)
    dated = ~np.isnat(days)
    _account_for_undated(table, table[date_column], dated, decisions)
    table, days = table.take(dated), days[dated]
    created = table[date_column]
    offer_categories(table, [date_column], decisions)
    states = read_states(table, created, days, decisions)
    repeated = superseded(table, days, states)
    leave_out(table, repeated, "that another row lists too", decisions)
    chosen = ~repeated & chosen_rows(table, decisions)
    kept = faults_among(table, chosen, states.status, decisions)
    if not kept.any():
        raise ReadError(
            f"None of the {counted(len(table), 'ticket')} is left to count. "
            "See the options only, exclude, keep_non_bugs and keep_rejected."
        )
    far = np.zeros_like(kept)
    far[kept] = ~believable(created.take(kept), days[kept], decisions)
    leave_out(table, far, "dated far from the others", decisions)
    kept &= ~far
    # Testing went on after the last blocker was found, and those quiet weeks are evidence.
    watched = chosen if keeps_one_stretch(table, decisions) else ~repeated
    last = last_day(days, states, kept, watched & ~far, decisions)
    doubt_completeness(table, days, states, kept, np.datetime64(last), decisions)
    closed = undated = None
    if states.is_closed is not None:
        undated = (states.is_closed & np.isnat(states.closed))[kept]
        closed = np.where(undated, days[kept], np.minimum(states.closed[kept], np.datetime64(last)))
        if undated.any():
            decisions.note(
                f"No day of closing is given for {counted(int(undated.sum()), 'closed ticket')},"
                " so how many were open in the past is unknown."
            )
    left_out = len(table) - int(kept.sum())
    facets = read_facets(table.take(kept), decisions)
    return FaultLog(
        days[kept],
        last,
        closed,
        undated,
        facets.get("version"),
        facets.get("severity"),
        facets.get("component"),
        origin=f"one for each ticket, dated by {quoted(date_column)}"
        + (f"; {counted(left_out, 'ticket')} left out." if left_out else "."),
    )


def _is_example(key: str) -> bool:
    return not key[-1:].isdigit() and bool(vocabulary.EXAMPLE.match(vocabulary.words(key)))


def _account_for_undated(table: Table, column: Column, dated: Mask, decisions: Decisions) -> None:
    """A row without a date may be blank, a repeated header or a footer. Any other text is a bad cell."""
    if dated.all():
        return
    places: Indices = np.flatnonzero(~dated)
    rest = table.take(places)
    cells = rest[column.name]
    filled = np.sum([pc.binary_length(other.cells).to_numpy() > 0 for other in rest.columns], axis=0)
    is_header = cells.where(lambda text: text.lstrip("\ufeff") == column.header != "")
    is_last = places > np.flatnonzero(dated).max(initial=-1)
    stands_apart = np.cumsum(is_last & (filled == 0)) > 0
    is_remark = rest.columns[0].where(
        lambda text: text.startswith("# ") or vocabulary.TOTAL.match(text.lower())
    )
    is_sparse = (filled == 1) & (len(table.columns) > 2)
    is_note = (
        (filled > 0) & ~is_header & ((is_last & (stands_apart | is_sparse)) | (is_remark & (filled <= 2)))
    )
    is_empty = (cells.kinds == Kind.BLANK) & (filled > 0) & ~is_note
    bad = (filled > 0) & ~(is_header | is_empty) & (~is_note | (cells.kinds == Kind.DATE))
    cells.refuse(bad & (cells.kinds == Kind.LABEL), "is not a whole date with its year.")
    cells.refuse(bad if dated.any() else filled > 0, "is not a date.")
    if not dated.any():
        raise ReadError(f"There is no date under {quoted(column.name)}.")
    rest.without(is_header, "the column names again", decisions)
    rest.without(is_note, "a note, not a ticket", decisions)
    rest.without(is_empty, f"no date under {quoted(column.name)}", decisions)
    # A row with little more than its number is a blank line of the template.
    is_titled = np.any([title.kinds == Kind.TEXT for title in rest.saying(vocabulary.TITLE)], axis=0)
    lost = is_empty & ((filled > 2) | (is_titled & (filled > 1)) | cells.where(BROKEN.fullmatch))
    if lost.sum() > _FEW_UNDATED * len(table) or cells.take(lost).where(BROKEN.fullmatch).any():
        sentence = f"Left out {counted(int(lost.sum()), 'ticket')} with no date under {quoted(column.name)}"
        decisions.doubt(f"{sentence}. {cells.cell(np.argmax(lost))} is the first.", f"{sentence}.")
