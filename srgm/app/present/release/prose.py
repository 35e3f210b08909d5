"""The one recommendation, in words and figures."""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property

from srgm.app.analysis import planning, what_if
from srgm.app.analysis.choices import ModelChoices, ReleaseInputs
from srgm.app.analysis.fits import basis_of, trend_of
from srgm.app.analysis.planning import Basis, Recommendation, recommend
from srgm.app.analysis.record import Analysis
from srgm.app.present import words
from srgm.app.present.forecast import caveats, still_open, week_word
from srgm.app.present.release import wording
from srgm.app.present.shape import has_wrong_shape
from srgm.app.present.words import State, Statement, Tile
from srgm.effort.on_clock import evidence_on_alpha, why_no_clock
from srgm.fitting.result import Fit
from srgm.forecasting.closing import week_of
from srgm.forecasting.forecast import Forecast
from srgm.history import History
from srgm.messages import Refusal, say
from srgm.release.plan import MARGIN, Binding, ReleasePlan, Uncertainty
from srgm.release.rule import Rule, stopping_rule

# Where the weight of calendar time is surely below this, a plan by the calendar alone can mislead.
_MOSTLY_EFFORT = 0.75
# An interval of α this wide leaves the best mix of time and effort in doubt.
_WIDE_ALPHA = 0.25


