"""How the faults still to come divide among severities and among components."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from scipy.special import softmax

from srgm.caching import remembered
from srgm.data.history import History
from srgm.forecasting.closing import Closing, severities_of, severity_mix
from srgm.numerics.arrays import Array, Mask

Sets = tuple[tuple[str, ...], ...]

PART_FACETS = ("severity", "component")
_MOST_PERIODS = 26
# Shares of the history over which a part's past may fade by a factor of e.
_MEMORIES = np.array([0.08, 0.15, 0.3, 0.6])[:, None]
# A part's share starts from its share of the whole history, which may be worth this many faults.
_BORROWED = np.array([2.0, 8.0, 32.0, 128.0])[:, None, None]
# However many faults there are, the shares to come are no surer than this many would make them.
_MOST_EVIDENCE = 60.0


class Shares(NamedTuple):
    """A Dirichlet distribution, with a weight for each set of labels that a fault may have."""

    sets: Sets
    weights: Array

    def having(self, names: Iterable[str]) -> Mask:
        return sets_having(self.sets, names)


def sets_having(sets: Sets, names: Iterable[str]) -> Mask:
    """Mark the sets that have any of the names.

    An empty set at the end stands for any label that has yet to appear.

    It also goes with the set before it, the mildest, so that the known labels divide all faults between them.
    """
    wanted = {name.casefold() for name in names}
    folded = [{name.casefold() for name in each} for each in sets]
    chosen = np.array([bool(each & wanted) for each in folded])
    if not sets[-1]:
        chosen[-1] = chosen[-2] or bool(wanted.difference(*folded))
    return chosen


def filters_of(history: History) -> dict[str, tuple[str, ...]]:
    """The severities and components that make this history a part of its whole."""
    if history.whole is None:
        return {}
    return {facet: names for facet in PART_FACETS if (names := getattr(history.selection, facet))}


@remembered
def shares_of(history: History, facet: str) -> Shares:
    if facet == "severity" and len(classes := severities_of(history)) > 1:
        return Shares(classes, severity_mix(history, Closing()))
    sets, counts, edges = counts_by_set(history, facet)
    return Shares(sets, _weights(counts, edges, float(np.median(scatter_of(counts)))))


def counts_by_set(history: History, facet: str) -> tuple[Sets, Array, Array]:
    """Each set of labels, its faults in each period, and the periods' edges from 0 to 1."""
    ends = history.grouped(_MOST_PERIODS)[0]
    log, periods = history.discovered, np.searchsorted(history.times, ends)
    edges = np.append(0, ends) / history.end
    if log is None or facet not in log.facets:
        columns = dict(history.by_severity if facet == "severity" else ())
        if columns and np.any((rest := history.counts - np.sum(list(columns.values()), axis=0)) > 0):
            columns[""] = np.maximum(rest, 0)
        counts = np.array([np.diff(np.cumsum(each)[periods], prepend=0) for each in columns.values()])
        return tuple((name,) for name in columns), counts.reshape(-1, len(ends)), edges
    labels = log.facets[facet]
    # A part may have nothing but faults that were found in another version.
    held = history.log.facets[facet].sets if history.log else ()
    sets = tuple(each or ("",) for each in dict.fromkeys([*labels.sets, *held]))
    watched, counts = log.found >= np.datetime64(history.timeline.start), np.zeros((len(sets), len(ends)))
    ended = np.searchsorted(history.last_days[periods], log.found[watched])
    np.add.at(counts, (labels.codes[watched], ended), 1)
    return sets, counts, edges


def scatter_of(counts: Array) -> Array:
    """Each part's variance over mean, from how its share jumps between neighbouring periods."""
    totals = counts.sum(axis=0)
    counts, totals = counts[:, totals > 0], totals[totals > 0]
    pairs = totals[1:] + totals[:-1]
    both = counts[:, 1:] + counts[:, :-1]
    jumps = np.sum((counts[:, 1:] - both * totals[1:] / pairs) ** 2, axis=1)
    chance = both * (1 - both / pairs) * totals[1:] * totals[:-1] / pairs
    due = np.sum(chance / np.maximum(pairs - 1, 1), axis=1)
    usual = max(jumps.sum() / max(due.sum(), 1e-9), 1)
    return np.maximum((jumps + 3 * usual) / (due + 3), usual)


def _weights(counts: Array, edges: Array, scatter: float) -> Array:
    """Each part's share of the faults to come, times the number of independent faults that it rests on.

    The memories and borrowings are weighed by how well each would have foretold each period.
    """
    recent, ever = np.zeros((len(_MEMORIES), len(counts))), np.full(len(counts), 0.5)
    fits = np.zeros((len(_BORROWED), len(_MEMORIES)))
    for column, width in zip(counts.T / scatter, np.diff(edges), strict=True):
        belief = recent + _BORROWED * ever / ever.sum()
        fits += np.log(belief / belief.sum(axis=-1, keepdims=True)) @ column
        recent, ever = recent * np.exp(-width / _MEMORIES) + column, ever + column
    belief = (recent + _BORROWED * ever / ever.sum()).reshape(-1, len(counts))
    weights, sizes = softmax(fits.ravel()), belief.sum(axis=1)
    return weights @ (belief / sizes[:, None]) / (1 / (weights @ sizes) + 1 / _MOST_EVIDENCE)
