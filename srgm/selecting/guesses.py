"""The guesses that the user has not confirmed, each with the other way to read it."""

from collections.abc import Iterator
from itertools import groupby
from typing import NamedTuple

from srgm.doubt import Doubt
from srgm.fault_log import FaultLog, Labels
from srgm.history import History
from srgm.mapping import Meaning
from srgm.messages import say
from srgm.quoting import quoted
from srgm.selecting.selection import Source, part_of
from srgm.selecting.versions import release_of

# The doubts that stand for all of a column's guesses, where there is no verdict to judge them by.
QUESTIONS = ("unsure_statuses", "unsure_types", "unsure_severities")

_MOST_SHOWN = 8
_TYPE_WORDS = {"fault": "counted", "other": "left out"}


class Guess(NamedTuple):
    # Its first remedy confirms the guess, and its second is the other reading.
    doubt: Doubt
    # Whether the other reading adds to the faults.
    is_worse: bool


def questions(source: Source) -> Iterator[Doubt]:
    if isinstance(source, FaultLog) and (tickets := source.unmapped):
        yield from _asked("unsure_statuses", "states", tickets.statuses, tickets.status)
        yield from _asked("unsure_types", "types", tickets.types, tickets.kind)
    if (scale := source.scale).unplaced:
        sentence = say("unsure_severities", names=scale.unplaced, order=scale.order)
        accept = {"severity_order": scale.order, "severe": scale.severe}
        yield Doubt(sentence, {"That order is right": accept})


def _asked(kind: str, option: str, meanings: tuple[Meaning, ...], labels: Labels | None) -> Iterator[Doubt]:
    sizes = labels.sizes if labels else {}
    unsure = [each for each in meanings if each.unsure and each.name in sizes]
    for column, group in groupby(sorted(unsure, key=lambda each: each.column), lambda each: each.column):
        states = {each.name: each.state for each in group}
        told = [f"{sizes[name]:,} {quoted(name)} ({_TYPE_WORDS.get(it, it)})" for name, it in states.items()]
        values = ", ".join(told[:_MOST_SHOWN] + ["…"] * (len(told) > _MOST_SHOWN))
        answers = {"That is right": {option: states}}
        if option == "types" and "" in sizes:
            others = {name: "other" if it == "fault" else "fault" for name, it in states.items()}
            answers["The other way round"] = {option: others}
        yield Doubt(say(kind, column=column, values=values, states=states), answers)


def guesses(history: History) -> Iterator[Guess]:
    """Those that touch the selected faults. Their doubts are worded for when they turn a verdict."""
    source, selection = history.source, history.selection
    if not isinstance(source, FaultLog) or selection is None:
        return
    if history.tally and history.tally.unversioned and selection.unversioned is None:
        answers = {"They do not": {"unversioned": False}, "They do": {"unversioned": True}}
        yield Guess(Doubt(say("unversioned_could_turn", n=history.tally.unversioned), answers), True)
    if more := (scale := source.scale).maybe_severe:
        severe = {"They do not": scale.severe, "They do": (*scale.severe, *more)}
        scales = {label: {"severity_order": scale.order, "severe": it} for label, it in severe.items()}
        yield Guess(Doubt(say("severities_could_turn", names=more), scales), True)
    if source.unmapped is None:
        return
    release = release_of(source.unmapped, selection.version)
    selected = release.found | release.holding | (release.unversioned & bool(selection.unversioned))
    tickets = source.unmapped.take(selected & part_of(source.unmapped, selection))
    for meanings, labels, guess in (
        (tickets.statuses, tickets.status, _status),
        (tickets.types, tickets.kind, _type),
    ):
        for each in meanings:
            is_settled = each.state == "fixed" and selection.fixed_as_open is not None
            if each.other and labels and each.name in labels.sizes and not is_settled:
                yield guess(each, labels.sizes[each.name])


def _status(meaning: Meaning, size: int) -> Guess:
    name, state, other = meaning.name, meaning.state, meaning.other
    kind = "fixed_could_turn" if state == "fixed" else "status_could_turn"
    answers = {f"Count as {each}": {"states": {name: each}} for each in (state, other)}
    return Guess(Doubt(say(kind, n=size, name=name, state=state, other=other), answers), other == "open")


def _type(meaning: Meaning, size: int) -> Guess:
    name, is_counted = meaning.name, meaning.state == "fault"
    kind = "counted_type_could_turn" if is_counted else "uncounted_type_could_turn"
    labels = {"fault": "Count as faults", "other": "Leave out"}
    answers = {labels[it]: {"types": {name: it}} for it in (meaning.state, meaning.other) if it}
    return Guess(Doubt(say(kind, n=size, name=name, column=meaning.column), answers), not is_counted)
