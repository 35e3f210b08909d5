"""What a visitor waits for, in Chromium against a real server on loopback.

Usage: python -m benchmarks.browser latency | visitors [FOLDER]

FOLDER holds another version of srgm, which is timed beside this one.
"""

import asyncio
import statistics
import sys
import tempfile
import time
from datetime import date
from pathlib import Path
from typing import Any

import numpy as np
import psutil
from playwright.async_api import async_playwright
from playwright.sync_api import sync_playwright

from benchmarks import driver
from srgm.analysis.choices.record import Analysis
from srgm.analysis.saving.link import to_link

MINIMAL = (
    sys.executable,
    "-m",
    "streamlit",
    "run",
    "benchmarks/minimal_page.py",
    "--server.headless=true",
    "--server.port",
)
VISITORS, ROUNDS, CHANGES = 10, 3, 25

# Timed inside the page: from the key press until the headline has changed and the chart is drawn anew.
_ARM = """() => {
  const headline = () => [...document.querySelectorAll("h3, table")].map((each) => each.textContent).join();
  const curve = () => document.querySelector(".scatterlayer .js-line")?.getAttribute("d");
  const plot = () => document.querySelector(".js-plotly-plot");
  const values = () => JSON.stringify([plot()?.data?.at(-1).y, plot()?.layout?.shapes]);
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


def history_file(seed: int) -> tuple[bytes, str]:
    """100 weeks of counts, and the words that only this file gives."""
    counts = np.random.default_rng(seed).poisson((15 + seed / 4) * np.exp(-np.arange(100) / 60))
    rows = "".join(f"{week},{count}\n" for week, count in enumerate(counts, start=1))
    return f"week,faults\n{rows}".encode(), f"{counts.sum():,} faults"


def summary(seconds: list[float]) -> str:
    return f"median {statistics.median(seconds):.3f} s, slowest {max(seconds):.3f} s"


def redraw(page: Any, key: str) -> list[float]:
    page.evaluate(_ARM)
    # As between two keys of a typist, so that drawing the typed digits is not timed.
    page.wait_for_timeout(150)
    page.keyboard.press(key)
    times = page.evaluate("Promise.race([window.redrawn, new Promise((_, fail) => setTimeout(fail, 30000))])")
    driver.settle(page)
    return [each / 1e3 for each in times]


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
        yardstick.goto(minimal)
        yardstick.wait_for_selector(".scatterlayer .js-line", state="attached")
        for name, job, label, first, step in (
            ("release", bugs.set("release.inputs.test_per_time", 2000.0), "fix in the field", 7000, 900),
            ("status", bugs.set("status.ship", date(2027, 1, 29)), "Most open", 10, 1),
        ):
            page.goto(f"{ours}/{name}?a={to_link(job)}")
            page.wait_for_selector(".scatterlayer .js-line", state="attached")
            driver.settle(page)
            changed, slider = [], []
            for change in range(CHANGES):
                page.get_by_role("spinbutton", name=label).fill(str(first + step * change))
                changed.append(redraw(page, "Enter"))
                yardstick.get_by_role("slider").focus()
                slider.append(redraw(yardstick, "ArrowRight"))
            for index, what in enumerate(("the answer", "the answer and the chart")):
                ours_took, theirs = [each[index] for each in changed], [each[index] for each in slider]
                ratio = statistics.median(ours_took) / statistics.median(theirs)
                print(
                    f"{name}, {what}: {summary(ours_took)}; minimal page {summary(theirs)}; ratio {ratio:.2f}"
                )


async def visit(page: Any, seed: int, waits: dict[str, list[float]]) -> None:
    content, words = history_file(seed)

    async def timed(step: str, action: Any, text: str) -> None:
        start = time.perf_counter()
        await action
        await page.get_by_test_id("stMain").get_by_text(text).first.wait_for()
        waits.setdefault(step, []).append(time.perf_counter() - start)
        await page.wait_for_selector(driver.IDLE)
        if (
            await page.get_by_test_id("stException").count()
            or words not in await page.get_by_test_id("stSidebar").inner_text()
        ):
            raise SystemExit(f"Visitor {seed} met an error or someone else's data at: {step}")

    def menu(name: str) -> Any:
        return page.get_by_test_id("stSidebarNav").get_by_text(name, exact=True).click()

    file = {"name": "bugs.csv", "mimeType": "text/csv", "buffer": content}
    await page.wait_for_selector(driver.IDLE)
    await timed("upload", page.locator("input[type=file]").set_input_files(file), words)
    await timed("fit", menu("Fit"), "Maximum likelihood")
    await timed("compare", menu("Compare"), "best single model")
    await timed("release", menu("Release"), "Cost of a fix in test")
    await timed("data", menu("Data"), "Read from bugs.csv")


async def visitors(store: Path, folder: Path) -> dict[str, float]:
    waits: dict[str, list[float]] = {}
    with driver.dashboard(store, cwd=folder) as (address, pid):
        async with async_playwright() as playwright:
            browser = await driver.launch(playwright)
            pages = [await browser.new_page() for _ in range(VISITORS)]
            for page in pages:
                page.set_default_timeout(240_000)
                await page.goto(address)
                await page.wait_for_selector("input[type=file]", state="attached")
            for round_ in range(ROUNDS):
                await asyncio.gather(
                    *(visit(page, round_ * VISITORS + n, waits) for n, page in enumerate(pages))
                )
                print(
                    f"round {round_ + 1}: server memory {psutil.Process(pid).memory_info().rss / 1e6:.0f} MB",
                    flush=True,
                )
    for step, seconds in waits.items():
        print(f"{VISITORS} visitors at once, {step}: {summary(seconds)}")
    return {step: statistics.median(seconds) for step, seconds in waits.items()}


def main() -> None:
    part, *others = sys.argv[1:] or ["latency"]
    with tempfile.TemporaryDirectory() as store:
        if part == "latency":
            latency(Path(store))
            return
        ours = asyncio.run(visitors(Path(store), driver.ROOT))
        for folder in others:
            theirs = asyncio.run(visitors(Path(store), Path(folder)))
            print(
                f"As a share of {folder}:",
                ", ".join(f"{step} {ours[step] / theirs[step]:.2f}" for step in ours),
            )


if __name__ == "__main__":
    main()
