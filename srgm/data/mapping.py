"""What a tracker's statuses, types and severities mean. The reader proposes, and the user confirms."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Literal

STATES = ("open", "fixed", "closed", "deferred", "rejected")
# What a ticket's type can mean: a fault, or other work.
TYPES = ("fault", "other")
# What the user can say of a group of tickets that were left out without evidence.
COUNTED, LEFT_OUT = "counted", "left_out"
# The groups that the reader sets aside. They stay among the tickets, so that they can be counted after all.
ASIDES = (
    "no type",
    "no bug label",
    "mixed type",
    "no date",
    "listed twice",
    "filtered severity",
    "filtered blank",
)

Basis = Literal["user", "category", "word", "dates", "none"]


@dataclass(frozen=True)
class Meaning:
    """One status, as one of STATES; or one type in question, as one of TYPES."""

    name: str
    state: str
    basis: Basis
    column: str = ""
    # What may be right instead. The criteria are judged under it too, until the user has confirmed.
    other: str | None = None
    # The user is asked about it even where there are no criteria to judge.
    unsure: bool = False
    # "Closed: Won't Fix" follows what the user says of "Won't Fix", or else of "Closed".
    aliases: tuple[str, ...] = ()
    # Its name stays out of links.
    is_private: bool = False

    def confirmed_by(self, choices: Mapping[str, str]) -> "Meaning":
        """Give the meaning as the user has confirmed it, if they have.

        The keys of `choices` are case-folded.
        """
        states = (choices.get(name.casefold()) for name in (self.name, *self.aliases))
        state = next(filter(None, states), None)
        return replace(self, state=state, basis="user", other=None, unsure=False) if state else self


@dataclass(frozen=True)
class Scale:
    """The severities of a whole file."""

    # The worst first.
    order: tuple[str, ...] = ()
    # Those that stop a release.
    severe: tuple[str, ...] = ()
    # Those whose place in the order is only a guess.
    unplaced: tuple[str, ...] = ()
    # Those that may be worse than their place says, and so escape no limit by it.
    maybe_severe: tuple[str, ...] = ()
    # The order as the user gave it, which may name severities that no fault has.
    confirmed: tuple[str, ...] = ()

    def worst_first(self, names: Iterable[str]) -> list[str]:
        places = {name: place for place, name in enumerate(self.order)}
        return sorted(names, key=lambda name: (not name, places.get(name, len(places)), name))


def group_name(facet: str, label: str) -> str:
    """What the option `groups` calls the tickets with one label: "version All", or "no severity"."""
    return f"{facet} {label}" if label else f"no {facet}"


def confirmed(meanings: Iterable[Meaning], choices: Iterable[tuple[str, str]]) -> tuple[Meaning, ...]:
    folded = {name.casefold(): state for name, state in choices}
    return tuple(each.confirmed_by(folded) for each in meanings)
