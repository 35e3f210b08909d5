"""Each ticket's version, severity and component. These travel in links, so no guess may take in a person."""

import re
import unicodedata
from collections.abc import Callable, Iterator
from itertools import takewhile
from typing import Any, NamedTuple

import numpy as np

from srgm.data.fault_log import FACETS, Labels
from srgm.data.version_names import Version
from srgm.messages import say
from srgm.numerics.arrays import Days, Indices
from srgm.reading.cells import vocabulary as v
from srgm.reading.cells.kinds import BROKEN, Kind
from srgm.reading.decisions import Decisions
from srgm.reading.layouts.categories import (
    are_labels,
    column_for,
    is_explained,
    is_few_valued,
    items,
    namesakes,
)
from srgm.reading.layouts.tickets.meanings import Work, work_of
from srgm.reading.options import NO_COLUMN
from srgm.reading.tables.table import RawColumn, RawTable, names
from srgm.selecting.selection import matching

# The names of each role's columns, best first. Labels stand for those such as "severity: high".
_NAMES = {
    "version": (v.FOUND_VERSION, v.LABELS),
    "due": (v.FIX_VERSION, v.ITERATION_PATH),
    "severity": (v.SEVERITY_NAME, v.SEVERITY_WORD, v.PRIORITY_NAME, v.LABELS, v.PRIORITY_WORD),
    "component": (v.COMPONENT, v.LABELS, v.CATEGORY),
}
_PREFIXED = re.compile(r"(.+?)(?: ?[:/=]+ ?|[-_ ])(.+)")
_BARE_VERSION = re.compile(r"v?\d+(?:\.(?:\d+|x))+")
_RELEASE = re.compile(r"\D*\d+\.\d+\D*")
_LONGEST_LABEL = 100
# An iteration path, as far as its release: sprints are no versions.
_RELEASE_PATH = re.compile(r"^.*?(?:\d\.\d|(?<![^\W\d])(?:release|r|v) ?\d)[^\\]*", re.IGNORECASE)
# Builds follow each other within weeks. Releases, even patches, get reports for months.
_FEWEST_BUILDS, _LONGEST_BUILD_DAYS = 4, 21


class _Read(NamedTuple):
    column: RawColumn
    labels: Labels
    # The rows by which a guess is judged. Tickets that were set aside must not sway it.
    judged: Indices

    @property
    def usual(self) -> Labels:
        return self.labels.at(self.judged)


def read_facets(table: RawTable, found: Days, judged: Indices, decisions: Decisions) -> dict[str, Any]:
    """Each row's versions, severity and component, as fields of the fault log."""
    offered = [c for c in table.columns if c.kind is not Kind.BLANK and not c.is_named(v.TITLE, v.IDENTIFIER)]
    read = {role: _read(table, role, offered, judged, decisions) for role in _NAMES}
    affected, due = read["version"], read["due"]
    is_guessed = decisions.options.version_column is None
    if due and not is_guessed and not affected and decisions.options.due_column is None:
        due = None
    wanted, read["due"] = decisions.options.version, due
    versions, read["version"] = _versions(affected, due, found if is_guessed else None, wanted)
    for role, each in read.items():
        if each and getattr(decisions.options, f"{role}_column") is None:
            decisions.offer(f"{role}_column", each.column.name, (*names(offered), NO_COLUMN))
            kind = "due_read_from" if role == "due" else "facet_read_from"
            decisions.note(say(kind, facet=role, column=each.column.name))
    return versions | {role: each.labels for role in FACETS[1:] if (each := read[role])}


def _read(
    table: RawTable, role: str, offered: list[RawColumn], judged: Indices, decisions: Decisions
) -> _Read | None:
    """The labels in the column that the user chose for a role, or else in the best guess."""
    option = f"{role}_column"
    guesses = dict(_guesses(table, role, judged)) if getattr(decisions.options, option) is None else {}
    ranked = sorted(guesses, key=lambda column: _shortcomings(guesses[column].at(judged)))
    if (column := column_for(option, table, ranked, offered, decisions)) is None:
        return None
    labels = guesses.get(column) or _labels(table, column, role)
    return _Read(column, labels if any(labels.sizes) else _labels(table, column, role, every=True), judged)


