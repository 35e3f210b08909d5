"""The recommendation in sentences: its headline, what decides it, what could turn it, and the details."""

import math
from collections.abc import Iterator
from dataclasses import replace

from srgm.app.analysis import planning, what_if
from srgm.app.present import words
from srgm.app.present.clock import alpha_range, doubt_of_pace
from srgm.app.present.forecast import caveats, still_open, week_word
from srgm.app.present.release import wording
from srgm.app.present.release.advice import Advice
from srgm.app.present.release.tiles import tiles
from srgm.app.present.shape import doubt_of_fixed, has_wrong_shape
from srgm.app.present.words import State, Statement
from srgm.effort.on_clock import evidence_on_alpha, why_no_clock
from srgm.fitting.result import Fit
from srgm.forecasting.closing import week_of
from srgm.messages import Message, say
from srgm.release.plan import MARGIN, Binding

# Where the weight of calendar time is surely below this, a plan by the calendar alone can mislead.
_MOSTLY_EFFORT = 0.75
# An interval of α this wide leaves the best mix of time and effort in doubt.
_WIDE_ALPHA = 0.25
_MOST_WORDS = 16


def statement(advice: Advice) -> Statement:
    """The whole answer, with its reason as the first of the details."""
    lines = filter(None, [reason(advice), *details(advice)])
    return replace(answer(advice), details=tuple(lines), cautions=cautions(advice))


def answer(advice: Advice) -> Statement:
    """The answer without its details and cautions, which take longer to work out."""
    warnings = tuple(_warnings(advice))
    return Statement(
        _short_headline(advice), warnings=warnings, state=_state(advice), tiles=tuple(tiles(advice))
    )


def _how_to_test(advice: Advice) -> str:
    """To follow a verb, with its own space before it. It is empty where effort moves nothing."""
    plan = advice.plan
    if plan.curve.clock is None or advice.is_now or not advice.has_date:
        return ""
    if plan.planner.effort_bounds:
        return f" at {wording.effort_rate(advice.history, plan.effort_per_period)}"
    return " as planned" if advice.history.plan else " as lately"


def _short_headline(advice: Advice) -> Message:
    """The headline with the effort, unless that makes it too long. The reason then has the effort."""
    headline = _headline(advice, _how_to_test(advice))
    return headline if _is_short(headline, advice) else _headline(advice, "")


def _is_short(headline: str, advice: Advice) -> bool:
    state = _state(advice)
    return len(f"{state.word if state else ''} {headline}".split()) <= _MOST_WORDS


def _headline(advice: Advice, testing: str) -> Message:
    history, plan, recommended = advice.history, advice.plan, advice.recommended
    if recommended.out_of_reach and math.isfinite(recommended.plan.time):
        return _headline_out_of_reach(advice)
    if recommended.never_slows:
        return say("release_never_slows")
    if not advice.has_date:
        return say("release_needs_costs" if advice.inputs.examples else "release_endless")
    if recommended.missed:
        return say("release_target_missed", limit=advice.limit, day=advice.when(plan.time))
    if advice.is_now:
        return _headline_for_now(advice)
    if advice.rule_leads:
        return say("release_rule", testing=testing, week=week_word(history), faults=advice.rates()[0])
    if advice.deadline_decides:
        return say("release_at_deadline", testing=testing, limit=advice.limit, on=advice.on(plan.time))
    span = words.span(history.timeline, plan.time - history.end, "more")
    kind = "release_target_date" if advice.inputs.examples else "release_date"
    return say(kind, span=span, testing=testing, on=advice.on(plan.time))


def _headline_out_of_reach(advice: Advice) -> Message:
    """With what can be had instead, unless that makes it too long. A tile has that too."""
    had = wording.shortfalls(advice.history.timeline, advice.plan, advice.recommended)[0].phrase
    on = "now" if advice.is_now else advice.on(advice.plan.time)
    if not advice.has_date:
        return say("release_what_can_be_had", on=on, had=had)
    if advice.deadline_decides:
        on = f"at the {advice.limit}, {advice.when(advice.plan.time)}"
    on += " (extrapolated)" if advice.is_far else ""
    headline = say("release_without_target", on=on, had=had)
    return headline if _is_short(headline, advice) else say("release_without_target_briefly", on=on)


def _headline_for_now(advice: Advice) -> Message:
    if advice.inputs.examples:
        return say("release_target_met")
    if advice.plan.binding == Binding.DEADLINE:
        return say("release_no_time", limit=advice.limit)
    if advice.rule_leads:
        return say("release_now_by_rule", week=week_word(advice.history), faults=advice.rates()[0])
    if advice.plan.cost_optimum > advice.plan.time:
        before = f" before the {advice.limit}" if advice.deadline_decides else ""
        return say("release_now_margin", before=before, margin=100 * MARGIN)
    return say("release_now")


