"""What the first screen of each page holds, on a laptop and on a phone."""

from dataclasses import replace

from playwright.sync_api import expect

from benchmarks.driver import settle, visit
from srgm.app.analysis.record import Analysis
from srgm.app.analysis.saving.link import to_link
from tests.known import weekly_job

# Running text is every headline, paragraph and caption in sight. Labels, tiles and tables are not.
RUNNING_TEXT = """() => [...document.querySelectorAll(".stMain .stMarkdown :is(h3, h4, p, li), .stAlert p")]
  .filter((each) => each.checkVisibility() && !each.closest("details:not([open])"))
  .filter((each) => each.getBoundingClientRect().top < innerHeight)
  .map((each) => each.innerText.replace(each.querySelector("[role=img]")?.innerText ?? "", ""))"""
CONTROLS = ".stMain :is(input, [role=slider], .stButton, .stPopover, .stButtonGroup)"


def words_in(*texts):
    return sum(any(map(str.isalnum, word)) for text in texts for word in text.split())


def with_costs(analysis, test_per_time):
    inputs = replace(analysis.release.inputs, examples=(), test_per_time=test_per_time, field_pace=0.3)
    return analysis.set("release.inputs", inputs)


def test_each_page_opens_on_a_short_answer_and_its_picture(server, visitor):
    # The 3D scene is slow without a graphics card, and has a test of its own.
    tickets, counts = with_costs(weekly_job(), 1e5), Analysis.of_sample("effort").set("surface.flat", True)
    for analysis, names in ((tickets, ("Release", "Fit", "Compare")), (counts, ("Release", "Surface"))):
        page = visitor(f"{server}/release?a={to_link(analysis)}", width=1440)
        for name in names:
            visit(page, name)
            chart = page.locator(".js-plotly-plot").first
            expect(chart).to_be_in_viewport(ratio=0.8)
            assert words_in(page.locator("h3").first.inner_text()) <= 16, name
            assert 10 < words_in(*page.evaluate(RUNNING_TEXT)) <= 60, page.evaluate(RUNNING_TEXT)
    expect(page.get_by_role("spinbutton", name="this much more")).to_be_in_viewport()


def test_a_dragged_target_moves_the_date_and_a_row_opens_its_model(server, visitor):
    analysis = with_costs(Analysis.of_sample("tracker"), 1e5).set("release.inputs.reliability_percent", 60.0)
    page = visitor(f"{server}/release?a={to_link(analysis)}", width=1440)
    settle(page)
    headline = page.locator("h3").first
    before = headline.inner_text()
    knob = page.get_by_role("slider").bounding_box()
    x, y = knob["x"] + 4, knob["y"] + 4
    page.mouse.move(x, y)
    page.mouse.down()
    page.mouse.move(x + 20, y, steps=4)
    page.mouse.up()
    expect(headline).not_to_have_text(before)
    expect(headline).to_contain_text("release on")

    visit(page, "Compare")
    second = page.locator(".stDataFrame").first.locator("tbody tr").nth(1).locator("td").nth(1).text_content()
    page.locator(".stDataFrame").first.click(position={"x": 130, "y": 88})
    page.wait_for_url("**/fit?*")
    expect(page.locator("h3").first).to_contain_text(f"{second} model")


def test_on_a_phone_the_verdict_and_its_figures_come_before_any_control(server, visitor):
    page = visitor(f"{server}/release?a={to_link(with_costs(weekly_job(), 3e4))}", width=390)
    settle(page)
    figures = page.locator(".stMetric").nth(2).bounding_box()
    tops = [box["y"] for each in page.locator(CONTROLS).all() if (box := each.bounding_box())]
    assert min(tops) > figures["y"] + figures["height"]
    assert page.evaluate("document.querySelector('.stMain').scrollWidth") <= 390
