"""One model at a time: its curve, its parameters and its answers."""

from dataclasses import replace

import streamlit as st

from srgm.app.analysis.fits import chosen_fit, model_of
from srgm.app.dashboard import controls, frame, show
from srgm.app.dashboard.forms import fit_form
from srgm.app.dashboard.show import escape
from srgm.app.present import fit, fit_charts
from srgm.messages import say
from srgm.models.catalogue import CATALOGUE

analysis = frame.open_with_data(__file__)
history, chosen, units = analysis.history, analysis.fit, analysis.history.timeline.units

fitted = answer = None
with st.container(), st.spinner("Fitting…"):
    model = CATALOGUE[model_of(history, chosen.model)]
    with show.problems_explained():
        fitted = chosen_fit(history, analysis.model)
        answer = fit.fit_statement(fitted)
        show.statement(replace(answer, tiles=()), details=False)
main, side = st.columns([2.7, 1], gap="medium")
with side:
    rank = st.empty()
    with show.inputs():
        if history.clock or (history.efforts and chosen.axis == "effort"):
            axes = {"time": "By time", "effort": escape(f"By {history.efforts[0].name.lower()}")}
            controls.switch("Draw the faults", "fit.axis", axes)
        if model.continuous:
            fit_form.change_point(analysis)
        with st.expander("Method, fixed parameters"):
            fit_form.method_and_fixed(history, model)
    shares = st.container()
    frame.onward("compare", "Compare all models")
if fitted is None or answer is None or fitted.curve is None:
    st.stop()

with main, show.problems_explained():
    show.tiles(answer.tiles)
    until = fit_charts.drawn_until(fitted, chosen)
    show.chart(fit_charts.curve_chart(fitted, chosen.axis, until), titled=False)
    show.reasons(answer)
    if fitted.change:
        show.statement(fit.change_statement(fitted, fitted.change), small=True)
        with show.inputs():
            fit_form.offer_to_start_at(history, fitted.change)
    if fit.offers_total(fitted):
        with shares:
            show.small_table(fit.share_table(fitted))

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
        st.latex(fitted.curve.model.formula)
        terms = "H(t) is the number of faults expected by time t"
        if model.by_gaps:
            terms = "A gap is the time from one failure to the next"
        elif history.clock:
            terms += ", which is read on the clock: see Surface"
        show.note(f"{terms}. Source: {model.source}.")
        if fitted.curve.lines:
            show.small_table(fit.fault_content_table(fitted, chosen))
        with st.spinner("Working out the intervals…"):
            show.table(fit.parameter_table(fitted, fitted.curve))
        if fit.offers_total(fitted) and "a" in fitted.params and "a" not in fitted.fixed:
            show.note(say("fit_two_intervals"))
        if model.key == "manifold":
            show.chart(fit_charts.manifold_chart(fitted))
    elif view == "outlook":
        with show.inputs(horizontal=True):
            controls.moment("If testing stops at", "fit.at", "The t of R(x|t).")
            controls.number(f"No failure for, in {units}", "fit.over", "The x of R(x|t).")
        show.note(fit.whose_figures(fitted))
        show.tiles(fit.outlook(fitted, fitted.curve, chosen))
        show.charts(fit_charts.outlook_charts(fitted, fitted.curve, chosen))
    elif view == "targets":
        with show.inputs(horizontal=True):
            controls.number(
                "Reliability, %", "fit.reliability_percent", "The chance of no failure.", empty="No target"
            )
            controls.number(f"No failure for, in {units}", "fit.over")
            controls.number(
                f"Min MTBF, in {units}", "fit.mtbf", "Mean time between failures.", empty="No target"
            )
            controls.number("Max remaining faults", "fit.remaining", empty="No target")
        show.note(fit.whose_figures(fitted))
        show.small_table(fit.target_table(fitted, fitted.curve, chosen))
    else:
        show.text(fit.residuals_explained(fitted))
        show.chart(fit_charts.residual_chart(fitted))

# Last, because it fits every model.
with rank:
    show.note(fit.standing(fitted))
