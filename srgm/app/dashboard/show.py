"""Statements, charts and tables on a page. All text is escaped here, so pages never have to."""

import logging
import re
import time
import zlib
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, nullcontext
from functools import cache
from typing import Any

import plotly.graph_objects as go
import streamlit as st

from srgm.app.analysis.readiness import doubts_of
from srgm.app.analysis.record import Analysis
from srgm.app.dashboard import files, session
from srgm.app.present import words
from srgm.app.present.charts import Chart
from srgm.app.present.clock import effort_cautions
from srgm.app.present.data import age_of_data
from srgm.app.present.status.doubts import with_tickets
from srgm.app.present.tables import Table
from srgm.app.present.what_if import unnamed_what_if
from srgm.app.present.words import State, Statement, Tile, unbroken
from srgm.messages import Refusal, say
from srgm.messages.doubt import Doubt
from srgm.messages.quoting import counted
from srgm.selecting.guesses import QUESTIONS

_MOST_ROWS_FORMATTED = 500
_LONGEST_WRAPPED = 200
# Only what can be markup, because screen readers are given the escapes too.
_MARKUP = re.compile(r"[\\`*_\[\]<>#|~$&!{}]|^[-+=]|(?<=\d)[.)](?= |$)")
# Streamlit finds addresses, :icons: and arrows after it has undone the escapes.
# An invisible word joiner breaks those patterns.
_FOUND_LATER = re.compile(r"(:(?=[\w/+-])(?!\d\d\b)|@|(?<=www)(?=\.)|[<-](?=[->])|[<>](?==))", re.IGNORECASE)


def statement(answer: Statement, small: bool = False, details: bool = True) -> None:
    """Draw an answer. A page's main one has the doubts beside it."""
    analysis = session.current()
    state = f"{badge(answer.state)} " if answer.state else ""
    if analysis and not small and (what_if := unnamed_what_if(analysis, answer.headline)):
        state += f":violet-badge[{escape(what_if)}] "
    # One slot however many lines there are: widgets that change place lose their focus.
    with st.container(gap="xsmall"):
        st.markdown(f"{'####' if small else '###'} {state}{escape(answer.headline)}", anchors=False)
        if analysis and not small and not session.visitor().has_statement:
            session.visitor().has_statement = True
            _doubts(doubts_beside_headline(analysis))
        for line in answer.warnings:
            caution(line)
        tiles(answer.tiles)
        if details:
            reasons(answer)


def doubts_beside_headline(analysis: Analysis) -> Sequence[Doubt]:
    """List the doubts that this page shows beside its answer.

    On Data the mapping asks its own questions, and only Status has a use for the order of severities.
    """
    doubts = doubts_of(analysis) if session.page() == "status" else analysis.history.doubts
    if session.visit() and not any(each.kind.endswith("_could_turn") for each in doubts):
        # A publication may come from a job, whose mapping nobody has seen.
        doubts = (
            *doubts,
            *(it for it in analysis.history.doubts if it.kind == "unsure_statuses" and it not in doubts),
        )
    asked = {"data": QUESTIONS, "status": ()}.get(session.page(), ("unsure_severities",))
    about_data = *age_of_data(analysis.history), *effort_cautions(analysis.history, doubts)
    return [*(each for each in doubts if each.kind not in asked), *map(Doubt, about_data)]


def badge(state: State) -> str:
    """Write a state as a Markdown badge."""
    return f":{state.colour}-badge[{escape(str(state))}]"


def tiles(shown: Sequence[Tile]) -> None:
    if not shown:
        return
    with st.container(horizontal=True, gap="xsmall"):
        for tile in shown:
            label, value, support, about = map(escape, tile)
            st.metric(label, value, delta_description=support or None, help=about or None, border=True)


def reasons(answer: Statement) -> None:
    if not (answer.details or answer.cautions):
        return
    label = f"Details and {counted(len(answer.cautions), 'caution')}" if answer.cautions else "Details"
    with st.expander(label, type="compact"):
        for line in answer.cautions:
            caution(line)
        bullets(answer.details)


@contextmanager
def inputs(label: str = "Explore your own copy", **layout: Any) -> Iterator[None]:
    """Goes round whatever changes the analysis, and folds it away for the reader of a publication.

    `layout` is that of `st.container`.
    """
    fold = st.expander(label, icon=":material/tune:") if session.is_reading() else nullcontext()
    with fold, st.container(**layout):
        yield


def _doubts(doubts: Sequence[Doubt]) -> None:
    for doubt in dict.fromkeys(doubts):
        with st.container(horizontal=True, vertical_alignment="center", gap="xsmall"):
            caution(with_tickets(doubt))
            for place, remedy in enumerate(filter(files.can_apply, doubt.remedies)):
                # By its words, so that a second click cannot answer the doubt that takes this one's place.
                key = f"remedy_{zlib.crc32(doubt.encode())}_{place}"
                st.button(escape(remedy.label), key, on_click=files.change, args=(remedy.options,))


def _file_name(title: str, ending: str) -> str:
    analysis = session.current()
    return file_name(words.titled(analysis.history, title) if analysis else title, ending)


def text(line: str) -> None:
    st.markdown(escape(line))


def bullets(lines: Sequence[str]) -> None:
    if lines:
        st.markdown("\n".join(f"- {escape(line)}" for line in lines))


def note(line: str) -> None:
    st.caption(escape(line))


def caution(line: str) -> None:
    st.markdown(f":orange[:material/warning:] {escape(line)}")


