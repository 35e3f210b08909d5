"""The owner's part of the Share dialog: making a project, updating it, and taking things back."""

import os
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any
from urllib.parse import urlsplit

import streamlit as st

from srgm.app.analysis import publishing
from srgm.app.analysis.readiness import has_criteria
from srgm.app.analysis.record import MAX_LABEL, Analysis
from srgm.app.analysis.saving.store import Entry, Store, StoreError
from srgm.app.dashboard import session, show
from srgm.app.dashboard.show import escape
from srgm.app.dashboard.visitor import Owner, Step, Visit, Visitor
from srgm.app.present import words
from srgm.app.present.data import what_goes_out
from srgm.app.present.publications import label
from srgm.messages import Refusal, say

ONLY_SELECTION = "only_selection"
_FORM_ROW: dict[str, Any] = {"horizontal": True, "vertical_alignment": "bottom", "gap": "xsmall"}

# Does something to the store for a visitor, and gives what to tell them.
Action = Callable[[Store, Visitor], str | None]


@dataclass(frozen=True)
class Draft:
    """What is about to be published."""

    analysis: Analysis
    only_selection: bool
    # The analysis as it will go out.
    shared: Analysis
    # Gives a page's address, as visitors reach it.
    address_of: Callable[[str], str]


def form(draft: Draft) -> None:
    """Draws the Publish tab, for a visitor with a key or without one."""
    held = session.visitor()
    host = urlsplit(draft.address_of("data")).hostname or ""
    if os.environ.get("SRGM_TEMPORARY_DISK", "0") not in ("", "0") or host.endswith(".streamlit.app"):
        st.warning(say("disk_does_not_last"))
    _outcome(held)
    titled: list[int] = []
    try:
        store = Store.from_settings()
        if held.owner:
            entries = store.owned(held.owner.key)
            titled = publishing.giving_titles(store, entries)
            _with_key(store, held.owner, entries, titled, draft)
        else:
            titled = publishing.giving_titles(store, held.origin.entries) if held.origin else []
            _without_key(held, draft)
    except StoreError as error:
        st.error(escape(str(error)))
    st.caption(escape(what_goes_out(draft.shared, titled)))
    if held.owner:
        about = "To publish another project, or to leave this browser to someone else."
        st.button(
            "Put the key away", help=about, type="tertiary", on_click=setattr, args=(held, "owner", None)
        )


def open_by_key() -> None:
    """Draws the way in for an owner who has kept the key, but not the link."""

    def open_project(store: Store, held: Visitor) -> None:
        key = st.session_state["owner_key"]
        latest = store.owned(key)[-1]
        held.owner = Owner(key, latest.number)
        session.open_publication(latest.id)

    with st.expander("Open your published project"):
        _outcome(session.visitor())
        _key_form(open_project)


def _outcome(held: Visitor) -> None:
    with st.container():
        if held.outcome:
            (st.error if isinstance(held.outcome, Refusal) else st.success)(escape(str(held.outcome)))
        held.outcome = None


def _without_key(held: Visitor, draft: Draft) -> None:
    if held.origin:
        _link(held.origin.entries, draft)
        _key_form(_unlock)
        with st.expander("Publish as a new project"):
            _new_project_form(draft)
    else:
        show.text("A project gets one short link, which always shows what you published last.")
        _new_project_form(draft)
        with st.expander("Update a project that you published before"):
            _key_form(_unlock)


def _key_form(action: Action) -> None:
    with st.form("unlock", clear_on_submit=True, border=False), st.container(**_FORM_ROW):
        st.text_input("Owner's key", key="owner_key", type="password", autocomplete="current-password")
        st.form_submit_button("Use this key", on_click=_attempt, args=(action,))


def _unlock(store: Store, held: Visitor) -> None:
    # A second click sends the form again, emptied.
    if held.owner:
        return
    key = st.session_state["owner_key"]
    entries = store.owned(key)
    is_here = held.origin is not None and held.origin.entry.id == entries[-1].id
    held.owner = Owner(key, held.origin.seen if held.origin and is_here else entries[-1].number)
    if publishing.settings_of(entries)[1]:
        st.session_state[ONLY_SELECTION] = True


