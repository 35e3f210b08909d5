"""Sources, options and limits."""

import io
from dataclasses import fields
from pathlib import Path

import pytest

from srgm.reading import ReadError, ReadOptions, interpret, limits, read
from tests.reading.exports import refused

TEXT = "週\tバグ\n1\t12\n2\t9\n"


def test_every_kind_of_source(tmp_path):
    path = tmp_path / "named as a workbook.xlsx"
    path.write_text(TEXT, encoding="utf-8")
    sources = [
        path,
        str(path),
        TEXT.encode(),
        bytearray(TEXT.encode()),
        io.BytesIO(TEXT.encode()),
        io.StringIO(TEXT),
    ]
    assert [read(source).total for source in sources] == [21] * len(sources)


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ("no-such-file.csv", "path_unreadable: 'no-such-file.csv'"),
        (Path(__file__).parent, "path_unreadable"),
        (TEXT, "text_is_no_path"),
        (42, "not_a_source"),
        (b"", "empty_file"),
        (b"\xef\xbb\xbf\r\n", "empty_file"),
        (b",,\n,,\n", "empty_file"),
        (b"\x89PNG\r\n\x1a\n", "not_a_table"),
        (bytes(range(256)), "binary_file"),
        (b"<!DOCTYPE html><table>", "html_without_table"),
        (b'[{"created": "2025-', "document_damaged"),
        (b"Dear all\n7\n" + b"the build is late\n" * 30, "hardly_any_values"),
        (b"Dear all,\nthe build is late.", "no_values"),
    ],
)
def test_what_is_not_a_table(source, message):
    with refused(message):
        read(source)


def test_a_name_begins_the_message():
    with refused(r"empty_file: ^bugs\.csv"):
        read(b"", name="bugs.csv")


@pytest.mark.parametrize(
    ("option", "value"),
    [
        ("period", "fortnight"),
        ("sheet", 3),
        ("cumulative", "perhaps"),
        ("header_row", -1),
        ("header_row", 99),
        ("end", "next week"),
        ("end", float("nan")),
        ("end", "2025-01-06"),
        ("only", "severity"),
        ("only", "severity=High"),
        ("encoding", "klingon"),
        ("encoding", "ascii"),
        ("time_column", "month"),
        ("count_columns", 2),
        ("effort_columns", "hours"),
    ],
)
def test_a_bad_option_is_named(option, value):
    with pytest.raises(ReadError, match=f"option {option}") as refusal:
        read(TEXT.encode(), **{option: value})
    assert refusal.value.option == option


def test_an_unknown_option_gets_a_suggestion():
    with refused(r"option_misspelled: no option 'periods'\. Did you mean period"):
        read(TEXT.encode(), periods="week")


def test_every_option_is_documented():
    page = (Path(__file__).parents[2] / "docs" / "input-files.md").read_text(encoding="utf-8")
    assert [option.name for option in fields(ReadOptions) if f"| `{option.name}` |" not in page] == []


@pytest.mark.parametrize(
    "path", sorted(Path(__file__).with_name("uploads").iterdir()), ids=lambda path: path.name
)
def test_confirming_every_guess_changes_nothing(path):
    reading = interpret(path.read_bytes())
    confirmed = interpret(path.read_bytes(), ReadOptions(**{c.option: c.value for c in reading.choices}))
    assert confirmed.history == reading.history


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (lambda: bytes(limits.MAX_BYTES + 1), "file_too_large: limit of 200 MB"),
        (lambda: b"1,2\n" * (limits.MAX_ROWS + 2), "table_too_large: limit of 2,000,000 rows"),
        (lambda: b"day,n,note\n1,2," + b"x" * 17 * 2**20 + b"\n2,1,y\n", "row_too_long: limit of 16 MB"),
        (lambda: b"1," * 20_000, "table_too_large: limit of 16,384 columns"),
        (lambda: b"1," * 10_000 + b"\n" * 20_000, "table_too_large: limit of 100,000,000 cells"),
    ],
)
def test_sizes_past_the_limits(data, message):
    with refused(message):
        read(data())


def test_too_many_periods():
    with pytest.raises(ReadError, match="limit of 20,000 periods"):
        read(b"created\n2025-01-06\n2025-01-09", end="2125-01-01", period="day")


def test_the_column_names_do_not_count_toward_the_limit_on_rows(monkeypatch):
    monkeypatch.setattr(limits, "MAX_ROWS", 4)
    assert read(b"failure time\n1.5\n2.5\n4.5\n9.5\n").total == 4
