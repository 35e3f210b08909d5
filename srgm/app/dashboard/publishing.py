"""What a viewer is shown of a published project: its date, its state and its earlier publications."""

from typing import Any

import streamlit as st

from srgm.app.analysis import publishing
from srgm.app.analysis.record import Analysis
from srgm.app.analysis.saving.store import Entry
from srgm.app.dashboard import controls, session, show
from srgm.app.dashboard.show import escape
from srgm.app.present.publications import age, label, step_back, trend, unpublished
from srgm.messages import say
from srgm.messages.quoting import written

_ROWS_IN_SIGHT = 12
_ROW: dict[str, Any] = {"horizontal": True, "vertical_alignment": "center", "gap": "xsmall"}


def is_unpublished(analysis: Analysis) -> bool:
    """Tells whether the analysis began as a publication, and has been changed since."""
    came = session.visitor().origin
    return came is not None and came.is_changed_in(analysis) and session.set_aside() is None


def byline(analysis: Analysis, data_end: str) -> str:
    if not (visit := session.visit()):
        return data_end
    parts = [visit.entry.name, data_end]
    if not is_unpublished(analysis):
        parts.append(f"Published {written(publishing.day_of(visit.entry))}")
    return " · ".join(parts)


def notices(analysis: Analysis) -> None:
    """Says when the page is not simply the project's latest publication."""
    came, visit = session.visitor().origin, session.visit()
    if came and is_unpublished(analysis):
        with st.container(**_ROW):
            sentence = escape(unpublished(came.entry, came.analysis) if visit else say("own_copy"))
            st.markdown(f":violet-badge[✎ Not published] {sentence}", width="content")
            st.button("Back to the publication", on_click=_open, args=(came.entry,), size="medium")
    if not visit:
        return
    latest = visit.entries[-1]
    if visit.entry != latest:
        with st.container(**_ROW):
            show.caution(say("earlier_publication", number=visit.number, latest=latest.number))
            st.button("Open the latest", on_click=_open, args=(latest,))
    elif old := age(latest):
        show.caution(old)
    if older := step_back(visit.entries, visit.entry):
        show.caution(older)


def history() -> None:
    """Draws the project's trend and its list of publications, at the foot of every page."""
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
    st.session_state["shown_publication"] = visit.number
    tie = controls.tied("shown_publication", lambda number: _open(entries[number]))
    st.selectbox(
        "Open a publication", list(entries), format_func=lambda n: label(entries[n]), width=480, **tie
    )


def _open(entry: Entry) -> None:
    with session.refusal_shown():
        session.open_publication(entry.id, entry.number)
        st.toast(f"This page now shows publication {entry.number}.")
