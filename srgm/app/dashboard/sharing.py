"""What leaves the dashboard: the link, the saved file, the report, the summary and the slide."""

import json
import re
import secrets
from dataclasses import replace
from importlib.resources import files
from urllib.parse import urlsplit

import streamlit as st

from srgm.app.analysis.publishing import PAGES, settings_of
from srgm.app.analysis.record import Analysis
from srgm.app.analysis.saving.document import to_file
from srgm.app.analysis.saving.link import PARAMETER, needs_the_store, to_link
from srgm.app.analysis.saving.store import StoreError
from srgm.app.analysis.updating import narrowed
from srgm.app.dashboard import owning, session, show
from srgm.app.dashboard.forms.status_form import ticket_names_box
from srgm.app.dashboard.show import escape, file_name
from srgm.app.present import words
from srgm.app.present.data import what_goes_out
from srgm.app.present.status.figures import slide
from srgm.app.report import report_html, summary_html
from srgm.messages import say

# Browsers allow a copy only shortly after a click. If it is too late, the button is still there.
_COPY_AT_ONCE = "<script>window.srgmCopy?.(VALUE);</script>"
_SLIDE = (files(__package__) / "slide.html").read_text(encoding="utf-8")


def _under_project_name(analysis: Analysis) -> Analysis:
    """Names a file after the project, and says so if it holds something else than was published."""
    if not (visit := session.visit()):
        return analysis
    mark = " (not published)" if visit.is_changed_in(analysis) else ""
    return replace(analysis, name=visit.entry.name + mark)


def downloads(analysis: Analysis) -> None:
    analysis = _under_project_name(analysis)
    st.markdown(f"**{escape(analysis.name) or 'Data'}**")
    st.caption(escape(words.extent(analysis.history)))
    about = "One HTML file that opens offline and prints well."
    if st.button("Report", icon=":material/description:", help=about, width="stretch"):
        with st.spinner("Making the report…"):
            _deliver(report_html(analysis), _name(analysis, "-report.html"), "text/html")
    _save_button(analysis, "sidebar")


def for_others(analysis: Analysis) -> None:
    analysis, about = _under_project_name(analysis), "An HTML file that prints on one page."
    if st.button("One-page summary", icon=":material/description:", help=about):
        _deliver(summary_html(analysis), _name(analysis, "-summary.html"), "text/html")
    _run(_SLIDE, {"figure": slide(analysis), "name": _name(analysis, "-status.png")})


@st.dialog("Share this page", width="medium", on_dismiss="rerun")
def share_dialog() -> None:
    if session.current() is None:
        st.rerun()
    origin = session.visitor().origin
    st.session_state.setdefault("share", "Publish" if origin else "Snapshot")
    # Only the open tab is drawn, since a snapshot of long data is written to the store.
    snapshot, publish = st.tabs(["Snapshot", "Publish"], key="share", on_change="rerun")
    st.session_state.setdefault(owning.ONLY_SELECTION, bool(origin and settings_of(origin.entries)[1]))
    analysis = st.session_state[session.ANALYSIS]
    with publish if publish.open else snapshot:
        # Tickets from before the start go too, since they count among the open ones.
        part = replace(analysis.selection, start=None) if analysis.history.log else analysis.selection
        # A table cut to its selection could not tell where a newer file should be cut.
        only = bool(part.words and (analysis.history.log or not publish.open)) and st.toggle(
            escape(f"Share only this selection: {part.words}"), key=owning.ONLY_SELECTION
        )
        if only and analysis.history.whole:
            st.caption("Without the rest of the release, their forecast will differ from yours.")
        ticket_names_box(analysis)
        shared = narrowed(analysis) if only else analysis
        if publish.open:
            owning.form(owning.Draft(analysis, only, shared, page_address))
        else:
            _snapshot(shared)
        if is_local(page_address(session.page())):
            st.warning(say("address_is_local"))
        if not publish.open:
            _save_button(shared, "dialog")
    session.write_address(analysis)


def _snapshot(analysis: Analysis) -> None:
    try:
        text = to_link(analysis)
    except StoreError as error:
        st.error(escape(say("send_the_file", cause=error)))
        return
    link = f"{page_address(session.page())}?{PARAMETER}={text}"
    show.copyable(link, "link")
    _run(_COPY_AT_ONCE, link)
    st.markdown(escape(say("snapshot_explained", contents=what_goes_out(analysis))))
    if needs_the_store(text):
        show.caution(say("opens_on_this_server_only"))


def page_address(page: str) -> str:
    parts = urlsplit(st.context.url or "http://localhost")
    folder = parts.path.rstrip("/").removesuffix(f"/{session.page()}")
    if base := st.get_option("server.baseUrlPath").strip("/"):
        # Streamlit mistakes a base path that is also a page's name for that page.
        folder = f"/{base}"
    return f"{parts.scheme}://{parts.netloc}{folder}/{PAGES[page]}"


def is_local(address: str) -> bool:
    host = urlsplit(address).hostname or ""
    return host in ("localhost", "::1", "0.0.0.0") or host.startswith("127.") or host.endswith(".localhost")


def _save_button(analysis: Analysis, place: str) -> None:
    about = "The data and every choice, as a file that the Data page opens."
    if st.button("Save analysis", f"save_{place}", about, icon=":material/download:", width="stretch"):
        _deliver(to_file(analysis), _name(analysis, ".srgm.json"), "application/json")


def _deliver(content: str | bytes, name: str, kind: str) -> None:
    """Hand a file to the browser.

    A file made in the run that the click began holds every input, and has no time limit.
    """
    key = f"delivery_{secrets.token_hex(4)}"
    data = content.encode(errors="replace") if isinstance(content, str) else content
    # browser_fixes.html hides this button, and presses it.
    st.download_button("Download", data, name, kind, key, on_click="ignore")


def _name(analysis: Analysis, ending: str) -> str:
    stem = re.sub(r"\.(?:srgm\.)?[a-zA-Z]{1,5}\b", "", analysis.name)
    return file_name(words.titled(analysis.history, stem), ending)


def _run(script: str, value: object) -> None:
    st.html(script.replace("VALUE", json.dumps(value).replace("<", "\\u003c")), unsafe_allow_javascript=True)
