"""Statements, charts and tables on a page. All text is escaped here, so pages never have to."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from typing import Any

import plotly.graph_objects as go
import streamlit as st

from srgm.dashboard.sharing import file_name
from srgm.dashboard.text import escape
from srgm.present.charts import Chart
from srgm.present.tables import Table
from srgm.present.words import Statement

_MOST_ROWS_FORMATTED = 500


def statement(told: Statement, small: bool = False) -> None:
    # One slot however many lines there are: widgets that change place lose their focus.
    with st.container():
        st.markdown(f"{'####' if small else '###'} {escape(told.headline)}", anchors=False)
        if told.details:
            text(" ".join(told.details))
        if told.cautions:
            caution(" ".join(told.cautions))


def text(words: str) -> None:
    st.markdown(escape(words))


def bullets(lines: Sequence[str]) -> None:
    if lines:
        st.markdown("\n".join(f"- {escape(line)}" for line in lines))


def note(words: str) -> None:
    st.caption(escape(words))


def caution(words: str) -> None:
    st.markdown(f":orange[:material/warning:] {escape(words)}")


def figures(items: Sequence[tuple[str, str, str]]) -> None:
    for column, (name, value, support) in zip(st.columns(len(items)) if items else [], items, strict=True):
        with column.container(gap="xxsmall"):
            st.metric(escape(name), escape(value))
            if support:
                note(support)


@cache
def _themed_layout() -> dict[str, Any]:
    """Streamlit's template, which follows the light or dark theme."""
    return go.Figure().to_dict()["layout"]


class _Ready(go.Figure):
    """Hands Streamlit a chart's plain data. Plotly's checks are slow, so only the tests run them."""

    def __init__(self, spec: dict[str, Any]) -> None:
        super().__init__(layout={"template": {}})
        self._spec = spec

    def to_dict(self) -> dict[str, Any]:
        return self._spec | {"layout": _themed_layout() | self._spec["layout"]}


def chart(drawn: Chart, key: str | None = None) -> None:
    with st.container(gap="xxsmall"):
        st.markdown(f"**{escape(drawn.title)}**")
        config = {"displaylogo": False, "modeBarButtonsToRemove": ["select2d", "lasso2d"]}
        st.plotly_chart(
            _Ready(drawn.figure), key=key or drawn.title, config=config, height=drawn.height, alt=drawn.title
        )


def charts(drawn: Sequence[Chart]) -> None:
    """Two to a row."""
    for first in range(0, len(drawn), 2):
        for column, each in zip(st.columns(2), drawn[first : first + 2], strict=False):
            with column:
                chart(each)


def when_opened(label: str, key: str, content: Callable[[], object]) -> None:
    """An expander whose content costs nothing, on the server or in the browser, while it is closed."""
    expander = st.expander(label, key=key, on_change="rerun")
    if expander.open:
        with expander:
            content()


def table(shown: Table, key: str = "") -> None:
    frame = shown.frame
    short = len(frame) <= _MOST_ROWS_FORMATTED
    formats = {name: column.text for name, column in zip(frame.columns, shown.columns, strict=True)}
    config = {
        name: st.column_config.Column(
            column.label, help=escape(column.help) or None, width=300 if column.wide else None
        )
        for name, column in zip(frame.columns, shown.columns, strict=True)
    }
    with st.container(gap="xxsmall"):
        with st.container(horizontal=True, vertical_alignment="center"):
            st.markdown(f"**{escape(shown.title)}**", width="stretch")
            name = file_name(shown.title, ".csv")
            st.download_button(
                "CSV",
                shown.csv,
                name,
                "text/csv",
                f"csv_{name}{key}",
                on_click="ignore",
                type="tertiary",
                icon=":material/download:",
            )
        st.dataframe(
            frame.style.format(formats) if short else frame,
            hide_index=True,
            column_config=config,
            height="content" if len(frame) < 26 else 400,
            placeholder="",
            alt=shown.title,
        )


@contextmanager
def problems_explained() -> Iterator[None]:
    """The package refuses bad input with a ValueError in plain words. Show those in place of the result."""
    try:
        yield
    except ValueError as error:
        st.error(escape(str(error)), icon=":material/error:")
