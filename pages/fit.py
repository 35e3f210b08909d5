"""One model at a time: its curve, its parameters and its answers."""

import streamlit as st

from srgm.analysis import results
from srgm.dashboard import controls, fit_form, frame, show
from srgm.models.catalogue import CATALOGUE
from srgm.present import fitted

analysis = frame.open_with_data(__file__)
chosen, units = analysis.fit, analysis.history.timeline.units
model = CATALOGUE[chosen.model]

answer = st.container()
side, main = st.columns([1, 2.4], gap="medium")
with side:
    fit_form.model_choice()
    show.text(model.assumes)
    with st.expander("Method, fixed parameters"):
        fit_form.method_and_fixed(analysis)
    frame.onward("compare", "Compare all models")

fit = None
with answer, show.problems_explained(), st.spinner("Fitting…"):
    fit = results.chosen_fit(analysis.history, chosen)
    show.statement(fitted.fit_statement(fit))
if fit is None or fit.curve is None:
    st.stop()

with main:
    show.chart(fitted.curve_chart(fit, fit.curve, chosen))
    show.note(fitted.estimates(fit))

view, tab = controls.views(
    "fit.view",
    {
        "parameters": "Parameters",
        "outlook": "Reliability and MTBF",
        "targets": "Targets",
        "residuals": "Residuals",
    },
)
with tab, show.problems_explained():
    if view == "parameters":
        st.latex(model.formula)
        show.note(f"H(t) is the number of faults expected by time t. Source: {model.source}.")
        with st.spinner("Working out the intervals…"):
            show.table(fitted.parameter_table(fit, fit.curve))
        if model.key == "manifold":
            show.chart(fitted.manifold_chart(fit))
    elif view == "outlook":
        with st.container(horizontal=True):
            controls.moment("If testing stops at", "fit.at", "The t of R(x|t).")
            controls.number(f"No failure for, in {units}", "fit.over", "The x of R(x|t).")
        show.figures(fitted.outlook(fit, fit.curve, chosen))
        show.charts(fitted.outlook_charts(fit, fit.curve, chosen))
    elif view == "targets":
        with st.container(horizontal=True):
            controls.number(
                "Reliability, %", "fit.reliability_percent", "The chance of no failure.", empty="No target"
            )
            controls.number(f"No failure for, in {units}", "fit.over")
            controls.number(
                f"Least MTBF, in {units}", "fit.mtbf", "Mean time between failures.", empty="No target"
            )
            controls.number("Most faults remaining", "fit.remaining", empty="No target")
        for line in fitted.target_answers(fit, fit.curve, chosen):
            show.text(line)
    else:
        show.text(fitted.residuals_explained(fit))
        show.chart(fitted.residual_chart(fit))
