"""A column's text to numbers or days, with the decimal mark and the order of dates that the table shows."""

import re
from datetime import date
from functools import partial

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from srgm.messages import say
from srgm.numerics.arrays import DAY, Array, Days, Indices, Mask
from srgm.reading.cells.date_spelling import CLOCK, Parts, column_parts, date_parts, full_year
from srgm.reading.cells.kinds import BROKEN, SERIAL_DAYS, Kind, numeral
from srgm.reading.decisions import Decisions
from srgm.reading.limits import MAX_NUMBER
from srgm.reading.options import BLANK_COUNTS, DATE_ORDERS, DECIMALS
from srgm.reading.tables.table import RawColumn, RawTable, distinct, matching, shown_mark

_EITHER_WAY = r"^[+-]?[1-9]\d{0,2}[.,]\d{3}$"
# Where the year, the month and the day stand in each order.
_POSITIONS = {"day_first": (2, 1, 0), "month_first": (2, 0, 1), "year_first": (0, 1, 2)}
_ENDS_WITH_CLOCK = re.compile(CLOCK + "$")
_ZONE = re.compile(r"\d:\d\d\S*? ?(?:Z|UTC|GMT|[+-]\d\d:?\d\d)")


def read_numbers(table: RawTable, column: RawColumn, decisions: Decisions, *, whole: bool = False) -> Array:
    """Numbers of 0 or more, with NaN for a blank cell. Anything else is refused by its place."""
    values = column.read_with(_decimal_mark(table, column, whole, decisions))
    column.refuse(np.isnan(values) & (column.kinds != Kind.BLANK), "cell_not_a_number")
    column.refuse(values < 0, "cell_negative")
    column.refuse(values > MAX_NUMBER, "cell_too_large")
    if not whole:
        return values
    if decisions.options.blank_counts is None and (broken := column.where_worded(BROKEN.fullmatch)).any():
        raise decisions.ask("blank_counts", say("formula_error", cell=column.cell(broken)), BLANK_COUNTS)
    column.refuse(np.abs(values - np.round(values)) > 1e-6, "cell_not_whole")
    return np.round(values)


def changes_among(column: RawColumn, rows: Mask) -> bool:
    """Whether the other rows show a decimal comma that would change these rows' numbers."""
    like = column.take(rows).numerals_like
    return shown_mark(column.numerals_like) == "comma" != shown_mark(like) and bool(like(_EITHER_WAY).any())


def _decimal_mark(table: RawTable, column: RawColumn, whole: bool, decisions: Decisions) -> str:
    if not column.numerals_like("[.,]").any():
        return "point"
    mark = decisions.options.decimal or shown_mark(column.numerals_like)
    if mark is None and (doubtful := column.numerals_like(_EITHER_WAY)[column.codes]).any():
        if not (mark := _plausible_mark(table, column, whole)):
            raise decisions.ask("decimal", say("decimals_or_thousands", cell=column.cell(doubtful)), DECIMALS)
        if mark == "comma" or "," in column.text(np.argmax(doubtful)):
            decisions.note(say("decimal_mark_taken", cell=column.cell(doubtful), mark=mark))
    decisions.offer("decimal", mark or "point", DECIMALS)
    return mark or "point"


def _plausible_mark(table: RawTable, column: RawColumn, whole: bool) -> str | None:
    """Guess the decimal mark of a column in which every number with one looks like 1,234 or 1.234."""
    others = [numeral(text) or "" for other in table.of_kind(Kind.NUMBER) for text in other.sample]
    if mark := shown_mark(partial(matching, pa.array(others, pa.string()))):
        return mark
    readings = {mark: (values := column.read_with(mark))[~np.isnan(values)] for mark in DECIMALS}
    for fitting in (
        [mark for mark, values in readings.items() if whole and not np.any(values % 1)],
        [mark for mark, values in readings.items() if len(values) > 3 and np.all(np.diff(values) >= 0)],
    ):
        if len(fitting) == 1:
            return fitting[0]
    return "point" if table.expects_point or column.numerals_like(r"\.|^$").all() else None


