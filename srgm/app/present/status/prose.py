"""Readiness in sentences."""

import math
from contextlib import suppress
from datetime import date

from srgm.app.analysis.last_week import changes_of
from srgm.app.analysis.readiness import (
    at_present_pace,
    has_criteria,
    readiness_of,
    trends_of,
    unfiltered,
    without_what_ifs,
)
from srgm.app.analysis.record import Analysis
from srgm.app.present import words
from srgm.app.present.forecast import (
    assumption,
    caveats,
    expectation,
    is_far,
    reach,
    still_open,
    trend_in_words,
    week_word,
)
from srgm.app.present.what_if import what_ifs
from srgm.app.present.words import State, Statement, severities
from srgm.data.history import History
from srgm.data.selection import UNLABELLED, words_for
from srgm.messages import Refusal, say
from srgm.messages.quoting import counted, listed, written
from srgm.readiness import Change, Count, Levers, Outcome, Readiness
from srgm.readiness.measures import OF_OPEN, OF_TESTS, fixes_lately

# Under this chance a date is unlikely, and no longer merely at risk.
_UNLIKELY = 1 / 3
# The date of the data stands beside a headline, so a date this near needs no year.
_DAYS_WITHOUT_YEAR = 300
_UNKNOWN = State("plain", "Unknown")


def status(analysis: Analysis) -> Statement:
    """Give the verdict on the exit criteria.

    Raises Refusal for criteria that make no sense, or data too few for a forecast.
    """
    history, ready = analysis.history, readiness_of(analysis)
    outlook, state = trend_in_words(history), None
    if ready.time > history.end:
        outlook += f" {expectation(history, ready.time, on(history, ready.time, ready.day))}"
    if ready.outcomes:
        state, headline = _verdict(analysis, ready)
        details = [*_reasons(analysis, ready), outlook]
    elif ready.open_now is None:
        headline = trend_in_words(history)
        details = [outlook] if ready.time > history.end else []
    else:
        headline, details = f"{words.sentence(still_open(history))}.", [outlook]
    if ready.time > history.end:
        details.append(assumption(history, fixing=ready.open is not None and not ready.levers.fixes_per_week))
    cautions = (*_cautions(history, ready), *caveats(history, ready.time))
    return Statement(headline, tuple(details), cautions, _warnings(analysis, ready), state)


def _verdict(analysis: Analysis, ready: Readiness) -> tuple[State, str]:
    history, then = analysis.history, _on_the_date(analysis.history, ready.time, ready.day)
    if ready.day and history.last_day and (ready.day - history.last_day).days < _DAYS_WITHOUT_YEAR:
        then = f"on {ready.day.day} {ready.day:%B}"
    tried = what_ifs(analysis, ready.levers)
    changed = f" with {tried}" if tried else ""
    how = changed or " at the present pace"
    if ready.chance is None:
        worst = min((each.chance for each in ready.outcomes if each.chance is not None), default=1)
        if worst >= ready.criteria.chance:
            source = "This selection" if history.whole else "The data"
            return _UNKNOWN, f"{source} cannot tell whether you will be ready {then}."
        return state_of(
            worst, ready
        ), f"At best {chance(worst, ready)} chance of being ready {then}{changed}."
    if analysis.ship_time is None:
        if not tried and ready.first_likely is not None and ready.first_likely <= history.end:
            until = on(history, ready.time, ready.day)
            return State("good", "Ready"), f"Your criteria are met now, and likely to stay met until {until}."
        return State("plain", "No ship date"), f"{_when_likely(history, ready)}{how}."
    if ready.time > history.end:
        sentences = words.sentence(chance(ready.chance, ready))
        return state_of(ready.chance, ready), f"{sentences} chance of being ready {then}{how}."
    if ready.met:
        return State("good", "Ready"), f"Every criterion is met {then}{changed}."
    failing = counted(sum(not each.chance for each in ready.outcomes), "criterion is", "criteria are")
    return State("bad", "Not ready"), f"{failing} not met {then}{changed}."


def state_of(share: float, ready: Readiness) -> State:
    if share >= ready.criteria.chance:
        return State("good", "Likely")
    return State("risk", "At risk") if share >= _UNLIKELY else State("bad", "Unlikely")


def _when_likely(history: History, ready: Readiness) -> str:
    """Say when the criteria become likely.

    A date far beyond the reach to which forecasts were checked is no headline.
    """
    if ready.first_likely is None or is_far(history, ready.first_likely):
        sought = words.span(history.timeline, ready.horizon - history.end)
        return f"Not likely to be ready within {reach(history) if is_far(history, ready.horizon) else sought}"
    return f"Likely to be ready from {on(history, ready.first_likely, ready.first_likely_day)}"


