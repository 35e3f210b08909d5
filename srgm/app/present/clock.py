"""The clock and the effort to come, in words."""

import math
import re
from collections.abc import Iterable

from srgm.app.present import words
from srgm.data.clock import effort_lately
from srgm.data.history import History
from srgm.effort.on_clock import why_no_clock
from srgm.forecasting.closing import week_of
from srgm.messages import Message, say
from srgm.numerics.interval import Interval

# Below this share of the earlier pace, effort has all but stopped.
_ALL_BUT_STOPPED = 0.25


def effort_name(name: str) -> str:
    """A column's name for mid-sentence: "Test hours" is "test hours", but "CPU hours" stays."""
    # Amounts are given per period, however the file held them.
    name = re.sub(r"^cumulative (?=\w)", "", name, flags=re.IGNORECASE)
    return name[:1].lower() + name[1:] if name[1:2].islower() else name


def clock_name(history: History) -> str:
    """What testing is measured in, such as "Weeks and test hours (α 0.4)"."""
    calendar = words.sentence(history.timeline.units)
    if history.clock is None:
        return calendar
    effort = history.efforts[0].name
    if history.clock.alpha == 0:
        return words.sentence(effort)
    return f"{calendar} and {effort_name(effort)} (α {words.number(history.clock.alpha, 2)})"


def period_name(history: History) -> str:
    """To follow an amount: "a week", or "a period" where the periods are not single units."""
    return f"a {history.timeline.unit}" if abs(history.usual_period - 1) < 1e-6 else "a period"


def testing_to_come(history: History) -> str:
    """What every figure about the future assumes, for mid-sentence."""
    plan, testing = history.plan, "testing goes on as it has lately"
    if history.clock is None and not why_no_clock(history):
        return testing
    if history.clock:
        name = effort_name(history.efforts[0].name)
        lately = f"{words.number(effort_lately(history), 2)} {name} {period_name(history)}"
        testing += f", at {lately}"
        if plan and plan.effort:
            span = words.span(history.timeline, len(plan.effort) * history.usual_period)
            planned = f"{words.number(sum(plan.effort))} {name} in {span}"
            testing = f"testing follows the plan, {planned}, and then goes on at {lately}"
    if plan and plan.scale != 1:
        change = f"{words.number(100 * abs(plan.scale - 1), 2)} % {'more' if plan.scale > 1 else 'less'}"
        testing += f", with {change} testing added to that" if plan.scale > 1 else f", with {change} testing"
    return testing


def doubt_of_pace(history: History, per_period: float) -> tuple[Message, ...]:
    """A warning, if this effort per period lies outside all that the data have shown."""
    if history.clock is None:
        return ()
    least, most = history.clock.seen
    # Bounds on the effort are rounded to three digits.
    if 0.995 * least <= per_period <= 1.005 * most:
        return ()
    bounds = {"least": words.number(least), "most": words.number(most)}
    return (say("pace_unseen", period=period_name(history), **bounds),)


def effort_cautions(history: History, doubts: Iterable[Message] = ()) -> tuple[Message, ...]:
    """What must stand beside any verdict: a plan that the clock ignores, or effort that has stopped.

    What the `doubts` beside that verdict already say is left out.
    """
    if why_no_clock(history):
        return ()
    cautions = [say("plan_on_calendar")] if history.plan and history.clock is None else []
    effort = history.efforts[0]
    span = max(2 * history.usual_period, week_of(history).length)
    before = history.end - span
    if before >= span and (earlier := history.value_at(before, effort.values)) > 0:
        share = (effort.values[-1] - earlier) / span / (earlier / before)
        if share < _ALL_BUT_STOPPED and not any(it.kind.startswith("testing_stopped") for it in doubts):
            last = words.span(history.timeline, span)
            cautions.append(say("effort_stopped", name=effort.name, span=last, share=share))
    return tuple(cautions)


def alpha_range(interval: Interval) -> str:
    """Write α's interval, rounded outward. Only one that reaches 0 or 1 is shown to."""
    low, high = math.floor(100 * interval.low) / 100, math.ceil(100 * interval.high) / 100
    return f"{max(low, 0.01 * (interval.low > 0)):.2f} to {min(high, 1 - 0.01 * (interval.high < 1)):.2f}"
