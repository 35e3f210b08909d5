"""What a user does, in Chromium against a real server."""

import io
from pathlib import Path

from PIL import Image
from playwright.sync_api import expect

from benchmarks.driver import enter, option, settle, upload, visit
from srgm.app.analysis.record import Analysis
from srgm.app.analysis.saving.link import to_link
from tests.known import OHBA, real_histories

OHBA_CSV = (
    "week,faults\n" + "".join(f"{week},{count:.0f}\n" for week, count in enumerate(OHBA.counts, 1))
).encode()
SCENE = "document.querySelector('.js-plotly-plot')._fullLayout.scene._scene"


def shows(page, words):
    expect(page.get_by_test_id("stMain")).to_contain_text(words)


def drawn(page):
    """The camera follows the mouse a frame or two behind, and software frames are slow."""
    page.wait_for_timeout(200)
    page.evaluate("new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)))")


def test_from_an_upload_to_a_release_date_and_a_link(server, visitor):
    page = visitor(server)
    upload(page, "ohba.csv", OHBA_CSV)
    shows(page, "Fault discovery is slowing")
    picture = io.BytesIO()
    Image.new("RGB", (40, 40), "red").save(picture, "PNG")
    for content, message in (
        (b"", "empty"),
        (picture.getvalue(), "picture"),
        (OHBA_CSV.replace(b"4,37", b"4,many"), "many"),
    ):
        upload(page, "bad.csv", content)
        expect(page.get_by_test_id("stAlertContentError")).to_contain_text(message)
        shows(page, "328 faults in 19 weeks")
    for name, words in (
        ("Fit", "is the simplest of the"),
        ("Compare", "best single model is Manifold"),
        ("Surface", "needs a test sheet"),
    ):
        visit(page, name)
        shows(page, words)

    visit(page, "Release")
    page.get_by_text("Currency and discount").click()
    settle(page)
    page.get_by_text("The model alone").click()
    settle(page)
    option(page, "Model", "Exponential").click()
    settle(page)
    for label, value in (
        ("fix in test", 1),
        ("fix in the field", 20),
        ("testing per week", 10),
        ("Discount", 0.1),
    ):
        enter(page, label, value)
    shows(page, "release at week 72.")
    page.get_by_text("More targets").click()
    enter(page, "Exact reliability", 90)
    shows(page, "release at week 103.2")

    page.get_by_role("button", name="Share").click()
    dialog = page.get_by_role("dialog")
    for words in ("The link is copied.", "Whoever has this link can see the data", "localhost"):
        expect(dialog).to_contain_text(words)
    link = page.evaluate("navigator.clipboard.readText()")
    assert link == page.url
    assert link.startswith(f"{server}/release?")

    teammate = visitor(link)
    shows(teammate, "release at week 103.2")
    settle(teammate)
    teammate.get_by_role("slider").press("Home")
    shows(teammate, "release at week 72.")
    page.reload()
    shows(page, "release at week 103.2")
    settle(page)
    page.go_back()
    shows(page, "needs a test sheet")
    shows(visitor(server), "Bring the file you have")


def test_a_long_history_travels_through_the_store_and_as_a_file(server, visitor):
    page = visitor(server)
    upload(
        page,
        "sys5.csv",
        "\n".join(["failure time", *(f"{t:.0f}" for t in real_histories()["sys5"].times)]).encode(),
    )
    shows(page, "831 failures")
    settle(page)
    assert len(page.url) < 2000
    shows(visitor(page.url), "831 failures")
    with page.expect_download() as download:
        page.get_by_role("button", name="Save analysis").click()
    other = visitor(server)
    upload(other, "saved.json", Path(download.value.path()).read_bytes())
    shows(other, "831 failures")


def test_the_surface_is_drawn_and_the_camera_stays_put(server, visitor):
    page = visitor(f"{server}/surface?a={to_link(Analysis.of_sample('dmetrics1'))}")
    shows(page, "Coverage cannot be planned")
    canvas = page.locator(".gl-container canvas").first
    canvas.wait_for()
    settle(page)
    pixels = Image.open(io.BytesIO(canvas.screenshot())).convert("RGB")
    blue = sum(count for count, (r, _, b) in pixels.getcolors(1 << 24) if b > r + 40)
    assert blue > 0.02 * pixels.width * pixels.height

    start, box = page.evaluate(f"{SCENE}.getCamera().eye.x"), canvas.bounding_box()
    page.mouse.move(box["x"] + 300, box["y"] + 200)
    drawn(page)
    page.mouse.down()
    for along in (340, 380, 420):
        page.mouse.move(box["x"] + along, box["y"] + 220)
        drawn(page)
    page.mouse.up()
    drawn(page)
    turned = page.evaluate(f"{SCENE}.getCamera().eye.x")
    assert abs(turned - start) > 0.2
    enter(page, "more days", 20)
    shows(page, "by day 40")
    page.wait_for_function("document.querySelector('.js-plotly-plot').data.at(-1).x[0] == 40")
    settle(page)
    assert abs(page.evaluate(f"{SCENE}.getCamera().eye.x") - turned) < 0.02


def test_a_users_text_stays_text_in_the_pages_the_report_and_the_csv(server, visitor, tmp_path):
    name, column = "[a](b) <b>x</b> :red[y] $z$.csv", "=1+1 <b>x</b> [a](b) www.x.test hours"
    rows = "".join(
        f"{week},{count:.0f},{hours}\n"
        for week, count, hours in zip(range(1, 20), OHBA.counts, OHBA.effort, strict=True)
    )
    page = visitor(server)
    upload(page, name.replace("/", ""), f"week,faults,{column}\n{rows}".encode())

    def stays_text(where, *words):
        for each in words:
            where.wait_for_function(
                "words => document.body.textContent.replaceAll('\\u2060', '').includes(words)", arg=each
            )
        assert where.locator("a[href$='b'], a[href*='x.test'], b:text-is('x'), .katex-inline").count() == 0

    stays_text(page, name.replace("/", ""), column)
    page.get_by_text("See the data as read").click()
    with page.expect_download() as download:
        page.get_by_role("button", name="CSV").click()
    assert f",'{column}" in Path(download.value.path()).read_text(encoding="utf-8-sig")
    visit(page, "Surface")
    page.get_by_text("Flat view").click()
    expect(page.locator(".ytitle")).to_have_text(column)
    stays_text(page, column)

    with page.expect_download() as download:
        page.get_by_role("button", name="Report").click()
    download.value.save_as(tmp_path / "report.html")
    report = visitor((tmp_path / "report.html").as_uri())
    expect(report.locator(".ytitle").last).to_have_text(column)
    stays_text(report, name.replace("/", ""), "Fault discovery is slowing")
    assert report.locator(".js-plotly-plot").count() == report.locator("figure:not(.scroll)").count() > 5
