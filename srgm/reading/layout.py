"""Which kind of table this is, and which columns matter, from their names and what they hold."""

from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from srgm.reading import vocabulary as v
from srgm.reading.cells import Kind
from srgm.reading.dates import holds_dates
from srgm.reading.decisions import Decisions
from srgm.reading.errors import ReadError, listed, quoted
from srgm.reading.numerals import rough_numbers
from srgm.reading.options import LAYOUTS
from srgm.reading.table import Column, Table, names

# Without column names, "counts" above this are as likely to be times.
_USUAL_COUNT = 200


class Rank(IntEnum):
    """How surely a column's name means the faults found."""

    NONE = 0
    SEVERITY = 1  # Critical
    AMOUNT = 2  # Count
    FAULTS_OF_SEVERITY = 3  # Critical bugs
    FOUND = 4  # Detected
    FAULTS = 5  # Bugs
    FAULTS_FOUND = 6  # Bugs detected


@dataclass(frozen=True)
class Plan:
    layout: str
    time: str | None
    counts: tuple[str, ...] = ()
    # Whether the file's own column names said so, which tells a workbook's data from its cover sheet.
    by_name: bool = False


def plan_reading(table: Table, decisions: Decisions) -> Plan:
    options = decisions.options
    decisions.offer("layout", options.layout, LAYOUTS)
    decisions.offer("time_column", None, names(table.columns))
    time = table.chosen("time_column", options.time_column, decisions) if options.time_column else None
    layout = options.layout or ("counts" if options.count_columns else _layout(table, time, decisions))
    decisions.offer("layout", layout, LAYOUTS)
    if layout == "counts":
        plan = _plan_counts(table, time, decisions)
    elif layout == "tickets":
        time = time or _creation_date(table, decisions)
        plan = Plan(layout, time.name, by_name=time.says(v.CREATED, v.DETECTED))
    else:
        time = time or _failure_clock(table, layout, decisions)
        plan = Plan(layout, time.name, by_name=time.says(v.FAILURE_TIME, v.GAP, v.TIME))
    decisions.offer("time_column", plan.time, names(table.columns))
    return plan


def indicator_column(table: Table) -> Column | None:
    """SRATS marks with 1 each row that ends in a failure. Its sheets may have no column names."""
    numeric = numeric_columns(table)
    is_srats = v.is_srats(column.header for column in numeric)
    named = [c for c in numeric if c.words == "indicator" or (is_srats and c.words == "type")]
    if not table.has_header and len(numeric) == 3 and np.any(np.diff(rough_numbers(numeric[0])) <= 0):
        named = [] if numbers_rows(numeric[0]) or not _is_whole(numeric[1]) else numeric[2:]
    return _of_zeros_and_ones(named)


def event_column(table: Table) -> Column | None:
    """The column that tells the rows which end in a failure from those which do not."""
    return indicator_column(table) or _of_zeros_and_ones(table.saying(v.EVENT, v.CENSORED))


def _of_zeros_and_ones(columns: list[Column]) -> Column | None:
    return next(
        (c for c in columns if c.kind is Kind.NUMBER and np.isin(rough_numbers(c), (0, 1)).all()), None
    )


def numeric_columns(table: Table) -> list[Column]:
    return [column for column in table.of_kind(Kind.NUMBER) if not holds_dates(column)]


def numbers_rows(column: Column) -> bool:
    """Whether a column goes 1, 2, 3 or 0, 1, 2, in either direction."""
    values = rough_numbers(column)
    steps = np.diff(values)
    return len(values) > 1 and values.min() in (0, 1) and bool(np.all(steps == 1) or np.all(steps == -1))


def _rises(column: Column, direction: int = 1) -> bool:
    values = direction * rough_numbers(column)
    return (
        len(values) > 0
        and bool(np.all(np.diff(values) >= 0))
        and (len(values) == 1 or values[-1] > values[0])
    )


def _is_whole(column: Column) -> bool:
    values = rough_numbers(column)
    return bool(np.all(values == np.round(values)))


