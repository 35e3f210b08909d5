"""From a history to the few things that it says about its future, and from those to equally likely curves.

Time runs from 0 to 1, the end of the history. Nothing here regroups in steps, so a small change in a
history makes a small change in its evidence.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import expit, exprel, log_ndtr, ndtri

from srgm.data.history import History
from srgm.numerics.arrays import Array, Values

_EDGES = np.linspace(0, 1, 241)
_MIDDLES = (_EDGES[1:] + _EDGES[:-1]) / 2
# A fault at time t weighs t to this power. Such weights keep their ratios as a history grows.
RECENT_POWER, _TREND_POWER = 7, 3
_DECAYS = np.sinh(np.linspace(-3.5, 4.2, 309))
# In a long silence the later decay is four times the overall one. Both stop together, or easing would rise.
_STEEPEST_OVERALL = 8
# The rate under each decay, as a multiple of its value at the end.
_SHAPES = np.exp(_DECAYS[:, None] * (1 - _MIDDLES))

# Bursts show in short spans, and a wandering rate in long ones.
_SHORT_SPANS, _LONG_SPANS = 40, 8
# Failure times are counted in periods so short that it does not matter where they begin.
_PERIODS_OF_FAILURES = 480
# A short history cannot show its own scatter: it starts from usual values, worth this many spans.
_USUAL_DISPERSION, _USUAL_WANDER, _USUAL_WEIGHT = 2.0, 8.0, 2.0
# However many faults they hold, very few periods cannot show that a curve is smooth.
_UNSEEN_ROUGHNESS = 0.1
# The negative binomial needs a dispersion above 1.
_LEAST_DISPERSION = 1.05
# A span counts in full once this many faults have come in its last period or after it.
_CONFIRMING_FAULTS = 5
_CURVES = 200
# A rank-1 lattice: its points fill every few of these dimensions evenly.
_STRIDES = np.array([1, 141, 191, 103, 43, 93, 33])

# These constants shape what real histories are too short or too rough to show. They are set, not fitted.
_MOST_TRUST = 0.94
_SMOOTH_SHIFT = 0.12
_DECAY_SPREAD = 0.25
_RISE, _STEEPEST_RISE = 0.15, 4.0
# How far easing lowers today's decay and raises today's rate, and how much that differs among the curves.
_EASED_DECAY, _EASED_RATE, _EASING_SPREAD = 0.4, 0.08, 0.7
# Some faults are a core that is found slowly. Its odds have this median, and this sd of their logarithm.
_CORE_ODDS, _CORE_SPREAD = 0.09, 1.6
_MOST_CORE, _CORE_LIFE, _CORE_BY_EASING = 0.9, 7.0, 3.4
# How long today's rate takes to give way to the lasting one.
_MEMORY = 1.0


class Evidence(NamedTuple):
    """Rates and decays are per length of the history. Columns of values stand for many histories."""

    total: Values
    recent_rate: Values
    # Today's rate and its decay, by an exponential curve that is fitted mostly to the later half.
    trend_rate: Values
    decay: Values
    # The decay over the whole history, less that one. Above 0, the slowing has itself been slowing.
    easing: Values
    # Variance over mean, from one period to the next.
    dispersion: Values
    # The squared relative scatter about a smooth curve: 1 / total or so for pure chance.
    roughness: Values

    @classmethod
    def of(cls, history: History) -> "Evidence":
        counts = np.diff(_found_by(history, _EDGES * history.end))
        trend_rate, decay = _exponential(counts, _TREND_POWER)
        recent_rate = (RECENT_POWER + 1) * counts @ _MIDDLES**RECENT_POWER
        easing = _overall_decay(counts) - decay
        return cls(history.total, recent_rate, trend_rate, decay, easing, *_scatter(history))


def _found_by(history: History, times: Array) -> Array:
    """The faults found by each time, the first of which is 0. A period's faults are spread evenly over it."""
    if history.counts is None:
        return np.append(0.0, np.searchsorted(history.times, times[1:] * (1 + 1e-12), side="right"))
    return history.value_at(times, history.cumulative)


