"""Every question that can be asked of a fault-discovery curve, and the curves of the catalogue's models."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, field, replace
from functools import cached_property
from numbers import Real
from typing import Literal, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import softmax, xlog1py

from srgm.data.clock import Clock
from srgm.messages import Refusal, say
from srgm.models.catalogue import model_named
from srgm.models.model import CHANGE_AT, Model, with_change
from srgm.numerics.arrays import Array, Values, as_array, plain

_STEHFEST = np.array([-1, 145, -2718, 16394, -43130, 56190, -35840, 8960]) / 3


class Curve(ABC):
    """H(t), the faults expected by time t: a fit's, a forecast's, or one from `srgm.curve`.

    Every method takes a scalar or an array. Times are the calendar's, even where the curve has a `clock`.
    """

    # The underscored methods work on this clock's readings. None is the calendar.
    clock: Clock | None = None

    def on(self, clock: Clock | None) -> Self:
        """The same curve on another clock, such as its own with other effort to come."""
        return replace(self, clock=clock)  # type: ignore[type-var]

    @property
    def base(self) -> Self:
        """The curve against its clock's readings."""
        return self.on(None) if self.clock else self

    def _reading(self, t: ArrayLike) -> Array:
        return self.clock.at(checked_times(t)) if self.clock else checked_times(t)

    @property
    @abstractmethod
    def total(self) -> float:
        """The faults that would ever be found: infinite when nothing sets a total."""

    @property
    @abstractmethod
    def time_scale(self) -> float:
        """A span of time over which the curve does much of its changing. Searches start from it."""

    @property
    def horizon(self) -> float:
        """Searches end here: what has not happened by then counts as never happening."""
        return 1e9 * self.time_scale

    def reach(self, start: float) -> float:
        """How far past `start` a search may look."""
        return max(self.horizon - start, 0.01 * self.time_scale, 0.01 * start)

    @property
    def period(self) -> float | None:
        """The length of a period, when the curve is only meant at whole periods."""
        return None

    @abstractmethod
    def _mean(self, t: Array) -> Array: ...

    @abstractmethod
    def _intensity(self, t: Array) -> Array: ...

    def _between(self, start: Array, stop: Array) -> Array:
        return self._mean(stop) - self._mean(start)

    def _within(self, start: Array, span: Array) -> Array:
        return self._between(start, start + span)

    def _remaining(self, t: Array) -> Array:
        return self._between(t, np.array(np.inf))

    def mean(self, t: ArrayLike) -> Values:
        with np.errstate(all="ignore"):
            return plain(self._mean(self._reading(t)))

    def intensity(self, t: ArrayLike) -> Values:
        """Faults found per unit of time."""
        with np.errstate(all="ignore"):
            rate = self._intensity(self._reading(t))
            if self.clock is None:
                return plain(rate)
            speed = self.clock.speed(as_array(t))
            return plain(np.where((speed > 0) & (rate > 0), rate * speed, 0))

    def between(self, start: ArrayLike, stop: ArrayLike) -> Values:
        """Faults expected after `start` and up to `stop`."""
        with np.errstate(all="ignore"):
            return plain(np.maximum(self._between(self._reading(start), self._reading(stop)), 0))

    def remaining(self, t: ArrayLike) -> Values:
        """Faults not yet found at time t: infinite when nothing sets a total."""
        with np.errstate(all="ignore"):
            if np.isinf(self.total).all():
                return plain(np.full(checked_times(t).shape, np.inf))
            return plain(np.maximum(self._remaining(self._reading(t)), 0))

    def variance(self, t: ArrayLike) -> Values:
        """Variance of the number found by time t."""
        return self.mean(t)

    def in_use(self, t: ArrayLike, span: ArrayLike) -> Values:
        """Faults expected in the span after a release at time t.

        Users do not follow the test plan: they find what it has left, at the pace of ordinary testing.
        """
        with np.errstate(all="ignore"):
            work = checked_times(span) * self._speed_in_use
            return plain(np.maximum(self._within(self._reading(t), work), 0))

    @property
    def _speed_in_use(self) -> float:
        return self.clock.usual_speed if self.clock else 1.0

    def reliability(self, x: ArrayLike, t: ArrayLike) -> Values:
        """R(x|t): the chance of no failure in a further x after time t."""
        return self.reliability_given(self.in_use(t, x))

    def reliability_given(self, faults: ArrayLike) -> Values:
        """The chance of no failure in a span where `faults` are expected."""
        return plain(np.exp(-as_array(faults)))

    def mtbf(self, t: ArrayLike, kind: Literal["instantaneous", "cumulative"] = "instantaneous") -> Values:
        """Mean time between failures: 1/h(t) in use after a release at t, or t/H(t) over the whole test."""
        if kind not in ("instantaneous", "cumulative"):
            raise Refusal(say("unknown_mtbf", given=kind))
        with np.errstate(all="ignore"):
            t = checked_times(t)
            now = 1 / (self._intensity(self._reading(t)) * self._speed_in_use)
            return plain(now if kind == "instantaneous" else np.where(t > 0, t / self.mean(t), now))


