"""What a fit maximises. Each criterion scores many shapes in one call, with the curve's size profiled out.

`score` takes a column or a number for each shape parameter, and gives each row's score and log factor.
`steady_score` is that of a constant rate, and `thinned` gives a cheaper stand-in with about so many rows.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy.special import betaln, gammaln, xlog1py

from srgm.data.history import History
from srgm.fitting.condensing import condensed, is_long, kept_with, nodes_of, summarised
from srgm.models.model import Model
from srgm.numerics.arrays import Array, Indices, Values, log1mexp, pieces

# Given ln F at the end of the test, the log of the factor that the curve must have.
SizeRule = Callable[[Array], Values]


def unit_of(history: History, model: Model) -> float:
    """The time that a search counts in: a period, the mean gap, or the length of the test."""
    if model.discrete:
        return float(history.times[0])
    return history.end / history.total if model.by_gaps else history.end


@dataclass(frozen=True, eq=False)
class Likelihood:
    """The log-likelihood of counts, or of failure times. Empty periods and ties cost no work."""

    # The times at which the model is evaluated. The last is the end of the test.
    times: Array
    # Faults in each period that has any, or at each distinct failure time.
    weights: Array
    # For counts, where each such period begins and ends in `times`.
    spans: tuple[Indices | slice, Indices | slice] | None
    faults: Values
    constant: Values
    lines: int | None = None
    _thinned: dict[int, "Likelihood"] = field(default_factory=dict, init=False)

    @classmethod
    def of(cls, history: History, unit: float, lines: int | None = None, split: float = 0.0) -> "Likelihood":
        """Build the likelihood of a history. `split` is a time at which the model's rate may jump."""
        if history.counts is not None:
            return cls._of_counts(history.times / unit, history.counts, lines)
        failures, weights = history.times, None
        if is_long(history):
            nodes = condensed(failures, split) if split else nodes_of(history)
            failures, weights = nodes.times, nodes.weights
        times, places = np.unique(failures, return_inverse=True)
        times, ties = np.append(times, history.end) / unit, np.bincount(places, weights).astype(float)
        return cls(times, ties, None, history.total, -history.total * math.log(unit))

    @staticmethod
    def stacked(each: Sequence["Likelihood"]) -> Callable[[Indices], "Likelihood"]:
        """Gives one likelihood in which each row of points has the data of the case given for it."""
        weights, spans = [one.weights for one in each], None
        if each[0].spans is not None:
            weights, spans = [one._by_step for one in each], (slice(0, -1), slice(1, None))
        times, counts = _padded([one.times for one in each], repeating=True), _padded(weights)
        faults, constants = np.array([(one.faults, one.constant) for one in each]).T
        lengths = np.array([len(one.times) for one in each])

        def of(cases: Indices) -> "Likelihood":
            # Padding that none of these cases needs is left out.
            rows = lengths[cases].max()
            data = times[:, :rows].take(cases, axis=0), counts[:, : rows - 1].take(cases, axis=0)
            return Likelihood(*data, spans, faults[cases], constants[cases])

        return of

    @property
    def _by_step(self) -> Array:
        """The faults between each of `times` and the next."""
        assert self.spans is not None
        counts = np.zeros(len(self.times) - 1)
        counts[self.spans[0]] = self.weights
        return counts

    @classmethod
    def _of_counts(cls, ends: Array, counts: Array, lines: int | None) -> "Likelihood":
        busy = np.flatnonzero(counts)
        needed = np.unique(np.concatenate([busy, busy + 1, [len(ends)]]))
        first = np.searchsorted(needed, busy)
        spans: tuple[Values, Values] = (first, first + 1)
        if first[-1] == len(first) - 1:
            spans = (slice(0, len(first)), slice(1, len(first) + 1))
        faults, constant = float(counts.sum()), -float(gammaln(counts[busy] + 1).sum())
        if lines is not None:
            # ln K!/(K − y)! − y ln K, by a form that survives a huge K.
            constant += gammaln(faults) - betaln(lines - faults + 1, faults) - faults * math.log(lines)
        return cls(np.append(0, ends)[needed], counts[busy], spans, faults, constant, lines)

    @property
    def end(self) -> float:
        return float(self.times[-1])

    def thinned(self, groups: int) -> "Likelihood":
        if len(self.weights) <= 1.5 * groups:
            return self
        if groups not in self._thinned:
            self._thinned[groups] = self._grouped(groups)
        return self._thinned[groups]

    def _grouped(self, groups: int) -> "Likelihood":
        # Even groups, and finer ones at both ends, where the models differ most.
        last = len(self.weights) - 1
        near = np.geomspace(1, last / 8, groups // 7).astype(int)
        even = np.linspace(0, last, groups - 2 * len(near)).astype(int)
        picks = np.unique(np.concatenate([even, near, last - near]))
        counts = np.diff(np.cumsum(self.weights)[picks], prepend=0)
        if self.spans is None:
            centres = np.diff(np.cumsum(self.weights * self.times[:-1])[picks], prepend=0) / counts
            return replace(self, times=np.append(centres, self.end), weights=counts)
        ends = np.append(self.times[self.spans[1]][picks], self.end)
        return self._of_counts(ends, np.append(counts, 0), self.lines)

    @cached_property
    def steady_score(self) -> float:
        lengths = 1.0 if self.spans is None else self.times[self.spans[1]] - self.times[self.spans[0]]
        shares = float(np.sum(self.weights * np.log(lengths / self.end)))
        return float(shares + self._size_part(np.float64(math.log(self.faults))))

    def score(self, model: Model, shape: Sequence[Values], size: SizeRule | None) -> tuple[Array, Array]:
        log_shares, log_found = self._logs(model, shape)
        if self.weights.ndim > 1:
            # Padding weighs nothing, even where it is impossible.
            np.fmax(log_shares, -1e300, out=log_shares)
        shares = _dot(log_shares, self.weights) - self.faults * log_found
        log_faults = np.log(self.faults)
        if size is None and self.lines is None:
            return shares + (self.constant + self.faults * (log_faults - 1)), log_faults - log_found
        log_factor = log_faults - log_found if size is None else size(log_found)
        if self.lines is not None:
            log_factor = np.minimum(log_factor, math.log(self.lines))
        return shares + self._size_part(log_factor + log_found), log_factor

    def _logs(self, model: Model, shape: Sequence[Values]) -> tuple[Array, Array]:
        """ln of each period's share of F, or of the density at each failure; and ln F at the end."""
        if self.spans is None:
            log_found = model.log_found(self.times[..., -1:], *shape)[..., 0]
            return model.log_pdf(self.times[..., :-1], *shape), log_found
        tail = model.tail(self.times, *shape)
        log_found = tail[..., -1] if model.log_cdf else log1mexp(tail[..., -1])
        return model.log_share(tail[..., self.spans[0]], tail[..., self.spans[1]]), log_found

    def _size_part(self, log_expected: Values) -> Values:
        """The terms that depend only on how many faults were expected by the end."""
        expected = np.exp(log_expected)
        if self.lines is None:
            return self.constant + self.faults * log_expected - expected
        unfound = xlog1py(self.lines - self.faults, -np.minimum(expected / self.lines, 1))
        return self.constant + self.faults * log_expected + unfound


@dataclass(frozen=True, eq=False)
class Squares:
    """Minus the squared error on cumulative values, scaled to be about as steep as a log-likelihood."""

    times: Array
    values: Array
    largest_factor: float = math.inf
    # How many rows each row stands for. None is one each.
    weights: Array | None = None

    @classmethod
    def of(cls, history: History, unit: float, lines: int | None = None) -> "Squares":
        if not is_long(history):
            return cls(history.times / unit, history.cumulative, lines or math.inf)
        nodes = nodes_of(history)
        return cls(nodes.times / unit, nodes.totals, weights=nodes.weights)

    @staticmethod
    def stacked(each: Sequence["Squares"]) -> Callable[[Indices], "Squares"]:
        times = _padded([one.times for one in each], repeating=True)
        values = _padded([one.values for one in each], repeating=True)
        shares = _padded([one._shares for one in each])
        return lambda cases: Squares(times[cases], values[cases], weights=shares[cases])

    @property
    def end(self) -> float:
        return float(self.times[-1])

    @cached_property
    def _shares(self) -> Array:
        weights = np.ones(len(self.times)) if self.weights is None else self.weights
        return weights / weights.sum(axis=-1, keepdims=True)

    def thinned(self, groups: int) -> "Squares":
        if len(self.times) <= 2 * groups:
            return self
        reached = np.cumsum(self._shares)
        picks = np.searchsorted(reached, np.linspace(0, reached[-1], 2 * groups))
        return Squares(self.times[picks], self.values[picks], self.largest_factor)

    @property
    def steady_score(self) -> float:
        return float(self._score(self.times * self._best_multiple(self.times)))

    def score(self, model: Model, shape: Sequence[Values], size: SizeRule | None) -> tuple[Array, Array]:
        log_found = model.log_found(self.times, *shape)
        at_end = log_found[..., -1]
        relative = np.exp(log_found - at_end[..., None])
        if size is None:
            log_factor = np.log(self._best_multiple(relative)) - at_end
            log_factor = np.minimum(log_factor, math.log(self.largest_factor))
        else:
            log_factor = size(at_end)
        return self._score(relative * np.exp(log_factor + at_end)[..., None]), log_factor

    def _best_multiple(self, curve: Array) -> Array:
        return _dot(curve, self._shares * self.values) / _dot(curve * curve, self._shares)

    def _score(self, expected: Array) -> Array:
        errors = expected - self.values
        return -1e4 * _dot(errors * errors, self._shares) / self.values[..., -1] ** 2


@dataclass(frozen=True, eq=False)
class Gaps:
    """Each gap's length, the number of the failure that it leads to, and how many gaps it stands for.

    The last is the failure-free tail. Like the others, this likelihood is of all that was observed.
    """

    times: Array
    numbers: Array
    weights: Array
    faults: Values
    unit: Values
    # What the grid of starts takes for the length of the test.
    end = 1.0

    @classmethod
    def of(cls, history: History, model: Model, unit: float) -> "Gaps":
        count = history.total
        if model.finite:
            # With a constant rate for each fault, only the faults' time at risk matters.
            exposure = np.array([history.times.sum(), history.end]) / unit
            return _Exposure(exposure, np.empty(0), np.empty(0), count, unit)
        if not is_long(history):
            return cls.exact(untied(history), history.end, unit)
        gaps = np.diff(untied(history), prepend=0, append=history.end) / unit
        lengths, numbers, weights = map(np.append, summarised(gaps[:-1]), (gaps[-1], count + 1, 1))
        return cls(lengths, numbers, weights, count, unit)

    @classmethod
    def exact(cls, failures: Array, end: float, unit: float) -> "Gaps":
        gaps = np.diff(failures, prepend=0, append=end) / unit
        return cls(gaps, np.arange(1.0, len(gaps) + 1), np.ones(len(gaps)), len(failures), unit)

    @staticmethod
    def stacked(each: Sequence["Gaps"]) -> Callable[[Indices], "Gaps"]:
        # Padded at the front, so that the tail stays last.
        columns = [
            _padded([getattr(one, name)[::-1] for one in each], repeating=name != "weights")[:, ::-1]
            for name in ("times", "numbers", "weights")
        ]
        columns += [np.array([one.faults for one in each]), np.array([one.unit for one in each])]
        return lambda cases: Gaps(*(column[cases] for column in columns))

    def thinned(self, groups: int) -> "Gaps":
        return self

    @property
    def steady_score(self) -> float:
        """The score of a constant rate. The unit is the mean gap."""
        return -self.faults * (1 + math.log(self.unit))

    def score(self, model: Model, shape: Sequence[Values], size: SizeRule | None) -> tuple[Array, Array]:
        log_hazards, exposure = self._sums(model, shape)
        log_size = np.log(self.faults / exposure) if size is None else size(exposure)
        at_failures = self.faults * (log_size - np.log(self.unit)) + log_hazards
        return at_failures - np.exp(log_size) * exposure, log_size

    def _sums(self, model: Model, shape: Sequence[Values]) -> tuple[Array, Array]:
        """Of ln hazard at the failures, and of the hazard over the whole test, for a size of 1."""
        log_hazards: Values = 0.0
        exposure = -model.log_left(self.times[..., -1:], self.numbers[..., -1:], *shape)[..., 0]
        for part in pieces(self.times.shape[-1] - 1):
            gaps, weights = (self.times[..., part], self.numbers[..., part]), self.weights[..., part]
            log_hazards += _dot(model.log_pdf(*gaps, *shape), weights)
            exposure -= _dot(model.log_left(*gaps, *shape), weights)
        return log_hazards, exposure


class _Exposure(Gaps):
    def _sums(self, model: Model, shape: Sequence[Values]) -> tuple[Array, Array]:
        left = np.ravel(shape[0]) - self.faults
        return gammaln(self.faults) - betaln(left + 1, self.faults), self.times[0] + left * self.times[1]


def ties(history: History) -> int:
    """How many gaps have no length."""
    times = history.times
    return int(np.count_nonzero(times[1:] == times[:-1]) + (times[:1] == 0).sum())


def untied(history: History) -> Array:
    """The failure times, with those that coincide spread evenly over half the shortest gap."""
    times = history.times
    if not ties(history):
        return times
    gaps = np.diff(times, prepend=0, append=history.end)
    first, after = np.searchsorted(times, times), np.searchsorted(times, times, "right")
    earlier = (after - 1 - np.arange(len(times))) / (after - first)
    return times + gaps[gaps > 0].min() / 2 * ((times == 0) - earlier)


Criterion = Likelihood | Squares | Gaps


def criterion_for(history: History, model: Model, method: str, lines: int | None) -> Criterion:
    """Give the criterion that a fit maximises. Models that count time alike share one."""
    unit, kind = unit_of(history, model), Squares if method == "least_squares" else Likelihood
    kept, key = kept_with(history), model.key if model.by_gaps else (kind, unit, lines)
    if key not in kept:
        kept[key] = Gaps.of(history, model, unit) if model.by_gaps else kind.of(history, unit, lines)
    return kept[key]


@dataclass(frozen=True, eq=False)
class Cases:
    """Criteria of one kind, such as those of a history's cuts, to be searched in the same array calls."""

    each: tuple[Criterion, ...]
    _thinned: dict[int, "Cases"] = field(default_factory=dict, init=False)

    def thinned(self, groups: int) -> "Cases":
        if groups not in self._thinned:
            each = tuple(one.thinned(groups) for one in self.each)
            if each == self.each:
                return self
            self._thinned[groups] = Cases(each)
        return self._thinned[groups]

    @cached_property
    def rows(self) -> int:
        return max(len(one.times) for one in self.each)

    @cached_property
    def stack(self) -> Callable[[Indices], Criterion]:
        kind: Any = type(self.each[0])
        return kind.stacked(self.each)


def _padded(rows: Sequence[Array], repeating: bool = False) -> Array:
    table = np.zeros((len(rows), max(map(len, rows))))
    for place, row in zip(table, rows, strict=True):
        place[: len(row)], place[len(row) :] = row, row[-1] if repeating else 0
    return table


def _dot(values: Array, weights: Array) -> Array:
    return values @ weights if weights.ndim == 1 else np.vecdot(values, weights)
