"""Logarithms of probabilities that stay exact where the plain formulas round to 0 or 1."""

import numpy as np
from scipy import special

from srgm.numerics.arrays import Array, Values, as_array

# Above this, 1 − F has lost too many digits and the other tail's own formula takes over.
_NEARLY_ONE = 0.999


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


def two_stage_log_sf(x: Values) -> Array:
    """ln ((1 + x)e^−x), by its series where the two terms cancel."""
    series = x * x * (-1 / 2 + x * (1 / 3 + x * (-1 / 4 + x / 5)))
    return np.where(x < 1e-3, series, np.log1p(np.minimum(x, 1e300)) - x)


def mixture_log_sf(share: Values, first: Values, second: Values) -> Array:
    """ln (share·e^first + (1 − share)·e^second), given the two classes' log survival."""
    found = -share * np.expm1(first) - (1 - share) * np.expm1(second)
    if np.max(found, initial=0) < _NEARLY_ONE:
        return np.log1p(-found)
    return np.where(
        found < _NEARLY_ONE, np.log1p(-found), log_add(np.log(share) + first, np.log1p(-share) + second)
    )


def gamma_log_cdf(k: Values, x: Values) -> Array:
    found = as_array(special.gammainc(k, x))
    result = as_array(np.log(found))
    late = found > _NEARLY_ONE
    if late.any():
        k, x = np.broadcast_arrays(k, x)
        result[late] = np.log1p(-special.gammaincc(k[late], x[late]))
    return result


def beta_log_cdf(a: Values, b: Values, x: Values) -> Array:
    a, b, x = np.broadcast_arrays(a, b, x)
    found = np.where(b > 0, special.betainc(a, b, x), 0.0)
    result = as_array(np.log(found))
    late = found > _NEARLY_ONE
    result[late] = np.log1p(-special.betainc(b[late], a[late], 1 - x[late]))
    return result


def summed_beta_log_cdf(a: Values, b: Array, x: Values) -> Array:
    """`beta_log_cdf` for rows of whole b, as a sum of negative binomial terms where that is quicker."""
    most = round(b.max())
    if most > 30 * b.shape[-1]:
        return beta_log_cdf(a, b, x)
    k, whole = np.arange(most), np.atleast_2d(np.rint(b).astype(int))
    ratios = np.log((k + a) / (k + 1) * (1 - x))
    terms = np.exp(np.cumsum(ratios, axis=-1) - ratios + a * np.log(x))
    sums = np.zeros((len(terms), most + 1))
    np.cumsum(terms, axis=-1, out=sums[:, 1:])
    places = whole + np.arange(0, sums.size, most + 1)[:, None]
    found = sums.take(places)
    if not (found > _NEARLY_ONE).any():
        return np.log(found)
    sums[:, :-1], sums[:, -1:] = terms, special.betainc(most, a, 1 - x)
    np.cumsum(sums[:, ::-1], axis=-1, out=sums[:, ::-1])
    return np.where(found > _NEARLY_ONE, np.log1p(-sums.take(places)), np.log(found))
