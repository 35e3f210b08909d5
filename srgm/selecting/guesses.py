"""All that was read or left out without evidence or the user's word, each with the other way to read it."""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np

from srgm.data.fault_log import FaultLog, Labels
from srgm.data.mapping import COUNTED, LEFT_OUT, Meaning
from srgm.data.selection import Selection
from srgm.messages import Message, say
from srgm.messages.doubt import Doubt
from srgm.messages.quoting import quoted
from srgm.numerics.arrays import Indices
from srgm.selecting.account import set_aside
from srgm.selecting.groups import Group, groups_left_out, may_be_open
from srgm.selecting.selection import Source
from srgm.selecting.versions import release_of

# The doubts that stand for a column's guesses, where there is no verdict to judge them by.
QUESTIONS = ("unsure_statuses", "unsure_types", "unsure_severities", "unsure_undated", "unsure_closing")

_MOST_SHOWN, _MOST_STATUSES = 8, 4
_TYPE_WORDS = {"fault": "counted", "other": "left out"}


class Guess(NamedTuple):
    # The ids of the tickets that it is about.
    tickets: Indices
    # Its doubt, in the words for `n` of those tickets turning a verdict.
    sentence: Callable[..., Message]
    # Labels and options of `srgm.read`: first the answer that confirms it, then the other reading.
    answers: dict[str, dict[str, Any]]
    # Whether the other reading adds to the faults.
    is_worse: bool

    @property
    def other_reading(self) -> dict[str, Any]:
        return list(self.answers.values())[1]


def questions(source: Source) -> Iterator[Doubt]:
    """One doubt for each column with unsure values."""
    if isinstance(source, FaultLog) and (tickets := source.unmapped):
        yield from _questions_on("unsure_statuses", "states", tickets.statuses, tickets.status)
        yield from _questions_on("unsure_types", "types", tickets.types, tickets.kind)
    if (scale := source.scale).unplaced:
        sentence = say("unsure_severities", names=scale.unplaced, order=scale.order)
        accept = {"severity_order": scale.order, "severe": scale.severe}
        yield Doubt(sentence, {"That order is right": accept})


def _questions_on(
    kind: str, option: str, meanings: tuple[Meaning, ...], labels: Labels | None
) -> Iterator[Doubt]:
    sizes = labels.sizes if labels else {}
    unsure = [each for each in meanings if each.unsure and each.name in sizes]
    for column, group in groupby(sorted(unsure, key=lambda each: each.column), lambda each: each.column):
        states = {each.name: each.state for each in group}
        values = [
            f"{sizes[name]:,} {quoted(name)} ({_TYPE_WORDS.get(it, it)})" for name, it in states.items()
        ]
        if len(values) > _MOST_SHOWN:
            values[_MOST_SHOWN:] = ["…"]
        answers = {"That is right": {option: states}}
        if option == "types" and "" in sizes:
            others = {name: "other" if state == "fault" else "fault" for name, state in states.items()}
            answers["The other way round"] = {option: others}
        yield Doubt(say(kind, column=column, values=", ".join(values), states=states), answers)


def guesses(log: FaultLog, selection: Selection, closed_ones_matter: bool) -> Iterator[Guess]:
    """Those that could change which faults are open; or if `closed_ones_matter`, which were found."""
    tickets, unclosed = log.unmapped or log, may_be_open(log)
    ids = tickets.ids
    for labels, meanings, guess_of in (
        (tickets.status, tickets.statuses, _status_guess),
        (tickets.kind, tickets.types, _type_guess),
    ):
        for meaning in meanings:
            is_settled = "fixed" in (meaning.state, meaning.other) and selection.fixed_as_open is not None
            if labels and meaning.other and meaning.name in labels.sizes and not is_settled:
                yield guess_of(meaning, ids[labels.having([meaning.name])])

    unversioned = release_of(tickets, selection.version).unversioned & unclosed
    if selection.unversioned is None and unversioned.any():
        answers = {"They do not": {"unversioned": False}, "They do": {"unversioned": True}}
        yield Guess(ids[unversioned], partial(say, "unversioned_could_turn"), answers, is_worse=True)

    for group in (*_asides(tickets), *groups_left_out(log, selection)):
        if log.word_on(group.name) is None and (closed_ones_matter or np.any(group.tickets & unclosed)):
            yield group_guess(group.name, group.phrase, ids[group.tickets])


def _asides(tickets: FaultLog) -> list[Group]:
    labels = tickets.aside
    names = filter(None, labels.sizes) if labels else ()
    return [Group(name, set_aside(name), labels.having([name])) for name in names if labels]


def group_guess(name: str, phrase: str, tickets: Indices) -> Guess:
    """That a group does not count, which the option `groups` settles."""
    answers = {"Leave out": {"groups": {name: LEFT_OUT}}, "Count": {"groups": {name: COUNTED}}}
    return Guess(tickets, partial(say, "group_could_turn", name=name, which=phrase), answers, is_worse=True)


def with_statuses_joined(separate: list[Guess]) -> list[Guess]:
    """The same guesses, with those on statuses as one if they are too many to read one by one."""
    on_statuses = [guess for guess in separate if "states" in guess.other_reading]
    if len(on_statuses) <= _MOST_STATUSES:
        return separate
    as_read: dict[str, str] = {}
    otherwise: dict[str, str] = {}
    for guess in on_statuses:
        confirming, other = guess.answers.values()
        as_read |= confirming["states"]
        otherwise |= other["states"]
    answers = {"They are read rightly": {"states": as_read}, "The other way": {"states": otherwise}}
    tickets = np.concatenate([guess.tickets for guess in on_statuses])
    sentence = partial(say, "statuses_could_turn", names=tuple(as_read))
    joined = Guess(tickets, sentence, answers, on_statuses[0].is_worse)
    return [joined, *(guess for guess in separate if "states" not in guess.other_reading)]


def _status_guess(meaning: Meaning, tickets: Indices) -> Guess:
    name, state, other = meaning.name, meaning.state, meaning.other
    kind = "fixed_could_turn" if state == "fixed" else "status_could_turn"
    answers = {f"Count as {each}": {"states": {name: each}} for each in (state, other)}
    return Guess(tickets, partial(say, kind, name=name, state=state, other=other), answers, other == "open")


def _type_guess(meaning: Meaning, tickets: Indices) -> Guess:
    name, is_counted = meaning.name, meaning.state == "fault"
    kind = "counted_type_could_turn" if is_counted else "uncounted_type_could_turn"
    labels = {"fault": "Count as faults", "other": "Leave out"}
    answers = {labels[each]: {"types": {name: each}} for each in (meaning.state, meaning.other) if each}
    return Guess(tickets, partial(say, kind, name=name, column=meaning.column), answers, not is_counted)