def read_days(table: RawTable, column: RawColumn, decisions: Decisions) -> Days:
    """The day of each row as it is written, whatever its time zone. NaT where a cell holds no date."""
    if column.serial_days:
        decisions.note(say("numbers_as_dates", column=column.name, what=column.serial_days))
        days = _from_serials(column.distinct[0], column.serial_days)[column.codes]
        if (is_written := np.isnat(days) & (column.kinds == Kind.DATE)).any():
            days[is_written] = read_days(table, column.take(is_written), decisions)
        return days
    if any(_ZONE.search(text) for text in column.sample):
        decisions.note(say("own_time_zones"))
    texts, codes = _without_clock(column)
    parts = column_parts(texts)
    # Where 25.03.2025 stands beside 03/04/2025, two programs wrote them, and one cannot settle the other.
    if len({item.dotted for item in parts if item and not item.ordered}) > 1:
        parts = [Parts(_in_order(item, "day_first")) if item and item.dotted else item for item in parts]
    order = DATE_ORDERS[0]
    if unordered := {index: item for index, item in enumerate(parts) if item and not item.ordered}:
        example = column.cell(codes == min(unordered))
        order = decisions.options.date_order or _order(table, list(unordered.values()), example, decisions)
        decisions.offer("date_order", order, DATE_ORDERS)
    days = _days(parts, order)
    # Cells that lost their date format in a spreadsheet stand among the others as numbers.
    unread = np.flatnonzero(np.isnat(days))
    days[unread] = _from_serials([texts[index] for index in unread], "spreadsheet day numbers")
    return days[codes]


def _without_clock(column: RawColumn) -> tuple[list[str], Indices]:
    """As `distinct`, without the times of day: few texts are left, however many rows there are."""
    cells, of_row = column.cells, np.arange(len(column.rows))
    if all(_ENDS_WITH_CLOCK.search(text) for text in column.sample):
        # Cells that agree up to the hour are the same day, so one of each is enough.
        hours = pc.list_element(pc.split_pattern(cells, ":", max_splits=1), 0).dictionary_encode()
        examples = np.zeros(len(hours.dictionary), np.int64)
        examples[hours.indices.to_numpy()] = of_row
        cells, of_row = cells.take(examples), hours.indices.to_numpy()
    texts, codes = distinct(pc.replace_substring_regex(cells, CLOCK, " "))
    return texts, codes[of_row]


def _from_serials(texts: list[str], kind: str) -> Days:
    low, high, zero, per_day = SERIAL_DAYS[kind]
    numerals = ((numeral(text) or "").replace(",", ".").partition(".")[0] for text in texts)
    values = np.array([float(text) if text.isdigit() else 0.0 for text in numerals])
    valid = (values >= low) & (values <= high)
    days = np.datetime64(zero) + (np.where(valid, values, 0) // per_day).astype(np.int64) * DAY
    return np.where(valid, days, np.datetime64("NaT", "D"))


def _in_order(parts: Parts, order: str) -> tuple[int, int, int]:
    year, month, day = (parts.numbers[at] for at in _POSITIONS[order])
    return parts.numbers if parts.ordered else (full_year(year), month, day)


def _days(parts: list[Parts | None] | list[Parts], order: str) -> Days:
    def day(item: Parts) -> date | None:
        try:
            return date(*_in_order(item, order))
        except ValueError:
            return None

    return np.array([item and day(item) for item in parts], dtype="datetime64[D]")


def _order(table: RawTable, parts: list[Parts], example: str, decisions: Decisions) -> str:
    orders = _possible_orders(parts)
    if len(orders) > 1:
        # One program wrote all of a table's dates, so any date column can settle the order.
        others = (date_parts(text) for other in table.of_kind(Kind.DATE) for text in _without_clock(other)[0])
        alike = [item for item in others if item and not item.ordered and item.dotted == parts[0].dotted]
        shown = _possible_orders(alike or parts)
        orders = [order for order in orders if order in shown] or orders
    if "day_first" in orders and parts[0].dotted:
        orders = ["day_first"]
    if len({_days(parts, order).tobytes() for order in orders}) > 1:
        raise decisions.ask("date_order", say("day_or_month_first", cell=example), orders)
    decisions.note(say("date_order_taken", order=orders[0].replace("_", " ")))
    return orders[0]


def _possible_orders(parts: list[Parts]) -> list[str]:
    """The orders under which most of the dates exist."""
    readings = {order: (days := _days(parts, order))[~np.isnat(days)] for order in DATE_ORDERS}
    if not (most := max(map(len, readings.values()))):
        return [DATE_ORDERS[0]]
    spans = {order: int(np.ptp(days).astype(int)) for order, days in readings.items() if len(days) == most}
    # With two-digit years, taking the day for the year scatters the dates over decades.
    if spans.get("year_first", 0) >= min(spans.get(order, np.inf) for order in DATE_ORDERS[:2]):
        spans.pop("year_first", None)
    return [order for order, span in spans.items() if span <= max(3 * min(spans.values()), 2 * 366)]
