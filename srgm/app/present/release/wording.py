"""A plan's dates, effort, targets and assumptions in words."""

import math
from typing import NamedTuple, get_args

from srgm.app.analysis import planning
from srgm.app.analysis.choices import LifeKind, ReleaseInputs
from srgm.app.analysis.planning import Basis, Recommendation
from srgm.app.present import words
from srgm.app.present.clock import clock_name, effort_name, period_name, testing_to_come
from srgm.app.present.fit import METHOD_WORDS, target_words
from srgm.data.history import History
from srgm.data.timeline import Timeline, singular
from srgm.effort.on_clock import why_no_clock
from srgm.fitting.result import Fit
from srgm.release.plan import Binding, ReleasePlan
from srgm.release.targets import PARTS, Target

LIFE_WORDS = {kind: kind.title() for kind in get_args(LifeKind)} | {"normal": "Normal, above 0"}
FIELD_FIX_WORDS = {"end_of_life": "At the end of life", "when_they_occur": "When they occur"}
_DECIDERS = {
    Binding.COST: "cost",
    Binding.RELIABILITY: "the reliability target",
    Binding.REMAINING: "the target for remaining faults",
    Binding.MTBF: "the MTBF target",
    Binding.FURTHER: "the target for further faults",
    Binding.DEADLINE: "the deadline",
    Binding.NOW: "cost",
    Binding.UNREACHABLE: "a target that is never reached",
    Binding.ENDLESS: "a cost that never stops falling",
}


def date_label(timeline: Timeline, plan: ReleasePlan) -> str:
    """The plan's date, for a tile, a cell or a mark."""
    if math.isinf(plan.time):
        return "No date"
    if plan.time == plan.earliest > 0:
        return "Now"
    return words.sentence(words.brief(timeline, plan.time, exact=True))


def decider(recommended: Recommendation) -> str:
    plan = recommended.plan
    if recommended.never_slows:
        return "faults that never slow"
    if recommended.out_of_reach:
        return f"{_DECIDERS[plan.binding]}, with a target out of reach"
    if recommended.missed and math.isfinite(plan.time):
        return f"{_DECIDERS[plan.binding]}, with a target missed"
    return _DECIDERS[plan.binding]


def main_effort(history: History) -> str:
    return effort_name(history.efforts[0].name)


def _effort_unit(history: History) -> str:
    """Such as "test hour"; or "unit of effort", where we do not know the singular."""
    name = main_effort(history)
    return singular(name) if singular(name) != name else f"unit of {name}"


def effort_rate(history: History, per_period: float) -> str:
    """Such as "40 test hours a week"."""
    return f"{words.number(per_period)} {main_effort(history)} {period_name(history)}"


def team_change(history: History) -> str:
    """Such as "60 % more testers". It is empty while the team stays as it is."""
    scale = history.plan.scale if history.plan else 1
    if scale == 1:
        return ""
    return f"{words.number(100 * abs(scale - 1), 2)} % {'more' if scale > 1 else 'fewer'} testers"


def apart_from(value: float, limit: float, digits: int = 2) -> str:
    """The value, with as many digits as it takes not to pass for the limit, or for its other side."""
    while digits < 12:
        rounded = float(f"{value:.{digits - 1}e}")
        if rounded != limit and (rounded < limit) == (value < limit):
            break
        digits += 1
    return words.number(value, digits)


def percent_apart_from(share: float, limit: float) -> str:
    if share < 0.01 <= limit:
        return words.percent(share)
    return f"{apart_from(100 * share, float(f'{100 * limit:.12g}'))} %"


def part_words(timeline: Timeline, target: Target, name: str) -> str:
    if name == "further":
        return f"at least {words.number(target.further or 0, 6)} more faults found"
    return target_words(timeline, target, name)


class Shortfall(NamedTuple):
    """What is had at the release, of something that was asked for and is missed."""

    measure: str
    value: str
    # The two as one phrase, such as "57 % reliability".
    phrase: str
    wanted: str


