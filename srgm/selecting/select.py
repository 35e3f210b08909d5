"""The history that a selection gives."""

from dataclasses import astuple, replace
from datetime import date

import numpy as np

from srgm.data.fault_log import FACETS, FaultLog, Labels, Tally
from srgm.data.history import History
from srgm.data.mapping import Scale
from srgm.data.progress import TestPlan
from srgm.data.selection import Selection
from srgm.data.version_names import belonging_to
from srgm.messages import Message, Refusal, say
from srgm.messages.doubt import Doubt
from srgm.messages.quoting import counted
from srgm.numerics.arrays import DAY, Mask, frozen
from srgm.selecting.anomalies import final_drop, mass_closure, silent_end, stray_dates, undated_severe
from srgm.selecting.groups import holding_by_choice, in_doubt, widened
from srgm.selecting.guesses import questions
from srgm.selecting.periods import Periods, calendar_notes, periods_of, quiet_weekend, weekend_for, worked
from srgm.selecting.selection import SelectionError, Source, choices_in, matching, part_of
from srgm.selecting.testing import with_tests
from srgm.selecting.versions import Release, release_of, releases_in

# The longest spans, in days, that get each period unless the user says otherwise.
_SPANS = {"day": 42, "week": 2 * 366, "month": np.inf}
_FEW_UNDATED = 0.02


def select(source: Source, selection: Selection) -> History:
    """The history of the selected faults, with its doubts. Raises SelectionError if nothing is left."""
    selection, notes = _as_spelled_in(source, selection)
    selection = widened(source, selection)
    history = _of_log(source, selection) if isinstance(source, FaultLog) else _of_table(source, selection)
    history = with_tests(history, source.progress, selection, looks_back(source, selection))
    mixed = "all versions" if mixed_versions(source, selection) else ""
    scope = ", ".join(filter(None, [mixed, selection.words]))
    doubts = [each for each in source.doubts if not _is_settled(each, source, selection)]
    unfiltered = replace(selection, severity=(), component=())
    return replace(
        history,
        scope=", ".join(filter(None, [scope[:1].upper() + scope[1:], source.scope])),
        notes=tuple(dict.fromkeys([*source.notes, *notes, *history.notes])),
        doubts=tuple(dict.fromkeys([*doubts, *questions(source), *history.doubts, *final_drop(history)])),
        scale=source.scale,
        source=source,
        selection=selection,
        whole=None if selection == unfiltered else select(source, unfiltered),
    )


def _is_settled(doubt: Doubt, source: Source, selection: Selection) -> bool:
    """Whether a later choice has answered a doubt of the reader's: an end of the window, or the mapping."""
    if doubt.kind == "only_open" and isinstance(source, FaultLog) and source.closed is not None:
        return not np.isnat(source.closed).all()
    ends = {option for option in ("start", "end") if getattr(selection, option) is not None}
    return any(ends & set(remedy.options) for remedy in doubt.remedies)


def only_selected(log: FaultLog, selection: Selection) -> FaultLog:
    """The log for sharing: with no ticket and no label that the selection clearly leaves out."""
    tickets, last = log.unmapped or log, _day(selection.end, "end") or log.last_day
    release = release_of(tickets, selection.version)
    selected = (release.found | release.holding | release.unversioned) & part_of(tickets, selection)
    # A ticket that could turn the verdict goes along, with its labels.
    doubtful = in_doubt(log, selection)
    kept = (selected | doubtful) & (tickets.found <= np.datetime64(last))
    tickets, doubtful = tickets.take(kept), doubtful[kept]
    for facet in FACETS:
        if chosen := getattr(selection, facet):
            labels = tickets.facets[facet]
            cut = _only_chosen_labels(labels, facet, chosen).unless(doubtful, labels)
            tickets = replace(tickets, **{facet: cut})  # type: ignore[arg-type]
    shown = {name for labels in tickets.labels.values() for name in labels.sizes}
    if not selection.severity:
        shown.update(log.scale.order, log.scale.confirmed)
    return replace(
        log,
        # It would tell how many tickets the rest of the file has.
        ledger=None,
        unmapped=replace(
            tickets,
            statuses=tuple(each for each in tickets.statuses if each.name in shown),
            types=tuple(each for each in tickets.types if each.name in shown),
        ),
        scale=Scale(*(tuple(name for name in names if name in shown) for names in astuple(log.scale))),
    ).mapped()


