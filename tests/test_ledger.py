"""No row escapes a limit without evidence or the user's word, and every row is accounted for."""

import csv
import io
import json
import random
from dataclasses import replace
from datetime import date, timedelta

import openpyxl
import pytest
from click.testing import CliRunner

import srgm
from srgm.app.analysis.readiness import readiness_of
from srgm.app.analysis.record import Analysis
from srgm.app.analysis.saving.document import from_file, to_file
from srgm.app.analysis.updating import narrowed, remapped
from srgm.app.cli import main
from srgm.app.present.data import account_line
from srgm.data.progress import TestPlan as Plan
from srgm.messages import Refusal
from srgm.readiness import verdict
from srgm.readiness.doubts import read_otherwise
from srgm.selecting.account import account_of
from tests.known import DATA

FIRST, SIZE = date(2026, 3, 2), 42
TODAY = FIRST + timedelta(SIZE - 1)
BLOCKER = {
    "Key": "APP-999",
    "Summary": "Saving loses the order",
    "Type": "Bug",
    "Status": "Open",
    "Resolution": "",
    "Priority": "Blocker",
    "Created": str(FIRST + timedelta(20)),
    "Resolved": "",
    "Affects Version": "4.2",
    "Fix Version": "",
    "Component": "Payments",
    "Labels": "",
}
SELECTED = {"version": "4.2", "component": "Payments"}
NO_BLOCKER = srgm.Criteria(max_open_by_severity={"Blocker": 0})


def ordinary_rows():
    """Bugs and stories of two releases and two components. None of the open bugs is a Blocker."""
    for row in range(SIZE):
        day, is_open = FIRST + timedelta(row), row % 7 == 6
        version = "4.1" if row % 5 == 1 and not is_open else "4.2"
        yield {
            "Key": f"APP-{100 + row}",
            "Summary": f"Screen {row} freezes",
            "Type": "Story" if row % 10 == 4 else "Bug",
            "Status": "Open" if is_open else "Closed",
            "Resolution": "" if is_open else "Fixed",
            "Priority": "Minor" if is_open else ("Blocker", "Critical", "Major", "Minor")[row % 4],
            "Created": str(day),
            "Resolved": "" if is_open else str(min(day + timedelta(2), TODAY)),
            "Affects Version": version,
            "Fix Version": version,
            "Component": "Search" if row % 3 == 1 else "Payments",
            "Labels": "",
        }


def export(*more, rows=None):
    text = io.StringIO()
    rows = [*(rows or ordinary_rows()), *more]
    writer = csv.DictWriter(text, rows[0])
    writer.writeheader()
    writer.writerows(rows)
    return text.getvalue().encode()


def judged(data, criteria=NO_BLOCKER, **options):
    return srgm.check(srgm.read(data, **SELECTED | options), TODAY, criteria)


def gate(data, *flags):
    return CliRunner().invoke(main, ["check", "-", "--strict", "--by", str(TODAY), *flags], input=data)


def adds_up(history, rows):
    account = account_of(history)
    return account.rows == account.counted.size + sum(each.size for each in account.left_out) == rows


