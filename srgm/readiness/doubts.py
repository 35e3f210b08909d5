"""How a doubt reaches the verdict. This is the only place that decides whether one could turn it.

There are three sorts of doubt:

- A *guess* is a status, a type or a group of tickets that was read or left out without evidence. All guesses
  are read the other way at once, and the criteria are judged once more. Only if the verdict turns are they
  doubts, and then only those whose tickets make the difference.
- A doubt *about the data*, such as a sudden drop, is always shown. It could turn the verdict if one of its
  remedies does, or if it has one that cannot be tried without the file, or none.
- A doubt *about the question* is a ship date far beyond the checked reach, or a limit that replaced another.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Protocol

import numpy as np

from srgm.data.fault_log import FaultLog
from srgm.data.history import History
from srgm.data.mapping import COUNTED, LEFT_OUT, group_name
from srgm.data.progress import TestPlan
from srgm.data.selection import Selection
from srgm.forecasting.closing import week_of
from srgm.messages import Refusal, say
from srgm.messages.doubt import Doubt
from srgm.numerics.arrays import Indices
from srgm.readiness.criteria import Criteria
from srgm.readiness.measures import OF_OPEN, OF_TESTS
from srgm.readiness.outcome import Outcome
from srgm.readiness.results import turning_results
from srgm.readiness.testing import doubts_on_testing
from srgm.reading.layouts.severities import is_milder
from srgm.selecting.groups import having_label
from srgm.selecting.guesses import QUESTIONS, Guess, group_guess, guesses, with_statuses_joined
from srgm.selecting.select import select

# Options of `srgm.read`.
Options = Mapping[str, Any]

_MEANINGS = ("states", "types", "groups")
_NEED_NO_FILE = {*vars(Selection()), *_MEANINGS}
# A date is far if it is this many times as far off as the forecast was checked for, and this many weeks.
_FAR_TIMES, _FAR_WEEKS = 2, 26


class Verdict(Protocol):
    @property
    def met(self) -> bool: ...
    @property
    def chance(self) -> float | None: ...
    @property
    def time(self) -> float: ...
    @property
    def outcomes(self) -> tuple[Outcome, ...]: ...


@dataclass(frozen=True, eq=False)
class Review:
    """A verdict, held against all that is in doubt."""

    # As it was read, with its source and its doubts.
    history: History
    criteria: Criteria
    verdict: Verdict
    # The time up to which the forecast has been checked.
    checked_until: float
    # Gives the verdict on the same date and with the same levers.
    judge: Callable[[History, Criteria], Verdict]

    @cached_property
    def doubts(self) -> tuple[Doubt, ...]:
        """Those that are known to matter come first."""
        if self.verdict.chance is None:
            # With no verdict to judge the guesses by, the reader's own questions stand.
            return (*self.history.doubts, *doubts_on_testing(self.history, self.criteria))
        return tuple(dict.fromkeys([*self._turning, *self._about_the_data]))

    @cached_property
    def decisive(self) -> tuple[Doubt, ...]:
        if self.verdict.chance is None:
            return ()
        return tuple(dict.fromkeys([*self._turning, *filter(self._could_turn, self._about_the_data)]))

    @cached_property
    def _turning(self) -> list[Doubt]:
        """The doubts that are shown only because they could turn the verdict."""
        return [
            *self._turning_guesses(),
            *turning_results(
                self.history, self.criteria, lambda other: self._turns(carried(self.history, other))
            ),
            *self._replaced_limits(),
            *self._far_date(),
        ]

    @property
    def _about_the_data(self) -> list[Doubt]:
        doubts = [each for each in self.history.doubts if each.kind not in (*QUESTIONS, "limits_replaced")]
        return [*doubts_on_testing(self.history, self.criteria), *doubts]

    def _could_turn(self, doubt: Doubt) -> bool:
        if (
            doubt.kind == "tests_end_early"
            and self.verdict.met
            and any(map(_awaits_tests, self.verdict.outcomes))
        ):
            # The pass rests on tests that are only assumed to have been run, with either end of observation.
            return True
        can_be_tried = self.history.source is not None and all(
            set(remedy.options) <= _NEED_NO_FILE for remedy in doubt.remedies
        )
        if not (doubt.remedies and can_be_tried):
            return True
        try:
            return any(self._turns(read_otherwise(self.history, [it.options])) for it in doubt.remedies)
        except Refusal:
            return True

    def _turns(self, history: History, criteria: Criteria | None = None) -> bool:
        """Where the other reading has no answer, the criteria are not met."""
        try:
            return self.judge(history, criteria or self.criteria).met != self.verdict.met
        except Refusal:
            return self.verdict.met

    def _turning_guesses(self) -> list[Doubt]:
        """Judge a pass again with every guess read for the worse, and a failure with all for the better."""
        history, log, is_met = self.history, self.history.source, self.verdict.met
        if not isinstance(log, FaultLog) or history.selection is None:
            return []
        closed_ones_matter = self.criteria.max_new_per_week is not None
        tried = [
            guess
            for guess in guesses(log, history.selection, closed_ones_matter)
            if guess.is_worse == is_met and not _is_filtered_by_choice(guess, log, self.criteria)
        ]
        try:
            other = read_otherwise(history, [guess.other_reading for guess in tried]) if tried else history
            criteria = self.criteria
            if is_met:
                unnamed = _unnamed_severities(other, criteria, lambda word: word != LEFT_OUT)
                criteria = _taking_in(unnamed, criteria)
                tried += _severity_guesses(other, unnamed)
            if not tried or (again := self.judge(other, criteria)).met == is_met:
                return []
        except Refusal:
            return _doubts_on(tried, log) if is_met else []
        changed = _tickets_that_differ(history, self.verdict, other, again, criteria.chance)
        # Where no single ticket does it, the guesses together have changed the forecast or the pace.
        culprits = _narrowed_to(changed, tried) or _narrowed_to(_tickets_of(history, other), tried)
        return _doubts_on(culprits or tried, log)

    def _replaced_limits(self) -> list[Doubt]:
        replaced = (each for each in self.history.doubts if each.kind == "limits_replaced")
        if not self.verdict.met:
            return []
        return [each for each in replaced if self._turns(self.history, each.values.get("criteria"))]

    def _far_date(self) -> list[Doubt]:
        """Far enough ahead every backlog is gone, so a mistyped year would pass any limit."""
        end, week = self.history.end, week_of(self.history).length
        ahead, reach = self.verdict.time - end, self.checked_until - end
        if not self.verdict.met or ahead <= max(_FAR_TIMES * reach, _FAR_WEEKS * week):
            return []
        in_words = self.history.timeline.counted
        return [Doubt(say("date_beyond_reach", ahead=in_words(round(ahead)), reach=in_words(round(reach))))]


def _awaits_tests(outcome: Outcome) -> bool:
    return outcome.kind in OF_TESTS and (outcome.now or 0) < outcome.limit


def read_otherwise(history: History, readings: Sequence[Options]) -> History:
    """The history as it would be with all these options, none of which needs the file."""
    source, selection = history.source, history.selection
    assert source is not None and selection is not None
    meanings = [
        [pair for options in readings for pair in options.get(name, {}).items()] for name in _MEANINGS
    ]
    if isinstance(source, FaultLog) and any(meanings):
        source = source.mapped(*meanings)
        if not len(source):
            raise Refusal(say("mapping_leaves_nothing"))
    for options in readings:
        chosen = {name: value for name, value in options.items() if name not in _MEANINGS}
        if "days_off" in chosen:
            chosen["days_off"] = tuple(sorted({*selection.days_off, *chosen["days_off"]}))
        selection = replace(selection, **chosen)
    return carried(history, select(source, selection))


def carried(history: History, fresh: History) -> History:
    """A history that was selected afresh, with the clock and the test plan that were put on the first."""
    if history.efforts and history.efforts[0].name in (each.name for each in fresh.efforts):
        fresh = fresh.with_effort(history.efforts[0].name)
    plan = history.plan
    if plan and (fresh.end, fresh.timeline) != (history.end, history.timeline):
        # Its amounts were for other periods.
        plan = replace(fresh.plan or TestPlan(), scale=plan.scale)
    return replace(fresh, plan=plan, alpha=history.alpha)


def as_settled(criteria: Criteria, history: History) -> Criteria:
    """The criteria, with the severities in doubt that the user has said to count."""
    return _taking_in(_unnamed_severities(history, criteria, lambda word: word == COUNTED), criteria)


def _unnamed_severities(
    history: History, criteria: Criteria, is_wanted: Callable[[str | None], bool]
) -> dict[str, list[int]]:
    """The severities of open faults that no limit names, each with the limits that it is not known to escape.

    `is_wanted` picks them by what the user has said of their group.
    """
    log, limits = history.log, [names for names, _ in criteria.max_open_by_severity]
    if not limits or log is None or log.severity is None or log.closed is None:
        return {}
    named = {name.casefold() for names in limits for name in names}
    unnamed = {}
    for label in log.severity.take(np.isnat(log.closed) & ~log.severity.having(named)).sizes:
        places = [
            place
            for place, names in enumerate(limits)
            if not all(is_milder(label, name, history.scale) for name in names)
        ]
        if places and is_wanted(log.word_on(group_name("severity", label))):
            unnamed[label] = places
    return unnamed


def _taking_in(unnamed: dict[str, list[int]], criteria: Criteria) -> Criteria:
    limits = [
        ((*names, *(label for label, places in unnamed.items() if place in places)), most)
        for place, (names, most) in enumerate(criteria.max_open_by_severity)
    ]
    return replace(criteria, max_open_by_severity=tuple(limits)) if unnamed else criteria


def _severity_guesses(history: History, labels: Iterable[str]) -> list[Guess]:
    """One for each severity in doubt, unless a filter on the severity has made it a guess already."""
    log, found = history.log, []
    for label in labels:
        assert log is not None and log.severity is not None and log.closed is not None
        name, tickets = (
            group_name("severity", label),
            log.ids[np.isnat(log.closed) & log.severity.having([label])],
        )
        phrase = say("group_not_milder", label=label) if label else having_label("severity", label)
        if log.word_on(name) is None:
            found.append(group_guess(name, phrase, tickets))
    return found


def _is_filtered_by_choice(guess: Guess, log: FaultLog, criteria: Criteria) -> bool:
    """A filter on the severity is the user's word, unless it hides what a limit names."""
    tickets = log.unmapped or log
    if "filtered severity" not in guess.other_reading.get("groups", ()):
        return False
    named = [name for names, _ in criteria.max_open_by_severity for name in names]
    return not (
        tickets.severity and np.isin(tickets.ids[tickets.severity.having(named)], guess.tickets).any()
    )


