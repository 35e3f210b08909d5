"""Each ticket's version, severity and component. These travel in links, so no guess may take in a person."""

import re
import unicodedata
from collections.abc import Callable, Iterator

import numpy as np

from srgm.fault_log import FACETS, Labels
from srgm.quoting import quoted
from srgm.reading.cells import vocabulary as v
from srgm.reading.cells.kinds import BROKEN, Kind
from srgm.reading.decisions import Decisions
from srgm.reading.layouts.categories import are_labels, column_for, items, namesakes
from srgm.reading.layouts.tickets.meanings import Work, work_of
from srgm.reading.tables.table import Column, Table

# The names of each facet's columns, best first. Labels stand for those such as "severity: high".
_NAMES = {
    "version": (v.FOUND_VERSION, v.LABELS, v.FIX_VERSION),
    "severity": (v.SEVERITY_NAME, v.PRIORITY_NAME, v.LABELS),
    "component": (v.COMPONENT_NAME, v.LABELS, v.TICKET_CATEGORY),
}
_PREFIXES = {
    "version": (v.FOUND_VERSION,),
    "severity": (v.SEVERITY_NAME, v.PRIORITY_NAME),
    "component": (v.COMPONENT_NAME,),
}
_PREFIXED = re.compile(r"(.+?)(?: ?[:/=]+ ?|[-_ ])(.+)")
_BARE_VERSION = re.compile(r"v?\d+(?:\.(?:\d+|x))+")
_LONGEST_LABEL = 100


def read_facets(table: Table, decisions: Decisions) -> dict[str, Labels]:
    offered = [c for c in table.columns if c.kind is not Kind.BLANK and not c.says(v.TITLE, v.IDENTIFIER)]
    facets = {}
    for facet in FACETS:
        option = f"{facet}_column"
        guesses = dict(_guesses(table, facet)) if getattr(decisions.options, option) is None else {}
        ranked = sorted(guesses, key=lambda column: _shortcomings(guesses[column]))
        if column := column_for(option, table, ranked, offered, decisions):
            decisions.guess(option, f"The {facet} of each fault was read from {quoted(column.name)}.")
            labels = guesses.get(column) or _labels(table, column, facet)
            facets[facet] = labels if any(labels.sizes) else _labels(table, column, facet, every=True)
    return facets


def _guesses(table: Table, facet: str) -> Iterator[tuple[Column, Labels]]:
    for pattern in _NAMES[facet]:
        for column in table.saying(pattern):
            if column.kind is Kind.BLANK or column is not namesakes(table, column)[0]:
                continue
            if column.says(v.TICKET_CATEGORY) and any(work_of(text) is Work.BUG for text in column.sample):
                continue
            labels = _labels(table, column, facet)
            if any(labels.sizes) and are_labels(table, labels.sizes):
                yield column, labels
                if not any(_shortcomings(labels)):
                    return


def _shortcomings(labels: Labels) -> tuple[bool, bool]:
    """A column that is mostly empty, or always the same, gives way to the next."""
    return 2 * labels.sizes.get("", 0) > len(labels.codes), len(labels.sizes) == 1


def _labels(table: Table, column: Column, facet: str, *, every: bool = False) -> Labels:
    """The work is done for each different cell, and then for each different mix of them."""
    columns = namesakes(table, column)
    cells = [[items(c, _tidy(text), several=facet != "severity") for text in c.distinct[0]] for c in columns]
    values = list(dict.fromkeys(item for texts in cells for cell in texts for item in cell))
    pick = _picker(values, facet) if column.says(v.LABELS) and not every else str
    spellings: dict[str, str] = {}
    named = {
        item: spellings.setdefault(name.casefold(), name)
        for item in values
        if not v.is_nothing(name := " ".join(pick(item).split())[:_LONGEST_LABEL])
    }
    mixes = Labels(((),), np.zeros(len(table), dtype=np.intp))
    for each, texts in zip(columns, cells, strict=True):
        own = Labels.of([named[item] for item in cell if item in named] for cell in texts)
        size = len(own.sets)
        pairs, codes = np.unique(mixes.codes * size + own.codes[each.codes], return_inverse=True)
        mixed = Labels.of(
            sorted({*mixes.sets[pair // size], *own.sets[pair % size]}) for pair in pairs.tolist()
        )
        mixes = Labels(mixed.sets, mixed.codes[codes])
    return mixes


def _tidy(text: str) -> str:
    """A spreadsheet may take version 4.2 for a number, and write it 4,2."""
    text = unicodedata.normalize("NFKC", text)
    return "" if BROKEN.fullmatch(text) else re.sub(r"^(\d+),(\d+)$", r"\1.\2", text)


def _picker(labels: list[str], facet: str) -> Callable[[str], str]:
    """What each label says of the facet: "high" for "severity: high", and "" for "good first issue"."""
    # Neither "component owner: ..." nor "release-notes" says what its first word suggests.
    labels = [label for label in labels if not v.PERSON.search(v.words(label))]
    labels = [label for label in labels if facet != "version" or re.search(r"\d", label)]
    parts = {label: match for label in labels if (match := _PREFIXED.fullmatch(label))}
    for prefix in _PREFIXES[facet]:
        if found := {label: part[2] for label, part in parts.items() if prefix.search(v.words(part[1]))}:
            return lambda label: found.get(label, "")
    if facet == "severity":
        return lambda label: label if v.SEVERITY.fullmatch(v.words(label)) else ""
    return lambda label: label if facet == "version" and _BARE_VERSION.fullmatch(label) else ""
