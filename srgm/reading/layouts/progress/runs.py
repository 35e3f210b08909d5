"""Lists of tests, on one sheet or many, as one run for each result."""

import re
from collections import Counter
from dataclasses import dataclass, replace
from itertools import compress

import numpy as np
from numpy.typing import NDArray

from srgm.data.mapping import Meaning
from srgm.messages import say
from srgm.numerics.arrays import Days, Indices, Mask
from srgm.reading.cells import vocabulary as v
from srgm.reading.cells.date_spelling import time_of_day
from srgm.reading.cells.kinds import Kind
from srgm.reading.decisions import Decisions
from srgm.reading.layouts.periods import inside_window
from srgm.reading.layouts.progress.result_words import LONGEST_RESULT, meaning_of, result_of
from srgm.reading.layouts.progress.roles import date_of_run
from srgm.reading.tables.table import RawColumn, RawTable
from srgm.reading.tables.traits import other_words
from srgm.reading.tables.values import read_days

Texts = NDArray[np.object_]

# Where a result stands says something of its test, as a column would.
SHEET, HEADING, RESULT_COLUMN = PLACES = ("(sheet)", "(heading)", "(result column)")
# Stands in for the name of a test that has none.
ROW = "(row)"

# The words that stand in for a result where a row has none. A date or a finding shows that one may be lost.
BLANK = Meaning("(blank)", "not_run", "word")
_BLANK_DATED = Meaning("(blank, with a date)", "not_run", "none", other="failed")
_BLANK_WITH_FINDING = replace(_BLANK_DATED, name="(blank, with a finding)")
_HEADINGS = Meaning("(heading)", "left_out", "word")
_UNNAMED = Meaning("(no test ID)", "left_out", "none", other="not_run")
_RARE = Meaning("(other text)", "failed", "none", other="not_run", unsure=True)
_STAND_INS = {
    each.name: each for each in (BLANK, _BLANK_DATED, _BLANK_WITH_FINDING, _HEADINGS, _UNNAMED, _RARE)
}
_MOST_UNKNOWN_WORDS = 20
# A ticket's key, an address or a link, as in "Blocked by PAY-7". None of them may go into a link.
_REFERENCE = re.compile(r"\S+@\S+|\w+://\S+|\b[A-Z][A-Z\d]+-\d+|#\d+|\d{4,}")
_NO_DAY = np.datetime64("NaT", "D")


@dataclass(frozen=True)
class Runs:
    """Each array has one item for each result."""

    words: Texts
    # NaT where there is no date.
    days: Days
    # The later of two results of one day has the higher number. Equal numbers say nothing.
    within_day: Indices
    # The later of a row's columns of results has the higher number.
    rounds: Indices
    # The other cells of the result's row, by the column's name, and each of PLACES.
    details: dict[str, Texts]

    def __len__(self) -> int:
        return len(self.words)

    @classmethod
    def joined(cls, parts: list["Runs"]) -> "Runs":
        """One after another. A column that some lack is empty there."""
        names = dict.fromkeys(name for part in parts for name in part.details)
        details = {
            name: np.concatenate([part.details.get(name, _repeated("", len(part))) for part in parts])
            for name in names
        }
        arrays = zip(*((part.words, part.days, part.within_day, part.rounds) for part in parts), strict=True)
        words, days, within_day, rounds = map(np.concatenate, arrays)
        return cls(words, days, within_day, rounds, details)

    def meanings(self) -> tuple[tuple[Meaning, ...], Indices]:
        """What each word is taken to mean, the commonest first, and which of them each result has.

        Letter case does not part words. Long or rare unknown texts are pooled, since the words go into links.
        """
        spelling: dict[str, str] = {}
        words = [spelling.setdefault(word.casefold(), word) for word in self.words]
        meanings = {
            word: _STAND_INS.get(word) or meaning_of(word) for word, _ in Counter(words).most_common()
        }
        unknown = [word for word, meaning in meanings.items() if meaning.unsure]
        # Where the others have dates, a word that never has one is likelier to be of tests still to run.
        dated = set(compress(words, ~np.isnat(self.days)))
        for word in (word for word in unknown if word not in dated):
            guess = replace(meanings[word], state="not_run", other="failed")
            meanings[word] = (
                Meaning(word, "not_run", "word") if v.RESULT_NOT_BEGUN.match(v.words(word)) else guess
            )
        short = [word for word in unknown if len(word) <= LONGEST_RESULT][:_MOST_UNKNOWN_WORDS]
        meanings |= dict.fromkeys(set(unknown) - set(short), _RARE)
        meanings = {word: replace(it, name=_REFERENCE.sub("…", it.name)) for word, it in meanings.items()}
        places = {meaning: place for place, meaning in enumerate(dict.fromkeys(meanings.values()))}
        return tuple(places), np.array([places[meanings[word]] for word in words])


