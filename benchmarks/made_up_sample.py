"""Writes srgm/samples/effort.csv, a made-up test whose indifference curves plainly bend."""

import numpy as np
import pandas as pd

import srgm
from benchmarks.driver import ROOT
from srgm.data.clock import reading

TRUTH = srgm.surface("exponential", alpha=0.45, a=900, b=0.006)


def made_up(seed: int = 0) -> pd.DataFrame:
    """A quiet start, a push, a lull and a second push. Diagnosis follows the faults and finds none."""
    random = np.random.default_rng(seed)
    weeks = np.arange(1, 31)
    testing = np.round(np.repeat([30, 150, 20, 110, 60], [7, 6, 7, 6, 4]) * random.lognormal(0, 0.15, 30))
    reviewing = np.round(random.gamma(2, 9, 30))
    # Reviews speed up or slow down the week's clock, and on average leave it as it is.
    ticks = np.diff(reading(TRUTH.alpha, weeks, np.cumsum(testing)), prepend=0) * (1 + (reviewing - 18) / 60)
    faults = random.poisson(np.diff(TRUTH.curve.mean(np.cumsum(ticks)), prepend=0))
    diagnosing = np.round(random.gamma(2 * faults + 1, 0.8))
    columns = {"test hours": testing, "review hours": reviewing, "diagnosis hours": diagnosing}
    return pd.DataFrame({"week": weeks, "faults": faults, **columns}).astype(int)


if __name__ == "__main__":
    made_up().to_csv(ROOT / "srgm/samples/effort.csv", index=False, lineterminator="\n")