def _reasons(analysis: Analysis, ready: Readiness) -> list[str]:
    history, sentences = analysis.history, []
    if ready.levers != Levers():
        sentences.append(f"Your changes: {_levers(history, ready)}.")
    if ready.met or ready.chance is None or ready.decider is None:
        return sentences
    if len(ready.outcomes) > 1:
        sentences.append(f"The criterion least likely to be met is “{criterion(history, ready.decider)}”.")
    if ready.first_likely is None:
        horizon = on(history, ready.horizon, ready.horizon_day)
        return [*sentences, f"The chance stays under {_required(ready)} until at least {horizon}."]
    first = _on_the_date(history, ready.first_likely, ready.first_likely_day)
    far = ", which is extrapolation" if is_far(history, ready.first_likely) else ""
    return [*sentences, f"The chance reaches {_required(ready)} {first}{far}."]


def _levers(history: History, ready: Readiness) -> str:
    levers, changes = ready.levers, []
    if levers.fixes_per_week:
        changes.append(
            f"at least {counted(levers.fixes_per_week, 'fix', 'fixes')} a {week_word(history)}, worst first"
        )
    if levers.severities:
        changes.append(f"no fault that is {severities(levers.severities)} counts as open")
    if levers.tickets:
        changes.append(f"{counted(len(levers.tickets), 'ticket')} deferred")
    if levers.slip_weeks:
        changes.append(f"a slip of up to {weeks(history, ready, levers.slip_weeks)}")
    return "; ".join(changes)


def what_it_takes(analysis: Analysis) -> str:
    """The smallest change that meets the criteria; or what the levers have gained. It may be empty."""
    history, ready = analysis.history, readiness_of(analysis)
    if ready.chance is None:
        return ""
    if ready.met:
        before = chance(readiness_of(without_what_ifs(analysis)).chance, ready)
        return f"At the present pace the chance is {before}." if what_ifs(analysis, ready.levers) else ""
    if (change := ready.smallest_change) is None:
        latest = analysis.set("status.ship", ready.horizon_day or ready.horizon + history.timeline.offset)
        others = [each for each in readiness_of(at_present_pace(latest)).outcomes if each.kind not in OF_OPEN]
        hardest = min(others or ready.outcomes, key=lambda each: each.chance or 0)
        return f"No fixing or slip reaches {_required(ready)}: “{criterion(history, hardest)}” is in the way."
    far = " (an extrapolation)" if is_far(history, change.time) else ""
    steps = [f"slip to {on(history, change.time, change.day)}{far}"] if change.slip_weeks else []
    steps += [_fixing(history, ready, change)] if change.fixes_per_week else []
    advice = f"To reach {_required(ready)}: {' and '.join(steps)}"
    if not change.slip_weeks and ready.first_likely and not is_far(history, ready.first_likely):
        return f"{advice}, or slip to {on(history, ready.first_likely, ready.first_likely_day)}."
    return f"{advice}."


def _fixing(history: History, ready: Readiness, change: Change) -> str:
    """Say how many fixes a week it would take.

    Where as many were fixed lately, it says why that is not enough.
    """
    fixes, week, lately = change.fixes_per_week, week_word(history), words.number(change.lately or 0, 2)
    kind = f" {severities(change.severities)}" if change.severities else ""
    if len(change.severities) > 2 and change.severities[-1]:
        kind = f" {severities(change.severities[-1:])} or worse"
    if (change.lately or 0) < fixes:
        return f"fix {fixes:,}{kind} a {week} (lately {lately})"
    worst = ready.decider.severities if ready.decider else ()
    if worst and (those := fixes_lately(history, worst) or 0) < fixes:
        return f"fix {fixes:,} a {week}, {severities(worst)} first (lately {words.number(those, 2)} of those)"
    expected = words.number(change.expected or 0, 2)
    return f"fix {fixes:,}{kind} every {week} (lately {lately}, but expected to fall to {expected})"


def _warnings(analysis: Analysis, ready: Readiness) -> tuple[str, ...]:
    history = analysis.history
    sentences = [
        *(each.missing for each in ready.outcomes if each.missing),
        *_date_passed(analysis),
    ]
    if unknown := [name for each in ready.outcomes for name in each.unknown]:
        sentences.append(f"No fault has had the severity {listed(unknown)}.")
    if ready.slipped_weeks < ready.levers.slip_weeks:
        sentences.append(say("slip_stops_short", span=weeks(history, ready, ready.levers.slip_weeks)))
    if ready.met and history.whole and not (whole := readiness_of(unfiltered(analysis))).met:
        sentences.append(say("whole_release_is_not_ready", chance=chance(whole.chance, whole).lower()))
    if worse := [name or UNLABELLED for name, (_, rises) in trends_of(history, "component").items() if rises]:
        sentences.append(say("getting_worse", names=words.joined(worse), n=len(worse)))
    return tuple(dict.fromkeys(sentences))


