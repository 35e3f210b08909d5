"""The figures beside the recommendation. All are of its one plan."""

import math
from collections.abc import Iterator
from dataclasses import replace

from srgm.app.present import words
from srgm.app.present.forecast import week_word
from srgm.app.present.release import wording
from srgm.app.present.release.advice import Advice
from srgm.app.present.words import Tile
from srgm.forecasting.closing import week_of
from srgm.messages import say


def tiles(advice: Advice) -> Iterator[Tile]:
    if advice.rule_leads and not advice.is_now:
        yield _date_tile(advice)
    yield _rule_tile(advice)
    if math.isfinite(advice.recommended.plan.time):
        for had in wording.shortfalls(advice.history.timeline, advice.plan, advice.recommended):
            yield Tile(f"{had.measure} at release", had.value, f"Wanted: {had.wanted}")
    if advice.has_date and not advice.inputs.examples:
        yield _cost_tile(advice)
    yield _field_tile(advice)


def _date_tile(advice: Advice) -> Tile:
    assert advice.uncertainty
    label = "Date, extrapolated" if advice.is_far else "Date"
    spread = f"90 % range: {advice.between(*advice.uncertainty.time)}"
    return Tile(label, wording.date_label(advice.history.timeline, advice.plan), spread)


def _rule_tile(advice: Advice) -> Tile:
    """The rate below which to stop, beside today's. Today's comes first where the headline has the other."""
    week, rule, plan = week_word(advice.history), advice.rule, advice.plan
    stop_below, now = advice.rates()
    today = Tile(f"A {week} now finds", f"{now} faults", "", say("help_rule", week=week))
    if rule.stop_below == math.inf and not advice.inputs.examples:
        return today._replace(support="No rate would pay")
    if not 0 < rule.stop_below < math.inf:
        return today
    remark = ""
    if rule.now < rule.stop_below and not advice.is_now:
        remark = ", but it will rise first"
    elif plan.curve.clock and (plan.planner.effort_bounds or advice.history.plan):
        remark = ", at that effort"
    if advice.rule_leads:
        return today._replace(support=f"Stop under {stop_below}{remark}")
    return Tile(
        f"Stop when a {week} finds under", f"{stop_below} faults", f"About {now} now{remark}", today.help
    )


def _cost_tile(advice: Advice) -> Tile:
    plan = advice.plan
    if advice.is_now:
        extra = float(plan.cost_at(plan.time + week_of(advice.history).length)[0]) - plan.cost
        change = f"{'add' if extra >= 0 else 'save'} {advice.money(abs(extra))}"
        support = f"One more {week_word(advice.history)} would {change}"
        return Tile("Cost to come", advice.money(plan.cost), support)
    saved = float(plan.cost_at(plan.earliest)[0]) - plan.cost
    label = "Saved against releasing now" if saved >= 0 else "Extra over releasing now"
    return Tile(label, advice.money(abs(saved)), f"Cost to come: {advice.money(plan.cost)}")


def _field_tile(advice: Advice) -> Tile:
    plan, label, support = advice.plan, "Faults left for the field", ""
    if advice.uncertainty:
        support = words.level(*(float(f"{end:.2g}") for end in advice.uncertainty.field_faults))
    elif not advice.is_now:
        support = f"{_faults(replace(plan, time=plan.earliest).field_faults)} if released now"
    if not advice.has_date:
        label = f"Field faults if released {'now' if advice.is_now else advice.on(plan.time)}"
    about = say("help_field_faults", life=words.span(advice.history.timeline, advice.inputs.life))
    return Tile(label, _faults(plan.field_faults), support, about)


def _faults(expected: float) -> str:
    return words.number(round(expected), 2) if expected >= 0.5 else "Under 1"
