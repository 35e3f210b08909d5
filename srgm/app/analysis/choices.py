"""Everything that a user has chosen, page by page. The records' field names are the saved format."""

from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date
from typing import Literal

import numpy as np

from srgm.data.fault_log import SERIALS_A_DAY
from srgm.data.history import History
from srgm.data.mapping import STATES, Meaning
from srgm.data.progress import TestPlan
from srgm.data.selection import Selection
from srgm.data.timeline import Moment
from srgm.fitting.result import Method
from srgm.forecasting.forecast import forecast_of
from srgm.messages import Refusal, say
from srgm.release.cost import FieldFixes

# In place of a model's key: whichever ranks best on the data as they are, or the simplest that is as good.
BEST, SIMPLEST = "best", "simplest"
MAX_SCENARIOS = 8
COSTS = ("fix_in_test", "fix_in_field", "test_per_time")
_YEARS_OF_LIFE = 3
_MOST_DAYS_FROM_1970 = 200_000
_MOST_TRIED = 12
_TEST_FIX, _FIELD_FIX = 500.0, 5000.0

LifeKind = Literal["fixed", "normal", "exponential", "weibull"]
Height = Literal["faults", "remaining", "reliability"]


def whole_span(history: History, span: float) -> float:
    """Round a span to whole periods, and to at least one."""
    period = _period(history)
    return period * max(round(span / period), 1)


def short_span(history: History) -> float:
    return rounded(history.end / 100) if history.counts is None else _period(history)


def _period(history: History) -> float:
    return float(f"{history.usual_period:.6g}")


def rounded(value: float) -> float:
    return float(f"{value:.0e}")


@dataclass(frozen=True)
class LeverChoices:
    """By default, the present pace."""

    fixes_per_week: float = 0.0
    # What is deferred.
    severities: tuple[str, ...] = ()
    # By `FaultLog.ids`, since a link may hold no keys.
    tickets: tuple[int, ...] = ()
    slip_weeks: int = 0


@dataclass(frozen=True)
class Snapshot:
    """What an analysis said, at the present pace. What it could not tell is None."""

    # The end of its data.
    day: Moment
    found: int
    open: int | None = None
    # The severities that mattered, and how many of those were open.
    severe: tuple[str, ...] = ()
    severe_open: int | None = None
    ship: Moment | None = None
    chance: float | None = None
    # The criteria that the chance was for: each one's kind, severities and limit.
    limits: tuple[tuple[str, tuple[str, ...], float], ...] = ()
    # The chance that was required, and the states that counted as open. Before format 4 neither was kept.
    required_percent: float | None = None
    open_states: tuple[str, ...] = ()

    def has_criteria_of(self, other: "Snapshot") -> bool:
        if self.required_percent is None or other.required_percent is None:
            return self.limits == other.limits
        terms = [(each.limits, each.required_percent, each.open_states) for each in (self, other)]
        return terms[0] == terms[1]


