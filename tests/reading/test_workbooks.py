"""xlsx, xls and ods."""

import io
import zipfile
from datetime import date, datetime

import openpyxl
import pandas as pd
import pytest
import xlwt

from srgm.reading import ReadError, ReadOptions, interpret, limits, read

WEEKS = [["Week", "Bugs"], [1, 12], [2, 9], [3, 8]]
DAYS = [["Date", "Bugs", "Hours"], *([date(2025, 1, 6 + day), 3 - day, 1.125] for day in range(3))]


def xlsx(sheets, hidden=()):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        sheet.sheet_state = "hidden" if name in hidden else "visible"
        for row in rows:
            sheet.append(row)
    book.active = len(sheets) - 1
    book.save(file := io.BytesIO())
    return file.getvalue()


def xls(sheets):
    book = xlwt.Workbook()
    for name, rows in sheets.items():
        sheet = book.add_sheet(name)
        for r, row in enumerate(rows):
            for c, cell in enumerate(row):
                sheet.write(
                    r, c, cell, xlwt.easyxf(num_format_str="D/M/YY" if isinstance(cell, date) else "General")
                )
    book.save(file := io.BytesIO())
    return file.getvalue()


def ods(sheets):
    with pd.ExcelWriter(file := io.BytesIO(), engine="odf") as book:
        for name, rows in sheets.items():
            pd.DataFrame(rows).to_excel(book, sheet_name=name, header=False, index=False)
    return file.getvalue()


@pytest.mark.parametrize("write", [xlsx, xls, ods])
def test_each_format_is_told_from_its_content(write):
    history = read(write({"Empty": [], "Data": DAYS}))
    assert (history.timeline.start, history.counts.tolist()) == (date(2025, 1, 6), [3, 2, 1])
    assert history.effort.tolist() == [1.125, 2.25, 3.375]


def test_the_data_sheet_goes_before_a_revision_history_and_a_hidden_sheet():
    revisions = [["Date", "Author", "Change"], *([date(2025, 1, day), "u1", "Edited"] for day in range(1, 9))]
    data = xlsx({"Revisions": revisions, "Old": DAYS, "Data": WEEKS}, hidden=["Old"])
    assert read(data).total == 29
    assert read(data, sheet="old").total == 6


def test_a_bad_cell_is_reported_and_the_other_sheets_stay_on_offer():
    reading = interpret(xlsx({"New": [*WEEKS, [4, "few"]], "Old": WEEKS}), ReadOptions())
    assert "Row 5, column 'Bugs': 'few'" in str(reading.error)
    assert (reading.choices[0].value, reading.choices[0].alternatives) == ("New", ("New", "Old"))


def test_an_unknown_sheet_lists_the_known_ones():
    with pytest.raises(ReadError, match="no sheet 'SYS9'") as refusal:
        read(xlsx({"SYS1": WEEKS, "J1": WEEKS}), sheet="SYS9")
    assert (refusal.value.option, refusal.value.choices) == ("sheet", ("SYS1", "J1"))


def test_tickets_with_times_of_day():
    rows = [["Key", "Created"], ["A-1", datetime(2025, 1, 6, 23, 59, 1, 5000)], ["A-2", datetime(2025, 1, 8)]]
    assert read(xlsx({"Issues": rows})).counts.tolist() == [1, 0, 1]


def test_a_stray_cell_in_the_far_corner_does_not_end_the_process():
    book = openpyxl.load_workbook(io.BytesIO(xlsx({"Data": WEEKS})))
    book["Data"]["XFD1048576"] = "x"
    book.save(file := io.BytesIO())
    with pytest.raises(ReadError, match="stray cell"):
        read(file.getvalue())


def test_the_unpacked_size_is_limited(monkeypatch):
    monkeypatch.setattr(limits, "MAX_UNPACKED_BYTES", limits.MEGABYTE)
    with zipfile.ZipFile(file := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/worksheets/sheet1.xml", b" " * 2 * limits.MEGABYTE)
    with pytest.raises(ReadError, match="unpacks to more than the limit of 1 MB"):
        read(file.getvalue())


@pytest.mark.parametrize("write", [xlsx, xls])
def test_a_workbook_that_was_cut_off(write):
    with pytest.raises(ReadError, match="damaged"):
        read(write({"Data": WEEKS})[:900])