def _new_project_form(draft: Draft, button: str = "Publish") -> None:
    owner_when_drawn = session.visitor().owner

    def create(store: Store, held: Visitor) -> None:
        # The first click of two has made it already.
        if held.owner is not owner_when_drawn:
            return
        name, page = st.session_state["project_name"], st.session_state["first_page"]
        key = publishing.create(store, name, draft.analysis, page, draft.only_selection)
        held.owner = Owner(key, 1, is_new=True, sent=(draft.analysis,))
        _note_publication(store, held, draft.analysis, draft.only_selection)

    # The Data page would give viewers a trend in place of the verdict.
    is_verdict_elsewhere = session.page() == "data" and has_criteria(draft.analysis.status)
    with st.form("new_project", border=False), st.container(**_FORM_ROW):
        st.text_input(
            "Project name", key="project_name", max_chars=MAX_LABEL, placeholder="Such as: Orion 5.2"
        )
        _page_box("first_page", "status" if is_verdict_elsewhere else session.page())
        st.form_submit_button(button, type="primary", on_click=_attempt, args=(create,))


def _page_box(key: str, default: str) -> str:
    pages = list(publishing.PAGES)
    return st.selectbox("The link opens", pages, pages.index(default), str.title, key, width=130)


def _with_key(store: Store, owner: Owner, entries: list[Entry], titled: list[int], draft: Draft) -> None:
    latest, origin = entries[-1], session.visitor().origin
    _link(entries, draft)
    if owner.is_new:
        st.warning(say("keep_the_key"), icon=":material/key:")
        show.copyable(owner.key, "key")
    show.note(f"The latest is publication {label(latest)}.")
    intact = publishing.latest_intact(store, entries)
    misgivings = publishing.misgivings(intact[1], draft.analysis) if intact else []
    if misgivings:
        st.warning(escape(" ".join([*misgivings, say("publish_where", name=latest.name)])))
        _new_project_form(draft, "Make a new project")
    elif origin is None or origin.entry.id != latest.id:
        show.caution(say("not_from_this_project"))
    if titled and not draft.analysis.status.share_tickets:
        with st.container(horizontal=True, vertical_alignment="center"):
            show.caution(
                say("titles_still_published", n=len(titled), numbers=words.joined([*map(str, titled)]))
            )
            st.button("Erase them now", on_click=_attempt, args=(partial(_erase_titles, owner),))
    with st.container(**_FORM_ROW):
        page = _page_box(f"page_after_{latest.number}", publishing.settings_of(entries)[0])
        st.button(
            "Publish it here anyway" if misgivings else "Publish this update",
            type="secondary" if misgivings else "primary",
            on_click=_attempt,
            args=(partial(_publish, owner, draft, page),),
        )
    _ways_to_take_back(owner, entries)


def _ways_to_take_back(owner: Owner, entries: list[Entry]) -> None:
    latest = entries[-1]
    with st.container(horizontal=True, gap="xsmall"):
        with st.popover("Replace the link"):
            show.text("The present link stops working for everyone. The key and the publications stay.")
            action = partial(_replace_link, owner, latest.id)
            st.button("Yes, replace it", f"replace_{latest.id}", on_click=_attempt, args=(action,))
        # It stays in place, or the next popover would inherit its being open.
        with st.popover("Withdraw a publication", disabled=len(entries) < 2):
            # With a new key after each withdrawal, no second click finds another one chosen.
            key = f"withdrawn_{len(entries)}"
            entry = st.selectbox("Publication", entries[::-1], None, label, key, placeholder="Choose one")
            show.text("It is erased from this server. The link shows the latest of the others.")
            arguments = (partial(_withdraw, owner, entry or latest),)
            st.button("Yes, withdraw it", f"yes_{key}", None, _attempt, arguments, disabled=entry is None)
        with st.popover("Delete the project"):
            show.text("Every publication is erased from this server. Snapshots keep their own data.")
            st.button("Yes, delete it for good", on_click=_attempt, args=(partial(_delete, owner, entries),))


