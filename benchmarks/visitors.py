"""What ten visitors wait for when they all come at once, each with a new history.

Usage: python -m benchmarks.visitors [--browsers] [FOLDER]

FOLDER holds another version of srgm, which is timed beside this one.
"""

import argparse
import asyncio
import statistics
import tempfile
import time
from collections.abc import Awaitable, Sequence
from contextlib import AsyncExitStack
from pathlib import Path

import psutil
from playwright.async_api import async_playwright

from benchmarks import driver
from benchmarks.guests import Guest, InBrowser, OnTheWire
from benchmarks.histories import history_file
from benchmarks.timing import summary

VISITORS, ROUNDS = 10, 3
_PAGES = {
    "Fit": "Maximum likelihood",
    "Compare": "best single model",
    "Release": "Cost of a fix in test",
    "Data": "Read from bugs",
}


async def visit(guest: Guest, seed: int, waits: dict[str, list[float]]) -> None:
    content, words = history_file(seed)

    async def timed(step: str, action: Awaitable[None], text: str) -> None:
        start = time.perf_counter()
        await action
        await guest.see(text)
        waits.setdefault(step, []).append(time.perf_counter() - start)
        if words not in (await guest.finish() or ""):
            raise SystemExit(f"Visitor {seed} met an error or someone else's data at: {step}")

    start = time.perf_counter()
    await timed("verdict", guest.upload(content), words)
    for page, text in _PAGES.items():
        await timed(page, guest.go_to(page), text)
    waits.setdefault("whole visit", []).append(time.perf_counter() - start)


async def crowd(folder: Path, browsers: bool) -> dict[str, float]:
    waits: dict[str, list[float]] = {}
    async with AsyncExitStack() as stack:
        store = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        address, pid = stack.enter_context(driver.dashboard(store, cwd=folder))
        guests: Sequence[Guest] = [OnTheWire() for _ in range(VISITORS)]
        if browsers:
            browser = await driver.launch(await stack.enter_async_context(async_playwright()))
            guests = [InBrowser(await browser.new_page()) for _ in range(VISITORS)]
        for guest in guests:
            await guest.arrive(address)
            await guest.finish()
        server = psutil.Process(pid)
        for round_ in range(ROUNDS):
            used = server.cpu_times().user
            await asyncio.gather(
                *(visit(each, round_ * VISITORS + n, waits) for n, each in enumerate(guests))
            )
            used, memory = server.cpu_times().user - used, server.memory_info().rss / 1e6
            print(
                f"round {round_ + 1}: the server worked {used:.1f} s, and holds {memory:.0f} MB", flush=True
            )
    for step, seconds in waits.items():
        print(f"{step}: {summary(seconds)}")
    return {step: statistics.median(seconds) for step, seconds in waits.items()}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", nargs="?", type=Path)
    parser.add_argument("--browsers", action="store_true", help="ten real ones, on the server's own cores")
    options = parser.parse_args()
    ours = asyncio.run(crowd(driver.ROOT, options.browsers))
    if options.folder:
        theirs = asyncio.run(crowd(options.folder, options.browsers))
        print("Ours as a share of theirs:", ", ".join(f"{k} {ours[k] / theirs[k]:.2f}" for k in ours))


if __name__ == "__main__":
    main()
