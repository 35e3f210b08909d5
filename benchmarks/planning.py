"""Time for a release plan, a sensitivity table, and a surface with its figure."""

import itertools
import json
from dataclasses import replace
from functools import partial

import numpy as np
from scipy import stats

import srgm
from benchmarks.timing import seconds
from srgm.app.analysis import what_if
from srgm.app.analysis.choices import ModelChoices, SensitivityChoices
from srgm.app.analysis.fits import basis_of
from srgm.app.analysis.record import Analysis, paper_example
from srgm.app.analysis.surface import drawn_surface
from srgm.app.present.surface.figures import Landscape
from srgm.surfaces.estimate import SurfaceMethod

_RUN = itertools.count(1)


def release() -> None:
    paper, life = paper_example(), stats.truncnorm(-10, np.inf, 100, 10)
    history, costs, target = paper.history, srgm.Costs(1, 20, 10, 0.001), srgm.Target(0.9)
    bases = {key: srgm.fit(history, key).curve for key in ("exponential", "gamma", "manifold")}
    for name, basis in (bases | {"forecast": srgm.forecast(history)}).items():

        def plan(basis: srgm.Curve | srgm.Forecast | None = basis) -> float:
            assert basis is not None
            return srgm.plan_release(basis, costs, life, target).cost

        print(f"one plan, {name}: {1e3 * seconds(plan):.1f} ms")
    for name, model in (("exponential", paper.basis), ("forecast", None)):

        def cells(model: ModelChoices | None = model) -> object:
            # A new life each time, so that nothing comes from a cache.
            inputs = replace(paper.release.inputs, life=100 + next(_RUN) / 1e3)
            return what_if.grids(basis_of(history, model), inputs, SensitivityChoices())

        print(f"both tables, 60 cells, {name}: {seconds(cells):.2f} s")
    hours = srgm.on_clock(srgm.sample("effort"), 0.4)
    priced = srgm.Costs(400, 3000, 2000, effort_price=50)
    for name, source in (("exponential", srgm.fit(hours, "exponential")), ("forecast", srgm.forecast(hours))):
        took = seconds(partial(srgm.plan_release, source, priced, life, earliest=hours.end))
        print(f"one plan of date and effort, {name}: {1e3 * took:.1f} ms")


def surface(model: str, method: SurfaceMethod) -> None:
    rng, weeks = np.random.default_rng(next(_RUN)), np.arange(1, 101)
    effort = np.cumsum(rng.gamma(1, 4, 100))
    expected = srgm.surface("exponential", alpha=0.4, a=600, b=0.01).mean(weeks, effort)
    history = srgm.History.from_counts(weeks, rng.poisson(np.diff(expected, prepend=0)), effort)
    analysis = Analysis.of(history, "").set("fit.model", model).set("fit.method", method)
    json.dumps(Landscape.of(analysis, drawn_surface(analysis)).solid().figure)


def main() -> None:
    release()
    print(
        "surface, interval and figure, regression:"
        f" {seconds(lambda: surface('power_law', 'regression')):.3f} s"
    )
    print(
        f"surface, interval and figure, exponential: {seconds(lambda: surface('exponential', 'mle')):.3f} s"
    )
    print(f"surface, interval and figure, weibull: {seconds(lambda: surface('weibull', 'mle')):.3f} s")


if __name__ == "__main__":
    main()
