"""Profile-likelihood intervals. Each is widened by the fit's dispersion, and never narrowed by it."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy.optimize import brentq
from scipy.special import ndtri, stdtrit

from srgm.fitting.estimate import search_for
from srgm.fitting.result import RIDGE, Fit, Status
from srgm.fitting.search import Point, Search
from srgm.models.curve import ModelCurve
from srgm.models.model import CHANGE_AT, Parameter
from srgm.numerics.arrays import check_level, log1mexp
from srgm.numerics.interval import Interval

# The search with the quantity in question held at a value.
Holding = Callable[[Search, float], Search]
Ends = tuple[float, float]

# Fewer remaining faults than this is none.
_NONE_LEFT = 0.01
# Distances from the estimate, in the search's free coordinates.
_STEPS_OUTWARD = (0.3, 1, 2.5, 6, 12, math.inf)


def critical_value(fit: Fit, level: float) -> float:
    """How many standard errors of a Poisson process make an interval at this level."""
    check_level(level)
    poisson = float(ndtri((1 + level) / 2))
    if not fit.dispersion > 1:
        return poisson
    # Student's t, because the dispersion is itself an estimate.
    return float(stdtrit(fit.degrees_of_freedom, (1 + level) / 2)) * math.sqrt(fit.dispersion)


def remaining_interval(fit: Fit, level: float = 0.9) -> Interval | None:
    """The interval for the faults expected to remain.

    Parameters:
        fit: A maximum-likelihood fit.
        level: The confidence, between 0 and 1.
    Returns: `low` and `high`; or None where the fit has no such estimate.

    >>> round(srgm.remaining_interval(srgm.fit(srgm.sample("ohba"), "delayed_s")).high)
    82
    """
    if fit.method != "mle" or fit.curve is None or fit.remaining is None or {"a", "N"} & set(fit.fixed):
        return None
    if fit.curve.model.by_gaps:
        total = parameter_interval(fit, fit.curve, fit.curve.model.shape[0], level)
        return Interval(total.low - fit.history.total, total.high - fit.history.total)

    def holding(search: Search, log_left: float) -> Search:
        return replace(search, size=lambda log_found, *shape: log_left - log1mexp(log_found))

    limits = math.log(_NONE_LEFT), math.log(RIDGE * fit.history.total)
    low, high = _edges(fit, level, holding, math.log(max(fit.remaining, _NONE_LEFT)), limits)
    return Interval(math.exp(low), min(math.exp(high), (fit.curve.lines or math.inf) - fit.history.total))


def intervals(fit: Fit, level: float = 0.9) -> dict[str, Interval]:
    """The interval of each estimated parameter. A change is held at its time.

    Parameters:
        fit: A maximum-likelihood fit that has a total, or whose model needs none. Any other has no intervals.
        level: The confidence, between 0 and 1.
    Returns: `low` and `high` by name. The total's never starts below the faults already found.

    >>> round(srgm.intervals(srgm.fit(srgm.sample("ohba"), "delayed_s"))["a"].high)
    466
    """
    if fit.method != "mle" or fit.curve is None or fit.status == Status.UNBOUNDED:
        return {}
    model = fit.curve.model
    given = (*fit.fixed, *model.from_coverage, CHANGE_AT.name)
    estimated = [each for each in model.parameters if each.name not in given]
    return {parameter.name: parameter_interval(fit, fit.curve, parameter, level) for parameter in estimated}


@np.errstate(all="ignore")
def parameter_interval(fit: Fit, curve: ModelCurve, parameter: Parameter, level: float) -> Interval:
    domain, size = parameter.domain, curve.model.size

    def holding(search: Search, free: float) -> Search:
        return search.given({parameter.name: float(domain.from_free(free))})

    is_total = parameter.name == "a"
    limits = (1e-100, 1e100) if parameter is size.parameter else domain.limits
    if is_total:
        limits = fit.history.total, RIDGE * fit.history.total
    if curve.model.by_gaps and not curve.model.finite:
        # All three can grow together without limit. Stop before the search's box would close an end.
        limits = max(limits[0], -1e5), min(limits[1], 1e5)
    estimate = domain.to_free(domain.stretched(fit.params[parameter.name], 1 / curve.unit))
    edges = _edges(fit, level, holding, estimate, (domain.to_free(limits[0]), domain.to_free(limits[1])))
    low, high = (float(domain.stretched(domain.from_free(edge), curve.unit)) for edge in edges)
    if parameter.name == "N":
        return Interval(max(float(np.ceil(low)), fit.history.total), float(np.floor(high)))
    if is_total:
        return Interval(max(low, fit.history.total), min(high, curve.lines or math.inf))
    return Interval(low, high)


@np.errstate(all="ignore")
def _edges(fit: Fit, level: float, holding: Holding, estimate: float, limits: Ends) -> Ends:
    """Where the profile likelihood falls too low on each side: infinite if not within the limits."""
    fit = fit.base
    assert fit.curve is not None
    given = {**fit.fixed, CHANGE_AT.name: fit.change.at} if fit.change else fit.fixed
    search = search_for(fit.history, fit.curve.model, given, fit.method, fit.curve.lines)
    reach, centre = critical_value(fit, level), min(max(estimate, limits[0]), limits[1])
    best = search.at(fit.curve.shape)

    def excess(point: Point) -> float:
        """How far a point is ruled out, if above 0. The square root makes it nearly a straight line."""
        return math.sqrt(2 * min(max(best.score - point.score, 0), 1e9)) - reach

    def edge(limit: float, side: int) -> float:
        inner, points = centre, {centre: best}
        for distance in _STEPS_OUTWARD:
            outer = centre + side * min(distance, abs(limit - centre))
            held = holding(search, outer)
            point = held.best([points[inner]], afresh=False)
            # Another peak may still allow this value.
            points[outer] = held.best([point]) if excess(point) > 0 and outer != inner else point
            if outer != inner and excess(points[outer]) > 0:
                break
            if outer == limit or distance == math.inf:
                return side * math.inf
            inner = outer

        def excess_at(x: float) -> float:
            return excess(points.get(x) or holding(search, x).best([points[inner], points[outer]], False))

        return brentq(excess_at, inner, outer, xtol=1e-3)

    return edge(limits[0], -1), edge(limits[1], 1)
