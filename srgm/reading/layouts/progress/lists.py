"""Lists with a row for each test, or for each run of one, to the tests run and passed by day."""

from collections import Counter
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from itertools import accumulate, groupby
from operator import attrgetter
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from srgm.data.mapping import Meaning, confirmed
from srgm.data.progress import RAN, UNDATED, OtherReading, Progress, Results, Retests
from srgm.messages import say
from srgm.numerics.arrays import Indices
from srgm.reading.decisions import Decisions
from srgm.reading.errors import ReadError, within
from srgm.reading.layouts.progress.identity import EACH_ROW, Identity, Key
from srgm.reading.layouts.progress.result_words import contradicting, likely_result_columns, result_of
from srgm.reading.layouts.progress.roles import date_of_run
from srgm.reading.layouts.progress.runs import BLANK, Runs, carried_down, runs_in
from srgm.reading.options import NO_COLUMN
from srgm.reading.tables.table import RawColumn, RawTable, names
from srgm.reading.tables.values import read_days

# A list on each sheet, by the sheet's name.
Lists = dict[str, RawTable]

_WORST_LAST = ("left_out", "passed", "not_run", "failed")


class _Run(NamedTuple):
    test: int
    step: int
    # A place among the meanings.
    word: int
    period: int


def progress_of_lists(lists: Lists, decisions: Decisions) -> Progress:
    """The tests of all the sheets together, with each other reading that gives other numbers."""
    options = decisions.options
    columns = _result_columns(lists, decisions)
    runs = _runs(lists, columns, decisions)
    identity = Identity(runs)
    key = _key(identity, decisions)
    progress = _tallied(identity, key, options.results)
    decisions.note(say("tests_listed") if key[0] == NO_COLUMN else say("tests_listed_by_key", columns=key))
    if undated := np.sum(np.isnat(runs.days) & np.isin(runs.words, _words_of_runs(progress))):
        decisions.note(say("tests_results_undated", n=undated))

    others = []
    for other in identity.others() if options.tests_key_columns is None else ():
        others.append(
            OtherReading("tests_key_columns", key, other, _tallied(identity, other, options.results))
        )
    if options.tests_result_columns is None:
        used = names(column for each in columns.values() for column in each)
        unused = names(c for name, table in lists.items() for c in contradicting(table, columns[name]))
        for name in dict.fromkeys(unused):
            of_column = progress_of_lists(lists, decisions.trial(tests_result_columns=name))
            others.append(
                OtherReading("tests_result_columns", tuple(dict.fromkeys(used)), (name,), of_column)
            )
    return progress.with_others(others)


def _words_of_runs(progress: Progress) -> list[str]:
    assert progress.results is not None
    return [meaning.name for meaning in progress.results.meanings if meaning.state in RAN]


def _result_columns(lists: Lists, decisions: Decisions) -> dict[str, list[RawColumn]]:
    """Each sheet's columns of results. One in which nothing has been run yet has those of the others."""
    chosen = decisions.options.tests_result_columns
    offered = tuple(dict.fromkeys(name for table in lists.values() for name in names(table.columns)))
    for name in chosen or ():
        if not any(table.find(name) for table in lists.values()):
            raise decisions.ask("tests_result_columns", say("no_such_column", column=name), offered)
    likely = {name: likely_result_columns(table) for name, table in lists.items()}
    usual = chosen or tuple(dict.fromkeys(name for each in likely.values() for name in names(each)))
    found = {}
    for name, table in lists.items():
        like_usual = list(filter(None, map(table.find, usual)))
        found[name] = (like_usual or likely[name]) if chosen else (likely[name] or like_usual)
        if not found[name]:
            raise decisions.ask("tests_result_columns", say("tests_no_result_column"), offered)
    decisions.offer("tests_result_columns", usual, offered)
    decisions.note(say("tests_columns", columns=usual))
    return found


def _runs(lists: Lists, columns: dict[str, list[RawColumn]], decisions: Decisions) -> Runs:
    parts, date_order = [], _date_order(lists, decisions)
    for name, table in lists.items():
        place = f"sheet '{name}'" if len(lists) > 1 else ""
        trial = decisions.trial(date_order=date_order)
        with within(place):
            parts.append(runs_in(table, name if place else "", columns[name], trial))
        decisions.adopt(trial, place)
    runs = Runs.joined(parts)
    is_undated = np.isnat(runs.days)
    if is_undated.any() and all(result_of(word) == "not_run" for word in set(runs.words[~is_undated])):
        decisions.note(say("tests_all_undated"))
        return replace(runs, days=np.full(len(runs), np.datetime64(UNDATED)))
    return runs


def _date_order(lists: Lists, decisions: Decisions) -> str | None:
    """The order of day and month that the sheets show together. A short one alone may not."""
    columns = list(filter(None, map(date_of_run, lists.values())))
    if len(columns) < 2:
        return decisions.options.date_order
    cells = pa.chunked_array([column.cells for column in columns])
    dates, trial = replace(columns[0], source=cells, rows=np.arange(len(cells))), decisions.trial()
    with suppress(ReadError):
        read_days(RawTable((dates,), expects_point=True), dates, trial)
    shown = trial.choices.get("date_order")
    return str(shown.value) if shown and shown.value else decisions.options.date_order


