"""`srgm check` never passes a release on a guess."""

import csv
import json
import shlex

import pytest
from click.testing import CliRunner

import srgm
from srgm.app.analysis.saving.document import to_file
from srgm.app.cli import main
from srgm.app.cli.opening import open_analysis
from tests.known import DATA
from tests.reading.exports import DAYS, KEYS, export, later

ROWS = list(csv.DictReader((DATA / "gate.csv").read_text(encoding="utf-8").splitlines()))
AZURE = DATA / "meaning" / "azure_resolved_by_recipe.csv"
NO_CRITICAL = ("--by", "2026-11-23", "--max-open", "1 - Critical=0")
ONE_OPEN_WITHOUT_VERSION = export(
    {
        "Key": KEYS,
        "Created": DAYS,
        "Priority": ["Blocker"] * len(KEYS),
        "Status": ["Open"] + ["Closed"] * (len(KEYS) - 1),
        "Resolved": ["", *DAYS[1:]],
        "Affects Version/s": [""] + ["4.2"] * (len(KEYS) - 1),
    }
)


def check(*arguments, data=None):
    return CliRunner().invoke(main, ["check", *map(str, arguments)], input=data)


def strictly(columns, *flags):
    """The exit status on the day of the export, and the doubts."""
    data = export({"Key": KEYS, "Created": DAYS} | columns)
    result = check("-", "--by", DAYS[-1], "--end", DAYS[-1], "--strict", "--json", *flags, data=data)
    return result.exit_code, json.loads(result.stdout)["doubts"]


@pytest.mark.parametrize("row", ROWS, ids=lambda row: f"{row['file']} {row['outcome']}")
def test_the_outcome_in_the_index(row):
    flags = [*shlex.split(row["flags"]), *["--strict"] * (row["outcome"] != "fail")]
    result = check(DATA / "meaning" / row["file"], *flags)
    assert result.exit_code in {"fail": [3], "stop": [3, 4], "pass": [0]}[row["outcome"]], result.output
    assert row["outcome"] != "pass" or "Doubt" not in result.output


@pytest.mark.parametrize(
    ("flags", "status"),
    [
        ([], 0),
        (["--strict"], 4),
        (["--strict", "--state", "resolved=fixed"], 0),
        (["--strict", "--no-fixed-as-open"], 0),
        (["--state", "Resolved=open"], 3),
        (["--fixed-as-open"], 3),
        (["--state", "Resolved=gone"], 1),
        (["--state", "Resolvd=open"], 1),
        (["--state", "On hold=open"], 0),
    ],
)
def test_faults_that_await_their_retest_are_a_doubt_until_the_user_decides(flags, status):
    assert check(AZURE, *NO_CRITICAL, *flags).exit_code == status


@pytest.mark.parametrize(
    ("file", "options", "most", "kinds"),
    [
        (AZURE, {}, 0, ["fixed_could_turn"]),
        (AZURE, {}, 12, []),
        (AZURE, {"states": {"Resolved": "fixed"}}, 0, []),
        (ONE_OPEN_WITHOUT_VERSION, {"version": "4.2"}, 0, ["unversioned_could_turn"]),
        (ONE_OPEN_WITHOUT_VERSION, {"version": "4.2", "unversioned": False}, 0, []),
    ],
)
def test_python_has_the_same_doubts(file, options, most, kinds):
    history = srgm.read(file, **options)
    ready = srgm.check(history, history.end, srgm.Criteria(max_open_by_severity={history.severe: most}))
    assert (ready.met, [each.kind for each in ready.doubts]) == (True, kinds)


@pytest.mark.parametrize(
    "statuses",
    [
        ["Done", "Done", "Done", "Closed by the product owner"],
        ["Done", "Done", "Done", "Parked"],
        ["Stängd", "Stängd", "Stängd", "Löst"],
        ["Fermé", "Fermé", "Fermé", "Résolu"],
        ["完了", "完了", "完了", "修正済"],
    ],
    ids=lambda statuses: statuses[-1],
)
def test_a_guess_is_a_doubt_only_if_it_could_turn_the_verdict(statuses):
    # Every fourth ticket is a Blocker, and has the last status.
    columns = {"Status": statuses, "Priority": ["Minor"] * 3 + ["Blocker"], "Resolved": later(1)}
    status, (doubt,) = strictly(columns, "--max-open", "Blocker=5")
    assert (
        status,
        f"6 tickets are '{statuses[-1]}'" in doubt or f"6 faults are '{statuses[-1]}'" in doubt,
    ) == (4, True)
    for limits in (["Blocker=6"], ["Blocker=6", "--max-open", "Minor=0"]):
        assert strictly(columns, "--max-open", *limits) == (0, [])


@pytest.mark.parametrize(
    "columns",
    [
        {"Status": ["Done"] * 3 + ["Failed QA"], "Status Category": ["Done"], "Resolved": later(1)},
        {"Status": ["Done"] * 3 + ["Ready for QA"], "Status Category": ["Done"], "Resolved": later(1)},
        {"Status": ["Closed"] * 3 + ["Closed?"]},
        {"Status": ["Closed"] * 3 + ["Duplicate?"]},
        {"Status": ["完了"] * 3 + ["完了確認待ち"], "完了日": later(1)},
        {"Dev status": ["Fixed"], "Retest result": ["Pass"] * 3 + ["Fail"], "Date fixed": later(1)},
        {"Status": ["Fixed"], "QA status": ["Verified"] * 3 + ["Pending"]},
        {"修正日": later(1), "確認日": [day if row % 4 < 3 else "" for row, day in enumerate(later(2))]},
    ],
    ids=lambda columns: " ".join(columns),
)
def test_a_fault_that_another_word_or_column_shows_to_be_unfinished_never_passes(columns):
    assert strictly(columns, "--max-open", "5")[0] in (3, 4)
    assert strictly(columns, "--max-open", "6", "--complete")[0] == 0


