"""Several effort columns at once: which explain the discoveries, and how to divide a budget among them."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import chdtr, stdtr

from srgm.data.history import History
from srgm.fitting.covariates import HAZARDS, fit_with_covariates, per_period
from srgm.fitting.intervals import Interval, parameter_interval
from srgm.fitting.result import Fit
from srgm.messages import Message, Refusal, say
from srgm.models.catalogue import CATALOGUE
from srgm.numerics.arrays import Array

# Up to this many columns every subset is fitted. With more, the best subsets of each size are extended.
_ALL_SUBSETS = 4
_EXTENDED = 2
_MOST_COLUMNS = 8
_LARGEST_SUBSET = 5
# The negative binomial hazard costs many times what the others do.
_MOST_PERIODS_FOR_ALL_HAZARDS = 150
_WORK_ON_FAULTS = re.compile(
    r"diagnos|identif|debug|triag|\bfix|bugfix|repair|rework|correcti|retest|re-test|investigat|root.?cause"
    r"|troubleshoot|resol|(failure|fault|defect|bug).?analys|修正|解析|behebung",
    re.IGNORECASE,
)
_UNLIKELY = 0.005


@dataclass(frozen=True, eq=False)
class Subsets:
    """Each subset of the columns that was tried, with the hazard that suits it. The best comes first."""

    fits: tuple[Fit, ...]
    dispersion: float
    complete: bool

    def behind(self, fit: Fit) -> float:
        """How far a fit is behind the best, in AIC, allowing for dispersion."""
        return _cost(fit, self.dispersion) - _cost(self.fits[0], self.dispersion)

    def best_without(self, names: Sequence[str]) -> Fit:
        return next(fit for fit in self.fits if not set(names) & set(fit.covariates))


def in_whole_periods(history: History) -> History:
    """Drop an unfinished last period."""
    lengths = history.lengths
    unfinished = len(lengths) > 2 and lengths[-1] < lengths[-2] * (1 - 1e-6)
    return history.until(history.times[-2]) if unfinished else history


def ranked_subsets(history: History, hazard: str | None = None) -> Subsets:
    """Fit and rank the subsets of the effort columns.

    With no `hazard`, each subset takes its best, so that no column is credited for a misfit of one.
    """
    names, periods = [column.name for column in history.efforts], len(history.times)
    tried: dict[tuple[str, ...], list[Fit]] = {}

    def aic(subset: tuple[str, ...]) -> float:
        if subset not in tried:
            tried[subset] = [fit for fit in _fits(history, subset, hazard) if fit.curve]
        return min((fit.aic for fit in tried[subset]), default=np.inf)

    if np.isinf(aic(())):
        raise Refusal(_fits(history, (), hazard)[0].message)
    promising = sorted(names, key=lambda name: aic((name,)))[:_MOST_COLUMNS]
    largest = min(len(names), _LARGEST_SUBSET, max(periods // 3, 1))
    level: list[tuple[str, ...]] = [(name,) for name in promising]
    for _ in range(largest - 1):
        kept = level if len(names) <= _ALL_SUBSETS else level[:_EXTENDED]
        larger = (
            tuple(name for name in names if name in (*subset, added))
            for subset in kept
            for added in promising
            if added not in subset
        )
        level = sorted(dict.fromkeys(larger), key=aic)
    closest = min((fit for fits in tried.values() for fit in fits), key=lambda fit: fit.aic)
    dispersion = float(np.fmax(closest.dispersion, 1))
    best = [min(fits, key=lambda fit: _cost(fit, dispersion)) for fits in tried.values() if fits]
    best.sort(key=lambda fit: _cost(fit, dispersion))
    return Subsets(tuple(best), dispersion, len(tried) == 2 ** len(names))


def best_hazard(history: History, names: tuple[str, ...], hazard: str | None, dispersion: float) -> Fit:
    best = min(_fits(history, names, hazard), key=lambda fit: _cost(fit, dispersion) if fit.curve else np.inf)
    if best.curve is None:
        raise Refusal(best.message)
    return best


def _fits(history: History, names: tuple[str, ...], hazard: str | None) -> list[Fit]:
    short = len(history.times) <= _MOST_PERIODS_FOR_ALL_HAZARDS
    keys = [hazard] if hazard else [key for key in HAZARDS if short or key != "negative_binomial"]
    return [fit_with_covariates(history, key, names) for key in keys]


def _cost(fit: Fit, dispersion: float) -> float:
    return 2 * fit.estimated - 2 * fit.loglik / dispersion


def effect_intervals(fit: Fit, level: float = 0.9) -> dict[str, Interval]:
    """Give the interval of each covariate's β. The effects are settled even where the total is not."""
    assert fit.curve is not None
    betas = zip(fit.covariates, fit.curve.model.shape[len(CATALOGUE[fit.model].shape) :], strict=True)
    return {name: parameter_interval(fit, fit.curve, beta, level) for name, beta in betas}


