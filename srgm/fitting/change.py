"""Where the pace of testing changed, and whether the change is more than chance."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.linalg import orth

from srgm.data.history import History
from srgm.fitting.optimiser import maximise
from srgm.fitting.result import Fit
from srgm.fitting.search import Point, Search
from srgm.models.model import CHANGE_AT
from srgm.numerics.arrays import Array, Indices, Values

# On each side of an estimated change: distinct failure times, or periods.
_LEAST_FAILURES = 3
_LEAST_PERIODS = 2
_ANCHORS = 5
_ROUNDS = 3
# Times tried in one round × rows of data.
_BUDGET = 40_000
_GROUPS = 600
_SIMULATIONS = 999
# Limits on the correlation of neighbouring residuals, by which bursts that last are allowed for.
_LASTING = (-0.3, 0.45)


def candidates(history: History) -> Array:
    """List the times at which a change is looked for.

    The likelihood of failure times jumps at each failure, so both sides of each are tried.
    """
    if history.counts is not None:
        inner = slice(_LEAST_PERIODS - 1, -_LEAST_PERIODS)
        return history.times[inner][history.cumulative[inner] >= _LEAST_FAILURES]
    times = np.unique(history.times[:: 1 + history.total // 4000])
    just_before = times[_LEAST_FAILURES : 1 - _LEAST_FAILURES] * (1 - 1e-9)
    return np.union1d(just_before, times[_LEAST_FAILURES - 1 : -_LEAST_FAILURES])


def best_change(search: Search, times: Array, unchanged: Sequence[Point]) -> tuple[int, Point]:
    """Which of these times fits best, in the search's unit, and the shape there."""

    def held_at(time: float) -> Search:
        return search.given({CHANGE_AT.name: time})

    held = held_at(times[0])
    if not held.free:
        points = [held_at(time).at(()) for time in times]
        return max(enumerate(points), key=lambda pair: pair[1].score)
    anchors = [held_at(times[i]).best(unchanged) for i in _spread(len(times), _ANCHORS)]
    known = np.array([held.coordinates(point.shape) for point in (*anchors, *unchanged)])
    criterion, quick = search.criterion.thinned(_GROUPS), search.quick

    def objective(points: Array, case: Indices) -> Array:
        return quick.objective(np.column_stack([points, np.log(times[case])]), criterion)

    at_once = min(max(_BUDGET // len(criterion.times), 30), 300)
    scores, shapes = np.full(len(times), np.nan), np.zeros((len(times), known.shape[1]))
    trying = _spread(len(times), at_once)
    for _ in range(_ROUNDS):
        opening = objective(np.tile(known, (len(trying), 1)), np.repeat(trying, len(known)))
        starts = known[opening.reshape(len(trying), -1).argmax(axis=1)]
        shapes[trying], scores[trying] = maximise(objective, starts, *held.box, steps=15, cases=trying)
        leaders, untried = np.argsort(-scores)[:3], np.flatnonzero(np.isnan(scores))
        if len(untried) == 0:
            break
        known = np.vstack([known, shapes[leaders]])
        trying = untried[np.argsort(np.abs(untried[:, None] - leaders).min(axis=1))[:at_once]]
    best = int(leaders[0])
    return best, held_at(times[best]).point_at(shapes[best])


def _spread(length: int, count: int) -> Indices:
    return np.unique(np.linspace(0, length - 1, count).round().astype(int))


@np.errstate(all="ignore")
def change_p_value(unchanged: Fit, at: float | None) -> float:
    """The chance of so clear a change of pace, at that time or else at any, if there was none.

    It is a score test: the part of the residuals that a change would explain, against the scatter left over
    and how long it lasts. Simulated counts give the distribution of its largest value over all times.
    """
    assert unchanged.curve is not None
    curve, (ends, seen, due) = unchanged.curve, unchanged.cells
    root = np.sqrt(due)

    def direction(rise: Array) -> Array:
        return np.diff(rise, prepend=0) / root

    # What the model's own parameters can explain is no evidence of a change.
    size_is_free = curve.model.size.parameter.name not in unchanged.fixed
    own = [root] if size_is_free else []
    for i, parameter in enumerate(curve.model.shape):
        if parameter.name not in (*unchanged.fixed, *curve.model.from_coverage):
            free = parameter.domain.to_free(curve.shape[i])
            shapes = [
                (*curve.shape[:i], parameter.domain.from_free(free + step), *curve.shape[i + 1 :])
                for step in (1e-4, -1e-4)
            ]
            more, less = (replace(curve, shape=shape).mean(ends) for shape in shapes)
            own.append(direction(more - less))
    columns = np.nan_to_num(np.reshape(own, (-1, len(ends))), posinf=0, neginf=0).T
    lengths = np.linalg.norm(columns, axis=0)
    moves = lengths > 1e-11 * np.linalg.norm(root)
    basis = orth(columns[:, moves] / lengths[moves], 1e-9) if moves.any() else np.empty((len(ends), 0))
    apart = np.eye(len(ends)) - basis @ basis.T

    times = ends[:-1] if at is None else np.array([at])
    changes = direction(curve.intensity(ends) * np.maximum(ends - times[:, None], 0)) @ apart
    lengths = np.linalg.norm(changes, axis=1)
    changes = changes[lengths > 0] / lengths[lengths > 0, None]
    freedom = len(ends) - basis.shape[1] - 1
    if freedom < 1 or len(changes) == 0:
        return math.nan

    def statistic(counts: Values) -> tuple[Array, Array]:
        residuals = (counts - due) / root @ apart
        along = residuals @ changes.T
        best = np.abs(along).argmax(axis=1)
        explained = along[np.arange(len(best)), best]
        left = residuals - explained[:, None] * changes[best]
        squares = np.sum(left**2, axis=1)
        scatter = np.maximum(squares / freedom, 1)
        lasting = np.clip(np.sum(left[:, 1:] * left[:, :-1], axis=1) / (scatter * freedom), *_LASTING)
        return explained**2 / scatter * (1 - lasting) / (1 + lasting), scatter

    observed, scatter = statistic(seen[None])
    random, excess = np.random.default_rng(0), max(scatter[0] - 1, 1e-6)
    simulated = random.poisson(random.gamma(due / excess, excess, (_SIMULATIONS, len(due))))
    return float(1 + np.sum(statistic(simulated)[0] >= observed)) / (1 + _SIMULATIONS)
