"""The model's method, any change of pace, and which parameters are given."""

from datetime import date

import streamlit as st

from srgm.app.analysis.fits import methods_for
from srgm.app.analysis.record import Analysis
from srgm.app.dashboard import controls, session, show
from srgm.app.dashboard.show import escape
from srgm.app.present.fit import METHOD_WORDS, TOTALS, first_after
from srgm.data.history import History
from srgm.fitting.result import ChangePoint
from srgm.messages import say
from srgm.messages.quoting import written
from srgm.models.model import Model, Parameter


def change_point(analysis: Analysis) -> None:
    given = "On a date that I give" if analysis.history.timeline.start else "At a time that I give"
    changes = {"none": "None", "given": given, "estimate": "Look for one"}
    controls.choice("Change of pace", "fit.change", changes, say("help_change_of_pace"))
    if analysis.fit.change == "given":
        controls.when("Changed after", "fit.change_after", empty="Not given")


def offer_to_start_at(history: History, change: ChangePoint) -> None:
    start = first_after(history, change.at)

    def restart() -> None:
        session.choose("selection.start", start)
        if st.session_state[session.ANALYSIS].selection.start == start:
            session.choose("fit.change", "none")

    when = written(start) if isinstance(start, date) else "the change"
    about = "Leaves out what came before, on every page. The selection brings it back."
    st.button(f"Analyse from {when} on", "from_change", help=about, on_click=restart)


def method_and_fixed(history: History, model: Model) -> None:
    if methods := methods_for(history, model.key):
        controls.choice("Method", "fit.method", {method: METHOD_WORDS[method] for method in methods})
    if model.discrete:
        about = "Given, each line is faulty or not (binomial). Left empty, the number of faults is Poisson."
        tie = controls.bound("fit.lines")
        st.number_input("Lines of code", value=None, step=1000, placeholder="Not given", help=about, **tie)
    for parameter in model.parameters:
        _fixed_value(model.key, parameter)
    if history.clock:
        show.note(say("fit_units_of_clock"))


def _fixed_value(model: str, parameter: Parameter) -> None:
    def change(given: float | None) -> None:
        analysis = st.session_state[session.ANALYSIS]
        fixed = dict(analysis.fit.fixed) | {parameter.name: given}
        if analysis.clock.kind == "auto" and parameter.name not in TOTALS:
            # It is in the unit of this clock, which a test plan or newer data must not replace.
            session.choose("clock.kind", "both" if analysis.history.clock else "calendar")
        # The values are this model's, so it must stay even if another comes to rank best.
        session.choose("fit.model", model)
        session.choose("fit.fixed", tuple(each for each in fixed.items() if each[1] is not None))

    name, about = parameter.name, escape(parameter.meaning)
    tie = controls.bound("fit.fixed", lambda fixed: dict(fixed).get(name), change, f"fixed_{model}_{name}")
    st.number_input(f"Fix {name}", value=None, format="%g", placeholder="Estimated", help=about, **tie)
