"""The test sheet's ways in, and its way through links and newer files."""

import json

import pytest

from srgm.app.analysis.fits import chosen_fit
from srgm.app.analysis.loading import Files, analysis_of
from srgm.app.analysis.saving.document import OpenError, from_file, to_file
from srgm.app.analysis.saving.link import from_link, to_link
from srgm.app.analysis.updating import narrowed, reselected
from srgm.app.cli.opening import open_analysis
from srgm.app.present.fit_charts import curve_chart
from srgm.data.selection import Selection
from srgm.reading import ReadOptions
from tests.known import DATA
from tests.pages.test_manager import press
from tests.pages.test_pages import opened, paste, run, text
from tests.reading import test_results as results
from tests.reading.test_test_sheet import DAYS, FAULTS, RUN, SHEETS, csv, tickets
from tests.test_gate import check

BUGS, NEXT_BUGS, TESTS, NEXT_TESTS = (
    DATA / "system_test" / f"{name}-2026-12-{day}.csv" for name in ("bugs", "tests") for day in (11, 18)
)


def bring(app, *files):
    for file in files:
        app = paste(app, file.read_text(encoding="utf-8-sig"))
    return app


def run_so_far(app):
    progress = app.session_state["analysis"].history.progress
    return progress and sum(progress.run)


@pytest.mark.parametrize("from_a_link", [False, True])
def test_a_sheet_stays_with_newer_tickets_until_a_newer_one_replaces_it(from_a_link):
    app = bring(opened(), BUGS, TESTS)
    assert "1,262 of 1,800 tests run and 1,127 passed" in text(app)
    if from_a_link:
        app = opened(app.session_state["analysis"])
    history = bring(app, NEXT_BUGS).session_state["analysis"].history
    assert (run_so_far(app), history.last_day.day) == (1262, 18)
    assert "tests_end_early" in [doubt.kind for doubt in history.doubts]
    analysis = bring(app, NEXT_TESTS).session_state["analysis"]
    assert (run_so_far(app), analysis.history.total, analysis.history.efforts[0].name) == (
        1360,
        history.total,
        "Tests run",
    )
    assert not any(doubt.kind.startswith("tests_") for doubt in analysis.history.doubts)
    next(button for button in app.button if button.label == "Remove the test sheet").click()
    assert run(app).session_state["analysis"].history.efforts == ()


@pytest.mark.parametrize(
    ("old", "new", "cause"), [("2026-", "2024-", "do not overlap"), ("07,20,14,11", "07,20,14,15", "only 14")]
)
def test_a_bad_sheet_loses_neither_the_tickets_nor_the_last_sheet(old, new, cause):
    app = bring(opened(), BUGS, TESTS)
    before = app.session_state["analysis"]
    app = paste(app, TESTS.read_text().partition("2027")[0].replace(old, new))
    assert cause in app.error[0].value.replace("\\", "")
    assert app.session_state["analysis"] == before


def test_links_and_files_hold_the_sheet_without_its_names(tmp_path):
    _, names, days, results = SHEETS["runs"][0]
    (tmp_path / "bugs.csv").write_bytes(csv(*tickets()))
    (tmp_path / "runs.csv").write_bytes(
        csv("Test,Date,Result,Tester", names, days, results, ["Kim"] * len(days))
    )
    analysis = open_analysis([tmp_path / "bugs.csv"], {"tests": tmp_path / "runs.csv", "planned_tests": 900})
    saved = to_file(analysis)
    assert b"TC-" not in saved and b"Kim" not in saved
    for again in (from_file(saved), from_link(to_link(analysis)), narrowed(analysis)):
        assert again.history == analysis.history
        assert (again.history.effort[-1], again.history.progress.total) == (sum(RUN), 900)


def test_a_table_keeps_its_tests_when_it_is_regrouped_and_shared(tmp_path):
    (tmp_path / "pb.csv").write_bytes(csv("Date,Bugs,Planned,Run", DAYS, FAULTS, [20] * 40, RUN))
    weekly = reselected(open_analysis([tmp_path / "pb.csv"], {}), Selection(period="week"))
    shared = from_file(to_file(narrowed(weekly))).history
    assert [each.values[-1] for each in shared.efforts] == [sum(RUN)]
    assert shared.plan == weekly.history.plan
    assert shared.plan.effort[:2] == (100, 100)


