"""Can we ship on our date?"""

import streamlit as st

from srgm.app.analysis.last_week import changes_of
from srgm.app.analysis.record import Analysis
from srgm.app.dashboard import controls, files, frame, sharing, show
from srgm.app.dashboard.forms.status_form import criteria_popover, levers_box
from srgm.app.present.status import tables
from srgm.app.present.status.figures import backlog_chart
from srgm.app.present.status.prose import not_counted, status
from srgm.messages import say
from srgm.selecting.selection import choices_in


def body(analysis: Analysis) -> None:
    with frame.page_controls():
        criteria_popover(analysis)
    answer = None
    with st.container(), show.problems_explained():
        answer, chart = status(analysis), backlog_chart(analysis)
        show.statement(answer, details=False)
    if answer is None:
        return
    side, main = st.columns([1, 1.05], gap="medium")
    with side, st.container(gap="xsmall"):
        show.small_table(tables.criteria_table(analysis))
        if apart := not_counted(analysis.history):
            show.note(apart)
    with main:
        show.chart(chart, titled=False)
    show.what_is_sent_so_far()
    with side, st.container(key="after_chart"):
        levers_box(analysis)
        show.reasons(answer)

    views = {"changes": "Since last week", "where": "Where", "slip": "If we slip", "summary": "For a slide"}
    if analysis.history.tally:
        views = {"tickets": f"Holding the release ({len(tables.unclosed_tickets(analysis, True)):,})"} | views
    view, tab = controls.views("status.view", views)
    with tab, show.problems_explained():
        _VIEWS[view](analysis)
    frame.onward("release", "Weigh the costs of another date")


def _tickets(analysis: Analysis) -> None:
    table = tables.tickets_table(analysis, holding=not analysis.status.all_tickets)
    if table.rows:
        show.table(table)
        if tables.lacks_ticket_names(analysis) and not (analysis.sample or files.behind(analysis)):
            show.note(say("titles_are_gone"))
    else:
        show.text(say("no_ticket_holds"))
    controls.toggle("Show all that are not closed", "status.all_tickets")


def _changes(analysis: Analysis) -> None:
    with show.inputs(width=200):
        controls.when(
            "Since", "status.since", "A newer file sets this to the last one's date.", "A week before"
        )
    show.small_table(tables.changes_table(analysis))
    if changes_of(analysis)[1]:
        show.note("“Then” is from the earlier file, counted as this one is.")
    else:
        show.note(
            "“Then” is worked out from this file, which cannot tell what has been moved or reopened since."
        )


def _where(analysis: Analysis) -> None:
    facets = [facet for facet in ("component", "severity") if facet in choices_in(analysis.source)]
    if len(facets) > 1:
        controls.switch("Divide", "status.split", {facet: f"By {facet}" for facet in facets})
    if facets:
        show.table(tables.parts_table(analysis, analysis.status.split if len(facets) > 1 else facets[0]))
    else:
        show.text("With a column of components or severities in your file, this would say where to test.")


_VIEWS = {
    "tickets": _tickets,
    "changes": _changes,
    "where": _where,
    "slip": lambda analysis: show.small_table(tables.slip_table(analysis)),
    "summary": sharing.for_others,
}

frame.quick_page(__file__, body)
