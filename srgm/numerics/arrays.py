"""Array types and the few array habits that every layer shares."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from srgm.messages import Refusal, say

Array = NDArray[np.float64]
Mask = NDArray[np.bool_]
Indices = NDArray[np.intp]
Days = NDArray[np.datetime64]
# A float for a scalar question, an array for an array of them.
Values = Any

# NumPy deprecates adding a bare number to a date.
DAY, MONTH = np.timedelta64(1, "D"), np.timedelta64(1, "M")


def as_array(values: ArrayLike) -> Array:
    return np.asarray(values, dtype=float)


def plain(values: ArrayLike) -> Values:
    """A Python float for a zero-dimensional result, otherwise the array."""
    array = as_array(values)
    return float(array) if array.ndim == 0 else array


def frozen(values: ArrayLike) -> Array:
    """A read-only copy, safe to share between sessions."""
    array = np.array(values, dtype=float)
    array.flags.writeable = False
    return array


def check_level(level: float) -> None:
    if not 0 < level < 1:
        raise Refusal(say("level_not_share", level=level))


def pieces(length: int, size: int = 16_000) -> list[slice]:
    """Cut a length into slices.

    Work on millions of values is several times quicker in pieces that stay in the processor's cache.
    """
    return [slice(first, min(first + size, length)) for first in range(0, length, size)]


def log1mexp(x: Values) -> Array:
    """ln (1 − e^x) for x ≤ 0."""
    return np.where(x > -0.7, np.log(-np.expm1(x)), np.log1p(-np.exp(x)))


def softplus(x: Values) -> Array:
    """ln (1 + e^x); several times quicker than `np.logaddexp`."""
    return np.maximum(x, 0) + np.log1p(np.exp(-np.abs(x)))


def log_add(x: Values, y: Values) -> Array:
    """ln (e^x + e^y)."""
    larger = np.maximum(x, y)
    return larger + np.log1p(np.exp(np.fmin(np.minimum(x, y) - larger, 0)))