def count_rank(column: Column) -> Rank:
    if column.says(v.IDENTIFIER, v.FAILURE_NUMBER, v.FAILURE_TIME, v.GAP, v.DERIVED, v.COVERAGE):
        return Rank.NONE
    if "%" in column.words or (column.says(v.NOT_FOUND) and not column.says(v.FOUND)):
        return Rank.NONE
    if column.says(v.FAULTS):
        if column.words.endswith((" time", " hours", " effort", " age", "工数", "時間")):
            return Rank.NONE
        if column.says(v.SEVERITY):
            return Rank.FAULTS_OF_SEVERITY
        return Rank.FAULTS_FOUND if column.says(v.FOUND) else Rank.FAULTS
    is_time = column.says(v.TIME) or v.unit_in(column.header)
    says_when = column.says(v.PER_PERIOD) or "to date" in column.words
    if column.says(v.EFFORT, v.OUTCOME) or (is_time and not says_when):
        return Rank.NONE
    if column.says(v.FOUND):
        return Rank.FOUND
    if column.says(v.AMOUNT, v.CUMULATIVE):
        return Rank.AMOUNT
    return Rank.SEVERITY if column.says(v.SEVERITY) else Rank.NONE


def _ticket_signs(table: Table) -> int:
    textual = (v.TITLE, v.TICKET_TYPE, v.STATUS, v.TICKET_DETAIL, v.LABELS)
    signs = sum(any(c.kind is not Kind.NUMBER for c in table.saying(pattern)) for pattern in textual)
    return signs + bool(table.saying(v.IDENTIFIER))


def _layout(table: Table, time: Column | None, decisions: Decisions) -> str:
    numeric = numeric_columns(table)
    counts = [column for column in numeric if count_rank(column)]
    dates = [column for column in table.columns if holds_dates(column)]
    if indicator_column(table) and not dates:
        faults = counts or ([] if table.has_header else numeric[1:2])
        return "counts" if any(rough_numbers(column).any() for column in faults) else "gaps"
    if not counts and _ticket_signs(table) < 2 and any(map(_is_unreadable_count, table.columns)):
        return "counts"
    clocks = [column for column in numeric if column.says(v.FAILURE_TIME, v.GAP) and time in (None, column)]
    if clocks and all(_one_failure_a_row(column) for column in counts):
        return "gaps" if all(column.says(v.GAP) for column in clocks) else "times"
    if dates and (time is None or time in dates):
        return "tickets" if _lists_tickets(table, time or dates[0], counts) else "counts"
    if not counts and (
        _ticket_signs(table) >= 2 or any(c.kind is Kind.TEXT for c in table.saying(v.CREATED))
    ):
        return "tickets"
    if table.of_kind(Kind.LABEL):
        return "counts" if numeric else "tickets"
    return _numeric_layout(table, [c for c in numeric if c is not event_column(table)], counts, decisions)


def _is_unreadable_count(column: Column) -> bool:
    """Named as faults, but empty or written like "12 bugs". Its rows must not pass for tickets."""
    is_numerical = column.kind is Kind.TEXT and all(text[:1].isdigit() for text in column.sample)
    return count_rank(column) >= Rank.FOUND and (column.kind is Kind.BLANK or is_numerical)


def _one_failure_a_row(column: Column) -> bool:
    return numbers_rows(column) or bool(np.all(rough_numbers(column) == 1))


def _lists_tickets(table: Table, dates: Column, counts: list[Column]) -> bool:
    signs = _ticket_signs(table)
    dates_repeat = len(set(dates.sample)) < len(dates.sample) or any(":" in text for text in dates.sample)
    if signs >= 2 and any(holds_dates(column) for column in table.saying(v.CREATED)):
        return True
    if counts:
        # A column headed "Bug" may hold ticket numbers.
        values = rough_numbers(counts[0])
        all_differ = len(np.unique(values)) == len(values)
        singular = counts[0].words in ("bug", "issue", "ticket", "defect", "failure", "fault", "incident")
        return (singular and all_differ and (signs > 0 or dates_repeat)) or (signs >= 3 and dates_repeat)
    unexplained = [c for c in numeric_columns(table) if not c.says(v.IDENTIFIER) and not numbers_rows(c)]
    if not unexplained or signs >= 2 or dates.says(v.CREATED):
        return True
    return dates_repeat and (table.has_header or bool(table.of_kind(Kind.TEXT)) or _rises(unexplained[0]))


