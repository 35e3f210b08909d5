"""Fitting a surface: the paper's log regression, or maximum likelihood along the observed path."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Literal

import numpy as np
import pandas as pd
from scipy.optimize import brentq, minimize_scalar
from scipy.special import gammaln, xlogy

from srgm.comparing.backtest import cut_histories
from srgm.data.clock import reading
from srgm.data.history import History
from srgm.effort.alpha import AlphaProfile, profile_alpha
from srgm.fitting.estimate import fit, why_not
from srgm.fitting.intervals import Interval, critical_value
from srgm.fitting.regression import Regression, log_regression
from srgm.fitting.result import Fit, Method, Status
from srgm.messages import Message, Refusal, say
from srgm.models.catalogue import CATALOGUE
from srgm.models.curve import ModelCurve
from srgm.numerics.arrays import Mask
from srgm.surfaces.surface import ALPHA, AUTO, Surface, check_runs_on_clock

SurfaceMethod = Literal["mle", "regression"]

_ALPHA_GRID = (0.0, 0.03, 0.15, 0.3, 0.5, 0.7, 0.85, 1.0)
_IMPOSSIBLE = -1e15
# What "auto" chooses among: early rushes, slow starts, long tails, abrupt ends, and no end at all.
FAMILIES = (
    "exponential",
    "delayed_s",
    "logarithmic",
    "power_law",
    "weibull",
    "gamma",
    "inflection_s",
    "lognormal",
)
SURFACE = "surface"
# What the paper compares its surface with. It fits the power law by regression.
_CURVES = ("power_law", "testing_coverage", "exponential", "delayed_s")


def retimed_at(history: History, alpha: float) -> History | None:
    """The history with the clock as its time; None if faults were found while that clock stood still.

    Faults found before any effort was recorded join the first period that has some.
    """
    effort = np.asarray(history.effort)
    started = effort > 0
    ticks, found = reading(alpha, history.times, effort)[started], history.cumulative[started]
    moved = np.diff(ticks, prepend=0) > 0
    counts = np.diff(found, prepend=0)
    usable = moved.any() and not counts[~moved].any()
    return History.from_counts(ticks[moved], counts[moved]) if usable else None


@dataclass
class _Profile:
    """The best fit of the curve at each α that has been asked for."""

    history: History
    model: str
    fixed: Mapping[str, float]
    fits: dict[float, Fit | None] = field(default_factory=dict)

    def fit_at(self, alpha: float) -> Fit | None:
        if alpha not in self.fits:
            ticking = retimed_at(self.history, alpha)
            self.fits[alpha] = fit(ticking, self.model, fixed=self.fixed) if ticking else None
        return self.fits[alpha]

    def score(self, alpha: float) -> float:
        found = self.fit_at(alpha)
        return found.loglik if found and found.curve else _IMPOSSIBLE

    @cached_property
    def best(self) -> float:
        return self.best_of(_ALPHA_GRID)

    def best_of(self, grid: Sequence[float]) -> float:
        """The best α from the first of the grid to its last."""
        scores = [self.score(alpha) for alpha in grid]
        if max(scores) - min(scores) < 1e-5:
            # Effort is a power of time, so every α draws the same path.
            return grid[-1]
        top = int(np.argmax(scores))
        around = grid[max(top - 1, 0)], grid[min(top + 1, len(scores) - 1)]
        inner = minimize_scalar(
            lambda alpha: -self.score(alpha), bounds=around, method="bounded", options={"xatol": 1e-4}
        )
        return float(inner.x) if -inner.fun > scores[top] + 1e-6 else grid[top]

    def interval(self, level: float) -> Interval:
        top = self.fit_at(self.best)
        if top is None or top.curve is None:
            return Interval(0.0, 1.0)
        floor = top.loglik - critical_value(top, level) ** 2 / 2
        alphas = sorted({*_ALPHA_GRID, self.best})
        inside = [i for i, alpha in enumerate(alphas) if self.score(alpha) >= floor]

        def edge(inner: int, outer: int) -> float:
            if not 0 <= outer < len(alphas):
                return alphas[inner]
            return brentq(
                lambda alpha: max(self.score(alpha) - floor, -50), alphas[inner], alphas[outer], xtol=1e-3
            )

        return Interval(edge(inside[0], inside[0] - 1), edge(inside[-1], inside[-1] + 1))


@dataclass(frozen=True, eq=False, repr=False)
class SurfaceFit:
    """What `srgm.fit_surface` found. Look at `status`, `message` and `notes` before `params`."""

    model: str
    history: History
    method: SurfaceMethod
    status: Status
    _profile: _Profile
    message: str = ""
    # None only when the fit failed.
    surface: Surface | None = None
    loglik: float = math.nan
    # The plain regression, even where its α leaves [0, 1]. None for maximum likelihood.
    regression: Regression | None = None
    notes: tuple[Message, ...] = ()
    # Only where "auto" chose the model.
    evidence: AlphaProfile | None = None

    @property
    def params(self) -> dict[str, float]:
        return {} if self.surface is None else {"alpha": self.surface.alpha, **self.surface.curve.params}

    @property
    def has_total(self) -> bool:
        return self.surface is not None and math.isfinite(self.surface.curve.total)

    @property
    def unconstrained(self) -> dict[str, float]:
        """α, β and ρ as the plain regression gives them."""
        if self.regression is None:
            return {}
        intercept, time, effort = map(np.float64, self.regression.coefficients)
        with np.errstate(all="ignore"):
            beta = time + effort
            return {"alpha": float(time / beta), "beta": float(beta), "rho": float(np.exp(-intercept / beta))}

    @property
    def mse(self) -> float:
        """The mean squared error on the cumulative counts. For the regression, on the rows that it used."""
        if self.surface is None:
            return math.nan
        history = self.history
        errors = history.cumulative - self.surface.mean(history.times, np.asarray(history.effort))
        return float(np.mean(errors[_loggable(history)] ** 2 if self.regression else errors**2))

    @property
    def gain(self) -> float:
        """How much higher the model's log-likelihood can go with this effort than on calendar time alone."""
        return max(self._profile.score(self._profile.best) - self._profile.score(1.0), 0.0)

    def alpha_interval(self, level: float = 0.9) -> Interval:
        """Give α's interval: by profile likelihood, widened for over-dispersion and to take in the estimate.

        With "auto" it holds whatever the curve. With a named model it holds only if that model is right.
        The regression's own standard errors are not used: cumulative counts are far from independent.
        """
        interval = (self.evidence or self._profile).interval(level)
        alpha = self.params.get("alpha", interval.low)
        return Interval(min(interval.low, alpha), max(interval.high, alpha))

    def __repr__(self) -> str:
        values = "".join(f", {name}={value:.6g}" for name, value in self.params.items())
        return f"<SurfaceFit of {self.model}: {self.status}{values}>"