def shortfalls(timeline: Timeline, plan: ReleasePlan, recommended: Recommendation) -> list[Shortfall]:
    """One for each part of the target that is missed; or where a chance is required, one for that."""
    wanted, curve, time = recommended.wanted, plan.curve, plan.time
    if wanted.chance and recommended.missed:
        chance = percent_apart_from(plan.planner.chance(wanted, time), wanted.chance)
        return [
            Shortfall("The target's chance", chance, f"a chance of {chance}", f"{100 * wanted.chance:g} %")
        ]
    pace, found = plan.planner.expected.field_pace, []
    for name in recommended.missed:
        limit = getattr(wanted, name)
        if name == "reliability":
            value = percent_apart_from(curve.reliability(pace * wanted.over, time), limit)
            measure, phrase = "Reliability", f"{value} reliability"
        elif name == "mtbf":
            value = f"{apart_from(curve.mtbf(time) / pace, limit)} {timeline.units}"
            measure, phrase = "MTBF", f"an MTBF of {value}"
        elif name == "remaining":
            value = apart_from(plan.planner.remaining(time), limit)
            measure, phrase = "Faults remaining", f"{value} faults remaining"
        else:
            value = apart_from(curve.between(plan.earliest, time), limit)
            measure, phrase = "Further faults", f"{value} further faults"
        found.append(Shortfall(measure, value, phrase, part_words(timeline, wanted, name)))
    return found


def input_names(history: History) -> dict[str, str]:
    """What the boxes, bars and tables call each input."""
    timeline = history.timeline
    return {
        "fix_in_test": "Cost of a fix in test",
        "fix_in_field": "Cost of a fix in the field",
        "test_per_time": f"Cost of testing per {timeline.unit}",
        "effort_price": f"Cost per {_effort_unit(history)}" if history.efforts else "",
        "life": f"Product life, in {timeline.units}",
        "field_pace": "Field pace",
        "discount_percent": f"Discount, % per {'year' if timeline.per_year else timeline.unit}",
        "target": "Strictness of the target",
    }


def assumptions(history: History, basis: Basis, inputs: ReleaseInputs) -> dict[str, str]:
    """All that moves the recommendation. What is not set is empty."""
    timeline, target, names = history.timeline, planning.target_of(inputs), input_names(history)

    def cost(name: str) -> str:
        amount = words.money(getattr(inputs, name), inputs.currency, 6)
        return f"{amount} (an example)" if name in inputs.examples else amount

    found = {"Predicted with": _basis_words(basis), "Testing is measured in": clock_name(history)}
    found["Testing to come"] = _testing_to_come(history, inputs)
    found |= {names[name]: cost(name) for name in ("fix_in_test", "fix_in_field", "test_per_time")}
    if not why_no_clock(history):
        found[names["effort_price"]] = "" if inputs.effort_price is None else cost("effort_price")
    life = f"{LIFE_WORDS[inputs.life_kind]}: {words.span(timeline, inputs.life)}"
    if inputs.life_kind in ("normal", "weibull"):
        life += f", spread {words.number(inputs.life_spread)}"
    discount = f"{inputs.discount_percent:g}; field fixes {FIELD_FIX_WORDS[inputs.field_fixes].lower()}"
    targets = [part_words(timeline, target, name) for name in PARTS if getattr(target, name) is not None]
    return found | {
        "Product life": life,
        "Field pace": f"{words.number(inputs.field_pace)} × the testers' pace",
        names["discount_percent"]: discount if inputs.discount_percent else "",
        "Targets": words.sentence(words.joined(targets)),
        "Required chance of meeting them": f"{inputs.chance_percent:g} %" if inputs.chance_percent else "",
        "Deadline": "" if inputs.deadline is None else words.when(timeline, inputs.deadline, exact=True),
    }


def _basis_words(basis: Basis) -> str:
    if not isinstance(basis, Fit):
        return "The forecast"
    settings = [f"The {words.title(basis.model)} model alone"]
    if basis.method != "mle":
        settings.append(f"by {METHOD_WORDS[basis.method].lower()}")
    settings += [f"{name} fixed at {words.number(value, 6)}" for name, value in basis.fixed.items()]
    if basis.change:
        settings.append(f"with a change after {words.when(basis.history.timeline, basis.change.at)}")
    return ", ".join(settings)


def _testing_to_come(history: History, inputs: ReleaseInputs) -> str:
    if planning.can_choose_effort(history, inputs) and not history.plan:
        least, most = planning.effort_bounds(history, inputs)
        return f"The cheapest, from {words.number(least)} to {effort_rate(history, most)}"
    return words.sentence(testing_to_come(history))
