"""However a file is spelt, it gives what its clean twin gives."""

import datetime
import re

import numpy as np
import openpyxl
import pandas as pd
import pytest

from simkit import InputError
from simkit.tables import Dialect, read_history, read_table

DAYS = [datetime.date(2024, 1, 11) + datetime.timedelta(day) for day in range(4)]
UNITS = [1250.5, 0, 7, 12]
SETTINGS = {"date": "Date", "quantity": "Units sold"}


def text(separator=",", date="%Y-%m-%d", units=UNITS, header=("Date", "Item", "Units sold")):
    rows = [(f"{day:{date}}", "Brötchen", str(n)) for day, n in zip(DAYS, units, strict=True)]
    quoted = [[f'"{c}"' if separator in c else c for c in row] for row in (header, *rows)]
    return "".join(separator.join(row) + "\n" for row in quoted)


@pytest.fixture
def read(tmp_path):
    def run(content, **settings):
        file = tmp_path / "sales.csv"
        file.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_history(file, **settings)

    return run


TWINS = {
    **{name: text().encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32")},
    **{name: text().encode(name) for name in ("cp1252", "cp1250")},
    "one stray byte": text().encode().replace("ö".encode(), b"\xf6", 1),
    "separate accents": text().replace("ö", "o\u0308"),
    **{f"separator {mark!r}": text(mark) for mark in ";\t|"},
    "declared separator": "sep=^\n" + text("^"),
    "spaces": text().replace(",", " , "),
    "trailing separators": text().replace("\n", ",,\n"),
    "CRLF": text().replace("\n", "\r\n"),
    "CR": text().replace("\n", "\r"),
    "decimal comma": text(";", units=["1.250,5", 0, 7, 12]),
    **{
        f"number {first}": text(units=[first, 0, 7, 12])
        for first in (
            "1,250.50",
            "1\u202f250,5",
            "1'250.5",
            "1.2505E+03",
            "€ 1250.5",
            "１２５０．５",
        )
    },
    "header": text(header=(" DATE ", "item", "Units_Sold")),
    "title": "Sales by item\nDate:,2024-02-01\n\n" + text(),
    "empty rows": "\n\n" + text().replace("\n", "\n,,\n\n"),
    "total": text() + "Total,,1269.5\n",
    "footer": text() + "\nPrinted by the till\n",
    "repeated header": text().replace("0\n", "0\nDate,Item,Units sold\n"),
    "units": text().replace("sold\n", "sold\n,,kg\n"),
    **{
        f"date {form}": text(date=form)
        for form in (
            *("%d/%m/%Y", "%m/%d/%Y", "%d.%m.%y", "%y-%m-%d", "%Y%m%d", "%Y/%m/%d", "%d-%b-%y"),
            *("%A, %B %d, %Y", "%dth %B %Y", "%d. Januar %Y", "%d janv. %Y", "%Y年%m月%d日"),
            *("%Y-%m-%dT23:30:00-05:00", "%m/%d/%Y 9:05 PM"),
        )
    },
    "Excel's day numbers": re.sub(r"2024-01-(..)", lambda day: str(45291 + int(day[1])), text()),
}


@pytest.mark.parametrize("content", TWINS.values(), ids=TWINS)
def test_a_file_reads_as_its_clean_twin(read, content):
    timeline = read(content, where={"Item": "Brötchen"}, **SETTINGS)
    assert (timeline.label(0), timeline.values.tolist()) == ("2024-01-11", UNITS)


@pytest.mark.parametrize(
    ("name", "page"), [("Хлеб", "cp1251"), ("Łódź", "cp1250"), ("パン", "cp932")]
)
def test_the_name_looked_for_settles_the_code_page(read, name, page):
    timeline = read(text().replace("Brötchen", name).encode(page), where={"Item": name}, **SETTINGS)
    assert timeline.values.tolist() == UNITS
    assert f"read as {page}; set `encoding`" in timeline.notes[-1]


def test_an_ambiguous_date_names_its_line_and_the_setting(read):
    content = "Date,Units\n01/01/2024,1\n01/02/2024,2\n01/03/2024,3\n"
    with pytest.raises(
        InputError, match=r"sales.csv:3: the date '01/02/2024' is ambig.*date_order"
    ):
        read(content)
    assert read(content, date_order="day_first").period == "month"
    assert read(content, date_order="month_first").period == "day"


def test_an_ambiguous_number_names_its_line_and_the_setting(read):
    content = "Week;Units\n1;2\n2;1,234\n"
    with pytest.raises(InputError, match=r"sales.csv:3: '1,234' is ambiguous.*`decimal`"):
        read(content)
    assert read(content, decimal="comma").values.tolist() == [2, 1.234]
    assert read(content, decimal="point").values.tolist() == [2, 1234]


@pytest.mark.parametrize(
    ("content", "values"),
    [
        ("Week;Units;Price\n1;2;0,5\n2;1.234;1\n", [2, 1234]),
        ('Week,Units\n1,987\n2,"1,234"\n', [987, 1234]),
    ],
)
def test_other_numbers_can_settle_a_mark_and_a_note_says_so(read, content, values):
    timeline = read(content, quantity="Units")
    assert timeline.values.tolist() == values
    assert "is read as 1234; set `decimal" in timeline.notes[-1]


@pytest.mark.parametrize(
    ("content", "values"),
    [
        ("Units\n1,5\n2\n3,25\n", [1.5, 2, 3.25]),
        ("4\n5\n6\n", [4, 5, 6]),
        (",Units\n0,4\n1,5\n", [4, 5]),
    ],
)
def test_a_bare_column_is_a_history(read, content, values):
    assert read(content).values.tolist() == values


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("Week,Units\n1,5\n2,1,234\n3,4\n4,4\n", r"csv:3: has more cells than the header"),
        (
            'Week,Note,Units\n1,"two\nlines",5\n2,,lots\n',
            r"csv:4: 'lots' in column 'Units' is not a",
        ),
        ('Week,Units\n1,5\n2,"6\n3,7\n', r"csv:3: a quote opens and never closes"),
        ("Week,Units,Units\n1,5,6\n", r"more than one column called 'Units'"),
        ("Week,Unit\n1,5\n", r"has no column 'Units'. Did you mean 'Unit'"),
        ("Week,Units\n1,inf\n", r"'inf' in column 'Units' is not a number"),
        ("Date,Units\n2024-02-28,5\n2024-02-30,6\n", r"csv:3: '2024-02-30' .* is not a date"),
        ("Date,Units\nJan-01,5\nJan-02,6\nJan-03,6\n", r"with their year"),
        ("Date,Units\n2024-02-28,5\n,6\n", r"csv:3: this row has nothing in column 'Date'"),
        ("Week,Units\n", r"has no rows"),
        ("", r"holds no table"),
    ],
)
def test_what_would_be_misread_is_refused_by_its_place(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content, quantity="Units")


