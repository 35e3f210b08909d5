"""Second opinions: what a resolution, a label, a retest or a later date says beside a ticket's status."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Literal, NamedTuple

import numpy as np

from srgm.data.mapping import Meaning
from srgm.numerics.arrays import Indices, Mask
from srgm.reading.cells import vocabulary as v
from srgm.reading.layouts.categories import is_few_valued, items, tally
from srgm.reading.layouts.tickets.meanings import (
    DONE,
    is_rejected,
    is_setback,
    is_unknown,
    state_of,
    wording_of,
)
from srgm.reading.layouts.tickets.state_columns import StateColumns
from srgm.reading.tables.table import RawColumn, RawTable

# What stands for the status of a ticket without one: if it is open, and if it is done.
NO_STATUS = ("(no status)", "(no status, closed)")
LONGEST_NAME = 60

# Besides the states: a resolution that the reader does not know; a last step that has no date; and a
# closing date that is missing or unreadable, or that a later date follows.
Suggestion = Literal["rejected", "deferred", "closed", "fixed", "open", "unknown", "unverified", "misdated"]


class Opinion(NamedTuple):
    word: str
    column: str
    suggests: Suggestion


def second_opinions(
    table: RawTable, columns: StateColumns, resolutions: list[RawColumn], stamped: Mask
) -> tuple[list[Opinion | None], Indices]:
    """The different opinions, beginning with none, and which each row has. A row's first one holds."""
    places: dict[Opinion | None, int] = {None: 0}
    codes = np.zeros(len(table), dtype=np.intp)
    for among, test, suggestion in _word_rules(table, columns.status, resolutions):
        for column in (column for column in among if column is not columns.status):
            texts, text_of_row = column.distinct
            code_of_text = []
            for text in texts:
                word = next(filter(test, items(column, text)), "")[:LONGEST_NAME]
                opinion = Opinion(word, column.name, suggestion) if word else None
                code_of_text.append(places.setdefault(opinion, len(places)))
            codes = np.where(codes == 0, np.array(code_of_text)[text_of_row], codes)
    for rows, opinion in _date_opinions(columns, stamped):
        codes[rows & (codes == 0)] = places.setdefault(opinion, len(places))
    return list(places), codes


def _word_rules(
    table: RawTable, status: RawColumn | None, resolutions: list[RawColumn]
) -> list[tuple[list[RawColumn], Callable[[str], object], Suggestion]]:
    """Each is some columns, a test of their words, and what a word that passes it suggests."""
    statuses = [column for column in table.columns_named(v.STATUS) if is_few_valued(column, 2000)]
    retests = list(filter(_is_later_step, table.columns_named(v.STATUS_WORD, v.RETEST)))
    # Where a resolution is written out in sentences, there are too many to weigh one by one.
    short = [column for column in resolutions if column is not status and is_few_valued(column)]
    # Whatever it is called, the commonest resolution is that of a fix.
    usual = {tally([column], column.filled).most_common(1)[0][0] for column in short}
    return [
        (statuses + table.columns_named(v.LABELS), is_rejected, "rejected"),
        (statuses, lambda text: state_of(text) == "deferred", "deferred"),
        (statuses, lambda text: v.DISMISSED.fullmatch(v.words(text)), "closed"),
        (retests, is_setback, "open"),
        (retests, _is_pending, "fixed"),
        (short, lambda text: is_unknown(text) and text not in usual, "unknown"),
    ]


def _is_pending(text: str) -> bool:
    return wording_of(text) == ("open", True) or bool(v.AWAITS_RETEST.match(v.words(text)))


def _is_later_step(column: RawColumn) -> bool:
    """Whether most tickets have passed in this column, as under "QA status" or "Retest result"."""
    if column.is_named(v.RESOLUTION, v.REASON, v.STATUS_CATEGORY) or not is_few_valued(column):
        return False
    passed = column.where(lambda text: state_of(text) == "closed" or v.RUN_PASSED.match(v.words(text)))
    return 2 * passed.sum() > column.filled.sum()


def _date_opinions(columns: StateColumns, stamped: Mask) -> Iterator[tuple[Mask, Opinion]]:
    if last := columns.last_step:
        yield ~last.filled, Opinion(f"no {last.name}", last.name, "unverified")
    for column, rows in columns.dated_after_closing.items():
        yield rows, Opinion(f"later {column.name}", column.name, "misdated")
    status = columns.status.name if columns.status else ""
    yield ~(stamped | columns.done), Opinion("no closing date", status, "misdated")
    for column, rows in columns.spoiled.items():
        yield rows, Opinion(f"unreadable {column.name}", column.name, "misdated")


def overruled(status: Meaning, opinion: Opinion | None, is_counted: bool) -> Meaning:
    """The meaning of the tickets with this status and opinion. If `is_counted`, they are never rejected."""
    if status.state == "rejected":
        return replace(status, state="closed", basis="user") if is_counted else status
    if opinion is None:
        return status
    word, column, suggestion = opinion
    both = word if status.name in NO_STATUS else f"{status.name}: {word}"
    if suggestion == "rejected" and not is_counted:
        if status.state in DONE or status.name in NO_STATUS:
            return Meaning(word, "rejected", "word", column)
        return Meaning(both, "rejected", "word", column, other="open", aliases=(status.name, word))
    # An open ticket may keep the resolution that it had before it was reopened.
    return _of_done_tickets(status, opinion, both, is_counted) if status.state in DONE else status


def _of_done_tickets(status: Meaning, opinion: Opinion, both: str, is_counted: bool) -> Meaning:
    word, column, suggestion = opinion
    match suggestion:
        case "deferred":
            return Meaning(word, "deferred", "word", column)
        case "unverified" if wording_of(status.name) == ("closed", True):
            return status
        case "fixed" | "unverified":
            # A ticket that is only fixed anyway needs no second name.
            return status if status.state == "fixed" else Meaning(both, "fixed", "word", column, other="open")
        case "open":
            return Meaning(both, "open", "word", column, other="closed", unsure=True)
        case "misdated" if status.basis == "dates" and not status.other:
            # Nothing but its dates says that this status is closed, and these tickets' dates disagree.
            return replace(
                status, name=both, column=column, other="open", unsure=True, aliases=(status.name,)
            )
        case "misdated":
            return status
        case "unknown" if not is_counted:
            return Meaning(both, "closed", status.basis, column, other="open", unsure=True, aliases=(word,))
    return replace(status, name=both, state="closed", other=None, aliases=(word, status.name))
