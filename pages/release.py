"""The release date, what it costs, and what would change it."""

import streamlit as st

from srgm.analysis import planning
from srgm.analysis.record import paper_example
from srgm.dashboard import controls, frame, release_form, session, show
from srgm.present import decision, what_if

analysis = frame.open_with_data(__file__)
history, inputs, scenarios = analysis.history, analysis.release.inputs, analysis.release.scenarios

plan = None
with st.container(), show.problems_explained():
    plan = planning.plan_for(history, inputs)
    show.statement(decision.decision(history, inputs))
    show.figures(decision.key_figures(history, plan))

side, main = st.columns([1, 2.4], gap="medium")
with main:
    if plan:
        show.chart(decision.release_chart(history, inputs, plan))
with side:
    release_form.cost_inputs(analysis)
    release_form.further_inputs(analysis)
    about = (
        "Yamada, Kimura, Teraue and Osaki (1993), on Ohba's data. One click brings your own analysis back,"
        " until you reload."
    )
    st.button(
        "Load the paper's example",
        help=about,
        type="tertiary",
        icon=":material/menu_book:",
        on_click=lambda: session.try_out(paper_example()),
    )
if plan is None:
    st.stop()

view, tab = controls.views(
    "release.view",
    {
        "scenarios": "Scenarios",
        "models": "Each model's date",
        "sensitivity": "What if",
        "assumptions": "Assumptions",
    },
)
with tab, show.problems_explained():
    if view == "scenarios":
        release_form.scenario_buttons(analysis)
        if scenarios:
            for table in what_if.scenario_tables(history, scenarios):
                show.table(table)
            show.chart(what_if.scenario_chart(history, scenarios))
    elif view == "models":
        with st.spinner("Planning under every model…"):
            plans = what_if.model_plans(history, inputs)
        show.chart(what_if.models_chart(history, plans))
        show.table(what_if.models_table(history, plans))
    elif view == "sensitivity":
        with st.spinner("Planning…"):
            show.charts(what_if.heat_maps(history, inputs))
            show.chart(what_if.target_cost_chart(history, inputs))
    else:
        show.table(decision.assumptions(history, inputs))
        show.text(decision.from_the_start(history, inputs))
