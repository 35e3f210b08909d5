"""The release decision in words and figures, by the forecast and by a fitted model."""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import get_args

from srgm.app.analysis.choices import LifeKind, ReleaseInputs
from srgm.app.analysis.fits import evidence_of, fit_of, model_of, trend_of
from srgm.app.analysis.planning import plan_for, target_of
from srgm.app.present import words
from srgm.app.present.compare import opinions
from srgm.app.present.fit import is_rejected, target_words
from srgm.app.present.forecast import assumption, caveats, is_far, reach, still_open, week_word
from srgm.app.present.tables import Table
from srgm.app.present.words import State, Statement, Tile
from srgm.comparing.backtest import FORECAST
from srgm.forecasting.closing import week_of
from srgm.forecasting.forecast import forecast_of
from srgm.history import History
from srgm.messages import Refusal, say
from srgm.release.life import FOR_EVER
from srgm.release.plan import MARGIN, Binding, ReleasePlan
from srgm.release.targets import Target

LIFE_WORDS = {kind: kind.title() for kind in get_args(LifeKind)} | {"normal": "Normal, above 0"}
FIELD_FIX_WORDS = {"end_of_life": "At the end of life", "when_they_occur": "When they occur"}
# Where the weight of calendar time is surely below this, a plan by the calendar alone can mislead.
_MOSTLY_EFFORT = 0.75


def decision(history: History, inputs: ReleaseInputs, ship: float | None = None) -> Statement:
    """`ship` is the time of the ship date, which stands in for a deadline."""
    advice = Advice(history, inputs, ship)
    return replace(advice.answer(), details=tuple(advice.details()), cautions=advice.cautions())


