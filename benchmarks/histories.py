"""The 40 real histories that come with the peer pysrat (MIT licence), and made-up files."""

from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pandas as pd

from srgm import Effort, History, Timeline, surface


def history_files() -> dict[str, Path]:
    spec = find_spec("pysrat")
    if spec is None or spec.origin is None:
        raise SystemExit('The histories come with pysrat. Run: pip install ".[benchmark]"')
    files = sorted((Path(spec.origin).parent / "datasets").glob("*/*.csv"))
    # One of these is a table of code metrics, and the other has a single fault.
    return {path.stem: path for path in files if path.stem not in ("tomcat5_smetrics", "tomcat5_tester")}


def load(path: Path) -> History:
    table = pd.read_csv(path)
    if "ccov" in table:
        efforts = [Effort("coverage", table["ccov"], is_coverage=True), Effort("test cases", table["ctc"])]
        return History.from_counts(table["day"], table["fault"], efforts)
    ends = table["time"].cumsum()
    if "indicator" in table:
        return History.from_times(ends[table["indicator"] == 1], ends.iloc[-1])
    return History.from_counts(ends, table["fault"])


def real_histories() -> dict[str, History]:
    return {name: load(path) for name, path in history_files().items()}


def with_effort(seed: int) -> History:
    """100 weeks of counts that uneven hours and the calendar find together."""
    random, weeks = np.random.default_rng(seed), np.arange(1, 101)
    hours = np.cumsum(random.gamma(2, 20, len(weeks)))
    due = np.diff(surface("exponential", alpha=0.4, a=900, b=0.002).mean(weeks, hours), prepend=0)
    return History.from_counts(weeks, random.poisson(due), Effort("hours", hours), timeline=Timeline("week"))


def history_file(seed: int) -> tuple[bytes, str]:
    """100 weeks of counts, and the words that only this file gives."""
    counts = np.random.default_rng(seed).poisson((15 + seed / 4) * np.exp(-np.arange(100) / 60))
    rows = "".join(f"{week},{count}\n" for week, count in enumerate(counts, start=1))
    return f"week,faults\n{rows}".encode(), f"{counts.sum():,} faults"