def _numeric_layout(table: Table, numeric: list[Column], counts: list[Column], decisions: Decisions) -> str:
    if not numeric or (len(numeric) == 1 and not counts and numbers_rows(numeric[0])):
        raise _no_faults(table, decisions)
    others = [column for column in numeric if not numbers_rows(column) and not column.says(v.IDENTIFIER)]
    numbered = [column for column in numeric if column not in others]
    if counts and not (len(numeric) == 2 and counts == numbered and counts[0].words in ("failure", "fault")):
        return "counts"
    others = others or numeric[-1:]
    first, name = others[0], quoted(others[0].name)
    by_period = any(c.says(v.TIME) or v.unit_in(c.header) for c in numeric if c is not first)
    is_clock = first.says(v.TIME) or v.unit_in(first.header) is not None
    if any(c.says(v.FAILURE_NUMBER) for c in numeric) or (
        len(others) == 1 and not by_period and (is_clock or len(numeric) == 1 or not _is_whole(first))
    ):
        if _rises(first):
            decisions.note(f"The numbers in {name} never fall, so they were taken as failure times.")
            return "times"
        steps = np.diff(rough_numbers(first))
        if (is_clock or not _is_whole(first)) and len(steps) and 0.2 < np.mean(steps < 0) < 1:
            decisions.note(
                f"The numbers in {name} go up and down, so they were taken as gaps between failures."
            )
            return "gaps"
        problem = f"The numbers in {name} may be faults per period, failure times or gaps between failures."
        raise decisions.ask("layout", problem, LAYOUTS[:3])
    if not table.has_header and numbered and np.mean(np.abs(rough_numbers(first))) > _USUAL_COUNT:
        problem = f"No column has a name, and {name} may hold faults, failure times or gaps between failures."
        raise decisions.ask("layout", problem, LAYOUTS[:3])
    return "counts"


def _no_faults(table: Table, decisions: Decisions) -> ReadError:
    problem = "No column was recognised as faults found, failure times or creation dates."
    return decisions.ask("count_columns", problem, names(table.of_kind(Kind.NUMBER) or table.columns))


def _creation_date(table: Table, decisions: Decisions) -> Column:
    dates = [column for column in table.columns if holds_dates(column)]
    early = [column for column in dates if not column.says(v.LATER_DATE)]
    for pattern in (v.CREATED, v.DETECTED):
        if named := [column for column in early if column.says(pattern)]:
            # Jira's "Created" goes before its "Custom field (Account created)".
            return min(named, key=lambda column: len(column.words))
    unread = [c for c in table.saying(v.CREATED) if any(map(str.isdigit, "".join(c.sample[:1])))]
    if unread := [column for column in unread if not column.says(v.IDENTIFIER) and "by" not in column.words]:
        return unread[0]
    if len(early) == 1:
        if len(table.columns) > 1:
            decisions.note(f"{quoted(early[0].name)} was taken as the day on which each fault was found.")
        return early[0]
    if early:
        raise decisions.ask("time_column", "Several columns could be the creation date.", names(early))
    problem = "No column holds the creation date of the tickets"
    if dates:
        problem += f": {listed(names(dates))} would not say when a fault was found"
    raise decisions.ask(
        "time_column",
        f"{problem}. Export them with that column, or choose one.",
        names(dates or table.columns),
    )


def _failure_clock(table: Table, layout: str, decisions: Decisions) -> Column:
    numeric = numeric_columns(table)
    named = [c for c in numeric if c.says(v.GAP)] if layout == "gaps" else []
    named += [c for c in numeric if c.says(v.FAILURE_TIME) and not c.says(v.GAP)]
    others = [c for c in numeric if not numbers_rows(c) and not c.says(v.IDENTIFIER, v.FAILURE_NUMBER)]
    timed = [c for c in numeric if c.says(v.TIME) and not c.says(v.FAILURE_NUMBER)]
    rising = [c for c in others if _rises(c)] if layout == "times" else []
    if candidates := named or timed or rising or others or numeric:
        return candidates[0]
    raise decisions.ask("time_column", "No column holds numbers that could be times.", names(table.columns))


def _plan_counts(table: Table, time: Column | None, decisions: Decisions) -> Plan:
    chosen = decisions.options.count_columns or ()
    counts = [table.chosen("count_columns", name, decisions) for name in chosen]
    counts = counts or _named_counts(table, time, decisions)
    by_name = bool(counts)
    offered = names(c for c in table.columns if c in counts or c.kind in (Kind.NUMBER, Kind.BLANK))
    decisions.offer("count_columns", names(counts), offered)
    time = time or _period_column(table, counts, decisions)
    if not counts:
        counts = [_unnamed_count(table, time, decisions)]
        decisions.offer("count_columns", names(counts), offered)
    return Plan("counts", time.name if time else None, names(counts), by_name and time is not None)