def _state(advice: Advice) -> State | None:
    if advice.recommended.missed:
        return State("bad", "Out of reach" if advice.recommended.out_of_reach else "Target missed")
    if not advice.has_date:
        return State("plain", "Example costs") if advice.inputs.examples else State("risk", "No date")
    if advice.is_far and not advice.rule_leads:
        return State("risk", "Extrapolation")
    if not advice.has_slowed:
        return State("risk", "Not slowing")
    if advice.is_now and advice.inputs.examples:
        return State("good", "Target met")
    if advice.is_now and advice.plan.binding == Binding.DEADLINE:
        return State("risk", "Out of time")
    return None


def reason(advice: Advice) -> str:
    """One line on what decides the date, and on the effort if the headline lacks it. It may be empty."""
    testing = _how_to_test(advice)
    if testing in _short_headline(advice):
        return _decided_by(advice)
    return f"{say('release_assumes', testing=testing)} {_decided_by(advice)}".strip()


def _decided_by(advice: Advice) -> str:
    plan, recommended = advice.plan, advice.recommended
    if recommended.out_of_reach:
        return _why_out_of_reach(advice)
    if not advice.has_date:
        return say("release_try_forecast") if recommended.never_slows else ""
    if recommended.missed:
        ready = planning.round_time(advice.history, plan.ready, up=True, fine=isinstance(advice.basis, Fit))
        return say("release_target_needs", day=advice.when(ready))
    if advice.deadline_decides:
        day = advice.when(advice.without_deadline.recommended.plan.time)
        return say("release_without_limit", limit=advice.limit, day=day)
    if advice.is_now or advice.inputs.examples:
        return ""
    if plan.binding not in (Binding.COST, Binding.DEADLINE):
        alone = planning.recommend(advice.basis, planning.without_limits(advice.inputs)).plan
        day = "a release now" if alone.time == alone.earliest else advice.when(alone.time)
        return say("release_on_cost_alone", decider=words.sentence(wording.decider(recommended)), day=day)
    if advice.rule_leads:
        # Its date has a range already, and a second one would only confuse.
        return ""
    return say("release_window", margin=100 * MARGIN, dates=advice.between(*plan.window))


def _why_out_of_reach(advice: Advice) -> str:
    """With the most that testing for the whole life could give."""
    timeline, plan, life = advice.history.timeline, advice.plan, advice.inputs.life
    planner = plan.planner
    if planner.effort_bounds:
        planner = planner.at_effort(planner.effort_bounds[1])
    longest = replace(plan, time=advice.history.end + life, planner=planner)
    had = wording.shortfalls(timeline, longest, advice.recommended)[0].phrase
    return say("release_out_of_reach", life=words.span(timeline, life), had=had)


def _warnings(advice: Advice) -> Iterator[str]:
    history, inputs, basis = advice.history, advice.inputs, advice.basis
    if inputs.deadline is not None and planning.has_passed(history, inputs.deadline):
        yield say("release_deadline_passed", day=advice.when(inputs.deadline))
    if advice.recommended.plan.binding == Binding.ENDLESS:
        yield say("release_free_testing" if inputs.test_per_time == 0 else "release_discounted_away")
    if _leaves_open(advice):
        yield f"{words.sentence(still_open(history))}."
    if not why_no_clock(history):
        yield from _warnings_of_effort(advice)
    if isinstance(basis, Fit):
        yield from _warnings_of_model(advice, basis)
    elif advice.has_date and (not advice.has_slowed or basis.prior_led(advice.plan.time)):
        yield say("release_prior_led")


def _leaves_open(advice: Advice) -> bool:
    return advice.has_date and advice.is_now and bool(advice.history.open_now)


def _warnings_of_effort(advice: Advice) -> Iterator[str]:
    history, name = advice.history, wording.main_effort(advice.history)
    if history.clock is None and evidence_on_alpha(history).interval().high < _MOSTLY_EFFORT:
        yield say("release_effort_matters", effort=name)
    is_unpriced = advice.inputs.effort_price is None and not advice.inputs.examples
    if is_unpriced and history.plan and history.plan.effort:
        yield say("release_effort_unpriced", effort=name)
    if advice.has_date and not advice.is_now:
        yield from doubt_of_pace(history, advice.plan.effort_per_period)


def _warnings_of_model(advice: Advice, fit: Fit) -> Iterator[str]:
    history, inputs = advice.history, advice.inputs
    yield from fit.warnings
    if ruled_out := doubt_of_fixed(fit):
        yield from ruled_out
    elif has_wrong_shape(fit):
        yield say("release_model_misses", model=words.title(fit.model))
    if history.plan and why_no_clock(history):
        yield say("release_model_without_team")
    if advice.has_date and not advice.has_slowed:
        yield say("release_model_not_slowing")
    if advice.has_date and inputs.chance_percent and advice.plan.target.is_set:
        chance = planning.forecast_chance(history, inputs, advice.plan)
        required = inputs.chance_percent / 100
        yield say("release_chance_needs_forecast", chance=wording.percent_apart_from(chance, required))