def fit_surface(
    history: History,
    model: str = "power_law",
    *,
    method: SurfaceMethod = "mle",
    fixed: Mapping[str, float] | None = None,
) -> SurfaceFit:
    """Fit a model on the clock of calendar time and effort.

    Parameters:
        history: Counts per period. Its first effort column is used.
        model: A continuous model of `srgm.MODELS`, or "auto" to have one chosen.
        method: "mle", or for the power law the paper's log "regression".
        fixed: Values of parameters that are given, by name. It may hold "alpha".
    Returns: A `SurfaceFit`. A poor one is no error, but says so in its `status`.

    >>> round(srgm.fit_surface(srgm.sample("dmetrics1"), method="regression").params["alpha"], 2)
    0.43
    """
    if model != AUTO:
        check_runs_on_clock(model)
    if history.effort is None:
        raise Refusal(say("surface_needs_effort"))
    if method not in ("mle", "regression"):
        raise Refusal(say("unknown_surface_method", method=method))
    if method == "regression" and (model != "power_law" or fixed):
        raise Refusal(say("surface_regression_for_power_law"))
    # The surface has an α of its own, whatever clock the history is on.
    history = history if history.alpha is None else replace(history, alpha=None)
    given = dict(fixed or {})
    alpha = ALPHA.checked(given.pop("alpha")) if "alpha" in given else None
    evidence, estimate = None, alpha
    if model != AUTO:
        profile = _Profile(history, model, CATALOGUE[model].checked(given))
    elif given:
        raise Refusal(say("auto_fixes_only_alpha", names=", ".join(given)))
    else:
        evidence = profile_alpha(history)
        profile, estimate = _best_family(history, evidence, alpha)
    unfitted = SurfaceFit(profile.model, history, method, Status.FAILED, profile, evidence=evidence)
    needed = len(CATALOGUE[profile.model].parameters) + 1 - len(fixed or {})
    if _loggable(history).sum() < needed:
        return replace(unfitted, message=say("too_little_for_surface", needed=needed))
    if method == "regression":
        found = _by_regression(unfitted)
    else:
        found = _by_likelihood(unfitted, profile.best if estimate is None else estimate, alpha is not None)
    if found.model == "power_law" and found.params.get("beta", 0) >= 1:
        return replace(found, notes=(*found.notes, say("surface_without_growth")))
    return found


