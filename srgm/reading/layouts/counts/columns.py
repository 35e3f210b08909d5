"""In a table with one row a period: which columns hold the faults, and which the time."""

from collections import defaultdict
from typing import Any

import numpy as np

from srgm.messages import say
from srgm.messages.quoting import quoted
from srgm.reading.cells import vocabulary as v
from srgm.reading.cells.kinds import Kind
from srgm.reading.decisions import Decisions
from srgm.reading.errors import ReadError
from srgm.reading.tables.table import RawColumn, RawTable, names, not_named
from srgm.reading.tables.traits import Rank, count_rank, is_timed, numbers_after, other_words

_MOST_ANSWERS = 4


def count_and_time_columns(
    table: RawTable, time: RawColumn | None, decisions: Decisions
) -> tuple[list[RawColumn], RawColumn | None]:
    chosen = table.all_chosen("count_columns", decisions)
    counts = chosen or _named_counts(table, time, decisions)
    offered = names(c for c in table.columns if c in counts or c.kind in (Kind.NUMBER, Kind.BLANK))
    decisions.offer("count_columns", names(counts), offered)
    time = time or _period_column(table, counts, decisions)
    counts = counts or [_unnamed_count(table, time, decisions)]
    decisions.offer("count_columns", names(counts), offered)
    for column in () if chosen else filter(_is_share, counts):
        raise decisions.ask("count_columns", say("counts_are_per_cent", column=column.name), offered)
    return counts, time


def counting(*columns: RawColumn) -> dict[str, Any]:
    return {"count_columns": names(columns)}


def no_faults(table: RawTable, decisions: Decisions) -> ReadError:
    offered = names(table.of_kind(Kind.NUMBER) or table.columns)
    return decisions.ask("count_columns", say("no_column_of_faults"), offered)


def _is_share(column: RawColumn) -> bool:
    return column.is_named(v.SHARE) or any(text.endswith(("%", "％")) for text in column.sample)


def _named_counts(table: RawTable, time: RawColumn | None, decisions: Decisions) -> list[RawColumn]:
    named = [column for column in table.numeric if column is not time and count_rank(column)]
    if not named:
        # A column of faults that holds no numbers is still the one to complain about.
        unread = table.of_kind(Kind.TEXT, Kind.BLANK)
        return [column for column in unread if column is not time and count_rank(column) >= Rank.FOUND][:1]
    named = _without_scores([column for column in named if not _is_share(column)] or named, decisions)
    if wholes := not_named(named, v.SEVERITY):
        return [_best_count(table, wholes, decisions)]
    if len(severities := not_named(named, v.CUMULATIVE)) < 2:
        return [_best_count(table, named, decisions)]
    decisions.note(say("severities_added", columns=names(severities)))
    if len(measures := _measures(severities)[:_MOST_ANSWERS]) > 1:
        answers = {f"Only {quoted(it[0].name)} and its like": counting(*it) for it in measures}
        sentence = say("severities_twice", columns=names(each[0] for each in measures))
        decisions.doubt(sentence, answers | {"Add them up": counting(*severities)})
    return severities


def _measures(columns: list[RawColumn]) -> list[list[RawColumn]]:
    """Sets of columns that give the same severities again, as "Score low" does after "Count low"."""
    sets = defaultdict(list)
    for column in (
        column for column in columns if column.is_named(v.SEVERITY) and not column.is_named(v.CUMULATIVE)
    ):
        sets[other_words(column, v.SEVERITY)].append(column)
    grades = [_grade(column) for each in sets.values() for column in each]
    return [each for each in sets.values() if any(grades.count(_grade(column)) > 1 for column in each)]


def _grade(column: RawColumn) -> list[str]:
    return v.SEVERITY.findall(column.words)