def _exponential(counts: Array, power: int) -> tuple[float, float]:
    """The final rate and the decay of greatest weighted likelihood: they match the faults' mean time."""
    weights = _MIDDLES**power
    exposures = _SHAPES @ weights
    mean_times = _SHAPES @ (weights * _MIDDLES) / exposures
    faults = counts @ weights
    decay = np.interp(-counts @ (weights * _MIDDLES) / faults, -mean_times, _DECAYS)
    return float(faults * len(counts) / np.exp(np.interp(decay, _DECAYS, np.log(exposures)))), float(decay)


def _overall_decay(counts: Array) -> float:
    return float(np.clip(_exponential(counts, 0)[1], -_STEEPEST_OVERALL, _STEEPEST_OVERALL))


def _scatter(history: History) -> tuple[float, float]:
    """Dispersion and roughness, up to the last fault: a silence must not pass for a sign of more to come."""
    if history.counts is None:
        edges = np.linspace(0, history.times[-1] or history.end, _PERIODS_OF_FAILURES + 1)
    else:
        edges = np.append(0, history.times[: np.flatnonzero(history.counts)[-1] + 1])
    found, edges = _found_by(history, edges), edges / edges[-1]
    # On this clock the history's overall decay is a constant rate, so it does not count as scatter.
    decay = _overall_decay(np.diff(np.interp(_EDGES, edges, found)))
    edges = edges * exprel(-decay * edges)

    misses, weights = _misses(edges, found, _SHORT_SPANS)
    seen = weights.sum()
    dispersion = (weights @ misses + _USUAL_WEIGHT * _USUAL_DISPERSION) / (seen + _USUAL_WEIGHT)
    misses, weights = _misses(edges, found, _LONG_SPANS)
    # By mean size, not mean square, so that one burst does not decide.
    sizes = weights @ np.sqrt(misses * np.pi / 2) + _USUAL_WEIGHT * np.sqrt(_USUAL_WANDER)
    wander = (sizes / (weights.sum() + _USUAL_WEIGHT)) ** 2
    roughness = wander / history.total + _UNSEEN_ROUGHNESS * np.exp(-seen / 2)
    return float(max(dispersion, _LEAST_DISPERSION)), float(roughness)


def _misses(edges: Array, found: Array, spans: int) -> tuple[Array, Array]:
    """How far each span lies off the line through its neighbours, squared, in Poisson variances; and weights.

    Spans are runs of whole periods, from every starting point, in the two lengths nearest to 1 / `spans`.
    """
    periods = len(edges) - 1
    length = max(periods / spans, 1)
    misses, weights = [], []
    for run, share in ((int(length), 1 - length % 1), (int(length) + 1, length % 1)):
        bounds = run * np.arange(4)[:, None] + np.arange(periods - 3 * run + 1)
        widths, counts = np.maximum(np.diff(edges[bounds], axis=0), 1e-12), np.diff(found[bounds], axis=0)
        pull = (widths[1] + widths[2]) / (widths[1] + widths.sum(axis=0))
        factors, faults = np.array([-pull, np.ones_like(pull), pull - 1]), counts.sum(axis=0)
        variance = np.sum(factors**2 / widths, axis=0) * np.maximum(faults, 1) / widths.sum(axis=0)
        # Among equal spans no miss can be larger than this, so a very short one must not suggest it.
        misses.append(np.minimum(np.sum(factors * counts / widths, axis=0) ** 2 / variance, 2 * faults))
        confirmed = np.minimum((found[-1] - found[bounds[-1] - 1]) / _CONFIRMING_FAULTS, 1)
        weights.append((faults > 0) * confirmed * share / run)
    return np.concatenate(misses), np.concatenate(weights)


