"""The release date, what it costs, and what would change it."""

from dataclasses import replace

import streamlit as st

from srgm.app.analysis import what_if
from srgm.app.analysis.papers import paper_analysis
from srgm.app.analysis.record import Analysis
from srgm.app.dashboard import controls, frame, session, show
from srgm.app.dashboard.forms import release_form
from srgm.app.present.release import alternatives, figures, prose, sensitivity
from srgm.app.present.release.advice import Advice
from srgm.app.present.release.moves import moves_chart
from srgm.app.present.status.prose import unmet_criteria
from srgm.messages import say

VIEWS = {
    "scenarios": "Scenarios",
    "sensitivity": "Sensitivity",
    "models": "Each model",
    "assumptions": "Assumptions",
}


def body(analysis: Analysis) -> None:
    """The answer is sent first, in one go. What takes many plans follows it, into places kept for that."""
    advice, answer = Advice.of(analysis), None
    with st.container(), show.problems_explained():
        chart, reason = figures.main_chart(advice, analysis.release.picture), prose.reason(advice)
        answer = prose.answer(advice)
        show.statement(replace(answer, tiles=(), warnings=(*answer.warnings, *unmet_criteria(analysis))))
    main, side = st.columns([3, 1], gap="medium")
    with main, show.problems_explained():
        if answer:
            show.tiles(answer.tiles)
            show.text(reason)
            picture, moves = st.columns([1.6, 1]) if advice.has_date else (st.container(), None)
            with picture:
                release_form.picture_switch(advice)
                if advice.cheapest and analysis.release.picture != "date":
                    # The browser takes long over these pictures, so the answer does not wait for them.
                    show.what_is_sent_so_far()
                show.chart(chart, "cost_picture", titled=False)
                show.what_is_sent_so_far()
                release_form.test_plan_button(analysis, advice)
            details = tuple(prose.details(advice))
            show.reasons(replace(answer, details=details, cautions=prose.cautions(advice)))
    with side, show.inputs():
        release_form.side_inputs(analysis)
        st.button(
            "Load the paper's example",
            help=say("help_paper_example"),
            type="tertiary",
            icon=":material/menu_book:",
            on_click=lambda: session.try_out(paper_analysis("release")),
        )
    if answer is None:
        return
    view, tab = controls.views("release.view", VIEWS)
    with main, show.problems_explained():
        if moves:
            # Its many plans would take the processor from a browser on this machine that is still drawing.
            show.what_is_sent_so_far(0.15)
            with moves:
                show.chart(moves_chart(advice))
                show.note(say("release_moves_legend"))
        if doubt := prose.doubt_of_mix(advice):
            with picture:
                show.note(doubt)
    with tab, show.problems_explained():
        further(analysis, advice, view)


def further(analysis: Analysis, advice: Advice, view: str) -> None:
    if advice.inputs.examples and view == "sensitivity":
        show.note(say("release_examples_only"))
    if view == "scenarios":
        scenarios(analysis)
    elif view == "models":
        found = what_if.by_each_model(advice.basis, advice.inputs, credible_only=False)
        if advice.has_date:
            show.chart(alternatives.models_chart(advice, found))
        show.table(alternatives.models_table(advice, found))
    elif view == "sensitivity":
        tables(analysis, advice)
    else:
        show.table(alternatives.assumptions_table(advice))
        show.text(prose.from_the_start(advice))


def scenarios(analysis: Analysis) -> None:
    with show.inputs():
        release_form.scenario_buttons(analysis)
    if analysis.scenarios:
        for table in alternatives.scenario_tables(analysis.history, analysis.scenarios):
            show.table(table)
        if chart := alternatives.scenario_chart(analysis.history, analysis.scenarios):
            show.chart(chart)


def tables(analysis: Analysis, advice: Advice) -> None:
    chosen = analysis.release.sensitivity
    release_form.sensitivity_options(analysis)
    with st.spinner("Planning…"):
        for column, (chart, rows) in zip(st.columns(2), sensitivity.heat_maps(advice, chosen), strict=True):
            with column:
                show.chart(chart)
                show.csv_button(rows)
        show.note(say("release_cells_legend"))
        show.charts([sensitivity.cost_and_reliability(advice, chosen), sensitivity.target_cost_chart(advice)])


frame.quick_page(__file__, body)