def _only_chosen_labels(labels: Labels, facet: str, chosen: tuple[str, ...]) -> Labels:
    kept = belonging_to(chosen, labels.sizes) if facet == "version" else chosen
    sets = []
    for names in labels.sets:
        own = tuple(name for name in names if name in kept)
        # A fault of another version must not pass for one with none.
        sets.append(("(other)",) if names and not own and facet == "version" else own)
    return Labels(tuple(sets), labels.codes)


def looks_back(source: Source, selection: Selection) -> bool:
    """Whether observation is to end before the data do."""
    last = source.last_day if isinstance(source, FaultLog) else source.last_moment
    is_comparable = selection.end is not None and isinstance(selection.end, date) == isinstance(last, date)
    return is_comparable and selection.end < last  # type: ignore[operator]


def is_daily(table: History) -> bool:
    timeline = table.timeline
    by_day = timeline.start is not None and timeline.step != "month" and timeline.length == 1
    return by_day and table.counts is not None and table.usual_period == 1


def _as_spelled_in(source: Source, selection: Selection) -> tuple[Selection, list[Message]]:
    offered, notes = choices_in(source), []
    for facet in FACETS:
        if wanted := getattr(selection, facet):
            if facet not in offered:
                raise SelectionError(say("facet_not_in_data", facet=facet), facet)
            matches = {value: matching(value, offered[facet], facet) for value in wanted}
            present = tuple(name for name in offered[facet] if any(name in each for each in matches.values()))
            missing = sorted(value for value in wanted if not matches[value])
            if not present:
                problem = say("labels_not_among", facet=facet, missing=missing, known=offered[facet])
                raise SelectionError(problem, facet, offered[facet])
            if missing:
                notes.append(say("labels_not_in_data", facet=facet, missing=missing))
            selection = replace(selection, **{facet: present})  # type: ignore[arg-type]
    if isinstance(source, History) and (_time(source, selection.end, "end") or 0) > source.end:
        # A table says nothing of the time after its last row.
        selection = replace(selection, end=None)
    return selection, notes


