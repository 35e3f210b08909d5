"""How each method would have done on this history. Every refit sees only the data before its cut."""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy.special import gammaln, kolmogorov, pdtr, xlogy

from srgm.data.history import History
from srgm.fitting.estimate import Refits, applicable, usual_method, why_not
from srgm.fitting.result import Fit
from srgm.forecasting.forecast import forecast
from srgm.models.catalogue import model_named
from srgm.numerics.arrays import Array

FORECAST = "forecast"
PERCENTS = tuple(range(50, 101, 5))
_MOST_STEPS = 40
_LEAST_FAULTS = 5
_DRAWS = 2000
# The final count expected, the next step's log score, and the total.
Outcome = tuple[float, float, float]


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
        """The distinct cuts before the end. A short history gives the same one for several percentages."""
        by_time = {time: percent for percent, time in self.cuts.items() if time < self.history.end}
        return list(by_time.values())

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
    """Refit the forecast and the models on the first 50, 55, … 100 % of a history.

    On a clock with effort, each is told the effort that was spent after its cut.

    Parameters:
        history, models: The faults found, and keys of `srgm.MODELS`: by default, all that apply.
        progress: Is told the share done.
    Returns: The tables `errors`, `log_scores` and `totals`, with a row for each cut.

    >>> srgm.backtest(srgm.sample("ohba"), ["exponential"]).errors.columns.tolist()
    ['forecast', 'exponential']
    """
    keys = applicable(history) if models is None else [model_named(key).key for key in models]
    if history.clock:
        allowed = [key for key in keys if not why_not(history, key, usual_method(key))]
        found = backtest(history.on_readings, allowed, progress)
        times = history.times_of(np.array(list(found.cuts.values())))
        return replace(found, history=history, cuts=dict(zip(found.cuts, times.tolist(), strict=True)))
    pasts, tell = cut_histories(history), progress or (lambda share: None)
    stages = list({past.end: past for past in pasts.values()}.values())
    following = {past.end: later for past, later in zip(stages, [*stages[1:], history], strict=True)}
    results: dict[float, dict[str, Outcome]] = {past.end: {} for past in stages}
    held, refits, steps = {}, Refits(stages), len(keys) + len(stages)
    for done, key in enumerate(keys, start=1):
        for fit in refits.of(key):
            results[fit.history.end][key] = _outcome(fit, following[fit.history.end], history.end)
        tell(done / steps)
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
        tell(done / steps)

    def table(item: int) -> pd.DataFrame:
        rows = [{key: outcome[item] for key, outcome in results[past.end].items()} for past in pasts.values()]
        return pd.DataFrame(rows, pd.Index(list(pasts), name="percent"), [FORECAST, *keys], dtype=float)

    cuts = {percent: past.end for percent, past in pasts.items()}
    first_percent = {end: percent for percent, end in reversed(cuts.items())}
    inside = {first_percent[end]: each for end, each in held.items()}
    return Backtest(history, cuts, table(0) / max(history.total, 1) - 1, table(1), table(2), inside)


@np.errstate(all="ignore")
def _outcome(fit: Fit, following: History, end: float) -> Outcome:
    assert fit.curve is not None
    past, came = fit.history, following.total - fit.history.total
    expected, further = fit.curve.between(past.end, [following.end, end])
    # A likelihood's best curve passes through the faults seen.
    so_far = past.total if fit.method == "mle" else fit.curve.mean(past.end)
    return so_far + further, xlogy(came, expected) - expected - gammaln(came + 1), fit.total or math.nan


@dataclass(frozen=True, eq=False)
class UPlot:
    """Each u is the chance that the method gave to worse than what came: more faults, or a sooner failure.

    A fair method's are spread evenly from 0 to 1. An optimistic one's are low.
    """

    # In the order of time.
    u: Array

    @property
    def _gaps(self) -> tuple[float, float]:
        """How far the plot rises above the diagonal, and how far it falls below."""
        u, steps = np.sort(self.u), np.linspace(0, 1, len(self.u) + 1)
        return float(np.max(steps[1:] - u)), float(np.max(u - steps[:-1]))

    @property
    def distance(self) -> float:
        """Kolmogorov's distance from the diagonal."""
        return max(self._gaps)

    @property
    def p_value(self) -> float:
        """The p-value of that distance, with Stephens's correction for few points."""
        root = math.sqrt(len(self.u))
        return float(kolmogorov(self.distance * (root + 0.12 + 0.11 / root)))

    @property
    def leaning(self) -> str:
        """fair, optimistic or pessimistic; or, where it strays to both sides, overconfident or vague."""
        above, below = self._gaps
        if self.p_value >= 0.05:
            return "fair"
        if min(above, below) > 0.5 * max(above, below):
            return "overconfident" if np.mean(np.abs(self.u - 0.5)) > 0.25 else "vague"
        return "optimistic" if above > below else "pessimistic"


def u_plots(history: History, models: Iterable[str] = (), seed: int = 0) -> dict[str, UPlot]:
    """Make the u-plot of the forecast and of each model. A method that made no step is left out."""
    history = history.on_readings
    steps = _steps(history)
    pasts = [history.until(start) for start, _, _ in steps]
    # A count has no u of its own, but a span of them. One draw for each step serves every method.
    draws = np.random.default_rng(seed).random(len(steps))
    found: dict[str, list[float]] = {FORECAST: []}
    for past, (start, stop, came), draw in zip(pasts, steps, draws, strict=True):
        if history.counts is None:
            found[FORECAST].append(-math.expm1(forecast(past).log_probability(stop, 0)))
        else:
            futures = forecast(past).draws([start, stop], _DRAWS, seed)
            found[FORECAST].append(np.mean(futures > came) + draw * np.mean(futures == came))
    refits, after = Refits(pasts), {step[0]: (step, draw) for step, draw in zip(steps, draws, strict=True)}
    for key in models:
        found[key] = [_u(fit, *after[fit.history.end]) for fit in refits.of(key)]
    return {key: UPlot(np.array(u)) for key, u in found.items() if u}


def _u(fit: Fit, step: tuple[float, float, float], draw: float) -> float:
    assert fit.curve is not None
    start, stop, came = step
    if fit.history.counts is None:
        return 1 - fit.curve.reliability(stop - start, start)
    due = fit.curve.between(start, stop)
    return 1 - (1 - draw) * pdtr(came, due) - draw * (pdtr(came - 1, due) if came else 0.0)


def _steps(history: History) -> list[tuple[float, float, float]]:
    """Over the later half of the rows: each step's start, its end, and the faults in it.

    Periods are joined where there are many. Of many gaps between failures, an even sample is taken.
    """
    ends, totals = history.times, history.cumulative
    if history.counts is None:
        last_of_tie = np.diff(ends, append=np.inf) > 0
        ends, totals = ends[last_of_tie], totals[last_of_tie]
    first = max((len(ends) - 1) // 2, int(np.searchsorted(totals, _LEAST_FAULTS)), 1)
    if first >= len(ends) - 1:
        return []
    rows = np.unique(np.linspace(first, len(ends) - 1, _MOST_STEPS + 1).round().astype(int))
    following = rows[:-1] + 1 if history.counts is None else rows[1:]
    return [(ends[i], ends[j], totals[j] - totals[i]) for i, j in zip(rows[:-1], following, strict=True)]
