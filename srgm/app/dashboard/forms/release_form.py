"""The release inputs, in a manager's words, and the scenario buttons."""

from dataclasses import replace

import streamlit as st

from srgm.app.analysis import planning
from srgm.app.analysis.choices import ReleaseInputs, Scenario, SensitivityChoices, pace_of_last_release
from srgm.app.analysis.record import MAX_LABEL, Analysis
from srgm.app.dashboard import controls, session, show
from srgm.app.dashboard.show import escape
from srgm.app.present import words
from srgm.app.present.clock import period_name
from srgm.app.present.forecast import week_word
from srgm.app.present.release.advice import Advice
from srgm.app.present.release.wording import (
    FIELD_FIX_WORDS,
    LIFE_WORDS,
    effort_rate,
    input_names,
    main_effort,
)
from srgm.data.history import History
from srgm.data.timeline import Timeline
from srgm.effort.on_clock import why_no_clock
from srgm.messages import say
from srgm.release.problem import bounds_seen

_AT = "release.inputs."
_TO_REPLACE = "scenario_to_replace"


def picture_switch(advice: Advice) -> None:
    """Only an effort that has a price can be drawn against the date."""
    with st.container():
        if advice.cheapest:
            both = escape(f"{words.sentence(advice.history.timeline.units)} and effort")
            controls.switch(
                "Draw the cost", "release.picture", {"date": "By date", "mix": both, "solid": "3D"}
            )


def test_plan_button(analysis: Analysis, advice: Advice) -> None:
    """Offers the cheapest effort as the test plan, unless it is that already."""
    if advice.cheapest is None:
        return
    planned = planning.as_test_plan(advice.basis, advice.inputs, analysis.plan)
    if planned and planned != analysis.plan and not session.is_reading():
        rate = effort_rate(analysis.history, advice.cheapest.effort_per_period)
        controls.action(
            escape(f"Make {rate} the test plan"), "plan", planned, ":material/event_note:", "adopt"
        )


def side_inputs(analysis: Analysis) -> None:
    history, inputs = analysis.history, analysis.release.inputs
    timeline, names = history.timeline, input_names(history)
    for name, about in (
        ("fix_in_test", "In any currency, so long as all the costs use it."),
        ("fix_in_field", "With support, patches and harm to customers."),
        ("test_per_time", "With what a later launch loses."),
    ):
        step = controls.step_for(getattr(inputs, name))
        controls.number(names[name], _AT + name, about, step, example=name in inputs.examples)
    # What comes and goes has a container of its own: widgets that change place lose what is being typed.
    with st.container():
        if not why_no_clock(history):
            _effort(history, inputs)
    path, about = _AT + "reliability_percent", say("help_reliability", span=words.span(timeline, inputs.over))
    tie = controls.bound(
        path,
        lambda percent: min(max(round(percent or 0), 0), 99),
        lambda percent: session.choose(path, float(percent) or None),
        "reliability_slider",
    )
    st.slider("Reliability target, %", 0, 99, help=escape(about), **tie)
    show.when_opened("Field use and product life", "field_use", lambda: _field_use(analysis))
    show.when_opened("More targets, deadline", "more_targets", lambda: _targets(timeline))
    show.when_opened("Currency and discount", "money", lambda: _money(timeline))


def _effort(history: History, inputs: ReleaseInputs) -> None:
    label, step = input_names(history)["effort_price"], controls.step_for(inputs.effort_price or 50)
    controls.number(label, _AT + "effort_price", say("help_effort_price"), step, empty="Not priced")
    if history.clock and inputs.effort_price is not None:
        least, most = map(words.number, bounds_seen(history.clock))
        about = say("help_effort_bounds", effort=main_effort(history), period=period_name(history))
        left, right = st.columns(2, gap="xsmall")
        with left:
            controls.number(f"Least {period_name(history)}", _AT + "least_effort", empty=least)
        with right:
            controls.number("Most", _AT + "most_effort", about, empty=most)


def _field_use(analysis: Analysis) -> None:
    inputs, units = analysis.release.inputs, analysis.history.timeline.units
    controls.number("Field pace", _AT + "field_pace", say("help_field_pace"), 0.05)
    with st.popover("From the last release", width="stretch"):
        _last_release(analysis.history)
    about = "How long this release will be in use, on average."
    controls.number(f"Product life, in {units}", _AT + "life", about, controls.step_for(inputs.life))
    controls.choice("The life is", _AT + "life_kind", LIFE_WORDS, "Fixed, or drawn from a distribution.")
    if inputs.life_kind in ("normal", "weibull"):
        controls.number(f"Spread of the life, in {units}", _AT + "life_spread", "Its standard deviation.")