def runs_in(table: RawTable, sheet: str, results: list[RawColumn], decisions: Decisions) -> Runs:
    """The runs of one sheet. Only empty rows, repeated names and totals give none."""
    table = _without_framing(table, results, decisions)
    results = [table[column.name] for column in results]
    main_dates = date_of_run(table)
    is_answered = np.any([_has_word(column) for column in results], axis=0)
    is_dated = np.zeros(len(table), dtype=bool) if main_dates is None else main_dates.kinds != Kind.BLANK
    is_heading, is_unnamed = _rows_of_no_test(table, is_answered | is_dated)

    described = [c for c in table.columns if c not in results and not c.holds_dates and c.filled.any()]
    details = {column.name: _texts(column) for column in described}
    details[SHEET] = _repeated(sheet, len(table))
    details[HEADING] = carried_down(np.where(is_heading, _texts(table.columns[0]), ""))

    findings = [c for c in described if c.is_named(v.FAULTS, v.AMOUNT) and c.kind is not Kind.NUMBER]
    has_finding = np.any(
        [np.zeros(len(table), dtype=bool), *(c.kinds != Kind.BLANK for c in findings)], axis=0
    )

    parts = []
    for place, column in enumerate(results):
        days, within_day = _moments(table, column, main_dates, decisions)
        has_word = _has_word(column)
        # A test that is scheduled has a date too, but one after the last result.
        is_overdue = days <= np.fmax.reduce(days[has_word], initial=_NO_DAY)
        stand_ins = [_HEADINGS.name, _UNNAMED.name, _BLANK_DATED.name, _BLANK_WITH_FINDING.name]
        blanks = np.select([is_heading, is_unnamed, is_overdue, has_finding], stand_ins, BLANK.name)
        is_retest = place > 0 and column.is_named(v.ROUND)
        kept = has_word if is_retest else ~(is_heading | is_unnamed) | (place == 0)
        own = {name: texts[kept] for name, texts in details.items()}
        own[RESULT_COLUMN] = _repeated(column.name if len(results) > 1 else "", kept.sum())
        own[ROW] = np.array([f"{sheet} {row}" for row in table.rows[kept]], dtype=object)
        words = np.where(has_word, _texts(column), blanks)[kept]
        parts.append(Runs(words, days[kept], within_day[kept], np.full(len(words), place), own))
    return Runs.joined(parts)


def carried_down(values: np.ndarray) -> np.ndarray:
    """With each empty text or missing day replaced by the last one above it, as under a merged cell."""
    is_filled = ~np.isnat(values) if values.dtype.kind == "M" else values != ""
    return values[np.maximum.accumulate(np.where(is_filled, np.arange(len(values)), 0))]


def _texts(column: RawColumn) -> Texts:
    texts, codes = column.distinct
    return np.array(texts, dtype=object)[codes]


def _repeated(text: str, size: int | np.integer) -> Texts:
    return np.full(size, text, dtype=object)


def _has_word(column: RawColumn) -> Mask:
    """The cells that say something, as "N/A" does and a dash does not."""
    return (column.kinds != Kind.BLANK) | column.where(result_of)


def _without_framing(table: RawTable, results: list[RawColumn], decisions: Decisions) -> RawTable:
    is_header = np.sum([column.equals(column.header) & column.filled for column in table.columns], axis=0) > 1
    has_result = np.any([column.where(result_of) for column in results], axis=0)
    has_number = np.any([column.kinds == Kind.NUMBER for column in table.columns], axis=0)
    has_date = np.any([column.kinds == Kind.DATE for column in table.columns], axis=0)
    is_total = table.columns[0].cells_say(v.TOTAL) & has_number & ~has_result & ~has_date
    table.leave_out(is_header, say("rows_of_names"), decisions)
    table.leave_out(is_total, say("rows_of_totals"), decisions)
    return table.take(table.filled & ~is_header & ~is_total)


def _rows_of_no_test(table: RawTable, is_test: Mask) -> tuple[Mask, Mask]:
    """Of the rows with neither a result nor a date: the headings, and the others that lack a test's ID."""
    key = next(iter(table.columns_named(v.TEST_KEY, v.IDENTIFIER)), None)
    if key is None or 2 * np.sum(key.filled & is_test) <= is_test.sum():
        return np.zeros((2, len(table)), dtype=bool)  # type: ignore[return-value]
    first = table.columns[0]
    stands_alone = first.filled & (np.sum([column.filled for column in table.columns], axis=0) == 1)
    # An ID is one word with a digit in it, such as TC-12. Where the tests have names instead, none is odd.
    is_id = key.where(re.compile(r"\S*\d\S*").fullmatch)
    is_odd = ~key.filled | (~is_id & (10 * np.sum(is_id & is_test) >= 9 * np.sum(key.filled & is_test)))
    is_lone = ~is_test & stands_alone & is_odd
    # A sheet that is parted by headings begins with one.
    is_heading = is_lone & is_lone[0]
    return is_heading, (is_lone | (~is_test & ~key.filled)) & ~is_heading


def _moments(
    table: RawTable, results: RawColumn, main: RawColumn | None, decisions: Decisions
) -> tuple[Days, Indices]:
    """Each result's day, and its order in that day. "Retest result" is dated by "Retest date", if filled."""
    days, within_day = np.full(len(table), _NO_DAY), np.zeros(len(table), dtype=np.int64)
    qualifier = other_words(results, v.RESULT_NAME)
    own = [column for column in table.dated if qualifier and other_words(column, v.TIME) == qualifier]
    has_run = _has_word(results) & ~results.where(lambda text: result_of(text) == "not_run")
    for dates in filter(None, [main, *own[:1]]):
        found = read_days(table, dates, decisions)
        is_dated = ~np.isnat(found)
        if (checked := has_run & is_dated).any():
            inside_window(dates.take(checked), found[checked], decisions)
            days[is_dated] = found[is_dated]
            within_day[is_dated] = order_within_day(dates.take(is_dated), found[is_dated])
    return days, within_day


def order_within_day(dates: RawColumn, days: Days) -> Indices:
    """The order of a day's runs: by the clock, or else as in the file, if that mostly goes by date."""
    seconds = np.array([time_of_day(text) for text in dates.distinct[0]])[dates.codes]
    if np.median(seconds) and np.ptp(seconds):
        return seconds
    steps = np.sign(np.diff(days).astype(int))
    is_sorted = 2 * abs(steps.sum()) >= np.abs(steps).sum() > 0
    direction = -1 if steps.sum() < 0 else 1
    return np.arange(len(days)) * is_sorted * direction