class Method(NamedTuple):
    """The constants that `benchmarks.forecast.constants` fits on real histories."""

    # At this roughness, a history's own trend and what projects in general do count equally.
    even_roughness: float = 0.0137
    # In a rough history, today's rate as a share of the recent one.
    today_share: float = 0.566
    # The noise and the floor of the root of the recent count.
    count_noise: float = 0.289
    count_floor: float = 1.48
    # In a rough history, the median ratio of the lasting rate to today's, and the spread of its logarithm.
    lasting_ratio: float = 1.26
    shift: float = 1.43
    # The share of that spread that today's rate has already.
    shift_today: float = 0.418
    # The share of the average rate so far that comes back after a lull: median, and sd of its logarithm.
    rebound: float = 0.0106
    rebound_spread: float = 0.503
    usual_decay: float = 0.418
    # The sd of the history's own decay, over the root of the roughness.
    decay_noise: float = 7.06

    def smoothness(self, seen: Evidence) -> Values:
        """From 0 to 1: how far the history's own trend can be carried forward."""
        return 1 / (1 + seen.roughness / self.even_roughness)

    def own_share(self, seen: Evidence) -> float:
        """How much of the slowing ahead is the history's own."""
        trust = _MOST_TRUST * self.smoothness(seen)
        own = trust * max(seen.decay, 0)
        return float(min(trust, own / (own + (1 - trust) * self.usual_decay)))

    def terms(self, seen: Evidence, normals: Array) -> tuple[Array, Array]:
        """Three rates and their decays for each curve: its rate at s ahead is Σ rate·exp(−decay·s).

        Each curve's faults rise with the recent rates and fall with the decay, which keeps a forecast steady.
        """
        for_count, for_own_decay, for_usual_decay, for_shift, for_core, for_rebound = normals[:6]
        smooth = self.smoothness(seen)
        rough = 1 - smooth
        bend = smooth * 2 * np.tanh(seen.easing / 2) * (1 + _EASING_SPREAD * for_core)

        trend_rate = seen.trend_rate * np.exp(_EASED_RATE * bend)
        count = (smooth * trend_rate + rough * self.today_share * seen.recent_rate) / (RECENT_POWER + 1)
        root = np.sqrt(count) + self.count_noise * np.sqrt(seen.dispersion) * for_count
        level = (RECENT_POWER + 1) * ((root + np.sqrt(root**2 + self.count_floor)) / 2) ** 2
        # The log of an exponential variable with median 1: rates fall by larger factors than they rise.
        shift = (smooth * _SMOOTH_SHIFT + rough * self.shift) * np.log(log_ndtr(-for_shift) / -math.log(2))
        today = level * np.exp(self.shift_today * shift)
        rise = 1 + _RISE * smooth * np.clip(-seen.decay, 0, _STEEPEST_RISE)
        lasting = level * rise * self.lasting_ratio**rough * np.exp(shift)
        lasting += rough * seen.total * self.rebound * np.exp(self.rebound_spread * for_rebound)

        noise = self.decay_noise * np.sqrt(seen.roughness) * for_own_decay
        own = np.maximum(seen.decay - _EASED_DECAY * bend - noise, 0)
        usual = self.usual_decay * np.exp(_DECAY_SPREAD * for_usual_decay)
        decay = usual + _MOST_TRUST * smooth * (own - usual)
        eased = _CORE_BY_EASING * smooth * np.tanh(seen.easing)
        core = _MOST_CORE * expit(math.log(_CORE_ODDS) + _CORE_SPREAD * for_core + eased)
        slow = 1 / (1 / decay + _CORE_LIFE)
        # Together, the core and the rest start out at that decay.
        fast = (decay - core * slow) / (1 - core)
        rates = [lasting * core, lasting * (1 - core), today - lasting]
        return np.array(rates), np.array([slow, fast, fast + 1 / _MEMORY])


def even_normals(seed: int) -> Array:
    """Standard normal values, a column for each curve, spread so evenly that the seed matters little."""
    shifts = np.random.default_rng(seed).integers(_CURVES, size=len(_STRIDES))
    return ndtri(((shifts[:, None] + _STRIDES[:, None] * np.arange(_CURVES)) % _CURVES + 0.5) / _CURVES)
