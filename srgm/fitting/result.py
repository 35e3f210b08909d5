"""What a fit found, and how healthy it is. A fit must beat its limiting cases to be called ok."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from enum import StrEnum
from functools import cached_property
from typing import Literal

import numpy as np
from scipy.special import chdtrc

from srgm.data.history import History
from srgm.fitting.condensing import is_long, nodes_of
from srgm.fitting.criteria import Gaps, ties, unit_of, untied
from srgm.fitting.search import Point, Search
from srgm.fitting.shape import ShapeTest, shape_test
from srgm.messages import Message, say
from srgm.messages.quoting import html_summary
from srgm.models.catalogue import CATALOGUE
from srgm.models.curve import GapCurve, ModelCurve, curve_class
from srgm.models.model import CHANGE_AT
from srgm.numerics.arrays import Array

Method = Literal["mle", "least_squares", "regression"]
# Runs a search, or recalls its result.
Best = Callable[[Search], Point]

# A total beyond this many times the faults seen is a point on a ridge, not an estimate.
RIDGE = 1000.0
_FEW_FAULTS = 10
_MOST_CELLS = 50
_LEAST_EXPECTED = 2.0
# Scores this close are the same fit.
_SAME_SCORE = 2e-5
# Past this alpha, Littlewood and Verrall's gaps are as good as exponential.
_EVEN_GAPS = 1e4


class Status(StrEnum):
    """How a fit ended: at a clear peak, on a parameter's limit, with no finite total, or with no curve."""

    OK = "ok"
    AT_BOUND = "at_bound"
    UNBOUNDED = "unbounded"
    FAILED = "failed"


@dataclass(frozen=True)
class ChangePoint:
    """A change in the pace of testing. The fit's `ratio` says how large it is."""

    at: float
    # Whether its time was searched for, and not given.
    estimated: bool
    # The chance of so clear a change if there was none. NaN where there is too little to tell.
    p_value: float


