"""The whole job on a history with effort, from the upload to the link. test_journeys has one without."""

from playwright.sync_api import expect

from benchmarks.driver import enter, option, settle, upload, visit
from tests.browser.test_journeys import shows
from tests.known import WEEKLY_HOURS


def headline(page):
    settle(page)
    return page.get_by_test_id("stMain").locator("h3").first.inner_text()


def test_one_clock_one_model_and_one_plan_reach_the_reader_of_the_link(server, visitor):
    page = visitor(server)
    upload(page, "weekly_hours.csv", WEEKLY_HOURS.read_bytes())
    shows(page, "Weeks and test hours (α 0.29)")

    visit(page, "Fit")
    shows(page, "Exponential is the simplest of the")
    option(page, "Measure testing in", "Test hours alone").click()
    # By an independent fit on the hours, a = 246.762 and b = 0.00155966.
    shows(page, "The Exponential model leaves about 44 faults")
    option(page, "Model", "Exponential").click()
    settle(page)
    page.get_by_text("The model alone").click()

    visit(page, "Surface")
    page.get_by_text("Flat view").click()
    settle(page)
    enter(page, "What if: more weeks", 10)
    settle(page)
    enter(page, "more test hours", 800)
    # 44 · (1 − e^(−800 b))
    shows(page, "31 more")

    visit(page, "Release")
    for label, cost in (("fix in test", 500), ("fix in the field", 8000), ("testing per week", 9000)):
        enter(page, label, cost)
        settle(page)
    # At 80 hours a week, 7,500 · a·b·80·e^(−b·u) falls to 9,000 at u = 2,081. The plan ends at 1,909 hours
    # in week 32. At 66 a week from then on, it falls to 9,000 at u = 1,953, which is in week 33.
    shows(page, "release at week 33")
    advice = headline(page)

    page.get_by_role("button", name="Share").click()
    expect(page.get_by_role("dialog")).to_contain_text("The link is copied.")
    reader = visitor(page.evaluate("navigator.clipboard.readText()"), width=390)
    shows(reader, "Test hours")
    shows(reader, "Exponential model alone")
    assert headline(reader) == advice
