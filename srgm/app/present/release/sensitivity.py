"""The paper's tables and figure, around the user's own values; and what a higher target costs."""

import math

import numpy as np

from srgm.app.analysis import planning, what_if
from srgm.app.analysis.choices import SensitivityChoices
from srgm.app.analysis.what_if import Grid
from srgm.app.present import words
from srgm.app.present.charts import BLUE, ORANGE, Chart, Spec, text, values
from srgm.app.present.release import figures, wording
from srgm.app.present.release.advice import Advice
from srgm.app.present.tables import Table
from srgm.release.plan import ReleasePlan
from srgm.release.targets import PARTS

_SUBJECTS = {"test_per_time": "as the costs change", "life": "as life and discount change"}
_OWN_LINE = {"color": ORANGE, "width": 3}


def heat_maps(advice: Advice, chosen: SensitivityChoices) -> list[tuple[Chart, Table]]:
    """Each of the two tables, as a picture and as the rows to download."""
    grids = what_if.grids(advice.basis, advice.inputs, chosen)
    return [(_heat_map(advice, grid, chosen), _rows(advice, grid, chosen)) for grid in grids]


def _title(advice: Advice, grid: Grid, chosen: SensitivityChoices) -> str:
    units = advice.history.timeline.units
    counted = f"More {units}" if grid.plans[0][0].earliest else f"Total {units}"
    return f"{counted} {'with targets' if chosen.with_targets else 'on cost alone'}, {_SUBJECTS[grid.down]}"


def _is_far(plan: ReleasePlan) -> bool:
    return planning.checked_until(plan) < plan.time < math.inf


def _is_own(advice: Advice, name: str, value: float) -> bool:
    return math.isclose(getattr(advice.inputs, name), value)


def _cell(advice: Advice, plan: ReleasePlan, chosen: SensitivityChoices) -> str:
    """From the start of the test, it has the paper's two decimals."""
    span = plan.time - plan.earliest
    if math.isinf(span):
        return "never"
    figure = words.number(span, 3 if span >= 10 else 2)
    if plan.earliest == 0 and 1 <= span < 1000:
        figure = words.decimals(span, 2)
    misses = chosen.with_targets and _misses(advice, plan)
    return figure + ("*" if _is_far(plan) else "") + ("†" if misses else "")


def _misses(advice: Advice, plan: ReleasePlan) -> bool:
    """By the deadline, or because a part of the target is out of reach and was left out."""
    wanted = planning.target_of(advice.inputs)
    return not plan.target_met or any(getattr(wanted, name) != getattr(plan.target, name) for name in PARTS)


def _heat_map(advice: Advice, grid: Grid, chosen: SensitivityChoices) -> Chart:
    spans = np.array([[plan.time - plan.earliest for plan in row] for row in grid.plans])
    cells: Spec = {
        "type": "heatmap",
        "z": values(np.minimum(spans, np.max(spans[np.isfinite(spans)], initial=0))),
        "text": [[_cell(advice, plan, chosen) for plan in row] for row in grid.plans],
        "colorscale": [[0, "#f1f6fc"], [1, "#6aa7e3"]],
    }
    cells |= {"texttemplate": "%{text}", "textfont": {"color": "#10243a"}, "hoverinfo": "text"}
    names = wording.input_names(advice.history)
    chart = Chart(_title(advice, grid, chosen), None, names[grid.down], max(320, 80 + 26 * len(grid.rows)))
    chart.traces.append(cells | {"showscale": False, "xgap": 2, "ygap": 2})
    chart.x_title = names[grid.across]
    chart.x_axis, chart.y_axis = _ticks(grid.columns), _ticks(grid.rows) | {"autorange": "reversed"}
    chart.layout["shapes"] = [
        {"type": "rect", "x0": x - 0.5, "x1": x + 0.5, "y0": y - 0.5, "y1": y + 0.5, "line": _OWN_LINE}
        for y, row in enumerate(grid.rows)
        for x, column in enumerate(grid.columns)
        if _is_own(advice, grid.down, row) and _is_own(advice, grid.across, column)
    ]
    return chart


def _ticks(tried: tuple[float, ...]) -> Spec:
    labels = [words.number(value) for value in tried]
    return {"tickvals": list(range(len(tried))), "ticktext": labels, "zeroline": False, "showgrid": False}


def _rows(advice: Advice, grid: Grid, chosen: SensitivityChoices) -> Table:
    timeline, names, rows = advice.history.timeline, wording.input_names(advice.history), []
    for row, plans in zip(grid.rows, grid.plans, strict=True):
        for column, plan in zip(grid.columns, plans, strict=True):
            remarks = {
                "your values": _is_own(advice, grid.down, row) and _is_own(advice, grid.across, column),
                "extrapolation": _is_far(plan),
                "a target is missed": chosen.with_targets and _misses(advice, plan),
            }
            note = words.sentence(", ".join(remark for remark, holds in remarks.items() if holds))
            span = plan.time - plan.earliest if math.isfinite(plan.time) else math.nan
            rows.append([row, column, wording.date_label(timeline, plan), span, note])
    columns = [
        names[grid.down],
        names[grid.across],
        "Release",
        f"{words.sentence(timeline.units)} of testing",
        "Note",
    ]
    return Table(_title(advice, grid, chosen), columns, rows)


def cost_and_reliability(advice: Advice, chosen: SensitivityChoices) -> Chart:
    plan = what_if.sensitivity_plan(advice.basis, advice.inputs, chosen)
    title = figures.cost_title(advice.inputs)
    return figures.cost_and_reliability_chart(plan, title if plan.earliest else title.replace(" to come", ""))


def target_cost_chart(advice: Advice) -> Chart:
    inputs, timeline = advice.inputs, advice.history.timeline
    plans = what_if.cost_of_reliability(advice.basis, inputs)
    chart = Chart("What a higher reliability target costs", None, figures.cost_title(inputs), 480, y_axis={})
    chart.x_title = f"Target: chance of no failure in {words.span(timeline, inputs.over)}, %"
    dates = [text(wording.date_label(timeline, plan)) for plan in plans.values()]
    costs, line = [plan.cost for plan in plans.values()], {"color": BLUE, "width": 2.5}
    chart.add("Cost", list(plans), costs, mode="lines+markers", line=line, text=dates, showlegend=False)
    if (own := inputs.reliability_percent) and own in plans:
        chart.spot("Your target", own, plans[own].cost, BLUE)
    if 99 not in plans:
        chart.x_axis = {"range": [0, 100]}
        chart.note("Higher targets are out of reach", xref="paper", x=1, yref="paper", y=0, xanchor="right")
    return chart
