"""What one account of a history says about today's rate of discovery. Time runs from 0 to 1.

    ln rate(t) = level + decay·(1 − t) + bend·ln t + departure(t)

Every term has a normal prior, the departure being an Ornstein-Uhlenbeck process, and the posterior is taken
as normal about its mode (Laplace's approximation).
"""

from dataclasses import dataclass

import numpy as np

from srgm.arrays import Array
from srgm.forecasting.cells import Cells

# Wide enough to leave the level to the data.
_LEVEL_SD = 3.0
# Keeps ln t finite at the start.
_HEAD_START = 0.02
# The slope of ln t a quarter of the history ahead, the middle of a usual forecast.
_BEND_AHEAD = 0.8
_MOST_STEPS = 60
_LONGEST_STEP = 2.0
_SETTLED = 1e-7


@dataclass(frozen=True)
class Account:
    """One way that a history may have come about."""

    prior: float
    decay_sd: float
    bend_sd: float
    departure_sd: float
    # How far the future decay is the history's own, and not that of projects in general.
    trust: float


@dataclass(frozen=True, eq=False)
class Posterior:
    """Of today's level, the decay just ahead and today's departure, in that order."""

    mean: Array
    covariance: Array
    log_evidence: float

    def draw(self, normals: Array) -> Array:
        """One draw for each column of three standard normal values."""
        variances, axes = np.linalg.eigh(self.covariance)
        # The symmetric root exists where a term has no variance, and changes smoothly with the data.
        return self.mean[:, None] + (axes * np.sqrt(np.maximum(variances, 0))) @ axes.T @ normals


def posterior(
    cells: Cells, dispersion: float, account: Account, *, expected_decay: float, memory: float
) -> Posterior:
    ages = 1 - cells.middles
    bends = np.log((cells.middles + _HEAD_START) / (1 + _HEAD_START))
    decay, bend, departure = account.decay_sd**2, account.bend_sd**2, account.departure_sd**2
    covariance = (
        _LEVEL_SD**2
        + decay * np.outer(ages, ages)
        + bend * np.outer(bends, bends)
        + departure * np.exp(-np.abs(ages[:, None] - ages) / memory)
    )
    level = np.log(cells.counts.sum()) - expected_decay / 2
    expected = level + expected_decay * ages
    # Dividing by the dispersion counts a burst as one observation.
    counts, exposure = cells.counts / dispersion, cells.widths / dispersion
    log_rates, pulls, root, system = _mode(counts, exposure, expected, covariance)

    fit = counts @ log_rates - exposure @ np.exp(log_rates)
    log_evidence = fit - (pulls @ (log_rates - expected) + np.linalg.slogdet(system)[1]) / 2
    with_cells = np.array(
        [
            np.full_like(ages, _LEVEL_SD**2),
            decay * ages - _BEND_AHEAD * bend * bends,
            departure * np.exp(-ages / memory),
        ]
    )
    before = np.diag([_LEVEL_SD**2, decay + _BEND_AHEAD**2 * bend, departure])
    learnt = (with_cells * root) @ np.linalg.solve(system, (with_cells * root).T)
    return Posterior(np.array([level, expected_decay, 0]) + with_cells @ pulls, before - learnt, log_evidence)


def _mode(
    counts: Array, exposure: Array, expected: Array, covariance: Array
) -> tuple[Array, Array, Array, Array]:
    """Newton's method for Poisson counts with normal log rates, never inverting their covariance.

    Gives the log rates, each cell's pull on them, and the last step's √weights and matrix.
    """
    log_rates = np.log((counts + 0.5) / (exposure + 0.5 * exposure.sum() / counts.sum()))
    for _ in range(_MOST_STEPS):
        # The floor keeps a long quiet spell from dividing by zero.
        due = np.maximum(exposure * np.exp(log_rates), 1e-12)
        root = np.sqrt(due)
        system = np.eye(len(counts)) + root[:, None] * covariance * root
        pulls = root * np.linalg.solve(system, root * (log_rates - expected) + (counts - due) / root)
        step = expected + covariance @ pulls - log_rates
        log_rates = log_rates + step / max(1, step.max() / _LONGEST_STEP)
        if np.abs(step).max() < _SETTLED:
            break
    return log_rates, pulls, root, system
