"""Bug-tracker exports. The tickets are made up; the column names are the trackers' own."""

import json
from datetime import date

import pytest

from srgm.reading import ReadError, ReadOptions, interpret, read

# In each export, bugs were created on 13 and 15 January 2025; the other tickets do not count.
EXPORTS = {
    "jira": """\
Summary,Issue key,Issue id,Issue Type,Status,Resolution,Creator,Created,Custom field (Defect count)
A,APP-1,101,Bug,Done,Won't Fix,u1,13/Jan/25 9:00 AM,3
B,APP-2,102,Sub-task,Done,,u1,14/Jan/25 9:00 AM,1
C,APP-3,103,Bug,Done,Duplicate,u2,14/Jan/25 9:05 AM,2
D,APP-4,104,Bug,Open,,u2,15/Jan/25 11:59 PM,1
Generated at Mon Feb 03 10:00:00 UTC 2025 using Jira 9.12""",
    "jira in German": """Zusammenfassung;Vorgangsschlüssel;Vorgangstyp;Lösung;Aktualisiert;Erstellt
A;APP-1;Fehler;;01.03.2025 10:00;13.01.2025 09:00
B;APP-2;Aufgabe;;01.03.2025 10:00;14.01.2025 09:00
C;APP-3;Fehler;Duplikat;01.03.2025 10:00;14.01.2025 09:00
D;APP-4;Fehler;;01.03.2025 10:00;15.01.2025 09:00""",
    "github api": """number,title,labels,state,comments,created_at,pull_request.url
1,A,"[{'id': 7, 'name': 'bug', 'description': 'Something is wrong'}]",open,2,2025-01-13T09:00:00Z,
2,B,"[{'id': 8, 'name': 'enhancement', 'description': 'Not a bug'}]",open,0,2025-01-14T09:00:00Z,
3,C,"[{'id': 7, 'name': 'bug'}]",open,0,2025-01-14T10:00:00Z,pulls/3
4,D,"[{'id': 7, 'name': 'bug'}, {'id': 9, 'name': 'duplicate'}]",closed,1,2025-01-14T11:00:00Z,
5,E,"[{'id': 7, 'name': 'bug'}]",closed,1,2025-01-15T09:00:00Z,""",
    "gh": json.dumps(
        [
            {"createdAt": "2025-01-15T09:00:00Z", "labels": [{"name": "kind/bug"}], "number": 3},
            {"createdAt": "2025-01-14T09:00:00Z", "labels": [{"name": "debug tools"}], "number": 2},
            {"createdAt": "2025-01-13T09:00:00Z", "labels": [{"name": "ui"}, {"name": "bug"}], "number": 1},
        ]
    ),
    "gitlab": """Title,Issue ID,State,Type,Due Date,Created At (UTC),Closed At (UTC),Labels,Weight,Time Spent
A,1,Open,Issue,2025-02-01,2025-01-13 09:00:00,,"type::bug,ui",3,0
B,2,Open,Issue,,2025-01-14 09:00:00,,type::feature,,3600
C,3,Closed,Issue,,2025-01-15 09:00:00,2025-01-20 09:00:00,type::bug,1,0""",
    "bugzilla": """bug_id,"bug_severity","bug_status","resolution","short_desc","changeddate","opendate"
1,"major","NEW"," ---","A","2025-02-01 10:00:00","2025-01-13 09:00:00"
2,"enhancement","NEW"," ---","B","2025-02-01 10:00:00","2025-01-14 09:00:00"
3,"minor","RESOLVED","INVALID","C","2025-02-01 10:00:00","2025-01-14 09:00:00"
4,"minor","RESOLVED","WORKSFORME","D","2025-02-01 10:00:00","2025-01-15 09:00:00\"""",
    "redmine": """#,Tracker,Status,Subject,Start date,Estimated time,% Done,Created
1,Bug,New,A,01/02/2025,2.5,0,01/13/2025 09:00 AM
2,Support,New,B,01/02/2025,,0,01/14/2025 09:00 AM
3,Bug,Rejected,C,01/02/2025,,0,01/14/2025 09:00 AM
4,Defect,Closed,D,01/02/2025,1,100,01/15/2025 09:00 AM""",
    "redmine in Japanese": """#,トラッカー,ステータス,題名,作成者,更新日,開始日,予定工数,進捗率,作成日
1,バグ,新規,あ,甲,2025/02/01 10:00,2025/01/02,2,0,2025/01/13 09:00
2,機能,新規,い,甲,2025/02/01 10:00,2025/01/02,2,0,2025/01/14 09:00
3,バグ,却下,う,甲,2025/02/01 10:00,2025/01/02,2,0,2025/01/14 09:00
4,バグ,終了,え,甲,2025/02/01 10:00,2025/01/02,2,0,2025/01/15 09:00""",
    "azure devops": """ID,Work Item Type,Title,Created By,State,Reason,Created Date
"1","Bug","A","u1","Active","Approved","1/13/2025 9:00:00 AM"
"2","User Story","B","u1","New","New","1/14/2025 9:00:00 AM"
"3","Bug","C","u1","Closed","As Designed","1/14/2025 9:00:00 AM"
"4","Bug","D","u1","Closed","Verified","1/15/2025 9:00:00 AM\"""",
    "a defect log, whose types are all defects": """Defect No,Date found,Date fixed,Type,Fix hours
1,2025-01-13,2025-01-20,Logic error,2
2,2025-01-15,,Interface,4""",
    "a defect log with sorts of bug": """Bug,Reported,Type,Owner
101,2025-01-13,UI bug,u1
102,2025-01-15,Performance,u2""",
    "a Japanese defect log": """障害管理表
No.,発生日,修正日,障害内容,重要度
1,2025/1/13,2025/1/20,あ,高
2,2025/1/15,,い,低
3,,,,""",
    "exports joined end to end": """id,title,created
1,A,2025-01-13
id,title,created
1,A,2025-01-13
2,B,2025-01-15""",
    "tabs and an open quotation mark": 'id\ttitle\tcreated\n1\t"Save fails\t2025-01-13\n2\tB\t2025-01-15',
    "no names": "APP-1,Save fails,2025-01-13\nAPP-2,Load fails,2025-01-15",
    "no names, with types": "12\tbug\t2025-01-13\n13\ttask\t2025-01-14\n17\tbug\t2025-01-15",
    "names in capitals": "NUMBER,CLOSEDAT,CREATEDAT\n1,2025-02-01,2025-01-13\n2,2025-02-01,2025-01-15",
    "numbers that are no counts": "Date,Severity,Error code\n2025-01-13,3,404\n2025-01-15,2,500",
    "spreadsheet day numbers": "found on\n45670\n45672",
    "seconds since 1970": "id,created\n1,1736758800\n2,1736931600",
}
TICKETS = b"""id,type,severity,labels,labels,resolution,created
1,Bug,High,ui,,,2025-01-31
2,Bug,Low,api,ui,,2025-02-01
3,Story,Low,,,,2025-02-03
4,Bug,High,api,,Duplicate,2025-02-04
5,Bug,High,,,,2025-03-03
"""


