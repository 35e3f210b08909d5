"""What a fit found, and how healthy it is."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import StrEnum
from functools import cached_property
from typing import Literal

import numpy as np
from scipy.special import chdtrc

from srgm.fitting.gaps import ties
from srgm.fitting.nodes import is_long, nodes_of
from srgm.history import History
from srgm.models.catalogue import CATALOGUE
from srgm.models.model_curve import GapCurve, ModelCurve
from srgm.numerics.arrays import Array, pieces

Method = Literal["mle", "least_squares", "regression"]

# A total beyond this many times the faults seen is a point on a ridge, not an estimate.
RIDGE = 1000.0
_FEW_FAULTS = 10
_MOST_CELLS = 50
_LEAST_EXPECTED = 2.0


class Status(StrEnum):
    OK = "ok"
    AT_BOUND = "at_bound"
    UNBOUNDED = "unbounded"
    FAILED = "failed"


@dataclass(frozen=True)
class Change:
    """A change in the pace of testing. The fit's `ratio` says how large it is."""

    at: float
    # Whether its time was searched for, and not given.
    estimated: bool
    # The chance of so clear a change if there was none. NaN where there is too little to tell.
    p_value: float


@dataclass(frozen=True, eq=False)
class Fit:
    model: str
    history: History
    method: Method
    status: Status
    # Why the status is not ok, in plain words.
    message: str = ""
    # None only when the fit failed.
    curve: ModelCurve | None = None
    loglik: float = math.nan
    fixed: Mapping[str, float] = field(default_factory=dict)
    # The simpler model that this fit has become.
    same_as: str | None = None
    change: Change | None = None

    @property
    def params(self) -> dict[str, float]:
        return {} if self.curve is None else self.curve.params | dict(self.fixed)

    @property
    def estimated(self) -> int:
        """How many parameters the data had to settle."""
        of_change = 1 + self.change.estimated if self.change else 0
        return len(CATALOGUE[self.model].parameters) + of_change - len(self.fixed)

    @cached_property
    def spreads_ties(self) -> bool:
        """Whether failures that coincide had to be moved apart, so that the likelihood is of other data."""
        model = CATALOGUE[self.model]
        return model.by_gaps and not model.finite and ties(self.history) > 0

    @property
    def aic(self) -> float:
        return 2 * self.estimated - 2 * self.loglik

    @property
    def bic(self) -> float:
        """With the number of rows, periods or failures, as the sample size."""
        return self.estimated * math.log(max(len(self.history.times), 1)) - 2 * self.loglik

    @property
    def total(self) -> float | None:
        """Faults in all, or None when nothing sets a total."""
        return self.curve.total if self.curve and math.isfinite(self.curve.total) else None

    @property
    def remaining(self) -> float | None:
        return self.curve.remaining(self.history.end) if self.curve and self.total else None

    @cached_property
    def sse(self) -> float:
        """Sum of squared errors on the cumulative counts."""
        if self.curve is None:
            return math.nan
        if isinstance(self.curve, GapCurve):
            due = self.curve.at_failures
            misses = (np.arange(part.start + 1.0, part.stop + 1) - due[part] for part in pieces(len(due)))
            return float(sum(each @ each for each in misses))
        if is_long(self.history):
            nodes = nodes_of(self.history)
            return float(nodes.weights @ (nodes.totals - self.curve.mean(nodes.times)) ** 2) + nodes.scatter
        return float(np.sum((self.history.cumulative - self.curve.mean(self.history.times)) ** 2))

    @property
    def mse(self) -> float:
        return self.sse / max(len(self.history.times), 1)

    @cached_property
    def cells(self) -> tuple[Array, Array, Array]:
        """The end of each cell, the faults seen in it, and those due.

        A cell is a period, or a run of them where one alone expects too few faults to judge.
        """
        if self.curve is None:
            return np.empty(0), np.empty(0), np.empty(0)
        history = self.history
        ends, counts = history.grouped(2000)
        expected = np.atleast_1d(self.curve.mean(ends))
        least = max(_LEAST_EXPECTED, history.total / _MOST_CELLS)
        cuts, reached = [], 0.0
        while (cut := int(np.searchsorted(expected, reached + least))) < len(ends) - 1:
            reached = expected[cut]
            if expected[-1] - reached < least:
                break
            cuts.append(cut)
        cuts.append(len(ends) - 1)
        seen, due = np.diff(np.cumsum(counts)[cuts], prepend=0), np.diff(expected[cuts], prepend=0)
        return ends[cuts], seen, np.maximum(due, 1e-300)

    @cached_property
    def residuals(self) -> tuple[Array, Array]:
        """The end of each cell, and its Pearson residual."""
        ends, seen, due = self.cells
        return ends, (seen - due) / np.sqrt(due)

    @property
    def degrees_of_freedom(self) -> int:
        return len(self.residuals[1]) - self.estimated

    @property
    def dispersion(self) -> float:
        """Pearson's χ² per degree of freedom: 1 for a Poisson process, more when faults come in bursts."""
        freedom = self.degrees_of_freedom
        return float(np.sum(self.residuals[1] ** 2)) / freedom if freedom > 0 else math.nan

    @property
    def p_value(self) -> float:
        """Of Pearson's χ² goodness-of-fit test."""
        return float(chdtrc(self.degrees_of_freedom, self.dispersion * self.degrees_of_freedom))

    @cached_property
    def stops_dead(self) -> bool:
        """Whether the curve falls to almost nothing right where the data end."""
        if self.curve is None:
            return False
        end = self.history.end
        before, after = self.curve.between([0.85 * end, end], [end, 1.15 * end])
        return bool(before > 1 and after < 0.03 * before)

    @property
    def warnings(self) -> tuple[str, ...]:
        """Reasons to doubt a fit, whatever its status."""
        history, found = self.history, []
        if self.curve is None:
            return ()
        if history.total < _FEW_FAULTS or len(history.times) <= self.estimated + 1:
            found.append(
                "There is too little to go on: with so few faults or periods, any estimate is a rough guess."
            )
        if self.remaining and self.remaining > 4 * history.total and not self.fixed:
            found.append("This model puts most faults beyond the data, so its total is mostly extrapolation.")
        if self.stops_dead:
            found.append(
                "This curve stops dead where the data happen to end. Do not trust what it says remains."
            )
        if self.spreads_ties:
            found.append(
                "This model cannot take a gap of no length, so failures that coincide were spread over half"
                " the shortest gap. Its likelihood cannot be compared with the other models'."
            )
        return tuple(found)

    def __repr__(self) -> str:
        values = "".join(f", {name}={value:.6g}" for name, value in self.params.items())
        return f"<Fit of {self.model}: {self.status}{values}>"
