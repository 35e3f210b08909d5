"""How often forecasts of open faults come true: `python -m benchmarks.backlog FOLDER`.

It makes the tables in docs/methods/readiness.md. Each project is scored with constants chosen without it.
"""

import itertools
import sys
from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

import srgm
from benchmarks.backlog_cases import SEVERE, Case, table_cases, ticket_cases
from srgm.forecasting.closing import Closing
from srgm.forecasting.futures import Backlog, Draws, Futures, quantiles
from srgm.numerics.arrays import Array
from srgm.readiness import Criteria
from srgm.readiness.measures import measures_of

SETTINGS = [
    Closing(Closing.lingering._replace(neglect=neglect), memory=memory, pace_sd=pace_sd)
    for memory, neglect, pace_sd in itertools.product((0.2, 0.5), (0.0, 0.4), (0.2, 0.4))
]
CHANCES = (0, 0.05, 0.2, 0.4, 0.6, 0.8, 0.95, 1)
Row = dict[str, Any]


def marks(came: float, band: Array | tuple[float, float, float]) -> Row:
    """On the logarithm of one more than the count. The score is the band's width plus 20 times any miss."""
    truth, middle, low, high = np.log1p([came, *band])
    miss = max(low - truth, 0) + max(truth - high, 0)
    found = {"error": abs(middle - truth), "holds": miss == 0, "above": truth > high}
    return found | {"score": high - low + 20 * miss}


def as_today(today: float) -> tuple[float, float, float]:
    return today, 0.55 * today - 0.5, 1.8 * today + 2


def drawn_once(case: Case) -> Draws:
    """Only as far as the case looks, which saves most of the time."""
    ahead = srgm.forecast(case.past)

    @cache
    def draws(edges: tuple[float, ...], size: int) -> NDArray[np.int64]:
        needed = edges[: np.searchsorted(edges, case.until) + 2]
        return np.pad(ahead.draws(needed, size), ((0, 0), (0, len(edges) - len(needed))))

    return lambda edges, size: draws(tuple(edges), size)


def left_out_settings(cases: list[Case]) -> dict[str, Closing]:
    """For each project, the setting with the best score on the others. Under "", the best on all."""
    rows = []
    for case in cases:
        draws = drawn_once(case)
        for place, setting in enumerate(SETTINGS):
            counts = Backlog(case.past, draws, setting).open_at(case.until).sum(axis=0)
            rows.append(
                {"project": case.project, "setting": place} | marks(case.open, quantiles(counts, 0.9))
            )
    scores = pd.DataFrame(rows).groupby(["project", "setting"]).score.mean().unstack()
    return {
        name: SETTINGS[scores.drop(name, errors="ignore").mean().idxmin()] for name in ("", *scores.index)
    }


def counts_of(case: Case, futures: Futures, data: str) -> Iterator[Row]:
    assert case.past.open is not None
    about, still_open = {"project": case.project, "data": data}, futures.open_at(case.until)
    yield about | {"method": "srgm"} | marks(case.open, quantiles(still_open.sum(axis=0), 0.9))
    yield about | {"method": "as today"} | marks(case.open, as_today(case.past.open[-1]))
    if case.past.log and case.later and case.later.severity and case.later.closed is not None:
        severe = measures_of(case.past, Criteria(None, {SEVERE: 0}), SEVERE)[0]
        came = int(np.sum(case.later.severity.having(SEVERE) & np.isnat(case.later.closed)))
        about["data"] += ", severe"
        yield about | {"method": "srgm"} | marks(came, quantiles(severe.at(futures, case.until), 0.9))
        yield about | {"method": "as today"} | marks(came, as_today(severe.now or 0))


def chances_of(case: Case, futures: Futures) -> Iterator[Row]:
    """Limits from strict to lax, set from what was known at the time."""
    later = case.later
    assert later and later.severity and later.closed is not None
    severe = np.sum(later.severity.having(SEVERE) & np.isnat(later.closed))
    came = np.array([severe, case.open, np.sum(later.found > np.datetime64(later.last_day) - 7)])
    now = [each.now or 0 for each in measures_of(case.past, Criteria(0, {SEVERE: 0}, 0), SEVERE)]
    now[2] = (case.past.total - case.past.until(case.past.end - 4).total) / 4
    for shares in itertools.product((0, 1, 2), (0.8, 1.2, 1.8), (0.5, 1, 2)):
        limits = [int(np.ceil(share * count)) for share, count in zip(shares, now, strict=True)]
        measures = measures_of(case.past, Criteria(limits[1], {SEVERE: limits[0]}, limits[2]), SEVERE)
        holds = np.all([each.holds(futures, case.until) for each in measures], axis=0)
        yield {"criteria": "all three", "chance": holds.mean(), "met": np.all(np.less_equal(came, limits))}
    none_severe = measures_of(case.past, Criteria(None, {SEVERE: 0}), SEVERE)[0].holds(futures, case.until)
    yield {"criteria": "no severe", "chance": none_severe.mean(), "met": severe == 0}


def main(folder: Path) -> None:
    pd.set_option("display.width", 200, "display.max_columns", None)
    tickets = list(ticket_cases(folder))
    settings = left_out_settings(tickets)
    for name, each in settings.items():
        print(f"Memory, neglect, pace without {name!r}:", each.memory, each.lingering.neglect, each.pace_sd)
    counts: list[Row] = []
    chances: list[Row] = []

    def score(case: Case, data: str, draws: Draws) -> Futures:
        futures = Futures(Backlog(case.past, draws, settings.get(case.project, Closing())), case.past)
        counts.extend(counts_of(case, futures, data))
        return futures

    for case in tickets:
        draws = drawn_once(case)
        chances.extend(chances_of(case, score(case, "tickets", draws)))
        score(replace(case, past=replace(case.past, log=None)), "the same as tables", draws)
    for case in ticket_cases(folder, reach=1):
        score(case, "tickets, as long again", drawn_once(case))
    for case in table_cases(folder):
        if case.project not in settings:
            score(case, "tables of other projects", drawn_once(case))

    table = pd.DataFrame(counts)
    groups = table.groupby(["data", "method"])
    print(
        groups.mean(numeric_only=True).assign(cases=groups.size(), projects=groups.project.nunique()).round(3)
    )
    by_project = table.groupby(["data", "method", "project"]).mean()
    print("\nEach project counting once:", by_project.groupby(["data", "method"]).mean().round(3), sep="\n")
    print(by_project.loc["tickets"].round(3))
    predictions = pd.DataFrame(chances)
    bins = predictions.groupby(
        ["criteria", pd.cut(predictions.chance, CHANCES, include_lowest=True)], observed=True
    )
    print(bins.agg(said=("chance", "mean"), met=("met", "mean"), cases=("met", "size")).round(3))
    for name, rows in predictions.groupby("criteria"):
        brier, share = np.mean((rows.chance - rows.met) ** 2), rows.met.mean()
        print(f"Brier score, {name}: {brier:.3f}; knowing only the share met: {share * (1 - share):.3f}")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
