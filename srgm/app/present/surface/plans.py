"""What more time and effort would find. Every count here is the recommended forecast's."""

import math
from collections.abc import Iterator

import numpy as np

from srgm.app.analysis.choices import ReleaseInputs, SurfaceChoices
from srgm.app.analysis.fits import evidence_of, ways_of, with_chosen_effort
from srgm.app.present import words
from srgm.app.present.forecast import assumption, caveats, expectation, extrapolation, forecast_tile
from srgm.app.present.tables import Table
from srgm.app.present.words import Statement, Tile
from srgm.forecasting.forecast import forecast_of
from srgm.history import History
from srgm.messages import Refusal, say
from srgm.surfaces.planning import Prices, Stop, expected_efforts, with_planned


def effort_scale(history: History) -> float:
    """Coverage is a share inside the package, and per cent wherever a user sees it."""
    return 100.0 if history.efforts[0].is_coverage else 1.0


def effort_label(history: History) -> str:
    return history.efforts[0].name + (", %" if history.efforts[0].is_coverage else "")


def chosen_point(history: History, chosen: SurfaceChoices) -> tuple[float, float]:
    """Never behind today, and never past full coverage."""
    effort, time = history.efforts[0], max(chosen.more_time, 0)
    so_far, periods = float(effort.values[-1]), time / history.usual_period
    if chosen.more_effort is not None:
        more = max(chosen.more_effort, 0) / effort_scale(history)
    else:
        more = periods * float(expected_efforts(history, int(min(periods, 1e4)) or 1).mean())
        more = min(more, (1 - so_far) / 2) if effort.is_coverage else more
    return history.end + time, min(so_far + more, 1.0 if effort.is_coverage else math.inf)


def what_if(history: History, chosen: SurfaceChoices) -> Statement:
    spending, more = with_chosen_effort(history, chosen), chosen.more_effort
    until = history.end + chosen.more_time
    if chosen.more_time <= 0 or (more or 0) < 0:
        raise Refusal(say("what_if_not_ahead"))
    details, doubts = [assumption(history)], []
    if more is not None and spending.efforts[0].is_coverage:
        details.append(say("what_if_coverage"))
    elif more is not None:
        history = with_planned(spending, chosen.more_time, more)
        details = [say("what_if_effort", more=words.number(more), name=spending.efforts[0].name)]
        doubts = list(_doubts_of_pace(spending, more / chosen.more_time))
    told = expectation(history, until), tuple(details), caveats(history, until), tuple(doubts)
    return Statement(*told, tiles=(forecast_tile(history, until),))


def _doubts_of_pace(history: History, pace: float) -> Iterator[str]:
    seen = np.diff(np.asarray(history.effort), prepend=0) / history.lengths
    if not 0.999 * seen.min() <= pace <= 1.001 * seen.max():
        least, most = words.number(seen.min()), words.number(seen.max())
        yield say("pace_unseen", least=least, most=most, unit=history.timeline.unit)
    if evidence_of(history).interval().high == 1:
        yield say("effort_assumed")


def _goal(history: History, chosen: SurfaceChoices, life: float) -> tuple[float, tuple[str, ...]]:
    """The faults to find, and how that follows from a goal on those left."""
    if chosen.goal_faults < 0:
        raise Refusal(say("negative_goal"))
    if chosen.goal == "further":
        return chosen.goal_faults, ()
    until, left = history.end + max(life, 0), words.number(chosen.goal_faults, 6)
    faults = max(forecast_of(history).further(until).median - chosen.goal_faults, 0)
    told = say("goal_from_remaining", left=left, faults=words.number(faults, 6))
    return faults, (told, expectation(history, until))


def _stops(history: History, chosen: SurfaceChoices, faults: float) -> tuple[list[Stop], Prices]:
    ways = ways_of(history, with_chosen_effort(history, chosen).efforts[0].name)
    return [way.to_find(faults) for way in ways], Prices(chosen.time_price, chosen.effort_price)


def plan_statement(history: History, chosen: SurfaceChoices, release: ReleaseInputs) -> Statement:
    spending, timeline = with_chosen_effort(history, chosen), history.timeline
    faults, details = _goal(history, chosen, release.life)
    stops, prices = _stops(history, chosen, faults)
    if faults == 0:
        return Statement(say("goal_met"), details)
    best = min((each for each in stops if each.reached), key=lambda each: each.cost(prices), default=stops[0])
    until, found, span = history.end + best.time, best.further, words.span(timeline, best.time, "more")
    way, effort = f"test {span}", f"{words.number(best.effort, 2)} more '{spending.efforts[0].name}'"
    if best is stops[0]:
        way += ", as planned" if history.plan else " at the recent pace"
    if best.effort:
        way += f", with {effort}"
    cost, spread = words.money(best.cost(prices), release.currency), words.level(found.low, found.high)
    day, median = words.when(timeline, until), words.count(found.median)
    outcome = say("goal_outcome", way=way, found=median, day=day, range=spread, cost=cost)
    kind, limit = "goal_cheapest" if len(stops) > 1 else "goal_only_way", best.way.ahead.checked_until
    if not best.reached:
        kind = "goal_unreached"
    elif until > limit * (1 + 1e-9):
        kind, span = "goal_far", words.span(timeline, limit - history.end)
    furthest = max(until, history.end + release.life) if chosen.goal == "remaining" else until
    details += outcome, _why_these_paces(spending, len(stops))
    spent = f"With {effort}" if best.effort else ""
    tiles = Tile("Cost", cost, spent), Tile(f"Forecast by {day}", f"{median} more", spread)
    headline = say(kind, faults=words.number(faults, 6), span=span)
    far = extrapolation(best.way.ahead, furthest)
    return Statement(headline, details, far, tiles=tiles if until <= limit else ())


def _why_these_paces(history: History, ways: int) -> str:
    interval = evidence_of(history).interval()
    if history.efforts[0].is_coverage or ways > 1:
        return say("paces_coverage" if history.efforts[0].is_coverage else "paces_observed")
    is_open = interval.low == 0 and interval.high == 1
    return say("paces_unsplit" if is_open else "paces_no_other", name=history.efforts[0].name)


def paces_table(history: History, chosen: SurfaceChoices, release: ReleaseInputs) -> Table | None:
    """None where there is nothing to compare."""
    faults = _goal(history, chosen, release.life)[0]
    stops, prices = _stops(history, chosen, faults)
    if len(stops) < 2 or faults == 0:
        return None
    timeline, name = history.timeline, with_chosen_effort(history, chosen).efforts[0].name
    rows = []
    for stop in stops:
        found, until = stop.further, history.end + stop.time
        pace = float(f"{stop.effort / stop.time * history.usual_period:.2g}")
        cost = float(f"{stop.cost(prices):.2g}")
        more = f"{words.count(found.median)} ({words.count_range(found.low, found.high)})"
        note = "Extrapolation" if until > stop.way.ahead.checked_until else ""
        note = note if stop.reached else "Falls short"
        rows.append((stop.way.name, pace, words.when(timeline, until), more, cost, note))
    labels = "Pace", f"{name} a period", "Test until", "More faults (90 % range)", "Cost", "Note"
    return Table("The paces compared", labels, rows)
