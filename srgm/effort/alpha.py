"""What the data say of α, whatever the curve.

Where a catalogue curve misfits, α soaks up the misfit. Here the log of the rate on the clock is a spline,
which can take any smooth course, so only effort's own ups and downs can speak for it.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import stdtr, stdtrit, xlogy

from srgm.data.clock import reading
from srgm.data.history import History
from srgm.numerics.arrays import Array, check_level
from srgm.numerics.interval import Interval

_ALPHAS = np.array([0, 0.01, 0.04, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.85, 1])
_ZOOMS = 4
_MOST_PERIODS = 400
_FEWEST_FAULTS = 5
_FEWEST_TERMS, _MOST_TERMS = 3, 10
# What one more term must gain in deviance, in units of the dispersion, as in AIC.
_PRICE_OF_A_TERM = 2.0
# A period that expects far fewer faults than this says nothing of the dispersion.
_FEW = 0.3
# Keeps the coefficients finite where a history ends in empty periods.
_RIDGE = 1e-4
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(3)


@dataclass(frozen=True, eq=False)
class AlphaProfile:
    alphas: Array
    # How many standard errors worse than the best each α fits.
    distances: Array
    dispersion: float = 1.0
    freedom: float = 1.0

    def interval(self, level: float = 0.9) -> Interval:
        check_level(level)
        reach = stdtrit(self.freedom, (1 + level) / 2)
        inside = np.flatnonzero(self.distances <= reach)

        def edge(inner: int, outer: int) -> float:
            pair = [inner, min(max(outer, 0), len(self.alphas) - 1)]
            return float(np.interp(reach, self.distances[pair], self.alphas[pair]))

        return Interval(edge(inside[0], inside[0] - 1), edge(inside[-1], inside[-1] + 1))

    @property
    def p_value(self) -> float:
        """The chance that effort would seem to matter this much, if only calendar time did."""
        return float(stdtr(self.freedom, -self.distances[-1])) if self.distances[-1] else 1.0


def profile_alpha(history: History) -> AlphaProfile:
    """The evidence on α, for the history's first effort column."""
    ends, counts = history.grouped(_MOST_PERIODS)
    effort = np.asarray(history.effort)[np.searchsorted(history.times, ends)]
    started = effort > 0
    # The first period tells nothing: some curve fits it at any α.
    path = _Path(ends[started], effort[started], counts[started][1:])
    nothing = AlphaProfile(_ALPHAS, 0 * _ALPHAS)
    if len(path.counts) < _FEWEST_TERMS + 2 or path.counts.sum() < _FEWEST_FAULTS:
        return nothing
    alphas, deviances = _ALPHAS, path.deviances(_ALPHAS)
    for zoom in range(_ZOOMS + 1):
        found = _judged(path, alphas, deviances)
        best = int(found.distances.argmin())
        around = np.clip([best - 1, best + 1], 0, len(alphas) - 1)
        if zoom == _ZOOMS or found.distances[around].max() < 0.7:
            break
        finer = np.setdiff1d(np.linspace(alphas[best], alphas[around], 4)[1:-1], alphas)
        alphas, order = np.unique(np.append(alphas, finer), return_index=True)
        deviances = np.hstack([deviances, path.deviances(finer)])[:, order]
    return found if found.freedom >= 1 else nothing


def _judged(path: "_Path", alphas: Array, deviances: Array) -> AlphaProfile:
    """Turn the deviances into a profile of α.

    Each α may have the spline that suits it best, so the choice of spline favours none of them.
    """
    prices = _PRICE_OF_A_TERM * np.arange(len(deviances))
    rough = path.scatter(alphas[deviances[-1].argmin()], path.sizes[-1])[0]
    chosen = int(np.argmin(deviances.min(axis=1) / rough + prices))
    _, dispersion, freedom = path.scatter(alphas[deviances[chosen].argmin()], path.sizes[chosen])
    scores = np.min(deviances / dispersion + prices[:, None], axis=0)
    return AlphaProfile(alphas, np.sqrt(np.round(scores - scores.min(), 4)), dispersion, freedom)


