"""What we assume of Streamlit: where it stands, and what happens when it does not hold."""

import re
import sys
from unittest.mock import Mock

import pytest
from playwright.sync_api import expect
from streamlit.runtime.memory_uploaded_file_manager import MemoryUploadedFileManager
from streamlit.runtime.uploaded_file_manager import UploadedFileRec

from benchmarks import driver
from srgm.app import streamlit_internals
from srgm.app.analysis.saving.link import to_link
from tests.known import weekly_job

# The first number takes away what stands above the others, which moves their box in the page.
PAGE = """
import time
from importlib.resources import files
import streamlit as st

st.html((files("srgm.app.dashboard") / "browser_fixes.html").read_text(), unsafe_allow_javascript=True)
st.title("Boxes")
if not st.number_input("First", value=0.0):
    st.button("Above")
    st.button("Also above")
with st.container():
    time.sleep(1 if st.session_state.get("second") == 0 else 0)
    second = st.number_input("Second", value=0.0, key="second")
st.text(f"Second is {second}.")
if st.button("Press"):
    st.text(f"Pressed with {second}.")
"""
RENAMED = """{
  const set = Element.prototype.setAttribute;
  Element.prototype.setAttribute = function (name, value) {
    set.call(this, name.replace(/^data-test-(script|connection)-state/, "data-$1-state"), value);
  };
}"""


@pytest.fixture(scope="module")
def boxes(browser, tmp_path_factory):
    script = tmp_path_factory.mktemp("boxes") / "boxes.py"
    script.write_text(PAGE)
    command = (sys.executable, "-m", "streamlit", "run", script, "--server.headless=true", "--server.port")
    with driver.dashboard(script.parent, command) as (address, _):
        yield address


@pytest.mark.parametrize("at_once", [True, False])
def test_a_value_being_typed_outlives_a_redraw_that_replaces_its_box(boxes, visitor, at_once):
    page = visitor(boxes)
    second = page.get_by_role("spinbutton", name="Second").element_handle()
    page.get_by_role("spinbutton", name="First").fill("1")
    second.fill("0.25")
    page.wait_for_function("box => !box.isConnected", arg=second)
    (page.keyboard if at_once else page.get_by_role("spinbutton", name="Second")).press("Enter")
    expect(page.get_by_text("Second is 0.25.")).to_be_visible()


def test_a_click_after_typing_works_though_the_test_attributes_are_renamed(boxes, browser):
    with browser.new_page() as page:
        page.add_init_script(RENAMED)
        page.goto(boxes)
        for value in ("2", "3"):
            page.get_by_role("spinbutton", name="Second").fill(value)
            page.get_by_role("button", name="Press").click()
            expect(page.get_by_text(f"Pressed with {value}.0.")).to_be_visible()
        assert page.locator("[data-script-state]:not([data-test-script-state])").count() == 1


def test_private_modules_and_test_attributes_are_named_in_two_files_only():
    private = re.compile(r"(from|import) streamlit\.|from streamlit import|data-?test|dataset\.test|\bst\._")
    files = [path for folder in ("srgm", "pages", "cloud") for path in (driver.ROOT / folder).rglob("*")]
    assert {
        path.name
        for path in files
        if path.suffix in (".py", ".html") and private.search(path.read_text(encoding="utf-8"))
    } == {"streamlit_internals.py", "browser_fixes.html"}


def test_an_upload_is_released_and_it_is_only_logged_if_it_cannot_be(monkeypatch, caplog):
    manager = MemoryUploadedFileManager("/upload")
    manager.add_file("visitor", upload := UploadedFileRec("id", "bugs.csv", "text/csv", b"1,2"))
    context = Mock(uploaded_file_mgr=manager, session_id="visitor")
    monkeypatch.setattr("streamlit.runtime.scriptrunner.get_script_run_ctx", lambda: context)
    streamlit_internals.release_uploads([upload])
    assert (manager.get_files("visitor", ["id"]), caplog.text) == ([], "")
    monkeypatch.setitem(sys.modules, "streamlit.runtime.scriptrunner", None)
    streamlit_internals.release_uploads([upload])
    assert "stay in memory" in caplog.text


def test_serving_falls_back_on_streamlits_own_command(monkeypatch, capfd):
    monkeypatch.setitem(sys.modules, "streamlit.web.cli", None)
    with pytest.raises(SystemExit) as ended:
        streamlit_internals.run("--version")
    assert (ended.value.code, capfd.readouterr().out[:18]) == (0, "Streamlit, version")


@pytest.mark.parametrize("touch", [False, True])
def test_the_csv_button_is_not_under_the_tables_own_toolbar(server, browser, touch):
    size = {"width": 390 if touch else 1440, "height": 900}
    with browser.new_page(viewport=size, is_mobile=touch, has_touch=touch) as page:
        page.goto(f"{server}/status?a={to_link(weekly_job())}")
        button = page.get_by_role("button", name="CSV")
        button.wait_for()
        driver.settle(page)
        button.evaluate("button => button.scrollIntoView({block: 'center'})")
        table, box = page.get_by_test_id("stDataFrame").bounding_box(), button.bounding_box()
        over_table = table["x"] + 100, table["y"] + table["height"] / 2
        over_button = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
        with page.expect_download() as download:
            if touch:
                page.touchscreen.tap(*over_table)
                page.touchscreen.tap(*over_button)
            else:
                page.mouse.move(*over_table)
                page.mouse.move(*over_button, steps=20)
                page.mouse.click(*over_button)
        assert download.value.suggested_filename.endswith(".csv")


def test_a_chart_gives_its_picture_and_a_link_is_copied_even_without_https(server, visitor):
    page = visitor(f"{server}/status?a={to_link(weekly_job())}")
    driver.settle(page)
    page.locator(".js-plotly-plot").first.hover()
    with page.expect_download() as download:
        page.get_by_role("button", name="Download plot as a PNG").first.click()
    assert re.fullmatch(r".+version-4\.2\.png", download.value.suggested_filename)
    assert download.value.path().read_bytes().startswith(b"\x89PNG")

    page.get_by_role("button", name="Share").click()
    button = page.get_by_role("button", name="The link is copied.")
    button.wait_for()
    page.evaluate("navigator.clipboard.writeText('other').then(() => navigator.clipboard.writeText = null)")
    button.click()
    assert page.evaluate("navigator.clipboard.readText()") == page.url
