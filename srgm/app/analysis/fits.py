"""Trends, fits, backtests and surfaces, remembered so that changing one choice recomputes nothing else."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any, Literal

from srgm.app.analysis.choices import BEST, SIMPLEST, ModelChoices, SurfaceChoices
from srgm.caching import ENTRIES, remembered
from srgm.comparing.backtest import Backtest, backtest, u_plots
from srgm.comparing.ranking import Ranking
from srgm.comparing.trend import trend
from srgm.data.history import History
from srgm.effort.alpha import AlphaProfile
from srgm.effort.on_clock import evidence_on_alpha
from srgm.fitting.estimate import fit, usual_method, why_not
from srgm.fitting.intervals import intervals, remaining_interval
from srgm.fitting.result import Fit, Method
from srgm.forecasting.forecast import Forecast, forecast_of
from srgm.messages import Refusal
from srgm.models.catalogue import CATALOGUE
from srgm.surfaces import activities
from srgm.surfaces.estimate import compare_with_curves, fit_surface

trend_of = remembered(trend)
Progress = Callable[[float], object] | None

u_plots_of = remembered(u_plots)
intervals_of = remembered(intervals)
remaining_interval_of = remembered(remaining_interval)
surface_of = remembered(fit_surface)
comparison_of = remembered(compare_with_curves)
followers_of = remembered(activities.may_follow_faults)
effect_intervals_of = remembered(activities.effect_intervals)
_best_hazard_of = remembered(activities.best_hazard)


@partial(remembered, entries=4 * ENTRIES)
def fit_of(
    history: History,
    model: str,
    method: Method | None = None,
    fixed: tuple[tuple[str, float], ...] = (),
    lines: int | None = None,
    change_at: float | Literal["estimate"] | None = None,
) -> Fit:
    method = method or usual_method(model)
    return fit(history, model, method=method, fixed=dict(fixed), lines=lines, change_at=change_at)


def methods_for(history: History, model: str) -> list[Method]:
    methods: list[Method] = ["mle", "least_squares", "regression"]
    return [method for method in methods if not why_not(history, model, method)]


def model_of(history: History, key: str) -> str:
    """Resolve a choice of model, such as "best", to a key.

    Where no model can be fitted, the simplest is the one to say why.
    """
    if key not in (BEST, SIMPLEST):
        return key
    ranking = ranking_of(history)
    chosen = ranking.best if key == BEST else ranking.simplest
    return chosen.model if chosen else "exponential"


def chosen_fit(history: History, chosen: ModelChoices) -> Fit:
    """Fit the chosen model with its settings.

    A method, a count of lines or a change that was chosen for another model is passed over.
    """
    model = CATALOGUE[model_of(history, chosen.model)]
    method = chosen.method if chosen.method in methods_for(history, model.key) else None
    change_at: float | Literal["estimate"] | None = None
    if model.continuous and chosen.change == "estimate":
        change_at = "estimate"
    elif model.continuous and chosen.change == "given" and chosen.change_after is not None:
        change_at = history.timeline.time_at(chosen.change_after)
    return fit_of(
        history, model.key, method, chosen.fixed, chosen.lines if model.discrete else None, change_at
    )


def basis_of(history: History, basis: ModelChoices | None) -> Fit | Forecast:
    """What predicts: the forecast, or else the fit of that model, which is refused if it has no curve."""
    if basis is None:
        return forecast_of(history)
    fitted = chosen_fit(history, basis)
    if fitted.curve is None:
        raise Refusal(fitted.message)
    return fitted


def ranking_of(history: History, progress: Progress = None) -> Ranking:
    slots = _slots(history)
    return slots.get(Ranking) or slots.setdefault(Ranking, Ranking.of(history, progress))


def backtest_of(history: History, progress: Progress = None) -> Backtest:
    slots = _slots(history)
    return slots.get(Backtest) or slots.setdefault(Backtest, backtest(history, progress=progress))


def finished_backtest(history: History) -> Backtest | None:
    return _slots(history).get(Backtest)


@remembered
def _slots(history: History) -> dict[type, Any]:
    """Give the room for a history's slow results.

    Filled by the caller, so that its progress report is no part of the cache's key.
    """
    return {}


def efforts_of(history: History) -> dict[str, AlphaProfile]:
    """The evidence for each effort column, the strongest first."""
    found = {column.name: evidence_on_alpha(history.with_effort(column.name)) for column in history.efforts}
    return dict(sorted(found.items(), key=lambda item: item[1].p_value))


@remembered
def subsets_of(history: History, hazard: str | None) -> activities.Subsets:
    return activities.ranked_subsets(_by_periods(history), hazard)


def _by_periods(history: History) -> History:
    """Activities drive a discrete model, which counts whole periods of the calendar."""
    return activities.in_whole_periods(replace(history, alpha=None))


def chosen_covariates(history: History, chosen: SurfaceChoices) -> Fit:
    subsets = subsets_of(history, chosen.hazard)
    names = tuple(column.name for column in history.efforts if column.name in chosen.covariates)
    if not names:
        return subsets.best_without(list(followers_of(history)))
    return _best_hazard_of(_by_periods(history), names, chosen.hazard, subsets.dispersion)
