"""A plan's cost by release date."""

import math
from dataclasses import replace

import numpy as np

from srgm.app.analysis import planning
from srgm.app.analysis.choices import ReleaseInputs
from srgm.app.present import words
from srgm.app.present.charts import BLUE, GREEN, GREY, ORANGE, Chart
from srgm.app.present.release import wording
from srgm.app.present.release.advice import Advice
from srgm.app.present.release.mix import MixPicture
from srgm.data.timeline import Timeline
from srgm.numerics.arrays import Array
from srgm.release.plan import ReleasePlan

# Another date further off than this many times the plan's own would squeeze the plan to nothing.
_MOST_AHEAD = 4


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
        if not counted_from_now:
            label += f": {words.brief(timeline, round(plan.cost_optimum, 2), exact=True)}"
        # Its label stands higher than the plan's, which may be close by.
        _mark(chart, plan, label, plan.cost_optimum, GREY, times, yshift=22)
    if math.isfinite(plan.time):
        _mark(chart, plan, wording.date_label(timeline, plan), plan.time, BLUE, times)
    chart.label_ends()
    chart.fix_margins()
    return chart


def _mark(
    chart: Chart, plan: ReleasePlan, label: str, time: float, colour: str, times: Array, yshift: int = 7
) -> None:
    side = "left" if time < times[6] else "right" if time >= plan.ready > plan.earliest else "center"
    chart.spot(label, time, plan.cost_at(time)[0], colour, xanchor=side, yshift=yshift)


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