def _publish(owner: Owner, draft: Draft, page: str, store: Store, held: Visitor) -> str:
    entries = store.owned(owner.key)
    is_same = any(draft.analysis is each for each in owner.sent) and entries[-1].number == owner.seen
    if not (is_same and publishing.settings_of(entries) == (page, draft.only_selection)):
        try:
            made, owner.seen = publishing.publish(
                store, owner.key, owner.seen, draft.analysis, page, draft.only_selection
            )
        except StoreError as error:
            if error.kind == "published_meanwhile":
                owner.seen = error.args[0].values["number"]
            raise
        owner.sent = (draft.analysis, made)
        _note_publication(store, held, made, draft.only_selection)
    session.keep(owner.sent[-1])
    return say("published", number=owner.seen)


def _note_publication(store: Store, held: Visitor, analysis: Analysis, only_selection: bool) -> None:
    """Makes the owner's new publication their origin. All their data stay on the screen."""
    assert held.owner is not None
    entries = [each for each in store.owned(held.owner.key) if each.number <= held.owner.seen]
    shared = publishing.opened(store, entries[-1]) if only_selection else analysis
    held.origin = Visit(
        entries, held.owner.seen, shared, held.owner.seen, whole=analysis if only_selection else None
    )


def _erase_titles(owner: Owner, store: Store, held: Visitor) -> str:
    publishing.erase_titles(store, owner.key)
    if held.origin and held.origin.entry in store.owned(owner.key):
        held.origin.analysis = held.origin.analysis.set("status.share_tickets", False)
    owner.sent = ()
    return say("titles_erased")


def _replace_link(owner: Owner, old_id: str, store: Store, held: Visitor) -> str:
    if store.owned(owner.key)[-1].id == old_id:
        store.replace_id(owner.key)
    if held.origin and held.origin.entry.id == old_id:
        held.origin.entries = store.owned(owner.key)
    return say("link_replaced")


def _withdraw(owner: Owner, entry: Entry, store: Store, held: Visitor) -> str:
    if entry in store.owned(owner.key):
        publishing.withdraw(store, owner.key, entry)
    owner.sent, before = (), held.origin
    _keep_only_on_screen(held, [entry])
    if before and not held.origin:
        # The analysis on the screen is now a change to the latest of the others.
        entries = store.owned(owner.key)
        if intact := publishing.latest_intact(store, entries):
            latest, published = intact
            if published.source == (on_screen := (before.whole or before.analysis).source):
                published = replace(published, source=on_screen)
            held.origin = Visit(entries, latest.number, published, entries[-1].number)
    return say("publication_withdrawn", number=entry.number)


def _delete(owner: Owner, entries: list[Entry], store: Store, held: Visitor) -> str:
    if held.owner is owner:
        store.delete(owner.key)
        held.owner = None
    _keep_only_on_screen(held, entries)
    return say("project_deleted", name=entries[-1].name)


def _keep_only_on_screen(held: Visitor, gone: list[Entry]) -> None:
    """Leaves the owner their work on publications that have gone, without writing those data back."""
    holders: list[Visitor | Step] = [held, *held.done, *held.undone]
    for each in holders:
        if each.origin and each.origin.entry in gone:
            held.erased.append(each.origin.analysis.source)
            each.origin = None


def _link(entries: list[Entry], draft: Draft) -> None:
    page, _ = publishing.settings_of(entries)
    st.markdown(f"**{escape(entries[-1].name)}**: the link for viewers")
    show.copyable(f"{draft.address_of(page)}?{session.PROJECT}={entries[-1].id}", "link")


def _attempt(action: Action) -> None:
    """Runs an action, and keeps its outcome for the dialog.

    A second click stops this run at its next use of `st.session_state`. So between changing the store and
    noting that change, an action uses only the visitor that it is given.
    """
    held = session.visitor()
    with held.publishing_lock:
        try:
            held.outcome = action(Store.from_settings(), held)
        except Refusal as error:
            held.outcome = error