def checked_times(t: ArrayLike) -> Array:
    times = as_array(t)
    if not np.all(times >= 0):
        raise Refusal(say("times_negative"))
    return times


@dataclass(frozen=True, repr=False)
class ModelCurve(Curve):
    model: Model
    log_factor: float
    # The shape parameters, for time counted in `unit`s.
    shape: tuple[float, ...]
    unit: float = 1.0
    # False when the factor is only a point far along a ridge of the likelihood.
    has_total: bool = True
    # Lines of code, for binomial fault content.
    lines: int | None = None
    clock: Clock | None = field(default=None, kw_only=True)

    @property
    def total(self) -> float:
        return math.exp(self.log_factor) if self.model.finite and self.has_total else math.inf

    @property
    def period(self) -> float | None:
        return self.unit if self.model.discrete else None

    @cached_property
    def time_scale(self) -> float:
        if self.clock:
            return min(self.clock.time_at(self.base.time_scale), 1e9 * self.clock.end)
        if not self.has_total:
            return self.unit
        times = self.unit * np.logspace(-15, 15, 241)
        found = self.between(0, times)
        return float(times[np.argmax(found >= min(found[-1] / 2, math.inf if self.model.finite else 10))])

    @cached_property
    def horizon(self) -> float:
        if self.clock:
            return min(self.clock.time_at(self.base.horizon), 1e9 * max(self.time_scale, self.clock.end))
        if self.has_total:
            return 1e9 * max(self.time_scale, 0 if self.model.finite else self.unit)
        # Far out, a curve on a ridge levels off at a total that means nothing. Stop before that shows.
        times = self.unit * np.geomspace(1, 1e4, 200)
        with np.errstate(all="ignore"):
            early = self.model.log_found(times / self.unit, *self.shape) < math.log(0.01)
        return float(times[max(early.sum() - 1, 0)])

    @property
    def size(self) -> float:
        """The parameter that scales the curve. A total that the data do not set is infinite."""
        with np.errstate(over="ignore"):
            return (
                self.model.size.from_log_factor(self.log_factor, *self.shape) if self.has_total else math.inf
            )

    @property
    def params(self) -> dict[str, float]:
        """The parameters in the unit of the history's clock."""
        values = zip(self.model.parameters, (self.size, *self.shape), strict=True)
        return {each.name: float(each.domain.stretched(value, self.unit)) for each, value in values}

    def by_class(self, t: ArrayLike) -> dict[str, Values]:
        """Faults expected by time t in each class of a two-class model."""
        with np.errstate(all="ignore"):
            return {
                name: plain(np.exp(self.log_factor + np.log(part(self._reading(t) / self.unit, *self.shape))))
                for name, part in self.model.classes
            }

    def variance(self, t: ArrayLike) -> Values:
        mean = self.mean(t)
        return mean if self.lines is None else mean * (1 - mean / self.lines)

    def reliability_given(self, faults: ArrayLike) -> Values:
        if self.lines is None:
            return super().reliability_given(faults)
        with np.errstate(divide="ignore"):
            return plain(np.exp(self.lines * np.log1p(-np.minimum(as_array(faults) / self.lines, 1))))

    def _mean(self, t: Array) -> Array:
        return np.exp(self.log_factor + self.model.log_found(t / self.unit, *self.shape))

    def _intensity(self, t: Array) -> Array:
        rate = np.exp(self.log_factor + self.model.log_pdf(t / self.unit, *self.shape)) / self.unit
        return np.where(np.isnan(rate), 0.0, rate)

    def _between(self, start: Array, stop: Array) -> Array:
        earlier, later = (self.model.tail(t / self.unit, *self.shape) for t in (start, stop))
        # Undefined only where both ends have rounded to the same extreme, with nothing between them.
        return np.fmax(np.exp(self.log_factor + self.model.log_share(earlier, later)), 0)

    def _remaining(self, t: Array) -> Array:
        return np.exp(self.log_factor + self.model.log_left(t / self.unit, *self.shape))

    def __repr__(self) -> str:
        return f"<{self.model.key} curve: {', '.join(f'{k}={v:.6g}' for k, v in self.params.items())}>"


