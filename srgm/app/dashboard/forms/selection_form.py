"""The Filter on every page: which faults, and over which days."""

from datetime import date, timedelta

import streamlit as st

from srgm.app.analysis.record import Analysis
from srgm.app.dashboard import controls, session, show
from srgm.data.fault_log import FaultLog
from srgm.data.selection import PERIODS, UNLABELLED, Selection
from srgm.data.timeline import LAST_DATE
from srgm.messages.quoting import written
from srgm.selecting.select import is_daily
from srgm.selecting.selection import choices_in

_MOST_DAYS_OFF = 400


def filter_popover(analysis: Analysis) -> None:
    is_set = analysis.selection != Selection()
    show.in_popover("Filter", "filter", ":material/filter_list:", is_set, lambda: _filter(analysis))


def _filter(analysis: Analysis) -> None:
    facets = {
        facet: [*sizes, *getattr(analysis.selection, facet)]
        for facet, sizes in choices_in(analysis.source).items()
        if len(sizes) > 1 or getattr(analysis.selection, facet)
    }
    *faults, dates = st.tabs(["Faults", "Dates"] if facets else ["Dates"], width=340)
    for facet, values in facets.items():
        with faults[0]:
            named = {value: value or UNLABELLED for value in values}
            controls.several(facet.title(), f"selection.{facet}", named, "All")
    with dates:
        _dates(analysis)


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
