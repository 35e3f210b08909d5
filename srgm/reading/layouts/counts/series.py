"""Refuse a table whose rows are several series, which do not add up to one history."""

import numpy as np

from srgm.quoting import listed, quoted
from srgm.reading.cells import vocabulary
from srgm.reading.cells.kinds import Kind
from srgm.reading.errors import ReadError
from srgm.reading.layouts.layout import Plan
from srgm.reading.tables.dates import holds_dates
from srgm.reading.tables.numerals import rough_numbers
from srgm.reading.tables.table import Table

_MOST_SERIES = 50


def check_single_series(table: Table, plan: Plan) -> None:
    """Rows of one period are added up, which suits teams but not running totals, fixes or a plan."""
    if plan.time is None or len(table[plan.time].distinct[0]) == len(table):
        return
    column = table[plan.counts[0]]
    for category in table.of_kind(Kind.TEXT):
        values, codes = category.distinct
        if not 1 < len(values) <= min(len(table) // 2, _MOST_SERIES) or "" in values:
            continue
        steps = [np.diff(rough_numbers(column.take(codes == code))) for code in range(len(values))]
        all_rise = all(len(step) > 2 and np.all(step >= 0) and step.any() for step in steps)
        has_fixes = any(vocabulary.NOT_FOUND.search(vocabulary.words(value)) for value in values)
        has_plan = len(values) <= 3 and any(vocabulary.PLANNED.fullmatch(vocabulary.words(x)) for x in values)
        has_total = any(
            vocabulary.TOTAL.match(vocabulary.words(value))
            and 2 * rough_numbers(column.take(codes == code)).sum() == rough_numbers(column).sum()
            for code, value in enumerate(values)
        )
        if (
            has_fixes
            or has_plan
            or has_total
            or column.says(vocabulary.CUMULATIVE)
            or (all_rise and not column.says(vocabulary.PER_PERIOD))
        ):
            choices = [f"{category.name}={value}" for value in values]
            raise ReadError(
                f"Each value of {quoted(category.name)} has its own series, and they may not add up. "
                f"Set the option only to one of {listed(choices)}.",
                "only",
                choices,
            )


def check_single_run(table: Table, plan: Plan) -> None:
    """Day 1 of the second cycle is not day 1 of the first."""
    if plan.time is None or holds_dates(time := table[plan.time]):
        return
    for stage in table.of_kind(Kind.TEXT, Kind.LABEL):
        if stage is time or not stage.says(vocabulary.TIME, vocabulary.PERIOD_UNITS["sprint"]):
            continue
        values, codes = stage.distinct
        firsts = time.codes[np.diff(codes, prepend=-1) != 0]
        if 1 < len(firsts) == len(values) < len(table) and "" not in values and np.all(firsts == firsts[0]):
            choices = [f"{stage.name}={value}" for value in values]
            raise ReadError(
                f"{quoted(time.name)} starts again for each value of {quoted(stage.name)}. Number the rows "
                f"right through, or set the option only to one of {listed(choices)}.",
                "only",
                choices,
            )