def _key(identity: Identity, decisions: Decisions) -> Key:
    chosen, offered = decisions.options.tests_key_columns, (*identity.columns, NO_COLUMN)
    spelled = {name.casefold(): name for name in offered}
    for name in chosen or ():
        if name.strip().casefold() not in spelled:
            raise decisions.ask("tests_key_columns", say("no_such_column", column=name), offered)
    key = identity.likely
    if chosen is not None:
        first, *rest = [spelled[name.strip().casefold()] for name in chosen] or EACH_ROW
        key = (first, *(name for name in rest if name != NO_COLUMN))
    decisions.offer("tests_key_columns", key, offered)
    return key


def _tallied(identity: Identity, key: Key, choices: tuple[tuple[str, str], ...]) -> Progress:
    """Each test's results in the order of time. An undated one counts on the day of the row above it."""
    runs, tests = identity.runs, identity.tests(key)
    steps = identity.steps(tests)
    proposed, words = _with_lapsed_results(runs, steps)
    meanings = confirmed(proposed, choices)
    states = np.array([meaning.state for meaning in meanings])[words]
    is_undated = np.isnat(runs.days)
    if not (dated := runs.days[np.isin(states, RAN) & ~is_undated]).size:
        raise ReadError(say("tests_none_run"))
    first, last = dated.min(), dated.max()
    periods = (np.fmin(np.fmax(carried_down(runs.days), first), last) - first).astype(int)
    days_in_all = int((last - first).astype(int)) + 1

    # Of two results of which neither is known to be the later, the one that is no pass stands.
    is_no_pass = states != "passed"
    undated_order = np.where(is_undated, np.where(is_no_pass, 1, -1), 0)
    order = np.lexsort((is_no_pass, runs.within_day, runs.rounds, periods, undated_order, steps, tests))
    in_order = map(_Run, *(each[order].tolist() for each in (tests, steps, words, periods)))
    amounts = np.zeros((len(meanings), days_in_all))
    retests = Counter[tuple[tuple[int, ...], tuple[int, ...]]]()
    for _, of_test in groupby(in_order, attrgetter("test")):
        _, _, its_words, its_periods = zip(*_worst_step(of_test, meanings), strict=True)
        if len(its_words) == 1:
            amounts[its_words[0], its_periods[0]] += 1
        else:
            retests[tuple(accumulate(its_periods, max)), its_words] += 1

    # Only a list that has more than the tests run is known to hold the whole plan.
    results = Results(
        "log" if all(meaning.state in RAN for meaning in (*proposed, *meanings)) else "plan",
        meanings,
        tuple(np.bincount(words).astype(float).tolist()),
        tuple(map(tuple, amounts.tolist())),
        tuple(Retests(size, *history) for history, size in sorted(retests.items())),
    )
    return Progress(first.item(), (1.0,) * days_in_all, run=(0.0,) * days_in_all, results=results).mapped()


def _with_lapsed_results(runs: Runs, steps: Indices) -> tuple[tuple[Meaning, ...], Indices]:
    """As `Runs.meanings`, with words of their own for the results of a test that a later row calls not run.

    Whether a pass in the last cycle makes up for "Untested" in this one is for the user to say.
    """
    meanings, words = runs.meanings()
    has_run = np.array([each.state in RAN for each in meanings])[words]
    is_unrun = np.array([each.state == "not_run" and each.name != BLANK.name for each in meanings])[words]
    days = runs.days.astype(np.int64)
    # A row without a date is later if it stands further on, in the direction in which the dates go.
    direction = -1 if np.sign(np.diff(days[~np.isnat(runs.days)])).sum() < 0 else 1
    places = direction * np.arange(len(runs))
    last_day, last_place = np.full((2, steps.max() + 1), -np.inf)
    np.maximum.at(last_day, steps[has_run], days[has_run])
    np.maximum.at(last_place, steps[has_run], places[has_run])
    is_unclear = np.isnat(runs.days) | (days == last_day[steps])
    is_later = np.where(is_unclear, places > last_place[steps], days > last_day[steps])
    # Under "Retest", a test that is not run only needed none.
    has_lapsed = has_run & np.isin(steps, steps[is_unrun & is_later & (runs.rounds == 0)])
    lapsed = (replace(it, name=f"{it.name}, then not run", basis="none", other="not_run") for it in meanings)
    candidates = (*meanings, *lapsed)
    used, words = np.unique(words + len(meanings) * has_lapsed, return_inverse=True)
    return tuple(candidates[place] for place in used), words


def _worst_step(of_test: Iterable[_Run], meanings: tuple[Meaning, ...]) -> list[_Run]:
    """The runs at which a test's result changed. A test with steps has the result of the worst of them."""

    def badness(changes: list[_Run]) -> tuple[int, bool, int]:
        latest = next((run for run in changes[::-1] if meanings[run.word].state in RAN), changes[-1])
        meaning = meanings[latest.word]
        # The result may stand on the first of a test's rows alone.
        rank = 0 if meaning.name == BLANK.name else _WORST_LAST.index(meaning.state)
        return rank, meaning.other is None, latest.period

    steps = [
        [next(alike) for _, alike in groupby(of_step, attrgetter("word"))]
        for _, of_step in groupby(of_test, attrgetter("step"))
    ]
    return max(steps, key=badness) if len(steps) > 1 else steps[0]
