"""Each page through Streamlit's AppTest."""

import json
import re
from dataclasses import replace
from datetime import date
from pathlib import Path
from typing import get_args, get_type_hints

import plotly.graph_objects as go
import pytest
import streamlit as st
from streamlit.testing.v1 import AppTest

import srgm
from srgm.app.analysis.record import Analysis, paper_example
from srgm.app.analysis.saving.link import from_link, to_link
from srgm.messages import say
from tests.known import AWKWARD, NTDS, OHBA, real_histories

APP = str(Path(__file__).parents[2] / "app.py")
PAGES = ("data", "status", "fit", "compare", "surface", "release")
DATED = replace(srgm.sample("dmetrics1"), timeline=srgm.Timeline("week", date(2025, 1, 6), "day", 7))


def run(app):
    for expander in (
        "more_targets",
        "field_use",
        "money",
        "rows",
        "editor",
        "reading",
        "filter",
        "test_plan",
        "exit_criteria",
    ):
        app.session_state[expander] = True
    app.run()
    assert not app.exception, app.exception[0].stack_trace
    assert say("unexpected_problem") not in [each.value for each in app.error]
    return app


def go_to(app, page):
    return run(app.switch_page(f"pages/{page}.py"))


def opened(analysis=None, page="data"):
    app = AppTest.from_file(APP, default_timeout=120)
    if analysis:
        app.query_params["a"] = to_link(analysis)
    return go_to(run(app), page)


def text(app):
    parts = [
        each.value
        for kind in (app.title, app.markdown, app.caption, app.error, app.warning, app.metric)
        for each in kind
    ]
    return re.sub(r"\\(.)", r"\1", "\n".join(parts)).replace("\u2060", "").replace("\xa0", " ")


def live(app, name):
    """A widget gets a new key whenever the analysis changes under it."""
    widgets = app.session_state["visitor"].widgets
    return widgets[name].key if name in widgets else name


def enter(app, key, value):
    app.number_input(live(app, key)).set_value(value)
    return run(app)


def paste(app, cells):
    app.text_area("pasted").set_value(cells)
    next(button for button in app.button if button.label == "Read these cells").click()
    return run(app)


@pytest.mark.parametrize("page", PAGES)
def test_with_no_data_a_page_offers_the_samples(page):
    app = opened(page=page)
    app.button("sample_ohba").click()
    assert "328 faults up to week 19" in text(run(app))


@pytest.mark.parametrize("history", [*AWKWARD.values(), NTDS, DATED], ids=[*AWKWARD, "ntds", "dated"])
def test_every_view_of_every_page_draws_valid_figures_or_says_why_not(history):
    analysis = Analysis.of(history, "bugs.csv").pinning("first")
    app, figures = opened(analysis), 0
    for page in PAGES:
        views = [None] if page == "data" else get_args(get_type_hints(type(analysis.get(page)))["view"])
        for view in views:
            if view:
                app.session_state["analysis"] = analysis.set(f"{page}.view", view).set(
                    "surface.flat", view == "comparison"
                )
            go_to(app, page)
            for chart in app.get("plotly_chart"):
                spec = json.loads(chart.proto.spec)
                figures += len(go.Figure(spec["data"], spec["layout"] | {"template": None}).data) > 0
            assert not re.search(r"\b(nan|inf|None)\b", text(app)), (page, view)
            for error in app.error:
                assert re.search("No faults|One period|no finite|too little|No effort has", error.value), (
                    page,
                    view,
                    error.value,
                )
    assert figures >= 2


def test_every_model_can_be_chosen():
    app = opened(Analysis.of(DATED, "x"), "fit")
    for title in app.selectbox("fit.model").options:
        if "Jelinski" in title or "Littlewood" in title:
            app.session_state["analysis"] = Analysis.of(NTDS, "x")
        elif app.session_state["analysis"].history != DATED:
            app.session_state["analysis"] = Analysis.of(DATED, "x")
        app.selectbox("fit.model").select(title)
        assert len(run(app).get("plotly_chart")) >= 1, title
        assert not app.error


def test_a_model_that_does_not_apply_says_why():
    assert "needs counts in equal periods" in text(
        opened(Analysis.of(NTDS, "x").set("fit.model", "geometric"), "fit")
    )


def test_the_textbook_total_is_shown_with_its_doubt():
    shown = text(opened(Analysis.of(NTDS, "x").set("fit.model", "jelinski_moranda"), "fit"))
    assert ("leaves about 5 faults" in shown, "any total is in doubt" in shown) == (True, True)


def test_a_fixed_parameter_gives_kimuras_fit():
    app = opened(Analysis.of_sample("ohba").set("fit.model", "exponential_s"), "fit")
    assert "a = 448.3, p = 0.28, b1 = 0.05877" in text(enter(app, "fixed_exponential_s_p", 0.28))
    assert "p must be from 0 to 1" in text(enter(app, "fixed_exponential_s_p", 3.0))