def test_the_command_line_gives_a_saved_analysis_a_newer_sheet(tmp_path):
    (tmp_path / "saved.json").write_bytes(to_file(open_analysis([NEXT_BUGS, TESTS], {})))
    assert open_analysis([tmp_path / "saved.json"], {"tests": NEXT_TESTS}).history.effort[-1] == 1360


def test_fit_draws_the_faults_against_the_tests_run():
    analysis = open_analysis([NEXT_BUGS, NEXT_TESTS], {}).set("fit.axis", "effort")
    fit = chosen_fit(analysis.history, analysis.model)
    drawn = {each["name"]: each for each in curve_chart(fit, "effort").traces}
    assert (drawn["Found"]["x"][-1], drawn["Found"]["y"][-1]) == (1360, analysis.history.total)
    ahead = drawn["Forecast, with 90\N{NO-BREAK SPACE}% range"]
    assert ahead["x"][0] == 1360 < 1800 < ahead["x"][-1]


@pytest.mark.parametrize(
    "change", [{"lengths": [0.5] * 124}, {"run": [1]}, {"total": -1}, {"start": "9999-01-01"}]
)
def test_a_damaged_sheet_is_refused(change):
    saved = json.loads(to_file(open_analysis([NEXT_BUGS, NEXT_TESTS], {})))
    saved["history"]["progress"] |= change
    with pytest.raises(OpenError):
        from_file(json.dumps(saved).encode())


def test_a_sheet_that_was_removed_stays_away_when_its_files_are_read_again():
    files = Files(("bugs.csv", "tests.csv"), (BUGS.read_bytes(), TESTS.read_bytes()))
    app = opened()
    analysis, _ = analysis_of(attempt := files.read(ReadOptions()), None, is_newer=True)
    app.session_state["analysis"], app.session_state["visitor"].loaded = analysis, attempt
    assert run_so_far(run(app)) == 1262
    assert run_so_far(press(press(app, "Remove the test sheet"), "Accept all")) is None


@pytest.mark.parametrize("from_a_link", [False, True])
def test_a_result_is_mapped_on_the_data_page_and_keeps_its_meaning_for_the_next_sheet(from_a_link):
    def passed(app):
        return sum(app.session_state["analysis"].history.progress.passed)

    app = paste(paste(opened(), results.BUGS.decode()), results.listed(failed="Flaky").decode())
    assert (passed(app), "60 results = 45 passed" in text(app).replace("\\", "")) == (45, True)
    if from_a_link:
        app = opened(from_link(to_link(app.session_state["analysis"])))
    next(box for box in app.selectbox if box.label.startswith("Flaky")).set_value("passed")
    assert passed(run(app)) == 60
    assert passed(paste(app, results.listed("OK", "flaky").decode())) == 60


def test_the_command_line_maps_results_alike_with_the_files_and_from_a_saved_analysis(tmp_path):
    bugs, runs, saved = (tmp_path / name for name in ("bugs.csv", "runs.csv", "saved.json"))
    bugs.write_bytes(results.BUGS)
    runs.write_bytes(results.listed(failed=""))
    saved.write_bytes(to_file(open_analysis([bugs], {"tests": runs})))
    gate = ("--by", results.DAYS[-1], "--min-pass-rate", 95, "--strict")
    answers = [(), *(("--result", f"(blank, with a date)={each}") for each in ("failed", "not_run"))]
    for files in ([bugs, "--tests", runs], [saved]):
        assert [check(*files, *gate, *answer).exit_code for answer in answers] == [4, 3, 0]
        assert "Did you mean 'Pass'" in check(*files, *gate, "--result", "Passs=failed").output


def test_other_readings_cannot_be_nested_without_end():
    saved = json.loads(to_file(open_analysis([NEXT_BUGS, NEXT_TESTS], {})))
    sheet = innermost = saved["history"]["progress"]
    for _ in range(200):
        inner = {"start": sheet["start"], "lengths": [1], "run": [1]}
        innermost["others"] = [
            {"option": "tests_repeated", "guessed": True, "value": False, "progress": inner}
        ]
        innermost = inner
    with pytest.raises(OpenError):
        from_file(json.dumps(saved).encode())
