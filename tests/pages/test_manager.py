"""The selection, the doubts and the ways in, through Streamlit's AppTest."""

from datetime import date

import pytest

from srgm.app.analysis.record import Analysis, paper_example
from tests.known import AWKWARD, DATA, EXPORT, OHBA, weekly_job
from tests.pages.test_pages import PAGES, enter, go_to, live, opened, paste, run, text


def press(app, label):
    next(button for button in app.button if button.label.replace("\\", "").startswith(label)).click()
    return run(app)


def reloaded(app):
    return opened(app.session_state["analysis"])


def test_every_page_names_the_selection_and_shows_the_doubt_with_its_remedy():
    header, *rows = (DATA / "calendar" / "unfinished_week.csv").read_text().split()
    app = paste(
        opened(), "\n".join([header + ",test hours", *(f"{row},{8 + n % 3}" for n, row in enumerate(rows))])
    )
    app.session_state["analysis"] = app.session_state["analysis"].set("selection.start", 1.0)
    for page in PAGES:
        shown = text(go_to(app, page))
        assert (app.title[0].value.endswith(" · From 1"), "The last week had 2 faults" in shown) == (
            True,
            True,
        ), page
    assert "The last week had" not in text(press(go_to(app, "status"), "Leave it out"))


def test_a_filter_on_people_is_withheld_from_the_link_and_asked_for_again():
    rows = "Key,Assignee,Created\n" + "".join(
        f"K-{day},{'AB'[day % 2]},2025-01-{day:02}\n" for day in range(1, 29)
    )
    app = paste(opened(), rows)
    next(box for box in app.multiselect if box.label == "Keep only").select("Assignee=A")
    app = reloaded(run(app))
    assert (
        app.session_state["analysis"].history.total,
        app.session_state["analysis"].reading.options.only,
    ) == (14, ())
    assert "Your choices about 'Assignee' were not kept" in text(paste(app, rows))


def test_choices_for_one_kind_of_file_are_not_forced_on_another():
    app = paste(opened(), "Week,Bugs\n1,3\n2,5\n3,7\n4,9\n5,10\n6,11")
    next(box for box in app.checkbox if "running total" in box.label).uncheck()
    assert "45 faults" in text(run(app))
    assert "11 faults" in text(paste(app, "Sprint,Bugs\n1,3\n2,5\n3,7\n4,9\n5,10\n6,11"))


def test_the_data_page_offers_the_release_under_test():
    app = paste(opened(), EXPORT.read_text())
    assert "; 103 tickets left out" in text(app)
    assert "225 faults up to 18 December 2026" in text(press(app, "Use 4.2"))
    assert app.title[0].value == "Data · Version 4.2"


def test_selecting_reads_no_file_and_an_empty_selection_changes_nothing(monkeypatch):
    app = paste(opened(), EXPORT.read_text())
    monkeypatch.setattr("srgm.app.analysis.loading.interpret", None)
    app.multiselect("selection.version").select("4.1")
    run(app).date_input("selection.end").set_value(date(2020, 1, 1))
    assert "No fault is left" in text(run(app))
    assert app.session_state["analysis"].history.total == 88


def test_release_does_not_hide_unmet_criteria():
    assert "exit criteria are not likely enough to be met on 29 January 2027" in text(
        opened(weekly_job(), "release")
    )


def test_two_more_testers_find_more_faults_sooner():
    app = opened(weekly_job(), "status")
    before = text(app)
    after = text(enter(app, "plan.more_testers", 2.0))
    first, second = (int(each.partition("Expect about ")[2].split()[0]) for each in (before, after))
    assert (second > first, "40 % more testing" in after) == (True, True)


@pytest.mark.parametrize("value", [1e308, -1e308, 1e-308])
@pytest.mark.parametrize("name", ["deadline", "life", "over", "mtbf", "test_per_time", "discount_percent"])
def test_an_absurd_release_input_leaves_every_input_on_the_page(name, value):
    app = opened(
        paper_example().set("release.basis", "forecast").set(f"release.inputs.{name}", value),
        "release",
    )
    assert app.number_input("release.inputs.fix_in_field").value == 20


@pytest.mark.parametrize(
    ("path", "value"),
    [("ship", 1e308), ("max_new_per_week", -1.0), ("chance_percent", 100.0), ("since", 1e308)],
)
def test_an_absurd_criterion_leaves_every_input_on_the_page(path, value):
    analysis = Analysis.of(OHBA, "x").set("status.view", "changes").set(f"status.{path}", value)
    assert opened(analysis, "status").number_input("status.ship")


@pytest.mark.parametrize("page", ["data", "compare"])
def test_an_absurd_horizon_on_rising_data_leaves_the_page_whole(page):
    app = opened(Analysis.of(AWKWARD["rising"], "x").set("compare.until", 1e308), page)
    assert app.button("sample_ohba") if page == "data" else app.number_input("compare.until")


def test_an_absurd_number_is_refused_by_the_name_of_its_box():
    app = opened(Analysis.of_sample("effort"), "surface")
    before = app.number_input("surface.more_time").value
    assert "more weeks: 1e+308 is too large. Nothing was changed." in text(
        enter(app, "surface.more_time", 1e308)
    )
    assert app.number_input(live(app, "surface.more_time")).value == before


def test_the_levers_change_the_verdict_and_survive_a_reload():
    app = opened(weekly_job().set("status.max_new_per_week", None), "status")
    assert "at the present pace" in text(app)
    assert "Likely" in text(press(app, "Try that"))
    assert app.slider(live(app, "status.levers.fixes_per_week")).value > 0
    app.multiselect("defer").select("All Minor").select(app.multiselect("defer").options[-1])
    levers = reloaded(run(app)).session_state["analysis"].status.levers
    assert (levers.severities, len(levers.tickets)) == (("Minor",), 1)
    assert "with your changes" not in text(press(app, "Back to the present pace"))
