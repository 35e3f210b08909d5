"""A release's one set of futures: today's open faults and those still to be found, less those closed.

`Backlog` draws them, and `Futures` is what a filter and the levers see. See docs/methods/readiness.md.
"""

from collections.abc import Callable
from copy import copy
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import ndtr

from srgm.data.clock import Clock
from srgm.data.history import History
from srgm.forecasting.closing import (
    COHORTS,
    Closing,
    classes_of,
    cohorts_of,
    days_in_bands,
    severities_of,
    severity_mix,
    week_of,
)
from srgm.forecasting.shares import filters_of, sets_having, shares_of
from srgm.messages import Message, say
from srgm.numerics.arrays import Array, Indices, Mask, as_array, frozen

# `Forecast.draws`: for edges and a size, the new faults between each edge and the next in each future.
Draws = Callable[[Array, int], NDArray[np.int64]]

FUTURES = 2000
# New faults are drawn day by day for this long, and then in ever longer stretches.
WEEKS_BY_DAY = 52
_FAR = 1.25 ** np.arange(1, 32)
# New faults take their component from a deck of this many cards, which starts again when it runs out.
_CARDS = 512
# The futures take turns with this many orders of today's open tickets.
_ORDERS = 40
_NEAR_STEPS = 70


def why_open_is_unknown(history: History, ahead: bool = True) -> Message | None:
    """Why the data cannot give the faults open, ahead or today. None if they can."""
    if history.open is None:
        return say("closures_unknown")
    log = history.release.log
    if ahead and log and log.closed is not None and 2 * log.undated_closures > np.sum(~np.isnat(log.closed)):
        return say("pace_of_fixing_unknown")
    return None


class Backlog:
    """Equally likely futures of a whole release, with a row for each class of severity.

    Each time's answer is the same whatever else has been asked.
    """

    def __init__(self, history: History, draws: Draws, method: Closing | None = None) -> None:
        self.history, self.week, self.severities = history, week_of(history), severities_of(history)
        days = np.arange(round(WEEKS_BY_DAY * self.week.length / self.week.day) + 1.0)
        # The days ahead between which new faults are drawn.
        self.steps, method = np.append(days, days[-1] * _FAR), method or Closing()
        random = np.random.default_rng(1)
        # A future keeps its rank in each class's open faults. The last row is for parts of a stretch.
        self._ranks = random.standard_normal((len(self.severities) + 1, FUTURES), dtype=np.float32)
        self.open_at, self.found_between = lru_cache(64)(self._open_at), lru_cache(64)(self._found_between)
        if not why_open_is_unknown(history):
            seen = method.experience(history)
            self.cohort_sizes, self._ages = seen.open, seen.ages
            self._hazards = method.hazards(seen, FUTURES, random).astype(np.float32, order="C")
        new = draws(history.end + self.steps * self.week.day, FUTURES)
        self._found = _running_totals(new, severity_mix(history, method), random)
        self._rounding = random.uniform(1e-6, 1 - 1e-6, (len(self.severities), FUTURES))

    def days_to(self, t: float) -> float:
        return float(np.clip(np.round((t - self.history.end) / self.week.day, 6), 0, 1e12))

    def found_by(self, days: Array | float, row: int | slice = slice(None)) -> Array:
        """The new faults after so many days: (classes, days, futures)."""
        places = np.interp(days, self.steps, np.arange(len(self.steps)))
        before = np.minimum(places.astype(int), len(self.steps) - 2)
        earlier = np.take(self._found[row], before, axis=-2).astype(float)
        if np.all(places == before):
            return earlier
        more = (places - before)[..., None] * (np.take(self._found[row], before + 1, axis=-2) - earlier)
        return earlier + np.floor(more + self._rounding[-1])

    def _found_between(self, start: float, stop: float) -> Array:
        """Count each future's new faults between two times.

        A stretch that is covered in part gives each of its faults its chance.
        """
        first, last = (self.days_to(t) for t in (start, stop))
        inside = np.diff(np.clip(self.steps, first, last)) / np.diff(self.steps)
        whole, partly = np.flatnonzero(inside == 1), np.flatnonzero((inside > 0) & (inside < 1))
        found = np.zeros_like(self._rounding)
        if len(whole):
            found += self._found[:, whole[-1] + 1] - self._found[:, whole[0]]
        if len(partly):
            faults = (self._found[:, partly + 1] - self._found[:, partly]).swapaxes(0, 1).astype(float)
            moments = moments_of(faults, inside[partly, None, None])
            total = whole_counts(moments.sum(axis=1), self._ranks[-1])
            found += _shared_out(total, moments[4], moments[0] / np.maximum(moments[4], 1), self._rounding[0])
        return frozen(found)

    def _open_at(self, t: float) -> Array:
        if self.days_to(t) == 0:
            return frozen(np.repeat(np.round(self.cohort_sizes.sum(axis=1))[:, None], FUTURES, axis=1))
        moments = [moments_of(*self._cohorts(row, t)[1:]) for row in range(len(self.severities))]
        return frozen(whole_counts(np.stack(moments, axis=1), self._ranks[:-1]))

    def open_by_cohort(self, row: int, t: float) -> tuple[Array, Array, Array]:
        """For each cohort of new faults, those found before it and those open; and the open of today's."""
        starts, faults, chances = self._cohorts(row, t)
        counts = _shared_out(self.open_at(t)[row], faults.astype(float), chances, self._rounding[row])
        return starts, counts[: len(starts)], counts[len(starts) :]

    def _cohorts(self, row: int, t: float) -> tuple[Array, Array, Array]:
        """The faults found before each new cohort; then the size of every cohort, and its chance to stay."""
        days, held = self.days_to(t), self.cohort_sizes[row] > 0
        ages, old = np.append(COHORTS[days > COHORTS], days), self._ages[row, held]
        found = self.found_by(days - ages, row)
        today = np.broadcast_to(self.cohort_sizes[row, held, None], (len(old), FUTURES))
        lived = days_in_bands(np.zeros(1), (ages[1:] + ages[:-1]) / 2), days_in_bands(old, old + days)
        # exp is slow where it underflows.
        chances = np.exp(-np.minimum(np.vstack(lived, dtype=np.float32) @ self._hazards[row], 20))
        return found[1:], np.vstack([found[:-1] - found[1:], today], dtype=np.float32), chances


