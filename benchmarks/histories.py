"""The 40 real histories that come with the peer pysrat (MIT licence), and made-up files."""

from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pandas as pd

from srgm import Effort, History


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


def history_file(seed: int) -> tuple[bytes, str]:
    """100 weeks of counts, and the words that only this file gives."""
    counts = np.random.default_rng(seed).poisson((15 + seed / 4) * np.exp(-np.arange(100) / 60))
    rows = "".join(f"{week},{count}\n" for week, count in enumerate(counts, start=1))
    return f"week,faults\n{rows}".encode(), f"{counts.sum():,} faults"
