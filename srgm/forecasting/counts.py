"""From plausible expected numbers of faults to the number that is actually found.

Given its mean, a count is negative binomial with variance `dispersion` times that mean. Such counts add up
over time like Poisson ones, so no quantile falls as the means grow.
"""

import numpy as np
from scipy.special import betainc, betaln, logsumexp

from srgm.arrays import Array

# Neighbouring means are pooled into this many, which moves a quantile very little and is far quicker.
_POOLS = 40
_TINY = 1e-300


def count_quantiles(means: Array, dispersion: float, shares: Array) -> Array:
    """The least count that each share of outcomes does not pass: (curves, times) → (shares, times)."""
    pooled = np.sort(means, axis=0).reshape(_POOLS, len(means) // _POOLS, -1).mean(axis=1)
    pooled, share = np.tile(pooled, len(shares)), np.repeat(shares, means.shape[1])
    size = np.maximum(pooled / (dispersion - 1), _TINY)
    # Cantelli's inequality brackets the answer.
    centre = pooled.mean(axis=0)
    spread = np.hypot(np.sqrt(dispersion * centre), pooled.std(axis=0))
    too_few = np.maximum(np.floor(centre - spread * np.sqrt((1 - share) / share)) - 1, -1)
    enough = np.floor(centre + spread * np.sqrt(share / (1 - share)))
    while True:
        middle = np.floor((too_few + enough) / 2)
        (unsettled,) = np.nonzero((too_few < middle) & (middle < enough))
        if len(unsettled) == 0:
            return enough.reshape(len(shares), -1)
        tried = middle[unsettled]
        reached = betainc(size[:, unsettled], tried + 1, 1 / dispersion).mean(axis=0) >= share[unsettled]
        enough[unsettled[reached]] = tried[reached]
        too_few[unsettled[~reached]] = tried[~reached]


def count_log_probability(means: Array, dispersion: float, count: Array) -> Array:
    """ln P(count), averaged over the equally likely means along the first axis."""
    size = np.maximum(means / (dispersion - 1), _TINY)
    ways = -betaln(size, count + 1) - np.log(size + count)
    each = ways - size * np.log(dispersion) + count * np.log1p(-1 / dispersion)
    return np.minimum(logsumexp(each, axis=0) - np.log(len(means)), 0)
