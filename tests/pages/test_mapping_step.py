"""The mapping on the Data page, through Streamlit's AppTest."""

from datetime import date

from srgm.app.analysis.choices import StatusChoices
from srgm.app.analysis.saving.document import to_file
from tests.known import DATA, EXPORT, NEXT_EXPORT
from tests.pages.test_manager import press, reloaded
from tests.pages.test_pages import go_to, opened, paste, run, text
from tests.reading.exports import DAYS, NUMBERS, export

FRIDAY, NEXT_FRIDAY = (
    (DATA / "system_test" / f"bugs-2026-12-{day}.csv").read_text(encoding="utf-8-sig") for day in (11, 18)
)


def boxes(app):
    return {
        box.label.replace("\\", "").replace("\u2060", ""): box
        for box in app.selectbox
        if "mapping" in box.key
    }


def choose(app, label, value):
    next(box for name, box in boxes(app).items() if name.startswith(label)).set_value(value)
    return run(app)


def analysis(app):
    return app.session_state["analysis"]


def test_the_release_is_two_actions_away_and_needs_no_confirmation():
    app = press(paste(opened(), FRIDAY), "Can we ship Release 5.2?")
    assert (app.title[0].value.replace("\\", ""), analysis(app).history.total) == (
        "Status · Release 5.2",
        345,
    )


def test_a_status_is_changed_with_the_file_or_from_a_link():
    app = press(paste(opened(), FRIDAY), "Use Release 5.2")
    assert next(iter(boxes(app))) == "Resolved (9)"
    app = choose(app, "Resolved", "open")
    assert (analysis(app).history.open[-1], boxes(app)["Resolved (9)"].value) == (25 + 9, "open")
    app = reloaded(app)
    app.session_state["confirmed"] = True
    assert "Status column: State" in text(run(app))
    assert analysis(choose(app, "Duplicate", "closed")).history.total == 345 + 10


def test_after_one_click_only_the_new_values_of_a_newer_file_are_asked_about():
    app = press(choose(paste(opened(), FRIDAY), "Resolved", "open"), "Accept all")
    assert ("Confirmed" in text(app), boxes(app)) == (True, {})
    app = paste(reloaded(app), NEXT_FRIDAY.replace(",Reopened,", ",Zurück,"))
    assert list(boxes(app)) == ["Zurück (3)"]
    assert analysis(app).history.tally.fixed == 0


def test_the_limit_on_severe_faults_follows_the_mapping():
    app = paste(opened(), FRIDAY)
    app.session_state["analysis"] = analysis(app).set("status.max_severe", ((("1 - Critical",), 0),))
    next(box for box in run(app).multiselect if "stop a release" in box.label).select("2 - High")
    assert analysis(run(app)).status.max_severe == ((("1 - Critical", "2 - High"), 0),)
    assert analysis(choose(app, "Worst", "4 - Low")).history.severities[:2] == ("4 - Low", "1 - Critical")


def test_choosing_one_of_the_closing_columns_changes_what_is_open():
    app = paste(opened(), FRIDAY)
    before, box = analysis(app).history.open.sum(), next(it for it in app.selectbox if "Closing" in it.label)
    assert box.value == "Resolved Date or Closed Date"
    box.set_value("Closed Date")
    assert analysis(run(app)).history.open.sum() > before


def test_an_unknown_type_stays_settled_for_the_next_file():
    first, second = (
        file.read_text().replace(",Task,", ",Munka,").replace(",Bug,", ",Hiba,")
        for file in (EXPORT, NEXT_EXPORT)
    )
    app = paste(opened(), first)
    assert "Unsure" in next(iter(boxes(app)))
    app = press(press(choose(app, "Issue Type: Munka", "other"), "Accept all"), "Use 4.2")
    assert analysis(app).history.total == 225
    assert (analysis(paste(app, second)).history.total, analysis(app).history.doubts) == (238, ())


def test_the_values_of_a_column_that_was_not_placed_stay_out_of_saved_files():
    cells = export({"ID": NUMBERS, "Hlásil": ["Vávra", "Bureš"], "Vytvořeno": DAYS}).decode()
    app = paste(opened(), cells)
    assert any("Vávra" in label for label in boxes(app))
    assert b"vra" not in to_file(analysis(app)) + to_file(analysis(press(app, "Accept all")))


def test_a_guess_that_turns_the_verdict_stands_beside_it_until_it_is_settled():
    app = paste(opened(), (DATA / "meaning" / "redmine_resolved.csv").read_text())
    criteria = StatusChoices(date(2026, 11, 23), max_severe=((("Immediate",), 0),))
    app = go_to(opened(analysis(app).set("status", criteria)), "status")
    assert ("Ready" in text(app), "3 faults are 'Resolved'" in text(app)) == (True, True)
    assert ("Not ready" in text(press(app, "Count as open")), "are 'Resolved'" in text(app)) == (True, False)


def test_only_its_owner_can_agree_to_share_a_files_titles():
    app = paste(opened(), FRIDAY)
    app.session_state["analysis"] = analysis(app).set("status.share_tickets", True)
    sent = reloaded(run(app))
    assert analysis(sent).status.share_tickets
    assert not analysis(paste(sent, NEXT_FRIDAY)).status.share_tickets
    sheet = (DATA / "system_test" / "tests-2026-12-18.csv").read_text(encoding="utf-8-sig")
    assert analysis(paste(paste(app, NEXT_FRIDAY), sheet)).status.share_tickets


def test_a_chosen_severity_that_the_newer_file_lacks_stays_in_the_filter():
    app = paste(opened(), EXPORT.read_text())
    app.session_state["analysis"] = analysis(app).set("selection.severity", ("Blocker", "Critical"))
    app = go_to(paste(run(app), NEXT_EXPORT.read_text().replace("Blocker", "Critical")), "status")
    app.session_state["filter"] = True
    (box,) = [box for box in run(app).multiselect if box.label == "Severity"]
    assert tuple(box.value) == analysis(app).selection.severity == ("Blocker", "Critical")


def test_the_account_adds_up_and_a_group_in_doubt_is_settled_with_one_click():
    app = paste(opened(), (DATA / "rows" / "blank_type.csv").read_text(encoding="utf-8"))
    assert "Of 15 rows, 14 count. Left out: tickets with no type (1)." in text(app).replace("\\", "")
    limits = StatusChoices(date(2026, 12, 18), max_severe=((("Blocker",), 0),))
    app.session_state["analysis"] = analysis(app).set("status", limits)
    app = go_to(app, "status")
    assert "See A-15" in text(app).replace("\\", "")
    app = go_to(press(app, "Count"), "data")
    assert analysis(app).history.total == 15
    next(box for box in app.checkbox if "no type" in box.label).uncheck()
    assert analysis(run(app)).history.total == 14