def _guesses(table: RawTable, role: str, judged: Indices) -> Iterator[tuple[RawColumn, Labels]]:
    """The columns that could play a role, with their labels, up to the first without a shortcoming."""
    columns = [column for pattern in _NAMES[role] for column in table.columns_named(pattern)]
    if role == "severity":
        unnamed = (c for c in table.of_kind(Kind.TEXT) if not is_explained(c) and is_few_valued(c))
        columns += [c for c in unnamed if all(v.SEVERITY.search(v.words(text)) for text in c.sample)]
    for column in columns:
        is_type = column.is_named(v.CATEGORY) and any(work_of(text) is Work.BUG for text in column.sample)
        is_unfit = column.kind is Kind.BLANK or (column.is_named(v.PERSON, v.TIME) and role == "severity")
        if is_type or is_unfit or column is not namesakes(table, column)[0]:
            continue
        labels = _labels(table, column, role)
        if column.is_named(v.ITERATION_PATH):
            labels = _relabelled(labels, lambda paths: [m[0] for m in map(_RELEASE_PATH.match, paths) if m])
        usual = labels.at(judged)
        if any(usual.sizes) and are_labels(table, usual.sizes):
            yield column, labels
            if not any(_shortcomings(usual)):
                return


def _versions(
    affected: _Read | None, due: _Read | None, found: Days | None, wanted: tuple[str, ...]
) -> tuple[dict[str, Any], _Read | None]:
    """The log's fields, and the column that discovery goes by. `found` is None if the user chose it."""
    if affected is None or (due and due.column is affected.column):
        return {"version": due and due.labels, "due_only": due is not None}, due
    both = {"version": affected.labels, "due": due and due.labels}, affected
    if found is None or any(name.casefold() in map(str.casefold, affected.labels.sizes) for name in wanted):
        return both
    if _are_builds(affected, found):
        lines = _relabelled(affected.labels, lambda builds: _releases_of(builds, due))
        if due:
            return {"version": _due_or_line(due.labels, lines), "due_only": True}, due
        with_lines = _relabelled(affected.labels, lambda builds: [*builds, *_releases_of(builds, None)])
        return ({"version": with_lines}, affected) if any(lines.sizes) else ({}, None)
    if due is None:
        return both
    is_sparse, is_constant = _shortcomings(affected.usual)
    says_nothing = is_constant and not set(affected.usual.sizes) & set(due.labels.sizes)
    if says_nothing or (wanted and not any(matching(it, affected.labels.sizes, "version") for it in wanted)):
        return {"version": due.labels, "due_only": True}, due
    version = _or_else(affected.labels, due.labels) if is_sparse else affected.labels
    return {"version": version, "due": due.labels}, affected


def _are_builds(versions: _Read, found: Days) -> bool:
    """Whether the versions affected are numbered, and each gets its reports within a few weeks."""
    values = [name for name in versions.usual.sizes if name]
    has_release = "build" not in versions.column.words and any(map(_RELEASE.fullmatch, values))
    if len(values) < _FEWEST_BUILDS or has_release or not all(re.search(r"\d", it) for it in values):
        return False
    days_by_value = (found[versions.labels.having([value])].astype(int) for value in values[:20])
    spans = [np.ptp(np.quantile(days, [0.1, 0.9])) for days in days_by_value]
    return bool(np.median(spans) <= _LONGEST_BUILD_DAYS)


def _releases_of(builds: tuple[str, ...], due: _Read | None) -> list[str]:
    """Give each build its release: 5.2 for 5.2.113, spelled as the versions due spell it."""
    lines = [line[1] for build in builds if (line := re.match(r"(\D*\d+\.\d+)[.\-_+ ]\D*\d", build))]
    return [next(iter(matching(line, due.labels.sizes if due else (), "version")), line) for line in lines]