def _last_release(history: History) -> None:
    timeline = history.timeline
    unit, units = ("week", "weeks") if week_word(history) == "week" else (timeline.unit, timeline.units)
    boxes = {
        "last_rate": f"Faults per {unit} at the end of its test",
        "last_reported": "Faults that its users reported",
        "last_span": f"In how many of its first {units} in use",
    }

    def derive() -> None:
        with session.refusal_shown():
            session.choose(_AT + "field_pace", pace_of_last_release(*map(st.session_state.get, boxes)))

    with st.form("last_release", border=False):
        for key, label in boxes.items():
            st.number_input(escape(label), value=None, step=1.0, format="%g", key=key)
        st.form_submit_button("Use this pace", on_click=derive)


def _targets(timeline: Timeline) -> None:
    controls.number("Exact reliability, %", _AT + "reliability_percent", "Such as 99.5.", empty="No target")
    controls.number(f"With no failure for, in {timeline.units}", _AT + "over", "Time in the field.")
    controls.number("Max remaining faults", _AT + "remaining", say("help_max_remaining"), empty="No target")
    about = "Mean time between failures in the field, at the moment of release."
    controls.number(f"Min MTBF, in {timeline.units}", _AT + "mtbf", about, empty="No target")
    controls.number("Find at least this many more faults", _AT + "further", empty="No target")
    about = "Such as 90. It needs the forecast. Left empty, the targets are met on average."
    controls.number("Be this sure of the targets, %", _AT + "chance_percent", about, empty="On average")
    controls.moment("Deadline", _AT + "deadline", say("help_deadline"), "None")


def _money(timeline: Timeline) -> None:
    st.text_input("Currency", max_chars=12, placeholder="€ or JPY", **controls.bound(_AT + "currency"))
    per, step = ("year", 1.0) if timeline.per_year else (timeline.unit, 0.1)
    controls.number(f"Discount, % per {per}", _AT + "discount_percent", "Later costs count for less.", step)
    about = say("help_field_fixes")
    controls.choice("Field fixes are discounted", _AT + "field_fixes", FIELD_FIX_WORDS, about)


def sensitivity_options(analysis: Analysis) -> None:
    chosen = analysis.release.sensitivity
    with show.inputs(horizontal=True, vertical_alignment="center"):
        controls.toggle("Include the targets and the deadline", "release.sensitivity.with_targets")
        if analysis.basis:
            about = "As in the paper. The date may then lie in the past."
            controls.toggle("Count from the start of the test", "release.sensitivity.from_start", about)
        around = SensitivityChoices(chosen.with_targets, chosen.from_start)
        if chosen != around:
            controls.action(
                "Centre on my values", "release.sensitivity", around, ":material/center_focus_strong:"
            )


def scenario_buttons(analysis: Analysis) -> None:
    scenarios = analysis.release.scenarios
    with st.form("pin", True, border=False), st.container(horizontal=True, vertical_alignment="bottom"):
        st.text_input("Name for the current inputs", max_chars=MAX_LABEL, key="scenario_name")
        st.form_submit_button("Pin scenario", icon=":material/push_pin:", on_click=_pin)
    if (name := st.session_state.get(_TO_REPLACE)) in [each.name for each in scenarios]:
        _ask_before_replacing(str(name))
    for index, scenario in enumerate(scenarios):
        others = scenarios[:index] + scenarios[index + 1 :]
        with st.container(horizontal=True, vertical_alignment="center"):
            show.text(scenario.name)
            st.button(
                "Use it",
                f"use_{scenario.name}",
                on_click=_use,
                args=(scenario,),
                type="tertiary",
                icon=":material/input:",
            )
            controls.action(
                "Remove", "release.scenarios", others, ":material/delete:", f"remove_{scenario.name}"
            )


def _use(scenario: Scenario) -> None:
    analysis = st.session_state[session.ANALYSIS]
    if (changed := analysis.using(scenario)) != analysis:
        session.note_step(f"using {scenario.name}")
        session.keep(changed)


def _pin() -> None:
    """Pins the present inputs, or asks first if that would replace a scenario."""
    analysis = st.session_state[session.ANALYSIS]
    name, scenarios = st.session_state["scenario_name"], analysis.release.scenarios
    st.session_state.pop(_TO_REPLACE, None)
    with session.refusal_shown():
        pinned = analysis.pinning(name)
        new = pinned.release.scenarios[-1]
        if new in scenarios:
            return
        if new.name in [each.name for each in scenarios]:
            st.session_state[_TO_REPLACE] = new.name
        # A second click sends the form again, with its name cleared.
        elif name or not scenarios or replace(new, name=scenarios[-1].name) != scenarios[-1]:
            session.keep(pinned)


def _ask_before_replacing(name: str) -> None:
    def answer(is_yes: bool) -> None:
        if st.session_state.pop(_TO_REPLACE, None) and is_yes:
            scenarios = st.session_state[session.ANALYSIS].pinning(name).release.scenarios
            session.choose("release.scenarios", scenarios, f"replacing {name}")

    with st.container(horizontal=True, vertical_alignment="center"):
        show.caution(say("scenario_name_taken", name=name))
        st.button("Replace it", on_click=answer, args=(True,))
        st.button("Keep it", on_click=answer, args=(False,))