def _cautions(history: History, ready: Readiness) -> list[str]:
    sentences: list[str] = []
    if ready.day and ready.time <= history.end and ready.day != history.last_day:
        sentences.append(
            f"No working day is left before then, so these are the figures of {words.data_end(history)}."
        )
    if ready.open_missing and all(each.missing != ready.open_missing for each in ready.outcomes):
        sentences.append(ready.open_missing)
    has_pace = history.progress and not history.progress.is_snapshot
    if has_pace and ready.time > history.end and any(each.kind in OF_TESTS for each in ready.outcomes):
        sentences.append(
            "Tests go on as in recent weeks, and a retest does not count again. No real history has checked"
            " this method."
        )
    if history.log and (undated := history.log.undated_closures):
        sentences.append(f"{undated:,} closed without a date of closing, so the past backlog is unknown.")
    return sentences


def _date_passed(analysis: Analysis) -> tuple[str, ...]:
    if (ship := analysis.status.ship) is None or analysis.ship_time is not None:
        return ()
    return (f"Your ship date, {words_for(ship)}, is before the end of the data. Set a later one on Status.",)


def unmet_criteria(analysis: Analysis) -> tuple[str, ...]:
    """Warn of unmet exit criteria, on a page that advises on cost."""
    if passed := _date_passed(analysis):
        return passed
    with suppress(Refusal):
        if has_criteria(analysis.status) and not (ready := readiness_of(at_present_pace(analysis))).met:
            then = _on_the_date(analysis.history, ready.time, ready.day)
            return (f"Your exit criteria are not likely enough to be met {then}: see Status.",)
    return ()


def not_counted(history: History) -> str:
    """The open faults that are not plainly this release's. It may be empty."""
    tally, chosen = history.tally, history.selection
    if tally is None or chosen is None:
        return ""
    sentences = []
    if tally.moved:
        sentences.append(f"{counted(tally.moved, 'fault was', 'faults were')} moved to a later version.")
    if tally.unversioned:
        how = "counted" if chosen.unversioned else "not counted"
        sentences.append(
            f"{counted(tally.unversioned, 'open fault has', 'open faults have')} no version ({how})."
        )
    return " ".join(sentences)


def what_changed(analysis: Analysis) -> str:
    """Say what has changed since last week. It raises Refusal if that date is outside the data."""
    history, (since, said) = analysis.history, changes_of(analysis)
    severe = f" ({since.new_severe} of them severe)" if since.new_severe else ""
    counts = [f"{since.new:,} new{severe}"]
    others = {"closed": since.closed, "reopened": since.reopened, "moved to a later version": since.moved}
    counts += [f"{count:,} {word}" for word, count in others.items() if count]
    summary = f"Since {on(history, since.time, since.day)}: {words.joined(counts)}."
    if said and said.chance is not None:
        summary += f" The chance was {words.percent(said.chance)} then."
    return summary


def criterion(history: History, outcome: Outcome) -> str:
    if outcome.kind in OF_TESTS:
        share = "All tests" if outcome.limit == 100 else f"{outcome.limit:g} % of tests"
        return f"{share} {'run' if outcome.kind == 'tests_run' else 'passed'}"
    most = f"At most {outcome.limit:,.12g}" if outcome.limit else "No"
    if outcome.kind == "new_per_week":
        return f"{most} new a {week_word(history)}"
    if outcome.severities:
        return f"{most} open {severities(outcome.severities)}"
    return f"{most} open" if outcome.limit else f"{most} open faults"


def chance(share: float | None, ready: Readiness) -> str:
    """Write a chance. Rounding never carries it over the line."""
    if share is None:
        return "Unknown"
    wanted = ready.criteria.chance
    return words.percent(math.floor(100 * share) / 100 if share < wanted <= round(share, 2) else share)


def _required(ready: Readiness) -> str:
    return f"{100 * ready.criteria.chance:g} %"


def ranged(count: Count) -> str:
    """Write a count with its range, in every digit, so that it never seems to cross its limit."""
    if count.high == count.low:
        return f"{count.median:,}"
    return f"{count.median:,} ({count.low:,}–{count.high:,})"


def per_cent(share: float, limit: float) -> str:
    """Write a percentage without its sign. Rounding never carries it over its limit, or up to all."""
    is_near = any((share < line) != (round(share) < line) for line in (limit, 100))
    return f"{math.floor(10 * share) / 10 if is_near else round(share):g}"


def weeks(history: History, ready: Readiness, number: int) -> str:
    return (
        counted(number, "week") if ready.week_is_real else words.span(history.timeline, number * ready.week)
    )


def on(history: History, time: float, day: date | None) -> str:
    """Write a day, or else a time.

    The day is told as it was given, though a Sunday's time may be that of the Friday before.
    """
    return written(day) if day else words.when(history.timeline, time)


def _on_the_date(history: History, time: float, day: date | None) -> str:
    return f"{words.at(history.timeline)} {on(history, time, day)}"
