"""The one plan that the page recommends, and the facts about it that its words and pictures share."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

from srgm.app.analysis import planning
from srgm.app.analysis.choices import ModelChoices, ReleaseInputs
from srgm.app.analysis.fits import basis_of, trend_of
from srgm.app.analysis.planning import Basis, Recommendation, recommend
from srgm.app.analysis.record import Analysis
from srgm.app.present import words
from srgm.data.history import History
from srgm.forecasting.closing import week_of
from srgm.forecasting.forecast import Forecast
from srgm.release.plan import ReleasePlan, Uncertainty
from srgm.release.rule import Rule, stopping_rule

# Below this many faults a week, a curve has too few digits left to tell what one of them saves.
_DIED_OUT = 1e-9


@dataclass(frozen=True)
class Advice:
    """The headline, the tiles and the chart's mark all come from `plan`."""

    history: History
    inputs: ReleaseInputs
    # None is the forecast.
    model: ModelChoices | None = None
    # The time of the ship date, which stands in for a deadline.
    ship: float | None = None

    @classmethod
    def of(cls, analysis: Analysis) -> "Advice":
        return cls(analysis.history, analysis.release_inputs, analysis.basis, analysis.ship_time)

    @cached_property
    def basis(self) -> Basis:
        return basis_of(self.history, self.model)

    @cached_property
    def recommended(self) -> Recommendation:
        return recommend(self.basis, self.inputs)

    @cached_property
    def plan(self) -> ReleasePlan:
        """The recommended plan; or where nothing gives a date, the release whose figures are shown."""
        plan = self.recommended.plan
        if self.has_date:
            return plan
        time = self.ship or plan.earliest
        if self.recommended.out_of_reach:
            time = min(plan.deadline, planning.checked_until(plan))
        return replace(plan, time=max(time, plan.earliest))

    @cached_property
    def cheapest(self) -> ReleasePlan | None:
        """The cheapest pair of date and effort, whether or not a test plan is followed instead."""
        if not planning.can_choose_effort(self.history, self.inputs):
            return None
        if not self.history.plan:
            return self.recommended.plan
        return recommend(self.basis, self.inputs, choose_effort=True).plan

    @cached_property
    def without_deadline(self) -> "Advice":
        return replace(self, inputs=replace(self.inputs, deadline=None))

    @cached_property
    def rule(self) -> Rule:
        """In faults a week.

        A fault that users would never meet saves nothing, which raises the rule. But that share comes from
        the forecast's far tail, so a rule that stands in for a soft date counts every fault. A deadline
        that cuts such a date short does not change that.
        """
        week = week_of(self.history).length
        stop_below, now = (week * rate for rate in stopping_rule(self.recommended.plan))
        free = self.without_deadline
        stands_in = free._date_is_soft and not free.is_now and self.inputs.field_pace >= 1
        if stands_in or now < _DIED_OUT:
            stop_below = min(stop_below, self.plain_break_even)
        return Rule(stop_below, now)

    @property
    def week_cost(self) -> float:
        costs, effort = self.plan.costs, self.plan.effort_per_period / self.history.usual_period
        return week_of(self.history).length * (costs.test_per_time + costs.effort_price * effort)

    @property
    def plain_break_even(self) -> float:
        """The faults that pay for a week of testing, if users would have met every one."""
        saved = self.plan.costs.fix_in_field - self.plan.costs.fix_in_test
        return self.week_cost / saved if saved > 0 and not self.inputs.examples else math.inf

    @property
    def _date_is_soft(self) -> bool:
        return isinstance(self.basis, Forecast) and self.has_date and (self.is_far or not self.has_slowed)

    @cached_property
    def uncertainty(self) -> Uncertainty | None:
        return self.plan.uncertainty()

    @property
    def has_date(self) -> bool:
        """A target within reach gives one without any costs."""
        plan = self.recommended.plan
        return math.isfinite(plan.time) and (not self.inputs.examples or plan.target.is_set)

    @property
    def is_now(self) -> bool:
        return self.plan.time == self.plan.earliest

    @cached_property
    def is_far(self) -> bool:
        return self.has_date and self.plan.time > planning.checked_until(self.plan) * (1 + 1e-9)

    @property
    def has_slowed(self) -> bool:
        return trend_of(self.history).growing

    @property
    def deadline_decides(self) -> bool:
        """It may also do so through the effort, with a target that is then met just in time."""
        return self.without_deadline.recommended.plan.time > self.plan.deadline

    @cached_property
    def rule_leads(self) -> bool:
        """Where the forecast's date is least firm, so long as the rule says the same as the date."""
        if not self._date_is_soft or self.recommended.missed or self.deadline_decides:
            return False
        stop_below, now = self.rule
        return 0 < stop_below < math.inf and (now < stop_below) == self.is_now

    @property
    def limit(self) -> str:
        """What to call the deadline."""
        return "ship date" if self.ship is not None and self.ship == self.inputs.deadline else "deadline"

    def when(self, t: float) -> str:
        return words.when(self.history.timeline, t, exact=True)

    def on(self, t: float) -> str:
        return f"{words.at(self.history.timeline)} {self.when(t)}"

    def between(self, first: float, last: float) -> str:
        """A range of dates. The first is rounded up where a target decides it."""
        first = planning.round_time(self.history, first, up=first <= self.plan.ready)
        return words.between(self.history.timeline, first, max(first, last))

    def money(self, amount: float) -> str:
        digits = 2 if isinstance(self.basis, Forecast) else 3
        return words.money(round(amount, 6), self.inputs.currency, digits)

    def rates(self) -> tuple[str, str]:
        """The rate below which to stop, and today's, each with the digits that tell them apart."""
        stop_below, now = self.rule
        now = now if now > min(stop_below, 1) / 1000 else 0
        digits = 3 if words.number(stop_below, 2) == words.number(now, 2) else 2
        return words.number(stop_below, digits), words.number(now, digits)