def copyable(value: str, what: str) -> None:
    """Shows a link or a key in a box, with a button that browser_fixes.html makes copy it."""
    with st.container(gap="xxsmall", key=f"copyable_{what}"):
        st.code(value, language=None, wrap_lines=len(value) < _LONGEST_WRAPPED)
        st.html(f'<button type="button" class="srgm-copy" aria-live="polite">Copy the {what}</button>')


@cache
def _themed_layout() -> dict[str, Any]:
    """Streamlit's template, which follows the light or dark theme."""
    return go.Figure().to_dict()["layout"]


class _Ready(go.Figure):
    """Hands Streamlit a chart's plain data. Plotly's checks are slow, so only the tests run them."""

    def __init__(self, spec: dict[str, Any]) -> None:
        # Streamlit asks for nothing but `to_dict`, and setting up a real figure takes longer than drawing it.
        self._spec = spec

    def to_dict(self) -> dict[str, Any]:
        return self._spec | {"layout": _themed_layout() | self._spec["layout"]}


def chart(drawn: Chart, key: str | None = None, titled: bool = True) -> None:
    """Draw a chart. One under a headline needs no title."""
    # browser_fixes.html gives this name to the chart's picture.
    figure, meta = drawn.figure, {"file_name": _file_name(drawn.title, "")}
    ready = _Ready(figure | {"layout": figure["layout"] | {"meta": meta}})
    with st.container(gap="xxsmall"):
        if titled:
            st.markdown(f"**{escape(drawn.title)}**")
        st.plotly_chart(ready, key=key or drawn.title, height=drawn.height, alt=drawn.title)


def charts(drawn: Sequence[Chart]) -> None:
    """Draw charts, two to a row."""
    for first in range(0, len(drawn), 2):
        for column, each in zip(st.columns(2), drawn[first : first + 2], strict=False):
            with column:
                chart(each)


def what_is_sent_so_far(seconds: float = 0.03) -> None:
    """Let the browser draw what it has been sent.

    The browser draws all that has arrived in one go, so the answer waits unless the rest holds back.
    """
    time.sleep(seconds)


def when_opened(label: str, key: str, content: Callable[[], object]) -> None:
    """An expander whose content costs nothing, on the server or in the browser, while it is closed."""
    expander = st.expander(label, key=key, on_change="rerun")
    if expander.open:
        with expander:
            content()


def in_popover(label: str, key: str, icon: str, is_set: bool, content: Callable[[], object]) -> None:
    """As `when_opened`. A dot says that something inside has been set."""
    popover = st.popover(f"{label} :blue[●]" if is_set else label, icon=icon, key=key, on_change="rerun")
    if popover.open:
        with popover:
            content()


def small_table(shown: Table) -> None:
    """Plain text in rows, which wraps on a phone and is drawn at once. A `State` shows as a badge."""
    rows = [[escape(column.label) for column in shown.columns]]
    for cells, texts in zip(shown.rows, shown.text_rows, strict=True):
        pairs = zip(cells, texts, strict=True)
        rows.append([badge(cell) if isinstance(cell, State) else escape(written) for cell, written in pairs])
    head, *body = ("| " + " | ".join(row) + " |" for row in rows)
    st.markdown("\n".join([head, "|" + "---|" * len(shown.columns), *body]))


def table(shown: Table, choosable: bool = False) -> int | None:
    """Gives the row that was clicked, if one can be."""
    frame = shown.frame
    short = len(frame) <= _MOST_ROWS_FORMATTED
    formats = {name: column.text for name, column in zip(frame.columns, shown.columns, strict=True)}
    config = {
        name: st.column_config.Column(
            column.label, help=escape(column.help) or None, width=300 if column.wide else None
        )
        for name, column in zip(frame.columns, shown.columns, strict=True)
    }
    name = _file_name(shown.title, ".csv")
    with st.container(gap="xxsmall"):
        st.markdown(f"**{escape(shown.title)}**")
        drawn: Any = st.dataframe(
            frame.style.format(formats) if short else frame,
            hide_index=True,
            column_config=config,
            height="content" if len(frame) < 26 else 400,
            placeholder="",
            alt=shown.title,
            on_select="rerun" if choosable else "ignore",
            selection_mode="single-cell",
            key=f"table_{name}" if choosable else None,
        )
        # Below the table, because the table's own toolbar floats over whatever stands above it.
        csv_button(shown)
    return next((row for row, _ in drawn.selection.cells), None) if choosable else None


def csv_button(shown: Table) -> None:
    name = _file_name(shown.title, ".csv")
    st.download_button(
        "CSV",
        shown.csv,
        name,
        "text/csv",
        f"csv_{name}",
        on_click="ignore",
        type="tertiary",
        icon=":material/download:",
        size="medium",
    )


@contextmanager
def problems_explained() -> Iterator[None]:
    """Shows a refusal in place of the result. Anything else is a bug, whose text is only for the log."""
    try:
        yield
    except Refusal as refusal:
        st.error(escape(str(refusal)), icon=":material/error:")
    except Exception:
        logging.getLogger(__name__).exception("Part of a page could not be drawn.")
        st.error(say("unexpected_problem"), icon=":material/error:")


def escape(text: str) -> str:
    """Markdown that shows `text` exactly, on one line. Streamlit renders Markdown nearly everywhere."""
    line = _FOUND_LATER.sub("\\1\u2060", unbroken(" ".join(text.split())))
    return _MARKUP.sub(r"\\\g<0>", line)


def file_name(label: str, ending: str) -> str:
    return (re.sub(r"[^\w.]+", "-", label).strip("-.").lower()[:120] or "analysis") + ending
