"""Readiness on simulated projects, where the truth is known: `python -m benchmarks.backlog_made_up`."""

import time
import tracemalloc
from collections.abc import Callable, Iterator
from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd

import srgm
from benchmarks.backlog import Row, counts_of, drawn_once
from benchmarks.backlog_cases import FIRST_DAY, SEVERE, Case, case_of
from srgm.data.fault_log import FaultLog, Labels
from srgm.forecasting.futures import Backlog, Futures
from srgm.numerics.arrays import Array
from srgm.readiness import Criteria, check, parts
from srgm.readiness.where import trends

Random = np.random.Generator
# Times to close, in multiples of the usual one.
CLOSINGS: dict[str, Callable[[Random, int], Array]] = {
    "at any age alike": lambda random, size: random.exponential(1, size),
    "in turn": lambda random, size: random.gamma(3, 1 / 3, size),
    "lognormal": lambda random, size: random.lognormal(-0.3, 1.2, size),
    "a fifth never": lambda random, size: np.where(
        random.random(size) < 0.2, 1e3, random.exponential(1, size)
    ),
}
BURSTS: tuple[float | str, ...] = (1, 2, 4, "two weeks")


def made_up_log(random: Random, closing: str, faults: int = 350) -> FaultLog:
    """Discovery falls by e in ten weeks. One fault in eight is severe, and takes 4 days to the others' 14."""
    found, severe = random.exponential(70, faults), random.random(faults) < 1 / 8
    closed = found + np.where(severe, 4, 14) * CLOSINGS[closing](random, faults)
    names = np.where(severe, random.choice(SEVERE, faults), random.choice(["major", "minor"], faults))
    return FaultLog(
        FIRST_DAY + found.astype(int),
        date.max,
        FIRST_DAY + closed.astype(int),
        severity=Labels.of([name] for name in names.tolist()),
        component=Labels.of([f"part {part}"] for part in random.integers(20, size=faults)),
    )


def made_up_cases(closing: str, size: int = 100) -> Iterator[Case]:
    for seed in range(size):
        yield case_of(closing, made_up_log(np.random.default_rng(seed), closing), 16, 22)


def false_alarms(
    random: Random, weekly: Array, burst: float | str, rising: Array | None = None, size: int = 1000
) -> float:
    """Among twenty like components: the share of histories that name any, or that name the `rising` one."""
    means = np.tile(weekly, (20, 1))
    means[0] = weekly if rising is None else rising
    named = []
    for _ in range(size):
        if isinstance(burst, str):
            # Now and then a component has four times its faults for two weeks.
            begins = random.random((20, len(weekly) + 1)) < 0.04
            counts = random.poisson(means * (1 + 3 * (begins[:, 1:] | begins[:, :-1])))
        else:
            # Faults come in bursts of this mean size, geometrically distributed.
            bursts = random.poisson(means / burst)
            counts = bursts + (bursts > 0) * random.negative_binomial(np.maximum(bursts, 1), 1 / burst)
        worsening = trends(counts.astype(float), np.linspace(0, 1, len(weekly) + 1))[1]
        named.append(worsening.any() if rising is None else worsening[0])
    return float(np.mean(named))


def main() -> None:
    rows: list[Row] = []
    for closing in CLOSINGS:
        for case in made_up_cases(closing):
            draws, table = drawn_once(case), replace(case, past=replace(case.past, log=None))
            rows += counts_of(case, Futures(Backlog(case.past, draws), case.past), "tickets")
            rows += counts_of(table, Futures(Backlog(table.past, draws), table.past), "table")
    print(pd.DataFrame(rows).groupby(["project", "data", "method"]).mean().round(2).to_string())

    random, weeks = np.random.default_rng(0), np.linspace(0, 1, 14)
    shapes = {"steady": 1 + 0 * weeks, "slowing": 2.3 * np.exp(-2 * weeks), "rising": 0.2 + 1.6 * weeks}
    print("\nNamed as getting worse, with bursts of", BURSTS)
    for name, shape in shapes.items():
        for rate in (0.5, 2, 20):
            print(name, rate, [false_alarms(random, rate * shape, burst) for burst in BURSTS])
    for top in (4, 10):
        print("one rises to", top, [false_alarms(random, shapes["slowing"], b, top * weeks) for b in BURSTS])

    for faults in (350, 125_000):
        past = case_of("", made_up_log(random, "lognormal", faults), 16, 22).past
        tracemalloc.start()
        check(srgm.forecast(past), 22, Criteria(0, {SEVERE: 0}, 0))
        print(f"\n{past.total:,} tickets: {tracemalloc.get_traced_memory()[1] / 1e6:.0f} MB at most")
        tracemalloc.stop()
        for name, by, most in (
            ("first answer", 22, 15),
            ("another limit", 22, 20),
            ("another date", 23.4, 20),
        ):
            began = time.process_time()
            check(past, by, Criteria(most, {SEVERE: 0}, 5))
            print(f"{name}: {1000 * (time.process_time() - began):.0f} ms")
        began = time.process_time()
        parts(past, "component", 22)
        print(f"components: {1000 * (time.process_time() - began):.0f} ms")


if __name__ == "__main__":
    main()
