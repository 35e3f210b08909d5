"""Bring the data, and confirm what they mean."""

from dataclasses import replace

import streamlit as st

from srgm.app.analysis.record import Analysis
from srgm.app.dashboard import frame, owning, show
from srgm.app.dashboard.forms import loading_form
from srgm.app.dashboard.forms.reading_form import mapping_step
from srgm.app.present.data import example, history_table, rate_chart, summary
from srgm.app.present.forecast import fan_chart, verdict
from srgm.app.present.status.figures import backlog_chart
from srgm.app.present.status.prose import status
from srgm.samples import SAMPLES


def other_ways_in(analysis: Analysis | None) -> None:
    with st.expander("Paste cells"):
        loading_form.paste_box()
    label = "Correct the table" if analysis else "Type a small table"
    show.when_opened(label, "editor", lambda: loading_form.table_editor(analysis))


def welcome() -> None:
    st.title("Can we ship, and how many more faults will we see?", anchor=False)
    st.write("Bring the file you have: a bug tracker's export, faults per day or week, or failure times.")
    own, preview = st.columns([1, 1.25], gap="large")
    with own:
        loading_form.upload_box(None)
        loading_form.refused_file()
        other_ways_in(None)
        owning.open_by_key()
        st.markdown("**Or open a sample**")
        frame.sample_buttons()
    with preview, st.container(border=True, gap="xxsmall"):
        shown = example()
        show.note("An example")
        told = status(shown)
        st.markdown(f"#### {show.badge(told.state) if told.state else ''} {told.headline}", anchors=False)
        show.chart(replace(backlog_chart(shown), height=360), titled=False)
        show.note("Also: growth models compared, the cheapest release date, and a team link.")


def loaded(analysis: Analysis) -> None:
    history, until = analysis.history, analysis.compare.until
    answer, side = st.columns([2.2, 1], gap="medium")
    with answer:
        show.statement(verdict(history, until))
        with st.container(horizontal=True):
            frame.onward("status", "Can we ship on our date?")
            frame.onward("release", "Which date costs least?")
    show.what_is_sent_so_far()
    with side, show.inputs("Load other data", gap="xsmall"):
        loading_form.upload_box(analysis)
    loading_form.refused_file()
    with show.inputs("What the file means"):
        mapping_step(analysis)
    with show.problems_explained():
        show.charts([fan_chart(history, until, height=300), rate_chart(history)])
    show.text(f"Read from {analysis.name}: {summary(history)}")
    if analysis.sample:
        show.note(f"Sample data. {SAMPLES[analysis.sample].credit}")
    loading_form.account_of_rows(analysis)
    loading_form.sheet_and_guesses(analysis)
    loading_form.reading_choices(analysis)
    show.when_opened("See the data as read", "rows", lambda: show.table(history_table(history)))
    other_ways_in(analysis)
    with st.expander("Open a sample", expanded=bool(analysis.sample)):
        frame.sample_buttons()


if current := frame.open_page(__file__):
    loaded(current)
else:
    welcome()
