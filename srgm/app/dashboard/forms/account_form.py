"""Where every row of the file went, and what the user has said of the groups in doubt."""

from functools import partial

import streamlit as st

from srgm.app.analysis.record import Analysis
from srgm.app.dashboard import controls, files, show
from srgm.app.dashboard.forms.reading_form import widget_key
from srgm.app.dashboard.show import escape
from srgm.app.present import words
from srgm.app.present.data import account_line, rows_table
from srgm.data.fault_log import FaultLog
from srgm.data.mapping import COUNTED, LEFT_OUT
from srgm.selecting.account import Entry, account_of


def account_of_rows(analysis: Analysis) -> None:
    """One line that adds up to the rows of the file. Each of its groups opens to its rows."""
    if (account := account_of(analysis.history)) is None:
        return
    with st.container(gap="xsmall"):
        show.text(account_line(account))
        _rows([each for each in (account.counted, *account.left_out) if each.cells])
        if isinstance(analysis.source, FaultLog) and analysis.source.groups:
            with show.inputs("Groups that were settled", horizontal=True):
                for name, word in analysis.source.groups:
                    _settled_group(name, word)


def _rows(entries: list[Entry]) -> None:
    by_label = {f"{words.sentence(each.label)} ({each.size:,})": each for each in entries}
    if not by_label:
        return
    key = widget_key("account", "rows", *by_label)
    chosen = st.pills("Show rows", by_label, format_func=escape, key=key, label_visibility="collapsed")
    if chosen and (table := rows_table(by_label[chosen])):
        if places := by_label[chosen].rows:
            show.note(f"In the file: {places}.")
        show.table(table)


def _settled_group(name: str, word: str) -> None:
    tie = controls.tied(widget_key("account", name, word), partial(_settle, name))
    st.checkbox(escape(f"Count the group “{name}”"), word == COUNTED, **tie)


def _settle(name: str, is_counted: bool) -> None:
    files.change({"groups": {name: COUNTED if is_counted else LEFT_OUT}})
