"""On simulated histories: does α's interval hold, and is an effort column credited only when it matters?"""

import argparse
import time
from collections.abc import Callable

import numpy as np
import pandas as pd
from scipy import stats

import srgm
from srgm.effort.alpha import profile_alpha
from srgm.numerics.arrays import Array

Random = np.random.Generator
_TIMED_EVERY = 25


def drifting(random: Random, periods: int, memory: float) -> Array:
    values = random.normal(size=periods)
    for i in range(1, periods):
        values[i] = memory * values[i - 1] + np.sqrt(1 - memory**2) * values[i]
    return values


def jitter(random: Random, periods: int) -> Array:
    return np.exp(random.choice([0, 0.1, 0.25]) * random.normal(size=periods))


# Faults so far, up to a factor, on a clock that ends at 1. The last three are none of the families of "auto".
CURVES: dict[str, Callable[[Random, Array], Array]] = {
    "exponential": lambda r, t: stats.expon.cdf(t * r.uniform(1, 4)),
    "delayed S": lambda r, t: stats.gamma.cdf(t * r.uniform(2.5, 8), 2),
    "Weibull": lambda r, t: stats.weibull_min.cdf(t * r.uniform(1, 1.8), r.uniform(0.6, 2.5)),
    "logarithmic": lambda r, t: np.log1p(t * r.uniform(3, 60)),
    "power law": lambda r, t: t ** r.uniform(0.4, 1.4),
    "log-logistic": lambda r, t: stats.fisk.cdf(t * r.uniform(1.5, 4), r.uniform(1, 3)),
    "Gompertz": lambda r, t: stats.gompertz.cdf(t * r.uniform(2, 4), r.uniform(0.05, 0.3)),
    "two waves": lambda r, t: 3 * stats.expon.cdf(7 * t) + 2 * stats.norm.cdf(t, r.uniform(0.45, 0.75), 0.1),
}
EFFORTS: dict[str, Callable[[Random, int], Array]] = {
    "tapering": lambda r, n: np.linspace(2, 0.2, n) * jitter(r, n),
    "fading": lambda r, n: np.geomspace(1, 0.05, n) * jitter(r, n),
    "rising": lambda r, n: np.linspace(0.3, 2, n) * jitter(r, n),
    "a step": lambda r, n: (
        np.where(np.arange(n) < n * r.uniform(0.4, 0.8), 1, r.choice([0.25, 3])) * jitter(r, n)
    ),
    "drifting": lambda r, n: np.exp(0.6 * drifting(r, n, 0.75)),
    "erratic": lambda r, n: r.gamma(r.choice([0.8, 2, 4]), 1, n) + 0.01,
}
BURSTS: dict[str, Callable[[Random, Array], Array]] = {
    "none": lambda r, means: means,
    "clumps": lambda r, means: r.gamma(means / 3, 3),
    "good and bad periods": lambda r, means: means * r.gamma(4, 0.25, len(means)),
    "lasting": lambda r, means: means * np.exp(0.4 * drifting(r, len(means), 0.5) - 0.08),
}
SETTINGS: dict[str, list] = {
    "curve": list(CURVES),
    "effort": list(EFFORTS),
    "bursts": list(BURSTS),
    "periods": [10, 15, 20, 30, 50, 100],
    "faults": [40, 150, 500, 5000],
    "alpha": [0, 0.3, 0.6, 1, 1],
}


def trial(seed: int, model: str) -> dict[str, object]:
    random = np.random.default_rng(seed)
    case = {name: options[random.integers(len(options))] for name, options in SETTINGS.items()}
    times, alpha = np.arange(1, case["periods"] + 1), case["alpha"]
    effort = np.cumsum(EFFORTS[case["effort"]](random, len(times)))
    found = CURVES[case["curve"]](random, (times / times[-1]) ** alpha * (effort / effort[-1]) ** (1 - alpha))
    means = np.maximum(np.diff(found, prepend=0) / found[-1] * case["faults"], 1e-9)
    counts = random.poisson(BURSTS[case["bursts"]](random, means))
    history = srgm.History.from_counts(times, counts, srgm.Effort("hours", effort))
    seconds = np.nan
    if model == "auto" and seed % _TIMED_EVERY:
        # The same interval, without the work of choosing a curve to draw.
        interval = profile_alpha(history).interval()
    else:
        start = time.process_time()
        interval = srgm.fit_surface(history, model).alpha_interval()
        seconds = time.process_time() - start
    return case | {
        "holds": interval.low <= alpha <= interval.high,
        "credited wrongly": float(interval.high < 1) if alpha == 1 else np.nan,
        "found": float(interval.high < 1) if alpha < 0.5 else np.nan,
        "seconds": seconds,
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--model", default="auto")
    parser.add_argument("--histories", type=int, default=1200)
    given = parser.parse_args()
    # The method's constants were chosen on other seeds.
    trials = pd.DataFrame([trial(2_000_000 + seed, given.model) for seed in range(given.histories)])
    marks = ["holds", "credited wrongly", "found", "seconds"]
    slices = {name: trials.groupby(name)[marks].mean() for name in SETTINGS}
    print(pd.concat(slices).round(2).to_string(na_rep=""))
    print("All:", trials[marks].mean().round(3).to_dict(), f"Slowest: {trials.seconds.max():.2f} s")
    telling = trials[
        trials.effort.isin(["drifting", "erratic"]) & (trials.faults >= 150) & (trials.periods >= 20)
    ]
    print(f"Found, with uneven effort, 20 periods and 150 faults or more: {telling.found.mean():.2f}")


if __name__ == "__main__":
    main()
