"""Which unconfirmed guesses about a test sheet would turn a verdict."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import replace

from srgm.data.history import History
from srgm.data.progress import OtherReading, Progress, Results
from srgm.messages import say
from srgm.messages.doubt import Doubt
from srgm.readiness.criteria import Criteria
from srgm.selecting.select import select

_MEANINGS = {"passed": "passed", "failed": "failed", "not_run": "not run", "left_out": "left out"}
_KINDS = {
    "tests_result_columns": "result_column_could_turn",
    "tests_key_columns": "test_key_could_turn",
    "tests_sheets": "test_sheets_could_turn",
}


def turning_results(history: History, criteria: Criteria, turns: Callable[[History], bool]) -> list[Doubt]:
    """The guesses under whose other reading the verdict `turns`.

    Each is judged alone, since they can hide one another: a test that is not run after all raises the pass
    rate that another failure lowers.
    """
    source, selection = history.source, history.selection
    is_asked = (criteria.min_tests_run, criteria.min_pass_rate) != (None, None)
    if not (is_asked and source is not None and selection is not None and source.progress):
        return []
    found: dict[object, Doubt] = {}
    for subject, doubt, sheet in _guesses(source.progress):
        if subject not in found:
            other = replace(select(replace(source, progress=sheet), selection), plan=history.plan)
            if turns(other):
                found[subject] = doubt
    # Tickets can be said to have had a quiet end, and have a doubt of their own for it. A table cannot.
    is_cut = history.progress and history.progress.recorded < source.progress.recorded
    if is_cut and history.log is None and selection.end is None:
        whole_sheet = replace(source.progress, total=selection.planned_tests or source.progress.total)
        if turns(replace(history, progress=whole_sheet)):
            found["later tests"] = Doubt(say("later_tests_could_turn"))
    return list(found.values())


def _guesses(sheet: Progress) -> Iterator[tuple[object, Doubt, Progress]]:
    """What each guess is about, its doubt, and the sheet as the doubt's second remedy reads it."""
    for (state, other, _), sizes in _unconfirmed_words(sheet.results).items() if sheet.results else ():
        answers = {
            f"Count as {_MEANINGS[each]}": {"results": dict.fromkeys(sizes, each)} for each in (state, other)
        }
        meanings = {"state": _MEANINGS[state], "other": _MEANINGS[other]}
        sentence = say("results_could_turn", n=round(sum(sizes.values())), words=tuple(sizes), **meanings)
        yield tuple(sizes), Doubt(sentence, answers), sheet.mapped(dict.fromkeys(sizes, other).items())
    for each in sheet.others:
        yield each.option, _doubt_on(each), each.progress


def _unconfirmed_words(results: Results) -> dict[tuple[str, str, str], dict[str, float]]:
    """The words with their counts, by what they are taken for and what they may be instead.

    Where no word is known for a pass, as with "Y" and "N", each is asked about alone: not all can be one.
    """
    has_passes = any(meaning.state == "passed" for meaning in results.meanings)
    groups: dict[tuple[str, str, str], dict[str, float]] = defaultdict(dict)
    for meaning, size in zip(results.meanings, results.sizes, strict=True):
        if meaning.other:
            groups[meaning.state, meaning.other, ""][meaning.name] = size
        if meaning.unsure and meaning.state == "failed":
            groups["failed", "passed", "" if has_passes else meaning.name][meaning.name] = size
    return groups


def _doubt_on(other: OtherReading) -> Doubt:
    if isinstance(other.guessed, bool) or isinstance(other.value, bool):
        sentence = say("last_run_could_turn" if other.guessed else "added_runs_could_turn")
        labels = ["The last run stands", "Add the rows up"][:: 1 if other.guessed else -1]
    else:
        guessed, value = (
            ("(row)" if it == "none" else it for it in each) for each in (other.guessed, other.value)
        )
        sentence = say(_KINDS[other.option], guessed=tuple(guessed), value=tuple(value))
        labels = ["As it was read", "The other way"]
    values = ({other.option: other.guessed}, {other.option: other.value})
    return Doubt(sentence, dict(zip(labels, values, strict=True)))
