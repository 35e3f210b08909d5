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
    prices = setting(surface, "time_price", float), setting(surface, "effort_price", float)
    goal, faults = setting(surface, "goal", str, "further"), analysis.surface.goal_faults
    is_usual_goal = goal == "further" and faults == rounded(max(analysis.history.total / 50, 1))
    scenarios = analysis.release.scenarios
    if (is_usual_goal and prices in _usual_prices(analysis)) or any(NAME in it.name for it in scenarios):
        return analysis
    name, effort_price = NAME, prices[1]
    main, *others = analysis.history.efforts
    # A test plan keeps the clock on the first column. Another's price is converted at their ratio so far.
    for priced in (each for each in others if each.name == surface.get("effort")):
        name = f"{NAME} ({effort_price:g} per {priced.name})"[:MAX_LABEL]
        effort_price = float(f"{effort_price * priced.values[-1] / (main.values[-1] or 1):.3g}")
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
