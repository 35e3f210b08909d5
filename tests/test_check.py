"""`srgm check`, and what the commands take and print."""

import json
from dataclasses import replace

import pytest
from click.testing import CliRunner

import srgm
from srgm.app.analysis.saving.document import to_file
from srgm.app.cli import main
from tests.known import DATA, EXPORT, weekly_job

BY = ("--by", "2027-01-29")
CRITERIA = ("--max-open", 15, "--max-open", "Blocker,Critical=0", "--max-new-per-week", 5, "--chance", 80)


def run(*arguments, **more):
    return CliRunner().invoke(main, list(map(str, arguments)), catch_exceptions=False, **more)


@pytest.fixture
def saved(tmp_path):
    (tmp_path / "saved.json").write_bytes(to_file(replace(weekly_job(), name="a\x1b[2Jb")))
    return tmp_path / "saved.json"


def test_a_file_a_pipe_a_saved_analysis_and_python_agree(saved):
    results = [
        run("check", EXPORT, "--version", "4.2", *BY, *CRITERIA, "--json"),
        run("check", "-", "--version", "4.2", *BY, *CRITERIA, "--json", input=EXPORT.read_bytes()),
        run("check", saved, "--json"),
    ]
    assert [each.exit_code for each in results] == [3, 3, 3]
    assert len({each.stdout for each in results}) == 1
    found = json.loads(results[0].stdout)
    ready = srgm.check(
        srgm.read(EXPORT, version="4.2"), "2027-01-29", srgm.Criteria(15, {("Blocker", "Critical"): 0}, 5)
    )
    assert (found["met"], found["chance"], found["selection"]) == (False, ready.chance, "Version 4.2")
    assert [each["now"] for each in found["criteria"][:2]] == [7, 35]


def test_met_criteria_exit_with_0_and_the_text_names_the_selection():
    result = run("check", EXPORT, *BY, "--max-open", 500)
    assert (result.exit_code, result.stdout[:31]) == (0, "All versions: Likely. Over 99 %")


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (BY, "at least one criterion"),
        (("--max-open", 1), "--by"),
        (("--by", "soon", "--max-open", 1), "YYYY-MM-DD"),
        (("--by", "2026-01-01", "--max-open", 1), "before the end of the data"),
        ((*BY, "--max-open", "-1"), "whole number"),
        ((*BY, "--max-open", "Showstopper=0"), "'Blocker'"),
        ((*BY, "--max-open", "Bloker,Trivial=50"), "Did you mean 'Blocker'"),
        ((*BY, "--max-open", 1, "--chance", 0.8), "per cent"),
        ((*BY, "--max-new-per-week", "few"), "few"),
        (("--by", "2199-01-01", "--end", "2199-01-01", "--max-new-per-week", 0), "still to come"),
        ((*BY, "--severity", "Minor", "--max-open", "Blocker=0"), "leaves out 'Blocker'"),
        ((*BY, "--max-opne", 1), "--max-opne"),
        ((*BY, "--max-open", 1, "--version", "5.0"), "No fault has the version '5.0'"),
    ],
)
def test_bad_input_exits_with_1(arguments, cause):
    result = run("check", EXPORT, *arguments)
    assert (result.exit_code, result.stdout, cause in result.stderr) == (1, "", True)


def test_a_project_that_has_had_no_blocker_passes_that_limit():
    export = EXPORT.read_bytes().replace(b"Blocker", b"Major")
    assert run("check", "-", "--by", "2026-12-18", "--max-open", "Blocker=0", input=export).exit_code == 0


def test_a_limit_that_the_file_cannot_answer_is_bad_input():
    result = run("check", DATA / "calendar" / "ends_on_friday.csv", *BY, "--max-open", 500)
    assert (result.exit_code, "which faults are closed" in result.stderr) == (1, True)


def test_doubts_are_printed_beside_the_verdict_and_in_the_json():
    file = DATA / "calendar" / "unfinished_week.csv"
    assert "\nDoubt: The last week had 2 faults" in run("analyze", file).stdout
    assert json.loads(run("analyze", file, "--json").stdout)["doubts"] == list(srgm.read(file).doubts)


def test_several_files_are_read_as_one(tmp_path):
    header, *rows = EXPORT.read_bytes().splitlines(keepends=True)
    for name, part in (("a.csv", rows[:250]), ("b.csv", rows[200:])):
        (tmp_path / name).write_bytes(header + b"".join(part))
    assert run("analyze", tmp_path / "a.csv", tmp_path / "b.csv").stdout.startswith("313 faults")


def test_a_saved_analysis_takes_a_selection_and_says_which_flags_it_cannot(saved):
    result = run("analyze", saved, "--version", "4.1", "--keep-rejected")
    assert (result.stdout[:9], "--keep-rejected had no effect" in result.stderr) == ("88 faults", True)


def test_a_saved_files_text_cannot_steer_the_terminal(saved):
    saved.write_bytes(
        saved.read_bytes().replace(b"Mobile Sync", b"M\\u001b]0;x\\u0007").replace(b"dated by", b"\\u009b2J")
    )
    for command in ("analyze", "check"):
        printed = run(command, saved, color=True).stdout
        assert ("?" in printed, set(printed) & set("\x1b\x07\x9b")) == (True, set())


def test_the_bare_command_serves_with_plain_defaults(monkeypatch):
    started = []
    monkeypatch.setattr("streamlit.web.cli.main", started.extend)
    assert run().exit_code == 0
    assert started[2] == "--server.address=127.0.0.1"
    assert {each.partition("=")[0] for each in started[3:]} == {"--server.allowedHosts"}


def test_the_levers_are_flags_and_a_saved_analysis_does_not_bring_its_own(tmp_path):
    flags = (EXPORT, "--version", "4.2", *BY, "--max-open", 15, "--json")
    change = json.loads(run("check", *flags).stdout)["smallest_change"]
    fixes = [run("check", *flags, "--fixes-per-week", change["fixes_per_week"] - less) for less in (0, 1)]
    assert [each.exit_code for each in fixes] == [0, 3]
    history = srgm.read(EXPORT, version="4.2")
    key = history.log.keys[history.log.states == "open"][0]
    given = run("check", *flags, "--defer", "Minor,Trivial", "--defer-ticket", key, "--slip-weeks", 2)
    ready = srgm.check(history, BY[1], srgm.Criteria(15), defer=["Minor", "Trivial", key], slip_weeks=2)
    assert (json.loads(given.stdout)["chance"], json.loads(given.stdout)["by"]) == (
        ready.chance,
        str(ready.day),
    )
    pushed = weekly_job().set("status.max_new_per_week", None).set("status.levers.fixes_per_week", 500.0)
    (tmp_path / "saved.json").write_bytes(to_file(pushed))
    assert run("check", tmp_path / "saved.json").exit_code == 3
