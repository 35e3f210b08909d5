"""Several covariates at once (Shibata, Rinsaka and Dohi 2006): each period's activities scale its hazard."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from srgm.data.history import History
from srgm.fitting.criteria import Likelihood, unit_of
from srgm.fitting.result import RIDGE, Fit, Status
from srgm.fitting.search import Point, Search
from srgm.messages import Refusal, say
from srgm.models.catalogue import CATALOGUE, model_named
from srgm.models.curve import ModelCurve
from srgm.models.model import Domain, Model, Parameter
from srgm.numerics.arrays import Array, Values

HAZARDS = tuple(key for key, model in CATALOGUE.items() if model.discrete)

# In the logarithm of the hazard, for one standard deviation of a covariate.
_LARGEST_EFFECT = 12.0
# Climbs start from these hazards over the whole test. The likelihood often has a peak and a ridge.
_START_HAZARDS = (0.3, 1.5, 4.0)


def per_period(history: History, names: Sequence[str]) -> Array:
    """The amount of each effort column in each period, a row for each column."""
    totals = [np.asarray(history.with_effort(name).effort) for name in names]
    return np.diff(np.reshape(totals, (len(names), len(history.times))), prepend=0)


@np.errstate(all="ignore")
def fit_with_covariates(
    history: History, model: str, covariates: Sequence[str], fixed: Mapping[str, float] | None = None
) -> Fit:
    """Fit a discrete model whose hazard these effort columns scale, per period, by maximum likelihood.

    The curve follows the activities observed, and beyond the data takes each at its average.
    """
    hazard, names = model_named(model), (covariates,) if isinstance(covariates, str) else tuple(covariates)
    _check(history, hazard, names)
    if history.clock:
        raise Refusal(say("discrete_needs_calendar"))
    amounts = per_period(history, names)
    driven = _with_covariates(hazard, names, amounts)
    unfitted = Fit(model, history, "mle", Status.FAILED, fixed=driven.checked(fixed or {}), covariates=names)
    if reason := _too_little(unfitted, amounts):
        return replace(unfitted, message=reason)
    unit = unit_of(history, hazard)
    search = Search(driven, Likelihood.of(history, unit)).given(unfitted.fixed)
    point = search.best(_starts(hazard, history, amounts), afresh=False)
    if not math.isfinite(point.score):
        return replace(unfitted, message=say("no_curve_possible"))
    status, message = _judged(search, point, history)
    curve = ModelCurve(driven, point.log_factor, point.shape, unit, status != Status.UNBOUNDED)
    return replace(unfitted, status=status, message=message, curve=curve, loglik=point.score)


def _check(history: History, hazard: Model, names: tuple[str, ...]) -> None:
    if not hazard.discrete:
        raise Refusal(say("covariates_need_hazard", model=hazard.key, hazards=", ".join(HAZARDS)))
    if history.counts is None:
        raise Refusal(say("covariates_need_counts"))
    if not history.is_even:
        raise Refusal(say("covariates_need_equal_periods"))
    if len(set(names)) < len(names):
        raise Refusal(say("covariate_repeated"))


def _too_little(fit: Fit, amounts: Array) -> str | None:
    periods = len(fit.history.times)
    if fit.history.total == 0:
        return say("no_faults_to_fit")
    if periods < fit.estimated:
        return say("too_few_periods_to_fit", needed=fit.estimated, rows=periods)
    known = np.ones((1, periods))
    for name, row in zip(fit.covariates, amounts, strict=True):
        if f"beta_{name}" not in fit.fixed:
            known = np.vstack([known, row / (row.max() or 1)])
            if np.linalg.matrix_rank(known, tol=1e-7) < len(known):
                return say("covariate_collinear", name=name)
    return None


def _with_covariates(hazard: Model, names: tuple[str, ...], amounts: Array) -> Model:
    """The hazard's model with a further shape parameter for each covariate, on these periods' amounts."""
    own, last, recipe = len(hazard.shape), amounts.shape[1], (_with_covariates, (hazard, names, amounts))
    edges = np.arange(last + 1.0)
    # One more period stands for all that lie beyond the data.
    amounts = np.column_stack([amounts, amounts.mean(axis=1)])

    def parts(i: Array, shape: tuple[Values, ...]) -> tuple[Array, Array]:
        """ln (1 − F) at each time, and the factor on the hazard there."""
        factors = np.exp(sum((beta * row for beta, row in zip(shape[own:], amounts, strict=True)), 0 * edges))
        plain = hazard.log_left(edges, *shape[:own])
        steps = factors[..., :-1] * np.diff(plain)
        reached = np.concatenate([np.zeros_like(steps[..., :1]), np.cumsum(steps, axis=-1)], axis=-1)
        whole = np.minimum(i, last).astype(int)
        if np.array_equal(whole, i):
            return reached[..., whole], factors[..., np.maximum(whole - 1, 0)]
        since = hazard.log_left(i, *shape[:own]) - plain[..., whole]
        return reached[..., whole] + factors[..., whole] * since, factors[..., whole]

    def log_pdf(i: Array, *shape: Values) -> Array:
        log_left, factor = parts(i, shape)
        return hazard.log_pdf(i, *shape[:own]) - hazard.log_left(i, *shape[:own]) + np.log(factor) + log_left

    def arrange_starts(span: float, *columns: Array) -> tuple[Array, ...]:
        assert hazard.arrange_starts is not None
        return (*hazard.arrange_starts(span, *columns[:own]), *columns[own:])

    return Model(
        hazard.key,
        hazard.title,
        hazard.assumes,
        r"H(i) = a\,\bigl(1 - \prod_{k \le i} (1 - h_k)^{\exp(\beta \cdot x_k)}\bigr)",
        "Shibata, Rinsaka and Dohi (2006)",
        (*hazard.shape, *(_effect(name, row) for name, row in zip(names, amounts, strict=True))),
        log_pdf,
        log_sf=lambda i, *shape: parts(i, shape)[0],
        discrete=True,
        arrange_starts=arrange_starts,
        recipe=recipe,
    )


def _effect(name: str, amounts: Array) -> Parameter:
    spread = float(amounts.std()) or 1.0
    limit = _LARGEST_EFFECT / spread
    domain = Domain(
        "a number", lambda v: True, lambda free: free / spread, lambda v: v * spread, (-limit, limit), (0.0,)
    )
    return Parameter(f"beta_{name}", domain, f"Rise in the log of the hazard for each unit of '{name}'")


def _starts(hazard: Model, history: History, amounts: Array) -> list[Point]:
    """At each starting hazard: no effects, and those of a regression on the share of the faults left."""
    assert history.counts is not None and hazard.arrange_starts is not None
    counts, periods = history.counts, len(history.times)
    means, spreads = amounts.mean(axis=1), np.maximum(amounts.std(axis=1), 1e-300)
    weights = np.sqrt(counts + 0.5)
    design = np.vstack([np.ones(periods), (amounts - means[:, None]) / spreads[:, None]]) * weights
    starts = []
    for overall in _START_HAZARDS:
        left = history.total / -math.expm1(-overall) - history.cumulative + counts / 2
        slopes = np.linalg.lstsq(design.T, weights * np.log((counts + 0.5) / left))[0][1:] / spreads
        for effects in (0 * slopes, slopes):
            rate = overall / np.mean(np.exp(effects @ amounts))
            own = hazard.arrange_starts(periods, rate, *[1.0] * (len(hazard.shape) - 1))
            starts.append(Point((*own, *effects), 0.0, 0.0))
    return starts


def _judged(search: Search, point: Point, history: History) -> tuple[Status, str]:
    if search.size is None and point.log_factor > math.log(RIDGE * history.total):
        return Status.UNBOUNDED, say("no_total_with_covariates")
    here, (low, high) = search.coordinates(point.shape), search.box
    for column in np.flatnonzero((here <= low + 1e-6) | (here >= high - 1e-6)):
        name = search.model.shape[search.free[column]].name
        return Status.AT_BOUND, say("at_limit_with_covariates", name=name)
    return Status.OK, ""
