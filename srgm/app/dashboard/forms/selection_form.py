"""The Filter on every page: which faults, over which days, and under which test plan."""

from dataclasses import replace
from datetime import date, timedelta

import pandas as pd
import streamlit as st

from srgm.app.analysis.choices import PlanChoices
from srgm.app.analysis.record import Analysis
from srgm.app.dashboard import controls, session, show
from srgm.app.present import words
from srgm.fault_log import FaultLog
from srgm.quoting import written
from srgm.selecting.select import is_daily
from srgm.selecting.selection import PERIODS, UNLABELLED, Selection, choices_in
from srgm.timeline import LAST_DATE

_MOST_DAYS_OFF = 400
_BLANK_PLAN_ROWS = 4


def filter_popover(analysis: Analysis) -> None:
    is_set = analysis.selection != Selection() or analysis.plan != PlanChoices()
    show.in_popover("Filter", "filter", ":material/filter_list:", is_set, lambda: _filter(analysis))


def _filter(analysis: Analysis) -> None:
    facets = {
        facet: [*sizes, *getattr(analysis.selection, facet)]
        for facet, sizes in choices_in(analysis.source).items()
        if len(sizes) > 1 or getattr(analysis.selection, facet)
    }
    *faults, dates, plan = st.tabs(["Faults"] * bool(facets) + ["Dates", "Test plan"], width=340)
    for facet, values in facets.items():
        with faults[0]:
            named = {value: value or UNLABELLED for value in values}
            controls.several(facet.title(), f"selection.{facet}", named, "All")
    with dates:
        _dates(analysis)
    with plan:
        _plan(analysis)


def _dates(analysis: Analysis) -> None:
    source, history = analysis.source, analysis.history
    if isinstance(source, FaultLog) or is_daily(source):
        periods = {period: period.replace("_", " ").capitalize() for period in PERIODS}
        controls.choice("Group by", "selection.period", {None: "What suits the data", **periods})
        weekends = {None: "Left out if nearly empty", True: "Left out", False: "Counted as days of testing"}
        controls.choice("Weekends are", "selection.working_days", weekends)
    controls.when("Observed from", "selection.start", empty="The beginning")
    controls.when("Observed until", "selection.end", "Shows the data as they stood then.", "The end")
    if history.timeline.start and history.counts is not None:
        _days_off(analysis)


def _days_off(analysis: Analysis) -> None:
    days = analysis.selection.days_off
    with st.form("days_off", clear_on_submit=True, border=False):
        st.date_input(
            "Days off, past or to come",
            [],
            date(1900, 1, 1),
            LAST_DATE,
            key="new_days_off",
            format="YYYY-MM-DD",
            help="No testing time passes on them. Pick the first and the last.",
        )
        st.form_submit_button("Add days off", on_click=_add_days_off, args=(days,))
    for first, last in _runs(days):
        kept = tuple(day for day in days if not first <= day <= last)
        label = written(first) + (f" to {written(last)}" if last > first else "")
        controls.action(label, "selection.days_off", kept, ":material/close:")


def _add_days_off(days: tuple[date, ...]) -> None:
    if picked := st.session_state["new_days_off"]:
        length = (picked[-1] - picked[0]).days + 1
        if length + len(days) > _MOST_DAYS_OFF:
            session.refuse(f"At most {_MOST_DAYS_OFF} days can be marked as off.")
        else:
            added = {picked[0] + timedelta(step) for step in range(length)}
            session.choose("selection.days_off", tuple(sorted({*days, *added})))


def _runs(days: tuple[date, ...]) -> list[tuple[date, date]]:
    off = set(days)
    firsts = sorted(day for day in off if day - timedelta(1) not in off)
    return list(zip(firsts, sorted(day for day in off if day + timedelta(1) not in off), strict=True))


def _plan(analysis: Analysis) -> None:
    history = analysis.history
    controls.number("What if we add this many testers", "plan.more_testers", "Below 0 for fewer.")
    controls.number("To a team of", "plan.testers")
    show.note("Twice the testers find faults sooner, but not twice as fast.")
    if not history.efforts or history.efforts[0].is_coverage:
        show.note("With a test sheet or a column of test effort, you could plan each period to come.")
        return
    planned, step = history.plan.effort if history.plan else (), history.usual_period
    amounts = [*planned, *[None] * _BLANK_PLAN_ROWS]
    ends = [
        words.sentence(words.when(history.timeline, history.end + step * (n + 1)))
        for n in range(len(amounts))
    ]
    with st.form("plan", border=False):
        table = st.data_editor(
            pd.DataFrame({"until": ends, "effort": pd.Series(amounts, dtype=float)}),
            column_config={
                "until": st.column_config.TextColumn("Period ending", disabled=True),
                "effort": st.column_config.NumberColumn(history.efforts[0].name, min_value=0),
            },
            hide_index=True,
            placeholder="",
            key=f"plan_{history.fingerprint}",
        )
        submitted = st.form_submit_button("Use this plan")
    show.note("Give each period its own effort, not a running total. An empty one between others is none.")
    if submitted:
        filled = table["effort"].last_valid_index()
        effort = () if filled is None else tuple(table["effort"][: filled + 1].fillna(0).tolist())
        session.choose("plan", replace(analysis.plan, effort=effort))
        st.rerun()