@pytest.mark.parametrize("tracker", EXPORTS)
def test_only_real_bugs_count_on_the_day_they_were_created(tracker):
    history = read(EXPORTS[tracker].encode(), period="day")
    assert (history.timeline.start, history.total) == (date(2025, 1, 13), 2)
    assert history.counts[:3].tolist() == [1, 0, 1]


@pytest.mark.parametrize(
    ("options", "total"),
    [
        ({}, 3),
        ({"keep_non_bugs": True}, 4),
        ({"keep_rejected": True}, 4),
        ({"only": "severity=high"}, 2),
        ({"only": {"severity": ["High", "Low"], "labels": "ui"}}, 2),
        ({"only": "type=Story"}, 1),
        ({"only": "resolution=Duplicate"}, 1),
        ({"exclude": ["labels=api"]}, 2),
        ({"start": "2025-02-01", "end": "2025-02-28"}, 1),
    ],
)
def test_filters(options, total):
    assert read(TICKETS, **options).total == total


def test_what_was_left_out_is_told_in_full_and_summed_up():
    history = read(TICKETS, exclude="severity=Low")
    assert (
        history.summary
        == "2 faults in 32 days, one for each ticket, dated by 'created'; 3 tickets left out. Only where"
        " 'severity' is not 'Low'."
    )
    assert "Left out row 5: rejected reports (1 'Duplicate')." in history.notes
    assert "Left out row 3: tickets still open, but filtered out by severity." in history.notes


