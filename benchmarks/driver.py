"""A real server on loopback and a real browser, for the browser tests and the browser benchmark."""

import os
import shutil
import socket
import subprocess
import sys
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

ROOT = Path(__file__).parent.parent
SRGM_SERVE = (sys.executable, "-m", "srgm", "serve", "--no-browser", "--port")
IDLE = "[data-testid=stApp][data-test-script-state=notRunning]"


def chromium_path() -> str | None:
    # The shell has no window around the page, and so starts a visitor much sooner.
    found = map(shutil.which, ("chromium-headless-shell", "chromium", "chromium-browser"))
    return os.environ.get("SRGM_CHROMIUM") or next(filter(None, found), None)


def launch(playwright: Any) -> Any:
    flags = [
        "--enable-unsafe-swiftshader",
        # With no graphics card, pretending to have one for every page is several times slower.
        "--disable-gpu-compositing",
        "--disable-background-networking",
        "--disable-component-update",
        "--disable-quic",
        "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
    ]
    return playwright.chromium.launch(executable_path=chromium_path(), args=flags)


def free_port() -> int:
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


@contextmanager
def running(
    command: Sequence[str], port: int, cwd: Path = ROOT, **environment: str
) -> Iterator[subprocess.Popen[bytes]]:
    """Runs the command until the block ends, once it listens on the port. No request is made."""
    process = subprocess.Popen(
        command, cwd=cwd, env=os.environ | environment, stdin=subprocess.DEVNULL, stdout=subprocess.DEVNULL
    )
    try:
        deadline = time.monotonic() + 60
        while True:
            try:
                socket.create_connection(("127.0.0.1", port), timeout=1).close()
                break
            except OSError:
                if process.poll() is not None or time.monotonic() > deadline:
                    raise RuntimeError(f"{command} did not start listening on port {port}.") from None
                time.sleep(0.1)
        yield process
    finally:
        process.kill()
        process.wait()


@contextmanager
def dashboard(
    store: Path, command: Sequence[str] = SRGM_SERVE, *extra: str, cwd: Path = ROOT, port: int | None = None
) -> Iterator[tuple[str, int]]:
    """A newly started dashboard: its address and its process id. The command ends with its port flag."""
    port = port or free_port()
    with running([*command, str(port), *extra], port, cwd, SRGM_DATA_DIR=str(store)) as process:
        yield f"http://127.0.0.1:{port}", process.pid


def settle(page: Any) -> None:
    """Waits until the script has run and stayed quiet."""
    for _ in range(2):
        page.wait_for_timeout(250)
        page.wait_for_selector(IDLE, timeout=90_000)


def visit(page: Any, name: str) -> None:
    settle(page)
    page.get_by_test_id("stSidebarNav").get_by_text(name, exact=True).click()
    page.wait_for_url(lambda url: url.split("?")[0].rstrip("/").endswith(name.lower()) or name == "Data")
    settle(page)


def upload(page: Any, name: str, *contents: bytes) -> None:
    page.wait_for_selector(IDLE)
    page.locator("input[type=file]").set_input_files(
        [{"name": name, "mimeType": "text/csv", "buffer": content} for content in contents]
    )


def enter_date(page: Any, label: str, day: str) -> None:
    page.get_by_role("spinbutton", name=f"year, {label}").click()
    page.keyboard.type(day.replace("-", ""))
    page.keyboard.press("Enter")


def enter(page: Any, label: str, value: object) -> None:
    page.wait_for_selector(IDLE)
    box = page.get_by_role("spinbutton", name=label)
    box.fill(str(value))
    box.press("Enter")


def option(page: Any, label: str, name: str) -> Any:
    """Opens a list, and gives the option of that name to click. A long list draws only those in view."""
    page.wait_for_selector(IDLE)
    box = page.get_by_role("combobox", name=label)
    box.click()
    box.fill(name)
    return page.get_by_role("option", name=name, exact=True)