@dataclass(frozen=True, repr=False)
class GapCurve(ModelCurve):
    """Up to `end`, the rate that the failures seen imply. From there on, what is expected given them."""

    failures: Array = field(default_factory=lambda: np.empty(0), compare=False)
    end: float = 0.0

    @abstractmethod
    def _ahead(self, x: Array) -> tuple[Array, Array]:
        """The failures expected within x of the end, and their rate then, with time in `unit`s."""

    @property
    def size(self) -> float:
        return math.exp(self.log_factor)

    @cached_property
    def horizon(self) -> float:
        return 1e9 * self.time_scale if self.has_total else 10 * self.end

    @property
    def params(self) -> dict[str, float]:
        return super().params | ({"N": self.total} if self.model.finite else {})

    @cached_property
    def at_failures(self) -> Array:
        """H at each failure: the hazard gathered by then."""
        gaps, numbers = np.diff(self.failures, prepend=0) / self.unit, np.arange(1.0, len(self.failures) + 1)
        return np.cumsum(-self.size * self.model.log_left(gaps, numbers, *self.shape))

    def _state(self, t: Array) -> tuple[Array, Values]:
        """The time since the last failure and the number of the next, at t or else at the end."""
        seen = np.searchsorted(self.failures, t, "right")
        return (np.minimum(t, self.end) - _last(self.failures, seen)) / self.unit, seen + 1

    def _past_end(self, t: Array) -> Array:
        return np.maximum(t - self.end, 0) / self.unit

    def _mean(self, t: Array) -> Array:
        x, i = self._state(t)
        so_far = _last(self.at_failures, i - 1) - self.size * self.model.log_left(x, i, *self.shape)
        return so_far + self._ahead(self._past_end(t))[0]

    def _intensity(self, t: Array) -> Array:
        hazard = self.size * np.exp(self.model.log_pdf(*self._state(t), *self.shape))
        return np.where(t > self.end, self._ahead(self._past_end(t))[1], hazard) / self.unit

    def _between(self, start: Array, stop: Array) -> Array:
        if np.all(start >= self.end):
            return self._ahead(self._past_end(stop))[0] - self._ahead(self._past_end(start))[0]
        return self._mean(stop) - self._mean(start)


class _JelinskiMoranda(GapCurve):
    @property
    def total(self) -> float:
        return self.shape[0] if self.has_total else math.inf

    def variance(self, t: ArrayLike) -> Values:
        """The variance of the further count, given the failures seen."""
        x = self._past_end(as_array(t))
        return plain(self._ahead(x)[0] * np.exp(-self.size * x))

    def reliability(self, x: ArrayLike, t: ArrayLike) -> Values:
        x, t = checked_times(x), checked_times(t)
        each_fails = np.exp(-self.size * self._past_end(t)) * -np.expm1(-self.size * x / self.unit)
        return plain(np.exp(xlog1py(self.shape[0] + 1 - self._state(t)[1], -each_fails)))

    def _ahead(self, x: Array) -> tuple[Array, Array]:
        left = self.shape[0] - len(self.failures)
        return -left * np.expm1(-self.size * x), left * self.size * np.exp(-self.size * x)

    def _remaining(self, t: Array) -> Array:
        return (self.shape[0] + 1 - self._state(t)[1]) * np.exp(-self.size * self._past_end(t))


