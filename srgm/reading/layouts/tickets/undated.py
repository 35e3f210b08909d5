"""The rows of an export that have no date of creation: tickets, notes, or the column names again."""

import numpy as np

from srgm.messages import say
from srgm.numerics.arrays import Indices, Mask
from srgm.reading.cells import vocabulary as v
from srgm.reading.cells.kinds import BROKEN, Kind
from srgm.reading.decisions import Decisions
from srgm.reading.errors import ReadError
from srgm.reading.layouts.categories import having
from srgm.reading.layouts.tickets.meanings import is_other_work, state_of
from srgm.reading.tables.table import RawColumn, RawTable

# Up to this share of tickets without a date hardly moves the forecast.
_FEW_UNDATED = 0.03
_ROWS_SEEN = 200
# An open ticket with no date lacks that cell, its resolution and its day of closing.
_CELLS_MISSING = 3


def undated_tickets(table: RawTable, created: RawColumn, dated: Mask, decisions: Decisions) -> Mask:
    """The rows without a date that are tickets. The rest go to the ledger, or else the file is refused."""
    is_ticket = np.zeros(len(table), dtype=bool)
    if dated.all():
        return is_ticket
    places: Indices = np.flatnonzero(~dated)
    rest = table.take(places)
    cells, widths = rest[created.name], _widths(rest)
    is_header = cells.where(lambda text: text.lstrip("\ufeff") == created.header != "")
    is_unsplit = (widths == 1) & rest.columns[0].where(lambda text: _is_whole_row(text, len(table.columns)))
    is_note = ~is_header & ~is_unsplit & _notes(table, rest, dated)
    is_blank = (cells.kinds == Kind.BLANK) & (widths > 0) & ~is_note

    is_unreadable = (widths > 0) & ~(is_header | is_blank) & (~is_note | (cells.kinds == Kind.DATE))
    cells.refuse(is_unreadable & (cells.kinds == Kind.LABEL), "cell_without_year")
    cells.refuse(is_unreadable if dated.any() else widths > 0, "cell_not_a_date")
    if not dated.any():
        raise ReadError(say("no_dates_under", column=created.name))

    # A row with little more than its number is a blank line of the template.
    is_titled = np.any([title.kinds == Kind.TEXT for title in rest.columns_named(v.TITLE)], axis=0)
    is_broken = cells.where(BROKEN.fullmatch)
    is_lost = is_blank & ((widths > 2) | (is_titled & (widths > 1)) | is_broken | is_unsplit)
    if is_lost.sum() > _FEW_UNDATED * len(table) or np.any(is_lost & is_broken):
        first = cells.cell(is_lost)
        decisions.doubt(say("tickets_undated", n=int(is_lost.sum()), column=created.name, cell=first))
    elif np.any(is_lost & _are_open_faults(rest)):
        decisions.doubt(
            say("unsure_undated", n=int(is_lost.sum()), column=created.name, cell=cells.cell(is_lost))
        )
    rest.leave_out(is_header, say("header_among_tickets"), decisions)
    rest.leave_out(is_note, say("note_among_tickets"), decisions)
    rest.leave_out(is_blank & ~is_lost, say("ticket_undated", column=created.name), decisions)
    is_ticket[places] = is_lost
    return is_ticket


def _is_whole_row(text: str, width: int) -> bool:
    """Whether one cell holds a row that was pasted in quotes, or with another separator."""
    return width > 3 and any(text.count(mark) >= width - 1 for mark in ",;\t|") and bool(v.words(text))


def _widths(table: RawTable) -> Indices:
    """How many cells each row fills."""
    return np.sum([column.filled for column in table.columns], axis=0)


def _notes(table: RawTable, rest: RawTable, dated: Mask) -> Mask:
    """Which of the undated `rest` are remarks, or a footer. A row as full as a ticket is one, even there."""
    widths = _widths(rest)
    is_below = np.flatnonzero(~dated) > np.flatnonzero(dated).max(initial=-1)
    is_after_gap = np.cumsum(is_below & (widths == 0)) > 0
    is_remark = rest.columns[0].where(lambda text: text[:2] == "# " or v.TOTAL.match(text.lower()))
    is_lone = (widths == 1) & (len(table.columns) > 2)
    is_footer = is_below & (is_after_gap | is_remark | is_lone)
    if is_footer.any() and dated.any():
        is_footer &= ~(
            (widths > 2) & _look_like_tickets(rest, table.take(np.flatnonzero(dated)[:_ROWS_SEEN]))
        )
    return (widths > 0) & (is_footer | (is_remark & (widths <= 2)))


def _look_like_tickets(rest: RawTable, usual: RawTable) -> Mask:
    """The rows with a title and a status; or with a key, some words, and nearly as many cells as is usual."""
    has_title = np.any([column.kinds == Kind.TEXT for column in rest.columns_named(v.TITLE)], axis=0)
    has_status = having(rest, rest.columns_named(v.STATUS), state_of)
    # A summary below the table has its counts where a ticket has its date.
    is_summary = np.any([column.kinds == Kind.NUMBER for column in rest.columns_named(v.CREATED)], axis=0)
    keys_come_first = usual.columns[0].text(0)[-1:].isdigit()
    has_key = rest.columns[0].where(lambda text: keys_come_first and text[-1:].isdigit())
    has_words = np.any([column.kinds == Kind.TEXT for column in rest.columns[1:]], axis=0)
    is_full = _widths(rest) >= np.median(_widths(usual)) - _CELLS_MISSING
    return (has_title & has_status & ~is_summary) | (has_key & has_words & is_full)


def _are_open_faults(rest: RawTable) -> Mask:
    is_open = having(rest, rest.columns_named(v.STATUS), lambda text: state_of(text) in ("open", "deferred"))
    return is_open & ~having(rest, rest.columns_named(v.TYPE), is_other_work)
