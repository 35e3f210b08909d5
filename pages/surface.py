"""Faults against both calendar time and test effort."""

from dataclasses import replace

import streamlit as st

from srgm.app.analysis.fits import chosen_covariates, comparison_of, surface_of
from srgm.app.analysis.surface import drawn_surface, uses_regression
from srgm.app.dashboard import controls, frame, show
from srgm.app.dashboard.forms import examples_form, surface_form
from srgm.app.present.compare import error_chart
from srgm.app.present.surface import prose
from srgm.app.present.surface.figures import Landscape, regression_chart
from srgm.app.present.surface.what_if import by_forecast, what_if
from srgm.effort.on_clock import why_no_clock
from srgm.messages import say

analysis = frame.open_with_data(__file__)
history, chosen, timeline = analysis.history, analysis.surface, analysis.history.timeline
if not history.efforts:
    st.markdown("### This page needs a test sheet, or a column of test effort.", anchors=False)
    st.write(
        "On the Data page, add a sheet of the tests run or the hours spent in each day or week."
        " Or try a sample: one click brings your own data back."
    )
    examples_form.sample_buttons(("effort", "dmetrics1", "ohba"))
    st.stop()

with st.spinner("Fitting…"):
    answer = prose.surface_statement(history)
show.statement(replace(answer, tiles=()), details=False)
main, side = st.columns([2.7, 1], gap="medium")
drawn = None
with main, st.container(), show.problems_explained():
    if history.efforts[0].is_coverage:
        show.note(say("surface_of_coverage"))
    elif history.clock is None and not why_no_clock(history):
        surface_form.offer_both(analysis)
    drawn = drawn_surface(analysis)
reasons = prose.picture_statement(drawn, by_forecast(analysis)) if drawn else answer
details, cautions = (reasons.headline, *reasons.details), reasons.cautions
with side:
    with st.container(), show.problems_explained():
        if drawn:
            ahead = what_if(analysis, drawn)
            details, cautions = (*ahead.details, *details), (*cautions, *ahead.cautions)
            show.tiles((*answer.tiles, *ahead.tiles))
            for line in ahead.warnings:
                show.caution(line)
    with show.inputs():
        surface_form.what_if_inputs(analysis)
        surface_form.picture_inputs(analysis, drawn)
if drawn is None:
    st.stop()
with main, st.container(key="surface_picture", gap="xsmall"), show.problems_explained():
    st.html(surface_form.FITTED_TO_WIDTH)
    landscape = Landscape.of(analysis, drawn)
    show.chart(*((landscape.flat(), "surface_flat") if chosen.flat else (landscape.solid(), "surface_solid")))
    show.reasons(replace(answer, details=details, cautions=cautions))

view, tab = controls.views(
    "surface.view",
    {
        "estimates": "Estimates",
        "reliability": "Reliability",
        "efforts": "Which effort",
        "activities": "Activities and budget",
        "comparison": "Other models",
    },
)
with tab, show.problems_explained(), st.spinner("Working…"):
    if view == "efforts":
        show.statement(prose.efforts_statement(history), small=True)
        show.table(prose.efforts_table(history))
    elif view == "activities":
        surface_form.activities_and_hazard(analysis)
        show.statement(prose.subsets_statement(history, chosen), small=True)
        fit = chosen_covariates(history, chosen)
        if fit.covariates:
            show.table(prose.effects_table(fit))
            surface_form.budget_and_prices(analysis, fit.covariates)
            with st.container(), show.problems_explained():
                show.statement(prose.budget_statement(history, fit, chosen), small=True)
                show.table(prose.budget_table(fit, chosen))
        show.table(prose.subsets_table(history, chosen))
    elif view == "estimates":
        st.latex(rf"t = s^\alpha u^{{1-\alpha}},\qquad {drawn.surface.curve.model.formula}")
        show.note("s is calendar time, u is effort so far, and H is the number of faults expected.")
        show.table(prose.surface_parameter_table(drawn))
        both = surface_of(history, "power_law", method="regression") if uses_regression(analysis) else None
        if both and both.regression and both.surface:
            show.chart(regression_chart(history, both.surface))
            show.table(prose.regression_estimates(both))
            show.table(prose.anova_table(both.regression))
            show.table(prose.regression_table(both, both.regression))
    elif view == "reliability":
        about = "The η of R(η|s,u), also for the picture above."
        with show.inputs():
            controls.number(f"No failure for, in {timeline.units}", "surface.eta", about)
        show.text(prose.reliability_explained(drawn, chosen))
        show.chart(Landscape.of(analysis, drawn).reliability_chart())
    else:
        both = surface_of(
            history, drawn.fit.model, method="regression" if uses_regression(analysis) else "mle"
        )
        show.table(prose.comparison_table(both))
        show.chart(error_chart(comparison_of(both)[1], prose.compared_titles(both)))
frame.onward("release", "Choose a release date")