def workbook(path, rows, merge=None):
    book = openpyxl.Workbook()
    book.active.append(["Read me first"])
    sheet = book.create_sheet("Sales")
    for row in rows:
        sheet.append(row)
    if merge:
        sheet.merge_cells(merge)
    book.save(path)
    return path


def test_a_workbook_reads_as_its_clean_twin(tmp_path):
    rows = [[None, day, "1,250.5" if n > 99 else n] for day, n in zip(DAYS, UNITS, strict=True)]
    file = workbook(tmp_path / "s.xlsx", [["Title"], [], [None, "Date", "Units sold"], *rows])
    timeline = read_history(file, **SETTINGS)
    assert (timeline.label(0), timeline.values.tolist()) == ("2024-01-11", UNITS)
    with pytest.raises(InputError, match=r"no sheet 'Sale'. Did you mean 'Sales'"):
        read_history(file, sheet="Sale")


def test_a_merged_date_belongs_to_each_of_its_rows(tmp_path):
    rows = [["Date", "Units sold"], [DAYS[0], 1], [None, 2], [DAYS[1], 4]]
    assert read_history(workbook(tmp_path / "s.xlsx", rows, "A2:A3")).values.tolist() == [3, 4]


@pytest.mark.parametrize("cell", ["#DIV/0!", "=B2*2", True])
def test_a_failed_formula_is_not_taken_for_a_blank(tmp_path, cell):
    rows = [["Date", "Units sold"], [DAYS[0], 1], [DAYS[1], cell], [DAYS[2], 1]]
    with pytest.raises(InputError, match=r"s.xlsx:Sales!B3: .* is not a number"):
        read_history(workbook(tmp_path / "s.xlsx", rows), **SETTINGS)


def test_a_table_gives_typed_columns():
    frame = pd.DataFrame({"SKU": ["007", 8], "Share": ["12.5%", None], "From": ["1.2.2024", ""]})
    table = read_table(frame, dialect=Dialect(date_order="day_first"))
    assert table.text("sku") == ["007", "8"]
    np.testing.assert_array_equal(table.numbers("share"), [0.125, np.nan])
    assert table.dates("from").astype(str).tolist() == ["2024-02-01", "NaT"]
