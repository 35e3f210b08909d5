"""Keeping histories, and the view of Compare that sets them side by side."""

from collections.abc import Callable
from functools import partial

import streamlit as st

from srgm.app.analysis import keeping
from srgm.app.analysis.kept import MAX_NAME
from srgm.app.analysis.loading import Attempt
from srgm.app.analysis.record import Analysis
from srgm.app.dashboard import controls, files, session, show
from srgm.app.dashboard.show import escape
from srgm.app.present import words
from srgm.app.present.side_by_side import Comparison
from srgm.messages import say

_VIEWS = {"models": "Models", "histories": "Releases and components"}
_MEASURES = {"found": "Faults found", "rate": "Rate", "share": "Share of its total"}
_ICON = ":material/stacked_line_chart:"


def is_chosen(analysis: Analysis) -> bool:
    """Draw the switch at the top of Compare, and tell whether it is on the histories."""
    controls.switch("What to compare", "side_by_side.view", _VIEWS)
    return analysis.side_by_side.view == "histories"


def view(analysis: Analysis) -> None:
    comparison = Comparison.of(analysis)
    answer = comparison.statement()
    show.statement(answer, details=False)
    main, side = st.columns([2.4, 1], gap="medium")
    with side, show.inputs(gap="xsmall"):
        _kept(analysis)
    with main, show.problems_explained():
        with st.container(horizontal=True):
            controls.switch("Draw", "side_by_side.measure", _MEASURES)
            if efforts := analysis.history.efforts:
                axes = {"time": words.sentence(analysis.history.timeline.units), "effort": efforts[0].name}
                controls.switch(
                    "Against", "side_by_side.against", {key: escape(it) for key, it in axes.items()}
                )
        show.chart(comparison.chart(), titled=False)
        show.reasons(answer)
    if len(comparison.series) > 1:
        with show.problems_explained(), st.spinner("Fitting each history…"):
            show.table(comparison.table())


def offer_series(refused: Attempt) -> None:
    """For files that cannot be read as one history, but may hold several."""
    for parted_by in keeping.series_in(refused):
        label = f"Keep each {escape(parted_by)}, to set them side by side"
        st.button(label, icon=_ICON, type="primary", on_click=_load_series, args=(refused, parted_by))


def _kept(analysis: Analysis) -> None:
    """The ways to keep a history, and those that are kept."""
    usual_name = analysis.history.scope or analysis.name

    def present() -> keeping.Named:
        return [(st.session_state["kept_name"].strip() or usual_name, analysis.history)]

    with st.form("keep", border=False, clear_on_submit=True):
        st.text_input("Name for this history", placeholder=usual_name, max_chars=MAX_NAME, key="kept_name")
        st.form_submit_button(
            "Keep this history", icon=":material/push_pin:", on_click=_keep, args=(present,)
        )
    ways: dict[str, Callable[[], keeping.Named]] = {
        facet: partial(keeping.each_value, analysis, facet) for facet in keeping.facets_to_keep(analysis)
    }
    if loaded := files.behind(analysis):
        ways |= {column: partial(_series, loaded, column) for column in keeping.series_in(loaded)}
    for what, histories in ways.items():
        st.button(f"Keep each {escape(what)}", icon=_ICON, on_click=_keep, args=(histories,))
    for kept in analysis.side_by_side.kept:
        others = tuple(each for each in analysis.side_by_side.kept if each is not kept)
        with st.container(horizontal=True, wrap=False, vertical_alignment="center", gap="xsmall"):
            st.markdown(escape(kept.name), width="stretch")
            controls.action(
                "Remove", "side_by_side.kept", others, ":material/delete:", f"remove_kept_{kept.name}"
            )


def _series(attempt: Attempt, parted_by: str) -> keeping.Named:
    return keeping.histories_of(keeping.each_series(attempt, parted_by))


def _keep(histories: Callable[[], keeping.Named]) -> None:
    with session.refusal_shown():
        before = st.session_state[session.ANALYSIS]
        analysis, notices = keeping.keeping(before, histories())
        replaces = not set(before.side_by_side.kept) <= set(analysis.side_by_side.kept)
        session.load(analysis, notices, "replacing a kept history" if replaces else None)


def _load_series(refused: Attempt, parted_by: str) -> None:
    """Keep every series, with the last as the present history."""
    with session.refusal_shown():
        series = keeping.each_series(refused, parted_by)
        name, last = list(series.items())[-1]
        files.use(last, [], is_newer=True)
        analysis, notices = keeping.keeping(st.session_state[session.ANALYSIS], keeping.histories_of(series))
        session.load(analysis, [*session.visitor().notices, say("series_kept", name=name), *notices])
