"""Do our fits reach the top? Each is set against SciPy's differential evolution from several seeds.

Usage: python -m benchmarks.maxima [--cut 0.7] [MODEL ...]
"""

import argparse

import numpy as np
from scipy.optimize import differential_evolution

import srgm
from benchmarks.histories import real_histories
from srgm.fitting.estimate import search_for, why_not
from srgm.models.catalogue import CATALOGUE

FOUR_PARAMETERS = ["modified_exponential", "exponential_s", "manifold"]


def slow_maximum(history: srgm.History, key: str) -> float:
    search = search_for(history, CATALOGUE[key], {}, "mle", None)
    low, high = search.box
    best = -np.inf
    for seed, reach in enumerate((4, 7, 14)):
        result = differential_evolution(
            lambda points: -np.maximum(search.objective(points.T), -1e12),
            list(zip(np.maximum(low, -reach), np.minimum(high, reach), strict=True)),
            strategy="rand1bin",
            seed=seed,
            maxiter=250,
            tol=0,
            atol=1e-4,
            polish=False,
            vectorized=True,
            updating="deferred",
        )
        best = max(best, -result.fun)
    return best


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("models", nargs="*", default=FOUR_PARAMETERS)
    parser.add_argument("--cut", type=float, default=1.0)
    options = parser.parse_args()
    histories = {name: each.until(options.cut * each.end) for name, each in real_histories().items()}
    for key in options.models:
        with np.errstate(all="ignore"):
            gaps = {
                name: slow_maximum(history, key) - srgm.fit(history, key).loglik
                for name, history in histories.items()
                if not why_not(history, key)
            }
        short = {name: round(float(gap), 3) for name, gap in gaps.items() if not gap <= 0.01}
        print(
            f"{key}: {len(gaps) - len(short)} of {len(gaps)} within 0.01 of the slow search",
            short or "",
            flush=True,
        )


if __name__ == "__main__":
    main()