def test_categories_are_offered_even_when_a_filter_leaves_nothing():
    reading = interpret(TICKETS, ReadOptions(only=("severity=Low", "resolution=Duplicate")))
    assert "None of the 5 tickets" in str(reading.error)
    offered = {item.column: dict(zip(item.values, item.sizes, strict=True)) for item in reading.categories}
    assert offered["severity"] == {"High": 3, "Low": 2}
    assert offered["labels"] == {"ui": 2, "api": 2}


@pytest.mark.parametrize(
    ("options", "counts", "end"),
    [
        ({"period": "week"}, [2, 0, 0, 0, 1], 32 / 7),
        ({"period": "week", "start": "2025-01-25", "end": "2025-03-14"}, [1, 1, 0, 0, 0, 1, 0], 7),
        ({"period": "month"}, [2, 1], 1 + 4 / 31),
        ({"period": "month", "start": "2025-01-01"}, [1, 1, 1], 2 + 3 / 31),
        ({"period": "working_day"}, [1, 1, *[0] * 19, 1], 22),
    ],
)
def test_periods_count_from_the_start_and_the_last_keeps_its_length(options, counts, end):
    history = read(TICKETS, **options)
    assert history.counts.tolist() == counts
    assert history.end == pytest.approx(end)


@pytest.mark.parametrize(
    ("last", "unit"), [("2025-01-20", "day"), ("2025-06-01", "week"), ("2028-01-01", "month")]
)
def test_the_default_period_suits_the_span(last, unit):
    assert read(f"created\n2025-01-06\n{last}".encode()).timeline.unit == unit


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("3,C,yesterday", "Row 4, column 'created': 'yesterday' is not a date"),
        ("3,C,9999-12-31", "'9999-12-31' is far from the other dates.*option end"),
        ("3,C,1970-01-01", "'1970-01-01' is far from the other dates.*option start"),
        ('3,"C,2025-01-15\n4,D,2025-01-16\n5,"E",2025-01-17', "quotation mark opens a cell in line 4"),
        ("3,C, and more,2025-01-15", "Row 4 has 4 cells"),
    ],
)
def test_a_refusal_names_its_cause(rows, message):
    with pytest.raises(ReadError, match=message):
        read(f"id,title,created\n1,A,2025-01-13\n2,B,2025-01-14\n{rows}".encode())


def test_a_stray_date_can_be_left_out():
    assert read(b"created\n2025-01-13\n2025-01-14\n9999-12-31", end="2025-01-20").end == 8


def test_the_user_may_choose_a_date_that_the_reader_would_not():
    data = b"id,title,updated\n1,A,2025-01-13\n2,B,2025-01-14"
    with pytest.raises(ReadError, match="creation date") as refusal:
        read(data)
    assert read(data, **{refusal.value.option: refusal.value.choices[0]}).total == 2


def test_a_filter_keeps_the_quiet_weeks_and_is_told_without_naming_people():
    rows = [
        f"2025-01-{day:02},{'Blocker' if day < 9 else 'Minor'},{1 + day // 15}.0,Person {day % 2}"
        for day in range(1, 29)
    ]
    data = "\n".join(["Created,Priority,Version,Assignee", *rows]).encode()
    blockers = read(data, period="week", only=["Priority=Blocker", "Assignee=Person 1"])
    assert blockers.counts.tolist() == [4, 0, 0, 0]
    assert blockers.summary.endswith("Only where 'Priority' is 'Blocker'. Filtered by 'Assignee'.")
    assert read(data, period="week", only="Version=1.0").counts.tolist() == [7, 7]