def _running_totals(new: NDArray[np.int64], mix: Array, random: np.random.Generator) -> np.ndarray:
    """Gives every new fault its class: (futures, stretches) → (classes, edges, futures)."""
    shares = random.dirichlet(mix, FUTURES)
    of_the_rest = shares / np.maximum(np.cumsum(shares[:, ::-1], axis=1)[:, ::-1], 1e-300)
    totals = np.zeros((len(mix), new.shape[1] + 1, FUTURES), np.min_scalar_type(new.sum(axis=1).max()))
    for row in range(len(mix)):
        own = random.binomial(new, of_the_rest[:, row, None]) if row < len(mix) - 1 else new
        totals[row, 1:], new = np.cumsum(own, axis=1).T, new - own
    return totals


def _shared_out(total: Array, faults: Array, chances: Array, rounding: Array) -> Array:
    """How many of each row's faults are among a known total. Surprise goes where the outcome was in doubt."""
    due = faults * chances
    for room in (due * (1 - chances), None):
        gap = total - due.sum(axis=0)
        room = np.where(gap > 0, faults - due, due) if room is None else room
        due = np.clip(due + room * gap / np.maximum(room.sum(axis=0), 1e-12), 0, faults)
    return np.diff(np.floor(np.cumsum(due, axis=0) + rounding), axis=0, prepend=0)


def quantiles(futures: ArrayLike, level: float) -> Array:
    """The median, low and high over the last axis, along a new first one."""
    shares = [0.5, (1 - level) / 2, (1 + level) / 2]
    return np.quantile(as_array(futures), shares, axis=-1, method="inverted_cdf")


def moments_of(faults: Array, chances: Array) -> Array:
    """Of how many stay, over the first axis: three cumulants, ln of the chance of none, and the most."""
    gone = 1 - chances
    mean = faults * chances
    variance = mean * gone
    terms = mean, variance, variance * (gone - chances), faults * np.log(gone + 1e-30), faults
    return np.array(np.broadcast_arrays(*(term.sum(axis=0) for term in terms)))


def whole_counts(moments: Array, normals: np.ndarray) -> Array:
    """The count at each normal's rank: none by its exact chance, and otherwise by Cornish and Fisher.

    A future keeps its rank at every time, so that chances change smoothly from day to day.
    """
    mean, variance, third, log_none, most = moments
    # The expansion fails where the count is all but certain, and turns back beyond its vertex.
    spread, skew = np.sqrt(np.maximum(variance, 0)), third / (np.abs(variance) + 0.035) / 6
    normals_kept = np.where(2 * skew * normals < -spread, -spread / (2 * skew + (skew == 0)), normals)
    counts = np.round(mean + spread * normals_kept + skew * (normals_kept**2 - 1))
    return np.where(ndtr(normals) <= np.exp(log_none), 0, np.clip(counts, 1, np.ceil(most * (1 - 1e-6))))