def _tickets_that_differ(
    history: History, verdict: Verdict, other: History, again: Verdict, required: float
) -> Indices:
    """The tickets that count in one reading and not in the other, against a criterion that decides."""
    pairs = [
        pair
        for pair in zip(verdict.outcomes, again.outcomes, strict=True)
        if pair[0].chance != pair[1].chance
    ]
    deciding = [pair for pair in pairs if min(each.chance or 0 for each in pair) < required] or pairs
    differing = [np.setxor1d(_counted(history, first), _counted(other, second)) for first, second in deciding]
    return np.concatenate([np.zeros(0, dtype=np.int64), *differing])


def _counted(history: History, outcome: Outcome) -> Indices:
    """The ids of the tickets that count against a criterion."""
    log = history.log if outcome.kind in OF_OPEN else history.discovered
    assert log is not None
    if outcome.kind not in OF_OPEN or log.closed is None:
        return log.ids
    counts = np.isnat(log.closed)
    if outcome.severities and log.severity:
        counts &= log.severity.having(outcome.severities)
    return log.ids[counts]


def _tickets_of(*histories: History) -> Indices:
    logs = [log for each in histories for log in (each.log, each.discovered) if log is not None]
    return np.concatenate([log.ids for log in logs])


def _narrowed_to(tickets: Indices, tried: list[Guess]) -> list[Guess]:
    """The guesses that are about any of these tickets, each with only those."""
    narrowed = (guess._replace(tickets=np.intersect1d(guess.tickets, tickets)) for guess in tried)
    return [guess for guess in narrowed if len(guess.tickets)]


def _doubts_on(culprits: list[Guess], log: FaultLog) -> list[Doubt]:
    whole, doubts = log.unmapped or log, []
    ids = whole.ids
    for guess in with_statuses_joined(culprits):
        doubts.append(doubt := Doubt(guess.sentence(n=len(guess.tickets)), guess.answers))
        if whole.keys is not None:
            doubt.tickets = tuple(filter(None, whole.keys[np.isin(ids, guess.tickets)].tolist()))
    return doubts
