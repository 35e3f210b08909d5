"""A published project on the page: the owner's part of the Share dialog, and what every viewer is told."""

import os
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any
from urllib.parse import urlsplit

import streamlit as st

from srgm.app.analysis import publishing
from srgm.app.analysis.record import MAX_LABEL, Analysis
from srgm.app.analysis.saving.store import Entry, Store, StoreError
from srgm.app.dashboard import controls, session, show
from srgm.app.dashboard.show import escape
from srgm.app.present.publications import age, label, trend
from srgm.messages import Refusal, say
from srgm.quoting import written

_OUTCOME = "publishing_outcome"
_ROWS_IN_SIGHT = 12
_ROW: dict[str, Any] = {"horizontal": True, "vertical_alignment": "center", "gap": "xsmall"}
_FORM_ROW: dict[str, Any] = _ROW | {"vertical_alignment": "bottom"}


@dataclass
class _Owner:
    key: str
    # The latest publication that this owner knows of. A later one is not replaced before they are told.
    seen: int
    # Only whoever has just made the project is shown its key.
    is_new: bool = False


def byline(data_end: str) -> str:
    if visit := session.visit():
        return f"{visit.entry.name} · {data_end} · Published {written(publishing.day_of(visit.entry))}"
    return data_end


def notices(analysis: Analysis) -> None:
    """Says when the page is not simply the project's latest publication."""
    if not (visit := session.visit()):
        return
    latest = visit.entries[-1]
    if visit.entry != latest:
        with st.container(**_ROW):
            show.caution(say("earlier_publication", number=visit.entry.number, latest=latest.number))
            st.button("Open the latest", on_click=_open, args=(latest,))
    elif old := age(latest):
        show.caution(old)
    if visit.is_changed_in(analysis):
        with st.container(**_ROW):
            st.caption(say("own_copy"), width="content")
            st.button("Undo the changes", type="tertiary", on_click=session.keep, args=(visit.analysis,))


def history() -> None:
    """At the foot of every page."""
    visit = session.visit()
    if not visit or len(visit.entries) < 2:
        return
    st.subheader("From one publication to the next", anchor=False)
    table, charts = trend(visit.entries)
    if charts:
        for column, chart in zip(st.columns(len(charts)), charts, strict=True):
            with column:
                show.chart(chart, f"trend_{chart.title}")
    (show.table if len(visit.entries) > _ROWS_IN_SIGHT else show.small_table)(table)
    show.note(say("trend_explained"))
    entries = {each.number: each for each in reversed(visit.entries)}
    st.session_state["shown_publication"] = visit.entry.number
    tie = controls.tied("shown_publication", lambda number: _open(entries[number]))
    st.selectbox(
        "Open a publication", list(entries), format_func=lambda n: label(entries[n]), width=480, **tie
    )


def form(analysis: Analysis, only_selection: bool, address_of: Callable[[str], str]) -> None:
    """`address_of` gives a page's address, as visitors reach it."""
    host = urlsplit(address_of("data")).hostname or ""
    if os.environ.get("SRGM_TEMPORARY_DISK", "0") not in ("", "0") or host.endswith(".streamlit.app"):
        st.warning(say("disk_does_not_last"))
    with st.container():
        if outcome := st.session_state.pop(_OUTCOME, None):
            (st.error if isinstance(outcome, Refusal) else st.success)(escape(str(outcome)))
    if (owner := st.session_state.get(session.OWNER)) is None:
        _without_key(analysis, only_selection, address_of)
        return
    try:
        latest = Store.from_settings().owned(owner.key)[-1]
    except StoreError as error:
        st.error(escape(str(error)))
    else:
        _with_key(owner, latest, analysis, only_selection, address_of)
    about = "To publish another project, or to leave this browser to someone else."
    forget = partial(st.session_state.pop, session.OWNER, None)
    st.button("Put the key away", help=about, type="tertiary", on_click=forget)