@dataclass(frozen=True)
class Advice:
    history: History
    inputs: ReleaseInputs
    ship: float | None = None

    @cached_property
    def plan(self) -> ReleasePlan:
        """Example costs must not move the date, so with them only the targets ask for more testing."""
        inputs = replace(self.inputs, fix_in_field=0.0) if self.inputs.examples else self.inputs
        return plan_for(self.history, inputs).advised

    @property
    def has_date(self) -> bool:
        return not self.inputs.examples or self.plan.target.is_set

    @cached_property
    def shown(self) -> ReleasePlan:
        """The release that the figures are of: the plan, or what can be had within the checked reach."""
        time = self.plan.time if self.has_date else self.ship or self.history.end
        last = forecast_of(self.history).checked_until
        return replace(self.plan, time=max(min(time, last), self.plan.earliest))

    @property
    def limit(self) -> str:
        return "ship date" if self.ship is not None and self.ship == self.inputs.deadline else "deadline"

    @property
    def basis(self) -> str:
        return model_of(self.history, self.inputs.basis)

    def _when(self, t: float) -> str:
        return words.when(self.history.timeline, t)

    def _on(self, t: float) -> str:
        """A few days ahead may still bear the number of the last week."""
        timeline, end = self.history.timeline, self.history.end
        if t > end and self._when(t) == self._when(end):
            return f"just after {self._when(t)}"
        return f"{words.at(timeline)} {self._when(t)}"

    def _money(self, amount: float) -> str:
        return words.money(amount, self.inputs.currency)

    def answer(self) -> Statement:
        """Without the details and cautions, which take longer to work out."""
        tiles = [*self._leading_tiles(), self._field_tile()]
        other = self.inputs.fitted if self.inputs.basis == FORECAST else FORECAST
        with suppress(Refusal):
            tiles.append(replace(self, inputs=replace(self.inputs, basis=other))._tile_beside())
        headline, state = self._headline()
        return Statement(headline, warnings=tuple(self._warnings()), state=state, tiles=tuple(tiles))

    def _headline(self) -> tuple[str, State | None]:
        history, plan = self.history, self.plan
        if not trend_of(history).growing:
            return say("release_unsound"), State("risk", "Too early")
        if not self.has_date:
            return say("release_needs_costs"), State("plain", "Example costs")
        if is_far(history, plan.time):
            kind = "release_target_far" if is_far(history, plan.ready) else "release_cost_far"
            return say(kind, span=reach(history)), State("risk", "Far off")
        if not plan.target_met:
            told = say("release_target_missed", limit=self.limit, day=self._when(plan.time))
            return told, State("bad", "Target missed")
        if plan.time > plan.earliest:
            span = words.span(history.timeline, plan.time - history.end, "more")
            kind = "release_target_date" if self.inputs.examples else "release_date"
            return say(kind, span=span, on=self._on(plan.time)), None
        if self.inputs.examples:
            return say("release_target_met"), State("good", "Target met")
        if plan.binding == Binding.DEADLINE:
            return say("release_no_time"), State("risk", "Out of time")
        kind = "release_now_margin" if plan.cost_optimum > plan.time else "release_now"
        return say(kind, margin=100 * MARGIN), None

    @property
    def _leaves_open(self) -> bool:
        return self.has_date and self.plan.time == self.plan.earliest and bool(self.history.open_now)

    def _warnings(self) -> Iterator[str]:
        history, plan = self.history, self.plan
        if plan.binding == Binding.ENDLESS:
            yield say("release_free_testing" if self.inputs.test_per_time == 0 else "release_discounted_away")
        if self._leaves_open:
            yield f"{words.sentence(still_open(history))}."
        if history.efforts and not history.plan and evidence_of(history).interval().high < _MOSTLY_EFFORT:
            yield say("release_effort_matters", effort=history.efforts[0].name)
        if self.basis != FORECAST:
            fit = fit_of(history, self.basis)
            yield from fit.warnings
            if is_rejected(fit):
                yield say("fit_rejected", model=words.title(fit.model))

    def _date(self) -> str:
        if is_far(self.history, self.plan.time):
            return f"Not within {reach(self.history)}"
        if not self.plan.target_met:
            return "Target missed"
        is_now = self.plan.time == self.plan.earliest
        return "Release now" if is_now else words.sentence(words.brief(self.history.timeline, self.plan.time))

    def _leading_tiles(self) -> list[Tile]:
        history, shown, week = self.history, self.shown, week_word(self.history)
        next_week = history.end + week_of(history).length
        if self.has_date and not trend_of(history).growing:
            return [Tile("On these figures alone", self._date())]
        if not shown.target_met:
            return list(self._shortfalls())
        if self.inputs.examples:
            found = forecast_of(history).further(next_week)
            spread, about = words.level(found.low, found.high), say("release_break_even", week=week)
            return [Tile(f"Forecast faults, next {week}", words.count(found.median), spread, about)]
        if shown.time == shown.earliest:
            later = replace(shown, time=max(next_week, shown.earliest))
            cost, extra = later.parts.test_time - shown.parts.test_time, later.cost - shown.cost
            prevented = words.number(max(shown.field_faults - later.field_faults, 0), 2)
            support = say("release_week_costs", cost=self._money(cost), faults=prevented)
            label = f"One more {week} would {'add' if extra >= 0 else 'save'}, in all"
            return [Tile(label, self._money(abs(extra)), support)]
        saved = float(shown.cost_at(shown.earliest)[0]) - shown.cost
        label = "Saved against releasing now" if saved >= 0 else "Extra cost against releasing now"
        then = f" if released {self._on(shown.time)}" if shown.time < self.plan.time else ""
        return [Tile(label, self._money(abs(saved)), f"Cost to come{then}: {self._money(shown.cost)}")]

    def _shortfalls(self) -> Iterator[Tile]:
        """What can be had by then, of each target that is missed."""
        shown, timeline, pace = self.shown, self.history.timeline, self.inputs.field_pace
        curve, time = shown.curve, shown.time
        left = shown.field_faults if math.isinf(curve.total) else curve.remaining(time)
        had = {
            "reliability": ("Reliability", words.percent(curve.reliability(pace * shown.target.over, time))),
            "remaining": ("Faults remaining", words.number(left, 2)),
            "mtbf": ("MTBF", words.span(timeline, curve.mtbf(time) / pace)),
        }
        sure = f", and {100 * shown.target.chance:g} % sure of it" if shown.target.chance else ""
        for name, (label, value) in had.items():
            if shown.target_times.get(name, 0) > time:
                wanted = f"Target: {target_words(timeline, shown.target, name)}{sure}"
                yield Tile(f"{label} by {words.brief(timeline, time)}", value, wanted)

    def _field_faults(self) -> str:
        faults = self.shown.field_faults
        return words.number(round(faults), 2) if faults >= 0.5 else "under 1"

    def _if_released(self) -> str:
        shown = self.shown
        if self.has_date and shown.time == self.plan.time:
            return ""
        return "if released now" if shown.time == shown.earliest else f"if released {self._on(shown.time)}"

    def _field_tile(self) -> Tile:
        source = f"By {words.named(self.basis)}"
        if self.basis == FORECAST and (doubt := replace(self.shown, target=Target()).uncertainty()):
            source = words.level(*(float(f"{end:.2g}") for end in doubt.field_faults))
        label = f"Field faults in {words.span(self.history.timeline, self.inputs.life)}"
        pace = "at the testers' pace" if self.inputs.field_pace == 1 else ""
        support = ", ".join(filter(None, [source, self._if_released() or pace]))
        return Tile(label, words.sentence(self._field_faults()), support, say("release_field_faults"))

    def _tile_beside(self) -> Tile:
        faults = f"{self._field_faults()} field fault{'s' * (self.shown.field_faults >= 1.5)}"
        value, support = words.sentence(faults), words.sentence(self._if_released())
        if self.has_date:
            value, support = self._date(), f"{value} {self._if_released()}".strip()
        if self.basis == FORECAST:
            return Tile("By the forecast", value, support)
        fit = fit_of(self.history, self.basis)
        if is_rejected(fit) or not fit.total:
            support += ". The data reject it" if fit.total else ". It has no total"
            if others := opinions(self.history):
                support += f". Models leave {words.count_range(min(others), max(others))}"
        which = "Chosen" if self.basis == self.inputs.basis else "Best"
        return Tile(f"{which} model: {words.title(fit.model)}", value, support)

    def details(self) -> Iterator[str]:
        history, plan, shown = self.history, self.plan, self.shown
        if self.has_date:
            yield from self._exact_dates()
        if self.inputs.examples:
            yield say("release_break_even", week=week_word(history))
        else:
            parts = {name: self._money(part) for name, part in shown.parts._asdict().items()}
            yield say("release_cost_parts", on=self._on(shown.time), cost=self._money(shown.cost), **parts)
        yield from self._ranges()
        if plan.target.remaining is not None and math.isinf(plan.curve.total):
            yield say("release_remaining_over_life")
        pace = self.inputs.field_pace
        yield say("release_testers_pace" if pace == 1 else "release_field_pace", pace=words.number(pace))
        yield say("release_open_left_out" if self._leaves_open else "release_open", open=still_open(history))
        if history.plan:
            yield f"{assumption(history)} The cost of testing stays as you give it."

    def _exact_dates(self) -> Iterator[str]:
        plan, timeline = self.plan, self.history.timeline
        if math.isfinite(plan.time):
            told = decider(plan, self.limit)
            yield say("release_exact", basis=words.named(self.basis), on=self._on(plan.time), decider=told)
        for name, time in plan.target_times.items():
            met = "target_from" if time > plan.earliest else "target_met"
            kind = met if math.isfinite(time) else "target_never"
            yield say(kind, target=target_words(timeline, plan.target, name), day=self._when(time))
        if self.inputs.examples:
            return
        if self.inputs.fix_in_field <= self.inputs.fix_in_test:
            yield say("release_field_fix_cheap")
        elif plan.cost_optimum != plan.time and math.isfinite(plan.cost_optimum):
            at_once = plan.cost_optimum == plan.earliest
            yield say("release_on_cost_alone", on="at once" if at_once else self._on(plan.cost_optimum))

    def _ranges(self) -> Iterator[str]:
        plan, timeline = self.plan, self.history.timeline
        doubt = plan.uncertainty()
        if doubt and doubt.chance is not None:
            yield say("release_target_chance", chance=words.percent(doubt.chance), on=self._on(plan.time))
        if doubt and not self.inputs.examples:
            yield say("release_window", margin=100 * MARGIN, dates=words.between(timeline, *plan.window))
            dates, (low, high) = words.between(timeline, *doubt.time), map(self._money, doubt.cost)
            yield say("release_ranges", dates=dates, on=self._on(plan.time), low=low, high=high)

    def cautions(self) -> tuple[str, ...]:
        """The field faults, and so the cost, reach to the end of the product's life."""
        until = self.shown.time + self.inputs.field_pace * min(self.inputs.life, FOR_EVER)
        told = caveats(self.history, until)
        return tuple(each for each in told if self.basis == FORECAST or each.kind == "forecast_extrapolates")