def _without_scores(named: list[RawColumn], decisions: Decisions) -> list[RawColumn]:
    """Leave out the columns that are scores.

    A score is the faults by severity, each times a weight. Only the numbers can prove a column one.
    """
    measures = _measures(named)
    parts = min(measures, key=lambda each: sum(column.numbers.sum() for column in each), default=None)
    parts = parts or [
        column for column in named if column.is_named(v.SEVERITY) and not column.is_named(v.CUMULATIVE)
    ]
    others = [each for each in measures if each is not parts] + [[c] for c in named if not _grade(c)]
    scores = [column for each in others if all(_is_weighted(c, parts) for c in each) for column in each]
    if scores:
        decisions.note(say("scores_left_out", columns=names(scores)))
    return [column for column in named if column not in scores]


def _is_weighted(column: RawColumn, parts: list[RawColumn]) -> bool:
    if grade := _grade(column):
        parts = [part for part in parts if _grade(part) == grade]
    size = min(len(each.numbers) for each in (column, *parts))
    if not parts or size <= len(parts) or (len(parts) == 1 and not grade):
        return False
    faults, score = np.transpose([part.numbers[:size] for part in parts]), column.numbers[:size]
    weights = np.linalg.lstsq(faults, score)[0]
    is_plain_sum = not grade and np.allclose(faults.sum(axis=1), score)
    return np.allclose(faults @ weights, score) and not is_plain_sum and bool(grade or weights.min() > 1e-6)


def _best_count(table: RawTable, candidates: list[RawColumn], decisions: Decisions) -> RawColumn:
    for total in (column for column in candidates if column.is_named(v.TOTAL)):
        # Its parts, such as "UI bugs" and "API bugs", stand directly before it.
        before = table.numeric[: table.numeric.index(total)][::-1]
        if total.numbers.sum() in np.cumsum([column.numbers.sum() for column in before])[1:]:
            decisions.note(say("total_column_taken", column=total.name))
            return total
    best = max(candidates, key=_preference)
    if valid := _valid_part(table, best, decisions):
        return valid
    if others := [
        column for column in candidates if column is not best and not column.is_named(v.CUMULATIVE)
    ]:
        decisions.note(say("count_column_taken", column=best.name, others=names(others)))
        _doubt_equals(table, best, [c for c in others if _preference(c) == _preference(best)], decisions)
    return best


def _preference(column: RawColumn) -> tuple[int, ...]:
    is_sfrat, rank = column.words in ("fc", "cfc"), count_rank(column)
    is_plain = column.is_whole and not column.is_named(v.EFFORT, v.OUTCOME)
    # Formulas carry a running total on into future rows, so counts per period are the safer source.
    return is_sfrat, rank >= Rank.FOUND, is_plain, not column.is_named(v.CUMULATIVE), rank, not column.rises


def _valid_part(table: RawTable, raised: RawColumn, decisions: Decisions) -> RawColumn | None:
    """Find the column that counts only the valid reports.

    Rejected reports are no faults, here as among tickets. Only the sums can prove a column the rest.
    """
    unlike = (v.EFFORT, v.OUTCOME, v.DERIVED, v.SHARE, v.SEVERITY, v.FIXED, v.STILL_OPEN)
    is_running = raised.is_named(v.CUMULATIVE)
    alike = [c for c in not_named(table.numeric, *unlike) if c.is_named(v.CUMULATIVE) == is_running]
    rejected = [column for column in alike if column.is_named(v.INVALID) and column is not raised]
    for valid in (column for column in alike if column.is_named(v.VALID) and not column.is_named(v.INVALID)):
        lacking = raised.numbers.sum() - valid.numbers.sum()
        if 0 < lacking == sum(column.numbers.sum() for column in rejected):
            decisions.note(say("valid_column_taken", column=valid.name, rejected=names(rejected)))
            return valid
        if lacking > 0 and valid.is_named(v.FAULTS) and _preference(valid) != _preference(raised):
            answers = {f"Count {quoted(column.name)}": counting(column) for column in (valid, raised)}
            decisions.doubt(say("raised_or_valid", raised=raised.name, valid=valid.name), answers)
    return None


