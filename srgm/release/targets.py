"""Quality targets, and the time from which a curve meets them."""

import math
from dataclasses import dataclass, replace

import numpy as np

from srgm.messages import Refusal, say
from srgm.models.curve import Curve
from srgm.numerics.arrays import Array, as_array
from srgm.numerics.scan import Function, ladder, stays_below
from srgm.release.cost import whole_periods
from srgm.release.life import FOR_EVER

PARTS = ("reliability", "remaining", "mtbf", "further")


@dataclass(frozen=True)
class Target:
    """The quality asked for at release. Any of its parts may be given.

    Parameters:
        reliability, over: The least chance of no failure, and the span that it is over.
        remaining, mtbf: The most faults remaining, and the least instantaneous MTBF.
        chance: They must be met by this share of a forecast's plausible curves, and not only on average.
        further: The least number of faults that the testing to come must find.

    >>> srgm.Target(0.9, over=1).is_set
    True
    """

    reliability: float | None = None
    over: float = 1.0
    remaining: float | None = None
    mtbf: float | None = None
    chance: float | None = None
    further: float | None = None

    def __post_init__(self) -> None:
        if self.reliability is not None and not 0 <= self.reliability < 1:
            raise Refusal(say("bad_reliability_target"))
        if not 0 < self.over < math.inf:
            raise Refusal(say("bad_reliability_span"))
        if self.remaining is not None and not self.remaining > 0:
            raise Refusal(say("bad_remaining_target"))
        if self.mtbf is not None and not 0 < self.mtbf < math.inf:
            raise Refusal(say("bad_mtbf_target"))
        if self.chance is not None and not 0 < self.chance < 1:
            raise Refusal(say("bad_target_chance"))
        if self.further is not None and not self.further > 0:
            raise Refusal(say("bad_further_target"))

    @property
    def is_set(self) -> bool:
        return any(getattr(self, name) is not None for name in PARTS)

    def in_test_time(self, field_pace: float) -> "Target":
        """Convert the target from the users' time to the testers'.

        The span and the MTBF are those that users will see, and a curve runs on the testers' time.
        """
        mtbf = self.mtbf and min(self.mtbf, FOR_EVER) * field_pace
        return replace(self, over=min(self.over, FOR_EVER) * field_pace, mtbf=mtbf)


def conditions(
    curve: Curve, target: Target, earliest: float, remaining: Function | None
) -> dict[str, tuple[Function, float]]:
    """For each part of the target, a measure and the limit that it must not pass."""
    found: dict[str, tuple[Function, float]] = {}
    if target.reliability is not None:
        over = min(target.over, FOR_EVER)
        found["reliability"] = lambda t: 1 - curve.reliability(over, t), 1 - target.reliability
    if target.remaining is not None:
        found["remaining"] = remaining or curve.remaining, min(target.remaining, FOR_EVER)
    if target.mtbf is not None:
        found["mtbf"] = lambda t: _rate_in_use(curve, t), 1 / min(target.mtbf, FOR_EVER)
    if target.further is not None:
        further = min(target.further, FOR_EVER)
        found["further"] = lambda t: further / np.maximum(curve.between(earliest, t), 1e-6 * further), 1.0
    return found


@np.errstate(divide="ignore", over="ignore")
def _rate_in_use(curve: Curve, times: Array) -> Array:
    # Not the intensity, which follows a test plan: a pause in testing meets no target.
    return 1 / as_array(curve.mtbf(times))


def times_met(
    curve: Curve, target: Target, earliest: float = 0.0, remaining: Function | None = None
) -> dict[str, float]:
    """When each part of the target is met for good: `earliest` if already, infinite if never."""
    grid = ladder(earliest, curve.time_scale, curve.reach(earliest), per_decade=20)
    return {
        name: whole_periods(stays_below(measure, limit, grid), curve.period, up=True)
        for name, (measure, limit) in conditions(curve, target, earliest, remaining).items()
    }


def each_time_met(measure: Function, limit: float, grid: Array) -> Array:
    """`stays_below` for a curve that stands for many, interpolated between the points of the grid."""
    with np.errstate(divide="ignore", over="ignore"):
        excess = np.clip(np.log(as_array(measure(grid)) / limit), -50, 50)
    above = excess > 0
    last = len(grid) - 1 - above[:, ::-1].argmax(axis=1)
    rows, after = np.arange(len(excess)), np.minimum(last + 1, len(grid) - 1)
    share = excess[rows, last] / np.maximum(excess[rows, last] - excess[rows, after], 1e-300)
    crossing = grid[last] + np.clip(share, 0, 1) * (grid[after] - grid[last])
    return np.where(above[:, -1], np.inf, np.where(above.any(axis=1), crossing, grid[0]))
