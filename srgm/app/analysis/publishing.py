"""Publishing an analysis as the latest of a project, and what each publication said when it was made."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from functools import partial

from srgm.app.analysis.choices import Snapshot
from srgm.app.analysis.fits import basis_of
from srgm.app.analysis.last_week import following
from srgm.app.analysis.planning import recommend
from srgm.app.analysis.readiness import readiness_of, snapshot_of, without_what_ifs
from srgm.app.analysis.record import MAX_LABEL, Analysis
from srgm.app.analysis.saving import publication
from srgm.app.analysis.saving.document import OpenError, from_json, to_json
from srgm.app.analysis.saving.store import Entry, Store, StoreError
from srgm.app.analysis.saving.typed import plain, record
from srgm.app.analysis.succession import are_same_faults, ends_before
from srgm.app.analysis.updating import narrowed
from srgm.data.selection import words_for
from srgm.data.timeline import LAST_DATE, Moment
from srgm.forecasting.forecast import forecast_of
from srgm.messages import Message, Refusal, say

# Each page, and its place in an address.
PAGES = {"data": "", **{name: name for name in ("status", "release", "fit", "compare", "surface")}}


@dataclass(frozen=True)
class Summary:
    """Kept beside the data, so that a later release's methods cannot change what was said."""

    # The page that the link opens.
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
    """Makes a project of the analysis, and gives its key."""
    name = " ".join(name.encode(errors="replace").decode().split())
    if not 0 < len(name) <= MAX_LABEL:
        raise Refusal(say("project_name_unusable", most=MAX_LABEL))
    return store.create(name, *_contents(analysis, page, only_selection))


def publish(
    store: Store, key: str, after: int, analysis: Analysis, page: str, only_selection: bool = False
) -> tuple[Analysis, int]:
    """Adds a publication, unless another has come since number `after`. Gives what went out, and its number.

    One without the tickets' keys and titles takes them out of the earlier publications too.
    """
    entries = [each for each in store.owned(key) if each.number <= after]
    analysis = _since_last_publication(store, entries, analysis)
    number = store.add(key, after, *_contents(analysis, page, only_selection))
    if not analysis.status.share_tickets and giving_titles(store, entries):
        erase_titles(store, key)
    return analysis, number


def _since_last_publication(store: Store, entries: Sequence[Entry], analysis: Analysis) -> Analysis:
    """Makes "since last week" count from what the team last saw, and not from an unpublished file."""
    known, end = analysis.status.earlier, analysis.history.last_moment
    for entry, summary in reversed(summaries(entries).items()):
        if not ends_before(summary.said.day, end):
            continue
        if known is not None and known.said == summary.said:
            break
        with suppress(OpenError):
            if are_same_faults(last := opened(store, entry), analysis):
                return following(last, analysis)
    return analysis


def withdraw(store: Store, key: str, entry: Entry) -> None:
    """Erases one publication, and later ones' comparisons with it, unless another has data of its day."""
    days = {each: summary.said.day for each, summary in summaries(store.owned(key)).items()}
    day = days.pop(entry, None)
    if day in days.values():
        day = None
    store.withdraw(key, entry.number, partial(publication.without_comparison, day=plain(day)))


def giving_titles(store: Store, entries: Sequence[Entry]) -> list[int]:
    """Gives the numbers of the publications that hold keys or titles of tickets."""
    return [it.number for it in entries if publication.has_ticket_names(store.content(it.id, it.number))]


def erase_titles(store: Store, key: str) -> None:
    store.rewrite(key, publication.without_ticket_names)


def misgivings(last: Analysis, analysis: Analysis) -> list[Message]:
    """Says why the analysis may not be meant to follow `last` in a project."""
    if not are_same_faults(last, analysis):
        return [say("other_faults_than_published", name=last.name)]
    published, offered = (each.history.last_moment for each in (last, analysis))
    if ends_before(offered, published):
        return [say("older_than_published", end=words_for(offered), published=words_for(published))]
    return []


def opened(store: Store, entry: Entry) -> Analysis:
    """Gives the analysis that was published. Raises OpenError if the publication is damaged."""
    summary_of(entry)
    try:
        return publication.from_stored(
            store.content(entry.id, entry.number), store.data(entry.id, entry.number)
        )
    except StoreError:
        raise
    except Refusal as error:
        if error.kind == "saved_by_newer_srgm":
            raise StoreError(error.args[0]) from None
        raise OpenError(say("publication_damaged", number=entry.number)) from None


def latest_intact(store: Store, entries: Sequence[Entry]) -> tuple[Entry, Analysis] | None:
    """Opens the last publication that is not damaged, if there is one."""
    for entry in reversed(entries):
        with suppress(OpenError):
            return entry, opened(store, entry)
    return None


def summary_of(entry: Entry) -> Summary:
    try:
        return record(Summary, from_json(entry.summary))
    except Refusal:
        raise OpenError(say("publication_damaged", number=entry.number)) from None


def summaries(entries: Sequence[Entry]) -> dict[Entry, Summary]:
    """Gives what each publication said, and passes over any that is damaged."""
    intact = {}
    for entry in entries:
        with suppress(OpenError):
            intact[entry] = summary_of(entry)
    return intact


def settings_of(entries: Sequence[Entry]) -> tuple[str, bool]:
    """Gives the page that a project's link opens, and whether it holds only a selection."""
    last = next(reversed(summaries(entries).values()), None)
    return (last.page, last.only_selection) if last else ("status", False)


def day_of(entry: Entry) -> date:
    return date.fromisoformat(entry.published[:10])


def _contents(analysis: Analysis, page: str, only_selection: bool) -> tuple[bytes, bytes, bytes]:
    """Gives what the store keeps of a publication: its summary, its content and the bulk of its data."""
    if only_selection:
        analysis = narrowed(analysis)
    plain_analysis = without_what_ifs(analysis)
    history, said, times = plain_analysis.history, snapshot_of(analysis), {}
    # Data that are too few for a forecast can still be published.
    with suppress(Refusal):
        times["reach"] = forecast_of(history).checked_until
        if said.chance is not None and (likely := readiness_of(plain_analysis).first_likely):
            times["likely"] = likely
        if not analysis.release.inputs.examples:
            times["advised"] = recommend(basis_of(history, analysis.basis), analysis.release_inputs).plan.time
    timeline = history.timeline
    never = timeline.time_of(LAST_DATE) if timeline.start else math.inf
    moments = {name: timeline.moment_of(time) for name, time in times.items() if time < never}
    summary = Summary(page, only_selection, history.scope, said, **moments)
    return to_json(plain(summary)), *publication.to_stored(analysis)
