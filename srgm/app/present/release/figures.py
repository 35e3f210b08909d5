"""A plan's cost by release date, and what moves that date."""

import math
from dataclasses import replace

import numpy as np

from srgm.app.analysis import planning, what_if
from srgm.app.analysis.choices import ReleaseInputs
from srgm.app.analysis.planning import Recommendation
from srgm.app.present import words
from srgm.app.present.charts import BLUE, GREEN, GREY, ORANGE, Chart, shade, text, time_values
from srgm.app.present.release import wording
from srgm.app.present.release.mix import MixPicture
from srgm.app.present.release.prose import Advice
from srgm.messages import Refusal, say
from srgm.numerics.arrays import Array
from srgm.release.plan import ReleasePlan
from srgm.timeline import Timeline

# Another date further off than this many times the plan's own would squeeze the plan to nothing.
_MOST_AHEAD = 4
_BAR_WIDTH, _ROW_HEIGHT = 14, 44


def plan_figure(plan: ReleasePlan) -> Chart:
    """The picture that the page opens on: over weeks and effort where both were chosen, else by date."""
    return MixPicture(plan, plan).flat() if plan.planner.mix else cost_chart(plan)


def main_chart(advice: Advice, picture: str = "mix") -> Chart:
    """The recommendation in one of the page's pictures. Only an effort that has a price has more than one."""
    title = cost_title(advice.inputs)
    if advice.cheapest and picture != "date":
        mix = MixPicture(advice.recommended.plan, advice.cheapest, title, advice.limit)
        return mix.solid() if picture == "solid" else mix.flat()
    if not advice.inputs.examples:
        return cost_chart(advice.recommended.plan, title, advice.limit)
    # Example costs draw the curves, but only a target gives a date.
    plan = advice.recommended.plan
    priced = plan.planner.plan_date(
        planning.costs_of(advice.basis, advice.inputs), plan.target, plan.deadline
    )
    return cost_chart(
        replace(priced, time=plan.time if advice.has_date else math.inf), title, advice.limit, True
    )


def cost_title(inputs: ReleaseInputs) -> str:
    title = "Example cost to come" if inputs.examples else "Cost to come"
    return f"{title}, {inputs.currency}" if inputs.currency else title


def chart_times(plans: list[ReleasePlan]) -> Array:
    """Far enough to show each plan's date, and whichever of its other dates lie near."""
    first = max(plan.earliest for plan in plans)
    reach = planning.checked_until(plans[0]) - first
    if not 0 < reach < math.inf:
        reach = plans[0].curve.time_scale
    own = max([reach, *(plan.time - first for plan in plans if math.isfinite(plan.time))])
    others = [time - first for plan in plans for time in (plan.ready, plan.deadline)]
    # A minimum shows only if the cost is seen to rise again after it.
    others += [min(2 * (plan.cost_optimum - first), plan.cost_optimum - first + reach) for plan in plans]
    ahead = max([own, *(each for each in others if each <= _MOST_AHEAD * own)])
    return np.linspace(first, first + 1.25 * ahead, 80)


def cost_chart(plan: ReleasePlan, title: str = "", limit: str = "deadline", example: bool = False) -> Chart:
    """The cost and its parts by release date, with the plan marked."""
    history, times = plan.planner.history, chart_times([plan])
    timeline = history.timeline if history else Timeline("time")
    counted_from_now = history is not None and plan.planner.expected.origin == history.end
    title = title or ("Cost to come" if counted_from_now else "Cost")
    chart = Chart("Cost by release date", timeline, title, smooth_from=history.end if history else None)
    parts = plan.parts_at(times)
    chart.line("Testing", times, parts.test_fixes + parts.test_time, {"color": GREY, "width": 2})
    chart.line("Field fixes", times, parts.field_fixes, {"color": ORANGE, "width": 2})
    chart.line("Total", times, parts.total, {"color": BLUE, "width": 3.5})
    chart.unchecked(planning.checked_until(plan), times[-1])
    if plan.deadline <= times[-1]:
        chart.deadline(plan.deadline, words.sentence(limit))
    if plan.earliest < plan.ready <= times[-1]:
        chart.today(plan.ready, "Target met", GREEN)
    # Just beside the release, a second mark would only hide the first.
    if abs(plan.cost_optimum - plan.time) > np.ptp(times) / 8 and plan.cost_optimum <= times[-1]:
        label = "Example minimum" if example else "Least cost"
        _mark(chart, plan, label, plan.cost_optimum, GREY, times)
    if math.isfinite(plan.time):
        _mark(chart, plan, wording.date_label(timeline, plan), plan.time, BLUE, times)
    chart.label_ends()
    chart.fix_margins()
    return chart


