"""Each fault's days found and closed, its state, severity, component and versions."""

from __future__ import annotations

import hashlib
from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from srgm.data.ledger import Ledger
from srgm.data.mapping import COUNTED, Meaning, Scale, confirmed
from srgm.data.progress import Progress
from srgm.data.selection import FACETS
from srgm.messages.doubt import Doubt
from srgm.numerics.arrays import Days, Indices, Mask

NEVER = np.datetime64("NaT", "D")

Texts = NDArray[Any]

LABEL_FIELDS = (*FACETS, "due", "status", "kind", "aside")
_ARRAY_FIELDS = ("found", "closed", "undated", "given_states", "serials", "keys", "titles")
# More tickets than any day can have.
SERIALS_A_DAY = 2**32


class Tally(NamedTuple):
    """The faults of a release that are not closed today."""

    open: int
    # They await their retest.
    fixed: int
    deferred: int
    # Open or deferred, but due in a later version, so they do not hold this one.
    moved: int = 0
    # Open or deferred, in no version at all.
    unversioned: int = 0


@dataclass(frozen=True, eq=False)
class Labels:
    """Fault i has the labels `sets[codes[i]]`: one, several or none."""

    sets: tuple[tuple[str, ...], ...]
    codes: Indices

    @classmethod
    def of(cls, rows: Iterable[Iterable[str]]) -> Labels:
        places: dict[tuple[str, ...], int] = {}
        codes = [places.setdefault(tuple(row), len(places)) for row in rows]
        return cls(tuple(places), np.array(codes, dtype=np.intp))

    @cached_property
    def sizes(self) -> dict[str, int]:
        """How many faults have each label, commonest first. Those with none stand under ""."""
        sizes = Counter[str]()
        for labels, size in zip(self.sets, np.bincount(self.codes, minlength=len(self.sets)), strict=True):
            sizes.update(dict.fromkeys(labels or ("",), int(size)))
        return dict((+sizes).most_common())

    def having(self, values: Iterable[str]) -> Mask:
        """The faults with any of the values, in any letter case."""
        wanted = {value.casefold() for value in values}
        return self.where(lambda labels: any(label.casefold() in wanted for label in labels or ("",)))

    def where(self, test: Callable[[tuple[str, ...]], object]) -> Mask:
        return np.array([bool(test(labels)) for labels in self.sets], dtype=bool)[self.codes]

    def meant(self, meanings: Iterable[Meaning], otherwise: str) -> Texts:
        """What each fault's one label means."""
        states: dict[tuple[str, ...], str] = {(each.name,): each.state for each in meanings}
        return np.array([states.get(labels, otherwise) for labels in self.sets], dtype="U8")[self.codes]

    def are_understood(self, meanings: Iterable[Meaning]) -> bool:
        """Whether something in the file, or the user, tells what most faults' label means."""
        return 2 * self.having(each.name for each in meanings if each.basis != "none").sum() > len(self.codes)

    def at(self, places: Indices) -> Labels:
        """Give each row the labels of its cell, which were worked out once for each different cell."""
        return Labels(self.sets, self.codes[places])

    def unless(self, chosen: Mask, others: Labels) -> Labels:
        """These labels, except that the chosen faults have theirs from the `others`."""
        return Labels(self.sets + others.sets, np.where(chosen, others.codes + len(self.sets), self.codes))

    def take(self, chosen: Mask | Indices) -> Labels:
        """Keep the labels of some rows.

        Labels that no chosen fault has are forgotten, and the rest are put in order.
        """
        codes = self.codes[chosen]
        used = np.flatnonzero(np.bincount(codes))
        sets = [tuple(sorted(set(self.sets[code]))) for code in used]
        places = {labels: place for place, labels in enumerate(sorted(set(sets)))}
        renumbered = np.zeros(len(self.sets), dtype=np.intp)
        renumbered[used] = [places[labels] for labels in sets]
        return Labels(tuple(places), renumbered[codes])


def serials_of(found: Days, *sort_keys: np.ndarray) -> Indices:
    """Number each day's tickets from 0: by the `sort_keys`, the weightiest first, or else as they stand."""
    order = np.lexsort([*sort_keys[::-1], found])
    days = found[order]
    serials = np.empty(len(found), dtype=np.int64)
    serials[order] = np.arange(len(found)) - np.searchsorted(days, days)
    return serials


