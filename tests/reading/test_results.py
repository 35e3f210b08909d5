"""Test results: each word, column, sheet and row of a list, written from one known set of 60 tests."""

import io
import json
import random
from datetime import date, timedelta

import openpyxl
import pytest

import srgm
from srgm.reading import ReadError, read

DAYS = [date(2026, 11, 2) + timedelta(7 * week + day) for week in range(4) for day in range(5)]
# Three tests a day, of which every fourth does not pass.
TESTS = [(f"TC-{n}", DAYS[n // 3], n % 4 != 1) for n in range(60)]
NOT_PASSED = [sum(not passes for _, when, passes in TESTS if when == day) for day in DAYS]


def csv(header, rows):
    return "\n".join([header, *(",".join(map(str, row)) for row in rows)]).encode()


def workbook(sheets):
    book, file = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(file)
    return file.getvalue()


BUG_ROWS = [(f"APP-{n}", "Bug", DAYS[min(n * n // 70, 19)]) for n in range(40)]
BUGS = csv("Issue key,Issue Type,Created", BUG_ROWS)


def results(passed="Pass", failed="Fail"):
    return [(name, day, passed if passes else failed) for name, day, passes in TESTS]


def listed(passed="Pass", failed="Fail", header="Test ID,Date,Result"):
    return csv(header, results(passed, failed))


def figures(sheet, **options):
    """The tests run, passed, and in the plan."""
    progress = read(BUGS, tests=sheet, **options).progress
    return sum(progress.run), sum(progress.passed), progress.total


def judged(sheet, least=95, **options):
    return srgm.check(read(BUGS, tests=sheet, **options), DAYS[-1], srgm.Criteria(min_pass_rate=least))


def junit(suites):
    """Each suite is a name, a day and its tests' marks."""
    parts = [
        f'<testsuite name="{name}" timestamp="{day}T01:00:00">'
        + "".join(f'<testcase classname="c" name="t{n}">{mark}</testcase>' for n, mark in enumerate(marks))
        + "</testsuite>"
        for name, day, marks in suites
    ]
    return f"<testsuites>{''.join(parts)}</testsuites>".encode()


@pytest.mark.parametrize(
    "word",
    [
        "Error",
        "Timeout",
        "Broken",
        "Retest",
        "Partially passed",
        "Pass?",
        "Crashed, rest skipped",
        "Blocked - crashes",
        "Open",
        "△",
    ],
)
def test_a_result_that_is_no_plain_pass_has_not_passed(word):
    assert figures(listed(failed=word)) == (60, 45, None)


@pytest.mark.parametrize("word", ["Blocked", "Skipped", "Untested", "In Progress", "NotExecuted", "N/A"])
def test_a_test_that_waits_is_in_the_plan_and_not_run(word):
    assert figures(listed(failed=word)) == (45, 45, 60)


@pytest.mark.parametrize(
    ("meaning", "expected"),
    [("passed", (60, 60)), ("failed", (60, 45)), ("not_run", (45, 45)), ("left_out", (45, 45))],
)
def test_the_user_says_what_a_word_means_with_or_without_the_file(meaning, expected):
    sheet = listed(failed="Flaky")
    later = read(BUGS, tests=sheet).progress.mapped([("FLAKY", meaning)])
    assert figures(sheet, results={"flaky": meaning})[:2] == (sum(later.run), sum(later.passed)) == expected


def test_a_result_word_takes_no_key_or_address_into_a_link():
    results = read(BUGS, tests=listed(failed="Failed (APP-7 dev@example.com)")).progress.results
    assert [(each.name, each.state) for each in results.meanings] == [
        ("Pass", "passed"),
        ("Failed (… …", "failed"),
    ]


def test_each_word_has_its_count():
    words = read(BUGS, tests=listed(failed="Flaky")).progress.results
    assert [(it.name, it.state, it.unsure) for it in words.meanings] == [
        ("Pass", "passed", False),
        ("Flaky", "failed", True),
    ]
    assert words.sizes == (45, 15)


def test_an_unknown_word_is_a_doubt_only_while_it_matters():
    sheet = listed(failed="Flaky")
    (doubt,) = judged(sheet).decisive_doubts
    assert (doubt.kind, doubt.values["words"]) == ("results_could_turn", ("Flaky",))
    settled = [judged(sheet, **remedy.options) for remedy in doubt.remedies]
    assert [(each.met, each.doubts) for each in settled] == [(False, ()), (True, ())]
    assert not judged(sheet, 70).could_turn


def test_a_meaning_that_is_none_of_the_four_is_refused():
    with pytest.raises(ReadError, match="left_out"):
        figures(listed(), results={"Fail": "fine"})


BY_DAY = [(day, 3 - failed, failed) for day, failed in zip(DAYS, NOT_PASSED, strict=True)]
# Each with its tests run and passed.
SHAPES = {
    "an expected result": (
        csv("Test ID,Date,Expected Result,Actual Result", [(*it[:2], "Pass", it[2]) for it in results()]),
        (60, 45),
    ),
    "a review beside the result": (
        csv("Test ID,Review,Date,Result", [(it[0], "OK", *it[1:]) for it in results()]),
        (60, 45),
    ),
    "a column for each browser": (
        csv("Test ID,Date,Chrome,Opera,Safari", [(*it[:2], "Pass", "Pass", it[2]) for it in results()]),
        (180, 165),
    ),
    "a column of retests": (
        csv(
            "Test ID,Date,Result,Retest result",
            [(name, day, "Pass", "" if passes else "Fail") for name, day, passes in TESTS],
        ),
        (60, 45),
    ),
    "rounds with the newest on the left": (
        csv("Test ID,Date,Build 10,Build 9", [(*it, "Pass") for it in results()]),
        (60, 45),
    ),
    "ticks": (
        csv(
            "Test ID,Date,Pass,Fail",
            [(name, day, "x" * passes, "x" * (not passes)) for name, day, passes in TESTS],
        ),
        (60, 45),
    ),
    "counts part by part": (
        csv(
            "Date,Web passed,Web failed,App passed,App failed", [(*it, 1 + it[0].day % 2, 0) for it in BY_DAY]
        ),
        (60 + sum(1 + day.day % 2 for day in DAYS), 45 + sum(1 + day.day % 2 for day in DAYS)),
    ),
    "steps of unnamed scripts": (
        csv(
            "Script,Date,Result,Step No",
            [(*it[:2], it[2] if n == 2 else "Pass", n) for it in results() for n in range(6)],
        ),
        (60, 45),
    ),
    "a build that looks like a date": (
        csv("Build,Test ID,Date,Result", [("2.1.3", *it) for it in results()]),
        (60, 45),
    ),
    "sheets with severities": (
        workbook(
            {
                name: [("Severity", "Test ID", "Date", "Status"), *(("High", *it) for it in results()[at::2])]
                for at, name in enumerate(("Web", "App"))
            }
        ),
        (60, 45),
    ),
    "a count for each result": (
        csv(
            "Date,Status,Count",
            [
                row
                for day, passed, failed in BY_DAY
                for row in ((day, "Passed", passed), (day, "Failed", failed))
            ],
        ),
        (60, 45),
    ),
    "counts beside a build's result": (
        csv(
            "Date,Tests,Failures,Status",
            [(day, 2 + day.day % 3, failed, "Failed" if failed else "Passed") for day, _, failed in BY_DAY],
        ),
        (sum(2 + day.day % 3 for day in DAYS), sum(2 + day.day % 3 for day in DAYS) - 15),
    ),
    "yes and no": (listed("Yes", "No", "Test ID,Date,Passed"), (60, 45)),
    "ones and zeros": (listed(1, 0, "test_name,timestamp,success"), (60, 45)),
    "initials": (listed("P", "F"), (60, 45)),
    "configurations": (
        csv(
            "Test ID,Date,Result,Configuration",
            [(*it, "A") for it in results()] + [(name, DAYS[-1], "Pass", "B") for name, _, _ in TESTS],
        ),
        (120, 105),
    ),
    "suites in merged cells": (
        csv(
            "Suite,Test ID,Date,Result",
            [("" if n % 6 else f"S{n}x", f"TC-{n % 6}", *it[1:]) for n, it in enumerate(results())],
        ),
        (60, 45),
    ),
    "steps": (
        csv(
            "Test ID,Step,Date,Result",
            [
                row
                for it in results()
                for row in ((it[0], 1, it[1], "Pass"), ("", 2, "", it[2]), ("", 3, "", "Pass"))
            ],
        ),
        (60, 45),
    ),
    "retests without their titles": (
        csv(
            "Test ID,Date,Result,Title,Build",
            [(*it, f"Check {it[0]}", "1.0") for it in results()]
            + [(name, DAYS[-1], "Pass", "", "1.1") for name, _, passes in TESTS[:20] if not passes],
        ),
        (60, 50),
    ),
    "a failure that is then blocked": (
        csv("Test ID,Date,Result", results() + [(name, DAYS[-1], "Blocked") for name, _, _ in TESTS]),
        (60, 45),
    ),
    "nightly runs by name": (
        csv(
            "date,name,status",
            [(day, it[0], it[2] if day == DAYS[-1] else "ok") for day in DAYS for it in results()],
        ),
        (60, 45),
    ),
    "one undated failure": (listed().replace(b"TC-1,2026-11-02", b"TC-1,"), (60, 45)),
    "a sheet for each feature": (
        workbook(
            {"Cover": [("Project", "Orion")]}
            | {
                f"Feature {at}": [("Test ID", "Date", "Result" if at % 2 else "Status")]
                + [(f"TC-{n}", *it[1:]) for n, it in enumerate(results()[5 * at : 5 * at + 5])]
                for at in range(12)
            }
        ),
        (60, 45),
    ),
    "a sheet of retests": (
        workbook(
            {
                "Tests": [("Test ID", "Date", "Result"), *results()],
                "Retest": [
                    ("Test ID", "Date", "Result"),
                    ("TC-1", DAYS[-1], "Pass"),
                    ("TC-5", DAYS[-1], "Pass"),
                ],
            }
        ),
        (60, 47),
    ),
    "JUnit": (
        junit((f"s{day}", day, [""] * passed + ["<error/>"] * failed) for day, passed, failed in BY_DAY),
        (60, 45),
    ),
    "JUnit, nightly": (
        junit(("all", day, ["<failure/>" * (day == DAYS[-1] and not it[2]) for it in TESTS]) for day in DAYS),
        (60, 45),
    ),
    "JUnit with counts alone": (
        "<testsuites>{}</testsuites>".format(
            "".join(
                f'<testsuite name="s{it[0]}" timestamp="{it[0]}" tests="3" errors="{it[2]}"/>'
                for it in BY_DAY
            )
        ).encode(),
        (60, 45),
    ),
    "Visual Studio": (
        "<TestRun><Results>{}</Results></TestRun>".format(
            "".join(
                '<UnitTestResult testName="{}" endTime="{}" outcome="{}"/>'.format(*it) for it in results()
            )
        ).encode(),
        (60, 45),
    ),
    "Xray": (
        json.dumps(
            [
                {
                    "key": name,
                    "status": word,
                    "startedOn": str(day),
                    "defects": [{"key": "A-1"}] * (word == "FAIL"),
                }
                for name, day, word in results("PASS", "FAIL")
            ]
        ).encode(),
        (60, 45),
    ),
    "a column of errors": (csv("Date,Passed,Errors,Failed", [(*it, 0) for it in BY_DAY]), (60, 45)),
    "errors among the tests": (
        csv("Date,Executed,Failures,Errors", [(day, 3, 0, failed) for day, _, failed in BY_DAY]),
        (60, 45),
    ),
    "partly passed": (
        csv("Date,Failed,Partially passed,Passed", [(it[0], 0, it[2], it[1]) for it in BY_DAY]),
        (60, 45),
    ),
    "blocked among the executed": (
        csv("Date,Passed,Blocked,Failed,Executed", [(*it, 0, 3) for it in BY_DAY]),
        (45, 45),
    ),
    "nightly counts": (
        csv("Date,Total,Passed,Failed", [(day, 60, 60, 0) for day in DAYS[:-1]] + [(DAYS[-1], 60, 45, 15)]),
        (60, 45),
    ),
    "two builds a night, the newest first": (
        csv(
            "Time,Total,Passed,Failed",
            [
                row
                for day in DAYS[::-1]
                for row in ((f"{day} 23:00", 60, 45, 15), (f"{day} 21:00", 60, 60, 0))
            ],
        ),
        (60, 45),
    ),
    "counts on a sheet for each team": (
        workbook(
            {team: [("Date", "Passed", "Failed"), *BY_DAY[at::2]] for at, team in enumerate(("Web", "App"))}
        ),
        (60, 45),
    ),
}


@pytest.mark.parametrize("shape", SHAPES)
def test_every_shape_gives_its_tests(shape):
    sheet, expected = SHAPES[shape]
    assert figures(sheet)[:2] == expected


def test_headings_are_no_tests_and_part_the_numbers_under_them():
    rows = []
    for n, (_, day, word) in enumerate(results()):
        rows += [(f"Screen {n}", "", "")] * (n % 6 == 0) + [(f"TC-{n % 6}", day, word)]
    assert figures(csv("Test ID,Date,Result", rows)) == (60, 45, 60)


def test_a_sheet_that_is_not_begun_is_in_the_plan_wherever_the_workbook_is_brought():
    header = ("Test ID", "Title", "Date", "Result")
    sheets = {
        "Login": [header, *((name, "Log in", day, word) for name, day, word in results())],
        "Billing": [header, *((f"B-{n}", "Pay", None, None) for n in range(20))],
    }
    with_bugs = workbook({"Bugs": [("Issue key", "Issue Type", "Created"), *BUG_ROWS]} | sheets)
    assert figures(workbook(sheets)) == (60, 45, 80)
    assert (
        read(with_bugs).progress
        == read([BUGS, workbook(sheets)]).progress
        == read(BUGS, tests=with_bugs).progress
    )
    assert read(with_bugs).progress.total == 80


def test_every_sheet_is_accounted_for():
    sheets = {
        "Cover": [("Orion",)],
        "Hours": [("Who", "Cost"), ("A", 5)],
        "Runs": [("Test", "Date", "Result"), *results()],
    }
    notes = " ".join(read(BUGS, tests=workbook(sheets)).notes)
    assert [name for name in sheets if f"'{name}'" not in notes] == []


GUESSES = {
    "result_column_could_turn": csv(
        "Test ID,Date,Run status,Run status (QA)", [(*it[:2], "Pass", it[2]) for it in results()]
    ),
    "test_key_could_turn": csv(
        "Test ID,Date,Result,Logged in as",
        [(*it, "guest") for it in results()] + [(name, DAYS[-1], "Pass", "admin") for name, _, _ in TESTS],
    ),
    "test_sheets_could_turn": workbook(
        {"Summary": [("Date", "Passed", "Failed"), *((day, 2 + day.day % 3, 0) for day in DAYS)]}
        | {"Cases": [("Test ID", "Date", "Result"), *results()]}
    ),
    "added_runs_could_turn": csv(
        "Date,Executed,Passed", [(day, 60, 45 if day == DAYS[-1] else 60) for day in DAYS]
    ),
    "results_could_turn": listed(failed=""),
}


@pytest.mark.parametrize("kind", GUESSES)
def test_a_guess_that_passes_the_release_is_a_doubt_that_either_remedy_settles(kind):
    ready = judged(GUESSES[kind])
    (doubt,) = ready.decisive_doubts
    assert (ready.met, doubt.kind) == (True, kind)
    settled = [judged(GUESSES[kind], **remedy.options) for remedy in doubt.remedies]
    assert [(each.met, each.doubts) for each in settled] == [(True, ()), (False, ())]


def test_two_columns_of_a_runs_status_are_no_retests():
    sheet = csv("Test ID,Date,Run status (QA),Run status", [(*it, "Pass") for it in results()])
    assert figures(sheet)[:2] == (60, 45)


def test_a_hidden_sheet_is_read_only_on_the_users_word():
    header = ("Test ID", "Date", "Result")
    sheets = {word: [header, *(row for row in results() if row[2] == word)] for word in ("Pass", "Fail")}
    book, file = openpyxl.load_workbook(io.BytesIO(workbook(sheets))), io.BytesIO()
    book["Fail"].sheet_state = "hidden"
    book.save(file)
    (doubt,) = judged(file.getvalue()).decisive_doubts
    assert [figures(file.getvalue(), **each.options)[:2] for each in doubt.remedies] == [(45, 45), (60, 45)]


def test_rows_of_one_test_that_pass_twice_a_day_may_be_no_retests():
    sheet = csv("Test ID,Date,Result", [(f"TC-{n // 3}", *it[1:]) for n, it in enumerate(results())])
    assert figures(sheet)[0] == 20
    assert figures(sheet, tests_key_columns="none")[:2] == (60, 45)
    assert [each.value for each in read(BUGS, tests=sheet).progress.others] == [("none",)]


@pytest.mark.parametrize(
    "faults", [BUGS, csv("Date,Bugs", [(day, 9 - at // 3) for at, day in enumerate(DAYS)])]
)
def test_failures_after_the_last_day_of_the_faults_are_not_lost(faults):
    later = [(name, DAYS[-1] + timedelta(3), "Fail") for name, _, passes in TESTS if not passes]
    history = read(faults, tests=csv("Test ID,Date,Result", results(failed="Pass") + later))
    ready = srgm.check(history, DAYS[-1], srgm.Criteria(min_pass_rate=95))
    assert (ready.met, ready.could_turn) == (True, True)


def test_ordinary_retests_raise_no_doubt():
    first = [(*it, "Ann", "1.0", "") for it in results()]
    again = [(name, DAYS[-1], "Pass", "Bo", "1.1", "fixed") for name, _, passes in TESTS if not passes]
    ready = judged(csv("Test ID,Date,Result,Tester,Build,Comment", first + again))
    assert (ready.met, ready.doubts) == (True, ())


@pytest.mark.parametrize("option", ["tests_result_columns", "tests_key_columns"])
def test_a_column_that_is_not_there_is_named(option):
    (doubt,) = read(BUGS, tests=listed(), **{option: "Verdict"}).doubts
    assert (doubt.kind, "'Verdict'" in doubt) == ("tests_unread", True)


def test_a_report_cannot_count_its_way_out_of_memory():
    with pytest.raises(ReadError, match="200,000"):
        figures(b'<testsuites><testsuite name="a" tests="999999999"/></testsuites>')


SPOILS = [
    "",
    " ",
    "???",
    "-",
    "TBD",
    "0",
    "x y",
    "Total",
    "#REF!",
    "2026-13-45",
    "2062-11-03",
    "Result",
    "Passs",
]


@pytest.mark.parametrize("seed", range(3))
def test_no_spoiled_cell_lets_a_failed_test_through(seed):
    """The one failure breaks the limit. It stands first, last or anywhere, and may be a retest."""
    chance = random.Random(seed)
    header = ["Test ID", "Title", "Suite", "Executed on", "Result", "Tester"]
    rows = [[name, f"Check {name}", "Web", str(day), "Passed", "Ann"] for name, day, _ in TESTS]
    place = (0, 60, chance.randrange(1, 59))[seed]
    rows[place : place + 1] = [[*rows[place % 60][:3], str(DAYS[min(place // 3, 19)]), "Failed", "Ann"]]
    for column in range(len(header)):
        for spoil in SPOILS[seed::3] if column in (0, 3, 4) else chance.sample(SPOILS, 1):
            spoiled = [list(row) for row in rows]
            spoiled[place][column] = spoil
            ready = judged(csv(",".join(header), spoiled), 99)
            assert not ready.met or ready.could_turn, (header[column], spoil)


def undated(passed="Pass", failed="Fail"):
    return csv("Name,Result", [(name, result) for name, _, result in results(passed, failed)])


def test_a_list_without_dates_gives_todays_figures_but_no_effort_and_no_past():
    history = read(BUGS, tests=undated())
    assert (sum(history.progress.run), sum(history.progress.passed), history.efforts) == (60, 45, ())
    assert judged(undated(), 75).met and not judged(undated(), 75).could_turn
    assert not judged(undated(), 76).met
    assert read(BUGS, tests=undated(), end=DAYS[10]).progress is None


@pytest.mark.parametrize("day", [DAYS[-1], DAYS[-1] + timedelta(3)])
def test_one_days_results_foresee_no_further_tests(day):
    sheet = csv("Test ID,Date,Result", [(name, day, result) for name, _, result in results(failed="Skipped")])
    ready = srgm.check(read(BUGS, tests=sheet), DAYS[-1] + timedelta(14), srgm.Criteria(min_tests_run=90))
    assert (ready.met, ready.outcomes[0].median) == (False, 75)


def test_every_list_in_a_markdown_report_is_read_and_its_summary_is_not():
    rows = [f"| `{name}` | **{result}** |\n" for name, _, result in results()]
    summary = "| Area | Total | Passed | Failed | Status |\n|-|-|-|-|-|\n| All | 60 | 45 | 15 | Fail |\n"
    parts = ["# Report\n", summary, "\n## Web\n| Test | Result |\n|---|---|\n", *rows[:40]]
    parts += ["\n## App\n| Scenario | Status |\n|:--|:-:|\n", *rows[40:]]
    assert figures("".join(parts).encode())[:2] == (60, 45)


def test_a_runners_json_is_read_to_its_innermost_results():
    tests = [{"title": name, "status": result} for name, _, result in results()]
    by_file = [{"status": "failed", "assertionResults": tests[at : at + 20]} for at in (0, 20, 40)]
    failures = [test for test in tests if test["status"] == "Fail"]
    passes = [test for test in tests if test not in failures]
    for report in ({"testResults": by_file}, {"passes": passes, "failures": failures}):
        assert figures(json.dumps(report).encode())[:2] == (60, 45)


def test_numeric_results_are_testrails_or_else_for_the_user_to_map():
    assert figures(listed(1, 5, "test_id,Date,status_id"))[:2] == (60, 45)
    assert figures(listed(0, 1), results={"Code 0": "passed"})[:2] == (60, 45)


def test_tests_that_may_not_have_been_run_after_all_are_doubts():
    again = [(name, "", "Untested") for name, _, passes in TESTS if not passes]
    counts = csv("Date,Executed,Blocked,Total", [(day, 3, day.weekday() == 0, 60) for day in DAYS])
    for sheet in (
        csv("Test ID,Date,Result", results(failed="Pass") + again),
        counts.replace(b"True", b"2").replace(b"False", b"0"),
        csv("Date,Executed,Passed,Failed,Total", [(day, 3, 2, 0, 60) for day in DAYS]),
    ):
        ready = srgm.check(read(BUGS, tests=sheet), DAYS[-1], srgm.Criteria(min_tests_run=95))
        assert ready.met and [each.kind for each in ready.decisive_doubts] == ["results_could_turn"]


def test_a_question_mark_in_a_columns_name_is_no_hedge():
    assert figures(listed("Yes", "No", "Test ID,Date,Passed?"))[:2] == (60, 45)
