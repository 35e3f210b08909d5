"""From the choice of a clock, and the test plan, to the history that every page analyses."""

from srgm.app.analysis.choices import ClockChoices, PlanChoices
from srgm.data.history import History
from srgm.effort.on_clock import evidence_on_alpha, on_clock, why_no_clock
from srgm.surfaces.activities import may_follow_faults


def clocked(history: History, clock: ClockChoices, plan: PlanChoices) -> History:
    """The history with the chosen effort first, with the plan, and on the clock.

    A clock that these data cannot run, such as one of coverage, gives way to the calendar.
    """
    if any(column.name == clock.effort for column in history.efforts):
        history = history.with_effort(clock.effort or "")
    history = plan.applied_to(history)
    if why_no_clock(history):
        return history
    kind = _suitable(history) if clock.kind == "auto" else clock.kind
    return on_clock(history, {"calendar": 1, "effort": 0, "both": clock.alpha}[kind])


def _suitable(history: History) -> str:
    """Both, where there is a plan to follow or the calendar alone is ruled out. Otherwise the calendar."""
    if history.plan:
        return "both"
    is_ruled_out = evidence_on_alpha(history).interval().high < 1
    # Work that the faults cause goes with them too, but does not find them.
    return (
        "both" if is_ruled_out and history.efforts[0].name not in may_follow_faults(history) else "calendar"
    )
