"""No step loses work: not a wrong file, a reload or a double click."""

from playwright.sync_api import expect

from benchmarks import driver
from srgm.app.analysis.record import Analysis
from srgm.app.analysis.saving.link import from_link, to_link
from srgm.samples import SAMPLES
from tests.browser.test_publishing import press, shows
from tests.known import source_of, weekly_job

WEEKS = Analysis.of(source_of(b"week,faults\n1,22\n2,19\n3,14\n4,9\n5,7\n6,4\n"), "weeks.csv")
WORK = WEEKS.set("release.inputs.fix_in_field", 7777.0).pinning("Early").pinning("Late")


def on_screen(page):
    driver.settle(page)
    return from_link(page.url.partition("?a=")[2])


def test_a_wrong_file_and_a_sample_are_undone_after_a_reload(server, visitor):
    page = visitor(f"{server}/?a={to_link(WORK)}")
    driver.upload(page, "wrong.csv", b"failure time\n3\n33\n146\n227\n342\n351\n")
    shows(page, "start afresh")
    assert on_screen(page).release.scenarios == ()
    # The address is sent to others, so it must not lead back to the earlier work.
    assert "&" not in page.url
    page.reload()
    press(page, "Undo")
    shows(page, "weeks.csv")
    assert on_screen(page) == WORK

    page.get_by_text("Samples and papers").click()
    press(page, SAMPLES["ntds"].title)
    assert on_screen(page).sample == "ntds"
    page.reload()
    press(page, "Back to weeks.csv")
    assert on_screen(page) == WORK


def test_a_double_click_removes_one_scenario_which_can_be_had_back(server, visitor):
    page = visitor(f"{server}/release?a={to_link(WORK)}")
    driver.settle(page)
    page.get_by_role("button", name="Remove").first.hover()
    for count in (1, 2):
        page.mouse.down(click_count=count)
        page.mouse.up(click_count=count)
        # By the second click, the other scenario's button has moved up under the pointer.
        expect(page.get_by_role("button", name="Remove")).to_have_count(1)
    assert [each.name for each in on_screen(page).release.scenarios] == ["Late"]
    press(page, "Undo")
    assert on_screen(page) == WORK


def test_a_choice_holds_if_the_next_is_made_before_the_page_is_redrawn(server, visitor):
    job = weekly_job().set("status.max_severe", ((("Blocker", "Critical"), 0),))
    page = visitor(f"{server}/status?a={to_link(job)}")
    driver.settle(page)
    page.get_by_role("button", name="Exit criteria").first.click()
    box = page.locator(".stCheckbox").get_by_text("No open Blocker or Critical")
    box.wait_for()
    driver.settle(page)
    box.dblclick(delay=50)
    assert on_screen(page).status.max_severe == job.status.max_severe
    box.click()
    page.keyboard.press("Escape")
    assert on_screen(page).status.max_severe == ()
    expect(page.get_by_text("No open Blocker or Critical")).to_have_count(0)
