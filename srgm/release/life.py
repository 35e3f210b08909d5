"""How long the product will be in use, as spans and weights to average over."""

import math
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np
from scipy.special import expit

from srgm.messages import Refusal, say
from srgm.numerics.arrays import Array, as_array

# A number, or a frozen scipy.stats distribution.
Life = Any

# A time beyond this is as good as for ever, and its cost could overflow.
FOR_EVER = 1e100
_MOST_VALUES = 400
_BENDS = (1e-4, 0.02, 0.16, 0.5, 0.84, 0.98, 0.9999)
_GAUSS_NODES, _GAUSS_WEIGHTS = np.polynomial.legendre.leggauss(4)


def gauss_panels(knots: Array) -> tuple[Array, Array]:
    """Gauss-Legendre nodes and weights, one row for each gap between knots."""
    half = np.diff(knots)[:, None] / 2
    return knots[:-1, None] + half * (1 + _GAUSS_NODES), half * _GAUSS_WEIGHTS


@dataclass(frozen=True, eq=False)
class LifeRule:
    """E[f(life)] ≈ Σ weights × f(spans). A distribution is taken given that the life is not negative."""

    spans: Array
    weights: Array
    distribution: Life = None

    @classmethod
    def of(cls, life: Life, step: float = 0.1) -> "LifeRule":
        if isinstance(life, Real):
            if life <= 0 or not life < math.inf:
                raise Refusal(say("life_not_positive"))
            return cls(np.array([min(life, FOR_EVER)], dtype=float), np.ones(1))
        if not (hasattr(life, "isf") and hasattr(life, "sf")):
            raise Refusal(say("life_unknown"))
        with np.errstate(all="ignore"):
            alive = float(life.sf(0))
            if not alive > 0:
                raise Refusal(say("life_never_positive"))
            if hasattr(life, "pmf"):
                return cls._of_discrete(life)
            # Tanh-sinh in the quantile copes with both a steep start and a long tail.
            k = np.arange(-3, 3 + step / 2, step)
            beyond = expit(-np.pi * np.sinh(k))
            spans, weights = as_array(life.isf(alive * beyond)), np.cosh(k) * beyond * (1 - beyond)
        usable = np.isfinite(spans)
        if not usable.any():
            raise Refusal(say("life_never_positive"))
        return cls(np.maximum(spans[usable], 0), weights[usable] / weights[usable].sum(), life)

    @classmethod
    def _of_discrete(cls, life: Life) -> "LifeRule":
        tails = np.geomspace(1e-9, 1e-2, 30)
        spans = np.unique(life.ppf(np.r_[tails, np.linspace(0, 1, _MOST_VALUES)[1:-1], 1 - tails]))
        spans = spans[spans >= 0]
        weights = np.diff(life.cdf(np.append(-1e-300, spans)))
        return cls(as_array(spans), weights / weights.sum(), life)

    @property
    def median(self) -> float:
        return self.quantile(0.5) or float(self.spans[-1])

    def quantile(self, share: float) -> float:
        return float(self.spans[np.searchsorted(np.cumsum(self.weights)[:-1], share)])

    def discounted(self, discount: float, when_they_occur: bool) -> tuple[Array, Array]:
        """Spans and weights: Σ weight × (faults within the span) is the field faults' present value."""
        at_end = self.weights * np.exp(-discount * self.spans)
        if not when_they_occur or discount == 0:
            return self.spans, at_end
        # By parts, the extra is ∫ (faults within u) · α e^(−αu) · P(life > u) du.
        longest = min(self.spans[-1], 30 / discount)
        stepped = self.distribution is None or hasattr(self.distribution, "pmf")
        bends = self.spans if stepped else list(map(self.quantile, _BENDS))
        knots = np.unique(np.minimum(np.r_[0, longest * 0.5 ** np.arange(18), bends], longest))
        nodes, weights = (part.ravel() for part in gauss_panels(knots))
        if stepped:
            alive = 1 - np.append(0, np.cumsum(self.weights))[np.searchsorted(self.spans, nodes)]
        else:
            alive = self.distribution.sf(nodes) / self.distribution.sf(0)
        extra = weights * discount * np.exp(-discount * nodes) * alive
        return np.append(self.spans, nodes), np.append(at_end, extra)
