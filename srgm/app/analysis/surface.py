"""The surface that the analysis draws, and the point of its what-if."""

import math
from dataclasses import dataclass, replace

from srgm.app.analysis.fits import chosen_fit, surface_of, trend_of
from srgm.app.analysis.record import Analysis
from srgm.data.clock import Clock
from srgm.data.history import History
from srgm.data.progress import TestPlan
from srgm.effort.on_clock import alpha_from_data
from srgm.fitting.result import Fit
from srgm.messages import Refusal, say
from srgm.reading.limits import MAX_NUMBER
from srgm.surfaces.surface import Surface

_MOST_PLANNED_PERIODS = 1000


@dataclass(frozen=True)
class Drawn:
    """The model on the clock, over every mix of time and effort."""

    fit: Fit
    surface: Surface

    @property
    def history(self) -> History:
        return self.fit.history

    @property
    def offers_total(self) -> bool:
        return self.fit.total is not None and (bool(self.fit.fixed) or trend_of(self.history).allows_total)


def drawn_surface(analysis: Analysis) -> Drawn:
    """The analysis's own model on its own clock.

    Coverage cannot run the analysis's clock, since it cannot be planned. It still makes a surface here.
    """
    history = analysis.history
    if history.efforts[0].values[-1] == 0:
        raise Refusal(say("clock_without_effort_spent"))
    if history.efforts[0].is_coverage:
        history = replace(history, alpha=_alpha_of_coverage(analysis), plan=None)
    fit = chosen_fit(history, analysis.model)
    if fit.curve is None:
        raise Refusal(fit.message)
    return Drawn(fit, Surface(fit.curve.base, history.clock.alpha if history.clock else 1.0))


def _alpha_of_coverage(analysis: Analysis) -> float:
    if analysis.clock.alpha is not None:
        return analysis.clock.alpha
    if uses_regression(analysis):
        by_regression = surface_of(analysis.history, "power_law", method="regression").params
        if by_regression:
            return by_regression["alpha"]
    return alpha_from_data(analysis.history)


def uses_regression(analysis: Analysis) -> bool:
    return (analysis.fit.model, analysis.fit.method) == ("power_law", "regression")


def effort_scale(history: History) -> float:
    """Give the factor by which the main effort is shown.

    Coverage is a share inside the package, and per cent wherever a user sees it.
    """
    return 100.0 if history.efforts[0].is_coverage else 1.0


def _what_if_time(analysis: Analysis) -> float:
    return analysis.history.end + min(max(analysis.surface.more_time, 0), MAX_NUMBER)


def what_if_point(analysis: Analysis) -> tuple[float, float]:
    """Its time and its cumulative effort: never behind today, and never past full coverage."""
    history, chosen = analysis.history, analysis.surface
    effort, time = history.efforts[0], _what_if_time(analysis)
    so_far = float(effort.values[-1])
    if history.clock is None and chosen.more_effort is not None:
        reached = so_far + max(chosen.more_effort, 0) / effort_scale(history)
    else:
        reached = float(Clock.of(history, 1, history.plan or TestPlan()).effort_at(time))
        # Coverage slows as it nears the whole.
        reached = min(reached, (1 + so_far) / 2) if effort.is_coverage else reached
    return time, min(reached, 1.0) if effort.is_coverage else reached


def what_if_effort(analysis: Analysis) -> float | None:
    """The effort that the test plan spends in the what-if's time, before any added testers."""
    history, chosen = analysis.history, analysis.surface
    if history.clock is None and chosen.more_effort is not None:
        return chosen.more_effort
    if not (history.plan and history.plan.effort):
        return None
    clock = Clock.of(history, 1, TestPlan(history.plan.effort))
    return float(f"{clock.effort_at(_what_if_time(analysis)) - clock.spent:.6g}")


def with_what_if_effort(analysis: Analysis, effort: float | None) -> Analysis:
    """With a test plan that spreads this effort evenly over the what-if's time. None drops a typed plan."""
    history = analysis.history
    if history.efforts[0].is_coverage:
        return analysis.set("surface.more_effort", effort)
    analysis = analysis.set("surface.more_effort", None)
    if effort is None:
        return analysis.set("plan.effort", None)
    periods = analysis.surface.more_time / history.usual_period
    if not 0 < periods <= _MOST_PLANNED_PERIODS:
        raise Refusal(say("what_if_not_plannable", most=_MOST_PLANNED_PERIODS))
    return analysis.set("plan.effort", (effort / periods,) * math.ceil(periods - 1e-9))


def with_what_if_time(analysis: Analysis, time: float) -> Analysis:
    """With another time for the what-if. An effort that was typed for the old one is spread over the new."""
    effort = what_if_effort(analysis)
    changed = analysis.set("surface.more_time", time)
    typed, periods = analysis.plan.effort, analysis.surface.more_time / analysis.history.usual_period
    if typed and len(set(typed)) == 1 and len(typed) == math.ceil(periods - 1e-9):
        return with_what_if_effort(changed, effort)
    return changed
