"""From the ship date, the exit criteria and the levers to their chances, and the doubts that matter."""

from contextlib import suppress
from dataclasses import replace
from datetime import date

import numpy as np

from srgm.app.analysis import choices
from srgm.app.analysis.record import Analysis
from srgm.caching import remembered, remembered_for_owner
from srgm.data.history import History
from srgm.forecasting.closing import week_of
from srgm.forecasting.forecast import Range, forecast_of
from srgm.messages import Refusal, say
from srgm.messages.doubt import Doubt
from srgm.numerics.arrays import Array
from srgm.readiness import Criteria, Fan, PartOutlook, Readiness, parts
from srgm.readiness.levers import Levers, levers_for
from srgm.readiness.verdict import assess
from srgm.readiness.where import part_trends

_FAN_POINTS = 7

trends_of = remembered(part_trends)
_assess = remembered_for_owner(assess)
_parts = remembered(parts)


def criteria_of(status: choices.StatusChoices) -> Criteria:
    if not 0 < status.chance_percent < 100:
        raise Refusal(say("chance_not_percent"))
    limits = status.max_open, status.max_severe, status.max_new_per_week, status.chance_percent / 100
    return Criteria(*limits, min_tests_run=status.min_tests_run, min_pass_rate=status.min_pass_rate)


def has_criteria(status: choices.StatusChoices) -> bool:
    return criteria_of(replace(status, chance_percent=choices.StatusChoices.chance_percent)) != Criteria()


def judged_on(analysis: Analysis) -> date | float:
    """The ship date; or with none still to come, the horizon that all pages share, if it is a week off."""
    history, ship = analysis.history, analysis.status.ship
    if analysis.ship_time is None:
        return max(analysis.compare.until, history.end + week_of(history).length)
    return ship if isinstance(ship, date) else analysis.ship_time


def known_severities(analysis: Analysis) -> tuple[str, ...]:
    """A link to part of the faults may lack the others' severities."""
    named = [name for names, _ in analysis.status.max_severe for name in names]
    return (
        *(named if analysis.selection.severity else ()),
        *analysis.history.scale.confirmed,
        *analysis.history.severities,
    )


def readiness_of(analysis: Analysis) -> Readiness:
    """Judge the analysis's exit criteria, with its levers as they are set."""
    history, chosen = analysis.history, analysis.status
    levers = _levers(history, chosen.levers)
    return _assess(history, judged_on(analysis), criteria_of(chosen), levers, known_severities(analysis))


def at_present_pace(analysis: Analysis) -> Analysis:
    return analysis.set("status.levers", choices.LeverChoices())


def without_what_ifs(analysis: Analysis) -> Analysis:
    """Takes away the levers, and any testers that were added."""
    return at_present_pace(analysis).set("plan.more_testers", 0.0)


def unfiltered(analysis: Analysis) -> Analysis:
    return replace(analysis, selection=replace(analysis.selection, severity=(), component=()))


def _levers(history: History, chosen: choices.LeverChoices) -> Levers:
    """Turn the saved levers into those of the check.

    What was deferred, and is not among these faults, is passed over.
    """
    severities = [name for name in chosen.severities if name in history.severities]
    levers = levers_for(history, chosen.fixes_per_week, severities, slip_weeks=chosen.slip_weeks)
    ids = open_ids(history) if chosen.tickets else {}
    return replace(levers, tickets=tuple(place for place, id in ids.items() if id in chosen.tickets))


def open_ids(history: History) -> dict[int, int]:
    """Gives the id of each open ticket, by its place in the whole release's log."""
    log = history.release.log
    if log is None or log.closed is None:
        return {}
    places = np.flatnonzero(np.isnat(log.closed))
    return dict(zip(places.tolist(), log.ids[places].tolist(), strict=True))


def parts_of(analysis: Analysis, facet: str) -> tuple[PartOutlook, ...]:
    """Forecast each part up to the date judged; or if no time is left, for one more week."""
    history, ready = analysis.history, readiness_of(analysis)
    return _parts(history, facet, ready.time if ready.time > history.end else history.end + ready.week)


def fan_of(analysis: Analysis, until: float) -> tuple[Array, Range, Fan]:
    """Times up to `until`; the further faults by each; and those closed and open."""
    return _fan(analysis.history, readiness_of(analysis), until)


@remembered_for_owner
def _fan(history: History, ready: Readiness, until: float) -> tuple[Array, Range, Fan]:
    times = np.union1d(np.linspace(history.end, until, _FAN_POINTS), min(ready.time, until))
    return times, forecast_of(history).further(times), ready.fan(times.tolist())


def severe_in(analysis: Analysis) -> tuple[str, ...]:
    """The severities of the strictest limit; or with none, those that usually stop a release."""
    limits = analysis.status.max_severe
    return min(limits, key=lambda limit: limit[1])[0] if limits else analysis.history.severe


def snapshot_of(analysis: Analysis) -> choices.Snapshot:
    """Records what the analysis says without any what-if, and the criteria by which it says so."""
    history, log, severe = analysis.history, analysis.history.log, severe_in(analysis)
    still_open = history.open_now
    severe_open = log.open_among(severe) if log is not None and severe else None
    said = choices.Snapshot(history.last_moment, history.total, still_open, severe, severe_open)
    with suppress(Refusal):
        ready = readiness_of(without_what_ifs(analysis))
        if analysis.ship_time is not None:
            limits = tuple((each.kind, each.severities, float(each.limit)) for each in ready.outcomes)
            said = replace(said, ship=analysis.status.ship, chance=ready.chance, limits=limits)
            chosen = analysis.selection
            counts = {"open": True, "fixed": chosen.fixed_as_open, "deferred": not chosen.without_deferred}
            open_states = tuple(state for state, is_open in counts.items() if is_open)
            said = replace(said, required_percent=analysis.status.chance_percent, open_states=open_states)
    return said


def doubts_of(analysis: Analysis) -> tuple[Doubt, ...]:
    """Those of the verdict; or where there can be none, those of the data."""
    try:
        return readiness_of(analysis).doubts if has_criteria(analysis.status) else analysis.history.doubts
    except Refusal:
        return analysis.history.doubts
