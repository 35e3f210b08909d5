"""The recommendation under each model and each scenario, and the assumptions behind it."""

import math
from collections.abc import Mapping
from contextlib import suppress

import numpy as np

from srgm.app.analysis import planning
from srgm.app.analysis.choices import Scenario
from srgm.app.analysis.planning import Recommendation
from srgm.app.present import words
from srgm.app.present.charts import PALETTE, Chart, style
from srgm.app.present.release import wording
from srgm.app.present.release.advice import Advice
from srgm.app.present.release.figures import chart_times
from srgm.app.present.tables import Column, Table
from srgm.data.history import History
from srgm.messages import Refusal

_PLAN_COLUMNS = [
    *map(Column, ("Release", "More testing", "Decided by")),
    Column("Cost to come", "An average. It takes in the whole life, so it is mostly extrapolation."),
    Column("Field faults", "An average over the product's life, by that row's own model."),
    Column("Target's chance, by the forecast", "That the targets are really met on that row's date."),
]


def assumptions_table(advice: Advice, only_set: bool = False) -> Table:
    given = wording.assumptions(advice.history, advice.basis, advice.inputs)
    rows = [(name, value or "Not set") for name, value in given.items() if value or not only_set]
    return Table("Assumptions", ["Assumption", "Value"], rows)


def _plan_cells(advice: Advice, recommended: Recommendation) -> list[object]:
    """One row under `_PLAN_COLUMNS`. Example costs give no sum of money, and no date of their own."""
    history, inputs, plan = advice.history, advice.inputs, recommended.plan
    cause = words.sentence(wording.decider(recommended))
    if inputs.examples and not plan.target.is_set:
        return _no_date("A target out of reach" if recommended.out_of_reach else "Its costs are examples")
    if math.isinf(plan.time):
        return _no_date(cause)
    more = "No more"
    if plan.time > history.end:
        more = words.span(history.timeline, plan.time - history.end, "more")
        more += (
            f" at {wording.effort_rate(history, plan.effort_per_period)}"
            if plan.planner.effort_bounds
            else ""
        )
        more += " (extrapolation)" if plan.time > planning.checked_until(plan) else ""
    cost, chance = float(f"{round(plan.cost, 6):.3g}"), ""
    if inputs.examples:
        cost, cause = math.nan, f"{cause}; its costs are examples"
    if recommended.wanted.is_set:
        with suppress(Refusal):
            chance = words.percent(planning.forecast_chance(history, inputs, plan))
    field_faults = float(f"{round(plan.field_faults, 1):.3g}")
    return [wording.date_label(history.timeline, plan), more, cause, cost, field_faults, chance]


def _no_date(cause: str) -> list[object]:
    return ["No date", "", cause, math.nan, math.nan, ""]


def models_table(advice: Advice, found: Mapping[str, Recommendation]) -> Table:
    rows = [[words.title(key), *_plan_cells(advice, each)] for key, each in found.items()]
    return Table("The date under each model, best fit first", ["Model", *_PLAN_COLUMNS], rows)


def models_chart(advice: Advice, found: Mapping[str, Recommendation]) -> Chart:
    history = advice.history
    dated = {key: each.plan.time for key, each in found.items() if math.isfinite(each.plan.time)}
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
    chart.unchecked(planning.checked_until(advice.plan), max(dated.values(), default=0))
    return chart


def _scenario_advice(history: History, scenarios: tuple[Scenario, ...]) -> dict[str, Advice | str]:
    """Plan each scenario.

    A plan that cannot be made stands as its message.
    """
    found: dict[str, Advice | str] = {}
    for scenario in scenarios:
        advice = Advice(history, scenario.inputs, scenario.model)
        try:
            found[scenario.name] = advice if advice.recommended else ""
        except Refusal as refusal:
            found[scenario.name] = str(refusal)
    return found


def scenario_tables(history: History, scenarios: tuple[Scenario, ...]) -> list[Table]:
    """The outcomes, and then the assumptions in which the scenarios differ."""
    outcomes, given = [], {}
    for name, advice in _scenario_advice(history, scenarios).items():
        if isinstance(advice, str):
            outcomes.append([name, *_no_date(advice)])
        else:
            outcomes.append([name, *_plan_cells(advice, advice.recommended)])
            given[name] = assumptions_table(advice).rows
    tables = [Table("Scenarios", ["Scenario", *_PLAN_COLUMNS], outcomes)]
    rows = [[cells[0][0], *(value for _, value in cells)] for cells in zip(*given.values(), strict=True)]
    if differing := [row for row in rows if len(set(row[1:])) > 1]:
        tables.append(Table("Where they differ", ["Assumption", *given], differing))
    return tables


def scenario_chart(history: History, scenarios: tuple[Scenario, ...]) -> Chart | None:
    """The scenarios that have costs of their own. None if there is none."""
    plans = {
        name: advice.recommended.plan
        for name, advice in _scenario_advice(history, scenarios).items()
        if isinstance(advice, Advice) and not advice.inputs.examples
    }
    if not plans:
        return None
    chart = Chart.over(history, "Cost under each scenario", "Cost to come", y_axis={})
    times = chart_times(list(plans.values()))
    for index, (name, plan) in enumerate(plans.items()):
        # Scenarios with the same costs share a curve, and dashes let each one show.
        colour, dash = PALETTE[index % len(PALETTE)], ("solid", "dash", "dot")[index % 3]
        chart.line(name, times, plan.cost_at(times), {"color": colour, "width": 2.5, "dash": dash})
        if math.isfinite(plan.time):
            chart.spot("", plan.time, plan.cost, colour)
    chart.label_ends()
    return chart
