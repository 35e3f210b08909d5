"""A long list of failure times, or of their gaps, as a few weighted points that fit nearly alike."""

import math
import weakref
from dataclasses import dataclass
from typing import Any

import numpy as np

from srgm.data.history import History
from srgm.numerics.arrays import Array, Indices

# Up to this many failure times are used as they are.
_MANY = 2000
_EVEN_GROUPS = 250
# Near both ends, where the curves bend most, each group lies this much further in than the one before.
_WIDENING = 1.04
# Gaps within this much of each other, in their logarithm, are summarised together.
_ALIKE = 0.7


@dataclass(frozen=True, eq=False)
class Nodes:
    times: Array
    weights: Array
    # The running total at each node, by a straight line through its group.
    totals: Array
    # The running total's squared error around those lines.
    scatter: float


def is_long(history: History) -> bool:
    return history.counts is None and history.total > _MANY


_KEPT: dict[int, dict[Any, Any]] = {}


def kept_with(history: History) -> dict[Any, Any]:
    """Room for what follows from a history, for as long as it lasts. To hash a long one would cost more."""
    if id(history) not in _KEPT:
        weakref.finalize(history, _KEPT.pop, id(history), None)
    return _KEPT.setdefault(id(history), {})


def nodes_of(history: History) -> Nodes:
    known = kept_with(history)
    return known.get(Nodes) or known.setdefault(Nodes, condensed(history.times))


def _group_starts(length: int, even: int, widening: float) -> Indices:
    """Where groups of rows begin: even ones, and ever smaller ones toward both ends."""
    near = (widening ** np.arange(np.log(length / even / (widening - 1)) / np.log(widening))).astype(int)
    return np.unique(np.r_[np.arange(even) * length // even, near, length - near])


def condensed(times: Array, split: float = 0.0) -> Nodes:
    """Replace many failure times by a few weighted nodes.

    Gauss's two-point rule for each group, which is exact for a cubic. No group straddles `split`.
    """
    count = len(times)
    marks = np.append(np.linspace(0, times[-1], _EVEN_GROUPS), split)
    starts = np.union1d(_group_starts(count, _EVEN_GROUPS, _WIDENING), np.searchsorted(times, marks, "right"))
    starts = starts[starts < count]
    sizes = np.diff(starts, append=count)
    # In blocks that stay in the processor's cache.
    blocks = np.array_split(np.arange(len(starts)), min(1 + count // 12_000, len(starts)))
    centre, variance, third, cross = np.hstack([_moments(times, starts[it], sizes[it]) for it in blocks])
    spread = np.sqrt(variance)
    with np.errstate(all="ignore"):
        skew, slope = np.nan_to_num([third / variance / spread / 2, cross / variance], posinf=0, neginf=0)
    root = np.sqrt(1 + skew * skew)
    offsets = (spread * [skew - root, skew + root]).T
    weights = (sizes / 2 * [1 + skew / root, 1 - skew / root]).T
    totals = (starts + (sizes + 1) / 2)[:, None] + slope[:, None] * offsets
    nodes = np.clip(centre[:, None] + offsets, times[starts, None], times[starts + sizes - 1, None])
    scatter = sizes @ ((sizes * sizes - 1.0) / 12 - slope * cross)
    return Nodes(nodes.ravel(), weights.ravel(), totals.ravel(), float(scatter))


def _moments(times: Array, starts: Indices, sizes: Indices) -> Array:
    """Each group's mean, its second and third moments, and its covariance with the running total."""
    times, starts = times[starts[0] : starts[-1] + sizes[-1]], starts - starts[0]
    centre = np.add.reduceat(times, starts) / sizes
    away = times - np.repeat(centre, sizes)
    squares = away * away
    powers = squares, squares * away, away * np.arange(0.0, len(times))
    return np.array([centre, *(np.add.reduceat(each, starts) / sizes for each in powers)])


def summarised(gaps: Array) -> tuple[Array, Array, Array]:
    """Gaps of like length and number as three, which keep the mean and spread of both."""
    starts = _group_starts(len(gaps), 12, 1.5)
    cells = []
    for first, block in zip(starts, np.split(gaps, starts[1:]), strict=True):
        kind = (np.log(np.maximum(block * (30 / block.mean()), 1)) / _ALIKE).astype(int)
        numbers = np.arange(first + 1.0, first + 1 + len(block))
        cells.append([np.bincount(kind, each) for each in (None, block, block**2, numbers, numbers**2)])
    sums = np.hstack(cells)
    weights, *rest = sums[:, sums[0] > 0]
    length, square, number, number_square = rest / weights
    wide, far = np.sqrt(np.maximum([square - length**2, number_square - number**2], 0))
    angles = np.array([[0], [2], [4]]) * np.pi / 3
    lengths = np.maximum(length + math.sqrt(2) * np.cos(angles) * wide, 0)
    numbers = np.maximum(number + math.sqrt(2) * np.sin(angles) * far, 1)
    return lengths.ravel(), numbers.ravel(), np.tile(weights / 3, 3)