def _named_counts(table: Table, time: Column | None, decisions: Decisions) -> list[Column]:
    ranks = {c: rank for c in numeric_columns(table) if c is not time and (rank := count_rank(c))}
    if not ranks:
        # A column of faults that holds no numbers is still the one to complain about.
        return [
            c for c in table.of_kind(Kind.TEXT, Kind.BLANK) if c is not time and count_rank(c) >= Rank.FOUND
        ][:1]
    severities = [c for c in ranks if c.says(v.SEVERITY) and not c.says(v.CUMULATIVE)]
    wholes = [column for column in ranks if not column.says(v.SEVERITY)]
    if len(severities) > 1 and not wholes:
        decisions.note(f"The faults are the sum of {listed(names(severities))}.")
        return severities
    candidates = wholes or list(ranks)
    if (total := _sum_of_others(candidates, numeric_columns(table))) is not None:
        decisions.note(f"The faults are those in {quoted(total.name)}, which adds up other columns.")
        return [total]
    # Formulas carry a running total on into future rows, so counts per period are the safer source.
    best = max(
        candidates, key=lambda c: (ranks[c] >= Rank.FOUND, not c.says(v.CUMULATIVE), ranks[c], not _rises(c))
    )
    if rivals := [column for column in candidates if column is not best and not column.says(v.CUMULATIVE)]:
        decisions.note(f"The faults are those in {quoted(best.name)}, not those in {listed(names(rivals))}.")
    return [best]


def _sum_of_others(candidates: list[Column], numeric: list[Column]) -> Column | None:
    """The total of columns such as "UI bugs" and "API bugs", which stand directly before it."""
    for total in (column for column in candidates if v.TOTAL.match(column.words)):
        before = numeric[: numeric.index(total)][::-1]
        sums = np.cumsum([rough_numbers(column).sum() for column in before])
        if np.any(sums[1:] == rough_numbers(total).sum()):
            return total
    return None


def _period_column(table: Table, counts: list[Column], decisions: Decisions) -> Column | None:
    free = [column for column in table.columns if column not in counts and column.kind is not Kind.BLANK]
    if dates := [column for column in free if holds_dates(column)]:
        # A note such as "Last updated" fills only a cell or two.
        return max(dates, key=lambda column: 2 * len(column.sample) > max(len(c.sample) for c in free))
    numeric = [column for column in free if column.kind is Kind.NUMBER and count_rank(column) <= Rank.AMOUNT]
    timed = [
        column
        for column in free
        if (column.says(v.TIME) or v.unit_in(column.header) in v.PERIOD_UNITS)
        and (not column.says(v.EFFORT) or column.words == "時間")
        and (column in numeric or column.kind is not Kind.NUMBER)
    ]
    counting = [c for c in timed if c.kind.is_value and len(set(c.sample)) > len(c.sample) / 2]
    labels = [column for column in free if column.kind is Kind.LABEL]
    clocks = [c for c in numeric if v.unit_in(c.header) or c.says(v.TIME)]
    if candidates := counting or [c for c in timed if c.kind.is_value] or labels or timed:
        return candidates[0]
    if not table.has_header:
        return free[0] if len(table.columns) > 1 and free else None
    first = [c for c in numeric[:1] if not c.says(v.EFFORT, v.COVERAGE) and not count_rank(c)]
    rising = [c for c in first + clocks if _rises(c) or numbers_rows(c)]
    if rising and not any(column.words == "fc" and not numbers_rows(rising[0]) for column in counts):
        decisions.note(f"{quoted(rising[0].name)} was taken as the time.")
        return rising[0]
    if free and free[0].kind is Kind.TEXT and free[0] is table.columns[0]:
        raise decisions.ask("time_column", "No column was recognised as the period or the date.", names(free))
    return None


def _unnamed_count(table: Table, time: Column | None, decisions: Decisions) -> Column:
    meaningful = (v.EFFORT, v.COVERAGE, v.NOT_FOUND, v.DERIVED, v.IDENTIFIER, v.TIME, v.OUTCOME)
    free = [c for c in numeric_columns(table) if c is not time and not c.says(*meaningful)]
    if table.has_header:
        free = [column for column in free if _is_whole(column)] or free
    if not free or (table.has_header and len(free) > 1):
        raise _no_faults(table, decisions)
    decisions.note(f"{quoted(free[0].name)} was taken as the number of faults.")
    return free[0]
