"""What a backtest costs in comparisons, and what ten times the failure times cost. In CPU time.

Usage: python -m benchmarks.waiting [backtest] [scaling]
"""

import itertools
import subprocess
import sys
import time
from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd

import srgm
from benchmarks.histories import real_histories
from benchmarks.timing import seconds

JOBS: dict[str, Callable[[srgm.History], object]] = {
    "fit": lambda history: srgm.fit(history, "weibull"),
    "intervals": lambda history: srgm.intervals(srgm.fit(history, "weibull")),
    "compare": srgm.compare,
    "backtest": srgm.backtest,
}
SIZES = (5000, 50_000, 500_000, 200_000, 2_000_000)
_RUN = itertools.count()


def cost(job: Callable[[srgm.History], object], history: srgm.History) -> float:
    """Under a new unit name, so that nothing is reused from an earlier run."""
    fresh = replace(history, timeline=srgm.Timeline(f"run {next(_RUN)}"))
    start = time.process_time()
    job(fresh)
    return time.process_time() - start


def least_costs(history: srgm.History, *jobs: str) -> list[float]:
    """Of three turns each, since other work on the machine only ever adds time."""
    return np.min([[cost(JOBS[job], history) for job in jobs] for _ in range(3)], axis=0).tolist()


def command_cost(history: srgm.History) -> float:
    """Of `srgm analyze` on a CSV file, from the start of Python, by the clock."""
    content = ("failure time\n" + "\n".join(f"{1000 * t:.6f}" for t in history.times.tolist())).encode()
    command = [sys.executable, "-m", "srgm", "analyze", "-"]
    return seconds(lambda: subprocess.run(command, input=content, capture_output=True, check=True), 2)


def backtest() -> None:
    rows = []
    for history in real_histories().values():
        compare, test = least_costs(history, "compare", "backtest")
        kind = "failure times" if history.counts is None else "counts"
        rows.append({"kind": kind, "compare, s": compare, "backtest, s": test, "comparisons": test / compare})
    table = pd.DataFrame([*rows, *(row | {"kind": "all"} for row in rows)])
    print(table.groupby("kind").agg(["min", "median", "max"]).round(2).to_string())


def scaling() -> None:
    rows = {}
    for size in SIZES:
        times = np.sort(np.random.default_rng(1).gamma(1.5, 1, size + size // 10))
        history = srgm.History.from_times(times[:size])
        rows[size] = dict(zip(JOBS, least_costs(history, *JOBS), strict=True))
        rows[size]["command"] = command_cost(history)
    table = pd.DataFrame(rows)
    for size in SIZES:
        if 10 * size in SIZES:
            table[f"{10 * size} / {size}"] = table[10 * size] / table[size]
    print(table.round(3).to_string())


def main() -> None:
    # The first comparison in a process also fills the manifold's table.
    srgm.compare(srgm.sample("ohba"))
    for name in sys.argv[1:] or ["backtest", "scaling"]:
        {"backtest": backtest, "scaling": scaling}[name]()


if __name__ == "__main__":
    main()