def _due_or_line(due: Labels, lines: Labels) -> Labels:
    """The release in which each fault is due. One that is due in "Backlog" stays with that of its build."""
    known = [Version.of(line) for line in lines.sizes if line and line in due.sizes]
    releases = {it for it in due.sizes if not known or any(map(Version.of(it).is_like, known))}
    return _or_else(_relabelled(due, lambda its: [it for it in its if it in releases]), _mixed(due, lines))


def _relabelled(labels: Labels, change: Callable[[tuple[str, ...]], list[str]]) -> Labels:
    return Labels.of(map(change, labels.sets)).at(labels.codes)


def _or_else(first: Labels, second: Labels) -> Labels:
    """Each row with its labels from the first, or from the second if it has none there."""
    return first.unless(~first.where(bool), second)


def _mixed(first: Labels, second: Labels) -> Labels:
    """Each row with its labels from both."""
    shape = len(first.sets), len(second.sets)
    pairs, codes = np.unique(np.ravel_multi_index((first.codes, second.codes), shape), return_inverse=True)
    in_first, in_second = np.unravel_index(pairs, shape)
    mixes = (sorted({*first.sets[a], *second.sets[b]}) for a, b in zip(in_first, in_second, strict=True))
    return Labels.of(mixes).at(codes)


def _shortcomings(labels: Labels) -> tuple[bool, bool]:
    """Whether a column is mostly empty, and whether it is always the same. Either makes it give way."""
    return 2 * labels.sizes.get("", 0) > len(labels.codes), len(labels.sizes) == 1


def _labels(table: RawTable, column: RawColumn, facet: str, *, every: bool = False) -> Labels:
    """Each row's labels in a column and its namesakes. With `every`, none is picked by its prefix."""
    columns = namesakes(table, column)
    cells = [[items(c, _tidy(text), several=facet != "severity") for text in c.distinct[0]] for c in columns]
    values = list(dict.fromkeys(item for texts in cells for cell in texts for item in cell))
    pick = _picker(values, facet) if column.is_named(v.LABELS) and not every else str
    spellings: dict[str, str] = {}
    named = {
        item: spellings.setdefault(name.casefold(), name)
        for item in values
        if not v.is_nothing(name := " ".join(pick(item).split())[:_LONGEST_LABEL])
    }
    mixes = Labels(((),), np.zeros(len(table), dtype=np.intp))
    for each, texts in zip(columns, cells, strict=True):
        own = Labels.of([named[item] for item in cell if item in named] for cell in texts)
        mixes = _mixed(mixes, own.at(each.codes))
    return mixes


def _tidy(text: str) -> str:
    """A cell without what a spreadsheet did to it, such as writing version 4.2 as 4,2."""
    text = unicodedata.normalize("NFKC", text)
    return "" if BROKEN.fullmatch(text) else re.sub(r"^(\d+),(\d+)$", r"\1.\2", text)


def _picker(labels: list[str], facet: str) -> Callable[[str], str]:
    """What each label says of the facet: "high" for "severity: high", and "" for "good first issue"."""
    # Neither "component owner: ..." nor "release-notes" says what its first word suggests.
    labels = [label for label in labels if not v.PERSON.search(v.words(label))]
    labels = [label for label in labels if facet != "version" or re.search(r"\d", label)]
    parts = {label: match for label in labels if (match := _PREFIXED.fullmatch(label))}
    for prefix in takewhile(lambda name: name not in (v.LABELS, v.ITERATION_PATH), _NAMES[facet]):
        if found := {label: part[2] for label, part in parts.items() if prefix.search(v.words(part[1]))}:
            return lambda label: found.get(label, "")
    if facet == "severity":
        return lambda label: label if v.SEVERITY.fullmatch(v.words(label)) else ""
    return lambda label: label if facet == "version" and _BARE_VERSION.fullmatch(label) else ""