def may_follow_faults(history: History) -> dict[str, Message]:
    """The columns that look like work caused by the faults, each with the reason. Others may be so too."""
    counts, reasons = np.asarray(history.counts), {}
    for column in history.efforts:
        (amounts,) = per_period(history, [column.name])
        if _WORK_ON_FAULTS.search(column.name.replace("_", " ")):
            reasons[column.name] = say("activity_named_for_faults", name=column.name)
        elif len(counts) < 8 or counts.sum() < 10 or np.ptp(amounts) <= 1e-9 * amounts.max():
            continue
        elif _too_close(counts, amounts / amounts.max()):
            reasons[column.name] = say("activity_matches_counts", name=column.name)
        elif _lags(counts, amounts / amounts.max()):
            reasons[column.name] = say("activity_lags_counts", name=column.name)
    return reasons


def _too_close(counts: Array, amounts: Array) -> bool:
    """Whether amounts match the counts more closely than a cause could.

    A cause sets only a count's mean, so it leaves at least Poisson's scatter.
    """
    means = np.polyval(np.polyfit(amounts, counts, 1), amounts)
    busy = means >= 1
    scatter = np.sum((counts - means)[busy] ** 2 / means[busy])
    return bool(busy.sum() > 5 and chdtr(busy.sum() - 2, scatter) < _UNLIKELY)


def _lags(counts: Array, amounts: Array) -> bool:
    """Whether a period's faults foretell the next one's amount, beyond its own past and a trend."""
    trend = np.vander(np.linspace(-1, 1, len(counts) - 1), 3)
    known = np.column_stack([trend, np.sqrt(amounts[:-1])])
    pair = np.sqrt(np.column_stack([amounts[1:], counts[:-1] / counts.max()]))
    ours, theirs = (pair - known @ np.linalg.lstsq(known, pair)[0]).T
    r = ours @ theirs / (np.linalg.norm(ours) * np.linalg.norm(theirs) + 1e-9)
    freedom = len(ours) - known.shape[1] - 1
    return bool(stdtr(freedom, -r * np.sqrt(freedom / (1 - r * r))) < _UNLIKELY)


@dataclass(frozen=True)
class Allocation:
    # Of each activity, in each period.
    amounts: dict[str, float]
    cost: float
    # The faults that the fit expects it to find.
    further: float


@dataclass(frozen=True, eq=False)
class Budget:
    """The log of the hazard is linear in the amounts, so money goes first to what does most for its price."""

    fit: Fit
    periods: int
    # The corners of the best way to spend: the amounts at each, and their cost and log hazard.
    amounts: Array
    costs: Array
    effects: Array

    @classmethod
    def of(cls, fit: Fit, periods: int, prices: Mapping[str, float]) -> "Budget":
        price = np.array([prices[name] for name in fit.covariates])
        if not np.all((price > 0) & np.isfinite(price)):
            raise Refusal(say("activity_price_not_positive"))
        seen, betas = per_period(fit.history, fit.covariates), np.array(list(fit.effects.values()))
        # Each activity at its most, all at once, may be far beyond any period that was observed.
        most_effect = np.max(betas @ seen)
        corners = [seen.min(axis=1)]
        for i in np.argsort(-betas / price):
            room = most_effect - betas @ corners[-1]
            if betas[i] > 0 and room > 0:
                corners.append(corners[-1].copy())
                corners[-1][i] = min(seen[i].max(), corners[-1][i] + room / betas[i])
        amounts = np.array(corners)
        return cls(fit, periods, amounts, periods * amounts @ price, amounts @ betas)

    def divided(self, money: float) -> Allocation:
        """The best use of at most this much, or the least ever done if it pays for less than that."""
        amounts = [float(np.interp(money, self.costs, column)) for column in self.amounts.T]
        left, hazard = self._ahead
        further = -left * math.expm1(-hazard * math.exp(np.interp(money, self.costs, self.effects)))
        cost = float(np.clip(money, self.costs[0], self.costs[-1]))
        return Allocation(dict(zip(self.fit.covariates, amounts, strict=True)), cost, further)

    def least_for(self, faults: float) -> Allocation | None:
        """The cheapest division that is expected to find so many; None if that takes amounts never seen."""
        if self.divided(math.inf).further < faults:
            return None
        left, hazard = self._ahead
        with np.errstate(all="ignore"):
            effect = np.log(-np.log1p(-faults / left) / hazard) if faults > 0 else -math.inf
        return self.divided(float(np.interp(effect, self.effects, self.costs)))

    @property
    def _ahead(self) -> tuple[float, float]:
        """The faults left, even on a ridge, and the hazard of the periods to come with no activity."""
        curve, now, hazard = self.fit.curve, len(self.fit.history.times), CATALOGUE[self.fit.model]
        assert curve is not None
        edges = now + np.arange(self.periods + 1.0)
        with np.errstate(all="ignore"):
            left = np.exp(curve.log_factor + curve.model.log_left(np.array(float(now)), *curve.shape))
            hazards = -np.diff(hazard.log_left(edges, *curve.shape[: len(hazard.shape)]))
        return float(left), float(np.nansum(hazards))
