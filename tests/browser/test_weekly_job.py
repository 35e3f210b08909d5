"""The manager's week, and inputs that must not be lost, in Chromium against a real server."""

import io
import json
from pathlib import Path

from PIL import Image
from playwright.sync_api import expect

from benchmarks.driver import enter, enter_date, settle, upload, visit
from srgm.app.analysis.record import paper_example
from srgm.app.analysis.saving.link import from_link, to_link
from tests.known import EXPORT, NEXT_EXPORT, weekly_job


def shows(page, words):
    expect(page.get_by_test_id("stMain")).to_contain_text(words)


def downloaded(page, button):
    with page.expect_download(timeout=90_000) as download:
        button.click()
    return download.value.suggested_filename, Path(download.value.path()).read_bytes()


def test_upload_select_criteria_link_and_next_weeks_file(server, visitor):
    page = visitor(server)
    header, *rows = EXPORT.read_bytes().splitlines(keepends=True)
    upload(page, "page.csv", header + b"".join(rows[:250]), header + b"".join(rows[200:]))
    shows(page, "This export holds 2 versions")
    page.get_by_role("button", name="Can we ship 4.2?").click()
    shows(page, "35 faults are still open, 7 of them Blocker or Critical")
    page.get_by_role("button", name="Set exit criteria").click()
    enter_date(page, "Ship date", "2027-01-29")
    shows(page, "On 29 Jan")
    enter(page, "Max open faults", 15)
    settle(page)
    page.get_by_role("spinbutton", name="Max new a week").fill("5")
    page.get_by_text("No open Blocker or Critical").click()
    page.keyboard.press("Escape")
    shows(page, "At most 5 new a week")
    expect(page.get_by_role("row").filter(has_text="No open Blocker")).to_contain_text("7")
    shows(page, "chance of being ready on 29 January at the present pace")
    shows(page, "Holding the release (35)")
    settle(page)
    page.get_by_role("slider", name="Min fixes a week").press("End")
    shows(page, "fixes a week.")
    shows(page, "Mobile Sync is getting worse")
    headline = page.locator("h3").first.inner_text()

    page.get_by_role("tab", name="For a slide").click()
    name, picture = downloaded(page, page.get_by_text("Download the 16:9 picture"))
    assert ("version-4.2" in name, Image.open(io.BytesIO(picture)).size) == (True, (1920, 1080))

    page.get_by_role("button", name="Share").click()
    expect(page.get_by_role("dialog")).to_contain_text("The link is copied.")
    teammate = visitor(page.evaluate("navigator.clipboard.readText()"))
    expect(teammate.locator("h3").first).to_have_text(headline)
    teammate.get_by_role("button", name="Filter").click()
    teammate.get_by_role("combobox", name="Component").click()
    teammate.get_by_role("option", name="Mobile Sync").click()
    shows(teammate, "Version 4.2, component Mobile Sync")

    page.reload()
    visit(page, "Data")
    upload(page, NEXT_EXPORT.name, NEXT_EXPORT.read_bytes())
    shows(page, "238 faults")
    visit(page, "Status")
    shows(page, "at the present pace")
    page.get_by_role("tab", name="Since last week").click()
    expect(page.get_by_role("row", name="Open 35 33")).to_be_visible()
    expect(page.get_by_role("row").filter(has_text="At most 15 open")).to_contain_text("33")
    visit(page, "Release")
    shows(page, "Version 4.2")


def test_the_summary_prints_on_one_page(server, visitor, tmp_path):
    page = visitor(f"{server}/status?a={to_link(weekly_job().set('status.view', 'summary'))}")
    (tmp_path / "summary.html").write_bytes(
        downloaded(page, page.get_by_role("button", name="One-page summary"))[1]
    )
    summary = visitor((tmp_path / "summary.html").as_uri())
    summary.wait_for_selector(".js-plotly-plot")
    assert b"/Count 1\n" in summary.pdf(format="A4")


def test_a_cost_typed_without_enter_reaches_the_file_the_link_and_the_next_page(server, visitor):
    page = visitor(f"{server}/release?a={to_link(paper_example())}")

    def type_then_press(cost, target, press):
        settle(page)
        box = target.bounding_box()
        page.get_by_role("spinbutton", name="fix in the field").fill(str(cost))
        page.mouse.click(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2, delay=press)

    def cost_in(link):
        return from_link(link.partition("?a=")[2]).release.inputs.fix_in_field

    for press in (0, 60, 100):
        with page.expect_download() as download:
            type_then_press(31 + press, page.get_by_role("button", name="Save analysis").first, press)
        saved = json.loads(Path(download.value.path()).read_bytes())
        assert saved["release"]["inputs"]["fix_in_field"] == 31 + press
        type_then_press(32 + press, page.get_by_role("button", name="Share"), press)
        expect(page.get_by_role("dialog")).to_contain_text("The link is copied.")
        assert cost_in(page.evaluate("navigator.clipboard.readText()")) == 32 + press
        page.get_by_role("button", name="Close").click()
    with page.expect_download(timeout=90_000) as download:
        type_then_press(4321, page.get_by_role("button", name="Report").first, 60)
    assert "4,321" in Path(download.value.path()).read_text(encoding="utf-8")
    type_then_press(33, page.get_by_test_id("stSidebarNav").get_by_text("Status", exact=True), 0)
    expect(page.locator("h1")).to_have_text("Status")
    settle(page)
    assert cost_in(page.url) == 33


def test_on_a_phone_the_menu_closes_and_the_chart_starts_on_the_first_screen(server, visitor):
    page = visitor(f"{server}/status?a={to_link(weekly_job())}", width=390)
    settle(page)
    page.get_by_test_id("stExpandSidebarButton").click()
    page.get_by_test_id("stSidebarNav").get_by_text("Release", exact=True).click()
    expect(page.get_by_test_id("stSidebar")).to_have_attribute("data-collapsed", "true")
    shows(page, "A week now finds")
    settle(page)
    assert page.locator(".js-plotly-plot").first.bounding_box()["y"] < 750
    expect(page.locator(".modebar-container").first).to_be_hidden()