class _LittlewoodVerrall(GapCurve):
    def variance(self, t: ArrayLike) -> Values:
        """NaN, since this model's variance has no formula."""
        return plain(np.full(np.shape(t), math.nan))

    def reliability(self, x: ArrayLike, t: ArrayLike) -> Values:
        """R(x|t) for the next gap.

        Exact up to the end. Later, that of a gap which starts with the rate expected then.
        """
        return plain(np.exp(-self.size * np.log1p(checked_times(x) * self.intensity(t) / self.size)))

    def _ahead(self, x: Array) -> tuple[Array, Array]:
        log_times, log_counts, log_rates = self._course
        log_x = np.log(x)
        counts = np.exp(np.interp(log_x, log_times, log_counts) + np.minimum(log_x - log_times[0], 0))
        return counts, np.exp(np.interp(log_x, log_times, log_rates))

    @cached_property
    def _course(self) -> Array:
        """ln of times past the end, of the failures expected by each, and of their rate.

        On a clock that counts in ψ the gaps are alike, so their number is a renewal function. It is found
        from its Laplace transform by Stehfest's rule. The clock is then turned back with ψ at that number.
        """
        alpha, (beta0, beta1), (waited, i) = self.size, self.shape, self._state(np.array(self.end))
        psi = beta0 + beta1 * i
        # Each gap is exponential, with a rate from a gamma law. These are its nodes and weights.
        reach = 12 / alpha + 5 / math.sqrt(alpha)
        logs = np.linspace(-reach, math.log1p(reach), 48)
        rates, weights = alpha * np.exp(logs), softmax(alpha * (logs - np.exp(logs)))
        clock = np.geomspace(1e-3, 1e12, 160) / alpha
        s = np.log(2) * np.arange(1, 9) / clock[:, None]
        next_rates = rates / (1 + waited / psi)
        first = (1 / (s[..., None] + next_rates)) @ (weights * next_rates)
        renewals = first / (s * ((1 / (s[..., None] + rates)) @ weights))
        count, pace = (np.log(2) / clock * (each @ _STEHFEST) for each in (renewals / s, renewals))
        gathered = np.cumsum(np.diff(clock, prepend=0) * (count + np.append(0, count[:-1])) / 2)
        return np.log([psi * clock + beta1 * gathered, count, pace / (psi + beta1 * count)])


def _last(values: Array, count: Values) -> Array:
    """The last of the first `count` values, or 0 for none."""
    return np.where(count > 0, values[count - 1], 0.0) if len(values) else np.zeros(np.shape(count))


def curve_class(model: Model) -> type[ModelCurve]:
    if not model.by_gaps:
        return ModelCurve
    return _JelinskiMoranda if model.finite else _LittlewoodVerrall


def curve(
    model: str, /, *, lines: int | None = None, period: float | None = None, **params: float
) -> ModelCurve:
    """A model's curve from known parameters, such as a paper's.

    Parameters:
        model, params: One of `srgm.MODELS`, and its parameters by name. `change_at` and `ratio` add a change.
        lines, period: For a discrete model, the lines of code and the length of a period.
    Returns: A `Curve`.

    >>> round(srgm.curve("exponential", a=100, b=0.1).mean(10), 1)
    63.2
    """
    declared = with_change(model_named(model)) if CHANGE_AT.name in params else model_named(model)
    values = declared.checked(params)
    missing = [parameter.name for parameter in declared.parameters if parameter.name not in values]
    if missing:
        raise Refusal(say("parameters_missing", model=model, missing=", ".join(missing)))
    if period is not None and not (declared.discrete and 0 < period < math.inf):
        raise Refusal(say("period_not_for_model"))
    size, *shape = (values[parameter.name] for parameter in declared.parameters)
    log_factor = float(declared.size.to_log_factor(size, *shape))
    lines = checked_lines(declared, lines, size)
    return curve_class(declared)(declared, log_factor, tuple(shape), period or 1.0, lines=lines)


def checked_lines(model: Model, lines: float | None, faults: float) -> int | None:
    if lines is None:
        return None
    if not model.discrete:
        raise Refusal(say("lines_not_for_model", model=model.key))
    if not isinstance(lines, Real) or not max(faults, 1) <= lines < math.inf or lines != int(lines):
        raise Refusal(say("lines_too_few", faults=faults))
    return int(lines)
