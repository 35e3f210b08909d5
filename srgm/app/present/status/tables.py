"""Readiness in tables."""

from dataclasses import replace

import numpy as np

from srgm.app.analysis.last_week import changes_of
from srgm.app.analysis.readiness import (
    at_present_pace,
    parts_of,
    readiness_of,
    snapshot_of,
)
from srgm.app.analysis.record import Analysis
from srgm.app.present import words
from srgm.app.present.forecast import week_word
from srgm.app.present.status.prose import chance, criterion, on, per_cent, ranged, state_of, weeks
from srgm.app.present.tables import Column, Table
from srgm.app.present.words import State, severities, shown_apart
from srgm.comparing.trend import Direction
from srgm.data.fault_log import FaultLog, Labels
from srgm.data.history import History
from srgm.data.selection import UNLABELLED
from srgm.forecasting.closing import classes_of
from srgm.messages import say
from srgm.numerics.arrays import Indices
from srgm.readiness import Count, Outcome, Readiness, Slip
from srgm.readiness.measures import OF_OPEN, OF_TESTS
from srgm.selecting.selection import part_of

_TRENDS = {
    Direction.SLOWING: "Slowing",
    Direction.STEADY: "No clear change",
    Direction.RISING: "Rising",
    Direction.UNKNOWN: "Too few to tell",
}
_UNKNOWN = "Unknown"


def criteria_table(analysis: Analysis, together: bool = False) -> Table:
    """Tabulate each criterion.

    With no criteria, what can be said without them. `together` adds a row for the joint chance.
    """
    history, ready = analysis.history, readiness_of(analysis)
    then = f"On {words.short(ready.day)}" if ready.day else words.sentence(on(history, ready.time, None))
    columns = ["Now", f"{then} (90 % range)"]
    rows: list[list[object]] = []
    if not ready.outcomes:
        found = Count(*(history.total + each for each in ready.new))
        rows.append(["Found", f"{history.total:,}", ranged(found)])
        if ready.open_now is not None:
            now = f"{ready.open_now:,}{shown_apart(history)}"
            rows.append(["Open", now, ranged(ready.open) if ready.open else _UNKNOWN])
        return Table("Outlook", ["Faults", *columns], rows)
    for each in ready.outcomes:
        rows.append(
            [criterion(history, each), *_values(history, each), _chance_badge(history, ready, each.chance)]
        )
    if together and len(rows) > 1:
        rows.append(["All together", "", "", _chance_badge(history, ready, ready.chance)])
    return Table("Exit criteria", ["Exit criterion", *columns, "Chance"], rows)


def _values(history: History, each: Outcome) -> tuple[str, str]:
    """Write a criterion's value now, and on the date."""
    if each.kind in OF_TESTS and each.now is not None:
        now, median, low, high = (
            per_cent(x or 0, each.limit) for x in (each.now, each.median, each.low, each.high)
        )
        return f"{now} %", f"{median} %" if low == high else f"{median} % ({low}–{high})"
    now = _UNKNOWN if each.now is None else f"{round(each.now, 1):,.15g}"
    if each.now is not None and each.kind in OF_OPEN:
        now += shown_apart(history, each.severities)
        if each.deferred:
            now += f", {each.deferred:,} to defer"
    return now, _UNKNOWN if each.median is None else ranged(Count.of((each.median, each.low, each.high)))


def _chance_badge(history: History, ready: Readiness, share: float | None) -> State:
    if share is None:
        return State("plain", _UNKNOWN)
    if ready.time <= history.end:
        return State("good", "Met") if share else State("bad", "Not met")
    return replace(state_of(share, ready), word=chance(share, ready))


def unclosed_tickets(analysis: Analysis, holding: bool) -> Indices:
    """List the unclosed tickets by their places in the release's log: the worst first, then the oldest."""
    history = analysis.history
    log = history.release.log
    if log is None or log.closed is None:
        return np.array([], dtype=np.intp)
    shown = part_of(log, history.selection or analysis.selection) & (log.states != "closed")
    if holding:
        limits, labels = _limits_passed(analysis), log.severity
        against = [labels.having(names) if names and labels else shown for names in limits]
        shown &= np.isnat(log.closed) & np.any(against, axis=0)
    places, ranks = np.flatnonzero(shown), classes_of(history.release, log)
    return places[np.argsort(ranks[places], kind="stable")]


def _limits_passed(analysis: Analysis) -> list[tuple[str, ...]]:
    """Gives the severities of each limit that is exceeded today, however likely it is to be met later."""
    ready = readiness_of(at_present_pace(analysis))
    limits = [each for each in ready.outcomes if each.kind in OF_OPEN]
    if not limits:
        return [analysis.history.severe]
    return [each.severities for each in limits if (each.now or 0) > each.limit]


def tickets_table(analysis: Analysis, holding: bool = True) -> Table:
    history, places = analysis.history, unclosed_tickets(analysis, holding)
    log = history.release.log
    assert log is not None
    log, deferred = log.take(places), np.isin(places, readiness_of(analysis).levers.tickets)

    def names(labels: Labels | None) -> list[str] | None:
        return None if labels is None else [", ".join(labels.sets[code]) for code in labels.codes]

    states = names(log.status) or [each.capitalize() for each in log.states]
    cells = {
        Column("Ticket"): log.keys,
        Column("Title", wide=True): log.titles,
        Column("Severity"): names(log.severity),
        Column("State"): [
            f"{state} (to be deferred)" if put_off else state
            for state, put_off in zip(states, deferred.tolist(), strict=True)
        ],
        Column("Component"): names(log.component),
        Column("Age in days", decimals=0): (np.datetime64(log.last_day) - log.found).astype(int).tolist(),
    }
    title = "Tickets that hold the release" if holding else "Tickets that are not closed"
    return Table.by_column(title, cells)


