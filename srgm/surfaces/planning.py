"""The cheapest way to find more faults, at paces that the test has already kept up.

Every count is the recommended forecast's. The surface only says which paces the data can speak for.
"""

import math
from bisect import bisect_left
from dataclasses import dataclass, replace

import numpy as np

from srgm.clock import effort_lately
from srgm.forecasting.forecast import Forecast, Range, forecast
from srgm.history import History
from srgm.messages import Refusal, say
from srgm.numerics.arrays import Array
from srgm.numerics.interval import Interval
from srgm.progress import TestPlan

# Plans look no further ahead than this many lengths of the test.
_LONGEST = 5
# The lighter and the heavier pace, as quantiles of the periods that had any effort.
_LIGHT, _HEAVY = 0.2, 0.8


@dataclass(frozen=True)
class Prices:
    time: float
    effort: float

    def __post_init__(self) -> None:
        if not (0 < self.time < math.inf and 0 < self.effort < math.inf):
            raise Refusal(say("surface_price_not_positive"))


@dataclass(frozen=True, eq=False)
class Stop:
    """Testing on for `time`, a whole number of periods, with `effort` in all."""

    time: float
    effort: float
    further: Range
    # Whether the goal is reached. If not, this is as far ahead as plans look.
    reached: bool
    way: "PaceOption"

    def cost(self, prices: Prices) -> float:
        return prices.time * self.time + prices.effort * self.effort


@dataclass(frozen=True, eq=False)
class PaceOption:
    """One way to go on: the effort in each period to come, and the forecast for it."""

    name: str
    period: float
    efforts: Array
    ahead: Forecast

    def to_find(self, faults: float) -> Stop:
        """The first period's end by which the forecast's median has reached so many more faults."""

        def further(periods: int) -> Range:
            return self.ahead.further(self.ahead.history.end + periods * self.period)

        periods = bisect_left(range(len(self.efforts)), faults, key=lambda each: further(each).median)
        found, effort = further(periods), float(self.efforts[:periods].sum())
        return Stop(periods * self.period, effort, found, found.median >= faults, self)


def expected_efforts(history: History, periods: int) -> Array:
    """In each period to come: the test plan's, and then the recent pace."""
    plan = history.plan or TestPlan()
    return plan.scale * np.append(plan.effort, np.full(periods, effort_lately(history)))[:periods]


def with_planned(history: History, time: float, effort: float) -> History:
    """With a test plan that spreads this effort evenly over this time."""
    periods = time / history.usual_period
    if periods > 1e5:
        raise Refusal(say("effort_plan_too_far"))
    return replace(history, plan=TestPlan((effort / periods,) * math.ceil(periods - 1e-9)))


def pace_options(history: History, alphas: Interval, usual: Forecast) -> list[PaceOption]:
    """Going on as `usual`; a lighter pace if time is shown to count; and a heavier if effort is."""
    period, periods = history.usual_period, _LONGEST * len(history.times)
    if history.efforts[0].is_coverage or history.efforts[0].values[-1] == 0:
        return [PaceOption("As usual", period, np.zeros(periods), usual)]
    ways = [PaceOption("As usual", period, expected_efforts(history, periods), usual)]
    spent = np.diff(np.asarray(history.effort), prepend=0) / history.lengths * period
    light, heavy = np.quantile(spent[spent > 0], [_LIGHT, _HEAVY])
    lately = effort_lately(history)
    for name, pace, offered in (
        ("Lighter", light, alphas.low > 0 and light < 0.9 * lately),
        ("Heavier", heavy, alphas.high < 1 and heavy > 1.1 * lately),
    ):
        if offered:
            efforts = np.full(periods, float(f"{pace:.2g}"))
            ways.append(PaceOption(name, period, efforts, forecast(history, planned_effort=efforts)))
    return ways