def _mark(chart: Chart, plan: ReleasePlan, label: str, time: float, colour: str, times: Array) -> None:
    side = "left" if time < times[6] else "right" if time >= plan.ready > plan.earliest else "center"
    chart.spot(label, time, plan.cost_at(time)[0], colour, xanchor=side)


def cost_and_reliability_chart(plan: ReleasePlan, title: str) -> Chart:
    """As the paper's figures: the cost, and under it the reliability on the same dates."""
    chart, times = cost_chart(plan, title), chart_times([plan])
    assert chart.timeline
    chart.title, chart.height = "Cost and reliability by release date", 480
    over = plan.target.in_test_time(plan.planner.expected.field_pace).over
    if many := plan.planner.plausible:
        low, high = np.quantile(100 * many.curve.reliability(over, times), [0.05, 0.95], axis=0)
        chart.band("90 % range", times, low, high, 0.16, GREEN, yaxis="y2")
    reliability = 100 * plan.curve.reliability(over, times)
    chart.line("Reliability", times, reliability, {"color": GREEN, "width": 3}, yaxis="y2")
    if plan.target.reliability:
        percent = 100 * plan.target.reliability
        chart.level(percent, f"Target {percent:g} %", "y2", left=0.02)
    chart.add_lower_panel(f"No failure in {words.span(chart.timeline, plan.target.over)}, %")
    return chart


def moves_chart(advice: Advice) -> Chart:
    """How far the date moves as each input is halved and doubled, and under the other models."""
    history, own = advice.history, advice.recommended
    names = wording.input_names(history) | {"life": "Product life", "discount_percent": "Discount"}

    def date(other: Recommendation) -> float:
        """A target that goes out of reach has no date, though a plan on cost alone then stands in."""
        return math.inf if other.out_of_reach.keys() - own.out_of_reach.keys() else other.plan.time

    moved = what_if.halved_and_doubled(advice.basis, advice.inputs)
    bars = {names[name]: [date(each) for each in pair] for name, pair in moved.items()}
    bars = dict(
        sorted(bars.items(), key=lambda bar: min(*bar[1], own.plan.time) - max(*bar[1], own.plan.time))
    )
    try:
        others = [date(each) for each in what_if.by_each_model(advice.basis, advice.inputs, True).values()]
        bars = {say("release_other_models"): [min(others), max(others)]} | bars
    except Refusal:
        others = []
    return _tornado(advice, bars, first_is_models=bool(others))


def _tornado(advice: Advice, bars: dict[str, list[float]], first_is_models: bool) -> Chart:
    history, plan = advice.history, advice.recommended.plan
    usual = max(plan.time, planning.checked_until(plan)) - plan.earliest
    ends = [time for pair in bars.values() for time in pair]
    first = min(plan.time, *ends)
    last = max(plan.time, *(min(time, plan.earliest + _MOST_AHEAD * usual) for time in ends))
    margin = 0.04 * (last - first) or usual / 2 or 1.0
    chart = Chart("What moves the date", history.timeline, "", max(380, 60 + _ROW_HEIGHT * len(bars)))
    for row, (name, pair) in enumerate(bars.items()):
        is_models = first_is_models and row == 0
        sides = [("Earliest", GREY), ("Latest", GREY)]
        if not is_models:
            sides = [("Halved", shade(0.4)), ("Doubled", BLUE)]
        dates = [_moved_date(history.timeline, plan, time) for time in pair]
        for time, day, (side, colour) in zip(pair, dates, sides, strict=True):
            hover = {"hoverinfo": "text", "text": text(f"{name}. {side}: {day}")}
            line = {"color": colour, "width": _BAR_WIDTH}
            chart.line(name, [plan.time, min(time, last)], [-row, -row], line, **hover)
        beyond = f" (to {dates[int(np.argmax(pair))]})" if max(pair) > last else ""
        place = {"xref": "paper", "x": 0, "y": -row, "xanchor": "left", "yanchor": "bottom"}
        chart.note(name + beyond, yshift=_BAR_WIDTH / 2, **place)
    chart.line(
        "Recommended", [plan.time] * 2, [0.3, 0.6 - len(bars)], {"color": ORANGE, "width": 2}, hoverinfo="x"
    )
    chart.x_axis = {
        "range": time_values(history.timeline, [max(first - margin, 0), last + margin]),
        "nticks": 5,
    }
    chart.y_axis = {"visible": False, "range": [0.5 - len(bars), 0.75]}
    chart.layout |= {"showlegend": False, "margin": {"l": 8, "r": 8, "t": 4, "b": 8}}
    return chart


def _moved_date(timeline: Timeline, own: ReleasePlan, time: float) -> str:
    if math.isinf(time):
        return "out of reach" if own.target.is_set else "no date"
    return "now" if time == own.earliest else words.brief(timeline, time)
