"""All the models that apply to a history, ranked where a ranking means something."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from srgm.comparing import backtest as backtesting
from srgm.data.history import History
from srgm.fitting.estimate import applicable, fit, usual_method
from srgm.fitting.result import Fit
from srgm.models.catalogue import CATALOGUE

# Differences in AIC, where the counts scatter no more than by chance (Burnham and Anderson's rules of thumb).
_AS_GOOD = 2.0
_STILL_CREDIBLE = 10.0
_FIGURES = (
    "total",
    "remaining",
    "loglik",
    "aic",
    "bic",
    "sse",
    "mse",
    "dispersion",
    "p_value",
    "shape_p_value",
)


@dataclass(frozen=True, eq=False)
class Ranking:
    fits: dict[str, Fit]

    @classmethod
    def of(cls, history: History, progress: Callable[[float], object] | None = None) -> "Ranking":
        """Fit every model that applies. `progress` is told the share done."""
        keys, fits = applicable(history), {}
        for key in keys:
            fits[key] = fit(history, key, method=usual_method(key))
            if progress:
                progress(len(fits) / len(keys))
        return cls(fits)

    def same_as(self, key: str) -> str | None:
        """The simpler or continuous model that draws the same curve on these data."""
        return self._duplicates.get(key)

    @cached_property
    def _comparable(self) -> list[Fit]:
        """The fits whose likelihoods can be compared.

        Least AIC first. Left out are least squares, and fits that used the coverage or moved ties.
        """
        fits = [each for each in self.fits.values() if each.curve and each.method == "mle"]
        fits = [each for each in fits if not (CATALOGUE[each.model].from_coverage or each.spreads_ties)]
        return sorted(fits, key=lambda each: (round(each.aic, 2), CATALOGUE[each.model].discrete))

    @cached_property
    def _duplicates(self) -> dict[str, str]:
        found: dict[str, str] = {}
        for place, each in enumerate(self._comparable):
            # Without a total, several models can run out to the same limiting process.
            alike = (other.model for other in self._comparable[:place] if _same_limit(each, other))
            if first := each.same_as or CATALOGUE[each.model].twin or next(alike, None):
                found[each.model] = first
        for key in found:
            while found[key] in found:
                found[key] = found[found[key]]
        return found

    @cached_property
    def ranked(self) -> list[Fit]:
        return [each for each in self._comparable if not self.same_as(each.model)]

    @property
    def best(self) -> Fit | None:
        """The first in rank, passing over a curve that wins by stopping dead at the end of the data."""
        return next((each for each in self.ranked if not each.stops_dead), None)

    @property
    def as_good(self) -> list[Fit]:
        """The other fits that the data cannot tell from the best."""
        return [each for each in self._leading if each is not self.best]

    @property
    def simplest(self) -> Fit | None:
        """Of the fits that the data cannot tell apart, that with the fewest parameters.

        Among equals, one that sets a total comes before one that does not, and then the rank decides.
        """
        return min(self._leading, key=lambda each: (each.estimated, each.total is None), default=None)

    @property
    def credible(self) -> list[Fit]:
        if self.best is None:
            return []
        return [
            each for each in self.ranked if each.aic <= self.best.aic + _STILL_CREDIBLE * self._dispersion
        ]

    @property
    def _dispersion(self) -> float:
        return self.best.dispersion if self.best and self.best.dispersion > 1 else 1.0

    @cached_property
    def _leading(self) -> list[Fit]:
        """Those with nearly the least quasi-AIC, which discounts the likelihood by the dispersion."""
        sound = [each for each in self.ranked if not each.stops_dead]
        scores = [2 * each.estimated - 2 * each.loglik / self._dispersion for each in sound]
        return [each for each, score in zip(sound, scores, strict=True) if score <= min(scores) + _AS_GOOD]

    def table(self, backtest: backtesting.Backtest | None = None) -> pd.DataFrame:
        ranks = {each.model: place for place, each in enumerate(self.ranked, start=1)}
        rows = [
            {"model": key, "rank": ranks.get(key, math.nan), "same_as": self.same_as(key)}
            | {"method": each.method, "status": each.status.value}
            | {name: getattr(each, name) for name in _FIGURES}
            for key, each in self.fits.items()
        ]
        table = pd.DataFrame(rows).astype({"rank": "Int64", "total": float, "remaining": float})
        if backtest:
            table["endpoint_error"] = table["model"].map(backtest.endpoint_error)
            table["log_score"] = table["model"].map(backtest.log_score)
        return table.sort_values(["rank", "aic"], kind="stable", ignore_index=True)


def _same_limit(fit: Fit, other: Fit) -> bool:
    if fit.total or other.total or other.same_as or CATALOGUE[other.model].twin:
        return False
    assert fit.curve and other.curve
    times = fit.history.end * np.array([0.25, 0.5, 0.75, 1.25])
    as_likely = abs(fit.loglik - other.loglik) < 0.01
    return as_likely and np.allclose(fit.curve.mean(times), other.curve.mean(times), rtol=0.005)


def compare(history: History, *, backtest: bool = False) -> pd.DataFrame:
    """Fit and rank every model that applies.

    Parameters:
        history: The faults found.
        backtest: Adds the out-of-sample columns `endpoint_error` and `log_score`, which are slow.
    Returns: A DataFrame with a row for each model, by least AIC.

    >>> srgm.compare(srgm.sample("ohba")).loc[0, "model"]
    'manifold'
    """
    return Ranking.of(history).table(backtesting.backtest(history) if backtest else None)
