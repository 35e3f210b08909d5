"""The few things that a history says about its future. Time runs from 0 to 1, the end of the history.

Nothing here regroups in steps, so a small change in a history makes a small change in its evidence.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import exprel

from srgm.history import History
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
    return np.interp(times, np.append(0, history.times), np.append(0, history.cumulative))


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
