"""Dates, numbers and encodings as people and programs write them."""

from datetime import date

import pytest

from srgm.reading import ReadError, read


@pytest.mark.parametrize(
    "text",
    [
        "2025-03-14T23:30:00-08:00",
        "2025-03-14T00:30:00.123+0900",
        "2025-03-14 09:00:00 UTC",
        "2025-03-14 09:00:00 +0100 CET",
        "2025/3/14 9:05",
        "2025.03.14",
        "20250314",
        "14/03/2025",
        "3/14/25 9:05 PM",
        "3/14/2025, 9:05:00\u202fPM",
        "14.03.25 09:05",
        "14-Mar-2025",
        "14/Mar/25 9:05 AM",
        "14/3/25 9:05 午後",
        "14 March 2025",
        "14. März 2025",
        "14 de marzo de 2025",
        "March 14th, 2025 at 9:05 pm",
        "Mar 14, 2025 9:05 AM",
        "Friday, March 14, 2025",
        "Fri, 14 Mar 2025 09:05:00 GMT",
        "Fri Mar 14 09:05:00 JST 2025",
        "Fri Mar 14 09:05:00 2025",
        "Fri Mar 14 2025 09:05:00 GMT+0900 (Japan Standard Time)",
        "2025年3月14日(金) 9時05分",
        "令和7年3月14日",
        "２０２５／０３／１４　０９：０５",
        "45730.38",
    ],
)
def test_date_spellings(text):
    data = f'created\n"{text}"\n"{text}"'.encode()
    assert read(data).timeline.start == date(2025, 3, 14)


def test_day_or_month_first_is_asked_and_then_obeyed():
    data = b"created\n03/04/2025\n05/04/2025"
    with pytest.raises(ReadError, match="option date_order") as refusal:
        read(data)
    assert refusal.value.choices == ("day_first", "month_first")
    assert read(data, date_order="day_first").timeline.start == date(2025, 4, 3)
    assert read(data, date_order="month_first").timeline.start == date(2025, 3, 4)


def test_another_date_column_settles_the_order():
    data = b"created,updated\n03/04/2025,03/20/2025\n05/04/2025,05/06/2025"
    assert read(data).timeline.start == date(2025, 3, 4)


def test_two_digit_years_first():
    data = "作成日\n25/01/06\n25/01/17\n25/02/28".encode()
    assert read(data).timeline.start == date(2025, 1, 6)


def test_mixed_orders_are_refused():
    with pytest.raises(ReadError, match="'01/15/2025' is not a date"):
        read(b"created\n13/01/2025\n14/01/2025\n01/15/2025")


@pytest.mark.parametrize(
    ("text", "times"),
    [
        ("failure time\n2,5\n3,75\n9,1", [2.5, 3.75, 9.1]),
        ('FN,FT\n1,950\n2,"1,726"\n3,"12,000.5"', [950, 1726, 12000.5]),
        ("FN;FT\n1;950,5\n2;1.726\n3;1.012.000", [950.5, 1726, 1012000]),
        ("FN;FT\n1;950\n2;1\u202f726\n3;12'000", [950, 1726, 12000]),
        ("FT\n3\n950\n1,726\n2,311", [3, 950, 1726, 2311]),
        ("FN;FT\n1;3\n2;950\n3;1.726\n4;2.311", [3, 950, 1726, 2311]),
        ("FN\tFT\n1\t1.250\n2\t2.375", [1.25, 2.375]),
        ("FT\n1.5e2\n2E+3", [150, 2000]),
    ],
)
def test_number_spellings(text, times):
    assert read(text.encode()).times.tolist() == times


def test_a_letter_cut_in_half_does_not_change_the_encoding():
    data = "題名,作成日\n画面の表示が崩れる,2025/01/06\n保存できな".encode() + b"\xe3,2025/01/07"
    assert "'作成日'" in read(data).summary


def test_thousands_in_counts():
    assert read(b"week;bugs\n1;1.200\n2;900").total == 2100
    assert read(b"week,bugs\n1,12.000\n2,9.000").total == 21


def test_a_mark_that_could_be_either_is_asked_about():
    data = b"FN;IF\n1;1,250\n2;900\n3;40"
    with pytest.raises(ReadError, match=r"'1,250'.*option decimal"):
        read(data)
    assert (read(data, decimal=",").end, read(data, decimal="point").end) == (941.25, 2190)


@pytest.mark.parametrize(
    ("name", "encoding"),
    [
        *(("障害数", encoding) for encoding in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")),
        *((name, encoding) for name in ("障害数", "バグ件数") for encoding in ("cp932", "euc_jp")),
        ("ﾊﾞｸﾞ数", "cp932"),
        *((name, "cp1252") for name in ("Défauts", "Fehler (Prüfung)", "Defects – new", "Tester’s bugs")),
    ],
)
def test_encodings(name, encoding):
    assert f"'{name}'" in read(f"T,{name}\n1,12\n2,9\n3,8\n".encode(encoding)).summary
