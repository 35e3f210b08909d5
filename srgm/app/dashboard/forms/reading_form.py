"""What the file means: the mapping to confirm, every guess of the reader's, and filters by category."""

import hashlib
from collections.abc import Callable, Sequence
from dataclasses import fields, replace
from datetime import date
from functools import partial
from typing import Any

import streamlit as st

from srgm.app.analysis.record import Analysis
from srgm.app.analysis.updating import unconfirmed
from srgm.app.dashboard import controls, files, show
from srgm.app.dashboard.show import escape
from srgm.app.present.words import State
from srgm.data.fault_log import FaultLog
from srgm.data.mapping import Meaning, Scale
from srgm.data.progress import RESULTS, Progress
from srgm.data.selection import Selection
from srgm.messages.quoting import counted
from srgm.reading import Category, Choice, Reading, ReadOptions
from srgm.reading.decisions import OPTION_TITLES
from srgm.reading.layouts.periods import FIRST_DAY, LAST_DAY
from srgm.reading.limits import MAX_NUMBER

_WIDTH = 156
_MOST_PLACES = 8
_UNSURE = " :orange-badge[? Unsure]"
_WORDS = {
    "states": {
        "open": "Open",
        "fixed": "Fixed, to retest",
        "closed": "Closed",
        "deferred": "Deferred",
        "rejected": "Rejected",
    },
    "types": {"fault": "A fault", "other": "Not a fault"},
    "results": {"passed": "Passed", "failed": "Failed", "not_run": "Not run", "left_out": "Left out"},
}
_BASES = {
    "user": "You confirmed this.",
    "category": "The tracker's own category or flag says so.",
    "word": "From the word itself.",
    "dates": "From whether these tickets have a closing date.",
    "none": "Nothing in the file tells.",
}
_ABOUT = {option.name: option.metadata for option in fields(ReadOptions)}
# Each of these changes what the table is, so choices made after it in this order no longer apply.
_FOUNDATIONS = ("sheet", "encoding", "delimiter", "across", "header_row", "layout")
_WORDING = {
    "layout": {
        "counts": "a period with its faults",
        "times": "the time of a failure",
        "gaps": "the gap between two failures",
        "tickets": "a ticket",
    },
    "blank_counts": {"zero": "no faults", "skip": "not counted"},
    "period": {"working_day": "working day"},
    "date_order": {"day_first": "day first", "month_first": "month first", "year_first": "year first"},
    "delimiter": {"none": "nothing: there is one column"},
}
_ACROSS = 3


def mapping_step(analysis: Analysis) -> None:
    """Draw the mapping for the user to confirm.

    In plain view until all is confirmed. For a newer file, only its new values are.
    """
    source, accept = analysis.source, unconfirmed(analysis)
    values = (_values(source) if isinstance(source, FaultLog) else []) + _results(source.progress)
    if not (values or source.scale.order or analysis.reading.roles):
        return
    # A value that the user changes now stays where it is.
    confirmed = {(option, meaning.name) for option, meaning, _ in values if meaning.basis == "user"}
    earlier = st.session_state.setdefault(f"confirmed_{files.uploads().round}_{analysis.name}", confirmed)
    is_first, asked = not earlier, [each for each in values if (each[0], each[1].name) not in earlier]
    with st.container(border=True, gap="xsmall", key="mapping"):
        with st.container(horizontal=True, vertical_alignment="center"):
            unsure = sum(meaning.unsure for _, meaning, _ in values) + bool(source.scale.unplaced)
            state = State("risk", counted(unsure, "unsure guess", "unsure guesses")) if unsure else None
            state = state or (State("good", "Confirmed") if values and not accept else None)
            st.markdown(f"**What the file means** {show.badge(state) if state else ''}", width="stretch")
            if accept:
                st.button("Accept all", icon=":material/check:", on_click=files.change, args=(accept,))
        if accept or not values:
            _steps(analysis, asked, "severe" in accept or is_first, is_first)
        if values and not (accept and is_first):
            rest = [each for each in values if not accept or each not in asked]
            show.when_opened(
                "Change what is confirmed",
                "confirmed",
                lambda: _steps(analysis, rest, "severe" not in accept, True),
            )


def _values(log: FaultLog) -> list[tuple[str, Meaning, int]]:
    """Each status and type in question, with its option and its number of tickets. The unsure come first."""
    tickets = log.unmapped or log
    values = [
        (option, meaning, labels.sizes.get(meaning.name, 0))
        for option, meanings, labels in (
            ("types", log.types, tickets.kind),
            ("states", log.statuses, tickets.status),
        )
        for meaning in meanings
        if labels and (meaning.basis != "none" or meaning.other)
    ]
    order = [*_WORDS["types"], *_WORDS["states"]]
    return sorted(
        values, key=lambda it: (not it[1].unsure, not it[1].other, order.index(it[1].state), -it[2])
    )


