"""Time and memory of a call."""

import statistics
import time
import tracemalloc
from collections.abc import Callable


def seconds(call: Callable[[], object], repeats: int = 5) -> float:
    """The least of several runs: other work on the machine only ever adds time."""
    runs = []
    for _ in range(repeats):
        start = time.perf_counter()
        call()
        runs.append(time.perf_counter() - start)
    return min(runs)


def peak_megabytes(call: Callable[[], object]) -> float:
    tracemalloc.start()
    call()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def summary(seconds: list[float]) -> str:
    return f"median {statistics.median(seconds):.3f} s, slowest {max(seconds):.3f} s"
