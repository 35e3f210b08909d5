"""Publishing an analysis as the latest of a project, and what each publication said when it was made."""

import math
from contextlib import suppress
from dataclasses import dataclass
from datetime import date

from srgm.app.analysis.choices import Snapshot
from srgm.app.analysis.planning import plan_for
from srgm.app.analysis.readiness import at_present_pace, following, readiness_of, snapshot_of
from srgm.app.analysis.record import MAX_LABEL, Analysis
from srgm.app.analysis.saving.document import from_json, to_json
from srgm.app.analysis.saving.link import from_stored, to_stored
from srgm.app.analysis.saving.store import Entry, Store
from srgm.app.analysis.saving.typed import plain, record
from srgm.app.analysis.updating import narrowed
from srgm.forecasting.forecast import forecast_of
from srgm.messages import Refusal, say
from srgm.timeline import LAST_DATE, Moment

# Each page, and its place in an address.
PAGES = {"data": "", **{name: name for name in ("status", "release", "fit", "compare", "surface")}}


@dataclass(frozen=True)
class Summary:
    """Kept beside the data, so that a later release's methods cannot change what was said."""

    page: str
    # Whether the other faults were left out, as they must be from a newer file too.
    only_selection: bool
    scope: str
    said: Snapshot
    # From when the exit criteria were likely to be met, and the release that the costs and targets advised.
    likely: Moment | None = None
    advised: Moment | None = None
    # A later date than this was extrapolation.
    reach: Moment | None = None


def create(store: Store, name: str, analysis: Analysis, page: str, only_selection: bool = False) -> str:
    """Gives the new project's key."""
    name = " ".join(name.encode(errors="replace").decode().split())
    if not 0 < len(name) <= MAX_LABEL:
        raise Refusal(say("project_name_unusable", most=MAX_LABEL))
    return store.create(name, *_contents(analysis, page, only_selection))


def publish(
    store: Store, key: str, after: int, analysis: Analysis, page: str, only_selection: bool = False
) -> Analysis:
    """Refused unless publication number `after` is still the latest. Gives the analysis as published."""
    day = analysis.history.last_moment
    for entry in reversed(store.owned(key)[:after]):
        said, known = summary_of(entry).said, analysis.status.earlier
        if isinstance(said.day, date) == isinstance(day, date) and said.day < day:  # type: ignore[operator]
            # "Since last week" is since what the team last saw, and not since an unpublished file.
            if known is None or known.said != said:
                levers = analysis.status.levers
                analysis = following(opened(store, entry), analysis).set("status.levers", levers)
            break
    store.add(key, after, *_contents(analysis, page, only_selection))
    return analysis


def opened(store: Store, entry: Entry) -> Analysis:
    return from_stored(store.content(entry.id, entry.number))


def summary_of(entry: Entry) -> Summary:
    return record(Summary, from_json(entry.summary))


def day_of(entry: Entry) -> date:
    return date.fromisoformat(entry.published[:10])


def _contents(analysis: Analysis, page: str, only_selection: bool) -> tuple[bytes, bytes]:
    if only_selection:
        analysis = narrowed(analysis)
    history, said, times = analysis.history, snapshot_of(analysis), {}
    # Data that are too few for a forecast can still be published.
    with suppress(Refusal):
        times["reach"] = forecast_of(history).checked_until
        if said.chance is not None and (likely := readiness_of(at_present_pace(analysis)).first_likely):
            times["likely"] = likely
        if not analysis.release.inputs.examples:
            times["advised"] = plan_for(history, analysis.release_inputs).advised.time
    timeline = history.timeline
    never = timeline.time_of(LAST_DATE) if timeline.start else math.inf
    moments = {name: timeline.moment_of(time) for name, time in times.items() if time < never}
    return to_json(plain(Summary(page, only_selection, history.scope, said, **moments))), to_stored(analysis)
