"""A catalogue curve run on the clock s^α·u^(1−α), after Inoue and Yamada (2008)."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from srgm.data.clock import reading
from srgm.messages import Refusal, say
from srgm.models.catalogue import CATALOGUE, model_named
from srgm.models.curve import ModelCurve, curve
from srgm.models.model import SHARE, Parameter
from srgm.numerics.arrays import Values, as_array, plain

ALPHA = Parameter("alpha", SHARE, "Weight of calendar time; the rest is the weight of effort")
AUTO = "auto"
SURFACE_MODELS = tuple(
    key
    for key, model in CATALOGUE.items()
    if model.continuous and not (model.starts_above_zero or model.from_coverage)
)


@dataclass(frozen=True)
class Surface:
    """H(s, u), for calendar time s and cumulative effort u. Every method takes scalars or arrays."""

    curve: ModelCurve
    alpha: float

    def mean(self, s: ArrayLike, u: ArrayLike) -> Values:
        return self.curve.mean(reading(self.alpha, s, u))

    def remaining(self, s: ArrayLike, u: ArrayLike) -> Values:
        return self.curve.remaining(reading(self.alpha, s, u))

    def reliability(self, eta: ArrayLike, s: ArrayLike, u: ArrayLike) -> Values:
        """R(η|s,u): the chance of no failure in a further time η, with no further effort."""
        if not np.all(as_array(eta) >= 0):
            raise Refusal(say("surface_span_negative"))
        later = reading(self.alpha, as_array(s) + as_array(eta), u)
        return plain(np.exp(-self.curve.between(reading(self.alpha, s, u), later)))


def check_runs_on_clock(model: str) -> None:
    if model_named(model).key not in SURFACE_MODELS:
        raise Refusal(say("model_not_for_surface", model=model, known=", ".join(SURFACE_MODELS)))


def surface(model: str, /, *, alpha: float, **params: float) -> Surface:
    """A surface from known parameters, such as a paper's.

    Parameters:
        model, params: A continuous model of `srgm.MODELS`, and its parameters by name.
        alpha: The weight of calendar time, from 0 to 1. The rest is the weight of effort.
    Returns: A `Surface`.

    >>> round(srgm.surface("exponential", alpha=0.5, a=100, b=0.1).mean(4, 25), 1)
    63.2
    """
    check_runs_on_clock(model)
    return Surface(curve(model, lines=None, period=None, **params), ALPHA.checked(alpha))
