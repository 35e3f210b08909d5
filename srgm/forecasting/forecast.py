"""The recommended forecast. docs/methods/forecast.md gives the method and how well it does.

Given its mean, a count is negative binomial with variance `dispersion` times that mean. Such counts add up
over time like Poisson ones, so no quantile falls as the means grow.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import betainc, betaincinv, betaln, logsumexp, ndtri

from srgm.caching import remembered
from srgm.data.clock import Clock
from srgm.data.history import History
from srgm.data.observations import checked_numbers
from srgm.data.progress import TestPlan
from srgm.effort.on_clock import on_clock, why_no_clock
from srgm.forecasting.curves import FadingCurve
from srgm.forecasting.futures import Backlog, Futures, quantiles, why_open_is_unknown
from srgm.forecasting.method import Evidence, Method, even_normals
from srgm.forecasting.shares import filters_of, shares_of
from srgm.messages import Refusal, say
from srgm.messages.quoting import html_summary
from srgm.models.curve import Curve
from srgm.numerics.arrays import Array, Values, as_array, check_level, frozen, plain

# The curves follow the data in at most this many steps, for counts and for failure times.
_DRAWN_PERIODS, _DRAWN_SPANS = 240, 30
_LEAST_TELLING_FAULTS = 10
# Neighbouring means are pooled into about this many, which moves a quantile little and is far quicker.
_POOLS = 39
_TINY = 1e-300
_GOLDEN = (5**0.5 - 1) / 2


@dataclass(frozen=True, eq=False)
class Range:
    """A number of faults. `low` to `high`, both included, is the band at the level asked for."""

    median: Values
    low: Values
    high: Values
    mean: Values


@dataclass(frozen=True, eq=False)
class Forecast:
    """What `srgm.forecast` expects. `further(t)` gives the faults to come up to time t, with their range."""

    history: History
    # The expected curve. It follows the data up to the end of the history.
    curve: Curve = field(repr=False)
    # Equally likely curves, as one: times of shape S give answers of shape (curves, *S).
    plausible: Curve = field(repr=False)
    _dispersion: float = field(repr=False)
    # Whether most of the slowing ahead is the history's own.
    _slows_by_itself: bool = field(repr=False)
    # The release's forecast, if this one is of some of its severities or components.
    whole: "Forecast | None" = field(default=None, repr=False)

    @cached_property
    def checked_until(self) -> float:
        """The method has been checked on real histories this far ahead. Beyond it is extrapolation."""
        end, clock = self.history.end, self.curve.clock
        # More effort than so far uses up the checked reach sooner.
        return 2 * end if clock is None else min(2 * end, clock.time_at(2 * clock.at(end)))

    def on(self, clock: Clock | None) -> "Forecast":
        """The same forecast on its own clock with other effort to come."""
        whole = self.whole and self.whole.on(clock)
        return replace(self, curve=self.curve.on(clock), plausible=self.plausible.on(clock), whole=whole)

    def further(self, t: ArrayLike, level: float = 0.9) -> Range:
        """The faults that will be found after the end of the history and up to time t."""
        check_level(level)
        times = self._ahead(t)
        means = self.plausible.between(self.history.end, times.ravel())
        shares = np.array([0.5, (1 - level) / 2, min((1 + level) / 2, np.nextafter(1, 0))])
        rows = (*count_quantiles(means, self._dispersion, shares), means.mean(axis=0))
        return Range(*(plain(row.reshape(times.shape)) for row in rows))

    def still_open(self, t: ArrayLike, level: float = 0.9) -> Range:
        """The faults that will be open at time t. The history must say which were closed."""
        check_level(level)
        times, history = self._ahead(t), self.history
        ahead = times.ravel() > history.end * (1 + 1e-12)
        if reason := why_open_is_unknown(history, bool(ahead.any())):
            raise Refusal(reason)
        assert history.open is not None
        rows = np.full((4, times.size), history.open[-1], dtype=float)
        for place in np.flatnonzero(ahead):
            counts = futures_of(self, (), ()).open_at(float(times.flat[place])).sum(axis=0)
            rows[:, place] = *quantiles(counts, level), counts.mean()
        return Range(*(plain(row.reshape(times.shape)) for row in rows))

    def log_probability(self, t: ArrayLike, count: ArrayLike) -> Values:
        """ln of the chance that exactly `count` further faults are found by time t."""
        times, counts = np.broadcast_arrays(self._ahead(t), as_array(count))
        if not np.all(np.isfinite(counts) & (counts >= 0) & (counts == np.round(counts))):
            raise Refusal(say("count_not_whole"))
        means = self.plausible.between(self.history.end, times)
        return plain(count_log_probability(means, self._dispersion, counts))

    def draws(self, edges: ArrayLike, size: int, seed: int = 0) -> NDArray[np.int64]:
        """Simulated futures, one a row: the faults found between each of `edges` and the next."""
        times = self._ahead(edges)
        if times.ndim != 1 or np.any(np.diff(times) < 0):
            raise Refusal(say("edges_fall"))
        random = np.random.default_rng(seed)
        means = self.plausible.between(times[:-1], times[1:])
        # Every curve takes its turn, so that few draws still span them all.
        turns = np.resize(random.permutation(len(means)), size)
        excess = self._dispersion - 1
        return random.poisson(random.gamma(means[turns] / excess, excess))

    def prior_led(self, t: float) -> bool:
        """Whether what projects in general do sets the figure up to t, more than this history does."""
        own_until = np.inf if self._slows_by_itself else self.checked_until
        if self.history.total < _LEAST_TELLING_FAULTS:
            own_until = self.history.end
        return bool(self._ahead(t) > own_until * (1 + 1e-9))

    def _repr_html_(self) -> str:
        history, rows = self.history, {}
        spans = (self.checked_until - history.end) * np.array([0.1, 0.25, 0.5, 1])
        # Whole units, unless the history is only a few of them long.
        for span in np.unique(np.round(spans) if spans[0] >= 0.5 else spans):
            ahead = self.further(history.end + span)
            figures = say("forecast_range", median=ahead.median, low=ahead.low, high=ahead.high)
            rows[f"Within {history.timeline.counted(span)}"] = figures
        prior = say("forecast_led_by_prior") if self.prior_led(self.checked_until) else ""
        return html_summary(say("forecast_title", n=history.total), rows, (prior, *history.doubts))

    def _ahead(self, t: ArrayLike) -> Array:
        times, end = as_array(t), self.history.end
        if not np.all(np.isfinite(times)):
            raise Refusal(say("forecast_time_not_finite"))
        if np.any(times < end * (1 - 1e-12)):
            raise Refusal(say("forecast_time_past", end=end, time=times.min()))
        return times


def forecast(history: History, *, seed: int = 0, planned_effort: ArrayLike | None = None) -> Forecast:
    """Forecast the faults still to come.

    Parameters:
        history, seed: The faults found. The same history and seed always give the same answer.
        planned_effort: The main effort in each period to come. It takes the place of the history's own plan.
            A history with a plan and no clock chosen is put on the one that `srgm.on_clock` finds.
    Returns: A `Forecast`. That of some severities or components is their share of the whole release's.

    >>> ahead = srgm.forecast(srgm.sample("ohba")).further(24)
    >>> ahead.low, ahead.median, ahead.high
    (1.0, 17.0, 56.0)
    """
    if planned_effort is not None:
        history = replace(history, plan=TestPlan(_checked_effort(planned_effort)))
    if history.whole is not None:
        release = replace(history.whole, efforts=history.efforts, plan=history.plan, alpha=history.alpha)
        whole = forecast(release, seed=seed) if seed else forecast_of(release)
        return part_of(whole, history, weights_of(history))
    if history.total == 0:
        raise Refusal(say("forecast_without_faults"))
    if history.plan and history.plan != TestPlan():
        history = _ready_for_plan(history, history.plan)
    if history.counts is not None and len(history.on_readings.times) == 1:
        raise Refusal(say("forecast_from_one_period"))
    return forecast_by(Method(), history, seed)


def _checked_effort(planned: ArrayLike) -> tuple[float, ...]:
    effort = checked_numbers(planned, "Planned efforts")
    if len(effort) == 0:
        raise Refusal(say("planned_effort_empty"))
    if np.any(effort < 0):
        raise Refusal(say("planned_effort_negative"))
    return tuple(effort.tolist())


def _ready_for_plan(history: History, plan: TestPlan) -> History:
    """The history on a clock that its plan can move, unless the caller has chosen the clock."""
    reason = why_no_clock(history)
    if reason and plan.effort:
        raise Refusal(reason)
    return history if reason or history.alpha is not None else on_clock(history)


def forecast_by(method: Method, history: History, seed: int) -> Forecast:
    """The forecast with given constants, on the history's own clock."""
    clock, counted = history.clock, history.on_readings
    if history.plan and history.plan.scale != 1 and why_no_clock(history):
        clock = Clock.of_team(history.end, history.plan.scale)
    seen = Evidence.of(counted)
    rates, decays = (frozen(part / counted.end) for part in method.terms(seen, even_normals(seed)))
    plausible = FadingCurve(*_so_far(history), rates, decays, clock)
    return Forecast(history, plausible.averaged(), plausible, seen.dispersion, method.own_share(seen) > 0.5)


