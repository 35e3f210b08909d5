"""The files in data/rows, in each of which a row is easily lost or mistaken."""

import csv
import shlex

import pytest
from click.testing import CliRunner

from srgm.app.cli import main
from srgm.app.cli.opening import open_analysis
from srgm.reading import ReadOptions, interpret
from srgm.selecting.account import account_of
from tests.known import DATA

FOLDER = DATA / "rows"


def index(name):
    return list(csv.DictReader((FOLDER / name).read_text(encoding="utf-8").splitlines()))


GATES = index("_gates.csv")


@pytest.fixture(autouse=True)
def in_the_folder(monkeypatch):
    monkeypatch.chdir(FOLDER)


def strictly(*arguments):
    return CliRunner().invoke(main, ["check", "--strict", *arguments])


@pytest.mark.parametrize("row", GATES, ids=lambda row: " ".join(row["arguments"].split()[:3:2]))
def test_the_outcome_of_the_gate(row):
    arguments = shlex.split(row["arguments"])
    result = strictly(*arguments)
    if row["outcome"] == "met" and result.exit_code == 4:
        # The first answer to each doubt confirms the reading.
        hints = [line for line in result.output.splitlines() if line.startswith("  To settle it")]
        flags = [flag for hint in hints for flag in shlex.split(hint.split(": ", 1)[1].split(", or ")[0])]
        result = strictly(*arguments, *flags)
    assert result.exit_code in ((3, 4) if row["outcome"] == "stop" else (0,)), result.output


@pytest.mark.parametrize("row", index("_readings.csv"), ids=lambda row: row["arguments"].split()[0])
def test_the_reading(row):
    """`read` is right with no doubt, `ask` never passes in silence, and `safe` is one or the other."""
    name, *flags = shlex.split(row["arguments"])
    reading = interpret((FOLDER / name).read_bytes(), ReadOptions(only=flags[1::2]))
    history, is_asked = reading.history, bool(reading.error or reading.doubts)
    if row["outcome"] == "ask" or (row["outcome"] == "safe" and is_asked):
        assert is_asked
    else:
        assert (history.total, is_asked) == (int(row["total"]), False)
        assert row["open"] in ("", str(history.open_now))


@pytest.mark.parametrize(("name", "cap"), [("linear_250.csv", 250), ("bugzilla_500.csv", 500)])
def test_a_cap_is_doubted_in_either_order(name, cap):
    doubts = open_analysis([FOLDER / name], {}).history.doubts
    assert [each.values["size"] for each in doubts if each.kind == "export_capped"] == [cap]


@pytest.mark.parametrize(
    ("name", "options", "rows", "counted"),
    [
        ("twice.csv", {}, 16, 15),
        ("undated_below_a_gap.csv", {}, 83, 82),
        ("redmine.csv", {}, 40, 28),
        ("second_sheet.xlsx", {}, 48, 24),
        ("second_sheet.xlsx", {"join_sheets": True}, 48, 48),
    ],
)
def test_the_account_takes_in_every_row(name, options, rows, counted):
    account = account_of(open_analysis([FOLDER / name], options).history)
    assert (account.rows, account.counted.size) == (rows, counted)
    assert sum(len(next(iter(each.cells().values()))) for each in account.left_out) == rows - counted