@dataclass(frozen=True, eq=False)
class Fit:
    """What `srgm.fit` found. Look at `status`, `message` and `warnings` before `params` and `total`."""

    model: str
    history: History
    method: Method
    status: Status
    # Why the status is not ok, in plain words.
    message: str = ""
    # None only when the fit failed.
    curve: ModelCurve | None = None
    loglik: float = math.nan
    fixed: Mapping[str, float] = field(default_factory=dict)
    # The simpler model that this fit has become.
    same_as: str | None = None
    change: ChangePoint | None = None
    covariates: tuple[str, ...] = ()

    @property
    def params(self) -> dict[str, float]:
        """Rates and scales are in the unit of the clock, and the time of a change is the calendar's."""
        if self.curve is None:
            return {}
        change = {CHANGE_AT.name: self.change.at} if self.change and self.curve.clock else {}
        return self.curve.params | dict(self.fixed) | change

    @property
    def base(self) -> "Fit":
        """The fit with its clock's readings as the times, as it was searched for."""
        clock = self.history.clock
        if clock is None or self.curve is None:
            return self
        change = self.change and replace(self.change, at=float(clock.at(self.change.at)))
        return replace(self, history=self.history.on_readings, curve=self.curve.base, change=change)

    @property
    def estimated(self) -> int:
        """How many parameters the data had to settle."""
        of_change = 1 + self.change.estimated if self.change else 0
        return len(CATALOGUE[self.model].parameters) + of_change + len(self.covariates) - len(self.fixed)

    @property
    def effects(self) -> dict[str, float]:
        """β for each covariate: one more unit in a period multiplies its hazard by e^β."""
        return {name: self.params[f"beta_{name}"] for name in self.covariates} if self.curve else {}

    @cached_property
    def spreads_ties(self) -> bool:
        """Whether failures that coincide had to be moved apart, so that the likelihood is of other data."""
        model = CATALOGUE[self.model]
        return model.by_gaps and not model.finite and ties(self.history) > 0

    @property
    def aic(self) -> float:
        return 2 * self.estimated - 2 * self.loglik

    @property
    def bic(self) -> float:
        """The BIC, with the number of rows, periods or failures, as the sample size."""
        return self.estimated * math.log(max(len(self.history.times), 1)) - 2 * self.loglik

    @property
    def total(self) -> float | None:
        """Faults in all, or None when nothing sets a total."""
        return self.curve.total if self.curve and math.isfinite(self.curve.total) else None

    @property
    def remaining(self) -> float | None:
        return self.curve.remaining(self.history.end) if self.curve and self.total else None

    @cached_property
    def sse(self) -> float:
        """Sum of squared errors on the cumulative counts."""
        if self.curve is None:
            return math.nan
        if isinstance(self.curve, GapCurve):
            misses = self.history.cumulative - self.curve.at_failures
            return float(misses @ misses)
        if is_long(self.history):
            nodes = nodes_of(self.history)
            return float(nodes.weights @ (nodes.totals - self.curve.mean(nodes.times)) ** 2) + nodes.scatter
        return float(np.sum((self.history.cumulative - self.curve.mean(self.history.times)) ** 2))

    @property
    def mse(self) -> float:
        return self.sse / max(len(self.history.times), 1)

    @cached_property
    def cells(self) -> tuple[Array, Array, Array]:
        """The end of each cell, the faults seen in it, and those due.

        A cell is a period, or a run of them where one alone expects too few faults to judge.
        """
        if self.curve is None:
            return np.empty(0), np.empty(0), np.empty(0)
        history = self.history
        if history.clock:
            readings, seen, due = self.base.cells
            return history.times_of(readings), seen, due
        ends, counts = history.grouped(2000)
        expected = np.atleast_1d(self.curve.mean(ends))
        least = max(_LEAST_EXPECTED, history.total / _MOST_CELLS)
        cuts, cut, reached = [], -1, 0.0
        # Each cut moves on, even where a curve has run so high that adding `least` changes nothing.
        while (cut := max(int(np.searchsorted(expected, reached + least)), cut + 1)) < len(ends) - 1:
            reached = expected[cut]
            if expected[-1] - reached < least:
                break
            cuts.append(cut)
        cuts.append(len(ends) - 1)
        seen, due = np.diff(np.cumsum(counts)[cuts], prepend=0), np.diff(expected[cuts], prepend=0)
        return ends[cuts], seen, np.maximum(due, 1e-300)

    @cached_property
    def residuals(self) -> tuple[Array, Array]:
        """The end of each cell, and its Pearson residual."""
        ends, seen, due = self.cells
        return ends, (seen - due) / np.sqrt(due)

    @property
    def degrees_of_freedom(self) -> int:
        return len(self.residuals[1]) - self.estimated

    @property
    def dispersion(self) -> float:
        """Pearson's χ² per degree of freedom: 1 for a Poisson process, more when faults come in bursts."""
        freedom = self.degrees_of_freedom
        return float(np.sum(self.residuals[1] ** 2)) / freedom if freedom > 0 else math.nan

    @property
    def p_value(self) -> float:
        """Of Pearson's χ² goodness-of-fit test, which bursts fail as well as a wrong shape."""
        return float(chdtrc(self.degrees_of_freedom, self.dispersion * self.degrees_of_freedom))

    @cached_property
    def shape(self) -> ShapeTest:
        _, seen, due = self.cells
        return shape_test(seen, due, self.estimated)

    @property
    def shape_p_value(self) -> float:
        """Of the test of the curve's shape alone, which allows for bursts. NaN with too few periods."""
        return self.shape.p_value

    @cached_property
    def stops_dead(self) -> bool:
        """Whether the curve falls to almost nothing right where the data end."""
        if self.curve is None:
            return False
        end = self.history.on_readings.end
        before, after = self.curve.base.between([0.85 * end, end], [end, 1.15 * end])
        return bool(before > 1 and after < 0.03 * before)

    @property
    def warnings(self) -> tuple[Message, ...]:
        """Reasons to doubt a fit, whatever its status."""
        faults, rows = self.history.total, len(self.history.times)
        applies = {
            "fit_on_few_data": faults < _FEW_FAULTS or rows <= self.estimated + 1,
            "total_extrapolated": (self.remaining or 0) > 4 * faults and not self.fixed,
            "curve_stops_dead": self.stops_dead,
            "ties_spread": self.spreads_ties,
        }
        return tuple(say(kind) for kind in applies if applies[kind] and self.curve)

    def _repr_html_(self) -> str:
        rows: dict[str, object] = {"Status": self.status, "Method": self.method, **self.params}
        rows |= {"Faults found": self.history.total, "In all": self.total, "Remaining": self.remaining}
        rows |= {"Log-likelihood": self.loglik, "AIC": self.aic, "Dispersion": self.dispersion}
        notes = self.message, *self.warnings, *self.history.doubts
        return html_summary(f"{CATALOGUE[self.model].title} model", rows, notes)

    def __repr__(self) -> str:
        values = "".join(f", {name}={value:.6g}" for name, value in self.params.items())
        return f"<Fit of {self.model}: {self.status}{values}>"


