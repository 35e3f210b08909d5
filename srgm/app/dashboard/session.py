"""One visitor's analysis: kept outside every widget, read from the link once, and written back to it."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace

import streamlit as st

from srgm.app.analysis import publishing
from srgm.app.analysis.record import Analysis
from srgm.app.analysis.saving.link import PARAMETER, changes, from_changes, from_link, to_changes, to_link
from srgm.app.analysis.saving.store import Store, StoreError
from srgm.app.analysis.updating import reselected
from srgm.app.dashboard.visitor import Step, Visit, Visitor
from srgm.messages import Refusal, say

# In the address: a project, one of its earlier publications, and a viewer's own changes to it.
PROJECT, _NUMBER, _CHANGES = "p", "n", "c"
ANALYSIS = "analysis"
MAX_STEPS = 5


def visitor() -> Visitor:
    return st.session_state.setdefault("visitor", Visitor())


def page() -> str:
    return visitor().page


def begin_page(page: str) -> None:
    visitor().page, visitor().has_statement = page, False


def current() -> Analysis | None:
    return st.session_state.get(ANALYSIS)


def keep(analysis: Analysis) -> None:
    st.session_state[ANALYSIS] = analysis


def choose(path: str, value: object, action: str | None = None) -> None:
    """Makes one choice. Give an `action`, such as "removing Plan B", if it discards something."""
    analysis = st.session_state[ANALYSIS]
    with refusal_shown():
        changed = analysis.set(path, value)
        if changed.selection != analysis.selection:
            changed = reselected(analysis, changed.selection)
            visitor().notices = ()
        if action and value != analysis.get(path):
            note_step(action)
        keep(changed)


@contextmanager
def refusal_shown() -> Iterator[None]:
    """Leaves the analysis as it is if a change is refused, and has the page say why."""
    try:
        yield
    except Refusal as error:
        refuse(str(error))


def refuse(cause: str) -> None:
    visitor().refusal = say("nothing_changed", cause=cause)


def load(analysis: Analysis, notices: Sequence[str] = (), action: str | None = None) -> None:
    """Puts another analysis on the screen. With an `action`, that can be undone."""
    shown = current()
    if action and shown and not _is_untouched_sample(shown):
        note_step(action)
    visitor().notices = tuple(notices)
    keep(analysis)


def try_out(example: Analysis) -> None:
    """Shows an example, and keeps the user's own analysis to go back to."""
    load(example, action=f"opening {example.name}")


def _is_untouched_sample(analysis: Analysis) -> bool:
    return analysis.sample is not None and not changes(analysis, Analysis.of_sample(analysis.sample))


def note_step(action: str) -> None:
    """Keeps what is on the screen, so that the action about to be taken can be undone."""
    held = visitor()
    # Files are large, so only the latest step keeps them.
    for step in held.done:
        step.loaded = None
    held.done.append(_step_from_here(action))
    held.undone.clear()
    if len(held.done) > MAX_STEPS:
        # No number of steps in a sample may push out the user's own work.
        held.done.remove(next(step for step in held.done if step is not set_aside()))


def _step_from_here(action: str) -> Step:
    held, analysis = visitor(), st.session_state[ANALYSIS]
    address = {}
    with suppress(StoreError):
        address = _address_of(analysis)
    if shown := visit():
        # The step must lead back to this publication, even after a newer one.
        address[_NUMBER] = str(shown.number)
    return Step(action, analysis.name, bool(analysis.sample), address, analysis, held.origin, held.loaded)


def go_back(step: Step) -> None:
    """Returns to the screen of a step that was done or undone. The present one can then be had back."""
    held = visitor()
    steps, opposite = (held.done, held.undone) if step in held.done else (held.undone, held.done)
    if step not in steps:
        return
    del steps[steps.index(step) :]
    with refusal_shown():
        analysis, here = _analysis_of(step), _step_from_here(step.action)
        opposite.append(here)
        # Only the user ticks that box, and they may have unticked it since.
        shown = st.session_state[ANALYSIS]
        if analysis.status.share_tickets and not (shown.status.share_tickets or shown.sample):
            analysis = analysis.set("status.share_tickets", False)
        held.origin = step.origin and replace(step.origin, is_pinned=True)
        held.loaded = step.loaded or held.loaded
        load(analysis)


def _analysis_of(step: Step) -> Analysis:
    if step.analysis is None:
        step.analysis, step.origin, _ = _opened(step.address)
    return step.analysis


def set_aside() -> Step | None:
    """Gives the step that leads back to the user's own analysis, while an example is shown."""
    if (shown := current()) is None or shown.sample is None:
        return None
    return next((step for step in reversed(visitor().done) if not step.is_sample), None)


def own() -> Analysis | None:
    """Gives the user's own analysis, even while an example is shown."""
    if step := set_aside():
        with suppress(Refusal):
            return _analysis_of(step)
    return current()


