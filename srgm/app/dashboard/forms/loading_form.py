"""The ways in: files, pasted cells, or a typed table."""

from functools import partial

import streamlit as st

from srgm.app.analysis import editing
from srgm.app.analysis.loading import Attempt, Files
from srgm.app.analysis.record import Analysis
from srgm.app.dashboard import files, show
from srgm.app.dashboard.forms.reading_form import reading_form
from srgm.app.dashboard.forms.side_by_side_form import offer_series
from srgm.app.dashboard.show import escape
from srgm.app.present.data import reader_notes, results_account, sheet_summary
from srgm.app.streamlit_internals import release_uploads
from srgm.data.fault_log import FaultLog
from srgm.messages import say


def upload_box(analysis: Analysis | None) -> None:
    # A new key empties the box, so that the same file can be brought again after it has been mended.
    key = f"upload_{files.uploads().round}"

    def take() -> None:
        if brought := st.session_state[key]:
            contents = tuple(file.getvalue() for file in brought)
            release_uploads(brought)
            names = tuple(file.name for file in brought)
            files.take(Files(names, contents), st.session_state.get(f"join_{key}", False))

    st.file_uploader(
        "A newer file, a test sheet or other data" if analysis else "Your defect file, and any test sheet",
        help="CSV, Excel, JSON or XML, or a saved analysis.",
        accept_multiple_files=True,
        key=key,
        on_change=take,
    )
    if loaded := files.behind(analysis):
        st.checkbox(escape(f"Join the next file to {loaded.files.name}"), key=f"join_{key}")
    if problem := files.uploads().problem:
        kept = " The data loaded before are still loaded." if analysis else ""
        st.error(escape(problem + kept), icon=":material/error:")


def paste_box() -> None:
    def take() -> None:
        files.take(Files(("Pasted cells",), (st.session_state["pasted"].encode("utf-8-sig", "replace"),)))

    with st.form("paste", border=False):
        st.text_area(say("paste_here"), key="pasted", height=160)
        st.form_submit_button("Read these cells", on_click=take)


def table_editor(analysis: Analysis | None) -> None:
    history = analysis.source if analysis else None
    if isinstance(history, FaultLog):
        show.note("These data are tickets. Correct them in the tracker or in its export, and load that.")
        return
    if history and len(history.times) > editing.MOST_EDITED_ROWS:
        show.note(say("table_too_long_to_edit", most=editing.MOST_EDITED_ROWS))
        return
    if history and history.timeline.start:
        show.note(say("table_counts_from", units=history.timeline.units, start=history.timeline.start))
    if history and (history.open is not None or history.by_severity or history.plan):
        show.note("Adding or removing rows here drops the file's open faults, severities and planned effort.")
    config = {str(i): st.column_config.NumberColumn(label) for i, label in enumerate(editing.labels(history))}
    with st.form("typed", border=False):
        key = f"typed_{history.fingerprint if history else ''}"
        table = st.data_editor(
            editing.cells(history),
            column_config=config,
            num_rows="dynamic",
            hide_index=True,
            key=key,
            placeholder="",
        )
        submitted = st.form_submit_button("Use this table")
    if submitted:
        name = analysis.name if analysis else "Typed table"
        if analysis and analysis.sample:
            name += ", edited"
        with show.problems_explained():
            files.load(editing.from_cells(table, history), name)
            st.rerun()


def refused_file() -> None:
    """The question that would settle why the last attempt failed, if there is one."""
    refused = files.uploads().refused
    if refused:
        offer_series(refused)
    if refused and refused.reading.choices:
        asks = bool(refused.reading.error and refused.reading.error.option)
        with st.expander(f"Say how to read {escape(refused.files.name)}", expanded=asks):
            _form(refused)


def sheet_and_guesses(analysis: Analysis) -> None:
    if sheet := analysis.history.progress:
        with st.container(horizontal=True, vertical_alignment="center"):
            show.text(sheet_summary(sheet))
            if not analysis.sample:
                remove = partial(files.change_sheet, analysis, None)
                st.button("Remove the test sheet", type="tertiary", on_click=remove)
        if account := results_account(analysis.source.progress or sheet):
            show.note(account)
    if notes := reader_notes(analysis.history):
        show.when_opened("Every guess made", "notes", lambda: show.bullets(notes))


def reading_choices(analysis: Analysis) -> None:
    loaded, refused = files.behind(analysis), files.uploads().refused
    if loaded and not (refused and refused.files is loaded.files):
        show.when_opened(
            "Filter by other columns, or read the file another way", "reading", lambda: _form(loaded)
        )


def _form(shown: Attempt) -> None:
    prefix = f"{'refused' if shown.reading.error else 'reading'}_{files.uploads().round}"
    options = reading_form(shown.reading, shown.options, prefix)
    if options != shown.options:
        files.read_again(shown, options)
        st.rerun()
