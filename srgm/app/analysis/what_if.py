"""The recommended release under other inputs, other models and other weights of the clock."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple

from srgm.app.analysis import planning
from srgm.app.analysis.choices import ModelChoices, ReleaseInputs, SensitivityChoices, rounded
from srgm.app.analysis.fits import basis_of, ranking_of
from srgm.app.analysis.planning import Basis, Recommendation, recommend
from srgm.comparing.backtest import FORECAST
from srgm.data.history import History
from srgm.effort.on_clock import on_clock
from srgm.fitting.result import Fit
from srgm.forecasting.forecast import forecast_of
from srgm.messages import Refusal
from srgm.release.plan import ReleasePlan

_RELIABILITY_PERCENTS = (10.0, 20.0, 30.0, 40.0, 50.0, 60.0, 70.0, 80.0, 85.0, 90.0, 95.0, 98.0, 99.0)


class Grid(NamedTuple):
    """Two inputs by name, the values that each takes, and the plan in each cell."""

    down: str
    rows: tuple[float, ...]
    across: str
    columns: tuple[float, ...]
    plans: list[list[ReleasePlan]]


def changed(inputs: ReleaseInputs, **values: Any) -> ReleaseInputs:
    """With those values. The spread of another life keeps its proportion."""
    if "life" in values:
        values["life_spread"] = inputs.life_spread / inputs.life * values["life"]
    return replace(inputs, **values)


def halved_and_doubled(basis: Basis, inputs: ReleaseInputs) -> dict[str, list[Recommendation]]:
    """For each input that is in use: the recommendation with half of it, and with twice it.

    A target is made half and twice as strict. For reliability, that is in the failures expected.
    """
    names = ["life", "field_pace"]
    if not inputs.examples:
        names += ["fix_in_test", "fix_in_field", "test_per_time", "discount_percent"]
        names += ["effort_price"] if planning.effort_price(basis.history, inputs) else []
    trials = {
        name: [changed(inputs, **{name: getattr(inputs, name) * factor}) for factor in (0.5, 2)]
        for name in names
        if getattr(inputs, name)
    }
    if planning.target_of(inputs).is_set:
        trials["target"] = [_stricter(inputs, factor) for factor in (0.5, 2)]
    moved = {}
    for name, pair in trials.items():
        # An input at the edge of what is allowed cannot be moved both ways.
        with suppress(Refusal):
            moved[name] = [recommend(basis, each) for each in pair]
    return moved


def _stricter(inputs: ReleaseInputs, factor: float) -> ReleaseInputs:
    reliability = inputs.reliability_percent
    return replace(
        inputs,
        reliability_percent=reliability and 100 * (reliability / 100) ** (1 / factor),
        remaining=inputs.remaining and inputs.remaining / factor,
        mtbf=inputs.mtbf and inputs.mtbf * factor,
        further=inputs.further and inputs.further * factor,
    )


def by_each_model(basis: Basis, inputs: ReleaseInputs, credible_only: bool) -> dict[str, Recommendation]:
    """By the forecast, and by each ranked model. The chosen model stands as it was fitted."""
    history = basis.history
    ranking = ranking_of(history)
    bases: dict[str, Basis] = {FORECAST: forecast_of(history)}
    bases |= {each.model: each for each in (ranking.credible if credible_only else ranking.ranked)}
    if isinstance(basis, Fit):
        bases[basis.model] = basis
    found = {}
    for key, each in bases.items():
        # A discrete model has no date before a deadline within its first period.
        with suppress(Refusal):
            found[key] = recommend(each, inputs)
    return found


def efforts_at(
    history: History, model: ModelChoices | None, inputs: ReleaseInputs, alphas: tuple[float, float]
) -> Iterator[float]:
    """The cheapest effort per period, were the clock's weight each of these."""
    for alpha in alphas:
        if alpha == 1:
            yield planning.effort_bounds(history, inputs)[0]
            continue
        # A fixed parameter is in the unit of its own clock, and means nothing on another.
        with suppress(Refusal):
            basis = basis_of(on_clock(history, alpha), model and replace(model, fixed=()))
            plan = recommend(basis, inputs, choose_effort=True).plan
            if plan.time > plan.earliest:
                yield plan.effort_per_period


def sensitivity_plan(basis: Basis, inputs: ReleaseInputs, chosen: SensitivityChoices) -> ReleasePlan:
    """The plan as the Sensitivity view counts it."""
    if chosen.from_start and isinstance(basis, Fit):
        passed = planning.has_passed(basis.history, inputs.deadline)
        return planning.plan_from_start(basis, replace(inputs, deadline=None) if passed else inputs)
    return recommend(basis, replace(inputs, examples=())).plan


def grids(basis: Basis, inputs: ReleaseInputs, chosen: SensitivityChoices) -> list[Grid]:
    """The paper's two tables: over the two costs, and over life and discount."""
    inputs = inputs if chosen.with_targets else planning.without_limits(inputs)
    # With no discount to vary, take one that is felt over the product's life.
    felt = 5.0 if basis.history.timeline.per_year else rounded(10 / inputs.life)
    tried = {
        "test_per_time": chosen.test_costs or _around(inputs.test_per_time or 1, (0.1, 0.5, 1, 2, 5)),
        "fix_in_field": chosen.field_costs or _around(inputs.fix_in_field or 1, (0.1, 0.25, 0.5, 1, 2.5, 5)),
        "life": chosen.lives or _around(inputs.life, (0.25, 0.5, 1, 2, 3, 5)),
        "discount_percent": chosen.discounts or _around(inputs.discount_percent or felt, (0, 0.5, 1, 2, 5)),
    }

    def grid(down: str, across: str) -> Grid:
        plans = [
            [
                sensitivity_plan(basis, changed(inputs, **{down: row, across: column}), chosen)
                for column in tried[across]
            ]
            for row in tried[down]
        ]
        return Grid(down, tried[down], across, tried[across], plans)

    return [grid("test_per_time", "fix_in_field"), grid("life", "discount_percent")]


def _around(value: float, multiples: tuple[float, ...]) -> tuple[float, ...]:
    return tuple(value * multiple for multiple in multiples)


def cost_of_reliability(basis: Basis, inputs: ReleaseInputs) -> dict[float, ReleasePlan]:
    """The plan for each reliability target, in per cent, that is within reach. There is no deadline."""
    percents = sorted({*_RELIABILITY_PERCENTS, inputs.reliability_percent or 50.0})
    free = replace(inputs, deadline=None, examples=())
    found = {each: recommend(basis, replace(free, reliability_percent=each)) for each in percents}
    return {percent: each.plan for percent, each in found.items() if "reliability" not in each.out_of_reach}
