"""Cost and reliability by release date; and the plan under other models, costs, targets and scenarios."""

import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from srgm.app.analysis import planning
from srgm.app.analysis.choices import ReleaseInputs, Scenario
from srgm.app.analysis.fits import ranking_of
from srgm.app.present import words
from srgm.app.present.charts import BLUE, GREEN, GREY, ORANGE, PALETTE, Chart, Spec, style, text, values
from srgm.app.present.forecast import is_far
from srgm.app.present.release.prose import assumptions, decider
from srgm.app.present.tables import Column, Table
from srgm.comparing.backtest import FORECAST
from srgm.forecasting.forecast import forecast_of
from srgm.history import History
from srgm.messages import Refusal
from srgm.numerics.arrays import Array
from srgm.release.plan import ReleasePlan

# A date further off than this many checked reaches would squeeze the part that can be trusted to nothing.
_MOST_REACHES = 6
_PLAN_COLUMNS = [
    *map(Column, ("Release", "More testing", "Decided by")),
    Column("Cost to come", "An average. It takes in the whole life, so it is mostly extrapolation."),
    Column("Field faults", "An average over the product's life, by that row's own model."),
    Column("Target's chance, by the forecast", "That the targets are really met on that row's date."),
]


def chart_times(history: History, plans: list[ReleasePlan]) -> Array:
    end, first = history.end, max(plan.earliest for plan in plans)
    reach = forecast_of(history).checked_until - end
    marked = [t - end for plan in plans for t in (plan.time, plan.ready, plan.deadline)]
    # A minimum shows only if the cost is seen to rise again after it.
    marked += [min(2 * (plan.cost_optimum - end), plan.cost_optimum - end + reach) for plan in plans]
    ahead = max([reach, *(each for each in marked if each <= _MOST_REACHES * reach)])
    return np.linspace(first, first + 1.25 * ahead, 80)


def cost_title(inputs: ReleaseInputs) -> str:
    title = "Example cost to come" if inputs.examples else "Cost to come"
    return f"{title}, {inputs.currency}" if inputs.currency else title


def release_chart(history: History, inputs: ReleaseInputs, ship: float | None = None) -> Chart:
    plan, timeline = planning.plan_for(history, inputs), history.timeline
    times = chart_times(history, [plan])
    chart, parts = Chart.over(history, "Cost by release date", cost_title(inputs)), plan.parts_at(times)
    chart.line("Testing", times, parts.test_fixes + parts.test_time, {"color": GREY, "width": 2})
    chart.line("Field fixes", times, parts.field_fixes, {"color": ORANGE, "width": 2})
    chart.line("Total", times, parts.total, {"color": BLUE, "width": 3.5})
    chart.unchecked(forecast_of(history).checked_until, times[-1])
    if plan.deadline <= times[-1]:
        chart.deadline(plan.deadline, "Ship date" if ship == inputs.deadline else "Deadline")
    if plan.target.is_set and plan.ready <= times[-1]:
        chart.today(plan.ready, f"Target met: {words.brief(timeline, plan.ready)}", GREEN)
    elif plan.target.is_set:
        chart.note("Target not met by here", xref="paper", x=1, yref="paper", y=1.07, xanchor="right")
    release = math.inf if inputs.examples else plan.advised.time
    day = "Now" if release == plan.earliest else words.sentence(words.brief(timeline, release))
    # The target's own line bears its date. Just beside the release, a second mark would only hide the first.
    spots = [("" if release == plan.ready > plan.earliest else day, release, BLUE)]
    if abs(plan.cost_optimum - release) > np.ptp(times) / 8:
        least = f"Least cost: {words.brief(timeline, plan.cost_optimum)}"
        spots.append(("Example minimum" if inputs.examples else least, plan.cost_optimum, GREY))
    for label, time, colour in spots:
        if time <= times[-1]:
            side = "left" if time < times[4] else "center"
            chart.spot(label, time, plan.cost_at(time)[0], colour, xanchor=side)
    chart.label_ends()
    chart.fix_margins()
    return chart


