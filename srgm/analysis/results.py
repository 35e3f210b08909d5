"""Results that follow from a history, remembered so that changing one choice recomputes nothing else.

The caches are shared between visitors, but keyed by the data themselves: nobody can reach an entry without
already holding its history. Each keeps a fixed number of entries.
"""

from collections.abc import Callable
from functools import lru_cache

from srgm.analysis.record import FitChoices, SurfaceChoices
from srgm.comparing.backtest import Backtest, backtest
from srgm.comparing.ranking import Ranking
from srgm.comparing.trend import trend
from srgm.fitting.estimate import fit, usual_method, why_not
from srgm.fitting.intervals import intervals, remaining_interval
from srgm.fitting.result import Fit, Method
from srgm.forecasting.forecast import forecast
from srgm.history import History
from srgm.models.catalogue import CATALOGUE
from srgm.surfaces.estimate import SurfaceFit, SurfaceMethod, fit_surface, on_clock
from srgm.surfaces.planning import Outlook
from srgm.surfaces.rivals import against_rivals, by_effort

ENTRIES = 32
_PLANNING_MODELS = ("exponential", "delayed_s", "inflection_s", "weibull", "gamma", "truncated_normal")

trend_of = lru_cache(ENTRIES)(trend)
forecast_of = lru_cache(ENTRIES)(forecast)
ranking_of = lru_cache(ENTRIES)(Ranking.of)
intervals_of = lru_cache(ENTRIES)(intervals)
remaining_interval_of = lru_cache(ENTRIES)(remaining_interval)
alpha_interval_of = lru_cache(ENTRIES)(SurfaceFit.alpha_interval)
outlook_of = lru_cache(ENTRIES)(Outlook)
rivals_of = lru_cache(ENTRIES)(against_rivals)
efforts_of = lru_cache(ENTRIES)(by_effort)


@lru_cache(4 * ENTRIES)
def fit_of(
    history: History,
    model: str,
    method: Method | None = None,
    fixed: tuple[tuple[str, float], ...] = (),
    lines: int | None = None,
) -> Fit:
    return fit(history, model, method=method or usual_method(model), fixed=dict(fixed), lines=lines)


def methods_for(history: History, model: str) -> list[Method]:
    methods: list[Method] = ["mle", "least_squares", "regression"]
    return [method for method in methods if not why_not(history, model, method)]


def chosen_fit(history: History, chosen: FitChoices) -> Fit:
    """A method or a count of lines that was chosen for another model is passed over."""
    method = chosen.method if chosen.method in methods_for(history, chosen.model) else None
    return fit_of(
        history,
        chosen.model,
        method,
        chosen.fixed,
        chosen.lines if CATALOGUE[chosen.model].discrete else None,
    )


def backtest_of(history: History, progress: Callable[[float], object] | None = None) -> Backtest:
    slot = _backtest_slot(history)
    if not slot:
        slot.append(backtest(history, progress=progress))
    return slot[0]


def finished_backtest(history: History) -> Backtest | None:
    return next(iter(_backtest_slot(history)), None)


@lru_cache(ENTRIES)
def _backtest_slot(history: History) -> list[Backtest]:
    """Filled by the caller, so that its progress report is no part of the cache's key."""
    return []


@lru_cache(4 * ENTRIES)
def _surface_of(history: History, model: str, method: SurfaceMethod) -> SurfaceFit:
    return fit_surface(history, model, method=method)


def chosen_surface(history: History, chosen: SurfaceChoices) -> SurfaceFit:
    method = chosen.method if chosen.model == "power_law" else "mle"
    return _surface_of(history.with_effort(chosen.effort) if chosen.effort else history, chosen.model, method)


def offers_total(both: SurfaceFit) -> bool:
    """Only where discovery has been shown to slow, in calendar time or on the surface's own clock."""
    if not both.has_total:
        return False
    ticking = on_clock(both.history, both.params["alpha"])
    return trend_of(both.history).growing or (ticking is not None and trend_of(ticking).growing)


def planning_surface(shown: SurfaceFit, chosen: SurfaceChoices) -> SurfaceFit | None:
    """The surface shown, if its model has a total; else the user's pick; else the best by AIC."""
    if CATALOGUE[shown.model].finite:
        keys: tuple[str, ...] = (shown.model,)
    else:
        keys = (chosen.planning_model,) if chosen.planning_model else _PLANNING_MODELS
    fits = [_surface_of(shown.history, key, "mle") for key in keys]
    usable = [each for each in fits if offers_total(each)]
    return min(usable, key=lambda each: len(each.params) - each.loglik, default=None)
