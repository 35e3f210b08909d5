"""Curves that follow the data up to the end of a history, and a sum of fading rates after it."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from srgm.data.clock import Clock
from srgm.models.curve import Curve
from srgm.numerics.arrays import Array, Values, plain

# Decays within this factor of one another share a term of the expected curve.
_SAME_DECAY = 1.3
# exp is slow where it underflows, and a rate this far down is as good as none.
_FADED = -600.0


@dataclass(frozen=True, eq=False)
class FadingCurve(Curve):
    """After the last of `times`, the rate is Σ rates·exp(−decays·s), s being the time since then.

    The sum runs over the first axis. With a second axis this is many curves, and every answer has one
    row for each.
    """

    times: Array
    found: Array
    rates: Array
    decays: Array
    clock: Clock | None = None
    # The many curves of which this is the mean.
    members: FadingCurve | None = None

    @property
    def total(self) -> Values:
        return plain(self.found[-1] + np.sum(self.rates / self.decays, axis=0))

    @property
    def time_scale(self) -> float:
        return self.clock.end if self.clock else float(self.times[-1])

    def on(self, clock: Clock | None) -> FadingCurve:
        return replace(self, clock=clock, members=self.members and self.members.on(clock))

    def averaged(self) -> FadingCurve:
        """The mean of many curves, in few terms. It keeps their present rate and their total."""
        rates, decays = self.rates.ravel() / self.rates.shape[1], self.decays.ravel()
        steps = np.floor(np.log(decays / decays.min()) / np.log(_SAME_DECAY))
        _, term = np.unique(2 * steps + (rates > 0), return_inverse=True)
        rate, faults = np.bincount(term, rates), np.bincount(term, rates / decays)
        kept = faults != 0
        return replace(self, rates=rate[kept], decays=rate[kept] / faults[kept], members=self)

    def reliability(self, x: Values, t: Values) -> Values:
        """For a mean of many curves, the mean of their chances: not knowing which is true is a risk too."""
        many = self.members
        return plain(many.reliability(x, t).mean(axis=0)) if many else super().reliability(x, t)

    def _within(self, start: Array, span: Array) -> Array:
        if np.all(start >= self.times[-1]):
            # Searches ask this most, and a span that many times share is worked out once.
            return self._ahead(start - self.times[-1], span)
        return super()._within(start, span)

    def _mean(self, t: Array) -> Array:
        return self._between(np.zeros(()), t)

    def _intensity(self, t: Array) -> Array:
        end = self.times[-1]
        slopes = np.diff(self.found) / np.diff(self.times)
        past = slopes[np.searchsorted(self.times[1:-1], t)]
        rates, decays = self._terms(t.ndim)
        ahead = np.sum(rates * _faded(decays, np.maximum(t - end, 0)), axis=0)
        return np.where(t < end, past, ahead)

    def _between(self, start: Array, stop: Array) -> Array:
        end = self.times[-1]
        past = np.interp(stop, self.times, self.found) - np.interp(start, self.times, self.found)
        since = np.maximum(start - end, 0)
        span = np.where(stop > start, np.maximum(stop - np.maximum(start, end), 0), 0)
        return past + self._ahead(since, span)

    def _ahead(self, since: Array, span: Array) -> Array:
        rates, decays = self._terms(max(since.ndim, span.ndim))
        within = rates / decays * -np.expm1(np.maximum(-decays * span, -40))
        return np.sum(within * _faded(decays, since), axis=0)

    def _terms(self, time_axes: int) -> tuple[Array, Array]:
        shape = self.rates.shape + (1,) * time_axes
        return self.rates.reshape(shape), self.decays.reshape(shape)


def _faded(decay: Array, since: Array) -> Array:
    return np.exp(np.maximum(-decay * since, _FADED))