def reliability_chart(history: History, inputs: ReleaseInputs) -> Chart:
    plan, ahead = planning.plan_for(history, inputs), forecast_of(history)
    times, over = chart_times(history, [plan]), inputs.field_pace * inputs.over
    title = f"No failure in {words.span(history.timeline, inputs.over)}, %"
    chart = Chart.over(history, "Reliability by release date", title, height=320)
    if inputs.basis == FORECAST:
        ends = np.quantile(100 * ahead.plausible.reliability(over, times), [0.05, 0.95], axis=0)
        chart.band("90 % range", times, ends[0], ends[1], 0.16)
    chart.line("Reliability", times, 100 * plan.curve.reliability(over, times), {"color": BLUE, "width": 3})
    if inputs.reliability_percent:
        chart.level(inputs.reliability_percent, f"Target {inputs.reliability_percent:g} %", left=0.02)
    chart.unchecked(ahead.checked_until, times[-1])
    chart.label_ends()
    return chart


def model_plans(history: History, inputs: ReleaseInputs) -> dict[str, ReleasePlan]:
    keys = [FORECAST, *(each.model for each in ranking_of(history).ranked)]
    return {key: planning.plan_for(history, replace(inputs, basis=key)).advised for key in keys}


def _scenario_plans(history: History, scenarios: tuple[Scenario, ...]) -> dict[str, ReleasePlan | str]:
    """A plan that cannot be made stands as its message."""
    plans: dict[str, ReleasePlan | str] = {}
    for scenario in scenarios:
        try:
            plans[scenario.name] = planning.plan_for(history, scenario.inputs).advised
        except Refusal as refusal:
            plans[scenario.name] = str(refusal)
    return plans


def _plan_cells(history: History, plan: ReleasePlan | str) -> list[object]:
    if isinstance(plan, str) or math.isinf(plan.time):
        cause = plan if isinstance(plan, str) else words.sentence(decider(plan))
        return ["No date", "", cause, math.nan, math.nan, ""]
    doubt, more = plan.uncertainty(), words.span(history.timeline, plan.time - history.end, "more")
    return [
        words.sentence(words.brief(history.timeline, plan.time)),
        more + " (extrapolation)" * is_far(history, plan.time) if plan.time > history.end else "No more",
        words.sentence(decider(plan)),
        *(float(f"{value:.3g}") for value in (plan.cost, round(plan.field_faults, 1))),
        words.percent(doubt.chance) if doubt and doubt.chance is not None else "",
    ]


def models_table(history: History, plans: Mapping[str, ReleasePlan]) -> Table:
    rows = [[words.title(key), *_plan_cells(history, plan)] for key, plan in plans.items()]
    return Table("The date under each model, best fit first", ["Model", *_PLAN_COLUMNS], rows)


def scenario_tables(history: History, scenarios: tuple[Scenario, ...]) -> list[Table]:
    """The outcomes, and then the assumptions in which the scenarios differ."""
    plans = _scenario_plans(history, scenarios)
    outcomes = [[name, *_plan_cells(history, plan)] for name, plan in plans.items()]
    tables = [Table("Scenarios", ["Scenario", *_PLAN_COLUMNS], outcomes)]
    planned = [each for each in scenarios if not isinstance(plans[each.name], str)]
    given = [assumptions(history, each.inputs).rows for each in planned]
    rows = [[cells[0][0], *(value for _, value in cells)] for cells in zip(*given, strict=True)]
    if differing := [row for row in rows if len(set(row[1:])) > 1]:
        tables.append(Table("Where they differ", ["Assumption", *(each.name for each in planned)], differing))
    return tables


def scenario_chart(history: History, scenarios: tuple[Scenario, ...]) -> Chart:
    plans = {
        name: plan for name, plan in _scenario_plans(history, scenarios).items() if not isinstance(plan, str)
    }
    examples = ", with example costs" * any(each.inputs.examples for each in scenarios)
    chart = Chart.over(history, "Cost under each scenario", "Cost to come" + examples, y_axis={})
    times = chart_times(history, list(plans.values())) if plans else np.zeros(0)
    for index, ((name, plan), colour) in enumerate(zip(plans.items(), PALETTE, strict=False)):
        # Scenarios with the same costs share a curve, and dashes let each one show.
        dash = ("solid", "dash", "dot")[index % 3]
        chart.line(name, times, plan.cost_at(times), {"color": colour, "width": 2.5, "dash": dash})
        if plan.time <= times[-1]:
            chart.spot("", plan.time, plan.cost, colour)
    chart.label_ends()
    return chart


