"""Writes the samples that stand in for three papers' unpublished data: `python -m benchmarks.paper_samples`.

Each follows its paper's curve with no noise, rounded to whole faults.
"""

from pathlib import Path

import numpy as np
import pandas as pd

import srgm
from srgm.numerics.arrays import Array
from srgm.samples.papers import FURUYAMA, INOUE, KIMURA

SAMPLES = Path(srgm.__file__).parent / "samples"


def _counts(totals: Array) -> Array:
    return np.diff(np.round(totals), prepend=0).astype(int)


def made_up() -> dict[str, pd.DataFrame]:
    months, steps, weeks = np.arange(3, 43, 3), np.arange(1, 21), np.arange(1, 25)
    kimura = srgm.curve("exponential_s", **KIMURA).mean(months)
    furuyama = srgm.curve("manifold", **FURUYAMA).mean(steps)
    # The paper gives only the last coverage. Ours levels off, by uneven steps that tell it from time.
    gains = np.diff(srgm.curve("inflection_s", a=1, b=0.2, psi=3).mean(np.arange(25)))
    course = np.cumsum(gains * np.random.default_rng(0).gamma(2, size=len(weeks)))
    coverage = np.round(0.9095 * course / course[-1], 4)
    inoue = srgm.surface("power_law", **INOUE).mean(weeks, coverage)
    return {
        "kimura": pd.DataFrame({"month": months, "faults": _counts(kimura)}),
        "furuyama": pd.DataFrame({"week": steps, "faults": _counts(furuyama)}),
        "inoue": pd.DataFrame({"week": weeks, "faults": _counts(inoue), "coverage": coverage}),
    }


if __name__ == "__main__":
    for key, table in made_up().items():
        table.to_csv(SAMPLES / f"{key}.csv", index=False, lineterminator="\n")