def ticket_name(log: FaultLog, place: int) -> str:
    """Gives a ticket's key and title, or without them its labels and day found."""
    if name := " ".join(texts[place] for texts in (log.keys, log.titles) if texts is not None).strip():
        return name
    labels = [name for each in (log.severity, log.component) if each for name in each.sets[each.codes[place]]]
    return ", ".join([*labels, f"found {log.found[place]}"])


def deferred_in_full(analysis: Analysis) -> str:
    """Lists what is deferred, since the box in which it is chosen cuts names short. It may be empty."""
    log, levers = analysis.history.release.log, readiness_of(analysis).levers
    names = [f"all {name or UNLABELLED}" for name in levers.severities]
    if log is not None:
        names += [ticket_name(log, place) for place in levers.tickets]
    sentence = f"Deferred: {'; '.join(names)}." if names else ""
    if idle := len(analysis.status.levers.tickets) - len(levers.tickets):
        sentence += f" {say('deferred_not_open', n=idle)}"
    return sentence.strip()


def lacks_ticket_names(analysis: Analysis) -> bool:
    log = analysis.history.log
    return log is not None and log.keys is None and log.titles is None


def slip_table(analysis: Analysis) -> Table:
    history, ready = analysis.history, readiness_of(analysis.set("status.levers.slip_weeks", 0))
    first = "As planned" if analysis.ship_time is not None else "For comparison"
    dates: list[Readiness | Slip] = [ready, *ready.slips]
    cells = {
        "Ship": [first, *(f"{weeks(history, ready, each.weeks)} later" for each in ready.slips)],
        "On": [words.sentence(on(history, each.time, each.day)) for each in dates],
        "More faults found (90 % range)": ["", *(ranged(each.found_first) for each in ready.slips)],
    }
    if ready.open:
        cells["Open then (90 % range)"] = [ranged(each.open) if each.open else "" for each in dates]
    if ready.chance is not None:
        cells["Chance of being ready"] = [chance(each.chance, ready) for each in dates]
    return Table.by_column("What slipping buys", cells)


def parts_table(analysis: Analysis, facet: str) -> Table:
    history, ready, parts = analysis.history, readiness_of(analysis), parts_of(analysis, facet)
    if facet == "severity":
        places = {name: place for place, name in enumerate(history.severities)}
        parts = tuple(sorted(parts, key=lambda it: (not it.worsening, places.get(it.name, len(places)))))
    is_ahead = ready.time > history.end
    until = on(history, ready.time, ready.day) if is_ahead else f"a {week_word(history)} later"
    about = "The median, as a filter on this part shows it. Medians add up to a little less than the whole's."
    still_open = [part.open for part in parts]
    cells = {
        facet.title(): [part.name or UNLABELLED for part in parts],
        "Trend": ["Getting worse" if part.worsening else _TRENDS[part.direction] for part in parts],
        Column(f"Expected by {until}", about, 0): [part.expected for part in parts],
        "90 % range": [words.count_range(part.low, part.high) for part in parts],
        Column("Found", f"A fault with more than one {facet} counts in each.", 0): [it.found for it in parts],
        Column("Open", decimals=0): still_open if set(still_open) - {None} else None,
    }
    return Table.by_column(f"Faults to come, by {facet}", cells)


def changes_table(analysis: Analysis) -> Table:
    history, (since, said) = analysis.history, changes_of(analysis)
    now, ready = snapshot_of(analysis), readiness_of(analysis)
    severe = severities(now.severe) if now.severe else ""
    severe_then = said.severe_open if said and said.severe == now.severe else None
    counts = [
        ("Open", since.open_then, since.open_now, since.predicted_open),
        (f"Open {severe}", severe_then, now.severe_open, None),
        ("New", None, since.new, since.predicted_new),
        (f"New {severe}", None, since.new_severe, None),
        ("Fixed or closed", None, since.closed, None),
        ("Reopened", None, since.reopened, None),
        ("Moved to a later version", None, since.moved or None, None),
        ("Rejected, or no longer counted", None, since.dropped or None, None),
        ("Found elsewhere or earlier, and now counted", None, since.added or None, None),
    ]
    rows: list[list[object]] = [
        [name, "" if before is None else f"{before:,}", f"{after:,}", ranged(predicted) if predicted else ""]
        for name, before, after, predicted in counts
        if after is not None
    ]
    if said and said.chance is not None:
        then = chance(said.chance, ready)
        if said.ship != now.ship or not said.has_criteria_of(now):
            then += " (for another date)" if said.ship != now.ship else " (for other criteria)"
        rows.insert(0, ["Chance at the present pace", then, chance(now.chance, ready), ""])
    day = on(history, since.time, since.day)
    then = f"Then ({words.short(since.day) if since.day else day})"
    return Table(f"Since {day}", ["", then, "Now", "Predicted then (90 % range)"], rows)