def _of_log(log: FaultLog, selection: Selection) -> History:
    last = _day(selection.end, "end") or log.last_day
    known = log.as_of(last)
    if last < log.last_day and known.undated_closures > _FEW_UNDATED * len(known):
        # They are closed now, but may have been open then.
        known = replace(known, closed=None, undated=None, given_states=None)
    release, part = release_of(known, selection.version), part_of(known, selection)
    release = release._replace(holding=release.holding | holding_by_choice(known, selection))
    # A part of a version is watched for as long as the version: the weeks without a blocker are evidence.
    days, discovered = known.found[release.found], known.take(release.found & part).in_order
    first = _day(selection.start, "start") or (days.min().item() if len(days) else last)
    if last < first:
        raise SelectionError(say("ends_before_start", first=first, last=last), "end")
    earlier = int(np.sum(discovered.found < np.datetime64(first)))
    backlog, tally = (discovered, None) if known.closed is None else _backlog(known, release, part, selection)
    watched, span = days[days >= np.datetime64(first)], (last - first).days + 1
    # A part may hold the release by nothing but faults that were found earlier, or in another version.
    if earlier == len(discovered) and not (len(watched) and tally and tally.open + tally.deferred):
        raise _nothing_left(selection)
    period = selection.period or next(name for name, longest in _SPANS.items() if span <= longest)
    quiet = quiet_weekend(watched, None, first, last)
    weekend = weekend_for(selection, quiet)
    until = _until(last, days.max(), period, weekend)
    periods = periods_of(period, first, until, weekend, selection.days_off)
    counts = np.diff(discovered.found_by(periods.last_days), prepend=earlier)
    history = History.from_counts(periods.ends, counts, timeline=periods.timeline)
    still_open = backlog.open_on(periods.last_days)
    unfiltered = _backlog(known, release, True, selection)[0] if tally and not part.all() else backlog
    guesses = {
        "period": say("period_guessed", unit=periods.timeline.unit, n=span),
        "start": say("start_guessed", day=first),
        "end": say("end_guessed", day=last),
    }
    notes = [guess for option, guess in guesses.items() if getattr(selection, option) is None]
    if log.undated_closures:
        notes.append(say("tickets_closed_undated", n=log.undated_closures))
    if outside := earlier + (len(log) - len(known)):
        notes.append(say("outside_the_dates", n=outside))
    if versions := mixed_versions(log, selection):
        notes.append(say("versions_mixed", n=len(versions), versions=versions))
    return replace(
        history,
        summary=f"{_extent(history)}, {log.origin}",
        notes=(*notes, *calendar_notes(periods)),
        doubts=(
            *stray_dates(watched, first, last),
            *silent_end(log, watched, selection),
            *mass_closure(unfiltered, selection),
            *_idle_weekends(selection, quiet),
            *(undated_severe(backlog) if last < log.last_day else ()),
        ),
        open=None if still_open is None else frozen(still_open),
        log=backlog,
        discovered=discovered,
        tally=tally,
        closing_days=periods.last_days,
    )


def _backlog(
    log: FaultLog, release: Release, part: Mask | bool, selection: Selection
) -> tuple[FaultLog, Tally]:
    """The faults that hold or held the release."""
    holding = part & (release.holding | release.unversioned if selection.unversioned else release.holding)
    states = log.states
    unfixed = part & np.isin(states, ("open", "deferred"))
    masks = [holding & (states == state) for state in ("open", "fixed", "deferred")]
    masks += [unfixed & release.moved, unfixed & release.unversioned]
    tally = Tally(*(int(each.sum()) for each in masks))
    if selection.fixed_as_open:
        log = log.reopened(states == "fixed")
    if selection.without_deferred:
        holding &= states != "deferred"
    return log.take(holding).in_order, tally


def _nothing_left(selection: Selection) -> SelectionError:
    given = (name for name in ("start", "end", *FACETS[::-1]) if getattr(selection, name) not in (None, ()))
    return SelectionError(say("nothing_selected", selection=selection.words), next(given, "states"))


def _until(last: date, latest: np.datetime64, period: str, weekend: tuple[int, ...]) -> date:
    """Give the last day of observation.

    By the working day, a weekend's faults go to the day after it, even at the end.
    """
    if period != "working_day":
        return last
    worked_days = [day not in weekend for day in range(7)]
    return max(last, date.fromisoformat(str(np.busday_offset(latest, 0, "forward", worked_days))))


def mixed_versions(source: Source, selection: Selection) -> list[str]:
    """The releases, with the one under test first, if there are several and none is chosen."""
    versions = releases_in(source) if isinstance(source, FaultLog) and not selection.version else []
    return versions if len(versions) > 1 else []