def test_choices_survive_a_page_switch_and_reach_the_link():
    app = enter(opened(Analysis.of_sample("ohba"), "release"), "release.inputs.fix_in_field", 9000.0)
    go_to(go_to(app, "fit"), "release")
    assert app.number_input("release.inputs.fix_in_field").value == 9000
    link = app.query_params["a"]
    assert from_link(link if isinstance(link, str) else link[0]).release.inputs.fix_in_field == 9000


@pytest.mark.parametrize(
    ("name", "value", "message"),
    [
        ("reliability_percent", 100.0, "no amount of testing makes a failure impossible"),
        ("fix_in_test", -1.0, "cost of a fix in test must be a number, 0 or more"),
        ("life", 0.0, "life must be above 0"),
        ("deadline", 3.0, "The deadline, week 3, has passed"),
    ],
)
def test_a_bad_release_input_gets_a_message_and_the_others_stay(name, value, message):
    app = enter(opened(paper_example(), "release"), f"release.inputs.{name}", value)
    assert message in text(app)
    assert app.number_input("release.inputs.fix_in_field").value == 20


def test_an_example_never_discards_the_users_data():
    own = Analysis.of(NTDS, "mine.csv").set("release.inputs.life", 777.0)
    app = opened(own, "surface")
    assert "needs a test sheet" in text(app)
    app.button("sample_dmetrics1").click()
    assert "66 faults up to day 20" in text(run(app))
    next(button for button in go_to(app, "release").button if "paper" in button.label).click()
    assert "at week 103" in text(run(app))
    next(button for button in app.button if button.label.startswith("Back to")).click()
    assert run(app).session_state["analysis"] == own


def test_scenarios_are_pinned_and_compared():
    app = opened(paper_example(), "release")
    for name, target in (("strict", 90.0), ("cheap", None)):
        enter(app, "release.inputs.reliability_percent", target).text_input("scenario_name").set_value(name)
        next(button for button in app.button if button.label == "Pin scenario").click()
        run(app)
    assert app.main.dataframe[0].value.iloc[:, :2].to_numpy().tolist() == [
        ["strict", "Week 103.24"],
        ["cheap", "Week 72"],
    ]


def test_pasted_cells_are_read_and_a_bad_paste_loses_nothing():
    app = paste(opened(), "Week\tDefects\n1\t12\n2\t9\n3\t4\n4\t1")
    assert "26 faults in 4 weeks" in text(app)
    paste(app, "Week\tDefects\n1\t12\n2\tfive\n3\t4")
    assert "five" in app.error[0].value
    assert "are still loaded" in app.error[0].value
    assert "26 faults in 4 weeks" in text(app)


def test_a_guessed_running_total_is_flagged_beside_the_verdict():
    app = paste(opened(), "Week,Bugs\n1,3\n2,5\n3,7\n4,9\n5,10\n6,11\n7,11\n8,12")
    assert "taken as a running total" in text(app)


def test_an_ambiguous_date_is_asked_about():
    app = paste(opened(), "id,created\n1,03/04/2025\n2,11/02/2025\n3,05/06/2025\n4,02/09/2025\n5,07/01/2025")
    assert app.session_state["analysis"] is None
    next(box for box in app.selectbox if box.label.startswith("Dates are written")).select("day_first")
    assert "5 faults up to 2 September 2025" in text(run(app))
    assert not app.error


def test_a_bug_is_logged_and_shown_in_plain_words(monkeypatch, caplog):
    app = opened(Analysis.of_sample("ohba"), "release")
    monkeypatch.setattr("srgm.app.present.release.figures.chart_times", lambda *_: int("inner text"))
    assert [each.value for each in app.run().error] == [say("unexpected_problem")]
    assert "inner text" in caplog.text
    assert app.number_input("release.inputs.fix_in_field")


def test_a_bad_link_gets_a_message():
    app = AppTest.from_file(APP, default_timeout=60)
    app.query_params["a"] = to_link(Analysis.of(OHBA, "x"))[:-40]
    assert "cut off" in text(run(app))


def test_a_link_survives_a_second_run_that_cuts_the_first_short(monkeypatch):
    def interrupted(link):
        monkeypatch.setattr("srgm.app.dashboard.session.from_link", from_link)
        st.rerun()

    monkeypatch.setattr("srgm.app.dashboard.session.from_link", interrupted)
    assert opened(paper_example()).session_state["analysis"] == paper_example()


def test_a_store_that_cannot_be_written_offers_the_file(monkeypatch):
    monkeypatch.setenv("SRGM_STORE_MB", "0")
    app = opened()
    app.session_state["analysis"] = Analysis.of(real_histories()["sys5"], "long")
    assert say("no_room_for_snapshots") in text(run(app))
    assert "Save analysis" in text(app)
    assert "a" not in app.query_params
