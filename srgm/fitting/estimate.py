"""`fit`: check that the model applies, search, and say honestly what was found."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import date
from numbers import Real
from typing import Any, Literal, get_args

import numpy as np

from srgm.data.history import History
from srgm.fitting.change import best_change, candidates, change_p_value
from srgm.fitting.condensing import is_long, kept_with, nodes_of
from srgm.fitting.covariates import fit_with_covariates
from srgm.fitting.criteria import Cases, Criterion, Likelihood, Squares, criterion_for, ties, unit_of
from srgm.fitting.regression import log_regression
from srgm.fitting.result import ChangePoint, Fit, Method, Status, judged
from srgm.fitting.search import Point, Search
from srgm.messages import Refusal, say
from srgm.models.catalogue import CATALOGUE, model_named
from srgm.models.classic import after_failures
from srgm.models.curve import checked_lines
from srgm.models.model import CHANGE_AT, RATIO, Model, with_change

# With more of its gaps tied than this, a model of their unevenness would describe only the rounding.
_MOST_TIES = 0.2


@np.errstate(all="ignore")
def fit(
    history: History,
    model: str,
    *,
    fixed: Mapping[str, float] | None = None,
    method: Method = "mle",
    lines: int | None = None,
    covariates: Sequence[str] | None = None,
    change_at: float | date | Literal["estimate"] | None = None,
) -> Fit:
    """Fit a model to a history. A model that cannot apply to such data raises ValueError.

    Parameters:
        history, model: The faults found, and one of `srgm.MODELS`.
        fixed: Values of parameters that are given, by name.
        method: "mle", "least_squares", or for the power law "regression".
        lines: Lines of code, for a discrete model with binomial fault content.
        covariates: Names of effort columns that scale a discrete model's hazard.
        change_at: A time, a day or "estimate". After it, testing goes at another pace.
    Returns: A `Fit`. A poor one is no error, but says so in its `status`.

    >>> srgm.fit(srgm.sample("ohba"), "exponential")
    <Fit of exponential: ok, a=513.147, b=0.0536533>
    """
    if covariates is not None and len(covariates):
        if method != "mle" or lines is not None or change_at is not None:
            raise Refusal(say("covariates_need_plain_fit"))
        return fit_with_covariates(history, model, covariates, fixed)
    declared = model_named(model)
    if history.clock:
        return _fit_on_clock(history, declared, fixed, method, lines, change_at)
    if change_at is not None:
        checked_lines(declared, lines, history.total)
        return _fit_with_change(history, declared, fixed or {}, method, change_at)
    if declared.by_gaps and history.counts is None:
        declared = after_failures(declared, history.total)
    given = declared.checked(fixed or {})
    lines = checked_lines(declared, lines, max(history.total, given.get("a", 0)))
    if reason := why_not(history, model, method):
        raise Refusal(reason)
    unfitted = Fit(model, history, method, Status.FAILED, fixed=given)
    if reason := _too_little(unfitted, declared):
        return replace(unfitted, message=reason)
    search = search_for(history, declared, given, method, lines)
    # A model that others collapse to is searched once for them all.
    known = kept_with(history).setdefault(search.criterion, {})

    def best(search: Search) -> Point:
        if search.fixed or search.size:
            return search.best()
        if search.model.key not in known:
            known[search.model.key] = search.best()
        return known[search.model.key]

    point = _regress(history, given) if method == "regression" else best(search)
    return _with_loglik(judged(unfitted, search, point, best, lines))


def _fit_on_clock(
    history: History,
    model: Model,
    fixed: Mapping[str, float] | None,
    method: Method,
    lines: int | None,
    change_at: object,
) -> Fit:
    """Fit to the clock's readings, and give the result the calendar's times."""
    assert history.clock is not None
    if reason := why_not(history, model.key, method):
        raise Refusal(reason)
    given_time = None if change_at is None else _time_of_change(history, change_at)
    change: Any = change_at if given_time is None else float(history.clock.at(given_time))
    found = fit(history.on_readings, model.key, fixed=fixed, method=method, lines=lines, change_at=change)
    if found.change:
        time = given_time or float(history.times_of(np.array(found.change.at)))
        found = replace(found, change=replace(found.change, at=time))
    return replace(found, history=history, curve=found.curve and found.curve.on(history.clock))


class Refits:
    """One model after another on several histories of one kind, such as the cuts of a backtest.

    Each history gets the search that `fit` would give it, and sees nothing of the others.
    """

    def __init__(self, histories: Sequence[History]) -> None:
        self._histories = histories
        self._cases: dict[tuple[Criterion, ...], Cases] = {}
        self._known: dict[object, dict[Criterion, Point]] = {}

    @np.errstate(all="ignore")
    def of(self, key: str) -> list[Fit]:
        """The fits that have a curve. Only the curves are meant: a status may pass over a limit."""
        model, method = CATALOGUE[key], usual_method(key)
        blank = [Fit(key, h, method, Status.FAILED) for h in self._histories if not why_not(h, key, method)]
        # These two are different models on each history.
        if (model.by_gaps and model.finite) or model.from_coverage:
            fits = [fit(each.history, key) for each in blank]
        else:
            fits = self._together([each for each in blank if not _too_little(each, model)], model)
        return [each for each in fits if each.curve]

    def _together(self, blank: list[Fit], model: Model) -> list[Fit]:
        searches = [search_for(each.history, model, {}, each.method, None) for each in blank]
        own = tuple(search.criterion for search in searches)
        cases = self._cases.setdefault(own, Cases(own))

        def best(search: Search) -> Point:
            key = search.model.key, *search.fixed, cases
            if key not in self._known:
                self._known[key] = dict(zip(own, search.best_of_each(cases), strict=True))
            return self._known[key][search.criterion]

        pairs = zip(blank, searches, strict=True)
        return [judged(each, search, best(search), best, thorough=False) for each, search in pairs]


def _fit_with_change(
    history: History, plain: Model, fixed: Mapping[str, float], method: Method, change_at: object
) -> Fit:
    model, at = with_change(plain), _time_of_change(history, change_at)
    if method == "regression":
        raise Refusal(say("change_by_regression"))
    if CHANGE_AT.name in fixed:
        raise Refusal(say("change_among_fixed"))
    given = model.checked(fixed)
    own = {name: value for name, value in given.items() if name != RATIO.name}
    unchanged = fit(history, plain.key, fixed=own, method=method)
    unfitted = Fit(plain.key, history, method, Status.FAILED, fixed=given)
    if unchanged.curve is None:
        return replace(unfitted, message=unchanged.message)
    if reason := _too_little(replace(unfitted, change=ChangePoint(math.nan, at is None, math.nan)), model):
        return replace(unfitted, message=reason)
    p_value, starts = change_p_value(unchanged, at), [Point((*unchanged.curve.shape, 1.0, 0.5), 0.0, 0.0)]
    estimated = at is None
    if at is None:
        if len(times := candidates(history)) == 0:
            return replace(unfitted, message=say("too_little_for_change"))
        search = search_for(history, model, given, method, None)
        place, start = best_change(search, times / history.end, starts)
        at, starts = float(times[place]), [*starts, start]
    search = search_for(history, model, given | {CHANGE_AT.name: at}, method, None)
    found = judged(unfitted, search, search.best(starts), Search.best)
    return _with_loglik(replace(found, change=ChangePoint(at, estimated, p_value))) if found.curve else found


def _time_of_change(history: History, given: object) -> float | None:
    """Check the time of a change. It is None if it is to be estimated."""
    if isinstance(given, str) and given == "estimate":
        return None
    at = history.timeline.time_at(given) if isinstance(given, date) else given
    if not isinstance(at, Real) or isinstance(at, bool):
        raise Refusal(say("change_not_a_time", given=given))
    if not 0 < float(at) < history.end:
        raise Refusal(say("change_outside_data"))
    return float(at)


def _with_loglik(found: Fit) -> Fit:
    """Give a fit by another method the log-likelihood of its curve."""
    curve = found.curve
    if found.method == "mle" or curve is None or curve.model.starts_above_zero:
        return found
    likelihood = criterion_for(found.history, curve.model, "mle", curve.lines)
    search = Search(curve.model, likelihood, {}, lambda *_: curve.log_factor)
    return replace(found, loglik=search.at(curve.shape).score)


def usual_method(model: str) -> Method:
    """Maximum likelihood, wherever the model has a likelihood."""
    return "least_squares" if model_named(model).starts_above_zero else "mle"


def applicable(history: History) -> list[str]:
    """The models that apply to this kind of data."""
    return [key for key in CATALOGUE if not why_not(history, key, usual_method(key))]


def why_not(history: History, model: str, method: str = "mle") -> str | None:
    """Why the model and method do not apply to this kind of data, or None when they do."""
    declared = model_named(model)
    has_counts, coverage = history.counts is not None, history.coverage
    rules = {
        "unknown_method": method not in get_args(Method),
        "regression_for_power_law": method == "regression" and model != "power_law",
        "model_without_likelihood": declared.starts_above_zero and method == "mle",
        "model_needs_coverage": declared.from_coverage and (coverage is None or not coverage.any()),
        "coverage_needs_calendar": declared.from_coverage and history.clock,
        "discrete_needs_calendar": declared.discrete and history.clock,
        "model_needs_failure_times": declared.by_gaps and has_counts,
        "gap_model_needs_mle": declared.by_gaps and method != "mle",
        "discrete_needs_counts": declared.discrete and not has_counts,
        "discrete_needs_equal_periods": declared.discrete and has_counts and not history.is_even,
    }
    broken = next((kind for kind in rules if rules[kind]), None)
    return broken and say(broken, model=model, method=method, known=", ".join(get_args(Method)))


def search_for(
    history: History, model: Model, given: Mapping[str, float], method: Method, lines: int | None
) -> Search:
    unit = unit_of(history, model)
    domains = {each.name: each.domain for each in model.parameters}
    scaled = {name: domains[name].stretched(value, 1 / unit) for name, value in given.items()}
    if model.from_coverage:
        scaled |= _coverage_curve(history, model, scaled)
    criterion = criterion_for(history, model, method, lines)
    if method == "mle" and CHANGE_AT.name in given and is_long(history):
        criterion = Likelihood.of(history, unit, split=given[CHANGE_AT.name])
    return Search(model, criterion).given(scaled)


def _too_little(fit: Fit, model: Model) -> str | None:
    history = fit.history
    if history.total == 0:
        return say("no_faults_to_fit")
    times = nodes_of(history).times if is_long(history) else history.times
    rows = 1 + np.count_nonzero(times[1:] > times[:-1])
    needed = fit.estimated - sum(name not in fit.fixed for name in model.from_coverage)
    if rows < needed:
        kind = "too_few_times_to_fit" if history.counts is None else "too_few_periods_to_fit"
        return say(kind, needed=needed, rows=rows)
    if fit.spreads_ties and (tied := ties(history)) > _MOST_TIES * history.total:
        return say("too_many_ties", tied=tied, total=history.total)
    if fit.method == "mle" and history.times[0] == 0 and not model.by_gaps:
        starts = [np.array(p.domain.starts[:1] + p.domain.starts[-1:], float) for p in model.shape]
        probe = [fit.fixed.get(p.name, values) for p, values in zip(model.shape, starts, strict=True)]
        if not np.all(np.abs(model.log_pdf(np.zeros(1), *probe)) < 1e100):
            return say("failure_at_time_zero")
    return None


def _coverage_curve(history: History, model: Model, given: Mapping[str, float]) -> dict[str, float]:
    """The ceiling and shape of an inflection S curve through the observed coverage."""
    inflection = CATALOGUE["inflection_s"]
    names = zip(inflection.parameters, model.from_coverage, strict=True)
    held = {parameter.name: given[name] for parameter, name in names if name in given}
    squares = Squares(history.times / history.end, np.asarray(history.coverage), largest_factor=1.0)
    point = Search(inflection, squares).given(held).best()
    return dict(zip(model.from_coverage, (math.exp(point.log_factor), *point.shape), strict=True))


def _regress(history: History, given: Mapping[str, float]) -> Point:
    """ln y = β ln t − β ln ρ by ordinary least squares, on the rows where both logarithms exist."""
    usable = (history.cumulative > 0) & (history.times > 0)
    log_t, log_y = np.log(history.times[usable] / history.end), np.log(history.cumulative[usable])
    beta = given.get("beta")
    if "rho" in given:
        log_rho = math.log(given["rho"] / history.end)
        beta = beta or float((log_t - log_rho) @ log_y / np.sum((log_t - log_rho) ** 2))
        intercept = -beta * log_rho
    elif beta:
        intercept = float(np.mean(log_y - beta * log_t))
    else:
        intercept, beta = log_regression(log_y, log_t[:, None]).coefficients
    return Point((beta,), intercept, 0.0 if beta > 1e-9 else -math.inf)