class _Deck(NamedTuple):
    """In each row, faults stand in a random order. `seen` is the running count of those in view."""

    seen: np.ndarray

    @classmethod
    def of(cls, in_view: Mask) -> "_Deck":
        return cls(np.pad(np.cumsum(in_view, axis=1, dtype=np.int32), ((0, 0), (1, 0))))

    def among(self, start: Array, count: Array, first: Indices | int, size: Indices | int) -> Array:
        """Those in view among `count` in a row from `start`, going round the `size` that begin at `first`."""
        rows = np.arange(FUTURES) % len(self.seen)

        def before(place: Array) -> Array:
            rounds, rest = np.divmod(place.astype(np.int64), size)
            a_round = self.seen[rows, first + size] - self.seen[rows, first]
            return rounds * a_round + self.seen[rows, first + rest]

        return (before(start + count) - before(start)).astype(float)


class Futures:
    """The faults of `history`, in the futures of its whole. Parts add up to the whole in every future.

    Faults of the `deferred` severities do not count as open, nor do the `tickets` at those places in the
    whole's log. Arrays have a row for each class of severity, and a column for each future.
    """

    fixes_per_week = 0.0
    # How many classes of severity get those fixes, from the worst. None is all of them.
    fixed_classes: int | None = None

    def __init__(
        self,
        backlog: Backlog,
        history: History,
        deferred: tuple[str, ...] = (),
        tickets: tuple[int, ...] = (),
        clock: Clock | None = None,
    ) -> None:
        self.backlog, self.history, self._clock = backlog, history, clock
        self.week, self.severities = backlog.week, backlog.severities
        filters = filters_of(history)
        self._found_rows = np.ones(len(self.severities), dtype=bool)
        if "severity" in filters and len(self.severities) > 1:
            self._found_rows = sets_having(self.severities, filters.pop("severity"))
        # A fault with two severities holds the release unless both are deferred.
        kept = {name for each in self.severities for name in each}.difference(deferred)
        self.open_rows = self._found_rows & (sets_having(self.severities, kept) if deferred else True)
        self._cards = _cards(backlog.history, filters) if filters else None
        self._orders: _Deck | None = None
        self.open_now = self._take_in_tickets(filters, tickets) * self.open_rows
        self._at_present_pace = lru_cache(64)(self._open_in_view)
        self._due_by_step = lru_cache(2)(self._due_in_steps)

    def with_fixes(self, per_week: float, classes: int | None = None) -> "Futures":
        pushed = copy(self)
        pushed.fixes_per_week, pushed.fixed_classes = per_week, classes
        return pushed

    def found_between(self, start: float, stop: float) -> Array:
        before = self.backlog.found_by(self.backlog.days_to(start))
        return self._new_in_view(before, self.backlog.found_between(start, stop)) * self._found_rows[:, None]

    def start_of_week(self, t: float) -> float:
        """Where the last full week of testing before t began: a pause or a light week is no quiet week."""
        return self._clock.start_of_work(self.week.length, t) if self._clock else t - self.week.length

    def open_at(self, t: float) -> Array:
        """Count the faults open at t in each future.

        No class has more open than at the present pace, so a lever can only help.
        """
        if self.backlog.days_to(t) == 0:
            return np.repeat(self.open_now[:, None], FUTURES, axis=1)
        still_open = self._at_present_pace(t)
        if self.fixes_per_week:
            still_open, worst = still_open.copy(), slice(self.fixed_classes)
            still_open[worst] = np.minimum(still_open[worst], self._left_by_fixes(t)[worst])
        return still_open

    def closed_by(self, t: float) -> Array:
        """Count the faults closed from the end of the data up to t. What is deferred is not closed."""
        due = self.open_now[:, None] + self.found_between(self.history.end, t) * self.open_rows[:, None]
        return np.maximum(due - self.open_at(t), 0)

    def _take_in_tickets(self, filters: dict[str, tuple[str, ...]], tickets: tuple[int, ...]) -> Array:
        """Gives the faults open today. Within a class and a cohort of age, any is as likely to stay open."""
        whole = self.backlog.history
        if whole.log is None or whole.log.closed is None:
            return np.zeros(1) if self.history.open is None else self.history.open[-1:]
        in_view, is_open = np.ones(len(whole.log), dtype=bool), np.isnat(whole.log.closed)
        for facet, names in filters.items():
            in_view &= whole.log.facets[facet].having(names)
        in_view[list(tickets)] = False
        in_view, classes = in_view[is_open], classes_of(whole, whole.log)[is_open]
        if filters or tickets:
            random, cohorts = np.random.default_rng(2), cohorts_of(whole, whole.log.found[is_open])
            keys = np.broadcast_arrays(random.random((_ORDERS, len(classes))), cohorts, classes)
            self._orders, self._turns = _Deck.of(in_view[np.lexsort(keys)]), random.random(FUTURES)
        return np.bincount(classes[in_view], minlength=len(self.severities)).astype(float)

    def _open_in_view(self, t: float) -> Array:
        if self._orders is None:
            return frozen(self.backlog.open_at(t) * self.open_rows[:, None])
        counts, sizes = np.zeros((len(self.severities), FUTURES)), self.backlog.cohort_sizes.astype(np.intp)
        firsts = np.cumsum(sizes).reshape(sizes.shape) - sizes
        for row in np.flatnonzero(self.open_rows).tolist():
            starts, new, old = self.backlog.open_by_cohort(row, t)
            first, size = (each[row, sizes[row] > 0, None] for each in (firsts, sizes))
            counts[row] = self._orders.among(np.floor(self._turns * size), old, first, size).sum(axis=0)
            counts[row] += self._new_in_view(starts, new, row).sum(axis=0)
        return frozen(counts)

    def _new_in_view(self, start: Array, count: Array, row: int | None = None) -> Array:
        """Count the new faults that pass the filter.

        Each class begins at another place in the deck. With no `row`, the first axis is the classes.
        """
        if self._cards is None:
            return count
        rows = np.arange(len(count)).reshape(-1, *[1] * (count.ndim - 1)) if row is None else row
        return self._cards.among(start + rows * _CARDS // len(self.severities), count, 0, _CARDS)

    def _left_by_fixes(self, t: float) -> Array:
        """Count the faults left if the fixes alone closed them, worst first.

        This is Lindley's recursion for a queue with priorities.
        """
        steps, days = self.backlog.steps, self.backlog.days_to(t)
        passed, daily = np.searchsorted(steps, days), self.fixes_per_week * self.week.day / self.week.length
        # Searches ask about many dates and paces, so the steps are worked out once, in one of two lengths.
        due = self._due_by_step(_NEAR_STEPS if passed <= _NEAR_STEPS else len(steps))[:, :passed]
        # A fix for which no fault was waiting is lost.
        lost = np.maximum(np.max(daily * steps[:passed, None] - due, axis=1), 0)
        queues = np.maximum(self._due(np.array([days]))[:, 0] - daily * days + lost, 0)
        return np.maximum(np.ceil(np.diff(queues, axis=0, prepend=0) - 1e-6), 0)

    def _due(self, days: Array) -> Array:
        """The faults open today or found within so many days, of each class and all worse ones."""
        found = self.backlog.found_by(days)
        due = self.open_now[:, None, None] + self._new_in_view(np.zeros_like(found[:, :1]), found)
        return np.cumsum(due * self.open_rows[:, None, None], axis=0)

    def _due_in_steps(self, count: int) -> np.ndarray:
        due = self._due(self.backlog.steps[:count])
        return due.astype(np.min_scalar_type(int(due.max())))


def _cards(whole: History, filters: dict[str, tuple[str, ...]]) -> _Deck:
    """Draw the labels of the faults to come, and mark those that pass the filters.

    Every filter on a facet looks at the same cards, so each new fault is in exactly one set of labels.
    """
    in_view, futures = np.ones((FUTURES, _CARDS), dtype=bool), np.arange(FUTURES)[:, None]
    for facet, names in filters.items():
        shares, random = shares_of(whole, facet), np.random.default_rng(list(facet.encode()))
        bounds = futures + np.cumsum(random.dirichlet(shares.weights, FUTURES), axis=1)
        bounds[:, -1:] = futures + 1
        drawn = np.searchsorted(bounds.ravel(), futures + random.random(in_view.shape), side="right")
        in_view &= shares.having(names)[drawn % len(shares.sets)]
    return _Deck.of(in_view)
