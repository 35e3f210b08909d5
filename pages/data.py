"""Bring the data, and confirm what they mean."""

from dataclasses import replace

import streamlit as st

from srgm.app.analysis.record import Analysis
from srgm.app.dashboard import frame, owning, show
from srgm.app.dashboard.forms import examples_form, loading_form
from srgm.app.dashboard.forms.account_form import account_of_rows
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
    st.title("How many faults remain, and when can we ship?", anchor=False)
    st.write("Bring the file you have: faults per day or week, failure times, or a bug tracker's export.")
    own, preview = st.columns([1, 1.25], gap="large")
    with own:
        loading_form.upload_box(None)
        loading_form.refused_file()
        other_ways_in(None)
        owning.open_by_key()
        examples()
    with preview:
        with st.container(border=True, gap="xxsmall"):
            show.note("Fit and compare models, turn the surface, and find the date that costs least.")
            examples_form.surface_picture()
        with st.container(border=True, gap="xxsmall"):
            answer = status(example())
            show.note("Or learn whether you will meet your exit criteria, and send the team a link.")
            st.markdown(f"{show.badge(answer.state) if answer.state else ''} **{answer.headline}**")
            show.chart(replace(backlog_chart(example()), height=220), titled=False)


def examples() -> None:
    st.markdown("**Or open a sample**")
    examples_form.sample_buttons()
    st.markdown("**Or one of the five papers**")
    frame.paper_buttons()


def loaded(analysis: Analysis) -> None:
    history, until = analysis.history, analysis.compare.until
    answer, side = st.columns([2.2, 1], gap="medium")
    with answer:
        show.statement(verdict(history, until))
        with st.container(horizontal=True):
            frame.onward("fit", "Fit a model")
            frame.onward("release", "Which date costs least?")
            frame.onward("status", "Can we ship on our date?")
    show.what_is_sent_so_far()
    with side, show.inputs("Load other data", gap="xsmall"):
        loading_form.upload_box(analysis)
    loading_form.refused_file()
    with show.inputs("What the file means"):
        mapping_step(analysis)
    account_of_rows(analysis)
    with show.problems_explained():
        show.charts([fan_chart(history, until, height=300), rate_chart(history)])
    show.text(f"Read from {analysis.name}: {summary(history)}")
    if analysis.sample:
        show.note(f"Sample data. {SAMPLES[analysis.sample].credit}")
    loading_form.sheet_and_guesses(analysis)
    loading_form.reading_choices(analysis)
    show.when_opened("See the data as read", "rows", lambda: show.table(history_table(history)))
    other_ways_in(analysis)
    with st.expander("Samples and papers", expanded=bool(analysis.sample)):
        examples()


if current := frame.open_page(__file__):
    loaded(current)
else:
    welcome()
