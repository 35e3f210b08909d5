"""The search for a model's best shape: a grid of starts, then Newton's method from the best of them."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache, partial
from typing import Any

import numpy as np

from srgm.fitting.criteria import Cases, Criterion
from srgm.fitting.optimiser import Climbed, maximise
from srgm.models.model import Model
from srgm.numerics.arrays import Array, Indices, Values, pieces

# Starts are chosen on a few groups of rows and climbed on many. Only the last steps use every row.
_ROUGH_GROUPS = 24
_FINE_GROUPS = 200
_ROUGH_STEPS = 25
_LAST_STEPS = 24
# Arrays of this many points × rows stay in the processor's cache.
_MOST_CELLS = 14_000
# A peak this far below the best on the rough data may still win on the full data.
_WORTH_POLISHING = 4.0
_WORTH_FINISHING = 0.05
_ROUGH_GAIN = 1e-3
# Cases wait for the slowest of them, which creeps along a ridge. Its curve has long stopped changing.
_SHARED_GAIN = 3e-5


@dataclass(frozen=True)
class Point:
    shape: tuple[float, ...]
    log_factor: float
    score: float


@dataclass(frozen=True)
class Search:
    model: Model
    criterion: Criterion
    # Shape parameters that are given, in the criterion's time unit.
    fixed: Mapping[str, float] = field(default_factory=dict)
    # From ln F at the end of the test and the shape, the log factor; None to profile it out.
    size: Callable[..., Values] | None = None

    @cached_property
    def free(self) -> list[int]:
        return [i for i, parameter in enumerate(self.model.shape) if parameter.name not in self.fixed]

    @cached_property
    def box(self) -> tuple[Array, Array]:
        low, high = _box(self.model)[:, self.free]
        return low, high

    @property
    def rough(self) -> "Search":
        return replace(self, model=_sketched(self.model)) if self.model.sketch else self

    @property
    def quick(self) -> "Search":
        """The quickest search that still ends at the top."""
        return self.rough if self.model.log_cdf else self

    def given(self, values: Mapping[str, float]) -> "Search":
        """Give the search with these parameters held too, in the criterion's time unit.

        The size may be among them.
        """
        size, fixed = self.model.size, {**self.fixed, **values}
        if (value := fixed.pop(size.parameter.name, None)) is None:
            return replace(self, fixed=fixed)
        factor = partial(size.to_log_factor, value)
        return replace(self, fixed=fixed, size=lambda log_found, *shape: factor(*shape) + 0 * log_found)

    def best(self, also_from: Sequence[Point] = (), afresh: bool = True) -> Point:
        """The highest point found. Its score is −inf when the data are impossible under the model."""
        if not self.free:
            return self.at(())
        given = np.reshape([self.coordinates(point.shape) for point in also_from], (-1, len(self.free)))
        top = self._tops(Cases((self.criterion,)), given, afresh)
        if afresh and self.quick is not self:
            # One step on the exact formulas gives the digits that a sketch lacks.
            top = maximise(self.objective, top, *self.box, steps=1)[0]
        return self.point_at(top[0])

    def point_at(self, coordinates: Array) -> Point:
        return self.at([float(np.ravel(value)[0]) for value in self._shape(coordinates[None])])

    def best_of_each(self, cases: Cases) -> list[Point]:
        """What `best` finds on each of these criteria, for far less than that many searches cost."""
        shape = self._shape(self._tops(cases, np.empty((0, len(self.free))), afresh=True))
        scores, log_factors = self._scores(cases.stack(np.arange(len(cases.each))), shape)
        shapes = map(tuple, np.hstack(np.broadcast_arrays(*shape)).tolist())
        return list(map(Point, shapes, log_factors.tolist(), scores.tolist()))

    def _tops(self, cases: Cases, given: Array, afresh: bool) -> Array:
        starts = [np.vstack([each, given]) for each in self.rough._starts(cases)] if afresh else [given]
        many_rows, quick = cases.thinned(_FINE_GROUPS), self.quick
        tops = quick._highest(many_rows, starts)
        return np.vstack(tops if many_rows is cases else quick._highest(cases, tops, _LAST_STEPS))

    def _highest(self, cases: Cases, starts: list[Array], steps: int = 120) -> list[Array]:
        crests = bool(self.model.peaks_along)
        options: dict[str, Any] = {"smooth": not (self.model.rule or crests), "crests": crests}
        if crests and max(map(len, starts)) > 1:
            options["race"] = _WORTH_FINISHING
        if len(starts) > 1:
            options["least_gain"] = _SHARED_GAIN
        climbs = self._climb(cases, starts, steps, **options)
        return [points[scores.argmax()][None] for points, scores in climbs]

    def _climb(self, cases: Cases, starts: list[Array], steps: int, **options: Any) -> list[Climbed]:
        """From each case's starts, the points reached and their scores."""
        if len(starts) == 1:
            objective = partial(self.objective, criterion=cases.each[0])
            return [maximise(objective, starts[0], *self.box, steps, **options)]
        owner = np.repeat(np.arange(len(starts)), [len(each) for each in starts])
        stacked = partial(self._stacked, cases)
        points, scores = maximise(stacked, np.vstack(starts), *self.box, steps, cases=owner, **options)
        return [(points[owner == case], scores[owner == case]) for case in range(len(starts))]

    def _stacked(self, cases: Cases, points: Array, owner: Indices) -> Array:
        return self._in_batches(points, cases.rows, lambda batch: cases.stack(owner[batch]))

    def _in_batches(self, points: Array, rows: int, criterion: Callable[[slice], Criterion]) -> Array:
        batches = pieces(len(points), max(_MOST_CELLS // rows, 1))
        scores = [self._scores(criterion(batch), self._shape(points[batch]))[0] for batch in batches]
        return scores[0] if len(scores) == 1 else np.concatenate(scores)

    def at(self, shape: Sequence[float]) -> Point:
        """The point with this shape, apart from the fixed parameters, which keep their values."""
        values = [
            self.fixed[p.name] if p.name in self.fixed else shape[i] for i, p in enumerate(self.model.shape)
        ]
        columns = [np.full((1, 1), value) for value in values]
        scores, log_factors = self._scores(self.criterion, columns)
        return Point(tuple(map(float, values)), float(np.ravel(log_factors)[0]), float(scores[0]))

    def coordinates(self, shape: Sequence[float]) -> Array:
        return np.clip([self.model.shape[i].domain.to_free(shape[i]) for i in self.free], *self.box)

    def objective(self, points: Array, criterion: Criterion | None = None) -> Array:
        data = criterion or self.criterion
        return self._in_batches(points, len(data.times), lambda batch: data)

    def _shape(self, points: Array) -> list[Values]:
        shape: list[Values] = [self.fixed.get(parameter.name) for parameter in self.model.shape]
        for column, i in enumerate(self.free):
            shape[i] = self.model.shape[i].domain.from_free(points[:, column : column + 1])
        return shape

    def _scores(self, criterion: Criterion, shape: list[Values]) -> tuple[Array, Array]:
        rule = self.size
        size = rule and (lambda log_found: np.ravel(rule(log_found[:, None], *shape)))
        scores, log_factors = criterion.score(self.model, shape, size)
        possible = scores < math.inf
        if self.model.log_sf and not self.model.by_gaps:
            # Past this, F has underflowed into numbers with too few digits to trust.
            possible &= log_factors < 680
        if self.model.rule:
            possible &= np.ravel(self.model.rule[1](*shape))
        return np.where(possible, scores, -math.inf), log_factors

    def _starts(self, cases: Cases) -> list[Array]:
        several = bool(self.model.peaks_along)
        few_rows = cases.thinned(self.model.peak_groups if several else _ROUGH_GROUPS)
        starts = self._best_of_grids(few_rows)
        if not several and (few_rows is cases or not (self.fixed or self.size)):
            return starts
        chosen = []
        race: dict[str, Any] = {"race": _WORTH_POLISHING, "least_gain": _ROUGH_GAIN} if several else {}
        # With many cases each point counts, but the manifold's crests are too sharp for lean differences.
        race["lean"] = len(starts) > 1 and bool(self.model.classes)
        for peaks, heights in self._climb(few_rows, starts, _ROUGH_STEPS, **race):
            heights[heights < heights.max() - _WORTH_POLISHING] = -math.inf
            # Where a class has vanished, any value of its parameters is the same fit.
            alike = 1e-3 if self.model.classes or not several else -1.0
            chosen.append(peaks[_distinct(peaks, heights, 5, apart=0.5, differ_by=alike)])
        return chosen

    def _best_of_grids(self, cases: Cases) -> list[Array]:
        grids = [_grid(self.model, each.end) for each in cases.each]
        if self.fixed:
            grids = [np.unique(grid[:, self.free], axis=0) for grid in grids]
        if len(grids) == 1 or len(grids[0]) * cases.rows > _MOST_CELLS / 4:
            scores = [self.objective(grid, each) for grid, each in zip(grids, cases.each, strict=True)]
        else:
            owner = np.repeat(np.arange(len(grids)), len(grids[0]))
            scores = np.split(self._stacked(cases, np.vstack(grids), owner), len(grids))
        return [self._best_of_grid(*pair) for pair in zip(grids, scores, strict=True)]

    def _best_of_grid(self, grid: Array, scores: Array) -> Array:
        constrained = self.fixed or self.size
        if not (constrained or self.model.peaks_along):
            return grid[scores.argmax()][None]
        # With a parameter given, the grid may straddle the peak, so that too takes several climbs.
        chosen = _distinct(grid, scores, 3 if constrained else 1, apart=2.0)
        for column, i in enumerate(self.free):
            if self.model.shape[i].name in self.model.peaks_along:
                at_value = grid[:, column] == np.unique(grid[:, column])[:, None]
                chosen += list(np.where(at_value, scores, -math.inf).argmax(axis=1))
        return grid[np.unique(chosen)]


@lru_cache(maxsize=256)
def _sketched(model: Model) -> Model:
    assert model.sketch is not None
    return replace(model, log_cdf=model.sketch[0], log_pdf=model.sketch[1], log_sf=None, sketch=None)


def _distinct(points: Array, scores: Array, count: int, apart: float, differ_by: float = -1.0) -> list[int]:
    """Which points are best, skipping those close to one already taken, in place or in score."""
    scores = scores.copy()
    taken: list[int] = []
    for _ in range(count):
        best = int(scores.argmax())
        if taken and scores[best] == -math.inf:
            break
        taken.append(best)
        alike = (np.abs(points - points[best]).max(axis=1) < apart) | (scores[best] - scores <= differ_by)
        scores[alike] = -math.inf
    return taken


@lru_cache(maxsize=256)
def _grid(model: Model, span: float) -> Array:
    columns = [axis.ravel() for axis in np.meshgrid(*(np.array(p.domain.starts, float) for p in model.shape))]
    if model.arrange_starts:
        columns = model.arrange_starts(span, *columns)
    free = [parameter.domain.to_free(column) for parameter, column in zip(model.shape, columns, strict=True)]
    grid = np.clip(np.column_stack(free), *_box(model))
    return grid[model.rule[1](*columns)] if model.rule else grid


@lru_cache(maxsize=256)
def _box(model: Model) -> Array:
    """The lowest free coordinates, and the highest."""
    return np.column_stack([each.domain.to_free(np.array(each.domain.limits)) for each in model.shape])
