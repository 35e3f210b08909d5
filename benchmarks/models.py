"""How single models do on real tests: `python -m benchmarks.models FOLDER`.

The folder is a corpus, as forecast/cases.py describes. It gives how often the test of shape rejects, how well
the model that Fit opens on predicts, and how often the faults found later pass the top of its interval.
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd

import srgm
from benchmarks.forecast import cases
from srgm.comparing.ranking import Ranking
from srgm.data.history import History

_SHARES = (0.35, 0.45, 0.55, 0.65, 0.75)
_WEEKS = np.arange(27)


def at_cut(whole: History, past: History) -> dict[str, float]:
    """The errors on the logarithm of the count reached, as far ahead as forecasts are checked."""
    ranking, later = Ranking.of(past), whole.until(2 * past.end)
    if not (ranking.best and ranking.best.curve and ranking.simplest and ranking.simplest.curve):
        return {}
    further = {
        "best": ranking.best.curve.between(past.end, later.end),
        "simplest": ranking.simplest.curve.between(past.end, later.end),
        "forecast": srgm.forecast(past).further(later.end).median,
    }
    marks = {f"error, {name}": abs(np.log((past.total + it) / later.total)) for name, it in further.items()}
    interval = srgm.remaining_interval(ranking.simplest)
    if interval and srgm.trend(past).allows_total and ranking.simplest.shape_p_value >= 0.05:
        marks["above the interval"] = whole.total - past.total > interval.high
    return marks


def at_end(whole: History) -> dict[str, float]:
    fit = Ranking.of(whole).simplest
    return {"rejected by Pearson": fit.p_value < 0.05, "wrong shape": fit.shape_p_value < 0.05} if fit else {}


def simulated(model: str, b: float, dispersion: float, histories: int = 1000) -> float:
    """How often the exponential's shape is rejected, in 26 periods of a curve with 600 faults in all."""
    due, excess = np.diff(srgm.curve(model, a=600, b=b).mean(_WEEKS)), dispersion - 1 + 1e-9
    random = np.random.default_rng(1)
    counts = random.poisson(random.gamma(due / excess, excess, (histories, len(due))))
    fits = (srgm.fit(History.from_counts(_WEEKS[1:], each), "exponential") for each in counts)
    return float(np.mean([each.shape_p_value < 0.05 for each in fits]))


def main(folder: Path) -> None:
    for dispersion in (1, 4, 10):
        true, wrong = simulated("exponential", 0.08, dispersion), simulated("delayed_s", 0.2, dispersion)
        print(f"dispersion {dispersion}: rejects the true shape {true:.1%}, and a wrong one {wrong:.1%}")
    tests = [each.whole for each in cases.corpus(folder) if each.family == "industrial"]
    cuts = [
        (whole, whole.until(max(share * whole.end, whole.times[0]))) for whole in tests for share in _SHARES
    ]
    rows = [at_cut(whole, past) for whole, past in cuts if len(past.times) >= 5 and past.total >= 10]
    marks = pd.DataFrame([*rows, *map(at_end, tests)], dtype=float)
    print(marks.agg(["mean", "sum", "count"]).T.round(3).to_string())


if __name__ == "__main__":
    main(Path(sys.argv[1]))