def _doubt_equals(table: RawTable, best: RawColumn, equals: list[RawColumn], decisions: Decisions) -> None:
    """Doubt the choice among columns of counts that are named alike.

    Nothing but their order speaks for "Bugs (iOS)" over "Bugs (Android)". Plain "Bugs" is the whole.
    """
    others = [
        column
        for column in equals
        if v.FAULTS.findall(column.words) == v.FAULTS.findall(best.words) != []
        and not set(best.words.split()) < set(column.words.split())
        and not np.array_equal(column.numbers, best.numbers)
    ]
    is_sum = len(others) > 1 and best.numbers.sum() == sum(column.numbers.sum() for column in others)
    if not others or is_sum or best.is_named(v.TOTAL):
        return
    answers = {f"Only {quoted(each.name)}": counting(each) for each in [best, *others][:_MOST_ANSWERS]}
    # Blocks side by side have their own dates, so their rows do not add up.
    if len(times := [column.header for column in table.columns_named(v.TIME)]) == len(set(times)):
        answers["Add them up"] = counting(best, *others)
    decisions.doubt(say("more_count_columns", column=best.name, others=names(others)), answers)


def _period_column(table: RawTable, counts: list[RawColumn], decisions: Decisions) -> RawColumn | None:
    free = [column for column in table.columns if column not in counts and column.kind is not Kind.BLANK]
    if dates := [column for column in free if column.holds_dates]:
        # A note such as "Last updated" fills only a cell or two.
        return max(dates, key=lambda column: 2 * len(column.sample) > max(len(c.sample) for c in free))
    numeric = [column for column in free if column.kind is Kind.NUMBER and count_rank(column) <= Rank.AMOUNT]
    if named := _named_period([c for c in free if c in numeric or c.kind is not Kind.NUMBER]):
        return named
    if not table.has_header:
        return free[0] if len(table.columns) > 1 and free else None
    if rising := _rising_period(numeric, counts):
        decisions.note(say("taken_as_time", column=rising.name))
    elif free[:1] == [table.columns[0]] and free[0].kind is Kind.TEXT:
        raise decisions.ask("time_column", say("no_period_column"), names(free))
    return rising


def _named_period(free: list[RawColumn]) -> RawColumn | None:
    timed = [c for c in free if c.is_named(v.TIME) or c.unit in v.PERIOD_UNITS]
    timed = [column for column in timed if not column.is_named(v.EFFORT) or column.words == "時間"]
    # Beside "Week", a "Release" that comes again and again names a series.
    valued = [column for column in timed if column.kind.is_value]
    valued.sort(
        key=lambda column: column.is_named(v.ORDINAL) and len(set(column.sample)) < len(column.sample)
    )
    best = next((column for column in valued if 2 * len(set(column.sample)) > len(column.sample)), None)
    if best and best.numbers_rows and not best.unit:
        # "Interval" only numbers the rows if another column says how long each is, or when it ends.
        lengths = (c for c in free if c.is_named(v.LENGTH) or c.words in ("end", "end time"))
        return next((column for column in lengths if column.kind is Kind.NUMBER), best)
    return best or next(iter(valued + [column for column in free if column.kind is Kind.LABEL] + timed), None)


def _rising_period(numeric: list[RawColumn], counts: list[RawColumn]) -> RawColumn | None:
    first = [c for c in numeric[:1] if not c.is_named(v.EFFORT, v.COVERAGE) and not count_rank(c)]
    clocks = [column for column in numeric if is_timed(column) or "時間" in column.words]
    rising = next((column for column in first + clocks if column.rises or column.numbers_rows), None)
    # Beside C-SFRAT's counts, other rising numbers are effort.
    return rising if rising and (rising.numbers_rows or all(c.words != "fc" for c in counts)) else None


def _unnamed_count(table: RawTable, time: RawColumn | None, decisions: Decisions) -> RawColumn:
    meaningful = (v.EFFORT, v.COVERAGE, v.NOT_FOUND, v.DERIVED, v.IDENTIFIER, v.TIME, v.OUTCOME, v.ATTRIBUTE)
    free = [column for column in not_named(table.numeric, *meaningful, v.STATUS) if column is not time]
    if table.has_header:
        free = [column for column in free if column.is_whole and not _is_share(column)] or free
    else:
        free = numbers_after(time, table) or free
    if not free or (table.has_header and len(free) > 1):
        raise no_faults(table, decisions)
    decisions.note(say("taken_as_faults", column=free[0].name))
    return free[0]
