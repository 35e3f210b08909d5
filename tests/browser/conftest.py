import os

import pytest
from playwright.sync_api import expect, sync_playwright

from benchmarks import driver

expect.set_options(timeout=40_000)


@pytest.fixture(scope="session")
def require():
    def check(found, what):
        if not found:
            (pytest.fail if os.environ.get("CI") else pytest.skip)(
                f"{what} is not installed, so this test cannot run."
            )

    return check


@pytest.fixture(scope="session")
def browser(require):
    require(driver.chromium_path(), "Chromium (on the PATH, or named by SRGM_CHROMIUM)")
    with sync_playwright() as playwright:
        yield driver.launch(playwright)


@pytest.fixture(scope="session")
def server(browser, tmp_path_factory):
    with driver.dashboard(tmp_path_factory.mktemp("store")) as (address, _):
        yield address


@pytest.fixture(scope="session")
def free_tabs():
    """Each has its own profile. A used tab has Streamlit's scripts compiled, and loads in half the time."""
    return []


@pytest.fixture
def visitor(browser, free_tabs):
    """Opens an address as a new visitor. Nothing that it loads may come from another machine."""
    tabs, outside = [], []

    def watch(request):
        if request.url.startswith("http") and not request.url.startswith("http://127.0.0.1:"):
            outside.append(request.url)

    def open_page(address, width=1366):
        may = ["clipboard-read", "clipboard-write"]
        page = free_tabs.pop() if free_tabs else browser.new_page(reduced_motion="reduce", permissions=may)
        tabs.append(page)
        page.context.on("request", watch)
        page.set_viewport_size({"width": width, "height": 900})
        page.goto(address)
        page.wait_for_selector("h1")
        return page

    yield open_page
    for page in reversed(tabs):
        page.context.remove_listener("request", watch)
        page.evaluate("localStorage.clear(), sessionStorage.clear()")
        page.context.clear_cookies()
        page.goto("about:blank")
        free_tabs.append(page)
    assert outside == []