def spoiled(text, generator):
    """A cell as a slip of the hand, or a tool, might leave it."""
    place = generator.randrange(len(text) or 1)
    return generator.choice(
        [
            "",
            generator.choice(["?", "-", "n/a", "TBD", "unknown", "All", "#N/A", "see comment", "0"]),
            "".join(generator.choices("qxzjkw", k=5)),
            text[:place] + "x" + text[place:],
            f"{text}?",
            f" {text.upper()} ",
            text[: len(text) // 2],
        ]
    )


@pytest.mark.parametrize("column", BLOCKER)
def test_an_open_blocker_with_any_one_cell_spoiled_never_passes(column):
    generator = random.Random(column)
    for cell in {spoiled(BLOCKER[column], generator) for _ in range(6)}:
        try:
            history = srgm.read(export(BLOCKER | {column: cell}), **SELECTED)
            ready = srgm.check(history, TODAY, NO_BLOCKER)
        except Refusal:
            continue
        assert not ready.met or ready.could_turn, cell
        assert adds_up(history, SIZE + 1), cell


def test_the_account_adds_up_however_many_cells_are_spoiled():
    generator, read = random.Random(1), 0
    for _ in range(25):
        rows = list(ordinary_rows())
        rows += [dict(row) for row in generator.sample(rows, 3)]
        for row in generator.choices(rows, k=12):
            column = generator.choice(list(row))
            row[column] = "" if column == "Created" else spoiled(row[column], generator)
        filters = generator.choice([{}, {"only": "Priority=Minor"}, {"only": "Component=Payments"}])
        end = generator.choice([None, TODAY - timedelta(9)])
        history = srgm.read(export(rows=rows), version="4.2", end=end, **filters)
        reopened = from_file(to_file(Analysis.of(history.source, "bugs", selection=history.selection)))
        assert adds_up(history, SIZE + 3)
        assert account_line(account_of(reopened.history)) == account_line(account_of(history))
        read += bool(account_of(history).left_out)
    assert read == 25


GROUPS = [
    ({"Type": ""}, "no type"),
    ({"Type": "Sub-task"}, "mixed type"),
    ({"Type": "Task", "Labels": "bug"}, "mixed type"),
    ({"Type": "Test failure"}, "mixed type"),
    ({"Created": ""}, "no date"),
    ({"Priority": ""}, "no severity"),
    ({"Priority": "Blokcer"}, "severity Blokcer"),
    ({"Priority": "Showstopper"}, "severity Showstopper"),
    ({"Priority": "URGENT!"}, "severity URGENT!"),
    ({"Priority": "Critical/Blocker"}, "severity Critical/Blocker"),
    ({"Component": ""}, "no component"),
    ({"Component": "Payments/Refunds"}, "component Payments/Refunds"),
    ({"Component": "Paymnets"}, "component Paymnets"),
    ({"Affects Version": "All"}, "version All"),
    ({"Affects Version": "4.x"}, "version 4.x"),
    ({"Affects Version": "4.2.0.118"}, "version 4.2.0.118"),
    ({"Fix Version": "4.2.118"}, "due 4.2.118"),
    ({"Affects Version": "4.1", "Fix Version": "4.1"}, "due 4.1"),
]


@pytest.mark.parametrize(("cells", "group"), GROUPS, ids=str)
def test_a_group_is_named_with_its_tickets_and_settled_either_way(cells, group):
    data = export(BLOCKER | cells)
    ready = judged(data)
    (doubt,) = ready.doubts
    assert (ready.met, ready.could_turn, doubt.values["name"], doubt.tickets) == (
        True,
        True,
        group,
        ("APP-999",),
    )
    dismissed, counted = (judged(data, **remedy.options) for remedy in doubt.remedies)
    assert (dismissed.met, dismissed.doubts, counted.met) == (True, (), False)


@pytest.mark.parametrize(("cells", "group"), GROUPS[::5], ids=str)
def test_a_saved_or_shared_analysis_has_the_same_doubt_and_settles_it_without_the_file(cells, group):
    history = srgm.read(export(BLOCKER | cells), **SELECTED)
    analysis = Analysis.of(history.source, "bugs", selection=history.selection)
    analysis = analysis.set("status.ship", TODAY).set("status.max_severe", NO_BLOCKER.max_open_by_severity)
    for opened in map(from_file, map(to_file, (analysis, narrowed(analysis)))):
        (doubt,) = readiness_of(opened).decisive_doubts
        assert (doubt.values["name"], doubt.tickets) == (group, ())
        settled = [from_file(to_file(narrowed(remapped(opened, each.options)))) for each in doubt.remedies]
        assert [(it.met, it.could_turn) for it in map(readiness_of, settled)] == [
            (True, False),
            (False, False),
        ]


@pytest.mark.parametrize(
    "cells",
    [
        {"Type": "Story"},
        {"Type": "", "Labels": "enhancement"},
        {"Type": "", "Priority": "Minor"},
        {"Type": "Sub-task", "Priority": "Major"},
        {"Priority": "Critical"},
        {"Priority": "", "Status": "Closed", "Resolution": "Fixed", "Resolved": str(TODAY)},
        {"Created": "", "Priority": "Minor"},
        {"Component": "Reports"},
        {"Component": "", "Affects Version": "3.9"},
        {"Affects Version": "4.1"},
        {"Affects Version": "All", "Fix Version": "4.3"},
        {"Fix Version": "4.2.1"},
    ],
    ids=str,
)
def test_with_evidence_nothing_is_said(cells):
    ready = judged(export(BLOCKER | cells))
    assert (ready.met, ready.doubts, ready.could_turn) == (True, (), False)


def test_only_the_groups_that_make_the_difference_are_named():
    harmless = BLOCKER | {"Key": "APP-998", "Type": "", "Priority": "Minor"}
    (doubt,) = judged(export(harmless, BLOCKER | {"Component": ""})).doubts
    assert (doubt.values["name"], doubt.tickets) == ("no component", ("APP-999",))


def test_a_ticket_that_is_odd_in_several_ways_is_still_found():
    odd = {"Type": "", "Status": "Resolved", "Priority": "", "Component": "", "Affects Version": "All"}
    assert len(judged(export(BLOCKER | odd)).decisive_doubts) == 5


@pytest.mark.parametrize(
    ("cells", "kinds"),
    [
        ({}, []),
        ({"Type": "Glitch"}, ["uncounted_type_could_turn"]),
        ({"Status": "Resolved"}, ["fixed_could_turn"]),
    ],
    ids=str,
)
def test_a_ticket_that_is_only_due_in_this_release_holds_it_or_is_judged_again(cells, kinds):
    ready = judged(export(BLOCKER | {"Affects Version": "4.1", "Fix Version": "4.2"} | cells))
    assert (ready.met, [each.kind for each in ready.decisive_doubts]) == (bool(kinds), kinds)


def test_a_failure_that_rests_on_a_guess_could_turn_too():
    rows = [row | {"Type": "Crash"} for row in ordinary_rows()]
    rows[4]["Type"] = "Story"
    ready = judged(export(BLOCKER | {"Type": "Wibble"}, rows=rows))
    assert (ready.met, [each.kind for each in ready.decisive_doubts]) == (False, ["counted_type_could_turn"])


def test_closed_tickets_that_were_set_aside_count_as_new_faults():
    closed = BLOCKER | {"Type": "", "Created": str(TODAY), "Status": "Closed", "Resolved": str(TODAY)}
    lately = judged(export(), srgm.Criteria()).new_per_week_now
    assert judged(export(closed), srgm.Criteria(max_new_per_week=lately)).could_turn


@pytest.mark.parametrize(
    ("updated", "could_turn"), [(None, True), ((3, 3), True), ((3, 5), True), ((5, 3), False)]
)
def test_a_ticket_both_closed_and_reopened_is_closed_only_if_that_row_is_newer(updated, could_turn):
    closed = BLOCKER | {"Status": "Closed", "Resolution": "Fixed", "Resolved": str(TODAY)}
    rows = [*ordinary_rows(), closed, BLOCKER | {"Status": "Reopened"}]
    if updated:
        days = [row["Created"] for row in rows[:-2]] + [FIRST + timedelta(20 + days) for days in updated]
        rows = [row | {"Updated": day} for row, day in zip(rows, days, strict=True)]
    assert judged(export(rows=rows)).could_turn == could_turn


def test_a_short_file_of_reopened_tickets_is_not_taken_for_an_older_export():
    closed = BLOCKER | {"Status": "Closed", "Resolution": "Fixed", "Resolved": str(TODAY)}
    assert judged([export(closed), export(rows=[BLOCKER | {"Status": "Reopened"}])]).could_turn


@pytest.mark.parametrize(
    ("cells", "options", "limit", "could_turn"),
    [
        ({}, {"only": "Priority=Minor"}, "Blocker", True),
        ({}, {"exclude": "Priority=Blocker"}, "Blocker", True),
        ({}, {"only": "Priority=Major"}, "Major", False),
        ({"Component": ""}, {"only": "Component=Payments", "component": ()}, "Blocker", True),
        ({"Priority": ""}, {"severity": "Blocker"}, "Blocker", True),
        ({}, {}, "Critical", True),
        ({"Priority": "Blokcer"}, {"severity_order": "Blocker,Critical,Major,Minor"}, "Blocker", True),
        ({"Priority": "Odd"}, {"severity_order": "Blocker,Critical,Odd,Major,Minor"}, "Blocker", False),
    ],
    ids=str,
)
def test_filters_and_orders_are_the_users_word_only_on_what_they_name(cells, options, limit, could_turn):
    history = srgm.read(export(BLOCKER | cells), complete=True, **SELECTED | options)
    criteria = srgm.Criteria(max_open_by_severity={limit: 0})
    ready = srgm.check(history, TODAY, criteria, known_severities=[limit])
    assert (ready.met, ready.could_turn) == (True, could_turn)


@pytest.mark.parametrize("year", [2027, 2062])
def test_an_end_does_not_hide_an_open_fault_whose_year_is_mistyped(year):
    (doubt,) = judged(export(BLOCKER | {"Created": f"{year}-03-22"}), end=TODAY).decisive_doubts
    assert doubt.values["name"] == "no date"


def test_a_deferred_ticket_stays_deferred_when_the_guesses_are_tried():
    history = srgm.read(
        export(BLOCKER, BLOCKER | {"Key": "APP-1", "Created": str(FIRST), "Type": "", "Priority": "Minor"})
    )
    ready = srgm.check(history, TODAY, NO_BLOCKER, defer_tickets="APP-999")
    assert (ready.met, ready.could_turn) == (True, False)


def test_any_number_of_guesses_costs_one_more_judgement(monkeypatch):
    history, calls, judge = srgm.read(DATA / "rows" / "many_statuses.csv"), [], verdict._judge
    monkeypatch.setattr(verdict, "_judge", lambda *given: calls.append(1) or judge(*given))
    ready = srgm.check(history, history.end, srgm.Criteria(history.open_now))
    assert (ready.met, len(ready.doubts[0].values["names"]), len(calls)) == (True, 45, 2)


def test_the_command_names_the_tickets_and_the_flags():
    result = gate(export(BLOCKER | {"Priority": ""}), "--max-open", "Blocker=0")
    assert (result.exit_code, "APP-999" in result.stdout) == (4, True)
    assert "--group 'no severity=left_out', or --group 'no severity=counted'" in result.stdout
    told = json.loads(gate(export(), "--max-open", "Blocker=0", "--json").stdout)
    assert told["rows"] == {"in_all": 42, "counted": 38, "left_out": {"other work": 4}}


@pytest.fixture
def saved(tmp_path):
    def save(data, **options):
        analysis = srgm.app.cli.opening.open_analysis([write(tmp_path / "bugs.csv", data)], options)
        analysis = analysis.set("status.max_severe", NO_BLOCKER.max_open_by_severity)
        return str(write(tmp_path / "saved.srgm.json", to_file(analysis)))

    def write(path, data):
        path.write_bytes(data)
        return path

    return save


@pytest.mark.parametrize(
    ("cells", "flags", "status"),
    [
        ({}, ["--max-open", "Blocker=1"], 4),
        ({}, ["--max-open", "Blocker=1", "--group", "saved limits=left_out"], 0),
        ({"Priority": "Minor"}, ["--max-open", "Blocker=1"], 0),
    ],
)
def test_a_flag_that_replaces_a_saved_limit_is_a_doubt_if_that_limit_fails(saved, cells, flags, status):
    assert gate(export(BLOCKER | cells), "--like", saved(export()), *flags).exit_code == status


def test_that_no_ticket_is_missing_is_said_of_one_file_only(saved):
    rows = list(ordinary_rows())
    like = saved(export(rows=rows[:30]), complete=True)
    assert gate(export(rows=rows[12:]), "--like", like).exit_code == 4
    assert gate(export(rows=rows[12:]), "--like", like, "--complete").exit_code == 0


def test_a_doubt_keeps_its_kind_when_it_is_saved():
    source = srgm.read(export(rows=list(ordinary_rows())[:30])).source
    assert [each.kind for each in from_file(to_file(Analysis.of(source, "bugs"))).source.doubts] == [
        "export_capped"
    ]


@pytest.mark.parametrize(("weeks", "kinds"), [(20, []), (53, ["date_beyond_reach"])])
def test_a_date_far_beyond_the_checked_reach_is_a_doubt(weeks, kinds):
    ready = srgm.check(srgm.read(export()), TODAY + timedelta(weeks=weeks), srgm.Criteria(1000))
    assert (ready.met, [each.kind for each in ready.decisive_doubts]) == (True, kinds)


def test_a_pass_could_turn_if_the_other_reading_has_no_answer():
    rows = [row | {"Status": row["Status"].replace("Closed", "Resolved")} for row in ordinary_rows()]
    history = srgm.read(export(rows=[*rows[:-1], rows[-1] | {"Status": "Closed"}]))
    ready = srgm.check(history, TODAY, srgm.Criteria(1000))

    def refuse(*_):
        raise Refusal("No answer.")

    review = replace(ready._review, judge=refuse)
    assert (ready.could_turn, review.decisive[-1].kind) == (False, "fixed_could_turn")
    assert review._turns(history)


@pytest.mark.parametrize(("most", "could_turn"), [(6, True), (60, False)])
def test_a_doubt_about_the_data_could_turn_only_if_its_remedy_does(most, could_turn):
    history = srgm.read(b"Week,Bugs\n" + b"".join(b"%d,20\n" % week for week in range(1, 12)) + b"12,0\n")
    ready = srgm.check(history, 12, srgm.Criteria(max_new_per_week=most))
    assert (ready.met, [each.kind for each in ready.doubts]) == (True, ["final_drop"])
    assert ready.could_turn == could_turn


def test_another_reading_keeps_the_clock_and_the_test_plan():
    history = replace(srgm.on_clock(srgm.sample("effort"), 0.5), plan=Plan((5.0, 5.0), scale=2))
    again = read_otherwise(history, [{}])
    assert (again.alpha, again.plan) == (0.5, history.plan)


@pytest.mark.parametrize(
    ("name", "row", "is_doubt"),
    [
        ("Late", BLOCKER | {"Created": ""}, True),
        ("Planned fixes", BLOCKER, True),
        (
            "UAT",
            {"Bug No": 7, "What": "Loses it", "Severity": "Blocker", "State": "Open", "Raised": TODAY},
            True,
        ),
        ("Reopened", next(ordinary_rows()) | {"Status": "Reopened"}, True),
        ("Last week", next(ordinary_rows()) | {"Status": "Open"}, False),
        ("Risks", {"No": 1, "Title": "Staff", "Priority": "High", "Status": "Open", "Date": TODAY}, False),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_an_open_fault_on_another_sheet_is_a_doubt(name, row, is_doubt):
    book, file = openpyxl.Workbook(), io.BytesIO()
    for sheet, rows in ((book.active, list(ordinary_rows())), (book.create_sheet(name), [row])):
        for cells in (rows[0].keys(), *(each.values() for each in rows)):
            sheet.append(list(cells))
    book.save(file)
    assert [each.kind for each in srgm.read(file.getvalue()).doubts] == ["more_sheets"] * is_doubt


@pytest.mark.parametrize(
    "change",
    [
        {"Type": "Technical task - regression"},
        {"Type": "Support escalation"},
        {"Type": "", "Labels": "customer-support"},
        {"Type": "", "Labels": "needs-design"},
        {"Status": "Duplicate check"},
        {"Priority": "Minor?"},
        {"Priority": "Not minor"},
        {"Priority": "Major (stops the release)"},
        {"Affects Version": "<=4.3"},
        {"Component": "Payment gateway"},
        {"Component": "Todos"},
    ],
    ids=str,
)
def test_a_cell_that_only_touches_on_evidence_lets_no_blocker_escape(change):
    ready = srgm.check(srgm.read(export(BLOCKER | change), **SELECTED), TODAY, NO_BLOCKER)
    assert not ready.met or ready.could_turn


def test_a_row_pasted_into_one_cell_is_no_note():
    data = export() + ";".join(BLOCKER.values()).encode()
    assert srgm.check(srgm.read(data), TODAY, NO_BLOCKER).could_turn


@pytest.mark.parametrize("rows_above", [1, 5, 40])
def test_tickets_above_the_column_names_count_unless_the_user_says_where_the_table_starts(rows_above):
    names, *rows = export(BLOCKER).decode().splitlines()
    rows.reverse()
    data = "\n".join(["Open and closed bugs", *rows[:rows_above], names, *rows[rows_above:]]).encode()
    assert not judged(data).met
    assert adds_up(srgm.read(data), SIZE + 1)
    assert adds_up(srgm.read(data, header_row=rows_above + 2), SIZE + 1 - rows_above)


def test_a_title_block_with_a_date_is_no_ticket():
    block = b"Project,Shop,Release,4.2,Author,Exported,2026-04-12\n"
    assert adds_up(srgm.read(block + export()), SIZE)


@pytest.mark.parametrize(("name", "is_doubt"), [("carriedOver", True), ("pullRequests", False)])
def test_an_open_fault_in_another_list_of_a_reply_is_a_doubt(name, is_doubt):
    data = json.dumps({"issues": list(ordinary_rows()), name: [BLOCKER]}).encode()
    assert [each.kind for each in judged(data).decisive_doubts] == ["more_sheets"] * is_doubt
    assert judged(data, join_sheets=True).met != is_doubt


def test_an_open_fault_on_a_hidden_sheet_is_a_doubt():
    book, file = openpyxl.Workbook(), io.BytesIO()
    for sheet, rows in ((book.active, ordinary_rows()), (book.create_sheet("Escalated"), [BLOCKER])):
        for row in (BLOCKER.keys(), *(each.values() for each in rows)):
            sheet.append(list(row))
    book["Escalated"].sheet_state = "hidden"
    book.save(file)
    assert srgm.check(srgm.read(file.getvalue()), TODAY, NO_BLOCKER).could_turn


def test_a_limit_may_name_a_severity_of_the_scale_that_no_fault_has_had():
    history = srgm.read(export(rows=[row for row in ordinary_rows() if row["Priority"] != "Blocker"]))
    assert srgm.check(history, TODAY, NO_BLOCKER).met
    with pytest.raises(ValueError, match="Blokker"):
        srgm.check(history, TODAY, srgm.Criteria(max_open_by_severity={"Blokker": 0}))