def test_guesses_that_turn_the_verdict_only_together_are_all_doubts():
    columns = {"Status": ["Closed"] * 4 + ["Resolved", "Merged"], "Resolved": later(1)}
    assert [
        (status, len(doubts)) for status, doubts in (strictly(columns, "--max-open", n) for n in "78")
    ] == [(4, 2), (0, 0)]


def test_tickets_left_out_by_a_guess_are_judged_too():
    columns = {"Issue Type": ["Bug", "Glitch"], "Status": ["Done", "Open"], "Resolved": later(1, 2)}
    assert strictly(columns, "--max-open", "11")[0] == 4
    assert strictly(columns, "--max-open", "12") == (0, [])
    assert strictly(columns, "--max-open", "11", "--type", "Glitch=fault")[0] == 3


def test_open_faults_with_no_version_may_hold_the_release():
    columns = {"Milestone": ["2.0", ""], "Status": ["Done", "Open"], "Resolved": later(1, 2)}
    limit = ("--version", "2.0", "--max-open", "11")
    assert strictly(columns, *limit) == (
        4,
        ["12 open faults have no version. If they hold this release, the verdict changes."],
    )
    assert [strictly(columns, *limit, flag)[0] for flag in ("--unversioned", "--no-unversioned")] == [3, 0]


def test_a_pass_names_the_open_faults_that_a_limit_by_severity_overlooks():
    data = export(
        {
            "Key": KEYS,
            "Created": DAYS,
            "Status": ["Open"] * 3 + ["Done"],
            "Priority": ["Blocker", "", "Minor", "Critical"],
        }
    )
    told = json.loads(check("-", "--by", DAYS[-1], "--max-open", "Critical=0", "--json", data=data).stdout)
    assert (told["met"], told["could_turn"]) == (True, True)
    assert sorted(line[:40] for line in told["doubts"]) == [
        "Not counted: 6 tickets with no severity.",
        "Not counted: 6 tickets with the severity",
    ]


def test_a_doubt_that_cannot_be_tried_out_stops_a_strict_gate():
    rows = {"Status": ["Open"], "Resolved": [""]}
    assert strictly(rows, "--max-open", "24")[0] == 4
    assert strictly(rows, "--max-open", "24", "--complete") == (0, [])


@pytest.fixture
def saved(tmp_path):
    analysis = open_analysis([AZURE], {"states": {"Resolved": "open", "Closed": "closed"}, "version": "2.0"})
    (path := tmp_path / "saved.srgm.json").write_bytes(to_file(analysis.set("status.max_open", 11)))
    return path


def test_like_reads_and_judges_a_file_as_a_saved_analysis_was(saved):
    told = json.loads(check(AZURE, "--like", saved, "--by", "2026-11-23", "--json").stdout)
    assert (told["met"], told["criteria"][0]["now"], told["selection"]) == (False, 12, "Version 2.0")
    assert check(AZURE, "--like", saved, "--by", "2026-11-23", "--state", "Resolved=closed").exit_code == 0


def test_the_mapping_of_a_saved_analysis_can_be_changed_without_its_file(saved):
    assert [
        check(saved, "--by", "2026-11-23", *flags).exit_code for flags in ([], ["--state", "Resolved=fixed"])
    ] == [3, 0]


def test_like_asks_only_about_what_is_new(saved):
    newer = AZURE.read_text().replace(",Closed,Verified,", ",Parked,Verified,", 3)
    limit = ("--max-open", "12", "--group", "saved limits=left_out")
    result = check("-", "--like", saved, "--by", "2026-11-23", *limit, "--strict", data=newer)
    assert (result.exit_code, result.stdout.count("Doubt:"), "3 tickets are 'Parked'" in result.stdout) == (
        4,
        1,
        True,
    )


@pytest.mark.parametrize(
    ("file", "like", "cause"),
    [
        ("jira_cloud.csv", None, "no fault with the version '2.0'"),
        ("jira_cloud.csv", AZURE, "takes a saved analysis"),
    ],
)
def test_like_refuses_what_it_cannot_do_alike(saved, file, like, cause):
    result = check(DATA / "meaning" / file, "--like", like or saved, "--by", "2026-11-23")
    assert (result.exit_code, cause in result.stderr) == (1, True)


@pytest.mark.parametrize(
    ("name", "status"),
    [("1 - Critical", 0), ("2 - High", 3), ("1 - High", 1), ("2 - Critical", 1), ("3 - Medium,High", 1)],
)
def test_a_numbered_severity_may_be_absent_but_not_mistyped(name, status):
    data = export(
        {"Key": KEYS, "Created": DAYS, "Status": ["Open", "Closed"], "Severity": ["2 - High", "3 - Medium"]}
    )
    assert check("-", "--by", DAYS[-1], "--max-open", f"{name}=0", data=data).exit_code == status


@pytest.mark.parametrize(("name", "status"), [("P0", 0), ("P1", 3), ("P0/P1", 1), ("P0-P1", 1), ("P11", 1)])
def test_two_severities_in_one_name_are_refused(name, status):
    data = export({"Key": KEYS, "Created": DAYS, "Status": ["Open", "Closed"], "Severity": ["P1", "P2"]})
    assert check("-", "--by", DAYS[-1], "--max-open", f"{name}=0", data=data).exit_code == status
