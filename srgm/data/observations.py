"""The numbers that every model is fitted to: counts per period, or the time of each failure."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from srgm.data.timeline import Timeline
from srgm.messages import Refusal, say
from srgm.numerics.arrays import Array, Values, frozen


@dataclass(frozen=True, eq=False)
class Effort:
    """One column of effort.

    Parameters:
        name, values: Its name, and the cumulative effort at the end of each period.
        is_coverage: Whether the values are a share of the code or tests, between 0 and 1.

    >>> srgm.History.from_counts([1, 2], [12, 9], srgm.Effort("hours", [40, 75])).effort.tolist()
    [40.0, 75.0]
    """

    name: str
    values: Array
    is_coverage: bool = False

    def __post_init__(self) -> None:
        values = checked_numbers(self.values, "Effort values")
        if np.any(values < 0) or np.any(np.diff(values) < 0):
            raise Refusal(say("effort_falls"))
        if self.is_coverage and np.any(values > 1):
            raise Refusal(say("coverage_not_share"))
        object.__setattr__(self, "values", values)


@dataclass(frozen=True, eq=False)
class Observations:
    times: Array
    counts: Array | None
    end: float
    efforts: tuple[Effort, ...] = ()
    timeline: Timeline = field(default_factory=Timeline)

    @property
    def total(self) -> int:
        return len(self.times) if self.counts is None else int(self.counts.sum())

    @property
    def cumulative(self) -> Array:
        """Faults found up to each of `times`."""
        return np.arange(1.0, len(self.times) + 1) if self.counts is None else np.cumsum(self.counts)

    @property
    def lengths(self) -> Array:
        """The lengths of the periods, or of the gaps between failures."""
        return np.diff(self.times, prepend=0)

    @property
    def effort(self) -> Array | None:
        """The first effort column, cumulative."""
        return self.efforts[0].values if self.efforts else None

    @property
    def coverage(self) -> Array | None:
        return next((column.values for column in self.efforts if column.is_coverage), None)

    @property
    def usual_period(self) -> float:
        """The median length of a period.

        Failure times have none, so they get the power of ten that gives them 5 to 50.
        """
        if self.counts is None:
            return float(10 ** np.floor(np.log10(self.end / 5)))
        return float(np.median(self.lengths))

    @property
    def is_even(self) -> bool:
        """Whether all the periods are equally long."""
        return bool(np.abs(self.lengths / self.times[0] - 1).max() <= 1e-6)

    def value_at(self, t: Values, totals: Array) -> Values:
        """Interpolate running totals at t. Each period's rise is spread evenly over it."""
        return np.interp(t, np.append(0, self.times), np.append(0, totals))

    def grouped(self, periods: int) -> tuple[Array, Array]:
        """Period ends and counts in at most `periods` groups: whole periods, or equal spans of time."""
        if self.counts is None:
            ends = np.linspace(0, self.end, periods + 1)[1:]
            found = np.searchsorted(self.times, ends * (1 + 1e-12), side="right")
            return ends, np.diff(found, prepend=0).astype(float)
        size = -(-len(self.times) // periods)
        # Counted from the end, so that the latest group is a full one.
        last = np.arange(len(self.times) - 1, -1, -size)[::-1]
        return self.times[last], np.diff(self.cumulative[last], prepend=0)


def checked_numbers(values: ArrayLike, what: str) -> Array:
    try:
        array = frozen(values)
    except (TypeError, ValueError, OverflowError):
        raise Refusal(say("not_numbers", what=what)) from None
    if array.ndim != 1 or not np.all(np.isfinite(array)):
        raise Refusal(say("not_flat_and_finite", what=what))
    return array
