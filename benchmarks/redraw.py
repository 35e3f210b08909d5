"""What one visitor waits for, in Chromium against a real server on loopback.

Usage: python -m benchmarks.redraw
"""

import statistics
import sys
import tempfile
import time
from datetime import date
from pathlib import Path
from typing import Any

from playwright.sync_api import sync_playwright

from benchmarks import driver
from benchmarks.histories import history_file, with_effort
from benchmarks.timing import summary
from srgm.app.analysis.record import Analysis
from srgm.app.analysis.saving.link import to_link
from srgm.app.analysis.saving.store import Store

MINIMAL = (
    sys.executable,
    "-m",
    "streamlit",
    "run",
    "benchmarks/minimal_page.py",
    "--server.headless=true",
    "--server.port",
)
CHANGES = 25

# Timed inside the page: from the key press until the headline has changed and the chart is drawn anew.
_ARM = """() => {
  const answers = () => [...document.querySelectorAll("h3, table, .stMetric")];
  const headline = () => answers().map((each) => each.textContent).join();
  const curve = () => document.querySelector(".scatterlayer .js-line")?.getAttribute("d");
  const plot = () => document.querySelector(".js-plotly-plot");
  const values = () => JSON.stringify([plot()?.data?.at(-1).y, plot()?.data?.[0].z, plot()?.layout?.shapes]);
  const before = [headline(), values()];
  window.redrawn = new Promise((done) => addEventListener("keydown", () => {
    const start = performance.now();
    let answer;
    (function look() {
      if (headline() !== before[0]) answer ??= performance.now() - start;
      if (answer && curve() && values() !== before[1]) done([answer, performance.now() - start]);
      else requestAnimationFrame(look);
    })();
  }, { once: true, capture: true }));
}"""
# From the click until the script has run and ended.
_ARM_RUN = """() => {
  const app = document.querySelector("[data-testid=stApp]");
  window.ran = new Promise((done) => addEventListener("pointerup", () => {
    const start = performance.now();
    const look = () => app.dataset.testScriptState === "notRunning" && done(performance.now() - start);
    new MutationObserver(look).observe(app, { attributeFilter: ["data-test-script-state"] });
  }, { once: true, capture: true }));
}"""


def redraw(page: Any, key: str) -> list[float]:
    page.evaluate(_ARM)
    # As between two keys of a typist, so that drawing the typed digits is not timed.
    page.wait_for_timeout(150)
    page.keyboard.press(key)
    times = page.evaluate("Promise.race([window.redrawn, new Promise((_, fail) => setTimeout(fail, 30000))])")
    driver.settle(page)
    return [each / 1e3 for each in times]


def _link(analysis: Analysis, folder: Path) -> str:
    """Make a link whose data, if they are long, go to the benchmark's server and not to the user's store."""
    return to_link(analysis, Store(folder / "links.sqlite3"))


def latency(store: Path) -> None:
    with (
        driver.dashboard(store) as (ours, _),
        driver.dashboard(store, MINIMAL) as (minimal, _),
        sync_playwright() as playwright,
    ):
        browser = driver.launch(playwright)
        page, yardstick = (browser.new_page(viewport={"width": 1366, "height": 768}) for _ in range(2))
        page.goto(ours)
        uploads = []
        for seed in range(8):
            content, words = history_file(seed)
            driver.settle(page)
            start = time.perf_counter()
            driver.upload(page, "bugs.csv", content)
            page.wait_for_function(
                "words => document.querySelector('main').innerText.includes(words)", arg=words
            )
            uploads.append(time.perf_counter() - start)
        print(f"upload to verdict: first {uploads[0]:.3f} s, {summary(uploads)}")

        bugs = Analysis.of_sample("tracker").set("release.inputs.examples", ())
        costed = bugs.set("release.inputs.test_per_time", 8000.0)
        hours = Analysis.of_sample("effort").set("release.inputs.examples", ())
        mixed = hours.set("release.inputs.test_per_time", 5000.0).set("release.inputs.effort_price", 30.0)
        for name, job, label, first, step in (
            ("release", costed, "fix in the field", 7000, 900),
            ("release", costed.set("release.inputs.reliability_percent", 38.0), "the target's slider", 0, 0),
            ("release", mixed, "fix in the field", 7000, 900),
            ("status", bugs.set("status.ship", date(2027, 1, 29)), "Max open faults", 10, 1),
        ):
            # Anew for each job, or its slider would reach the end.
            yardstick.goto(minimal)
            yardstick.wait_for_selector(".scatterlayer .js-line", state="attached")
            page.goto(f"{ours}/{name}?a={_link(job, store)}")
            page.wait_for_selector(".scatterlayer .js-line", state="attached")
            driver.settle(page)
            if name == "status":
                page.get_by_role("button", name="Exit criteria").first.click()
            changed, slider = [], []
            for change in range(CHANGES):
                if step:
                    page.get_by_role("spinbutton", name=label).fill(str(first + step * change))
                else:
                    page.get_by_role("slider").focus()
                changed.append(redraw(page, "Enter" if step else "ArrowRight"))
                yardstick.get_by_role("slider").focus()
                slider.append(redraw(yardstick, "ArrowRight"))
            for index, what in enumerate(("the answer", "the answer and the chart")):
                ours_took, theirs = [each[index] for each in changed], [each[index] for each in slider]
                ratio = statistics.median(ours_took) / statistics.median(theirs)
                print(
                    f"{name}, {job.name}, {label}, {what}: {summary(ours_took)};"
                    f" minimal page {summary(theirs)}; ratio {ratio:.2f}"
                )


def switching(store: Path) -> None:
    """From a new clock, model or basis to the page's new answer, each time on a history not seen before."""
    changes = (
        ("Measure testing in", "Hours alone"),
        ("Model", "Weibull"),
        ("Predict with", "The model alone"),
        ("Model", "Gamma"),
        ("Measure testing in", "Weeks"),
    )
    with driver.dashboard(store) as (address, _), sync_playwright() as playwright:
        page = driver.launch(playwright).new_page(viewport={"width": 1366, "height": 900})
        for number, name in enumerate(("fit", "compare", "surface", "release")):
            took: dict[str, list[float]] = {}
            for seed in range(3):
                analysis = Analysis.of(with_effort(10 * number + seed), "").set("release.inputs.examples", ())
                page.goto(f"{address}/{name}?a={_link(analysis.set('surface.flat', True), store)}")
                page.wait_for_selector(".js-plotly-plot")
                for label, option in changes:
                    took.setdefault(label, []).append(_switch(page, label, option))
            for label, times in took.items():
                print(f"{name}, {label}: {summary(times)}")


def _switch(page: Any, label: str, option: str) -> float:
    """Until the whole page has been run again, which is later than its answer."""
    driver.settle(page)
    target = page.get_by_text(option, exact=True)
    if label != "Predict with":
        target = driver.option(page, label, option)
    page.evaluate(_ARM_RUN)
    target.click()
    return page.evaluate("window.ran") / 1e3


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        switching(Path(folder))
        latency(Path(folder))