forecast_of = remembered(forecast)


def weights_of(history: History) -> dict[str, tuple[float, float]]:
    """For each facet that makes this history a part: the weight of its labels, and that of all."""
    weights = {}
    for facet, names in filters_of(history).items():
        shares = shares_of(history.release, facet)
        weights[facet] = shares.weights[shares.having(names)].sum(), shares.weights.sum()
    return weights


def part_of(whole: Forecast, history: History, weights: Mapping[str, tuple[float, float]]) -> Forecast:
    """Each plausible curve of the whole, times a plausible share of it."""
    curves = whole.plausible
    assert isinstance(curves, FadingCurve)
    shares = np.ones(curves.rates.shape[1])
    for facet, (own, every) in sorted(weights.items()):
        ranks = (np.random.default_rng(list(facet.encode())).permutation(len(shares)) + 0.5) / len(shares)
        shares *= np.maximum(betaincinv(max(own, 1e-9), max(every - own, 1e-9), ranks), 1e-9)
    # A part runs on its release's clock.
    history = replace(history, efforts=whole.history.efforts, alpha=whole.history.alpha)
    plausible = FadingCurve(*_so_far(history), frozen(curves.rates * shares), curves.decays, curves.clock)
    # A share of a negative binomial count is one too, with that share of its excess variance.
    dispersion = 1 + max(float(shares.mean()) * (whole._dispersion - 1), 1e-6)
    return Forecast(history, plausible.averaged(), plausible, dispersion, whole._slows_by_itself, whole)


