"""Steps that discard something ask first or can be undone, through Streamlit's AppTest."""

from srgm.app.analysis.record import Analysis
from srgm.app.analysis.saving.store import Store
from srgm.app.dashboard.session import MAX_STEPS
from srgm.samples import SAMPLES
from tests.known import source_of
from tests.pages.test_pages import enter, opened, paste, run
from tests.pages.test_publications import at, press, project, shown, unlocked

COST = "release.inputs.fix_in_field"
WEEKS = Analysis.of(source_of(b"week,faults\n1,22\n2,19\n3,14\n4,9\n5,7\n6,4\n"), "weeks.csv")
WORK = WEEKS.set(COST, 7777.0).pinning("Plan")


def pin(app, name):
    app.text_input("scenario_name").set_value(name)
    return press(app, "Pin scenario")


def pinned(app):
    return {each.name: each.inputs.fix_in_field for each in shown(app).release.scenarios}


def test_pinning_under_a_used_name_asks_and_a_second_click_pins_nothing():
    app = enter(opened(WORK, "release"), COST, 9000)
    assert pinned(pin(app, " Plan ")) == pinned(press(app, "Keep it")) == {"Plan": 7777}
    assert pinned(press(pin(app, "Plan"), "Replace it")) == pinned(pin(app, "")) == {"Plan": 9000}
    assert pinned(press(app, "Undo")) == {"Plan": 7777}


def test_two_wrong_files_are_undone_in_turn_and_what_was_undone_can_be_had_back():
    app = paste(paste(opened(WORK), "failure time\n3\n33\n146\n227"), "failure time\n5\n9\n70\n99\n140")
    last = shown(app)
    assert (pinned(app), shown(press(press(app, "Undo"), "Undo"))) == ({}, WORK)
    assert shown(press(press(app, "Redo"), "Redo")) == last


def test_no_number_of_steps_in_samples_pushes_out_the_users_own_work():
    app = opened(WORK)
    for cost in range(MAX_STEPS + 1):
        press(app, SAMPLES["ntds"].title)
        app.session_state["analysis"] = shown(app).set(COST, float(cost))
    assert shown(press(run(app), "Back to weeks.csv")) == WORK


def test_undoing_does_not_share_the_titles_again():
    app = paste(opened(WORK.set("status.share_tickets", True)), "failure time\n3\n33\n146\n227")
    assert shown(press(app, "Undo")) == WORK


def test_work_on_a_publication_is_had_back_after_a_wrong_one_and_outlives_a_reload():
    key, id = project(Store.from_settings(), WEEKS)
    owner = at("data", p=id)
    owner.session_state["analysis"] = shown(owner).set(COST, 7777.0).pinning("Plan")
    press(unlocked(paste(run(owner), "failure time\n3\n33\n146\n227"), key), "Publish it here anyway")
    kept_in_browser = owner.session_state["visitor"].done[-1].address
    assert shown(at("data", **kept_in_browser)) == WORK
    assert shown(at("data", **press(owner, "Undo").query_params)) == WORK