def decider(plan: ReleasePlan, limit: str = "deadline") -> str:
    told = {
        Binding.COST: "cost",
        Binding.RELIABILITY: "the reliability target",
        Binding.REMAINING: "the target for remaining faults",
        Binding.MTBF: "the MTBF target",
        Binding.DEADLINE: f"the {limit}",
        Binding.NOW: "cost",
        Binding.UNREACHABLE: "a target that is never reached",
        Binding.ENDLESS: "a cost that never stops falling",
    }[plan.binding]
    return told if plan.target_met or math.isinf(plan.time) else f"{told}, with a target missed"


def from_the_start(history: History, inputs: ReleaseInputs) -> str:
    """The paper counts every cost from the first day of the test. Only a model can be followed back there."""
    plan = plan_for(history, replace(inputs, basis=inputs.fitted), from_start=True)
    return say(
        "release_from_start" if math.isfinite(plan.time) else "release_from_start_endless",
        model=words.title(model_of(history, inputs.fitted)),
        cost=words.money(plan.cost, inputs.currency, 4),
        day=words.when(history.timeline, plan.time),
    )


def assumptions(history: History, inputs: ReleaseInputs) -> Table:
    timeline, target = history.timeline, target_of(inputs)

    def cost(name: str) -> str:
        amount = words.money(getattr(inputs, name), inputs.currency, 6)
        return f"{amount} (an example)" if name in inputs.examples else amount

    names = [name for name in ("reliability", "remaining", "mtbf") if getattr(target, name) is not None]
    kind = LIFE_WORDS[inputs.life_kind]
    kind += f", spread {words.number(inputs.life_spread)}" * (inputs.life_kind in ("normal", "weibull"))
    rows = {
        "Faults to come": words.title(model_of(history, inputs.basis)),
        "Cost of a fix in test": cost("fix_in_test"),
        "Cost of a fix in the field": cost("fix_in_field"),
        f"Cost of testing per {timeline.unit}": cost("test_per_time"),
        "Product life": f"{kind}: {words.span(timeline, inputs.life)}",
        "Field pace": f"{words.number(inputs.field_pace)} × the testers' pace",
        "Discount": f"{inputs.discount_percent:g} % per {'year' if timeline.per_year else timeline.unit}",
        "Field fixes are discounted": FIELD_FIX_WORDS[inputs.field_fixes],
        "Targets": words.sentence(words.joined([target_words(timeline, target, each) for each in names])),
        "Required chance of meeting them": inputs.chance_percent and f"{inputs.chance_percent:g} %",
        "Deadline": inputs.deadline and words.when(timeline, inputs.deadline),
    }
    cells = [(key, told or "Not set") for key, told in rows.items()]
    return Table("Assumptions", ["Assumption", "Value"], cells)