def _so_far(history: History) -> tuple[Array, Array]:
    ends, counts = history.on_readings.grouped(_DRAWN_SPANS if history.counts is None else _DRAWN_PERIODS)
    return frozen(np.append(0, ends)), frozen(np.append(0, np.cumsum(counts)))


def _futures(ahead: Forecast, deferred: tuple[str, ...], tickets: tuple[int, ...]) -> Futures:
    return Futures(_backlog_of(ahead.whole or ahead), ahead.history, deferred, tickets, ahead.curve.clock)


# These are the largest results, so few are kept.
_backlog_of = remembered(lambda whole: Backlog(whole.history, whole.draws), entries=6)
futures_of = remembered(_futures, entries=6)


def count_quantiles(means: Array, dispersion: float, shares: Array) -> Array:
    """The least count that each share of outcomes does not pass: (curves, times) → (shares, times)."""
    ordered = np.sort(means, axis=0)
    pooled, weights = _pooled(ordered)
    pooled, share = np.tile(pooled, len(shares)), np.repeat(shares, means.shape[1])
    size = np.maximum(pooled / (dispersion - 1), _TINY)
    # Cantelli's inequality brackets the answer.
    centre = weights @ pooled
    spread = np.sqrt(dispersion * centre + weights @ (pooled - centre) ** 2)
    too_few = np.maximum(np.floor(centre - spread * np.sqrt((1 - share) / share)) - 1, -1)
    enough = np.floor(centre + spread * np.sqrt(share / (1 - share)))
    # Stride out from a guess until the answer is passed, then bisect.
    probe = _guess(ordered, dispersion, shares).ravel()
    stride = 1 + np.floor(np.sqrt(dispersion * probe) / 8)
    while True:
        probe = np.where((too_few < probe) & (probe < enough), probe, np.floor((too_few + enough) / 2))
        unsettled = (too_few < probe) & (probe < enough)
        if not unsettled.any():
            return enough.reshape(len(shares), means.shape[1])
        reached = np.zeros_like(unsettled)
        chances = betainc(size[:, unsettled], probe[unsettled] + 1, 1 / dispersion)
        reached[unsettled] = weights @ chances >= share[unsettled]
        enough, too_few = np.where(reached, probe, enough), np.where(unsettled & ~reached, probe, too_few)
        probe, stride = probe + np.where(reached, -stride, stride), 2 * stride


def count_log_probability(means: Array, dispersion: float, count: Array) -> Array:
    """ln P(count), averaged over the equally likely means along the first axis."""
    size = np.maximum(means / (dispersion - 1), _TINY)
    ways = -betaln(size, count + 1) - np.log(size + count)
    each = ways - size * np.log(dispersion) + count * np.log1p(-1 / dispersion)
    return np.minimum(logsumexp(each, axis=0) - np.log(len(means)), 0)


def _pooled(ordered: Array) -> tuple[Array, Array]:
    """Averages of runs of neighbours, and their weights. The runs are short in the tails, where bands end."""
    bounds = np.unique(np.round(len(ordered) * np.sin(np.linspace(0, np.pi / 2, _POOLS + 1)) ** 2))
    lengths = np.diff(bounds)
    return np.add.reduceat(ordered, bounds[:-1].astype(int)) / lengths[:, None], lengths / len(ordered)


def _guess(ordered: Array, dispersion: float, shares: Array) -> Array:
    noise = ndtri(np.arange(1, len(ordered) + 1) * _GOLDEN % 1)[:, None]
    outcomes = np.sort(ordered + np.sqrt(dispersion * ordered) * noise, axis=0)
    return np.maximum(np.round(outcomes[(shares * (len(ordered) - 1)).astype(int)]), 0)