@dataclass(frozen=True)
class PastTickets:
    """How the tickets of the file before this one differed from the present ones."""

    # The names of the labels that each changed ticket has.
    fields: tuple[str, ...]
    # Those that have changed or gone since: each one's id, its day of closing and its labels.
    changed: tuple[tuple[int, date | None, tuple[tuple[str, ...], ...]], ...]
    # The ids of those that it lacked, though they had been found by then.
    absent: tuple[int, ...]
    # The statuses that only it had.
    statuses: tuple[Meaning, ...]
    # Whether it held only the selected faults.
    is_partial: bool = False

    def __post_init__(self) -> None:
        is_whole = all(len(labels) == len(self.fields) for _, _, labels in self.changed)
        is_dated = all(abs(id) // SERIALS_A_DAY < _MOST_DAYS_FROM_1970 for id, _, _ in self.changed)
        if not (is_whole and is_dated and all(each.state in STATES for each in self.statuses)):
            raise Refusal(say("setting_unusable", name="tickets"))


@dataclass(frozen=True)
class Earlier:
    """The file before this one: what it said of the faults of that `selection`, and its tickets."""

    said: Snapshot
    selection: Selection
    # Each a median, low and high, for the end of the present data.
    predicted_new: tuple[int, int, int] | None = None
    predicted_open: tuple[int, int, int] | None = None
    # Before format 4 these counts were kept, in place of the tickets.
    reopened: int | None = None
    moved: int | None = None
    tickets: PastTickets | None = None


@dataclass(frozen=True)
class StatusChoices:
    ship: Moment | None = None
    max_open: int | None = None
    # Each is some severities, and the most faults of those that may be open.
    max_severe: tuple[tuple[tuple[str, ...], int], ...] = ()
    max_new_per_week: float | None = None
    # In per cent of the test plan, and of the tests run.
    min_tests_run: float | None = None
    min_pass_rate: float | None = None
    chance_percent: float = 80.0
    # What changed is counted from here. None is a week before the data end.
    since: Moment | None = None
    split: Literal["component", "severity"] = "component"
    view: Literal["tickets", "changes", "where", "slip", "plan", "summary"] = "tickets"
    # Whether the list of tickets has all that are not closed, or only those that hold the release.
    all_tickets: bool = False
    levers: LeverChoices = LeverChoices()
    earlier: Earlier | None = None
    # Whether the tickets' keys and titles go into links, saved files, reports and publications.
    share_tickets: bool = False


@dataclass(frozen=True)
class PlanChoices:
    # The main effort in each period to come. None takes the file's plan, if it has one.
    effort: tuple[float, ...] | None = None
    testers: float = 5.0
    more_testers: float = 0.0

    def __post_init__(self) -> None:
        if not (0 < self.testers <= 1e6 and 0 < self.testers + self.more_testers <= 10 * self.testers):
            raise Refusal(say("team_size"))
        if any(not 0 <= amount < 1e15 for amount in self.effort or ()):
            raise Refusal(say("planned_effort_not_amount"))

    def applied_to(self, history: History) -> History:
        effort = history.plan.effort if history.plan else ()
        if self.effort is not None and history.efforts and not history.efforts[0].is_coverage:
            effort = self.effort
        plan = TestPlan(effort, 1 + self.more_testers / self.testers)
        return replace(history, plan=None if plan == TestPlan() else plan)


@dataclass(frozen=True)
class ClockChoices:
    """What testing is measured in, on every page."""

    # "auto" is both where there is a test plan or the calendar alone is ruled out.
    kind: Literal["auto", "calendar", "effort", "both"] = "auto"
    # The effort column. None is the file's first.
    effort: str | None = None
    # The weight of calendar time in "both". None is from the data.
    alpha: float | None = None

    def __post_init__(self) -> None:
        if self.alpha is not None and not 0 <= self.alpha <= 1:
            raise Refusal(say("alpha_not_share", given=self.alpha))


@dataclass(frozen=True, kw_only=True)
class ModelChoices:
    """The one model of the analysis, with all that its fit depends on."""

    model: str = SIMPLEST
    method: Method = "mle"
    fixed: tuple[tuple[str, float], ...] = ()
    lines: int | None = None
    # A change in the pace of testing. A given one comes after `change_after`.
    change: Literal["none", "given", "estimate"] = "none"
    change_after: Moment | None = None


@dataclass(frozen=True, kw_only=True)
class FitChoices(ModelChoices):
    # Models to switch between, with their settings: a paper's, or those that an older analysis named.
    kept_models: tuple[ModelChoices, ...] = ()
    # R(x|t) and the MTBF are given for t = `at` and x = `over`.
    at: float
    over: float
    reliability_percent: float | None = 90.0
    mtbf: float | None = None
    remaining: float | None = None
    view: Literal["parameters", "outlook", "targets", "residuals"] = "parameters"
    # What the faults are drawn against.
    axis: Literal["time", "effort"] = "time"


@dataclass(frozen=True)
class CompareChoices:
    until: float
    overlays: tuple[str, ...] = ()
    all_columns: bool = False
    # The replay shows the history as it stood at this percentage of the test.
    replay_percent: int = 70
    view: Literal["ranking", "trend", "backtest", "replay"] = "ranking"
    # If given, the replay goes back to here instead.
    replay_at: Moment | None = None


@dataclass(frozen=True, kw_only=True)
class ReleaseInputs:
    fix_in_test: float = _TEST_FIX
    fix_in_field: float = _FIELD_FIX
    test_per_time: float
    # Per year when the calendar is known, otherwise per unit of time.
    discount_percent: float = 0.0
    field_fixes: FieldFixes = "end_of_life"
    life_kind: LifeKind = "fixed"
    life: float
    life_spread: float
    reliability_percent: float | None = None
    over: float
    remaining: float | None = None
    mtbf: float | None = None
    chance_percent: float | None = None
    deadline: float | None = None
    # The costs that the user has not yet replaced.
    examples: tuple[str, ...] = ()
    currency: str = ""
    field_pace: float = 1.0
    # A target: the least number of faults that the testing to come must find.
    further: float | None = None
    # Per unit of the main effort. With a price, the effort per period is chosen too.
    effort_price: float | None = None
    # Per period. None is as seen in the data.
    least_effort: float | None = None
    most_effort: float | None = None


@dataclass(frozen=True)
class Scenario:
    name: str
    inputs: ReleaseInputs
    # The model that it was planned on. None is the forecast.
    model: ModelChoices | None = None


@dataclass(frozen=True)
class SensitivityChoices:
    with_targets: bool = False
    # As in the paper. Only a model can be followed back there.
    from_start: bool = False
    # The values to try, in the units of their inputs. With none, they lie around the user's own.
    test_costs: tuple[float, ...] = ()
    field_costs: tuple[float, ...] = ()
    lives: tuple[float, ...] = ()
    discounts: tuple[float, ...] = ()

    def __post_init__(self) -> None:
        if max(map(len, (self.test_costs, self.field_costs, self.lives, self.discounts))) > _MOST_TRIED:
            raise Refusal(say("too_many_values_tried", most=_MOST_TRIED))


@dataclass(frozen=True)
class ReleaseChoices:
    inputs: ReleaseInputs
    scenarios: tuple[Scenario, ...] = ()
    # What predicts, here and in Surface's what-if: the forecast, or the model alone.
    basis: Literal["forecast", "model"] = "forecast"
    view: Literal["scenarios", "models", "sensitivity", "assumptions"] = "scenarios"
    # Where effort has a price: the cost by date, or over date and effort, flat or in three dimensions.
    picture: Literal["date", "mix", "solid"] = "mix"
    sensitivity: SensitivityChoices = SensitivityChoices()

    def without_effort(self) -> "ReleaseChoices":
        """Without the prices and bounds of an effort, which mean nothing in the unit of another."""

        def unset(inputs: ReleaseInputs) -> ReleaseInputs:
            return replace(inputs, effort_price=None, least_effort=None, most_effort=None)

        scenarios = tuple(replace(each, inputs=unset(each.inputs)) for each in self.scenarios)
        return replace(self, inputs=unset(self.inputs), scenarios=scenarios)


def pace_of_last_release(rate: float | None, reported: float | None, span: float | None) -> float:
    """Work out a field pace: the last release's users' rate over its testers' last.

    No report counts as half of one, since 0 is no pace.
    """
    if rate is None or reported is None or span is None or min(rate, span) <= 0 or reported < 0:
        raise Refusal(say("bad_last_release"))
    return float(f"{min(max(reported, 0.5) / span / rate, 1e6):.3g}")


def plain_test_cost(history: History) -> float:
    """Give a cost of test time by which the test so far has cost about twice its fixes."""
    return rounded(2 * _TEST_FIX * max(history.total, 1) / history.end)


def _example_test_cost(history: History, life: float) -> float:
    """What a unit of testing saves late in the checked reach, and less than it saves today."""
    with suppress(Refusal):
        curve, times = forecast_of(history).curve, history.end * np.array([1, 1.7])
        saved = (_FIELD_FIX - _TEST_FIX) * curve.intensity(times) - _FIELD_FIX * curve.intensity(times + life)
        if (cost := np.min(saved * np.array([0.9, 1]))) > 0:
            return float(f"{cost:.1e}")
    return plain_test_cost(history)


def example_inputs(history: History) -> ReleaseInputs:
    """Made-up costs, chosen so that the chart shows a minimum."""
    per_year = history.timeline.per_year
    life = float(round(_YEARS_OF_LIFE * per_year)) if per_year else rounded(5 * history.end)
    return ReleaseInputs(
        test_per_time=_example_test_cost(history, life),
        life=life,
        life_spread=rounded(life / 5),
        over=short_span(history),
        examples=COSTS,
    )


@dataclass(frozen=True, kw_only=True)
class SurfaceChoices:
    height: Height = "faults"
    flat: bool = False
    eta: float
    more_time: float
    # Where the effort is no test plan: coverage, in per cent, or a what-if from before format 4.
    more_effort: float | None = None
    # The further faults that the budget over several activities is to find.
    goal_faults: float
    view: Literal["estimates", "reliability", "comparison", "efforts", "activities"] = "estimates"
    # For several covariates. None takes whichever fits best.
    hazard: Literal["geometric", "negative_binomial", "discrete_weibull"] | None = None
    # With none, the best subset of the columns that do not seem to follow the faults.
    covariates: tuple[str, ...] = ()
    # For one unit of each. An activity that is not listed costs 1.
    activity_prices: tuple[tuple[str, float], ...] = ()
    # For all of `more_time`. None is what the recent amounts would cost.
    budget: float | None = None


def surface_choices(history: History, more_time: float, eta: float) -> SurfaceChoices:
    return SurfaceChoices(eta=eta, more_time=more_time, goal_faults=rounded(max(history.total / 50, 1)))
