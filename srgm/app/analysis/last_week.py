"""What has changed since the file before this one, worked out under the present choices."""

from contextlib import suppress
from dataclasses import replace
from datetime import date

from srgm.app.analysis import past_tickets
from srgm.app.analysis.choices import Earlier, PastTickets, Snapshot
from srgm.app.analysis.readiness import severe_in, snapshot_of, without_what_ifs
from srgm.app.analysis.record import Analysis
from srgm.app.analysis.succession import are_same_faults, ends_before
from srgm.caching import remembered_for_owner
from srgm.data.fault_log import FACETS, FaultLog
from srgm.data.history import History
from srgm.data.selection import Selection
from srgm.messages import Refusal
from srgm.readiness import Changes, Count
from srgm.readiness.outlook import weeks_later
from srgm.readiness.since import changes_from
from srgm.selecting.select import looks_back

_LEVEL = 0.9

_changes = remembered_for_owner(
    lambda history, moment, severe: changes_from(history, moment, None, _LEVEL, severe)
)


def following(before: Analysis, after: Analysis) -> Analysis:
    """Gives `after` a record of `before`, if that is of the same faults at an earlier date."""
    day, after = before.history.last_moment, after.set("status.earlier", None)
    if after.status.since is not None and not ends_before(after.status.since, after.history.last_moment):
        after = after.set("status.since", None)
    if before.sample or before.source.scope != after.source.scope:
        return after
    if not ends_before(day, after.history.last_moment):
        return after
    if isinstance(after.source, FaultLog) and not are_same_faults(before, after):
        return after
    with suppress(Refusal):
        then = without_what_ifs(before).history
        ahead = changes_from(after.history, _on_axis(after.history, day), then, _LEVEL, ())
        predicted = ahead.predicted_new, ahead.predicted_open
        earlier = Earlier(snapshot_of(before), before.selection, *predicted, tickets=_tickets(before, after))
        after = after.set("status.earlier", earlier).set("status.since", day)
    return after


def _tickets(before: Analysis, after: Analysis) -> PastTickets | None:
    if not (isinstance(before.source, FaultLog) and isinstance(after.source, FaultLog)):
        return None
    # Its statuses are those of a later day than it shows.
    if looks_back(before.source, before.selection):
        return None
    past = past_tickets.differences(before.source, after.source)
    return past and replace(past, is_partial=before.reading.cut_to is not None)


def changes_of(analysis: Analysis) -> tuple[Changes, Snapshot | None]:
    """Gives the changes since the chosen date, and what the earlier file says if it is of that date."""
    analysis = without_what_ifs(analysis)
    history, since, earlier = analysis.history, analysis.status.since, analysis.status.earlier
    if since is None and earlier:
        since = earlier.said.day
    time, day = weeks_later(history, history.end, history.last_day, -1)
    moment = (day or time) if since is None else _on_axis(history, since)
    if earlier is None or earlier.said.day != since:
        return _changes(history, moment, severe_in(analysis)), None
    if then := _as_it_was(analysis, earlier):
        return _by_tickets(analysis, then, earlier)
    changes = _changes(history, moment, severe_in(analysis))
    if _faults_of(earlier.selection) != _faults_of(analysis.selection):
        return changes, None
    changes = replace(changes, open_then=earlier.said.open, reopened=earlier.reopened, moved=earlier.moved)
    return _with_prediction(changes, earlier), earlier.said


def _as_it_was(analysis: Analysis, earlier: Earlier) -> Analysis | None:
    """Gives the earlier file under the present choices, if its tickets were kept and those can be applied."""
    source = past_tickets.earlier_export(analysis)
    if source is None or earlier.tickets is None:
        return None
    facets = ((getattr(earlier.selection, name), getattr(analysis.selection, name)) for name in FACETS)
    if earlier.tickets.is_partial and any(held and not set() < set(now) <= set(held) for held, now in facets):
        return None
    then = replace(analysis, source=source, selection=replace(analysis.selection, end=None))
    with suppress(Refusal):
        if then.history.total:
            return then
    return None


def _by_tickets(analysis: Analysis, then: Analysis, earlier: Earlier) -> tuple[Changes, Snapshot]:
    """Compares the two files. What was said then stands only while the same faults count."""
    history, said, severe = then.history, earlier.said, severe_in(analysis)
    changes = _changes_between(analysis.history, history, id(history), severe)
    assert history.log is not None
    counted = history.total, history.open_now, history.log.open_among(said.severe) if said.severe else None
    is_same_selection = _faults_of(earlier.selection) == _faults_of(analysis.selection)
    if is_same_selection and counted == (said.found, said.open, said.severe_open):
        changes = _with_prediction(changes, earlier)
    else:
        said = snapshot_of(then)
    return changes, replace(
        said, severe=severe, severe_open=history.log.open_among(severe) if severe else None
    )


@remembered_for_owner
def _changes_between(history: History, then: History, _identity: int, severe: tuple[str, ...]) -> Changes:
    """Compares two files' faults. Equal histories may differ in ids, so the cache needs an identity."""
    return changes_from(history, then.last_moment, then, _LEVEL, severe)


def _with_prediction(changes: Changes, earlier: Earlier) -> Changes:
    new, still_open = (each and Count(*each) for each in (earlier.predicted_new, earlier.predicted_open))
    return replace(changes, predicted_new=new, predicted_open=still_open)


def _on_axis(history: History, moment: date | float) -> date | float:
    time = history.timeline.time_at(moment)
    return moment if isinstance(moment, date) else time


def _faults_of(selection: Selection) -> tuple[object, ...]:
    """Gives what decides which faults count."""
    switches = selection.fixed_as_open, selection.without_deferred, selection.unversioned
    return selection.version, selection.severity, selection.component, *map(bool, switches)
