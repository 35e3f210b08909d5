"""Columns that sort rows into a few kinds: their values, the user's filters on them, and what may be told."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Mapping
from functools import partial

import numpy as np

from srgm.data.selection import either
from srgm.messages import say
from srgm.messages.quoting import listed, quoted
from srgm.numerics.arrays import Mask
from srgm.reading.cells import vocabulary as v
from srgm.reading.cells.kinds import Kind
from srgm.reading.decisions import Category, Decisions
from srgm.reading.errors import ReadError
from srgm.reading.options import FILTERS, NO_COLUMN
from srgm.reading.tables.table import RawColumn, RawTable, names

_MOST_VALUES = 200
_LONGEST_VALUE = 100
_MOST_CATEGORIES, _MOST_SHOWN = 100, 8
_SCREENED_ROWS = 1000
# Names of parts and versions are shorter than this on average; sentences are longer.
_SENTENCE_WORDS, _SENTENCE_IDEOGRAPHS = 5, 16
_ADDRESS = re.compile(r"\w@[\w-]+\.[a-zA-Z]{2}|^@[\w-]+$|://")
# "J. Doe", "Doe J." and "jane.doe".
_SIGNATURE = re.compile(r"(?:[A-Z]\. ?)+[A-Z][^\W\d]+|[A-Z][^\W\d]+,? (?:[A-Z]\. ?)+|[a-z]+\.[a-z]{3,}")


def items(column: RawColumn, text: str, *, several: bool = False) -> list[str]:
    """Split a cell into its labels.

    A cell of labels holds several values, as a plain list or as JSON.
    """
    if not (several or column.is_named(v.MANY_VALUED)):
        return [text]
    found = re.findall(r"""["']name["']: *["']([^"']*)""", text) or re.split(r"[,;|\n、]", text.strip("[]"))
    return [item.strip("\"' ") for item in found]


def having(table: RawTable, columns: Iterable[RawColumn], test: Callable[[str], object]) -> Mask:
    """The rows in which any value of these columns passes the test."""

    def passes(column: RawColumn, text: str) -> bool:
        return any(map(test, items(column, text)))

    found = np.zeros(len(table), dtype=bool)
    for column in columns:
        found |= column.where(partial(passes, column))
    return found


def having_any(table: RawTable, column: RawColumn, values: Iterable[str]) -> Mask:
    folded = {value.casefold() for value in values}
    return having(table, namesakes(table, column), lambda text: text.casefold() in folded)


def namesakes(table: RawTable, column: RawColumn) -> list[RawColumn]:
    """List the columns that share this one's name.

    Jira repeats a column's name for each further label or component.
    """
    return [other for other in table.columns if other is column or other.header == column.header != ""]


def tally(columns: Iterable[RawColumn], rows: Mask | slice = slice(None)) -> Counter[str]:
    sizes = Counter[str]()
    for column in columns:
        texts, codes = column.distinct
        for text, size in zip(texts, np.bincount(codes[rows], minlength=len(texts)), strict=True):
            for item in items(column, text) if size else ():
                sizes[item] += int(size)
    return sizes


def breakdown(sizes: Mapping[str, int]) -> str:
    """Such as "3 'Task', 1 unmarked", the commonest first."""
    parts = [f"{size:,} {quoted(it) if it else 'unmarked'}" for it, size in Counter(sizes).most_common()]
    if len(parts) > _MOST_SHOWN:
        parts[_MOST_SHOWN:] = ["…"]
    return ", ".join(parts)


def is_explained(column: RawColumn) -> bool:
    """Whether a column's name says that it holds something other than types or statuses."""
    details = (v.TITLE, v.IDENTIFIER, v.TICKET_DETAIL, v.TEAM, v.ASPECT, v.RELATIVE, v.LABELS, v.PULL_REQUEST)
    times = (v.STRETCH, v.FOUND_VERSION, v.FIX_VERSION, v.CREATED, v.DETECTED, v.LATER_DATE, v.TIME)
    return column.is_named(*details, *times)


def column_for(
    option: str,
    table: RawTable,
    guesses: Iterable[RawColumn],
    others: Iterable[RawColumn],
    decisions: Decisions,
) -> RawColumn | None:
    """The column that `option` names, or else the first guess. The user may choose among the `others`."""
    name = getattr(decisions.options, option)
    if name is None:
        column = next(iter(guesses), None)
    else:
        is_none = name.strip().casefold() == NO_COLUMN
        column = None if is_none else table.chosen(option, name, decisions)
    if offered := names(dict.fromkeys([*filter(None, [column]), *others])):
        decisions.offer(option, column.name if column else NO_COLUMN, (*offered, NO_COLUMN))
    return column


def offer_categories(table: RawTable, used: Iterable[str], decisions: Decisions) -> None:
    if not decisions.lists_categories:
        return
    skipped = set(used)
    for column in table.columns:
        if len(decisions.categories) == _MOST_CATEGORIES:
            return
        if column.name in skipped or not _may_be_category(column):
            continue
        columns = namesakes(table, column)
        skipped.update(names(columns))
        sizes, fewest = tally(columns), 2
        if column.is_named(v.MANY_VALUED):
            # One label is a choice too: some rows have it and some do not.
            del sizes[""]
            fewest = 1
        if fewest <= len(sizes) <= _MOST_VALUES and max(map(len, sizes)) <= _LONGEST_VALUE:
            values, counts = zip(*sizes.most_common(), strict=True)
            decisions.categories.append(Category(column.name, values, counts))


def _may_be_category(column: RawColumn) -> bool:
    if column.is_named(v.TITLE, v.IDENTIFIER) or column.kind in (Kind.DATE, Kind.BLANK):
        return False
    if column.kind is Kind.NUMBER and not column.is_named(v.TICKET_DETAIL, v.MANY_VALUED, v.FOUND_VERSION):
        return False
    return starts_few_valued(column, 2 * _MOST_VALUES)


def starts_few_valued(column: RawColumn, most: int = _MOST_VALUES) -> bool:
    """Whether a column's first rows hold only a few values.

    Enough to offer a column to the user. To look through all of a large export's columns takes long.
    """
    return len(set(column.sample)) <= most and column.first(_SCREENED_ROWS).codes.max(initial=0) <= most


def is_few_valued(column: RawColumn, most: int = 15) -> bool:
    if not starts_few_valued(column, most) or column.codes.max(initial=0) > most:
        return False
    return most > 50 or 3 * sum(map(_is_sentence, column.distinct[0])) <= len(column.distinct[0])


def _is_impersonal(table: RawTable, column: RawColumn, decisions: Decisions) -> bool:
    """Whether a column's values may travel in a link: both its name and its values must say so."""
    options = decisions.options
    chosen = (options.version_column, options.due_column, options.severity_column, options.component_column)
    if column in (table.find(name) for name in chosen if name) and not column.is_named(v.LABELS):
        return True
    named = column.is_named(v.IMPERSONAL) and not column.is_named(v.PERSON, v.TITLE)
    return named and are_labels(table, tally(namesakes(table, column)))


def are_labels(table: RawTable, sizes: Mapping[str, int]) -> bool:
    """Whether values are a few short names, and none of them a person's."""
    values = [value for value in sizes if value]
    if len(values) > 5 * _MOST_VALUES or any(len(value) > _LONGEST_VALUE for value in values):
        return False
    are_numbered = all(re.search(r"\d\.\d", value) for value in values)
    rows = sum(sizes[value] for value in values)
    if len(values) > max(0.75 * rows, 6) and not are_numbered:
        return False
    return 3 * sum(map(_is_sentence, values)) <= len(values) and not are_people(table, values)


def _is_sentence(text: str) -> bool:
    ideographs = len(re.findall(r"[\u3040-\u9fff]", text))
    return len(re.findall(r"\S*\w\S*", text)) > _SENTENCE_WORDS or ideographs > _SENTENCE_IDEOGRAPHS


def are_people(table: RawTable, values: list[str]) -> bool:
    if any(map(_ADDRESS.search, values)):
        return True
    staff = {
        item.casefold()
        for column in table.columns_named(v.PERSON)
        if column.kind is Kind.TEXT and not column.is_named(v.TEAM, v.IMPERSONAL)
        for text in column.first(_SCREENED_ROWS).distinct[0]
        for item in (text, *items(column, text, several=True))
        if item
    }
    people = [
        value.casefold() in staff or _SIGNATURE.fullmatch(value) or v.NAME.search(v.words(value))
        for value in values
    ]
    return 3 * sum(map(bool, people)) > len(values)


def _parsed(table: RawTable, option: str, item: str) -> tuple[RawColumn, str]:
    # A column's name may hold "=" itself.
    for at, mark in enumerate(item):
        if mark == "=" and (column := table.find(item[:at])):
            return column, item[at + 1 :].strip()
    known = names(table.columns)
    raise ReadError(say("filter_without_column", option=option, item=item, known=known), option, known)


def wanted(table: RawTable, option: str, decisions: Decisions) -> dict[str, list[str]]:
    """The values that a filter gives for each column."""
    values = defaultdict(list)
    for item in getattr(decisions.options, option):
        column, value = _parsed(table, option, item)
        values[column.name].append(value)
    return values


def chosen_rows(
    table: RawTable,
    decisions: Decisions,
    among: Mask | None = None,
    spared: Callable[[RawColumn], Mask] | None = None,
) -> Mask:
    """The rows `among` those given that pass the options only and exclude.

    `spared` gives the rows that a filter on some column lets through whatever they hold.
    """
    for option in FILTERS:
        for item in getattr(decisions.options, option):
            if _is_impersonal(table, _parsed(table, option, item)[0], decisions):
                decisions.impersonal.add(item)
    kept = np.ones(len(table), dtype=bool) if among is None else among.copy()
    for option in ("only", "exclude"):
        for name, values in wanted(table, option, decisions).items():
            present, folded = tally(namesakes(table, table[name])), {value.casefold() for value in values}
            unknown = sorted(folded - {value.casefold() for value in present})
            if option == "only" and len(unknown) == len(folded):
                problem = say("filter_matches_nothing", values=values, column=name, known=present)
                raise ReadError(problem, option, present)
            if unknown:
                decisions.note(say("filter_value_absent", values=unknown, column=name))
            dropped = kept & (having_any(table, table[name], values) == (option == "exclude"))
            if spared:
                dropped &= ~spared(table[name])
            kind = "rows_excluded" if option == "exclude" else "rows_not_chosen"
            table.leave_out(dropped, say(kind, column=name, values=values), decisions)
            kept &= ~dropped
    return kept


def included(table: RawTable, decisions: Decisions) -> Mask:
    """The rows that the option include counts as faults."""
    found = np.zeros(len(table), dtype=bool)
    for name, values in wanted(table, "include", decisions).items():
        found |= having_any(table, table[name], values)
    return found


def filters_in_words(table: RawTable, decisions: Decisions) -> tuple[str, str]:
    """Describe the filters: in a few words for headlines, and in sentences for the summary.

    Both travel in links.
    """
    scope, sentences = [], ""
    for option, verb in (("only", "is"), ("exclude", "is not")):
        personal = set(getattr(decisions.options, option)) - decisions.impersonal
        private = {_parsed(table, option, item)[0].name for item in personal}
        for name, values in wanted(table, option, decisions).items():
            if name in private:
                scope.append(f"filtered by {name}")
                sentences += f" Filtered by {quoted(name)}."
            else:
                scope.append(f"{name} {verb} {either(tuple(values))}")
                sentences += f" Only where {quoted(name)} {verb} {listed(values, 6)}."
    return ", ".join(dict.fromkeys(scope)), sentences
