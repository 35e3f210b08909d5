"""Speed and height of our fits beside pysrat's and surpyval's, and how the catalogue scales."""

import itertools
import warnings
from collections.abc import Iterable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from pysrat import nhpp
from pysrat.data import NHPPData
from surpyval import recurrent

import srgm
from benchmarks.histories import history_files, load
from benchmarks.timing import peak_megabytes, seconds
from srgm.fitting.estimate import applicable, usual_method

PYSRAT = {
    "exponential": nhpp.ExponentialNHPP,
    "gamma": nhpp.GammaNHPP,
    "pareto": nhpp.Pareto2NHPP,
    "truncated_normal": nhpp.TruncatedNormalNHPP,
    "lognormal": nhpp.LogNormalNHPP,
    "inflection_s": nhpp.TruncatedLogisticNHPP,
    "loglogistic": nhpp.LogLogisticNHPP,
    "truncated_gumbel_max": nhpp.TruncatedExtremeValueMaxNHPP,
    "frechet": nhpp.LogExtremeValueMaxNHPP,
    "truncated_gumbel_min": nhpp.TruncatedExtremeValueMinNHPP,
    "weibull": nhpp.LogExtremeValueMinNHPP,
}
SURPYVAL = {
    "exponential": recurrent.GoelOkumoto,
    "delayed_s": recurrent.YamadaDelayedS,
    "inflection_s": recurrent.InflectionS,
    "logarithmic": recurrent.MusaOkumoto,
    "power_law": recurrent.CrowAMSAA,
}
_RUN = itertools.count()


def fit_afresh(history: srgm.History, models: Iterable[str]) -> list[srgm.Fit]:
    """Under a new unit name, so that nothing is reused from an earlier run."""
    fresh = replace(history, timeline=srgm.Timeline(f"run {next(_RUN)}"))
    return [srgm.fit(fresh, key, method=usual_method(key)) for key in models]


def pysrat_logliks(data: Any) -> list[float]:
    return [model().fit(data).llf_ for model in PYSRAT.values()]


def surpyval_refusals(history: srgm.History) -> int:
    if history.counts is None:
        given = {"x": np.append(history.times, history.end), "c": [0] * history.total + [1]}
    else:
        busy = history.counts > 0
        spans = np.column_stack([np.append(0, history.times[:-1]), history.times])[busy]
        given = {"x": spans, "c": [2] * len(spans), "n": history.counts[busy].astype(int), "tr": history.end}
    refused = 0
    for model in SURPYVAL.values():
        try:
            model.fit(**given)
        except ValueError:
            refused += 1
    return refused


def beside_peers(path: Path) -> dict[str, float]:
    history, table = load(path), pd.read_csv(path)
    data = NHPPData.from_intervals(
        intervals=table.get("time"), counts=table["fault"], on_boundary=table.get("indicator")
    )
    ahead = np.array([each.loglik for each in fit_afresh(history, PYSRAT)]) - pysrat_logliks(data)
    ours = seconds(partial(fit_afresh, history, PYSRAT))
    return {
        "ours, ms": 1e3 * ours,
        "times pysrat": seconds(partial(pysrat_logliks, data), 2) / ours,
        "times surpyval": seconds(partial(surpyval_refusals, history), 2)
        / seconds(partial(fit_afresh, history, SURPYVAL)),
        "pysrat 0.1 short": np.sum(ahead > 0.1),
        "we are 0.01 short": np.sum(ahead < -0.01),
        "surpyval refuses": surpyval_refusals(history),
    }


def catalogue_scaling() -> None:
    rng = np.random.default_rng(1)
    for rows in (100, 1000):
        ends = np.arange(1.0, rows + 1)
        curve = srgm.curve("gamma", a=12 * rows, b=4 / rows, k=1.5)
        counts = srgm.History.from_counts(ends, rng.poisson(curve.between(ends - 1, ends)))
        times = srgm.History.from_times(rng.gamma(1.5, 1, 11 * rows)).until(3.25)
        for history in (counts, times):
            keys = applicable(history)
            call = partial(fit_afresh, history, keys)
            print(f"{len(keys)} models on {history}: {seconds(call, 3):.2f} s, {peak_megabytes(call):.1f} MB")


def main() -> None:
    # The peers warn whenever they stop short.
    warnings.simplefilter("ignore")
    table = pd.DataFrame({name: beside_peers(path) for name, path in history_files().items()}).T
    print(table.round(1).to_string())
    print(table.agg(["min", "median", "max", "sum"]).round(1).to_string())
    catalogue_scaling()


if __name__ == "__main__":
    main()
