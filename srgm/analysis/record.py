"""The analysis. A link, a saved file and a report are three views of this one record.

Its field names are the saved format. A new field needs a new format version and a migration in `saving`.
"""

import math
from dataclasses import dataclass, replace
from typing import Any, Literal

from srgm.comparing.backtest import FORECAST
from srgm.fitting.result import Method
from srgm.history import History
from srgm.release.cost import FieldFixes
from srgm.samples import SAMPLES, sample
from srgm.surfaces.estimate import SurfaceMethod

MAX_SCENARIOS = 8
MAX_LABEL = 60
_YEARS_OF_LIFE = 3

LifeKind = Literal["fixed", "normal", "exponential", "weibull"]
Height = Literal["faults", "remaining", "reliability"]


@dataclass(frozen=True)
class FitChoices:
    model: str
    method: Method
    fixed: tuple[tuple[str, float], ...]
    lines: int | None
    # R(x|t) and the MTBF are given for t = `at` and x = `over`.
    at: float
    over: float
    reliability_percent: float | None
    mtbf: float | None
    remaining: float | None
    view: Literal["parameters", "outlook", "targets", "residuals"]


@dataclass(frozen=True)
class CompareChoices:
    until: float
    overlays: tuple[str, ...]
    all_columns: bool
    # The replay shows the history as it stood at this percentage of the test.
    replay_percent: int
    view: Literal["ranking", "trend", "backtest", "replay"]


@dataclass(frozen=True)
class SurfaceChoices:
    effort: str | None
    model: str
    method: SurfaceMethod
    height: Height
    flat: bool
    eta: float
    more_time: float
    # In per cent, for coverage; and so is its price.
    more_effort: float
    # The finite model for planning, when `model` has no total. None takes the best by AIC.
    planning_model: str | None
    time_price: float
    effort_price: float
    goal: Literal["further", "remaining"]
    goal_faults: float
    view: Literal["plan", "estimates", "reliability", "rivals", "efforts"]


@dataclass(frozen=True)
class ReleaseInputs:
    # The recommended forecast, or a model's key.
    basis: str
    fix_in_test: float
    fix_in_field: float
    test_per_time: float
    # Per year when the calendar is known, otherwise per unit of time.
    discount_percent: float
    field_fixes: FieldFixes
    life_kind: LifeKind
    life: float
    life_spread: float
    reliability_percent: float | None
    over: float
    remaining: float | None
    mtbf: float | None
    chance_percent: float | None
    deadline: float | None


@dataclass(frozen=True)
class Scenario:
    name: str
    inputs: ReleaseInputs


@dataclass(frozen=True)
class ReleaseChoices:
    inputs: ReleaseInputs
    scenarios: tuple[Scenario, ...]
    view: Literal["scenarios", "models", "sensitivity", "assumptions"]


@dataclass(frozen=True)
class Analysis:
    history: History
    name: str
    # The key of the sample that the history is, for its credit.
    sample: str | None
    fit: FitChoices
    compare: CompareChoices
    surface: SurfaceChoices
    release: ReleaseChoices

    @classmethod
    def of(cls, history: History, name: str, sample: str | None = None) -> "Analysis":
        """With every default settled from the data now, so that nothing depends on a later release's."""
        over = _short_span(history)
        until = history.end + (
            _whole_span(history, history.end / 4) if history.counts is not None else _round(history.end / 4)
        )
        inputs = example_inputs(history)
        return cls(
            history,
            name[:MAX_LABEL],
            sample,
            FitChoices("exponential", "mle", (), None, history.end, over, 90.0, None, None, "parameters"),
            CompareChoices(until, (), False, 70, "ranking"),
            _surface_choices(history, until - history.end, over, inputs),
            ReleaseChoices(inputs, (), "scenarios"),
        )

    @classmethod
    def of_sample(cls, key: str) -> "Analysis":
        return cls.of(sample(key), SAMPLES[key].title, key)

    def get(self, path: str) -> Any:
        """The choice at a dotted path, such as "release.inputs.life"."""
        value: Any = self
        for name in path.split("."):
            value = getattr(value, name)
        return value

    def set(self, path: str, value: object) -> "Analysis":
        return _with(self, path.split("."), value)

    def with_effort(self, name: str) -> "Analysis":
        """Amounts and prices of the old effort mean nothing in the new one's unit, so they start afresh."""
        chosen = self.surface
        fresh = _surface_choices(
            self.history.with_effort(name), chosen.more_time, chosen.eta, self.release.inputs
        )
        return self.set(
            "surface",
            replace(chosen, effort=name, more_effort=fresh.more_effort, effort_price=fresh.effort_price),
        )

    def pinning(self, name: str) -> "Analysis":
        """With today's release inputs kept as a scenario, in place of any of the same name."""
        scenarios = self.release.scenarios
        taken = {each.name for each in scenarios}
        unused = next(label for n in range(1, len(taken) + 2) if (label := f"Scenario {n}") not in taken)
        name = " ".join(name.split())[:MAX_LABEL] or unused
        kept = tuple(each for each in scenarios if each.name != name)
        if len(kept) >= MAX_SCENARIOS:
            raise ValueError(f"At most {MAX_SCENARIOS} scenarios can be pinned. Remove one first.")
        return self.set("release.scenarios", (*kept, Scenario(name, self.release.inputs)))


