"""Is discovery slowing? The Laplace test, allowing for faults that come in bursts and in spells."""

import math
from dataclasses import dataclass, replace
from enum import StrEnum

import numpy as np
from scipy.special import ndtri, stdtrit

from srgm.data.history import History
from srgm.numerics.arrays import Array

_LEAST_FAULTS = 5
_LEAST_ROWS = 3
# One-sided. The later half is a second look at the same data: the two looks share a level of about 5 %.
_WHOLE_LEVEL = 0.045
_RECENT_LEVEL = 0.015
_TEXTBOOK_LEVEL = 0.01
# A verdict is borderline if thresholds this many times higher or lower would change it.
_NEAR = 1.15
# The scatter is measured in this many groups, at least and at most, of about this many faults or more.
_LEAST_GROUPS, _MOST_GROUPS, _FAULTS_A_GROUP = 12, 40, 3
# Up to this many groups cannot tell a bend from noise.
_FEW_GROUPS = 5
_MOST_CORRELATION = 0.6
_MOST_STEPS = 30


class Direction(StrEnum):
    SLOWING = "slowing"
    STEADY = "steady"
    RISING = "rising"
    UNKNOWN = "unknown"


@dataclass(frozen=True, eq=False)
class Trend:
    direction: Direction
    # The Laplace statistic as it stood at each of `times`. Below 0, discovery is slowing.
    times: Array
    statistics: Array
    # The same over the later half alone, which an S-shaped or a rebounding history needs.
    recent: float
    # At least 1, and larger where busy periods follow one another.
    # The statistics are judged after dividing by its square root.
    dispersion: float
    # The size that the statistic must pass, with the dispersion allowed for.
    threshold: float
    decided_by_recent: bool
    # The verdict is near its threshold, on either side.
    borderline: bool = False
    # Discovery fell, but only because effort fell.
    effort_explains: bool = False

    @property
    def statistic(self) -> float:
        return float(self.statistics[-1]) if len(self.statistics) else math.nan

    @property
    def growing(self) -> bool:
        """Whether reliability has been shown to grow."""
        return self.direction == Direction.SLOWING

    @property
    def allows_total(self) -> bool:
        """Whether a model's total is worth showing: the textbook test, which ignores bursts, is enough."""
        by_textbook = self.statistic < float(ndtri(_TEXTBOOK_LEVEL))
        return self.growing or (self.direction == Direction.STEADY and by_textbook)


def trend(history: History) -> Trend:
    """Test whether discovery is slowing.

    Parameters:
        history: The faults found. On a clock with effort, the test is of the faults per unit of that clock.
    Returns: The `direction` (slowing, steady, rising or unknown), and the Laplace `statistic`.

    >>> print(srgm.trend(srgm.sample("ohba")).direction)
    slowing
    """
    if history.clock:
        on_readings = trend(history.on_readings)
        return replace(on_readings, times=history.times_of(on_readings.times))
    times, statistics = _laplace(history)
    whole = statistics[-1] if len(statistics) else math.nan
    recent = _later_half(history)
    dispersion, freedom = _dispersion(history)
    levels = np.array([_WHOLE_LEVEL, _RECENT_LEVEL])
    limits = -(stdtrit(freedom, levels) if dispersion > 1 else ndtri(levels)) * math.sqrt(dispersion)
    figures = times, statistics, recent, dispersion, float(limits[0])
    if history.total < _LEAST_FAULTS or len(history.times) < _LEAST_ROWS or math.isnan(whole):
        return Trend(Direction.UNKNOWN, *figures, False)
    direction, by_recent = _verdict(whole, recent, limits)
    borderline = any(_verdict(whole, recent, limits * off)[0] != direction for off in (_NEAR, 1 / _NEAR))
    explained = direction == Direction.SLOWING and _effort_explains(history, np.fmin(whole, recent))
    return Trend(direction, *figures, by_recent, borderline, explained)


def _verdict(whole: float, recent: float, limits: Array) -> tuple[Direction, bool]:
    """The direction, and whether the later half decided it."""
    direction, lately = _direction(whole, limits[0]), _direction(recent, limits[1])
    if lately not in (Direction.STEADY, direction):
        return lately, True
    if direction == Direction.RISING and recent < 0:
        # It rose earlier on, and has at least stopped rising.
        return Direction.STEADY, False
    return direction, False