def _without_key(analysis: Analysis, only_selection: bool, address_of: Callable[[str], str]) -> None:
    def create(store: Store) -> None:
        key = publishing.create(
            store, st.session_state["project_name"], analysis, session.page(), only_selection
        )
        st.session_state[session.OWNER] = _Owner(key, 1, is_new=True)
        session.published(store.owned(key), analysis, only_selection)

    def unlock(store: Store) -> None:
        key, origin = st.session_state["owner_key"], session.visitor().origin
        latest = store.owned(key)[-1]
        seen = origin.seen if origin and origin.entry.id == latest.id else latest.number
        st.session_state[session.OWNER] = _Owner(key, seen)
        if publishing.summary_of(latest).only_selection:
            st.session_state["only_selection"] = True

    if origin := session.visitor().origin:
        _link(origin.entries[-1], address_of)
    else:
        show.text("A project gets one short link, which always shows what you published last.")
    first = st.container()
    folded = st.expander(
        "Publish as a new project" if origin else "Update a project that you published before"
    )
    new, update = (folded, first) if origin else (first, folded)
    with new, st.form("new_project", border=False), st.container(**_FORM_ROW):
        st.text_input(
            "Project name", key="project_name", max_chars=MAX_LABEL, placeholder="Such as: Orion 5.2"
        )
        st.form_submit_button("Publish", type="primary", on_click=_attempt, args=(create,))
    with update, st.form("unlock", clear_on_submit=True, border=False), st.container(**_FORM_ROW):
        st.text_input("Owner's key", key="owner_key", type="password", autocomplete="current-password")
        st.form_submit_button("Use this key", on_click=_attempt, args=(unlock,))


def _with_key(
    owner: _Owner, latest: Entry, analysis: Analysis, only_selection: bool, address_of: Callable[[str], str]
) -> None:
    def publish(store: Store) -> str:
        try:
            made = publishing.publish(store, owner.key, owner.seen, analysis, session.page(), only_selection)
        except StoreError as error:
            if error.kind == "published_meanwhile":
                owner.seen = error.args[0].values["number"]
            raise
        owner.seen += 1
        session.published(store.owned(owner.key)[: owner.seen], made, only_selection)
        return say("published", number=owner.seen)

    def replace_link(store: Store) -> str:
        store.replace_id(owner.key)
        session.relinked(latest.id, store.owned(owner.key))
        return say("link_replaced")

    def delete(store: Store) -> None:
        store.delete(owner.key)
        del st.session_state[session.OWNER]
        session.withdraw(latest.id, say("project_deleted", name=latest.name))

    _link(latest, address_of)
    if owner.is_new:
        st.warning(say("keep_the_key"), icon=":material/key:")
        show.copyable(owner.key, "key")
    show.note(f"The latest is publication {label(latest)}.")
    if (origin := session.visitor().origin) is None or origin.entry.id != latest.id:
        show.caution(say("not_from_this_project"))
    with st.container(horizontal=True):
        st.button("Publish this update", type="primary", on_click=_attempt, args=(publish,))
        with st.popover("Replace the link"):
            show.text("The present link stops working for everyone. The key and the publications stay.")
            st.button("Yes, replace it", on_click=_attempt, args=(replace_link,))
        with st.popover("Delete the project"):
            show.text("Every publication is erased from this server. Snapshots keep their own data.")
            st.button("Yes, delete it for good", on_click=_attempt, args=(delete,))


def _link(latest: Entry, address_of: Callable[[str], str]) -> None:
    st.markdown(f"**{escape(latest.name)}**: the link for viewers")
    address = address_of(publishing.summary_of(latest).page)
    show.copyable(f"{address}?{session.PROJECT}={latest.id}", "link")


def _attempt(action: Callable[[Store], str | None]) -> None:
    try:
        if told := action(Store.from_settings()):
            st.session_state[_OUTCOME] = told
    except Refusal as error:
        st.session_state[_OUTCOME] = error


def _open(entry: Entry) -> None:
    with session.refusal_told():
        session.open_publication(entry.id, entry.number)
        st.toast(f"This page now shows publication {entry.number}.")
