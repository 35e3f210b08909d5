"""Widgets bound to a path in the analysis. A widget only shows the record, and changes it in a callback."""

import secrets
from collections.abc import Callable, Iterable, Mapping
from datetime import date
from functools import partial
from typing import Any

import streamlit as st

from srgm.app.dashboard import session
from srgm.app.dashboard.show import escape
from srgm.app.dashboard.visitor import BoundWidget
from srgm.data.timeline import LAST_DATE
from srgm.reading.limits import MAX_NUMBER


def tied(key: str, change: Callable[[Any], object]) -> dict[str, Any]:
    """The `key` and `on_change` by which a widget hands its new value to `change`."""
    return {"key": key, "on_change": lambda: change(st.session_state[key])}


def bound(
    path: str,
    shown: Callable[[Any], Any] = lambda value: value,
    change: Callable[[Any], object] | None = None,
    key: str | None = None,
) -> dict[str, Any]:
    """Ties a widget to the path. Widgets that share a path each give a key."""
    name, value = key or path, shown(st.session_state[session.ANALYSIS].get(path))
    widgets, page = session.visitor().widgets, session.page()
    last = widgets.get(name)
    key = last.key if last else name
    # On another page the same key is a new widget, which the browser draws empty unless it is told.
    if last is None or page != last.page or key not in st.session_state:
        st.session_state[key] = value
    elif st.session_state[key] != value:
        # A new widget takes its place. The browser may yet send the old value, which would pass for a change.
        key = f"{name}~{secrets.token_hex(3)}"
        st.session_state[key] = value
    widgets[name] = BoundWidget(key, page, value)
    store = change or partial(session.choose, path)

    def hand_on(new: Any) -> None:
        # Streamlit also takes it for a change when a widget that has left the page sends its old value.
        if widgets[name].key == key and widgets[name].value != new:
            widgets[name].value = new
            store(new)

    return tied(key, hand_on)


def number(
    label: str,
    path: str,
    about: str | None = None,
    step: float = 1.0,
    empty: str | None = None,
    example: bool | None = None,
    shown: Callable[[Any], float | None] = lambda value: value,
    store: Callable[[Any], object] | None = None,
) -> None:
    """Draws a box for the number at the path. With `empty`, it may be cleared, and then shows that word.

    While the value is an `example` the box is empty, so that typing that very value is a change too.
    `shown` and `store` are for a box that stands for more than the value at its path.
    """
    hint = f"Example: {st.session_state[session.ANALYSIS].get(path):,.12g}" if example else empty

    def change(value: float | None) -> None:
        if value is not None and abs(value) > MAX_NUMBER:
            session.refuse(f"{label}: {value:g} is too large.")
        elif value is not None or empty:
            (store or partial(session.choose, path))(value)

    box = bound(path, lambda value: None if example else shown(value), change)
    if empty or example is not None:
        box |= {"value": None, "placeholder": hint}
    st.number_input(escape(label), step=step, format="%g", help=about, **box)


def step_for(value: float) -> float:
    """A power of ten that nudges a value of this size."""
    return float(f"1e{int(f'{abs(value) / 5 or 1:e}'.split('e')[1])}")


def whole(label: str, path: str, empty: str) -> None:
    st.number_input(escape(label), 0, value=None, step=1, placeholder=empty, **bound(path))


def moment(label: str, path: str, about: str | None = None, empty: str | None = None) -> None:
    """As `when`, for a choice that is kept as a time on the history's axis."""
    when(label, path, about, empty, on_axis=True)


def when(
    label: str, path: str, about: str | None = None, empty: str | None = None, on_axis: bool = False
) -> None:
    """A date where the history has a calendar, and otherwise the file's own number for the time."""
    history = st.session_state[session.ANALYSIS].history
    timeline = history.timeline

    def shown(t: Any) -> date | float | None:
        if t is None or not on_axis:
            return t
        return min(timeline.day_of(t), LAST_DATE) if timeline.start else t + timeline.offset

    def change(value: date | float | None) -> None:
        if value is not None or empty:
            session.choose(path, timeline.time_at(value) if on_axis and value is not None else value)

    box: dict[str, Any] = bound(path, shown, change) | ({"value": None} if empty else {})
    if timeline.start:
        st.date_input(
            label, min_value=date(1900, 1, 1), max_value=LAST_DATE, format="YYYY-MM-DD", help=about, **box
        )
    else:
        step = step_for(history.end / 2) if history.counts is None else 1.0
        label = escape(f"{label} ({timeline.unit})")
        st.number_input(label, step=step, format="%g", help=about, placeholder=empty, **box)


def choice(
    label: str,
    path: str,
    options: Mapping[Any, str],
    about: str | None = None,
    change: Callable[[Any], object] | None = None,
) -> None:
    """A list to pick from. A choice that is no longer on offer shows as the first."""
    # Streamlit takes None for "nothing picked", so the widget holds each option's label.
    keys, labels = list(options), list(options.values())
    store = change or partial(session.choose, path)
    tie = bound(
        path, lambda value: options.get(value, labels[0]), lambda picked: store(keys[labels.index(picked)])
    )
    st.selectbox(label, labels, help=about, **tie)


def switch(label: str, path: str, options: Mapping[Any, str]) -> None:
    tie = bound(path, lambda value: value if value in options else next(iter(options)))
    st.segmented_control(
        label,
        list(options),
        format_func=options.__getitem__,
        required=True,
        label_visibility="collapsed",
        **tie,
    )


def several(label: str, path: str, options: Mapping[str, str], empty: str) -> None:
    def offered(values: Iterable[str]) -> list[str]:
        return [value for value in values if value in options]

    tie = bound(path, offered, lambda picked: session.choose(path, tuple(picked)))
    st.multiselect(label, list(options), format_func=options.__getitem__, placeholder=empty, wrap=True, **tie)


def action(label: str, path: str, value: object, icon: str, key: str | None = None) -> None:
    """Draws a quiet button that makes one choice, which can be undone."""
    st.button(
        label, key, on_click=session.choose, args=(path, value, f"“{label}”"), type="tertiary", icon=icon
    )


def toggle(label: str, path: str, about: str | None = None) -> None:
    st.toggle(label, help=about, **bound(path))


def views(path: str, options: Mapping[str, str]) -> tuple[str, Any]:
    """Tabs of which only the open one is computed. Gives its name and its container."""
    names = {label: name for name, label in options.items()}
    tie = bound(
        path,
        lambda name: options.get(name, next(iter(names))),
        lambda label: session.choose(path, names[label]),
    )
    tabs = dict(zip(options, st.tabs(list(names), **tie), strict=True))
    name = names[st.session_state[tie["key"]]]
    return name, tabs[name]
