"""Where the next faults will be: the forecast shared among components or severities."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.special import gammaincc

from srgm.comparing.trend import Direction
from srgm.data.history import History
from srgm.forecasting.forecast import Forecast, part_of, weights_of
from srgm.forecasting.shares import PART_FACETS, Sets, counts_by_set, filters_of, scatter_of, shares_of
from srgm.messages import Refusal, say
from srgm.numerics.arrays import Array, Mask
from srgm.readiness.outlook import Count, When, forecast_for, locate_ahead

# The chance of naming any part as getting worse when all are alike.
_FALSE_ALARM = 0.05
_LEAST_FAULTS, _LEAST_PERIODS = 5, 4


@dataclass(frozen=True)
class PartOutlook:
    """A component or a severity, as a filter on it shows it. A fault with several counts in each."""

    # Empty for the faults that have none.
    name: str
    found: int
    open: int | None
    # The median of the faults to come, and their range.
    expected: int
    low: int
    high: int
    direction: Direction
    # Its faults come faster than they did, and are a growing share of all, beyond what chance would explain.
    worsening: bool


def parts(
    history: History | Forecast, facet: str, until: When, level: float = 0.9
) -> tuple[PartOutlook, ...]:
    """Share the forecast among the components or severities.

    Those getting worse first, then by the faults expected. Empty if the data do not give that facet.
    """
    if facet not in PART_FACETS:
        raise Refusal(say("no_such_facet", facet=facet))
    ahead = forecast_for(history)
    past, whole = ahead.history, ahead.whole or ahead
    time, _ = locate_ahead(past, until)
    if not (trend_of := part_trends(past, facet)):
        return ()
    names, shares, filtered = list(trend_of), shares_of(whole.history, facet), weights_of(past)
    in_view = shares.having(filters_of(past)[facet]) if facet in filtered else True
    weights = _by_name(names, shares.sets, shares.weights * in_view)
    # Parts of one weight have one forecast, which spares making it for each of thousands of small ones.
    expected = {
        own: Count.of(
            part_of(whole, past, filtered | {facet: (own, shares.weights.sum())}).further(time, level)
        )
        for own in set(weights)
    }
    found, log = _by_name(names, *counts_by_set(past, facet)[:2]).sum(axis=1), past.log
    still_open: list[int | None] = [None] * len(names)
    if log is not None and log.closed is not None:
        labels = log.facets[facet]
        sizes = np.bincount(labels.codes, np.isnat(log.closed), len(labels.sets))
        still_open = _by_name(names, tuple(each or ("",) for each in labels.sets), sizes).astype(int).tolist()
    outlooks = [
        PartOutlook(name, int(found[i]), still_open[i], *expected[weights[i]], *trend_of[name])
        for i, name in sorted(enumerate(names), key=lambda each: -weights[each[0]])
    ]
    return tuple(sorted(outlooks, key=lambda each: (not each.worsening, -each.expected)))


def part_trends(history: History, facet: str) -> dict[str, tuple[Direction, bool]]:
    """Each part's direction, and whether it is getting worse: in the whole release, whatever the filter.

    A fault in several parts is shared among them.
    """
    sets, counts, edges = counts_by_set(history.release, facet)
    in_view = {name.casefold() for each in counts_by_set(history, facet)[0] for name in each}
    if not in_view:
        return {}
    names = sorted({name.casefold(): name for each in reversed(sets) for name in each}.values())
    sizes = np.array([len({name.casefold() for name in each}) for each in sets])
    directions, worsening = trends(_by_name(names, sets, counts / sizes[:, None]), edges)
    found = zip(names, directions, worsening.tolist(), strict=True)
    return {name: (direction, is_worse) for name, direction, is_worse in found if name.casefold() in in_view}


def _by_name(names: list[str], sets: Sets, amounts: np.ndarray) -> Array:
    """For each name, in any letter case, the sum over the sets of labels that have it."""
    places = {name.casefold(): place for place, name in enumerate(names)}
    sums = np.zeros((len(names), *amounts.shape[1:]))
    for labels, amount in zip(sets, amounts, strict=True):
        sums[[places[name] for name in {each.casefold() for each in labels} if name in places]] += amount
    return sums


def _spells(counts: Array, middles: Array) -> float:
    """Variance over mean in runs of periods, about straight trends in the shares. Bursts may last weeks."""
    totals = counts.sum(axis=0)
    if np.count_nonzero(totals) < 2 * _LEAST_PERIODS:
        return 1.0
    line = np.column_stack([np.ones_like(middles), middles])
    on_line = (totals[:, None] * line) @ np.linalg.solve(line.T * totals @ line, line.T)
    runs = sliding_window_view(np.eye(len(totals)) - on_line, len(totals) // 4, axis=0).sum(axis=-1)
    shares = counts.sum(axis=1) / totals.sum()
    due = np.sum(shares * (1 - shares)) * np.sum(runs**2 * totals)
    return float(np.sum((counts @ runs.T) ** 2) / max(due, 1e-9))


def trends(counts: Array, edges: Array) -> tuple[list[Direction], Mask]:
    """Each part's direction, and whether it is getting worse. Time runs from 0 to 1."""
    if not counts.any():
        return [Direction.UNKNOWN] * len(counts), np.zeros(len(counts), dtype=bool)
    found, totals, widths = counts.sum(axis=1), counts.sum(axis=0), np.diff(edges)
    middles, scatter = edges[1:] - widths / 2, scatter_of(counts)
    scatter *= max(_spells(counts, middles) / scatter.min(), 1)
    judged = (found >= _LEAST_FAULTS) & (len(widths) >= _LEAST_PERIODS)
    # Two looks: at a rise all along, and at a late one.
    looks = middles, np.exp((middles - 1) / 0.2)
    strict = _FALSE_ALARM / max(judged.sum(), 1) / len(looks)
    others = 1 - found / found.sum()
    rises = np.array([_by_chance(counts, look, widths, scatter) for look in looks])
    gains = np.array([_by_chance(counts, look, totals, scatter, others) for look in looks])
    worsening = judged & np.any((gains < strict) & (rises < _FALSE_ALARM), axis=0)
    rising = worsening | np.any(rises < strict, axis=0)
    slowing = _by_chance(counts, -middles, widths, scatter) < _FALSE_ALARM
    choices = Direction.UNKNOWN, Direction.RISING, Direction.SLOWING, Direction.STEADY
    return [choices[i] for i in np.select([~judged, rising, slowing], [0, 1, 2], 3)], worsening


def _by_chance(
    counts: Array, scores: Array, exposure: Array, scatter: Array, others: Array | float = 1
) -> Array:
    """The chance of scores so high if faults fell in proportion to `exposure`, in bursts.

    A few bursts make the sum skewed, so its tail is that of a gamma with the same three moments.
    """
    weights, found = exposure / exposure.sum(), counts.sum(axis=1)
    scores = scores - weights @ scores
    variance = np.maximum(found * scatter * others * (weights @ scores**2), 1e-12)
    skew = np.maximum(
        found * scatter * (2 * scatter - 1) * others * (weights @ scores**3) / variance**1.5, 0.01
    )
    shape = 4 / skew**2
    return gammaincc(shape, np.maximum(shape + np.sqrt(shape / variance) * (counts @ scores), 0))
