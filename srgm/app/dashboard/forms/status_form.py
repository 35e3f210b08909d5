"""The ship date, the exit criteria and the levers."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import streamlit as st

from srgm.app.analysis.choices import LeverChoices
from srgm.app.analysis.readiness import has_criteria, open_ids, readiness_of
from srgm.app.analysis.record import Analysis
from srgm.app.dashboard import controls, session, show
from srgm.app.dashboard.show import escape
from srgm.app.present.forecast import week_word
from srgm.app.present.status.prose import what_it_takes
from srgm.app.present.status.tables import deferred_in_full, ticket_name, unclosed_tickets
from srgm.app.present.words import severities
from srgm.data.selection import UNLABELLED
from srgm.forecasting.closing import severities_of
from srgm.forecasting.futures import WEEKS_BY_DAY
from srgm.readiness.measures import fixes_lately

Limit = tuple[tuple[str, ...], int]

_CRITERIA = "exit_criteria"
_LIMITS = "status.max_severe"
_MOST_TICKETS_OFFERED = 200
_SLIP_WEEKS = 12


def criteria_popover(analysis: Analysis) -> None:
    # A label that changed would close the popover, so it never gets the dot.
    show.in_popover("Exit criteria", _CRITERIA, ":material/rule:", False, lambda: _criteria(analysis))


def _criteria(analysis: Analysis) -> None:
    history, limits = analysis.history, analysis.status.max_severe
    with st.container(horizontal=True, wrap=False):
        controls.when("Ship date", "status.ship", empty="Not set")
        controls.number("Chance required, %", "status.chance_percent", step=5.0)
    with st.container(horizontal=True, wrap=False):
        if history.open is not None or analysis.status.max_open is not None:
            controls.whole("Max open faults", "status.max_open", "No limit")
        controls.number(f"Max new a {week_word(history)}", "status.max_new_per_week", empty="No limit")
    if history.progress or (analysis.status.min_tests_run, analysis.status.min_pass_rate) != (None, None):
        _test_criteria(analysis)
    if history.open is not None and history.log and (severe := history.severe):
        others = tuple(each for each in limits if each[0] != severe)
        tie = controls.bound(
            _LIMITS,
            lambda chosen: (severe, 0) in chosen,
            lambda on: session.choose(_LIMITS, ((severe, 0), *others) if on else others),
        )
        st.checkbox(escape(f"No open {severities(severe)}"), **tie)
    if history.severities or limits:
        for row, limit in enumerate([*limits, ((), 0)]):
            _limit_row(limits, row, limit, history.severities)
    if history.tally:
        st.toggle("Count faults awaiting retest as open", **controls.bound("selection.fixed_as_open", bool))
        st.toggle("Leave out deferred faults", **controls.bound("selection.without_deferred", bool))


def _test_criteria(analysis: Analysis) -> None:
    own = analysis.source.progress and analysis.source.progress.total
    with st.container(horizontal=True, wrap=False):
        controls.number("Min tests run, %", "status.min_tests_run", "Of the plan.", 5.0, empty="No limit")
        controls.number("Min pass rate, %", "status.min_pass_rate", "Of those run.", 1.0, empty="No limit")
    controls.whole("Tests in the plan", "selection.planned_tests", f"{own:,.0f}" if own else "How many?")


def _limit_row(limits: tuple[Limit, ...], row: int, limit: Limit, offered: tuple[str, ...]) -> None:
    names, most = limit

    def change(names: Sequence[str], most: int) -> None:
        new = tuple(names), most
        session.choose(_LIMITS, tuple(each for each in (*limits[:row], new, *limits[row + 1 :]) if each[0]))

    with st.container(horizontal=True, wrap=False):
        st.multiselect(
            "Severities",
            list(dict.fromkeys([*offered, *names])),
            format_func=lambda name: name or UNLABELLED,
            placeholder="Add a limit",
            select_all=False,
            **controls.bound(_LIMITS, lambda _: list(names), partial(change, most=most), f"severe_{row}"),
        )
        tie = controls.bound(_LIMITS, lambda _: most, partial(change, names), f"most_{row}")
        st.number_input("Max open of those", min_value=0, step=1, disabled=not names, width=140, **tie)


def levers_box(analysis: Analysis) -> None:
    """What it would take, and the levers to try it with. Until there is a question, the way to ask one."""
    is_asked = analysis.ship_time is not None and has_criteria(analysis.status)
    if not (is_asked or session.is_reading()):
        label = "Set a ship date" if has_criteria(analysis.status) else "Set exit criteria"
        st.button(label, type="primary", on_click=st.session_state.update, args=({_CRITERIA: True},))
    if is_asked or analysis.status.levers != LeverChoices():
        with st.container(border=True, gap="xsmall"):
            if needed := what_it_takes(analysis):
                st.markdown(f"**{escape(needed)}**")
            with show.inputs("Try it yourself", gap="xxsmall"):
                _levers(analysis)
            if deferred := deferred_in_full(analysis):
                show.note(deferred)


def _levers(analysis: Analysis) -> None:
    history, ready, chosen = analysis.history, readiness_of(analysis), analysis.status.levers
    change = ready.smallest_change
    with st.container(horizontal=True):
        if ready.open is not None and ready.time > history.end:
            most = max(10, 2 * (fixes_lately(history) or 0), change.fixes_per_week if change else 0)
            about = "In all, the worst faults first. Fixing is never slower than at the present pace."
            _slider(f"Min fixes a {week_word(history)}", "fixes_per_week", most, about)
        _defer(analysis)
        label = f"Slip, {'weeks' if ready.week_is_real else 'periods'}"
        _slider(label, "slip_weeks", _SLIP_WEEKS, "Ship up to this much later, when the chance is best.")
    with st.container(horizontal=True):
        if change:
            slip = min(ready.slipped_weeks + change.slip_weeks, WEEKS_BY_DAY)
            tried = replace(chosen, fixes_per_week=change.fixes_per_week, slip_weeks=slip)
            controls.action("Try that", "status.levers", tried, ":material/play_arrow:")
        if chosen != LeverChoices():
            controls.action("Back to the present pace", "status.levers", LeverChoices(), ":material/undo:")


def _slider(label: str, lever: str, most: float, about: str) -> None:
    tie = controls.bound(f"status.levers.{lever}", math.ceil)
    st.slider(escape(label), 0, max(math.ceil(most), st.session_state[tie["key"]]), help=about, **tie)


def _defer(analysis: Analysis) -> None:
    history, chosen = analysis.history, analysis.status.levers
    whole = history.release
    if whole.log is None or not (ids := open_ids(history)):
        return
    names = list(history.severities[::-1]) if len(severities_of(whole)) > 1 else []
    options: dict[str, str | int] = {f"All {name}": name for name in names}
    offered = unclosed_tickets(analysis, False)[:_MOST_TICKETS_OFFERED].tolist()
    for place in dict.fromkeys([*offered, *readiness_of(analysis).levers.tickets]):
        if place in ids:
            label = ticket_name(whole.log, place)
            options[f"{label} ({len(options)})" if label in options else label] = ids[place]

    def change(labels: list[str]) -> None:
        picked = [options[label] for label in labels]
        # A ticket that the present choices do not count as open stays deferred, for when they do again.
        hidden = (id for id in chosen.tickets if id not in options.values())
        tickets = (*hidden, *(each for each in picked if isinstance(each, int)))
        named = tuple(each for each in picked if isinstance(each, str))
        session.choose("status.levers", replace(chosen, severities=named, tickets=tickets))

    shown = [label for label, each in options.items() if each in (*chosen.severities, *chosen.tickets)]
    tie = controls.bound("status.levers", lambda _: shown, change, "defer")
    st.multiselect("Defer", list(options), placeholder="Nothing", select_all=False, **tie)


def ticket_names_box(analysis: Analysis) -> None:
    """Draw the box that lets keys and titles go out with an analysis."""
    log = analysis.history.log
    if log is not None and (log.keys is not None or log.titles is not None):
        st.checkbox(
            "Include the keys and titles of the tickets that are not closed",
            help="In links, saved files, reports and publications. Otherwise they stay in this session.",
            **controls.bound("status.share_tickets"),
        )
