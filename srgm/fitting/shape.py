"""Whether a curve has the right shape, judged apart from how widely the counts scatter about it.

Pearson's test rejects even the true model when faults come in bursts. This one, after Neyman's smooth test,
asks only whether the misses follow a smooth course that the model's parameters could not take up.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.polynomial.legendre import legvander
from scipy.special import fdtrc

from srgm.numerics.arrays import Array

# The bends looked for, beyond those that the estimated parameters can make themselves.
_BENDS = 3


@dataclass(frozen=True, eq=False)
class ShapeTest:
    # The chance of so smooth a miss if the shape were right. NaN where there are too few cells to tell.
    p_value: float
    # The smooth part of each cell's Pearson residual.
    misses: Array


def shape_test(seen: Array, due: Array, estimated: int) -> ShapeTest:
    """An F-test of the residuals on Legendre polynomials of the share of the faults that is due by then."""
    freedom = len(due) - estimated - _BENDS
    if freedom < 1:
        return ShapeTest(math.nan, np.zeros(len(due)))
    residuals = (seen - due) / np.sqrt(due)
    shares = (np.cumsum(due) - due / 2) / due.sum()
    polynomials = legvander(2 * shares - 1, estimated + _BENDS - 1) * np.sqrt(due)[:, None]
    directions = np.linalg.qr(polynomials).Q
    along = directions.T @ residuals
    smooth = directions @ along
    # The counts are taken to scatter at least as Poisson counts do.
    scatter = max(float(np.sum((residuals - smooth) ** 2)) / freedom, 1.0)
    statistic = float(np.sum(along[estimated:] ** 2)) / _BENDS / scatter
    return ShapeTest(float(fdtrc(_BENDS, freedom, statistic)), smooth)
