"""Real histories: `python -m benchmarks.forecast [FOLDER]`. cases.py describes a corpus folder.

With a corpus, every project is forecast by constants that were fitted without it. Without one, the pysrat
histories are forecast by the shipped constants, which were fitted on them too.
"""

import sys
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.stats import poisson

import srgm
from benchmarks.forecast import cases
from benchmarks.forecast.cases import FIELD_COST, LIVES, Cut, Decisions, Project
from benchmarks.forecast.constants import left_out
from srgm.data.history import History
from srgm.data.progress import TestPlan
from srgm.forecasting.forecast import Forecast, forecast_by
from srgm.forecasting.method import Method
from srgm.numerics.arrays import Array

Methods = Mapping[str, Method]
# The median, and the two ends of the 90 % band, at each of some times.
Rule = Callable[[Cut, Array], Array]


def recent_rate(past: History) -> float:
    periods = len(past.times)
    start = 0.75 * past.end if past.counts is None else past.times[-1 - max(1, round(periods / 4))]
    return (past.total - past.until(start).total) / (past.end - start)


def rate_goes_on(cut: Cut, times: Array) -> Array:
    return poisson.ppf([[0.5], [0.05], [0.95]], recent_rate(cut.past) * (times - cut.past.end))


def rule_of_thumb(cut: Cut, times: Array) -> Array:
    median = 0.7 * recent_rate(cut.past) * (times - cut.past.end)
    return np.array([median, 0.2 * median, 2.5 * median + 3])


def forecast(methods: Methods, project: Project, past: History) -> Forecast:
    return forecast_by(methods[project.name], past, seed=0)


def ours(methods: Methods, cut: Cut, times: Array) -> Array:
    return band(forecast(methods, cut.project, cut.past), times)


def ours_on_clock(methods: Methods, knows_effort: bool, cut: Cut, times: Array) -> Array:
    """α is from the data before the cut. The plan, if there is one, is the effort really spent afterwards."""
    past = srgm.on_clock(cut.past)
    if knows_effort:
        to_come = np.diff(cut.project.whole.efforts[0].values)[len(past.times) - 1 :]
        past = replace(past, plan=TestPlan(tuple(to_come)))
    return band(forecast(methods, cut.project, past), times)


def band(ahead: Forecast, times: Array) -> Array:
    further = ahead.further(times)
    return np.array([further.median, further.low, further.high])


def marks(rules: Mapping[str, Rule], cuts: list[Cut]) -> pd.DataFrame:
    """On the logarithm of the count reached, where too high and too low by one factor cost the same."""
    rows = []
    for cut in cuts:
        times, about = (
            np.array(list(cut.ends.values())),
            {"family": cut.project.family, "project": cut.project.name},
        )
        came = [cut.came(time) for time in times]
        for label, rule in rules.items():
            for reach, count, predicted in zip(cut.ends, came, rule(cut, times).T, strict=True):
                truth, median, low, high = np.log(cut.past.total + np.append(count, predicted))
                score = high - low + 20 * (max(low - truth, 0) + max(truth - high, 0))
                found = {"error": abs(median - truth), "holds": low <= truth <= high, "above": truth > high}
                rows.append(about | {"reach": reach, "method": label} | found | {"score": score})
    return pd.DataFrame(rows)


def regrets(methods: Methods, run: Decisions) -> Iterator[dict[str, object]]:
    aheads = [forecast(methods, run.project, past) for past in run.pasts[:-1]]
    for rate in run.break_even_rates:
        costs = srgm.Costs(1, FIELD_COST, (FIELD_COST - 1) * rate)
        stops = {
            "srgm": (
                srgm.plan_release(ahead, costs, LIVES * run.ages[-1], costs_from=age).time
                <= (age + later) / 2
                for ahead, age, later in zip(aheads, run.ages, run.ages[1:], strict=False)
            ),
            "recent rate is low": (recent_rate(past) < rate for past in run.pasts[:-1]),
        }
        for label, decisions in stops.items():
            regret = run.regrets(rate)[next((point for point, now in enumerate(decisions) if now), -1)]
            yield {
                "family": run.project.family,
                "project": run.project.name,
                "method": label,
                "regret": regret,
            }


def show(title: str, rows: pd.DataFrame, by: list[str]) -> None:
    groups = rows.groupby(by)
    table = groups.mean(numeric_only=True).assign(cases=groups.size(), projects=groups["project"].nunique())
    first = table.columns[0]
    table[f"{first} by project"] = rows.groupby([*by, "project"])[first].mean().groupby(by).mean()
    print(f"\n{title}\n{table.round(3).to_string()}", flush=True)


def pooled(rows: pd.DataFrame) -> pd.DataFrame:
    return pd.concat([rows, rows[rows["family"] != "pysrat"].assign(family="both")])


def main(folder: Path | None) -> None:
    projects = cases.pysrat() + (cases.corpus(folder) if folder else [])
    methods: Methods = left_out(projects) if folder else defaultdict(Method)
    rules: dict[str, Rule] = {
        "srgm": partial(ours, methods),
        "rule of thumb": rule_of_thumb,
        "recent rate": rate_goes_on,
    }
    title = "Projects left out of the fit" if folder else "Projects that the constants were fitted on"
    show(title, pooled(marks(rules, cases.cuts(projects))), ["family", "reach", "method"])
    if with_effort := cases.effort_cuts(projects):
        clocks: dict[str, Rule] = {
            "calendar": rules["srgm"],
            "clock, effort as lately": partial(ours_on_clock, methods, False),
            "clock, told the effort": partial(ours_on_clock, methods, True),
        }
        show("Histories with effort", marks(clocks, with_effort), ["method"])
    if runs := cases.decisions(projects):
        rows = pd.DataFrame([row for run in runs for row in regrets(methods, run)])
        show("Release advice", pooled(rows), ["family", "method"])


if __name__ == "__main__":
    main(Path(sys.argv[1]) if len(sys.argv) > 1 else None)