@dataclass(frozen=True)
class Advice:
    """What is said of one plan. Its headline, tiles and marks all come from `plan`."""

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
        """Where nothing gives a date, the release whose figures are shown instead."""
        plan = self.recommended.plan
        if self.has_date:
            return plan
        if self.recommended.out_of_reach:
            return replace(plan, time=max(min(plan.deadline, planning.checked_until(plan)), plan.earliest))
        return replace(plan, time=max(self.ship or 0, plan.earliest))

    @property
    def has_date(self) -> bool:
        """A target within reach gives one without any costs."""
        plan = self.recommended.plan
        return math.isfinite(plan.time) and (not self.inputs.examples or plan.target.is_set)

    @cached_property
    def cheapest(self) -> ReleasePlan | None:
        """The cheapest pair of date and effort, whether or not a test plan is followed instead."""
        if not planning.can_choose_effort(self.history, self.inputs):
            return None
        if not self.history.plan:
            return self.recommended.plan
        return recommend(self.basis, self.inputs, choose_effort=True).plan

    @cached_property
    def rule(self) -> Rule:
        """In faults a week."""
        week = week_of(self.history).length
        return Rule(*(week * rate for rate in stopping_rule(self.recommended.plan)))

    @property
    def limit(self) -> str:
        return "ship date" if self.ship is not None and self.ship == self.inputs.deadline else "deadline"

    def statement(self) -> Statement:
        """All of it, with the reason as the first of the details."""
        details = filter(None, [self.reason(), *self.details()])
        return replace(self.answer(), details=tuple(details), cautions=self.cautions())

    def answer(self) -> Statement:
        """Without the details and cautions, which take longer to work out."""
        tiles, warnings = tuple(self._tiles()), tuple(self._warnings())
        return Statement(self._headline(), warnings=warnings, state=self._state(), tiles=tiles)

    @property
    def _is_now(self) -> bool:
        return self.plan.time == self.plan.earliest

    @cached_property
    def _is_far(self) -> bool:
        return self.has_date and self.plan.time > planning.checked_until(self.plan) * (1 + 1e-9)

    @property
    def _has_slowed(self) -> bool:
        return trend_of(self.history).growing

    @property
    def _rule_leads(self) -> bool:
        """Where the forecast's date is least firm, and the rule says the same as the date."""
        is_soft = isinstance(self.basis, Forecast) and (self._is_far or not self._has_slowed)
        if (
            not (is_soft and self.has_date)
            or self.recommended.missed
            or self.plan.binding == Binding.DEADLINE
        ):
            return False
        stop_below, now = self.rule
        return 0 < stop_below < math.inf and (now < stop_below) == self._is_now

    @cached_property
    def _uncertainty(self) -> Uncertainty | None:
        return self.plan.uncertainty()

    def _when(self, t: float) -> str:
        return words.when(self.history.timeline, t, exact=True)

    def _on(self, t: float) -> str:
        return f"{words.at(self.history.timeline)} {self._when(t)}"

    def _between(self, first: float, last: float) -> str:
        """Its first date is rounded up where a target decides that one."""
        first = planning.round_time(self.history, first, up=first <= self.plan.ready)
        return words.between(self.history.timeline, first, max(first, last))

    def _money(self, amount: float) -> str:
        return words.money(amount, self.inputs.currency, 2 if isinstance(self.basis, Forecast) else 3)

    def _headline(self) -> str:
        plan, testing = self.plan, self._how_to_test()
        if self.recommended.out_of_reach and math.isfinite(self.recommended.plan.time):
            had = self._shortfalls()[0]
            when = "now" if self._is_now else self._on(plan.time)
            return say("release_out_of_reach", when=when, measure=had.label, value=had.value)
        if not self.has_date:
            return say("release_needs_costs" if self.inputs.examples else "release_endless")
        if self.recommended.missed:
            return say("release_target_missed", limit=self.limit, day=self._when(plan.time), testing=testing)
        if self._is_now:
            return self._headline_for_now()
        if self._rule_leads:
            return say("release_rule", testing=testing, week=week_word(self.history), faults=self._rates()[0])
        if plan.binding == Binding.DEADLINE:
            return say("release_at_deadline", testing=testing, limit=self.limit, on=self._on(plan.time))
        span = words.span(self.history.timeline, plan.time - self.history.end, "more")
        kind = "release_target_date" if self.inputs.examples else "release_date"
        return say(kind, span=span, testing=testing, on=self._on(plan.time))

    def _headline_for_now(self) -> str:
        if self.inputs.examples:
            return say("release_target_met")
        if self.plan.binding == Binding.DEADLINE:
            return say("release_no_time", limit=self.limit)
        if self._rule_leads:
            return say("release_now_by_rule", week=week_word(self.history), faults=self._rates()[0])
        if self.plan.cost_optimum > self.plan.time:
            return say("release_now_margin", margin=100 * MARGIN)
        return say("release_now")

    def _how_to_test(self) -> str:
        """To follow a verb, with its own space before it."""
        if self.plan.planner.effort_bounds:
            return f" at {wording.effort_rate(self.history, self.plan.effort_per_period)}"
        return " as planned" if self.history.plan and self.plan.curve.clock else ""

    def _state(self) -> State | None:
        if self.recommended.missed:
            return State("bad", "Out of reach" if self.recommended.out_of_reach else "Target missed")
        if not self.has_date:
            return State("plain", "Example costs") if self.inputs.examples else State("risk", "No date")
        if self._is_far and not self._rule_leads:
            return State("risk", "Extrapolation")
        if not self._has_slowed:
            return State("risk", "Not slowing")
        if self._is_now and self.inputs.examples:
            return State("good", "Target met")
        return (
            State("risk", "Out of time") if self._is_now and self.plan.binding == Binding.DEADLINE else None
        )

    def reason(self) -> str:
        """One line on what decides the date. It may be empty."""
        plan, recommended = self.plan, self.recommended
        if recommended.out_of_reach:
            life = words.span(self.history.timeline, self.inputs.life)
            return say("release_why_out_of_reach", life=life)
        if not self.has_date or self._is_now:
            return ""
        if plan.binding == Binding.DEADLINE:
            free = recommend(self.basis, replace(self.inputs, deadline=None)).plan
            return say("release_without_limit", limit=self.limit, day=self._when(free.time))
        if self.inputs.examples:
            return ""
        if plan.binding == Binding.COST:
            return say("release_window", margin=100 * MARGIN, dates=self._between(*plan.window))
        alone = recommend(self.basis, planning.without_limits(self.inputs)).plan
        day = "a release now" if alone.time == alone.earliest else self._when(alone.time)
        return say("release_on_cost_alone", decider=words.sentence(wording.decider(recommended)), day=day)

    def _warnings(self) -> Iterator[str]:
        history, inputs, basis = self.history, self.inputs, self.basis
        if inputs.deadline is not None and planning.has_passed(history, inputs.deadline):
            yield say("release_deadline_passed", day=self._when(inputs.deadline))
        if self.recommended.plan.binding == Binding.ENDLESS:
            yield say("release_free_testing" if inputs.test_per_time == 0 else "release_discounted_away")
        if self._leaves_open:
            yield f"{words.sentence(still_open(history))}."
        if not why_no_clock(history):
            yield from self._warnings_of_effort()
        if isinstance(basis, Fit):
            yield from self._warnings_of_model(basis)
        elif self.has_date and (not self._has_slowed or basis.prior_led(self.plan.time)):
            yield say("release_prior_led")

    @property
    def _leaves_open(self) -> bool:
        return self.has_date and self._is_now and bool(self.history.open_now)

    def _warnings_of_effort(self) -> Iterator[str]:
        history, name = self.history, wording.main_effort(self.history)
        if history.clock is None and evidence_on_alpha(history).interval().high < _MOSTLY_EFFORT:
            yield say("release_effort_matters", effort=name)
        if (
            history.plan
            and history.plan.effort
            and self.inputs.effort_price is None
            and not self.inputs.examples
        ):
            yield say("release_effort_unpriced", effort=name)

    def _warnings_of_model(self, fit: Fit) -> Iterator[str]:
        yield from fit.warnings
        if self.history.plan and why_no_clock(self.history):
            yield say("release_model_without_team")
        if self.has_date and not self._has_slowed:
            yield say("release_model_not_slowing")
        if self.has_date and self.inputs.chance_percent and self.plan.target.is_set:
            chance = planning.forecast_chance(self.history, self.inputs, self.plan)
            required = self.inputs.chance_percent / 100
            yield say("release_chance_needs_forecast", chance=wording.percent_apart_from(chance, required))

    def _tiles(self) -> Iterator[Tile]:
        if self._rule_leads and not self._is_now:
            yield self._date_tile()
        yield self._rule_tile()
        for had in self._shortfalls():
            yield had._replace(label=words.sentence(f"{had.label} at release"))
        if self.has_date and not self.inputs.examples:
            yield self._cost_tile()
        yield self._field_tile()

    def _date_tile(self) -> Tile:
        assert self._uncertainty
        label = "Likely date, extrapolated" if self._is_far else "Likely date"
        spread = f"90 % range: {self._between(*self._uncertainty.time)}"
        return Tile(label, wording.date_label(self.history.timeline, self.plan), spread)

    def _rates(self) -> tuple[str, str]:
        """The rate below which to stop, and today's, each with the digits that tell them apart."""
        stop_below, now = self.rule
        digits = next((n for n in (2, 3) if words.number(stop_below, n) != words.number(now, n)), 2)
        return words.number(stop_below, digits), words.number(now, digits)

    def _rule_tile(self) -> Tile:
        week, (stop_below, now) = week_word(self.history), self._rates()
        about = say("help_rule", week=week)
        if not 0 < self.rule.stop_below < math.inf:
            never_pays = self.rule.stop_below > 0 and not self.inputs.examples
            return Tile(f"A {week} now finds about", f"{now} faults", "No rate would pay" * never_pays, about)
        today = f"It finds about {now} now"
        if self._how_to_test():
            today = f"About {now} now, at that effort"
        return Tile(f"Stop when a {week} finds under", f"{stop_below} faults", today, about)

    def _shortfalls(self) -> list[Tile]:
        """What is had at the release, of each part of the target that is missed."""
        wanted, timeline, tiles = self.recommended.wanted, self.history.timeline, []
        if wanted.chance and self.recommended.missed:
            chance = wording.percent_apart_from(
                self.plan.planner.chance(wanted, self.plan.time), wanted.chance
            )
            return [Tile("the target's chance", chance, f"Required: {100 * wanted.chance:g} %")]
        for name in self.recommended.missed:
            measure, value = wording.what_is_had(timeline, self.plan, wanted, name)
            tiles.append(Tile(measure, value, f"Target: {wording.part_words(timeline, wanted, name)}"))
        return tiles

    def _cost_tile(self) -> Tile:
        plan = self.plan
        if self._is_now:
            extra = float(plan.cost_at(plan.time + week_of(self.history).length)[0]) - plan.cost
            change = f"{'add' if extra >= 0 else 'save'} {self._money(abs(extra))}"
            return Tile(
                "Cost to come", self._money(plan.cost), f"One more {week_word(self.history)} would {change}"
            )
        saved = float(plan.cost_at(plan.earliest)[0]) - plan.cost
        label = "Saved against releasing now" if saved >= 0 else "Extra over releasing now"
        return Tile(label, self._money(abs(saved)), f"Cost to come: {self._money(plan.cost)}")

    def _field_tile(self) -> Tile:
        plan, label, support = self.plan, "Faults left for the field", ""
        if self._uncertainty:
            support = words.level(*(float(f"{end:.2g}") for end in self._uncertainty.field_faults))
        elif not self._is_now:
            support = f"{_faults(replace(plan, time=plan.earliest).field_faults)} if released now"
        if not self.has_date:
            label = f"Field faults if released {'now' if self._is_now else self._on(plan.time)}"
        about = say("help_field_faults", life=words.span(self.history.timeline, self.inputs.life))
        return Tile(label, words.sentence(_faults(plan.field_faults)), words.sentence(support), about)

    def details(self) -> Iterator[str]:
        history, plan, inputs = self.history, self.plan, self.inputs
        yield from self._target_dates()
        if self.has_date and not inputs.examples:
            yield from self._costs_in_detail()
        if self.has_date and self._uncertainty and self._uncertainty.chance is not None:
            chance = words.percent(self._uncertainty.chance)
            yield say("release_target_chance", chance=chance, on=self._on(plan.time))
        if inputs.remaining is not None and plan.planner.remaining_is_over_life:
            yield say("release_remaining_over_life")
        pace = inputs.field_pace
        yield say("release_testers_pace" if pace == 1 else "release_field_pace", pace=words.number(pace))
        yield say("release_open_left_out" if self._leaves_open else "release_open", open=still_open(history))

    def _target_dates(self) -> Iterator[str]:
        timeline, recommended = self.history.timeline, self.recommended
        for name, time in (self.plan.target_times | recommended.out_of_reach).items():
            met = "target_from" if time > self.plan.earliest else "target_met"
            first = planning.round_time(self.history, time, up=True, fine=isinstance(self.basis, Fit))
            day = self._when(min(first, self.plan.time) if time <= self.plan.time else first)
            target = wording.part_words(timeline, recommended.wanted, name)
            yield say(met if math.isfinite(time) else "target_never", target=target, day=day)

    def _costs_in_detail(self) -> Iterator[str]:
        history, plan = self.history, self.plan
        parts = {name: self._money(part) for name, part in plan.parts._asdict().items()}
        yield say("release_cost_parts", on=self._on(plan.time), cost=self._money(plan.cost), **parts)
        if history.clock and plan.effort:
            yield say("release_effort", amount=words.number(plan.effort), effort=wording.main_effort(history))
        if planning.team_factor(self.basis, self.inputs) != 1:
            yield say("release_team_priced", team=wording.team_change(history))
        if self.inputs.fix_in_field <= self.inputs.fix_in_test:
            yield say("release_field_fix_cheap")
        if self._uncertainty:
            low, high = map(self._money, self._uncertainty.cost)
            yield say("release_ranges", dates=self._between(*self._uncertainty.time), low=low, high=high)

    def cautions(self) -> tuple[str, ...]:
        """The field faults, and so the cost, reach to the end of the product's life."""
        limit = planning.checked_until(self.plan)
        found = []
        if self.plan.time + self.inputs.field_pace * self.inputs.life > limit:
            found.append(say("forecast_extrapolates", limit=words.when(self.history.timeline, limit)))
        if isinstance(self.basis, Forecast):
            short = caveats(self.history, limit)
            found += [each for each in short if each.kind == "forecast_short_history"]
        elif has_wrong_shape(self.basis):
            found.append(say("release_model_misses", model=words.title(self.basis.model)))
        return tuple(found)

    def doubt_of_mix(self) -> str:
        """How little is known of the best effort per period, where α's interval is wide. It may be empty."""
        if self.cheapest is None:
            return ""
        history, allowed = self.history, evidence_on_alpha(self.history).interval()
        if allowed.high - allowed.low < _WIDE_ALPHA:
            return ""
        alphas = round(allowed.low, 2), round(allowed.high, 2)
        efforts = [
            self.cheapest.effort_per_period,
            *what_if.efforts_at(history, self.model, self.inputs, alphas),
        ]
        rate = wording.effort_rate(history, max(efforts))
        kind = "release_mix_holds" if min(efforts) == max(efforts) else "release_mix_in_doubt"
        return say(kind, low=alphas[0], high=alphas[1], least=words.number(min(efforts)), most=rate)

    def from_the_start(self) -> str:
        """The paper counts every cost from the first day of the test. Only a model goes back there."""
        if isinstance(self.basis, Fit):
            with suppress(Refusal):
                plan = planning.plan_from_start(self.basis, planning.without_limits(self.inputs))
                if math.isfinite(plan.time):
                    cost = words.money(plan.cost, self.inputs.currency, 4)
                    return say(
                        "release_from_start", cost=cost, day=words.when(self.history.timeline, plan.time)
                    )
        return ""


def _faults(expected: float) -> str:
    return words.number(round(expected), 2) if expected >= 0.5 else "under 1"
