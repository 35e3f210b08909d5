"""The surface, the effort columns one by one, and several at once, in words and tables."""

import math
from collections.abc import Iterable

import numpy as np

from srgm.app.analysis import fits
from srgm.app.analysis.choices import SurfaceChoices, rounded
from srgm.app.analysis.surface import Drawn, effort_scale
from srgm.app.present import words
from srgm.app.present.clock import alpha_range
from srgm.app.present.compare import cut_columns
from srgm.app.present.fit import parameter_table
from srgm.app.present.forecast import assumption, expectation, extrapolation
from srgm.app.present.shape import has_wrong_shape
from srgm.app.present.tables import Column, Table
from srgm.app.present.words import Statement, Tile
from srgm.data.clock import effort_lately
from srgm.data.history import History
from srgm.effort.on_clock import evidence_on_alpha
from srgm.fitting.covariates import per_period
from srgm.fitting.regression import Regression
from srgm.fitting.result import Fit
from srgm.forecasting.forecast import forecast_of
from srgm.messages import Refusal, say
from srgm.numerics.interval import Interval
from srgm.surfaces.activities import Allocation, Budget
from srgm.surfaces.estimate import SURFACE, SurfaceFit
from srgm.surfaces.surface import ALPHA

# The chance of crediting any column when none matters. The columns share it.
_FALSE_CREDIT = 0.05
# In AIC: fits this close are as good as each other.
_CLOSE = 2.0


def surface_statement(history: History) -> Statement:
    """Whether time or effort finds the faults. The answer rests on no choice of model or clock."""
    name, interval = history.efforts[0].name, evidence_on_alpha(history).interval()
    warnings: list[str] = []
    if interval.high < 1:
        warnings += following_cautions(history, [name])
        if name not in credited_efforts(history):
            warnings.append(say("effort_by_chance", columns=len(history.efforts)))
    weight = Tile("Weight of time, α", alpha_range(interval), "90 % interval", say("alpha_explained"))
    return Statement(say(_answer(interval), name=name), warnings=tuple(warnings), tiles=(weight,))


def picture_statement(drawn: Drawn, by_forecast: bool) -> Statement:
    """Whose heights the picture shows, and any reason to doubt them."""
    history, alpha, model = drawn.history, drawn.surface.alpha, words.title(drawn.fit.model)
    details = [say("picture_lines")]
    if by_forecast:
        details.append(say("picture_forecast_ahead"))
    if alpha in (0, 1):
        details.append(say("picture_straight", axis="time" if alpha else "effort"))
    cautions = list(drawn.fit.warnings)
    interval = evidence_on_alpha(history).interval()
    if not interval.low - 0.005 <= alpha <= interval.high + 0.005:
        cautions.append(say("alpha_outside", alpha=alpha))
    if has_wrong_shape(drawn.fit):
        cautions.append(say("picture_wrong_shape", model=model))
    headline = say("picture_model", model=model, alpha=words.number(alpha, 4))
    return Statement(headline, tuple(details), tuple(cautions))


def _answer(interval: Interval) -> str:
    if interval.high < 0.5 or interval.low > 0.5:
        return "effort_leads" if interval.high < 0.5 else "time_leads"
    if interval.low > 0:
        return "both_matter" if interval.high < 1 else "time_matters"
    return "effort_matters" if interval.high < 1 else "neither_shown"


def reliability_explained(drawn: Drawn, chosen: SurfaceChoices) -> str:
    history, timeline = drawn.history, drawn.history.timeline
    chance = words.percent(drawn.surface.reliability(chosen.eta, history.end, history.efforts[0].values[-1]))
    day, span, model = words.data_end(history), words.span(timeline, chosen.eta), words.title(drawn.fit.model)
    text = say("surface_reliability", model=model, at=words.at(timeline), day=day, chance=chance, span=span)
    if drawn.surface.alpha == 0:
        return f"{text} {say('surface_stands_still')}"
    return text if drawn.fit.total else f"{text} {say('surface_no_ceiling')}"


def surface_parameter_table(drawn: Drawn) -> Table:
    assert drawn.fit.curve is not None
    table = parameter_table(drawn.fit, drawn.fit.curve)
    interval = alpha_range(evidence_on_alpha(drawn.history).interval())
    return Table(
        "Estimates", table.columns, [["α", drawn.surface.alpha, interval, ALPHA.meaning], *table.rows]
    )


def regression_estimates(both: SurfaceFit) -> Table:
    about = "With α free to leave 0 to 1. A diagnostic only: it can give a reliability above 1."
    rows = [(name, both.params[name], value) for name, value in both.unconstrained.items()]
    columns = "Parameter", "With α from 0 to 1", Column("Plain regression", about)
    return Table("The regression of ln faults on ln time and ln effort", columns, rows)