def _results(sheet: Progress | None) -> list[tuple[str, Meaning, int]]:
    """As `_values`, for each word that the test sheet has for a result."""
    if sheet is None or sheet.results is None:
        return []
    sizes = zip(sheet.results.meanings, sheet.results.sizes, strict=True)
    values = [("results", meaning, round(size)) for meaning, size in sizes]
    return sorted(values, key=lambda it: (not it[1].unsure, RESULTS.index(it[1].state)))


def _steps(
    analysis: Analysis, values: list[tuple[str, Meaning, int]], has_scale: bool, has_columns: bool
) -> None:
    for option, heading in (("types", "Types"), ("states", "Statuses"), ("results", "Test results")):
        if own := [each for each in values if each[0] == option]:
            with _row(heading):
                for each in own:
                    _meaning(*each)
    if has_scale and analysis.source.scale.order:
        _scale(analysis.source.scale)
    if has_columns:
        _columns(analysis)


def _row(heading: str) -> Any:
    name, boxes = st.columns([1, 12], gap="xsmall")
    name.markdown(f":small[**{heading}**]")
    return boxes.container(horizontal=True, gap="xsmall", vertical_alignment="bottom")


def _meaning(option: str, meaning: Meaning, size: int) -> None:
    name = f"{meaning.column}: {meaning.name}" if option == "types" else meaning.name
    _box(
        escape(f"{name} ({size:,})") + _UNSURE * meaning.unsure,
        list(_WORDS[option]),
        meaning.state,
        lambda state: files.change({option: {meaning.name: state}}),
        format_func=_WORDS[option].__getitem__,
        help=_BASES[meaning.basis] if meaning.other else None,
    )


def _scale(scale: Scale) -> None:
    def move(place: int, name: str) -> None:
        order = [each for each in scale.order if each != name]
        order.insert(place, name)
        # No severity stops being severe by this, and one that is put above a severe one becomes so.
        is_above = any(each in scale.severe for each in order[place:])
        severe = [each for each in order if each in scale.severe or (each == name and is_above)]
        files.change({"severity_order": order, "severe": severe})

    with _row("Severities"):
        for place, name in enumerate(scale.order[:_MOST_PLACES]):
            label = f"Place {place + 1}" if place else "Worst"
            _box(label + _UNSURE * (name in scale.unplaced), scale.order, name, partial(move, place))
        key = widget_key("mapping", "severe", scale)
        tie = controls.tied(key, lambda names: files.change({"severity_order": scale.order, "severe": names}))
        label, width = "These stop a release", 2 * _WIDTH + 8
        st.multiselect(label, scale.order, scale.severe, select_all=False, width=width, **tie)


def _box(label: str, values: Sequence[str], shown: str, change: Callable[[str], None], **more: Any) -> None:
    key = widget_key("mapping", label, values, shown)
    st.selectbox(label, list(values), values.index(shown), width=_WIDTH, **controls.tied(key, change), **more)


def _columns(analysis: Analysis) -> None:
    """Draw the columns that are used. Another can be given a role only while the file is at hand."""
    if (loaded := files.behind(analysis)) is None:
        roles = [
            f"{OPTION_TITLES[option]}: {', '.join(names)}"
            for option, names in analysis.reading.roles
            if option in OPTION_TITLES
        ]
        if roles:
            show.note(f"{' · '.join(roles)}. To change these, load the file again.")
        return
    changes: dict[str, Any] = {}
    with _row("Columns"):
        for choice in loaded.reading.choices:
            if choice.is_role and choice.names:
                with st.container(
                    width=_WIDTH + (_WIDTH + 8) * bool(choice.also or choice.option.endswith("s"))
                ):
                    changes |= choice_widget(choice, loaded.options, f"reading_{files.uploads().round}")
    if changes:
        files.read_again(loaded, changed_options(loaded.options, changes))
        st.rerun()


def reading_form(reading: Reading, options: ReadOptions, key_prefix: str) -> ReadOptions:
    """Draw the choices of `reading`, which was made with `options`, and return the options as they are now.

    Only what the user changes becomes an option; the rest stays the reader's to guess.
    """
    changes = _filters(reading.categories, options, key_prefix) if reading.categories else {}
    for index, choice in enumerate(each for each in reading.choices if _is_offered(each, reading)):
        if index % _ACROSS == 0:
            slots = st.columns(_ACROSS, vertical_alignment="bottom")
        with slots[index % _ACROSS]:
            changes |= choice_widget(choice, options, key_prefix)
    if options != ReadOptions() and st.button("Undo my changes", key=f"{key_prefix}_undo"):
        return ReadOptions()
    return changed_options(options, changes)