def details(advice: Advice) -> Iterator[str]:
    plan, inputs, doubt = advice.plan, advice.inputs, advice.uncertainty
    yield from _target_dates(advice)
    if advice.has_date and not inputs.examples:
        yield from _costs_in_detail(advice)
        yield from _rule_explained(advice)
    if advice.has_date and doubt and doubt.chance is not None and not advice.recommended.missed:
        yield say("release_target_chance", chance=words.percent(doubt.chance), on=advice.on(plan.time))
    if inputs.remaining is not None and plan.planner.remaining_is_over_life:
        yield say("release_remaining_over_life")
    pace = inputs.field_pace
    yield say("release_testers_pace" if pace == 1 else "release_field_pace", pace=words.number(pace))
    kind = "release_open_left_out" if _leaves_open(advice) else "release_open"
    yield say(kind, open=still_open(advice.history))


def _target_dates(advice: Advice) -> Iterator[str]:
    history, plan = advice.history, advice.plan
    for name, time in (plan.target_times | advice.recommended.out_of_reach).items():
        target = wording.part_words(history.timeline, advice.recommended.wanted, name)
        if time <= plan.earliest or math.isinf(time):
            yield say("target_met" if time <= plan.earliest else "target_never", target=target)
            continue
        first = planning.round_time(history, time, up=True, fine=isinstance(advice.basis, Fit))
        # Rounding up must not take it past a release that meets it.
        first = min(first, plan.time) if time <= plan.time else first
        yield say("target_from", target=target, day=advice.when(first))


def _costs_in_detail(advice: Advice) -> Iterator[str]:
    history, plan, inputs = advice.history, advice.plan, advice.inputs
    parts = {name: advice.money(part) for name, part in plan.parts._asdict().items()}
    yield say("release_cost_parts", on=advice.on(plan.time), cost=advice.money(plan.cost), **parts)
    if history.clock and plan.effort:
        yield say("release_effort", amount=words.number(plan.effort), effort=wording.main_effort(history))
    if planning.team_factor(advice.basis, inputs) != 1:
        yield say("release_team_priced", team=wording.team_change(history))
    if inputs.fix_in_field <= inputs.fix_in_test:
        yield say("release_field_fix_cheap")
    if advice.uncertainty:
        low, high = map(advice.money, advice.uncertainty.cost)
        yield say("release_ranges", dates=advice.between(*advice.uncertainty.time), low=low, high=high)


def _rule_explained(advice: Advice) -> Iterator[str]:
    """Say why, where the rule is not what a reader would work out from the costs, or from the date."""
    then = week_of(advice.history).length * advice.plan.curve.intensity(advice.plan.time)
    if advice.rule_leads and advice.plan.binding == Binding.COST and then > 1.1 * advice.rule.stop_below:
        yield say("release_date_before_rule", week=week_word(advice.history), faults=words.number(then, 2))
    if advice.rule.stop_below > 1.1 * advice.plain_break_even:
        cost, plain = advice.money(advice.week_cost), words.number(advice.plain_break_even, 2)
        yield say("release_rule_explained", week=week_word(advice.history), cost=cost, plain=plain)


def cautions(advice: Advice) -> tuple[str, ...]:
    """List the cautions on the recommendation.

    The field faults, and so the cost, reach to the end of the product's life.
    """
    history, limit, found = advice.history, planning.checked_until(advice.plan), []
    if advice.plan.time + advice.inputs.field_pace * advice.inputs.life > limit:
        found.append(say("forecast_extrapolates", limit=words.when(history.timeline, limit)))
    if not isinstance(advice.basis, Fit):
        found += [each for each in caveats(history, limit) if each.kind == "forecast_short_history"]
    return tuple(found)


def doubt_of_mix(advice: Advice) -> str:
    """How little is known of the best effort per period, where α's interval is wide. It may be empty."""
    history, cheapest = advice.history, advice.cheapest
    if cheapest is None or cheapest.time == cheapest.earliest:
        return ""
    allowed = evidence_on_alpha(history).interval()
    if allowed.high - allowed.low < _WIDE_ALPHA:
        return ""
    low, high = round(allowed.low, 2), round(allowed.high, 2)
    efforts = [
        cheapest.effort_per_period,
        *what_if.efforts_at(history, advice.model, advice.inputs, (low, high)),
    ]
    least, most = words.number(min(efforts)), wording.effort_rate(history, max(efforts))
    kind = "release_mix_holds" if min(efforts) == max(efforts) else "release_mix_in_doubt"
    return say(kind, interval=alpha_range(allowed), least=least, most=most)


def from_the_start(advice: Advice) -> str:
    """The paper's figure, which counts every cost from the first day. Only a model goes back there."""
    if not isinstance(advice.basis, Fit) or advice.inputs.examples:
        return ""
    plan = planning.plan_from_start(advice.basis, planning.without_limits(advice.inputs))
    if math.isinf(plan.time):
        return ""
    cost = words.money(plan.cost, advice.inputs.currency, 4)
    return say("release_from_start", cost=cost, day=words.when(advice.history.timeline, plan.time))
