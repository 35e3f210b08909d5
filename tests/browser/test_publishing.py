"""One link for the team: its owner on a laptop, and a reader on a phone."""

import re

from playwright.sync_api import expect

from benchmarks import driver
from srgm.app.analysis.saving.link import to_link
from tests.known import NEXT_EXPORT, weekly_job


def shows(page, words):
    expect(page.get_by_test_id("stMain")).to_contain_text(words)


def press(page, name):
    driver.settle(page)
    page.get_by_role("button", name=re.compile(f"{name}( expand_more)?$")).click()


def test_publish_view_publish_next_weeks_file_and_reload(server, visitor, browser):
    owner = visitor(f"{server}/status?a={to_link(weekly_job())}")
    press(owner, "Share")
    dialog = owner.get_by_role("dialog").first
    dialog.get_by_role("tab", name="Publish").click()
    dialog.get_by_label("Project name").fill("Orion *4.2*")
    press(owner, "Publish")
    expect(dialog).to_contain_text("Keep this key")
    link, key = dialog.locator("code").all_inner_texts()
    assert re.fullmatch(rf"{server}/status\?p=\w{{26}}", link)
    expect(owner).to_have_url(link)

    with browser.new_page(viewport={"width": 390, "height": 844}, is_mobile=True, has_touch=True) as phone:
        received = []
        phone.on("websocket", lambda socket: socket.on("framereceived", lambda frame: received.append(frame)))
        phone.goto(link)
        shows(phone, "Orion *4.2* · Data to 18 December 2026")
        driver.settle(phone)
        expect(phone.get_by_test_id("stMain").locator("h3").first).to_be_in_viewport()
        expect(phone.locator(".js-plotly-plot").first).to_be_visible()
        assert phone.get_by_role("spinbutton").count() == phone.get_by_role("slider").count() == 0
        assert phone.evaluate("document.querySelector('.stMain').scrollWidth") <= 390

        # The owner comes back a week later, with nothing but the link and the key.
        owner.goto(link)
        driver.visit(owner, "Data")
        driver.upload(owner, NEXT_EXPORT.name, NEXT_EXPORT.read_bytes())
        shows(owner, "Data to 25 December 2026")
        driver.visit(owner, "Status")
        press(owner, "Share")
        dialog.get_by_role("textbox", name="Owner's key").fill(key)
        press(owner, "Use this key")
        press(owner, "Publish this update")
        expect(dialog).to_contain_text("Publication 2 is now")
        expect(owner).to_have_url(link)

        phone.reload()
        shows(phone, "Data to 25 December 2026")
        shows(phone, "From one publication to the next")
        driver.settle(phone)
        phone.get_by_role("combobox", name="Open a publication").scroll_into_view_if_needed()
        driver.settle(phone)
        phone.get_by_role("combobox", name="Open a publication").click()
        phone.get_by_role("option", name="data to 18 Dec").click()
        shows(phone, "This is an earlier publication")
        shows(phone, "Data to 18 December 2026")
        expect(phone).to_have_url(f"{link}&n=1")
        press(phone, "Share")
        expect(phone.get_by_role("dialog")).to_contain_text(link)
        assert b"Orion" in b"".join(received)
        assert key.encode() not in b"".join(received)

        press(owner, "Delete the project")
        press(owner, "Yes, delete it for good")
        expect(dialog).to_contain_text("has been deleted")
        shows(owner, "Data to 25 December 2026")
        phone.reload()
        shows(phone, "No project on this server has this link")