def anova_table(fit: Regression) -> Table:
    p, blank = float(f"{fit.p_value:.2g}"), math.nan
    rows = [
        ("Regression", fit.explained, fit.predictors, fit.explained / fit.predictors, fit.f, p),
        ("Residual", fit.residual, fit.residual_freedom, fit.residual_variance, blank, blank),
        ("Total", fit.explained + fit.residual, fit.rows - 1, blank, blank, blank),
    ]
    labels = "Source", "Sum of squares", "Degrees of freedom", "Mean square", "F", "p"
    return Table("Analysis of variance of the plain regression", labels, rows)


def regression_table(both: SurfaceFit, fit: Regression) -> Table:
    about = "A high R² proves little here: running totals always rise together."
    columns = [Column(label, about) for label in ("R", "Adjusted R", "R²", "Adjusted R²", "MSE")]
    row = fit.r, fit.adjusted_r, fit.r_squared, fit.adjusted_r_squared, both.mse
    return Table("How closely the regression fits", columns, [row])


def compared_titles(both: SurfaceFit) -> dict[str, str]:
    keys = fits.comparison_of(both)[0].index
    return {key: "The surface, with α refitted" if key == SURFACE else words.title(key) for key in keys}


def comparison_table(both: SurfaceFit) -> Table:
    mse, errors = fits.comparison_of(both)
    rows = [[name, mse[key], *(100 * errors[key])] for key, name in compared_titles(both).items()]
    error = Column("MSE", "Mean squared error on the running total, over every period.", 2)
    title = "Beside the one-variable models: MSE, and PRE in per cent"
    return Table(title, ["Model", error, *cut_columns(errors)], rows)


def quoted(names: Iterable[str]) -> str:
    return words.joined([f"'{name}'" for name in names])


def following_cautions(history: History, names: list[str]) -> tuple[str, ...]:
    return tuple(reason for name, reason in fits.followers_of(history).items() if name in names)


def credited_efforts(history: History) -> list[str]:
    found = fits.efforts_of(history)
    return [name for name, evidence in found.items() if evidence.p_value < _FALSE_CREDIT / len(found)]


def efforts_statement(history: History) -> Statement:
    credited = credited_efforts(history)
    kind = "efforts_credited" if credited else "efforts_none"
    headline = say(kind, names=quoted(credited), n=len(credited))
    allows = say("efforts_allow", n=len(history.efforts))
    return Statement(headline, (allows,), warnings=following_cautions(history, credited))


def efforts_table(history: History) -> Table:
    credited, rows = credited_efforts(history), []
    for name, each in fits.efforts_of(history).items():
        adds = "Yes" if name in credited else "Perhaps" if each.p_value < _FALSE_CREDIT else "Not shown"
        rows.append((name, adds, float(f"{each.p_value:.2g}"), alpha_range(each.interval())))
    p = Column("p", "The chance of seeming to matter this much, if only calendar time did.")
    columns = "Effort", "Adds to calendar time", p, Column("90 % interval of α", ALPHA.meaning)
    return Table("Effort columns, the most telling first", columns, rows)


def _any_shown(history: History, fit: Fit) -> bool:
    """Whether one of its covariates matters whatever the curve. Like α, an effect can soak up a misfit."""
    return any(fits.efforts_of(history)[name].p_value < _FALSE_CREDIT for name in fit.covariates)


def subsets_statement(history: History, chosen: SurfaceChoices) -> Statement:
    subsets, fit = fits.subsets_of(history, chosen.hazard), fits.chosen_covariates(history, chosen)
    best, details = subsets.fits[0], []
    none = subsets.best_without([column.name for column in history.efforts])
    is_clear = subsets.behind(none) > _CLOSE and _any_shown(history, best)
    if close := sum(subsets.behind(each) < _CLOSE for each in subsets.fits[1:]):
        details.append(say("subsets_close", n=close))
    details.append(
        say("subset_shown", model=words.title(fit.model), names=quoted(fit.covariates) or "no activity")
    )
    if fit.covariates != best.covariates and not chosen.covariates:
        details.append(say("subset_without_followers"))
    if len(fit.history.times) < len(history.times):
        details.append(say("subset_whole_periods"))
    warnings = following_cautions(history, [*best.covariates, *fit.covariates])
    if fit.covariates and not _any_shown(history, fit):
        warnings += (say("effects_from_misfit"),)
    headline = say("subset_best" if is_clear else "subset_none", names=quoted(best.covariates))
    cautions = (say("effects_not_causes"),) if fit.covariates else ()
    return Statement(headline, tuple(details), cautions, warnings)