def choice_widget(choice: Choice, options: ReadOptions, key_prefix: str) -> dict[str, Any]:
    """Draws it, and gives the option if the user has just changed it."""
    chosen = getattr(options, choice.option)
    shown = choice.value if chosen is None else chosen
    if choice.also:
        # The guess uses several columns, so choosing any one of them is a change.
        shown = " or ".join((*choice.names, *choice.also))
    value = _widget(choice, shown, widget_key(key_prefix, choice.option, shown, choice.alternatives))
    return {} if value == shown else {choice.option: value}


def changed_options(options: ReadOptions, changes: dict[str, Any]) -> ReadOptions:
    for index, option in enumerate(_FOUNDATIONS):
        if option in changes:
            earlier = {name: getattr(options, name) for name in _FOUNDATIONS[:index]}
            return ReadOptions(**earlier, **{option: changes[option]})
    if "time_column" in changes:
        changes = {"start": None, "end": None, "time_marks": None} | changes
    if "effort_columns" in changes:
        changes = {"cumulative_effort": None, "coverage_columns": None} | changes
    return replace(options, **changes)


def _is_offered(choice: Choice, reading: Reading) -> bool:
    """Whether a reading choice belongs in this form.

    Once a file is read, the selection is made at the top of the page. A table's window is the reader's.
    """
    if reading.history and (
        (choice.is_role and choice.names) or (choice.option == "keep_rejected" and not choice.value)
    ):
        # These belong to the mapping.
        return False
    if choice.option in ("period", "start", "end"):
        return reading.history is None or (
            choice.option != "period" and not isinstance(reading.source, FaultLog)
        )
    return choice.option not in {each.name for each in fields(Selection)}


def widget_key(prefix: str, name: str, *state: object) -> str:
    """Give the key of a reading choice's widget.

    A widget keeps its value while its key stays, so the key changes when the reading does.
    """
    return f"{prefix}_{name}_{hashlib.sha256(repr(state).encode()).hexdigest()[:12]}"


def _widget(choice: Choice, shown: Any, key: str) -> Any:
    kind, label = _ABOUT[choice.option]["kind"], choice.label
    if kind == "flag" and shown is not None:
        return st.checkbox(label, shown, key=key)
    if kind == "integer":
        return st.number_input(label, 0, value=shown, step=1, key=key)
    if kind == "moment" and isinstance(shown, date):
        day = min(max(shown, FIRST_DAY), LAST_DAY)
        picked = st.date_input(label, day, FIRST_DAY, LAST_DAY, format="YYYY-MM-DD", key=key)
        return shown if picked == day else picked
    if kind == "moment":
        number = st.number_input(label, value=shown, step=1.0, format="%g", key=key)
        return number if abs(number) < MAX_NUMBER else shown
    if kind == "names":
        current = list(shown or ())
        names = st.multiselect(label, _with(choice.alternatives, current), current, key=key)
        return shown if names == current else tuple(names)
    alternatives = _with(choice.alternatives, [] if shown is None else [shown])
    wording: dict[Any, str] = _WORDING.get(choice.option, {})
    return st.selectbox(
        label,
        alternatives,
        None if shown is None else alternatives.index(shown),
        lambda value: ("yes" if value else "no") if kind == "flag" else wording.get(value, value),
        key=key,
        placeholder="Choose",
    )


def _with(alternatives: tuple[object, ...], current: list[Any]) -> list[Any]:
    return list(dict.fromkeys([*alternatives, *current]))


def _filters(categories: tuple[Category, ...], options: ReadOptions, key_prefix: str) -> dict[str, Any]:
    """Draw the filters on other columns.

    An export may have dozens of category columns, so each list offers the values of all, to search in.
    """
    wording = {
        f"{category.column}={value}": f"{category.column}: {value or '(empty)'} ({size:,})"
        for category in categories
        for value, size in zip(category.values, category.sizes, strict=True)
    }
    columns = escape(", ".join(category.column for category in categories))
    changes = {}
    for slot, option, label in zip(
        st.columns(2), ("only", "exclude"), ("Keep only", "Leave out"), strict=True
    ):
        current = list(getattr(options, option))
        picked = slot.multiselect(
            label,
            _with(tuple(wording), current),
            current,
            lambda item: wording.get(item, item),
            key=widget_key(key_prefix, option, current, wording),
            placeholder="Type a column or a value",
            help=f"By {columns}.",
        )
        if picked != current:
            changes[option] = tuple(picked)
    return changes
