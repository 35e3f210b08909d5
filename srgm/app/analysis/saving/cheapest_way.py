"""Before format 4, Surface found the cheapest way to a goal. Its prices and goal become a scenario."""

from dataclasses import replace

from srgm.app.analysis.choices import Scenario, example_inputs, plain_test_cost, rounded
from srgm.app.analysis.record import MAX_LABEL, Analysis
from srgm.app.analysis.saving.typed import Document, setting

NAME = "Cheapest way, from Surface"


def with_cheapest_way(analysis: Analysis, surface: Document) -> Analysis:
    """Add the scenario, if that document of the Surface page has prices or a goal that the user chose.

    Fixes had no price there, so they cost nothing in it.
    """
    if "time_price" not in surface or not analysis.history.efforts:
        return analysis
    ratio, more = _main_per_unit(analysis, surface.get("effort")), analysis.surface.more_effort
    analysis = analysis.set("surface.more_effort", more and more * ratio)
    prices = setting(surface, "time_price", float), setting(surface, "effort_price", float)
    goal, faults = setting(surface, "goal", str, "further"), analysis.surface.goal_faults
    is_usual_goal = goal == "further" and faults == rounded(max(analysis.history.total / 50, 1))
    scenarios = analysis.release.scenarios
    if (is_usual_goal and prices in _usual_prices(analysis)) or any(NAME in it.name for it in scenarios):
        return analysis
    name, effort_price = NAME, float(f"{prices[1] / ratio:.6g}")
    if ratio != 1:
        name = f"{NAME} ({prices[1]:g} per {surface['effort']})"[:MAX_LABEL]
    inputs = replace(
        analysis.release.inputs,
        fix_in_test=0.0,
        fix_in_field=0.0,
        test_per_time=prices[0],
        effort_price=effort_price,
        discount_percent=0.0,
        reliability_percent=None,
        mtbf=None,
        chance_percent=None,
        deadline=None,
        remaining=faults if goal == "remaining" else None,
        further=None if goal == "remaining" else faults,
        examples=(),
    )
    return analysis.set("release.scenarios", (*scenarios, Scenario(name, inputs)))


def _main_per_unit(analysis: Analysis, column: object) -> float:
    """The main effort that went with one unit of Surface's own column. With a test plan they may differ."""
    main, *others = analysis.history.efforts
    own = next((each for each in others if each.name == column and each.values[-1]), main)
    return float(main.values[-1] / own.values[-1]) if main.values[-1] else 1.0


def _usual_prices(analysis: Analysis) -> list[tuple[float, float]]:
    """The prices that the page began with: halves of a cost of test time, whichever it was at the time."""
    history = replace(analysis.history, alpha=None, plan=None)
    spent = float(history.efforts[0].values[-1]) or 1
    costs = (
        example_inputs(history).test_per_time,
        plain_test_cost(history),
        analysis.release.inputs.test_per_time,
    )
    return [(rounded(cost / 2), rounded(cost * history.end / 2 / spent)) for cost in costs]