def _best_family(
    history: History, evidence: AlphaProfile, given_alpha: float | None
) -> tuple[_Profile, float]:
    """The model and α of least AIC, allowing for dispersion, among the α that the evidence leaves open."""
    interval, periods = evidence.interval(), _loggable(history).sum()
    grid = np.linspace(interval.low, interval.high, 5).tolist() if given_alpha is None else [given_alpha]
    profiles = [
        _Profile(history, key, {}) for key in FAMILIES if len(CATALOGUE[key].parameters) < max(periods, 3)
    ]

    def cost(choice: tuple[_Profile, float]) -> float:
        profile, alpha = choice
        # Any α but 1 is one more parameter, so effort gets no weight that it has not earned.
        estimated = len(CATALOGUE[profile.model].parameters) + (alpha < 1)
        return estimated - profile.score(alpha) / evidence.dispersion

    rough = sorted((min(((each, alpha) for alpha in grid), key=cost) for each in profiles), key=cost)
    return min([rough[0], *((each, each.best_of(grid)) for each, _ in rough[:3])], key=cost)


def _loggable(history: History) -> Mask:
    return (history.cumulative > 0) & (np.asarray(history.effort) > 0)


def _by_likelihood(unfitted: SurfaceFit, alpha: float, is_given: bool) -> SurfaceFit:
    history, profile = unfitted.history, unfitted._profile
    found, notes = profile.fit_at(alpha), []
    if is_given and alpha == 1:
        found = fit(history, unfitted.model, fixed=profile.fixed)
    elif history.cumulative[np.asarray(history.effort) == 0].any():
        notes.append(say("faults_before_effort"))
    if found is None or found.curve is None:
        return replace(unfitted, message=found.message if found else say("faults_without_effort"))
    status, message = found.status, found.message
    if not is_given and alpha in (0, 1):
        limit = say("time_alone" if alpha else "effort_alone")
        message = say("alpha_and_curve_at_limits", alpha=limit, curve=message) if message else limit
        status = Status.AT_BOUND if status == Status.OK else status
    fitted = replace(unfitted, status=status, message=message, surface=Surface(found.curve, alpha))
    return replace(fitted, loglik=found.loglik, notes=(*notes, *found.warnings))


def _by_regression(unfitted: SurfaceFit) -> SurfaceFit:
    history = unfitted.history
    used = _loggable(history)
    log_y = np.log(history.cumulative[used])
    log_x = np.log(np.column_stack([history.times, np.asarray(history.effort)])[used])
    plain = log_regression(log_y, log_x)
    intercept, time, effort = plain.coefficients
    status, message = Status.OK, ""
    if min(time, effort) <= 0:
        # The squared error is convex in the two slopes, so its least within the limits lies on one of them.
        by_time, by_effort = (log_regression(log_y, log_x[:, [column]]) for column in (0, 1))
        if by_time.residual <= by_effort.residual:
            (intercept, time), effort = by_time.coefficients, 0.0
        else:
            (intercept, effort), time = by_effort.coefficients, 0.0
        status, message = Status.AT_BOUND, say("time_alone" if effort == 0 else "effort_alone")
    if (beta := time + effort) < 1e-9:
        return replace(unfitted, message=say("count_never_rises"))
    surface = Surface(ModelCurve(CATALOGUE["power_law"], intercept, (beta,)), time / beta)
    notes = () if used.all() else (say("periods_left_out_of_regression", n=int((~used).sum())),)
    fitted = replace(unfitted, status=status, message=message, surface=surface, regression=plain)
    return replace(fitted, loglik=_loglik(history, surface), notes=notes)


def _loglik(history: History, surface: Surface) -> float:
    ticking = retimed_at(history, surface.alpha)
    if ticking is None or ticking.counts is None:
        return -math.inf
    expected = surface.curve.between(np.append(0, ticking.times[:-1]), ticking.times)
    return float(np.sum(xlogy(ticking.counts, expected) - expected - gammaln(ticking.counts + 1)))


def compare_with_curves(both: SurfaceFit) -> tuple[pd.Series, pd.DataFrame]:
    """Each model's MSE over every period, and its PRE at each cut. The surface is told the final effort."""
    history = both.history
    effort = np.asarray(history.effort)
    curves = [key for key in _CURVES if not why_not(history, key)]

    def expected(past: History) -> pd.DataFrame:
        """Cumulative faults in every period of the whole history, by each model fitted to the past."""
        surface = fit_surface(past, both.model, method=both.method).surface
        columns = {SURFACE: surface.mean(history.times, effort) if surface else math.nan}
        for key in curves:
            method: Method = "regression" if key == "power_law" else "mle"
            curve = None if why_not(past, key, method) else fit(past, key, method=method).curve
            columns[key] = curve.mean(history.times) if curve else math.nan
        return pd.DataFrame(columns, index=history.times)

    pasts = cut_histories(history)
    tables = {past: expected(past) for past in set(pasts.values())}
    mse = (tables[history].sub(history.cumulative, axis=0) ** 2).mean()
    final = pd.DataFrame({percent: tables[past].iloc[-1] for percent, past in pasts.items()}).T
    return mse, final / history.total - 1