def models_chart(history: History, plans: Mapping[str, ReleasePlan]) -> Chart:
    dated = {key: plan.time for key, plan in plans.items() if math.isfinite(plan.time)}
    # One far-off date would squeeze the rest into a line. The table still gives it.
    usual = max(float(np.median(list(dated.values()) or [0])) - history.end, history.end)
    dated = {key: time for key, time in dated.items() if time <= history.end + 10 * usual}
    chart = Chart("The date under each model", history.timeline, "", 90 + 22 * len(dated))
    for row, (key, time) in enumerate(dated.items()):
        chart.points(words.title(key), time, -row, color=style(key)["color"], size=11)
        chart.traces[-1] |= {"hoverinfo": "x+name", "showlegend": False}
    names = [words.title(key) for key in dated]
    chart.y_axis = {"tickvals": [-row for row in range(len(dated))], "ticktext": names, "zeroline": False}
    chart.today(history.end)
    chart.unchecked(forecast_of(history).checked_until, max(dated.values(), default=0))
    return chart


def heat_maps(history: History, inputs: ReleaseInputs) -> list[Chart]:
    timeline = history.timeline
    per = "year" if timeline.per_year else timeline.unit
    costs = "as the costs change", "Cost of a fix in the field", f"Cost of testing per {timeline.unit}"
    lives = "as life and discount change", f"Product life, {timeline.units}", f"Discount, % per {per}"
    return [
        _heat_map(history, costs, planning.cost_table(history, inputs)),
        _heat_map(history, lives, planning.life_table(history, inputs)),
    ]


def _heat_map(history: History, titles: tuple[str, ...], table: planning.TimeTable) -> Chart:
    def label(span: float) -> str:
        if math.isinf(span):
            return "never"
        whole = max(round(span), 1) if span > 0 and history.timeline.unit.endswith("day") else max(span, 0)
        return words.number(whole, 3 if span >= 100 else 2)

    (title, down, across), (rows, columns, times) = titles, table
    more = times - history.end
    cells: Spec = {
        "type": "heatmap",
        "x": [words.number(value) for value in columns],
        "y": [words.number(value) for value in rows],
        "z": values(np.minimum(more, np.max(more[np.isfinite(more)], initial=0))),
        "text": [[label(span) for span in row] for row in more],
        "colorscale": [[0, "#f1f6fc"], [1, "#6aa7e3"]],
    }
    cells |= {"texttemplate": "%{text}", "textfont": {"color": "#10243a"}, "hoverinfo": "x+y+text"}
    chart = Chart(f"More {history.timeline.units} on cost alone, {title}", None, down, 340)
    chart.traces.append(cells | {"showscale": False, "xgap": 2, "ygap": 2})
    chart.x_axis, chart.y_axis = {"title": {"text": text(across)}, "type": "category"}, {"type": "category"}
    return chart


def target_cost_chart(history: History, inputs: ReleaseInputs) -> Chart:
    plans, timeline = planning.cost_of_reliability(history, inputs), history.timeline
    chart = Chart("What a higher reliability target costs", None, cost_title(inputs), 320, y_axis={})
    chart.x_title = f"Target: chance of no failure in {words.span(timeline, inputs.over)}, %"
    dates = [text(words.when(timeline, plan.time)) for plan in plans.values()]
    costs, line = [plan.cost for plan in plans.values()], {"color": BLUE, "width": 2.5}
    chart.add("Cost", list(plans), costs, mode="lines+markers", line=line, text=dates, showlegend=False)
    if (own := inputs.reliability_percent) and math.isfinite(plans[own].cost):
        chart.spot("Your target", own, plans[own].cost, BLUE)
    return chart
