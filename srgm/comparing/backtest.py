"""How each method would have done on this history. Every refit sees only the data before its cut."""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import gammaln, xlogy

from srgm.fitting.estimate import Refits, applicable
from srgm.fitting.result import Fit
from srgm.forecasting.forecast import forecast
from srgm.history import History
from srgm.models.catalogue import model_named
from srgm.models.curve import Curve
from srgm.models.model_curve import between_each

FORECAST = "forecast"
PERCENTS = tuple(range(50, 101, 5))


@dataclass(frozen=True, eq=False)
class Backtest:
    """Each table has a row for each cut, as a percentage of the test, and a column for each method."""

    history: History
    # The time of each cut.
    cuts: Mapping[int, float]
    # (predicted final count − actual) / actual: Inoue and Yamada's PRE.
    errors: pd.DataFrame
    # ln of the probability given to the count between this cut and the next.
    log_scores: pd.DataFrame
    totals: pd.DataFrame
    # Whether the forecast's 90 % range held the final count, for each cut before the end.
    held: Mapping[int, bool]

    @property
    def _real_cuts(self) -> list[int]:
        """A short history gives the same cut for several percentages: count it once."""
        return list(
            {time: percent for percent, time in self.cuts.items() if time < self.history.end}.values()
        )

    @property
    def endpoint_error(self) -> pd.Series:
        """Furuyama's measure: the mean of |PRE| over the cuts. Missing if a method failed at any."""
        return self.errors.loc[self._real_cuts].abs().mean(skipna=False)

    @property
    def log_error(self) -> pd.Series:
        """The mean of |ln (predicted final count / actual)|, in which twice and half are equally wrong."""
        with np.errstate(divide="ignore"):
            return np.log1p(self.errors.loc[self._real_cuts]).abs().mean(skipna=False)

    @property
    def log_score(self) -> pd.Series:
        """The prequential log score. Higher is better."""
        return self.log_scores.loc[self._real_cuts].sum(skipna=False, min_count=1)


def cut_histories(history: History) -> dict[int, History]:
    """The history at 50, 55, … 100 % of its periods, or of its time."""
    if history.counts is None:
        return {percent: history.until(history.end * percent / 100) for percent in PERCENTS}
    periods = {percent: (len(history.times) * percent + 50) // 100 for percent in PERCENTS}
    return {percent: history.until(history.times[max(kept, 1) - 1]) for percent, kept in periods.items()}


def backtest(
    history: History, models: Iterable[str] | None = None, progress: Callable[[float], object] | None = None
) -> Backtest:
    """Refit the forecast and the models at each cut. `progress` is told the share done."""
    keys = applicable(history) if models is None else [model_named(key).key for key in models]
    pasts = cut_histories(history)
    stages = list({past.end: past for past in pasts.values()}.values())
    following = {past.end: later for past, later in zip(stages, [*stages[1:], history], strict=True)}
    results: dict[float, dict[str, tuple[float, float, float]]] = {past.end: {} for past in stages}
    held, refits, steps = {}, Refits(stages), len(keys) + len(stages)
    for done, key in enumerate(keys, start=1):
        if fits := [each for each in refits.of(key) if each]:
            outcomes = _model_outcomes(fits, [following[each.history.end] for each in fits], history.end)
            for each, outcome in zip(fits, outcomes, strict=True):
                results[each.history.end][key] = outcome
        if progress:
            progress(done / steps)
    for done, past in enumerate(stages, start=len(keys) + 1):
        if past.total and len(past.times) > 1:
            # At the end there is nothing left to forecast.
            results[past.end][FORECAST] = (past.total, 0.0, math.nan)
            if past.end < history.end:
                ahead = forecast(past)
                final = ahead.further(history.end)
                score = ahead.log_probability(following[past.end].end, following[past.end].total - past.total)
                results[past.end][FORECAST] = (past.total + final.median, score, math.nan)
                held[past.end] = bool(final.low <= history.total - past.total <= final.high)
        if progress:
            progress(done / steps)

    def table(item: int) -> pd.DataFrame:
        rows = [{key: outcome[item] for key, outcome in results[past.end].items()} for past in pasts.values()]
        return pd.DataFrame(
            rows, index=pd.Index(list(pasts), name="percent"), columns=[FORECAST, *keys], dtype=float
        )

    first_percent = {past.end: percent for percent, past in reversed(pasts.items())}
    return Backtest(
        history,
        {percent: past.end for percent, past in pasts.items()},
        table(0) / max(history.total, 1) - 1,
        table(1),
        table(2),
        {first_percent[end]: inside for end, inside in held.items()},
    )


def _model_outcomes(
    fits: list[Fit], following: list[History], end: float
) -> Iterable[tuple[float, float, float]]:
    """For each fit of one model: the final count expected, the next step's log score, and the total."""
    curves = [each.curve for each in fits if each.curve]
    seen, starts = np.array([(each.history.total, each.history.end) for each in fits]).T
    next_seen, next_ends = np.array([(each.total, each.end) for each in following]).T
    expected, further = between_each(curves, starts, np.column_stack(np.broadcast_arrays(next_ends, end))).T
    # A likelihood's best curve passes through the faults seen.
    so_far = seen if fits[0].method == "mle" else np.array(list(map(Curve.mean, curves, starts)))
    with np.errstate(all="ignore"):
        scores = xlogy(next_seen - seen, expected) - expected - gammaln(next_seen - seen + 1)
    return zip(so_far + further, scores, [each.total or math.nan for each in fits], strict=True)
