"""Takes the manual's pictures anew: `python -m benchmarks.pictures`."""

import doctest
import tempfile
from pathlib import Path
from typing import Any

from playwright.sync_api import sync_playwright

import srgm
from benchmarks import driver
from srgm.app.analysis.papers import PAPERS
from srgm.app.present.charts import GREY

DOCS = driver.ROOT / "docs"
GUIDES, SAMPLES = DOCS / "guides", driver.ROOT / "srgm" / "samples"


def take(page: Any, name: str, height: int = 740) -> None:
    driver.settle(page)
    page.mouse.move(0, 0)
    page.wait_for_timeout(2000)
    page.screenshot(path=GUIDES / f"{name}.png", clip={"x": 0, "y": 40, "width": 1360, "height": height})


def first_analysis(page: Any) -> None:
    driver.upload(page, "effort.csv", (SAMPLES / "effort.csv").read_bytes())
    page.get_by_text("What the file means").wait_for()
    take(page, "data")
    for name in ("Fit", "Compare", "Surface"):
        driver.visit(page, name)
        take(page, name.lower())
    driver.visit(page, "Release")
    for label, cost in {
        "fix in test": 400,
        "fix in the field": 3000,
        "testing per": 5000,
        "per test hour": 30,
    }.items():
        driver.enter(page, label, cost)
        driver.settle(page)
    take(page, "release", 820)


def go_no_go(page: Any) -> None:
    driver.upload(
        page,
        "tracker.csv",
        (SAMPLES / "tracker.csv").read_bytes(),
        (SAMPLES / "tracker_tests.csv").read_bytes(),
    )
    page.get_by_role("button", name="Use 4.2").click()
    take(page, "mapping", 850)
    driver.visit(page, "Status")
    page.get_by_role("button", name="Set exit criteria").click()
    driver.enter_date(page, "Ship date", "2027-01-29")
    for label, limit in (("Max open faults", 15), ("Max new a week", 5)):
        driver.settle(page)
        driver.enter(page, label, limit)
    driver.settle(page)
    page.get_by_text("No open Blocker or Critical").click()
    driver.settle(page)
    page.keyboard.press("Escape")
    take(page, "status", 850)


def papers(browser: Any) -> None:
    """The figures that the manual's own lines of Python make."""
    names: dict[str, Any] = {}
    for example in doctest.DocTestParser().get_examples((DOCS / "papers.md").read_text(encoding="utf-8")):
        exec(example.source, names)
    page = browser.new_page(viewport={"width": 760, "height": 420})
    for key in PAPERS:
        figure = names[key].update_layout(width=740, height=400)
        page.set_content(figure.to_html(config={"displayModeBar": False}))
        page.wait_for_timeout(2000)
        page.screenshot(path=DOCS / "papers" / f"{key}.png")


def start_page(browser: Any) -> None:
    """A sample's surface on a clear ground, in a grey that suits a light page and a dark one."""
    figure = srgm.plot(srgm.fit_surface(srgm.sample("effort"), "exponential"))
    figure.update_layout(
        width=540, height=370, paper_bgcolor="rgba(0,0,0,0)", font_color=GREY, template="none"
    )
    page = browser.new_page(viewport={"width": 560, "height": 390}, device_scale_factor=2)
    page.set_content(figure.to_html(config={"displayModeBar": False}))
    page.wait_for_timeout(4000)
    page.locator(".js-plotly-plot").screenshot(path=SAMPLES / "surface.png", omit_background=True)


if __name__ == "__main__":
    with sync_playwright() as playwright, tempfile.TemporaryDirectory() as store:
        browser = driver.launch(playwright)
        papers(browser)
        start_page(browser)
        with driver.dashboard(Path(store)) as (address, _):
            for job in (first_analysis, go_no_go):
                tab = browser.new_page(viewport={"width": 1360, "height": 900})
                tab.goto(address)
                job(tab)
