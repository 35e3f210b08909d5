"""What is chosen once and holds on every page: the clock, the model, the basis and the test plan."""

from dataclasses import replace

import pandas as pd
import streamlit as st

from srgm.app.analysis.choices import BEST, SIMPLEST, ModelChoices, PlanChoices
from srgm.app.analysis.fits import model_of
from srgm.app.analysis.record import Analysis
from srgm.app.dashboard import controls, session, show
from srgm.app.present import words
from srgm.app.present.clock import clock_name, effort_name
from srgm.app.present.fit import METHOD_WORDS, TOTALS
from srgm.data.history import History
from srgm.effort.on_clock import why_no_clock
from srgm.messages import say
from srgm.models.catalogue import GROUPS

# The pages that the model governs, and those that the basis does. The clock and the plan govern all.
_BY_MODEL, _BY_BASIS = ("fit", "compare", "surface", "release"), ("surface", "release")
_BASES = {"forecast": "The forecast (recommended)", "model": "The model alone"}
_AUTOMATIC = {SIMPLEST: "The simplest that fits", BEST: "The best-ranked"}
_BLANK_PLAN_ROWS = 4


def in_sidebar(analysis: Analysis, page: str) -> None:
    with show.inputs("Change the analysis"):
        if analysis.history.efforts:
            _clock(analysis)
        if page in _BY_MODEL:
            _model(analysis)
            tie = controls.bound("release.basis")
            st.radio(
                "Predict with", list(_BASES), format_func=_BASES.__getitem__, help=say("help_basis"), **tie
            )
        is_set = analysis.plan != PlanChoices() or analysis.history.plan is not None
        show.in_popover("Test plan", "test_plan", ":material/event_note:", is_set, lambda: _plan(analysis))


def in_view(analysis: Analysis, page: str) -> list[str]:
    """The choices that govern this page, in a few words each. A phone hides the sidebar."""
    history, chosen = analysis.history, []
    if not why_no_clock(history):
        chosen.append(clock_name(history) if history.clock else "On the calendar")
    # Release may choose the effort, so its headline says which it is.
    if history.clock and page != "release":
        chosen.append("Effort as planned" if history.plan else "Effort as lately")
    if page in _BY_BASIS and analysis.basis:
        chosen.append(f"{words.title(model_of(history, analysis.fit.model))} model alone")
    elif page in (*_BY_BASIS, "status"):
        chosen.append("By the forecast")
    return chosen


def _clock(analysis: Analysis) -> None:
    """Offers the calendar, and each column of effort with the calendar and alone."""
    history = analysis.history
    calendar = words.sentence(history.timeline.units)
    options: dict[tuple[str, str | None], str] = {("calendar", None): calendar}
    for column in sorted(each.name for each in history.efforts):
        if not why_no_clock(history.with_effort(column)):
            options["both", column] = f"{calendar} and {effort_name(column)}"
            options["effort", column] = f"{words.sentence(column)} alone"
    present: tuple[str, str | None] = "calendar", None
    if history.clock:
        present = "effort" if analysis.clock.kind == "effort" else "both", history.efforts[0].name
    labels = {label: option for option, label in options.items()}
    tie = controls.bound("clock.kind", lambda _: options[present], lambda label: choose_clock(*labels[label]))
    about = say("help_clock") if len(options) > 1 else why_no_clock(history)
    st.selectbox("Measure testing in", list(labels), help=about, **tie)


def choose_clock(kind: str, effort: str | None = None) -> None:
    """What was given in the old clock's units is dropped, which can be undone.

    That is each fixed parameter but the total; and with another effort, its plan and its price.
    """
    analysis = st.session_state[session.ANALYSIS]
    changed = (analysis.with_effort(effort) if effort else analysis).set("clock.kind", kind)
    if changed.history.on_readings.end != analysis.history.on_readings.end:
        changed = changed.set("fit.fixed", tuple(each for each in analysis.fit.fixed if each[0] in TOTALS))
    if (changed.plan, changed.release, changed.fit) != (analysis.plan, analysis.release, analysis.fit):
        session.note_step("the change of clock")
    session.keep(changed)


def choose_effort(name: str) -> None:
    choose_clock(st.session_state[session.ANALYSIS].clock.kind, name)


def _model(analysis: Analysis) -> None:
    named = {key: words.title(key) for keys in GROUPS.values() for key in keys}
    controls.choice("Model", "fit.model", _AUTOMATIC | named, say("help_model"), choose_model)
    for place, kept in enumerate(analysis.fit.kept_models):
        if kept != analysis.model:
            label = f"Switch to {_described(kept)}"
            switched = replace(analysis.fit, **vars(kept))
            controls.action(label, "fit", switched, ":material/swap_horiz:", f"kept_model_{place}")


def _described(chosen: ModelChoices) -> str:
    settings = [
        METHOD_WORDS[chosen.method].lower() if chosen.method != "mle" else "",
        f"{', '.join(name for name, _ in chosen.fixed)} fixed" if chosen.fixed else "",
        "binomial" if chosen.lines else "",
        "with a change" if chosen.change != "none" else "",
    ]
    title = _AUTOMATIC.get(chosen.model) or words.title(chosen.model)
    return f"{title} ({'; '.join(filter(None, settings))})" if any(settings) else title


def choose_model(key: str) -> None:
    """Fixed values belong to the model that they were typed for."""
    chosen = st.session_state[session.ANALYSIS].fit
    action = "the change of model" if chosen.fixed else None
    session.choose("fit", replace(chosen, model=key, fixed=()), action)


def _plan(analysis: Analysis) -> None:
    history = analysis.history
    controls.number("What if we add this many testers", "plan.more_testers", "Below 0 for fewer.")
    controls.number("To a team of", "plan.testers")
    if why_no_clock(history):
        show.note(say("plan_without_effort"))
        return
    with st.form("plan", border=False, width=340):
        table = st.data_editor(
            _plan_table(history),
            column_config={
                "until": st.column_config.TextColumn("Period ending", disabled=True),
                "effort": st.column_config.NumberColumn(history.efforts[0].name, min_value=0),
            },
            hide_index=True,
            placeholder="",
            height=280,
            key=f"plan_{history.fingerprint}",
        )
        submitted = st.form_submit_button("Use this plan")
    show.note(say("plan_how"))
    if submitted:
        filled = table["effort"].last_valid_index()
        effort = () if filled is None else tuple(table["effort"][: filled + 1].fillna(0).tolist())
        session.choose("plan.effort", effort, "the new test plan" if analysis.plan.effort else None)
        st.rerun()


def _plan_table(history: History) -> pd.DataFrame:
    planned = history.plan.effort if history.plan else ()
    amounts = [*planned, *[None] * _BLANK_PLAN_ROWS]
    ends = [history.end + history.usual_period * (number + 1) for number in range(len(amounts))]
    labels = [words.sentence(words.when(history.timeline, end)) for end in ends]
    return pd.DataFrame({"until": labels, "effort": pd.Series(amounts, dtype=float)})