def judged(
    fit: Fit, search: Search, point: Point, best: Best, lines: int | None = None, thorough: bool = True
) -> Fit:
    """The fit with the curve at this point, and its status. Only the curve is sure unless `thorough`."""
    model, history = search.model, fit.history
    if not math.isfinite(point.score):
        return replace(fit, message=say("no_curve_possible"))
    if model.by_gaps:
        return _judged_by_gaps(fit, search, point, best, thorough)
    message, same_as = "", None
    if fit.method != "regression" and search.free:
        point, message, same_as = _simplest(search, point, best)
        if thorough and not message:
            message = _on_edge(search, point)
    status = Status.AT_BOUND if message else Status.OK
    if message and history.counts is not None and history.counts[0] == history.total:
        message = say("all_in_first_period")
    if endless := model.finite and _on_ridge(search, point.log_factor, point.score, fit, lines):
        status, message = Status.UNBOUNDED, say("no_total")
    curve = ModelCurve(model, point.log_factor, point.shape, unit_of(history, model), not endless, lines)
    loglik = point.score if fit.method == "mle" else math.nan
    return replace(fit, status=status, message=message, curve=curve, loglik=loglik, same_as=same_as)


def _judged_by_gaps(fit: Fit, search: Search, point: Point, best: Best, thorough: bool) -> Fit:
    history, model, unit = fit.history, search.model, unit_of(fit.history, search.model)
    status, message, failures = Status.OK, "", history.times
    if model.finite:
        whole = (search.at([float(near(point.shape[0]))]) for near in (math.floor, math.ceil))
        point = max(whole, key=lambda each: each.score)
        if search.free and _on_ridge(search, math.log(point.shape[0]), point.score, fit):
            status, message = Status.UNBOUNDED, say("no_total")
    else:
        steady = None if "beta1" in fit.fixed else best(search.given({"beta1": 0.0}))
        if steady and steady.score >= point.score - _SAME_SCORE:
            point, status, message = steady, Status.UNBOUNDED, say("gaps_do_not_lengthen")
        elif search.size is None and point.log_factor > math.log(_EVEN_GAPS):
            status, message = Status.AT_BOUND, say("gaps_even")
        failures = untied(history)
        if thorough and is_long(history):
            point = replace(search, criterion=Gaps.exact(failures, history.end, unit)).at(point.shape)
    values = point.log_factor, point.shape, unit, status != Status.UNBOUNDED
    curve = curve_class(model)(model, *values, failures=failures, end=history.end)  # type: ignore[call-arg]
    return replace(fit, status=status, message=message, curve=curve, loglik=point.score)


def _simplest(search: Search, point: Point, best: Best) -> tuple[Point, str, str | None]:
    """The point itself, or one as good where the model becomes a simpler one, with the reason and its key."""
    for limit in search.model.limits:
        model = CATALOGUE[limit.model]
        simpler = best(Search(model, search.criterion, size=search.size))
        if simpler.score < point.score - _SAME_SCORE:
            continue
        embedded = search.at(limit.embed(*simpler.shape))
        if embedded.score >= max(point.score, simpler.score) - _SAME_SCORE:
            reason = say("collapses_to_simpler_model", where=limit.where, title=model.title.lower())
            return embedded, reason, model.key
    return point, "", None


def _on_edge(search: Search, point: Point) -> str:
    here, (low, high) = search.coordinates(point.shape), search.box
    size = len(here)
    edges = np.where(np.tile(np.eye(size, dtype=bool), (2, 1)), np.repeat([low, high], size, axis=0), here)
    scores = search.quick.objective(np.vstack([edges, here]))
    as_good = np.flatnonzero(scores[:-1] >= scores[-1] - _SAME_SCORE)
    if len(as_good) == 0:
        return ""
    name = search.model.shape[search.free[as_good[0] % size]].name
    return say("at_upper_limit" if as_good[0] >= size else "at_lower_limit", name=name)


def _on_ridge(search: Search, log_total: float, score: float, fit: Fit, lines: int | None = None) -> bool:
    if search.size:
        return False
    if log_total > math.log(min(RIDGE * fit.history.total, (lines or math.inf) * (1 - 1e-6))):
        return True
    # A flat history leaves the search no slope to follow out along the ridge.
    return set(search.fixed) <= {CHANGE_AT.name} and abs(score - search.criterion.steady_score) < _SAME_SCORE