def subsets_table(history: History, chosen: SurfaceChoices) -> Table:
    subsets = fits.subsets_of(history, chosen.hazard)
    about = f"In AIC, allowing for a dispersion of {words.number(subsets.dispersion, 2)}. Under 2 is nothing."
    scores = Column("Behind the best", about, 1), Column("ln L", decimals=2), Column("AIC", decimals=1)
    rows = []
    for fit in subsets.fits:
        names = ", ".join(fit.covariates) or "(none)"
        rows.append((names, words.title(fit.model), subsets.behind(fit), fit.loglik, fit.aic))
    title = "Every set of activities" if subsets.complete else "The most promising sets of activities"
    return Table(title, [Column("Activities", wide=True), "Hazard", *scores], rows)


def _scales(fit: Fit) -> dict[str, float]:
    return {name: effort_scale(fit.history.with_effort(name)) for name in fit.covariates}


def effects_table(fit: Fit) -> Table:
    def change(log_factor: float) -> str:
        percent = 100 * math.expm1(log_factor) if log_factor < 50 else math.inf
        sign = "+" if percent > 0 else ""
        return f"{sign}{words.number(percent, 2)} %"

    rows, spent = [], per_period(fit.history, fit.covariates)
    for (name, scale), amounts in zip(_scales(fit).items(), spent, strict=True):
        beta, ends, step = fit.effects[name], fits.effect_intervals_of(fit)[name], rounded(amounts.std())
        effect = f"{change(beta * step)} ({change(ends.low * step)} to {change(ends.high * step)})"
        interval = f"{words.number(ends.low / scale)} to {words.number(ends.high / scale)}"
        rows.append((name, step * scale, effect, beta / scale, interval))
    columns = [
        Column("Activity"),
        Column("With this much more", "In one period. It is about the usual difference between periods."),
        Column("Discovery changes by", "Each remaining fault's hazard, with its 90 % interval.", wide=True),
        Column("β", "One more unit multiplies the hazard by e^β."),
        Column("90 % interval of β"),
    ]
    return Table("The effect of each activity", columns, rows)


def _divisions(fit: Fit, chosen: SurfaceChoices) -> tuple[Budget, float, Allocation, Allocation | None]:
    """The ways to spend, the money, its best use, and the least that reaches the goal."""
    if min(chosen.budget or 0, chosen.goal_faults) < 0:
        raise Refusal(say("negative_goal"))
    periods = max(round(chosen.more_time / fit.history.usual_period), 1)
    if periods > 1e5:
        raise Refusal(say("budget_too_far"))
    prices = {
        name: dict(chosen.activity_prices).get(name, 1.0) * scale for name, scale in _scales(fit).items()
    }
    budget = Budget.of(fit, periods, prices)
    lately = periods * sum(
        price * effort_lately(fit.history.with_effort(name)) for name, price in prices.items()
    )
    money = lately if chosen.budget is None else chosen.budget
    return budget, money, budget.divided(money), budget.least_for(chosen.goal_faults)


def budget_statement(history: History, fit: Fit, chosen: SurfaceChoices) -> Statement:
    budget, money, best, least = _divisions(fit, chosen)
    time, goal = budget.periods * fit.history.usual_period, words.number(chosen.goal_faults, 6)
    until, details = history.end + time, []
    if not math.isclose(money, best.cost):
        details.append(
            say("budget_too_small" if money < best.cost else "budget_left_over", money=words.number(money))
        )
    details += [
        say("budget_finds", model=words.title(fit.model), faults=words.faults(best.further, "more")),
        say("budget_least" if least else "budget_never", goal=goal, cost=least and words.number(least.cost)),
        say(
            "budget_beside_forecast", expectation=expectation(history, until), assumption=assumption(history)
        ),
    ]
    doubtful = {
        "budget_rough": [
            name for name, each in fits.effect_intervals_of(fit).items() if each.low <= 0 <= each.high
        ],
        "budget_for_coverage": [name for name, scale in _scales(fit).items() if scale != 1],
    }
    amounts = [f"{words.number(best.amounts[name] * scale)} '{name}'" for name, scale in _scales(fit).items()]
    span = words.span(history.timeline, time, "more")
    return Statement(
        say("budget_split", cost=words.number(best.cost), span=span, amounts=words.joined(amounts)),
        tuple(details),
        extrapolation(forecast_of(history), until),
        tuple(say(kind, names=quoted(names)) for kind, names in doubtful.items() if names),
    )


def budget_table(fit: Fit, chosen: SurfaceChoices) -> Table:
    _, _, best, least = _divisions(fit, chosen)
    rows, spent = [], per_period(fit.history, fit.covariates)
    for (name, scale), seen in zip(_scales(fit).items(), spent, strict=True):
        observed = f"{words.number(scale * np.min(seen))} to {words.number(scale * np.max(seen))}"
        lately = effort_lately(fit.history.with_effort(name))
        fewest = least.amounts[name] if least else math.nan
        rows.append((name, observed, scale * lately, scale * best.amounts[name], scale * fewest))
    labels = "Activity", "Observed", "Lately", "Best use of the budget", "Least for the goal"
    return Table("Amounts in each period", labels, rows)
