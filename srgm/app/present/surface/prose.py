"""The surface, the effort columns one by one, and several at once, in words and tables."""

import math
from collections.abc import Iterable

import numpy as np

from srgm.app.analysis import fits
from srgm.app.analysis.choices import SurfaceChoices, rounded
from srgm.app.present import words
from srgm.app.present.compare import cut_columns
from srgm.app.present.forecast import assumption, expectation, extrapolation
from srgm.app.present.surface.plans import effort_scale
from srgm.app.present.tables import Column, Table
from srgm.app.present.words import Statement, Tile
from srgm.clock import effort_lately
from srgm.fitting.covariates import per_period
from srgm.fitting.regression import Regression
from srgm.fitting.result import Fit
from srgm.forecasting.forecast import forecast_of
from srgm.history import History
from srgm.messages import Refusal, say
from srgm.models.catalogue import CATALOGUE
from srgm.numerics.interval import Interval
from srgm.surfaces.activities import Allocation, Budget
from srgm.surfaces.estimate import SURFACE, SurfaceFit
from srgm.surfaces.surface import ALPHA

# The chance of crediting any column when none matters. The columns share it.
_FALSE_CREDIT = 0.05
# In AIC: fits this close are as good as each other.
_CLOSE = 2.0


def surface_statement(both: SurfaceFit) -> Statement:
    """The answer rests on no one model, so it is the same whichever is in the picture."""
    if both.surface is None:
        return Statement(say("surface_impossible"), warnings=(both.message,))
    history, alpha = both.history, both.surface.alpha
    name, interval = history.efforts[0].name, (both.evidence or fits.evidence_of(history)).interval()
    cautions = [
        _reconciled(both, note) if note.kind == "surface_without_growth" else note for note in both.notes
    ]
    if not interval.low - 0.005 <= alpha <= interval.high + 0.005:
        cautions.append(say("alpha_outside", alpha=alpha))
    warnings: list[str] = []
    if interval.high < 1:
        warnings += following_cautions(history, [name])
        if name not in credited_efforts(history):
            warnings.append(say("effort_by_chance", columns=len(history.efforts)))
    weight = Tile("Weight of time, α", alpha_range(interval), "90 % interval", say("alpha_explained"))
    headline = say(_answer(interval), name=name)
    return Statement(headline, _picture_explained(both), tuple(cautions), tuple(warnings), tiles=(weight,))


def _answer(interval: Interval) -> str:
    if interval.high < 0.5 or interval.low > 0.5:
        return "effort_leads" if interval.high < 0.5 else "time_leads"
    if interval.low > 0:
        return "both_matter" if interval.high < 1 else "time_matters"
    return "effort_matters" if interval.high < 1 else "neither_shown"


def _reconciled(both: SurfaceFit, note: str) -> str:
    """A power law that does not slow, beside what the trend test says."""
    if not fits.trend_of(both.history).growing:
        return note
    effort_matters = both.evidence and both.evidence.interval().high < 1
    return say("slowed_by_calendar" if effort_matters else "power_law_misses")


def _picture_explained(both: SurfaceFit) -> tuple[str, ...]:
    alpha = both.params["alpha"]
    named = "picture_regression" if both.regression else "picture_chosen"
    kind = "picture_automatic" if both.evidence else named
    told = [say(kind, model=words.title(both.model), alpha=words.number(alpha, 4)), say("picture_lines")]
    if alpha in (0, 1):
        told.append(say("picture_straight", axis="time" if alpha else "effort"))
    if both.surface and fits.surface_offers_total(both):
        left = both.surface.remaining(both.history.end, both.history.efforts[0].values[-1])
        told.append(say("fit_leaves", model=words.title(both.model), faults=words.faults(float(left))))
    return tuple(told)


def reliability_explained(both: SurfaceFit, chosen: SurfaceChoices) -> str:
    assert both.surface is not None
    history, timeline = both.history, both.history.timeline
    chance = words.percent(both.surface.reliability(chosen.eta, history.end, history.efforts[0].values[-1]))
    day, span, model = words.data_end(history), words.span(timeline, chosen.eta), words.title(both.model)
    told = say("surface_reliability", model=model, at=words.at(timeline), day=day, chance=chance, span=span)
    if both.surface.alpha == 0:
        return f"{told} {say('surface_stands_still')}"
    return told if both.has_total else f"{told} {say('surface_no_ceiling')}"


def surface_parameter_table(both: SurfaceFit) -> Table:
    plain, values = both.unconstrained, both.params
    hidden = () if fits.surface_offers_total(both) else ("a",)
    shown = [each for each in (ALPHA, *CATALOGUE[both.model].parameters) if each.name not in hidden]
    rows: list[list[object]] = [[each.name, values[each.name], each.meaning] for each in shown]
    columns = [Column("Parameter"), Column("Estimate"), Column("Meaning", "On the clock s^α·u^(1−α).")]
    if plain and not 0 <= plain["alpha"] <= 1:
        about = "With α free to leave 0 to 1. A diagnostic only: it can give a reliability above 1."
        columns.insert(2, Column("Plain regression", about))
        rows = [[name, value, plain[str(name)], meaning] for name, value, meaning in rows]
    return Table("Estimates", columns, rows)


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
    return {key: "This surface" if key == SURFACE else words.title(key) for key in keys}


def comparison_table(both: SurfaceFit) -> Table:
    mse, errors = fits.comparison_of(both)
    rows = [[name, mse[key], *(100 * errors[key])] for key, name in compared_titles(both).items()]
    error = Column("MSE", "Mean squared error on the running total, over every period.", 2)
    title = "Beside the one-variable models: MSE, and PRE in per cent"
    return Table(title, ["Model", error, *cut_columns(errors)], rows)


def quoted(names: Iterable[str]) -> str:
    return words.joined([f"'{name}'" for name in names])


def alpha_range(interval: Interval) -> str:
    """Rounded outward, except that only an interval which reaches 0 or 1 is shown to."""
    low, high = math.floor(100 * interval.low) / 100, math.ceil(100 * interval.high) / 100
    return f"{max(low, 0.01 * (interval.low > 0)):.2f} to {min(high, 1 - 0.01 * (interval.high < 1)):.2f}"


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
        return f"{'+' * (percent > 0)}{words.number(percent, 2)} %"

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