def _of_table(table: History, selection: Selection) -> History:
    history, timeline = table, table.timeline
    end, start = (_time(table, getattr(selection, option), option) for option in ("end", "start"))
    try:
        history = history if end is None else history.until(end)
        history = history if start is None else history.since(start)
    except Refusal:
        raise _nothing_left(selection) from None
    periods = None
    notes: list[str] = []
    doubts: tuple[Doubt, ...] = ()
    if history.counts is not None and history.timeline.start:
        periods, doubts = _periods_of_table(history, history.timeline.start, selection)
    elif selection.days_off:
        raise SelectionError(say("days_off_need_dates"), "days_off")
    if selection.period not in (None, timeline.unit) and not is_daily(table):
        notes.append(say("period_not_used"))
    if periods and periods.timeline != history.timeline:
        rows = np.searchsorted(history.last_days, periods.last_days, side="right") - 1
        history = history.regrouped(rows, periods.ends, periods.timeline, periods.last_days)
        notes += calendar_notes(periods)
    # This comes last, so that a severity has the periods and the weekend of the whole table.
    if selection.severity and len(selection.severity) < len(table.by_severity):
        parts = tuple(part for part in history.by_severity if part[0] in selection.severity)
        counts = frozen(np.sum([counts for _, counts in parts], axis=0))
        history = replace(history, counts=counts, by_severity=parts, open=None)
    summary, is_as_long = table.summary, (history.last_day or history.end) == (table.last_day or table.end)
    if summary and not (is_as_long and history.total == table.total):
        summary = say("selected_from", extent=_extent(history), whole=summary)
    ends_alike = history.last_day == table.last_day and not looks_back(table, selection)
    plan = _plan(table, history) if ends_alike else None
    return replace(history, summary=summary, notes=tuple(notes), doubts=doubts, plan=plan)


def _periods_of_table(
    table: History, first: date, selection: Selection
) -> tuple[Periods | None, tuple[Doubt, ...]]:
    days, timeline = table.last_days, table.timeline
    if not is_daily(table):
        if not selection.days_off or timeline.step == "working_day":
            return None, ()
        weekend = weekend_for(replace(selection, period=None), timeline.weekend)
        return worked(timeline, days, weekend, selection.days_off), ()
    last = days[-1].item()
    quiet = (
        timeline.weekend if timeline.step == "working_day" else quiet_weekend(days, table.counts, first, last)
    )
    period = selection.period or "day"
    weekend = weekend_for(selection, quiet)
    until = _until(last, days[np.diff(table.cumulative, prepend=0) > 0].max(initial=days[0]), period, weekend)
    periods = periods_of(period, first, until, weekend, selection.days_off)
    # A running total that skips days does not say what had been found on them.
    known = np.isin(timeline.times_of(periods.last_days), table.times)
    known[-1] = True
    periods = Periods(periods.timeline, periods.ends[known], periods.last_days[known])
    return periods, _idle_weekends(selection, quiet)


def _plan(table: History, history: History) -> TestPlan | None:
    """The file's planned effort, in the selection's periods."""
    old, new = table.timeline, history.timeline
    if not (table.plan and table.plan.effort and old.start and new != old):
        return table.plan
    ends = table.end + table.usual_period * np.arange(1, len(table.plan.effort) + 1)
    times = new.times_of(old.days_of(ends))
    slots = np.maximum(np.ceil((times - history.end) / history.usual_period - 1e-9).astype(int) - 1, 0)
    return replace(table.plan, effort=tuple(np.bincount(slots, table.plan.effort).tolist()))


def _idle_weekends(selection: Selection, quiet: tuple[int, ...] | None) -> tuple[Doubt, ...]:
    if not quiet or selection.period != "day" or selection.working_days is not None:
        return ()
    return (Doubt(say("idle_weekends"), {"Count working days": {"period": "working_day"}}),)


def _extent(history: History) -> str:
    timeline = history.timeline
    span = timeline.in_whole_days(history.end) or timeline.counted(history.end)
    return f"{counted(history.total, 'fault')} in {span}"


def _day(moment: date | float | None, option: str) -> date | None:
    if moment is not None and not isinstance(moment, date):
        raise SelectionError(say("option_needs_date", option=option), option)
    return moment


def _time(table: History, moment: date | float | None, option: str) -> float | None:
    timeline = table.timeline
    if timeline.start and (day := _day(moment, option)):
        # Observation starts where the day before ends.
        last = np.datetime64(day) - DAY if option == "start" else np.datetime64(day)
        return float(timeline.times_of(np.array(last)))
    if isinstance(moment, date):
        raise SelectionError(say("option_needs_number", option=option), option)
    return None if moment is None else timeline.time_at(moment)