@dataclass(frozen=True, eq=False)
class _Path:
    """Time and effort at each period's end, and the faults of every period but the first."""

    times: Array
    effort: Array
    counts: Array

    @property
    def sizes(self) -> range:
        return range(_FEWEST_TERMS, min(max(len(self.counts) // 3 + 1, _FEWEST_TERMS), _MOST_TERMS) + 1)

    def deviances(self, alphas: Array) -> Array:
        """The deviances, with a row for each size of spline and a column for each α."""
        return np.array([self._deviance(self._fitted(alphas, terms)[0]) for terms in self.sizes])

    def scatter(self, alpha: float, terms: int) -> tuple[float, float, float]:
        """Pearson's dispersion, the dispersion that bears on α, and their degrees of freedom."""
        around = np.array([alpha, max(alpha - 0.02, 0.005), min(alpha + 0.02, 1)])
        (means, below, above), (slopes, *_) = self._fitted(around, terms)
        # The last direction is what α can do to the means and the spline cannot.
        moves = np.column_stack([slopes, np.log(above / below)])
        directions = np.linalg.qr(moves * np.sqrt(means)[:, None]).Q
        telling = directions[:, -1]
        residuals = (self.counts - means) / np.sqrt(means + _FEW)
        room = (1 - np.sum(directions**2, axis=1)) * means / (means + _FEW)
        freedom = max(float(room.sum()), 1e-9)
        pearson = max(float(residuals @ residuals) / freedom, 1.0)
        # Bursts may be largest in the very periods that tell most.
        local = telling**2 @ residuals**2 / max(telling**2 @ room, 1e-9)
        # Bursts that last, beside an effort that drifts, count for more (Bartlett).
        # Fitting a spline hides some of how long they last.
        lasting = residuals[1:] @ residuals[:-1] / max(residuals @ residuals, 1e-9)
        lasting += 0.7 * (1 - freedom / len(means))
        shared = float(np.prod(np.clip([lasting, telling[1:] @ telling[:-1]], 0, 0.8)))
        return pearson, max(pearson, float(local)) * (1 + shared) / (1 - shared), freedom

    def _deviance(self, means: Array) -> Array:
        return 2 * np.sum(xlogy(self.counts, self.counts / means) - self.counts + means, axis=1)

    def _fitted(self, alphas: Array, terms: int) -> tuple[Array, Array]:
        """At each α, the periods' means and how their logs move with the coefficients. By Fisher scoring."""
        ticks = reading(alphas[:, None], self.times / self.times[-1], self.effort / self.effort[-1])
        spans = np.maximum(np.diff(ticks), 1e-9)[..., None]
        basis = self._basis(ticks, ticks[:, :-1, None] + spans * (_NODES + 1) / 2, terms)

        def at(coefficients: Array) -> tuple[Array, Array, Array]:
            rates = np.exp(np.clip((basis @ coefficients[:, None])[..., 0], -40, 40))
            parts = self.counts.sum() * spans * _WEIGHTS / 2 * rates
            means = parts.sum(axis=2)
            loss = self._deviance(means) + _RIDGE * np.sum(coefficients**2, axis=(1, 2))
            return means, (parts[:, :, None] @ basis)[:, :, 0] / means[..., None], loss

        coefficients, stride = np.zeros((len(alphas), terms, 1)), np.ones((len(alphas), 1, 1))
        means, slopes, loss = at(coefficients)
        for _ in range(60):
            across = slopes.mT
            gradient = across @ (self.counts - means)[..., None] - _RIDGE * coefficients
            curvature = across * means[:, None] @ slopes + (_RIDGE + 1e-12 * means.max()) * np.eye(terms)
            step = stride * np.linalg.solve(curvature, gradient)
            if np.sum(step * gradient, axis=1).max() < 1e-3:
                break
            tried = at(coefficients + step)
            better = (tried[2] <= loss)[:, None, None]
            coefficients, stride = coefficients + better * step, np.where(better, 1, stride / 4)
            means, slopes, loss = tried if better.all() else at(coefficients)
        return means, slopes

    def _basis(self, ticks: Array, at: Array, terms: int) -> Array:
        """ln t, for a start like a power law's, and a natural cubic spline in t. Made orthogonal."""
        # Knots lie closer where the faults are.
        shares = np.append(0, np.cumsum(self.counts + self.counts.mean())) / (2 * self.counts.sum())
        knots = np.array([np.interp(np.linspace(0, 1, terms - 1)[:-1], shares, row) for row in ticks])
        knots = knots[:, None, None]
        cubes = np.maximum(at[..., None] - knots, 0) ** 3 / np.maximum(1 - knots, 1e-6)
        lines = np.stack([np.ones_like(at), np.log(at), at], axis=-1)
        columns = np.concatenate([lines, cubes[..., :-1] - cubes[..., -1:]], axis=-1)
        flat = columns.reshape(len(at), -1, terms)
        return np.linalg.qr(flat)[0].reshape(columns.shape) * math.sqrt(flat.shape[1])