def example_inputs(history: History) -> ReleaseInputs:
    """Made-up costs in plausible proportion: test time so far has cost about twice its fixes."""
    per_year = history.timeline.per_year
    life = float(round(_YEARS_OF_LIFE * per_year)) if per_year else _round(5 * history.end)
    return ReleaseInputs(
        basis=FORECAST,
        fix_in_test=500.0,
        fix_in_field=5000.0,
        test_per_time=_round(1000 * max(history.total, 1) / history.end),
        discount_percent=0.0,
        field_fixes="end_of_life",
        life_kind="fixed",
        life=life,
        life_spread=_round(life / 5),
        reliability_percent=None,
        over=_short_span(history),
        remaining=None,
        mtbf=None,
        chance_percent=None,
        deadline=None,
    )


def costs_are_examples(history: History, inputs: ReleaseInputs) -> bool:
    example = example_inputs(history)
    return all(
        getattr(inputs, name) == getattr(example, name)
        for name in ("fix_in_test", "fix_in_field", "test_per_time")
    )


def paper_example() -> Analysis:
    """The worked example of Yamada, Kimura, Teraue and Osaki (1993)."""
    ohba = Analysis.of_sample("ohba")
    inputs = replace(
        ohba.release.inputs,
        basis="exponential",
        fix_in_test=1.0,
        fix_in_field=20.0,
        test_per_time=10.0,
        discount_percent=0.1,
        life_kind="normal",
        life=100.0,
        life_spread=10.0,
        reliability_percent=90.0,
    )
    surface = _surface_choices(ohba.history, ohba.surface.more_time, ohba.surface.eta, inputs)
    return ohba.set("release.inputs", inputs).set("surface", surface)


def _whole_span(history: History, span: float) -> float:
    """About this long, in whole periods."""
    period = _usual_period(history)
    return period * max(round(span / period), 1)


def _surface_choices(history: History, more_time: float, eta: float, inputs: ReleaseInputs) -> SurfaceChoices:
    name, more_effort, effort_price = None, 0.0, 1.0
    if history.efforts:
        effort = history.efforts[0]
        so_far = float(effort.values[-1]) * (100 if effort.is_coverage else 1)
        name, more_effort = effort.name, _round(so_far * more_time / history.end)
        effort_price = _round(inputs.test_per_time * history.end / 2 / (so_far or 1))
        if effort.is_coverage:
            more_effort = min(more_effort, float(math.floor((100 - so_far) / 2)))
    return SurfaceChoices(
        effort=name,
        model="power_law",
        method="regression",
        height="faults",
        flat=False,
        eta=eta,
        more_time=more_time,
        more_effort=more_effort,
        planning_model=None,
        time_price=_round(inputs.test_per_time / 2),
        effort_price=effort_price,
        goal="further",
        goal_faults=_round(max(history.total / 50, 1)),
        view="plan",
    )


def _usual_period(history: History) -> float:
    lengths = sorted(history.times[1:] - history.times[:-1]) or [history.end]
    return float(f"{lengths[len(lengths) // 2]:.6g}")


def _short_span(history: History) -> float:
    return _round(history.end / 100) if history.counts is None else _usual_period(history)


def _round(value: float) -> float:
    return float(f"{value:.0e}")


def _with(record: Any, path: list[str], value: object) -> Any:
    name, *rest = path
    return replace(record, **{name: _with(getattr(record, name), rest, value) if rest else value})