@dataclass(frozen=True, eq=False)
class FaultLog:
    found: Days
    # The last day that the export speaks for. No fault is found or closed after it.
    last_day: date
    # NEVER for a fault that is open, and none before its day found. None if the file does not say.
    closed: Days | None = None
    # The faults that are closed on a day that the file does not give. `closed` holds their day found.
    undated: Mask | None = None
    # The version affected, by which discovery is counted.
    version: Labels | None = None
    severity: Labels | None = None
    component: Labels | None = None
    # How the file was read, to follow "225 faults in 14 weeks, ". It travels in links, as `scope` does.
    origin: str = "one for each ticket."
    # The reader's filters in a few words, such as "Status is Verified".
    scope: str = ""
    notes: tuple[str, ...] = field(default=(), repr=False)
    doubts: tuple[Doubt, ...] = ()
    # The rows of the files that are not among the tickets here.
    ledger: Ledger | None = field(default=None, repr=False)
    # The test sheet that came with the tickets.
    progress: Progress | None = None
    # The version in which each fault is to be fixed.
    due: Labels | None = None
    # The file gives no version affected, so `version` holds those due.
    due_only: bool = False
    # The tracker's own word for each fault's state, and its type if that is in question.
    status: Labels | None = None
    kind: Labels | None = None
    # The group among `mapping.ASIDES` of each ticket that the reader left out without evidence.
    aside: Labels | None = None
    statuses: tuple[Meaning, ...] = ()
    types: tuple[Meaning, ...] = ()
    # What the user has said of groups of tickets in doubt, as the option of that name has it.
    groups: tuple[tuple[str, str], ...] = ()
    scale: Scale = field(default_factory=Scale)
    given_states: Texts | None = field(default=None, repr=False)
    # Each ticket's place among all the rows created on its day, in the order of their keys.
    serials: Indices | None = field(default=None, repr=False)
    # These stay with the visitor who brought them, unless that visitor says otherwise.
    keys: Texts | None = field(default=None, repr=False)
    titles: Texts | None = field(default=None, repr=False)
    # The tickets before the mapping was applied: with the rejected ones, and every closing date as given.
    unmapped: FaultLog | None = field(default=None, repr=False)

    def __len__(self) -> int:
        return len(self.found)

    @property
    def facets(self) -> dict[str, Labels]:
        return {name: labels for name in FACETS if (labels := getattr(self, name)) is not None}

    @property
    def labels(self) -> dict[str, Labels]:
        return {name: labels for name in LABEL_FIELDS if (labels := getattr(self, name)) is not None}

    @property
    def ids(self) -> Indices:
        """A number for each ticket that reveals no key, and that no mapping or selection changes.

        A newer export gives the same number, unless it lacks an earlier ticket of the same day.
        """
        serials = serials_of(self.found) if self.serials is None else self.serials
        return self.found.astype(np.int64) * SERIALS_A_DAY + serials

    @property
    def undated_closures(self) -> int:
        return 0 if self.undated is None else int(self.undated.sum())

    @property
    def states(self) -> Texts:
        """Each fault is "open", "fixed", "closed" or "deferred". It needs `closed`."""
        assert self.closed is not None
        if self.given_states is None:
            return np.where(np.isnat(self.closed), "open", "closed")
        return self.given_states

    def word_on(self, group: str) -> str | None:
        """COUNTED or LEFT_OUT, if the user has said so of that group."""
        return next((word for name, word in self.groups if name.casefold() == group.casefold()), None)

    def mapped(
        self,
        states: Iterable[tuple[str, str]] = (),
        types: Iterable[tuple[str, str]] = (),
        groups: Iterable[tuple[str, str]] = (),
    ) -> FaultLog:
        """The faults among the tickets, once the user has said this of some statuses, types and groups.

        It adds to what was said before, and needs no file: all the tickets stay in `unmapped`.
        """
        given = self.unmapped or self
        said: dict[str, Any] = {
            "statuses": confirmed(given.statuses, states),
            "types": confirmed(given.types, types),
            "groups": tuple({pair[0].casefold(): pair for pair in (*self.groups, *groups)}.values()),
        }
        tickets = replace(given, **said)
        log = replace(self, **tickets._per_fault, **said, unmapped=None)
        if tickets.status is None:
            return log
        meant = tickets.status.meant(tickets.statuses, "open")
        counts = meant != "rejected"
        if tickets.kind:
            counts &= tickets.kind.meant(tickets.types, "fault") == "fault"
        if tickets.aside:
            counts &= tickets.aside.where(lambda names: all(log.word_on(name) == COUNTED for name in names))
        if tickets.closed is not None or tickets.status.are_understood(tickets.statuses):
            days = np.full(len(tickets), NEVER) if tickets.closed is None else tickets.closed
            is_done = np.isin(meant, ("fixed", "closed"))
            undated = is_done & np.isnat(days)
            closed = np.where(undated, tickets.found, np.where(is_done, days, NEVER))
            log = replace(log, closed=closed, undated=undated, given_states=meant)
        return replace(log.take(counts), unmapped=tickets)

    def reopened(self, chosen: Mask) -> FaultLog:
        """Count those faults as open. They keep their state."""
        assert self.closed is not None
        undated = None if self.undated is None else self.undated & ~chosen
        return replace(self, closed=np.where(chosen, NEVER, self.closed), undated=undated)

    @property
    def _per_fault(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in (*_ARRAY_FIELDS, *LABEL_FIELDS)}

    def take(self, chosen: Mask | Indices) -> FaultLog:
        parts: dict[str, Any] = {
            name: values.take(chosen) if isinstance(values, Labels) else values[chosen]
            for name, values in self._per_fault.items()
            if values is not None
        }
        return replace(self, **parts, unmapped=None)

    def as_of(self, day: date) -> FaultLog:
        """Give the log as an export made on that day would have had it: later closures are unknown."""
        if day >= self.last_day:
            return replace(self, last_day=day)
        then = np.datetime64(day)
        known = replace(self.take(self.found <= then), last_day=day)
        if known.closed is None:
            return known
        later = known.closed > then
        if known.undated is not None:
            # A fix that still awaits its retest is a recent one.
            later |= known.undated & (known.states == "fixed")
        states = None if known.given_states is None else np.where(later, "open", known.given_states)
        return replace(known.reopened(later), given_states=states)

    def found_by(self, days: Days) -> Indices:
        return np.searchsorted(np.sort(self.found), days, side="right")

    def open_among(self, severities: Iterable[str]) -> int | None:
        """How many of those severities are open. None if the log lacks either fact."""
        if self.closed is None or self.severity is None:
            return None
        return int(np.sum(np.isnat(self.closed) & self.severity.having(severities)))

    def open_on(self, days: Days) -> Indices | None:
        """Count the faults open at the end of each day."""
        if self.closed is None:
            return None
        return self.found_by(days) - np.searchsorted(np.sort(self.closed), days, side="right")

    @cached_property
    def in_order(self) -> FaultLog:
        """The log in the order of the days found. No result may depend on the order of a file's rows."""
        tidy = self.take(np.arange(len(self)))
        return tidy.take(np.lexsort([tidy.ids, *tidy._columns[::-1]]))

    @property
    def _columns(self) -> list[np.ndarray]:
        labels = [each.codes for each in (*self.facets.values(), self.due) if each]
        undated = self.undated if self.undated_closures else None
        states = None if self.closed is None else self.states.astype("U8")
        return [each for each in (self.found, *labels, self.closed, undated, states) if each is not None]

    @cached_property
    def bare(self) -> FaultLog:
        """What the fingerprint covers, and nothing else."""
        kept = ("found", "last_day", "closed", "undated", "given_states", "due", "progress", *FACETS)
        bare = FaultLog(**{name: getattr(self, name) for name in kept}, scale=Scale(self.scale.order))
        vars(bare).update(bare=bare, fingerprint=self.fingerprint)
        return bare

    @cached_property
    def fingerprint(self) -> str:
        """A digest that is equal for logs of the same faults."""
        log = self.in_order
        labels = {name: each.sets for name, each in (log.facets | {"due": log.due}).items() if each}
        about = log.last_day, len(log), log.progress, labels, log.scale.order
        digest = hashlib.sha256(repr(about).encode())
        for values in log._columns:
            digest.update(values.tobytes())
        return digest.hexdigest()

    def __eq__(self, other: object) -> bool:
        return isinstance(other, FaultLog) and self.fingerprint == other.fingerprint

    def __hash__(self) -> int:
        return hash(self.fingerprint)
