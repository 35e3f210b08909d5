"""What a team can change before the date, and the smallest change that would meet the criteria."""

from bisect import bisect_left
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from functools import reduce

import numpy as np

from srgm.data.history import History
from srgm.forecasting.closing import severities_of
from srgm.forecasting.forecast import Forecast, futures_of
from srgm.forecasting.futures import WEEKS_BY_DAY, Futures
from srgm.messages import Refusal, say
from srgm.readiness.criteria import is_amount
from srgm.readiness.measures import Measure, fixes_lately
from srgm.readiness.outlook import weeks_later

# More than any history could need.
_ENDLESS_FIXES = 2**50


@dataclass(frozen=True)
class Levers:
    """By default, the present pace. `srgm.check` says what each one does."""

    fixes_per_week: float = 0.0
    # The deferred severities, as the data spell them.
    severities: tuple[str, ...] = ()
    # The deferred tickets, by their places in the whole release's log.
    tickets: tuple[int, ...] = ()
    slip_weeks: int = 0


@dataclass(frozen=True)
class Change:
    """Ship so many weeks later, with so many fixes a week. Either may be 0."""

    slip_weeks: int
    time: float
    day: date | None
    fixes_per_week: int
    # The worst severities, which those fixes have to reach. Empty if they have to reach all.
    severities: tuple[str, ...] = ()
    # Fixes a week of those: lately, and as expected at the present pace, which falls as fresh faults run out.
    lately: float | None = None
    expected: float | None = None


@dataclass(frozen=True, eq=False)
class Question:
    """Criteria to be judged on any date."""

    ahead: Forecast
    measures: tuple[Measure, ...]
    required: float
    levers: Levers

    @property
    def futures(self) -> Futures:
        levers = self.levers
        return futures_of(self.ahead, levers.severities, levers.tickets).with_fixes(levers.fixes_per_week)

    def chance_at(self, t: float, futures: Futures | None = None) -> float | None:
        if not self.measures or any(each.missing_at(self.ahead.history, t) for each in self.measures):
            return None
        futures = futures or self.futures
        return float(reduce(np.logical_and, (each.holds(futures, t) for each in self.measures)).mean())

    def likely(self, t: float, futures: Futures | None = None) -> bool:
        return (self.chance_at(t, futures) or 0) >= self.required

    def fixes_needed(self, t: float) -> int | None:
        def suffice(fixes: int) -> bool:
            return self.likely(t, self.futures.with_fixes(fixes))

        if not suffice(_ENDLESS_FIXES):
            return None
        enough = 1
        while not suffice(enough):
            enough *= 2
        return bisect_left(range(enough), True, enough // 2, key=suffice)


def smallest_change(question: Question, time: float, day: date | None) -> Change | None:
    """The fewest fixes a week that suffice; with the shortest slip, where fixing alone cannot."""
    history, present = question.ahead.history, question.futures.with_fixes(0)
    for weeks in range(WEEKS_BY_DAY + 1):
        t, later = weeks_later(history, time, day, weeks) if weeks else (time, day)
        if (fixes := question.fixes_needed(t)) is not None:
            break
    else:
        return None
    if not fixes:
        return Change(weeks, t, later, 0)
    classes = range(1, len(present.severities) + 1)
    worst = next(count for count in classes if question.likely(t, present.with_fixes(fixes, count)))
    names: tuple[str, ...] = ()
    if present.open_rows[worst:-1].any():
        rows = np.flatnonzero(present.open_rows[:worst])
        names = tuple(dict.fromkeys(name for row in rows for name in present.severities[row]))
    expected = (
        float(present.closed_by(t)[:worst].sum(axis=0).mean()) * present.week.length / (t - history.end)
    )
    return Change(weeks, t, later, fixes, names, fixes_lately(history, names), expected)


def levers_for(
    history: History,
    fixes_per_week: float | None = None,
    defer: str | Iterable[str] = (),
    defer_tickets: str | Iterable[str] = (),
    slip_weeks: int = 0,
) -> Levers:
    """Build the levers from the names and keys that a user gives."""
    if fixes_per_week is not None and not is_amount(fixes_per_week):
        raise Refusal(say("fixes_not_number", value=fixes_per_week))
    if not is_amount(slip_weeks) or slip_weeks not in range(WEEKS_BY_DAY + 1):
        raise Refusal(say("slip_not_weeks", value=slip_weeks, most=WEEKS_BY_DAY))
    whole, names, keys = history.release, names_in(defer), names_in(defer_tickets)
    classes = severities_of(whole)
    spelled = {name.casefold(): name for each in (whole.severities, *classes) for name in each}
    severities = {spelled[name.casefold()] for name in names if name.casefold() in spelled}
    if severities and len(classes) == 1:
        too_many = say("severities_too_many", n=len(spelled))
        raise Refusal(too_many if whole.log else say("open_by_severity_unknown"))
    keys += [name for name in names if name.casefold() not in spelled]
    places = _open_tickets(whole) if keys else {}
    for key in keys:
        if key.casefold() not in places:
            kind = "nothing_to_defer" if key in names and spelled else "no_such_ticket"
            raise Refusal(say(kind, name=key, known=list(spelled.values())))
    tickets = {places[key.casefold()] for key in keys}
    fixes = min(float(fixes_per_week or 0), _ENDLESS_FIXES)
    return Levers(fixes, tuple(sorted(severities)), tuple(sorted(tickets)), int(slip_weeks))


def names_in(given: str | Iterable[str] | None) -> list[str]:
    if not isinstance(given, Iterable | None):
        raise Refusal(say("defer_not_names", value=given))
    return [str(name).strip() for name in ([given] if isinstance(given, str) else given or ())]


def _open_tickets(history: History) -> dict[str, int]:
    log = history.log
    if log is None or log.keys is None or log.closed is None:
        return {}
    return {str(log.keys[place]).casefold(): int(place) for place in np.flatnonzero(np.isnat(log.closed))}
