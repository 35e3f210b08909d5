"""The cost of releasing at T, over the product's life, after Yamada, Kimura, Teraue and Osaki (1993)."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from numbers import Real
from typing import Literal, NamedTuple, get_args

import numpy as np

from srgm.data.clock import Clock
from srgm.messages import Refusal, say
from srgm.models.curve import Curve
from srgm.numerics.arrays import Array, Values, as_array
from srgm.numerics.scan import ladder
from srgm.release.life import FOR_EVER, LifeRule, gauss_panels

FieldFixes = Literal["end_of_life", "when_they_occur"]

# The search looks this many times further than the longest time in the problem.
_REACH = 1000.0
# Curves × times × spans in one array call, to keep memory small.
_MOST_CELLS = 50_000
# A curve that explodes must still give costs that can be compared.
_MOST = 1e150


@dataclass(frozen=True)
class Costs:
    """What testing and fixing cost, in any one currency.

    Parameters:
        fix_in_test, fix_in_field, test_per_time: Per fix, and per unit of test time.
        discount: A continuous rate per unit of time.
        field_fixes: When they are discounted: at the "end_of_life", as in the paper, or "when_they_occur".
        effort_price: Per unit of the history's main effort. It is paid on top of the test time.

    >>> srgm.Costs(fix_in_test=1, fix_in_field=20, test_per_time=10).discount
    0.0
    """

    fix_in_test: float
    fix_in_field: float
    test_per_time: float
    discount: float = 0.0
    field_fixes: FieldFixes = "end_of_life"
    effort_price: float = 0.0

    def __post_init__(self) -> None:
        for kind, value in (
            ("bad_test_fix_cost", self.fix_in_test),
            ("bad_field_fix_cost", self.fix_in_field),
            ("bad_test_time_cost", self.test_per_time),
            ("bad_discount", self.discount),
            ("bad_effort_price", self.effort_price),
        ):
            if not isinstance(value, Real) or not 0 <= value < FOR_EVER:
                raise Refusal(say(kind, value=value))
        if self.field_fixes not in get_args(FieldFixes):
            raise Refusal(say("unknown_field_fixes"))


class CostParts(NamedTuple):
    """A cost in three parts. That of the test time takes in the effort spent during it."""

    test_fixes: Values
    test_time: Values
    field_fixes: Values

    @property
    def total(self) -> Values:
        return self.test_fixes + self.test_time + self.field_fixes


class Amounts(NamedTuple):
    """All that a release has to pay for, discounted but not yet priced."""

    test_fixes: Values
    time: Values
    effort: Values
    field_fixes: Values

    def priced(self, costs: Costs) -> CostParts:
        testing = costs.test_per_time * self.time + costs.effort_price * self.effort
        return CostParts(costs.fix_in_test * self.test_fixes, testing, costs.fix_in_field * self.field_fixes)


@dataclass(frozen=True, eq=False)
class Exposure:
    """The `Amounts` behind each release time.

    They are counted from `origin` and discounted to it. The curve may stand for many, on a leading axis.
    """

    curve: Curve
    life: LifeRule
    discount: float
    field_fixes: FieldFixes
    origin: float = 0.0
    earliest: float = 0.0
    # The test time whose work one unit of time in the field does.
    field_pace: float = 1.0
    # It tells the effort spent. A curve on the calendar has no clock of its own, but its effort has a price.
    clock: Clock | None = None
    per_decade: int = 12

    def at_effort(self, per_period: float) -> "Exposure":
        """The same, with this much effort in every period to come."""
        assert self.clock
        steady = self.clock.steady(per_period)
        return replace(self, curve=self.curve.on(steady) if self.curve.clock else self.curve, clock=steady)

    @cached_property
    def grid(self) -> Array:
        """Candidate release times, from the earliest to the furthest that the curve can speak for."""
        scale = self.curve.time_scale
        reach = min(_REACH * max(scale, self.life.median, self.earliest), self.curve.reach(self.earliest))
        return ladder(self.earliest, scale, reach, self.per_decade)

    @cached_property
    def on_grid(self) -> Amounts:
        return self.at(self.grid)

    def at(self, times: Array) -> Amounts:
        elapsed = times - self.origin
        effort = self._present_value(self._effort_by, times) if self.clock else 0.0
        field_fixes = self._over_life(times, *self._field_rule) * np.exp(-self.discount * elapsed)
        return Amounts(self._present_value(self.found_by, times), self.annuity(elapsed), effort, field_fixes)

    def annuity(self, span: Array) -> Array:
        """The present value of paying 1 per unit of time, for this long."""
        return -np.expm1(-self.discount * span) / self.discount if self.discount else span

    def field_faults(self, times: Array) -> Array:
        """Faults expected during the product's life, undiscounted."""
        return self._over_life(times, self.life.spans, self.life.weights)

    def found_by(self, times: Array) -> Array:
        """Faults expected in test since the origin, undiscounted."""
        return np.minimum(self.curve.between(self.origin, times), _MOST)

    def _effort_by(self, times: Array) -> Array:
        assert self.clock
        return as_array(self.clock.effort_at(times) - self.clock.effort_at(self.origin))

    def _over_life(self, times: Array, spans: Array, weights: Array) -> Array:
        cells = len(times) * len(spans) * np.size(self.curve.total)
        batches = np.array_split(times[:, None], min(1 + cells // _MOST_CELLS, len(times)))
        faults = (np.minimum(self.curve.in_use(start, self.field_pace * spans), _MOST) for start in batches)
        return np.concatenate([each @ weights for each in faults], axis=-1)

    @cached_property
    def _field_rule(self) -> tuple[Array, Array]:
        return self.life.discounted(self.discount, self.field_fixes == "when_they_occur")

    def _present_value(self, running_total: Callable[[Array], Array], times: Array) -> Array:
        """Discount a running total H as it accrues: H·e^(−αT) + ∫ α·H(t)·e^(−αt) dt.

        Integrating by parts avoids the rate h, which may be infinite at 0.
        """
        at_end = running_total(times) * np.exp(-self.discount * (times - self.origin))
        if not self.discount:
            return at_end
        knots = np.union1d(self._knots[self._knots < times.max()], times)
        nodes, weights = gauss_panels(knots)
        weights = weights * self.discount * np.exp(-self.discount * (nodes - self.origin))
        sums = np.cumsum((running_total(nodes) * weights).sum(axis=-1), axis=-1)
        sums = np.concatenate([np.zeros((*sums.shape[:-1], 1)), sums], axis=-1)
        return at_end + sums[..., np.searchsorted(knots, times)]

    @cached_property
    def _knots(self) -> Array:
        """Times from the origin on, close enough to integrate between."""
        if self.earliest == self.origin:
            return self.grid
        return np.union1d(self.grid, ladder(self.origin, self.curve.time_scale, self.earliest - self.origin))


def whole_periods(time: float, period: float | None, up: bool) -> float:
    if period is None or math.isinf(time):
        return time
    return period * (math.ceil(time / period - 1e-9) if up else math.floor(time / period + 1e-9))