def _effort_explains(history: History, strongest: float) -> bool:
    """Whether the slowing is gone, and not just in doubt, when faults are counted against effort."""
    spent = next((column.values for column in history.efforts if not column.is_coverage), None)
    if spent is None or spent[-1] == 0:
        return False
    # Faults found with no effort go to the period of work before them, or else to the first.
    by_effort = trend(history.retimed(spent))
    shrunk = np.fmin(by_effort.statistic, by_effort.recent) > strongest / 2
    return by_effort.direction in (Direction.STEADY, Direction.RISING) and bool(shrunk)


def _direction(statistic: float, threshold: float) -> Direction:
    if statistic < -threshold:
        return Direction.SLOWING
    return Direction.RISING if statistic > threshold else Direction.STEADY


@np.errstate(all="ignore")
def _laplace(history: History) -> tuple[Array, Array]:
    """How far the faults' mean time lies from the middle, in standard errors of a constant rate."""
    ends = history.times / history.end
    if history.counts is None:
        # Looking back from a failure, that failure only marks the end, and is not counted.
        sums, faults = np.append(0, np.cumsum(ends)), np.arange(len(ends) + 1.0)
        ends = np.append(ends, 1.0) if history.total and ends[-1] < 1 else ends
        sums, faults, variance = sums[: len(ends)], faults[: len(ends)], ends**2 / 12
    else:
        lengths = np.diff(ends, prepend=0)
        sums, faults = np.cumsum(history.counts * (ends - lengths / 2)), history.cumulative
        variance = (ends**2 - np.cumsum(lengths**3) / ends) / 12
        variance[0] = 0
    statistics = (sums - faults * ends / 2) / np.sqrt(faults * variance)
    known = np.isfinite(statistics)
    return ends[known] * history.end, statistics[known]


def _later_half(history: History) -> float:
    half = history.since(history.end / 2)
    if len(half.times) < _LEAST_ROWS:
        return math.nan
    statistics = _laplace(half)[1]
    return float(statistics[-1]) if half.total >= _LEAST_FAULTS and len(statistics) else math.nan


def _dispersion(history: History) -> tuple[float, int]:
    """How many times the Poisson variance a long sum of counts has, and its degrees of freedom.

    It is the scatter about a smooth curve, so that a trend is not taken for noise. Where neighbours stray
    to the same side they say less than they seem to, and it is larger.
    """
    ends, counts = history.grouped(min(max(history.total // _FAULTS_A_GROUP, _LEAST_GROUPS), _MOST_GROUPS))
    terms = 3 if len(counts) > _FEW_GROUPS else 2
    freedom = len(counts) - terms
    if freedom < 1 or history.total == 0:
        return 1.0, 1
    edges = np.append(0, ends) / history.end
    due = _smooth(edges, counts, terms)
    # A stray fault where the curve has died away is no sign of bursts.
    misses = (counts - due) / np.sqrt(np.maximum(due, min(counts.mean(), 1)))
    scatter = float(misses @ misses) / freedom
    if scatter <= 1:
        return 1.0, freedom
    # Fitting the curve lowers the correlation by about this much.
    correlation = float(misses[1:] @ misses[:-1] / (misses @ misses)) + terms / len(counts)
    # Only the scatter beyond chance can carry over from one group to the next.
    carried = min(max(correlation, 0), _MOST_CORRELATION, 1 - 1 / scatter)
    return scatter * (1 + carried) / (1 - carried), freedom


def _smooth(edges: Array, counts: Array, terms: int) -> Array:
    """Expected counts, by a Poisson regression of the log rate on a polynomial in time."""
    powers = np.vander(edges[1:] + edges[:-1] - 1, terms)
    due = counts.sum() * np.diff(edges)
    for _ in range(_MOST_STEPS):
        step = powers @ np.linalg.lstsq(powers.T * due @ powers, powers.T @ (counts - due))[0]
        due = due * np.exp(step / max(1, step.max()))
        if due @ step**2 < 1e-6:
            break
    return due
