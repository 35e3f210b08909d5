"""The inputs of the Surface page."""

from collections.abc import Callable, Sequence
from typing import Any

import streamlit as st

from srgm.app.analysis import surface
from srgm.app.analysis.record import Analysis
from srgm.app.dashboard import controls, session, show
from srgm.app.dashboard.forms.analysis_form import choose_clock, choose_effort
from srgm.app.dashboard.show import escape
from srgm.app.present import words
from srgm.app.present.clock import effort_name
from srgm.app.present.surface.figures import HEIGHT_WORDS, heights_for
from srgm.app.present.surface.what_if import effort_label
from srgm.fitting.covariates import HAZARDS
from srgm.messages import say

# Plotly scales a 3D scene by its height alone, so on a narrow screen a tall one would lose its sides.
FITTED_TO_WIDTH = """<style>
.st-key-surface_picture { container-type: inline-size; }
.st-key-surface_solid { height: min(640px, 72cqw, max(100vh - 260px, 420px)); flex: none; }
</style>"""


def what_if_inputs(analysis: Analysis) -> None:
    """The effort that is typed here is the test plan, on every page."""
    history = analysis.history
    label = f"What if: more {history.timeline.units}"
    controls.number(label, "surface.more_time", store=_changing(surface.with_what_if_time))
    controls.number(
        f"With this much more {effort_name(effort_label(history))}",
        "surface.more_effort",
        None if history.efforts[0].is_coverage else say("help_what_if_effort"),
        empty="As planned" if history.plan else "As lately",
        shown=lambda _: surface.what_if_effort(analysis),
        store=_changing(surface.with_what_if_effort),
    )
    if history.clock and (earlier := analysis.surface.more_effort) is not None:
        label = f"Plan the {words.number(earlier)} of the saved what-if"
        st.button(label, on_click=_changing(surface.with_what_if_effort), args=(earlier,), type="tertiary")


def _changing(change: Callable[[Analysis, Any], Analysis]) -> Callable[[Any], None]:
    def keep_changed(value: Any) -> None:
        with session.refusal_shown():
            analysis = st.session_state[session.ANALYSIS]
            changed = change(analysis, value)
            # A plan that was typed period by period is work, which an even one would replace.
            if len(set(analysis.plan.effort or ())) > 1 and changed.plan != analysis.plan:
                session.note_step("replacing the test plan")
            session.keep(changed)

    return keep_changed


def picture_inputs(analysis: Analysis, drawn: surface.Drawn | None) -> None:
    history = analysis.history
    if drawn:
        controls.choice("Height", "surface.height", {key: HEIGHT_WORDS[key] for key in heights_for(drawn)})
    if len(history.efforts) > 1:
        names = sorted(each.name for each in history.efforts)
        tie = controls.bound("clock.effort", lambda _: history.efforts[0].name, choose_effort)
        st.selectbox("Effort", names, **tie)
    if history.efforts[0].is_coverage or (history.clock and analysis.clock.kind != "effort"):
        controls.number("Weight of time, α", "clock.alpha", say("help_alpha"), 0.1, "From the data")
    controls.toggle("Flat view", "surface.flat", "For print, or if the 3D picture does not show.")


def offer_both(analysis: Analysis) -> None:
    """On the calendar the surface is level along the effort, which needs saying."""
    history = analysis.history
    with st.container(horizontal=True, vertical_alignment="center", gap="xsmall"):
        st.caption(escape(say("surface_on_calendar", units=history.timeline.units)), width="content")
        st.button("Measure it in both", on_click=choose_clock, args=("both",))


def activities_and_hazard(analysis: Analysis) -> None:
    with show.inputs(horizontal=True):
        names = {each.name: each.name for each in analysis.history.efforts}
        controls.several("Activities", "surface.covariates", names, "The best set")
        hazards = {key: words.title(key) if key else "The best for each set" for key in (None, *HAZARDS)}
        controls.choice("Hazard", "surface.hazard", hazards, "How the chance of a find changes by itself.")


def budget_and_prices(analysis: Analysis, names: Sequence[str]) -> None:
    def price_of(name: str) -> None:
        def change(price: float) -> None:
            prices = dict(st.session_state[session.ANALYSIS].get(path)) | {name: price}
            session.choose(path, tuple(prices.items()))

        path = "surface.activity_prices"
        tie = controls.bound(path, lambda prices: dict(prices).get(name, 1.0), change, f"{path}.{name}")
        st.number_input(escape(f"Price of one '{name}'"), step=1.0, format="%g", **tie)

    with show.inputs(horizontal=True):
        step = controls.step_for(analysis.surface.budget or 5)
        controls.number("Budget", "surface.budget", "For all the time in the what-if.", step, "As lately")
        controls.number("Or find this many more", "surface.goal_faults")
        for name in names:
            price_of(name)