def start() -> None:
    """Opens the address in a new session. In a running one, looks for news of its project."""
    if ANALYSIS in st.session_state:
        _follow_project()
        return
    asked = st.query_params.to_dict()
    try:
        if PROJECT in asked or asked.get(PARAMETER):
            analysis, visitor().origin, notices = _opened(asked)
            load(analysis, notices)
    except Refusal as error:
        visitor().link_problem = say("link_cannot_be_opened", cause=error)
    # Last, so that a run that another cuts short, as on reconnecting, leaves the link to the next.
    st.session_state.setdefault(ANALYSIS, None)


def _opened(address: Mapping[str, str]) -> tuple[Analysis, Visit | None, list[str]]:
    """Gives what an address shows, the publication that it comes from, and any notices."""
    if PROJECT not in address:
        return from_link(address.get(PARAMETER, "")), None, []
    store, notices = Store.from_settings(), []
    entries = store.entries(address[PROJECT])
    latest = entries[-1]
    if number := address.get(_NUMBER):
        entry = next((each for each in entries if str(each.number) == number), None)
        if entry is None:
            raise Refusal(say("no_such_publication", number=number))
        published = publishing.opened(store, entry)
    else:
        damage = say("publication_damaged", number=latest.number)
        if (intact := publishing.latest_intact(store, entries)) is None:
            raise Refusal(damage)
        entry, published = intact
        if entry != latest:
            notices.append(damage)
    origin = Visit(entries, entry.number, published, latest.number, bool(number) and entry != latest)
    copy: Analysis | None = published
    if changed := address.get(_CHANGES):
        copy = from_changes(changed, published, entry.number, store.content(entry.id, entry.number))
    if copy is None:
        notices.append(say("changes_outdated"))
    return copy or published, origin, list(notices)


def open_publication(id: str, number: int | None = None) -> None:
    """Shows a publication, by default the latest. Work that was not published can be had back."""
    analysis, origin, notices = _opened({PROJECT: id, _NUMBER: str(number or "")})
    assert origin is not None
    came, shown = visitor().origin, current()
    is_work = shown is not None and (came is None or came.is_changed_in(shown))
    load(analysis, notices, f"opening publication {origin.number}" if is_work else None)
    visitor().origin = origin


def visit() -> Visit | None:
    """Gives the publication whose data are on the screen, if any."""
    came, analysis = visitor().origin, current()
    return came if came and analysis and analysis.source is came.analysis.source else None


def is_reading() -> bool:
    return visit() is not None and visitor().owner is None


def _follow_project() -> None:
    """Tells an open page of a newer publication, or takes from it one that has gone."""
    held = visitor()
    if (came := held.origin) is None:
        return
    id = came.entry.id
    try:
        entries = Store.from_settings().entries(id)
    except StoreError as error:
        if error.kind == "no_such_project":
            _lose_publication(str(error))
        return
    if came.entry in entries:
        came.entries = entries
        return
    # It was withdrawn, or the store was restored from an earlier backup.
    reason = say("no_such_publication", number=came.number)
    _lose_publication(reason)
    if current() is None:
        with suppress(Refusal):
            open_publication(id)
            held.notices = (reason,)


def _lose_publication(reason: str) -> None:
    """Takes a publication off the screen too, since its data would otherwise be stored as a snapshot."""
    held = visitor()
    if visit():
        st.session_state[ANALYSIS] = None
    gone = held.origin and held.origin.analysis.source
    for steps in (held.done, held.undone):
        steps[:] = [step for step in steps if not (step.analysis and step.analysis.source is gone)]
    held.origin, held.link_problem, held.notices = None, reason, (reason,)


def _address_of(analysis: Analysis) -> dict[str, str]:
    """Gives the parameters that lead to the analysis on the screen. Raises StoreError if none can."""
    if shown := visit():
        number = str(shown.number) if shown.is_pinned and shown.entry != shown.entries[-1] else None
        changed = to_changes(analysis, shown.analysis, shown.number)
        address = {PROJECT: shown.entry.id, _NUMBER: number, _CHANGES: changed}
        return {name: value for name, value in address.items() if value}
    may_add = all(analysis.source is not each for each in visitor().erased)
    try:
        return {PARAMETER: to_link(analysis, may_add=may_add)}
    except StoreError as error:
        if error.kind != "too_many_titles":
            raise
    return {PARAMETER: to_link(analysis.set("status.share_tickets", False), may_add=may_add)}


def write_address(analysis: Analysis) -> str | None:
    """Puts the analysis in the address bar. If it cannot go there, says why."""
    present = st.query_params.to_dict()
    # An older link must not pass for what is on the screen.
    ours = (PARAMETER, PROJECT, _NUMBER, _CHANGES)
    address, problem = {name: value for name, value in present.items() if name not in ours}, None
    try:
        address |= _address_of(analysis)
    except StoreError as error:
        problem = say("not_in_address", cause=error)
    if address != present or visitor().address not in (None, address):
        st.query_params.from_dict(address)
    visitor().address = address
    return problem
