"""The general checks on headers, periods, amounts and totals, each on several spellings."""

import datetime

import pandas as pd
import pytest

from simkit import History, InputError
from simkit.tables import delimited, read_histories, read_history

DAYS = [datetime.date(2024, 3, 4) + datetime.timedelta(day) for day in range(21)]
MONTHS = ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"]


@pytest.fixture
def file(tmp_path):
    def write(header, rows=(), encoding="utf-8"):
        lines = [*header.split(" / "), *(",".join(map(str, row)) for row in rows)]
        (tmp_path / "s.csv").write_text("\n".join(lines) + "\n", encoding)
        return tmp_path / "s.csv"

    return write


def series(path, **settings):
    found = read_histories(path, **settings)
    return {name: each.values.tolist() for name, each in found.timelines.items()}


@pytest.mark.parametrize(
    ("header", "years", "parts"),
    [
        ("År,Vecka,Antal", (2020, 2021), range(1, 53)),
        ("X,Y,Z", (2022, 2023), range(1, 13)),
        ("Yr,Wk,Qty", (22, 23), range(1, 53)),
        ("Fiscal,Period,Qty", ("FY22", "FY23"), [f"P{n:02}" for n in range(1, 14)]),
        ("Season,Week,Qty", ("2022/23", "2023/24"), range(1, 53)),
        ("Year,Quarter,Qty", (2022, 2023), ["Q1", "Q2", "Q3", "Q4"]),
        ("FY,Month,Qty", (2022, 2023), MONTHS[3:] + MONTHS[:3]),
        ("Note,Week,Qty", ("", ""), range(1, 53)),
    ],
)
def test_years_are_laid_end_to_end(file, header, years, parts):
    cells = [(year, part) for year in years for part in parts]
    units = [7 * n % 11 for n in range(len(cells))]
    rows = [(*each, sold) for each, sold in zip(cells, units, strict=True)]
    assert read_history(file(header, rows)).values.tolist() == units


def test_years_without_numbers_are_asked_about(file):
    rows = [(year, week, 10) for year in ("Last year", "This year") for week in range(1, 53)]
    with pytest.raises(InputError, match=r"`date: \[When, Week\]`"):
        read_history(file("When,Week,Qty", rows))
    assert len(read_history(file("When,Week,Qty", rows), date=["When", "Week"])) == 104


def test_a_large_file_keeps_its_years_and_names_the_columns_passed_over(file, monkeypatch):
    monkeypatch.setattr(delimited, "_LARGE", 0)
    weekly = file("Jahr,KW,Menge", [(y, w, 1) for y in (2022, 2023) for w in range(1, 53)])
    assert len(read_history(weekly, date="KW", quantity="Menge")) == 104
    daily = file("Date,Till,Qty", [(day, "x", 1) for day in DAYS])
    assert "'Till' is not used." in read_history(daily, date="Date", quantity="Qty").notes


@pytest.mark.parametrize(
    "text",
    [
        "SKU,Launch year,W1,W2,W3 / A,2021,1,2,4 / B,2022,3,1,1",
        "Ref,W1,W2,W3 / 2001,1,2,4 / 2002,3,1,1",
        "SKU,Model year,Week,Qty / A,2021,1,1 / A,2021,2,2 / A,2021,3,4"
        " / B,2022,1,3 / B,2022,2,1 / B,2022,3,1",
    ],
)
def test_numbers_that_only_resemble_years_are_no_part_of_the_period(file, text):
    assert list(series(file(text)).values()) == [[1, 2, 4], [3, 1, 1]]


@pytest.mark.parametrize("form", ["{0:%Y-%m-%d %H:%M}", "{0.day}.{0.month}.{0.year} {0.hour}:00"])
def test_a_large_file_s_timestamps_are_summed_by_day_in_any_order(file, monkeypatch, form):
    monkeypatch.setattr(delimited, "_LARGE", 0)
    times = (
        pd.date_range("2024-01-05", periods=240, freq="h")
        .to_series()
        .sample(frac=1, random_state=0)
    )
    path = file("Time,Qty", [(form.format(time), time.day) for time in times])
    assert read_history(path).values.tolist() == [24 * day for day in range(5, 15)]


def test_years_may_be_the_headings(file):
    rows = [(month, at, 12 + at) for at, month in enumerate(MONTHS)]
    timeline = read_history(file("Month,2022,2023", rows))
    assert (timeline.label(0), timeline.values.tolist()) == ("2022-01", list(range(24)))


@pytest.mark.parametrize(
    ("form", "step"),
    [
        *((form, "D") for form in ("%d%m%y", "%m%d%y", "%d%m%Y", "%Y%j", "ma %d-%m-%Y")),
        *((form, "W-MON") for form in ("%V/%G", "%gW%V", "W%V-%g", "%V.%G", "S%V %G")),
        *((form, "MS") for form in ("%y%m", "%m/%y", "%Y.%m", "%m%Y", "0%m.%Y", "Sales %b %Y")),
        ("%m/%d/%Y", "QS"),
    ],
)
def test_labels_are_read_together(file, form, step):
    days = pd.date_range("2022-10-01", periods=40, freq=step)
    labels, units = list(days.strftime(form)), [7 * n % 11 for n in range(40)]
    long = read_history(file("Period,Qty", zip(labels, units, strict=True)))
    assert long == read_history(file(",".join(["Item", *labels]), [("A", *units)]))
    assert long.to_pandas().to_dict() == dict(zip(days, units, strict=True))


@pytest.mark.parametrize(
    "months",
    [
        "sty lut mar kwi maj cze lip sie wrz paź lis gru",
        "янв фев мар апр май июн июл авг сен окт ноя дек",
    ],
)
def test_unknown_month_names_are_learnt_from_their_order(file, months):
    header = ",".join(["Item", *(f"{month}-23" for month in months.split())])
    timeline = read_history(file(header, [("A", *range(12))]))
    assert (timeline.label(0), timeline.values.tolist()) == ("2023-01", list(range(12)))


def test_a_heading_after_the_months_is_not_the_next_month(file):
    timeline = read_history(file("Item,Jan 2024,Feb 2024,Mar 2024,Plan 2024 / A,1,2,3,50"))
    assert timeline.values.tolist() == [1, 2, 3]
    assert "'Item', 'Plan 2024' are not used." in timeline.notes


def test_a_heading_in_the_place_of_a_period_is_refused(file):
    with pytest.raises(InputError, match="'2024-O3' stands among the periods"):
        read_history(file("Item,2024-01,2024-02,2024-O3,2024-04,2024-05 / A,1,2,3,4,5"))


def test_units_and_money_side_by_side_are_refused(file):
    with pytest.raises(InputError, match="several columns for each period"):
        read_history(file(",Units,,Revenue, / Item,Jan-24,Feb-24,Jan-24,Feb-24 / A,1,2,10,20"))


def test_fortnights_are_periods_unless_weeks_are_asked_for(file):
    path = file("Date,Qty", [(DAYS[0] + datetime.timedelta(14 * n), 5) for n in range(4)])
    assert read_history(path).values.tolist() == [5] * 4
    assert read_history(path, period="week").values.tolist() == [5, 0, 5, 0, 5, 0, 5]


def test_quarters_survive_being_saved(file):
    history = History(file=file("Quarter,Qty / Q4 2023,1 / Q1 2024,2")).inlined()
    assert History.from_data(history.to_data()).timeline.label(1) == "2024-Q1"


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("Date,Cases,Sales", lambda n: (2 + n % 5, 30 * (2 + n % 5))),
        ("Date,Item,Amount", lambda n: ("AB"[n % 2], 2.5 + n)),
        ("Date,Item,Revenue", lambda n: ("AB"[n % 2], 30)),
        ("Date,Item,Paid", lambda n: ("AB"[n % 2], "$30")),
        ("Datum,Bon,Artikel", lambda n: (500 + n, "AB"[n % 2])),
        ("Datum,Bon,Artikel", lambda n: (10_000 + 7919 * n % 9973, "AB"[n % 2])),
    ],
)
def test_money_and_receipts_are_not_taken_for_units(file, header, cells):
    with pytest.raises(InputError, match="no one column is clearly the demand"):
        read_history(file(header, [(DAYS[n // 2], *cells(n)) for n in range(42)]))


def test_sales_beside_an_unrelated_column_are_units(file):
    rows = [(day, 3 + 7 * n % 13, 20 + 3 * n % 7) for n, day in enumerate(DAYS)]
    assert read_history(file("Date,Wind,Sales", rows)).values.tolist() == [r[2] for r in rows]


WIDE = "Item,Jan-24,Feb-24,Mar-24 / "
FOOD, DRINK = "Bread,1,2,3 / Milk,4,9,6", "Tea,1,2,4 / Cola,2,1,1"


@pytest.mark.parametrize(
    "rows",
    [
        f"{FOOD} / {DRINK} / Jumlah,8,14,14",
        f"All,8,14,14 / {FOOD} / {DRINK}",
        f"{FOOD} / {DRINK} / ,8,14,14",
        f"{FOOD} / Food,5,11,9 / {DRINK} / Drinks,3,3,5 / Total,8,14,14",
        f"Food,5,11,9 / {FOOD} / Drinks,3,3,5 / {DRINK} / Grand Total,8,14,14",
        f"{FOOD} / {DRINK} / Total,8,14,14 / Mean,2,3.5,3.5",
    ],
)
def test_totals_are_found_by_their_arithmetic(file, rows):
    assert list(series(file(WIDE + rows))) == ["Bread", "Milk", "Tea", "Cola"]


@pytest.mark.parametrize(
    "rows", ["P1,1,2,3 / P2,4,9,6 / P3,5,11,9", "Bread,1,2,3 / Total Care,4,9,6 / Milk,5,1,9"]
)
def test_items_that_only_resemble_totals_stay(file, rows):
    assert len(series(file(WIDE + rows))) == 3


def test_a_sum_that_may_be_chance_is_asked_about(file):
    path = file(WIDE + "Bread,1,1,1 / Milk,4,4,4 / Eggs,5,5,5")
    with pytest.raises(InputError, match=r"csv:4: this row equals the sum .*`totals: skip`"):
        read_history(path)
    assert [len(series(path, totals=choice)) for choice in ("skip", "keep")] == [2, 3]
    assert read_history(path, where={"Item": "Eggs"}).values.tolist() == [5, 5, 5]


def test_a_few_shops_with_many_items_are_not_merged(file):
    rows = [(day, shop, f"P{n}", 1) for day in DAYS[:3] for shop in ("N", "S") for n in range(30)]
    with pytest.raises(InputError, match="`--by Shop --by Item`"):
        read_histories(file("Date,Shop,Item,Qty", rows))
    notes = read_histories(file("Date,Shop,Item,Qty", rows), "Item").notes
    assert "the rows of every 'Shop' are added together; `by` would keep them apart." in notes


def test_a_pivot_table_with_dates_in_outline(file):
    rows = [r for day in DAYS for r in ((day, "A", 10), ("", "B", 5), (f"{day} Ergebnis", "", 15))]
    assert series(file("Date,Item,Qty", rows)) == {"A": [10] * 21, "B": [5] * 21}


def test_every_row_and_column_is_used_or_noted(file):
    rows = [(day, shop, "kg", 1) for day in DAYS for shop in "NS"]
    footer = [("Total", "", "", 42), ("Printed by the till",)]
    path = file("Sales report /  / Date,Shop,Unit,Qty", [*rows, ("?", "N", "kg", 1), *footer])
    notes = " ".join(read_history(path, undated="skip", start=DAYS[1]).notes)
    for part in (
        "1 line above the table",
        "every 'Shop' are added together",
        "'Unit' is not used",
        "2 rows outside `start` and `end`",
        "1 row with no readable date left out (line 46)",
        "1 row of totals left out (line 47)",
        "1 row of units or remarks left out (line 48)",
    ):
        assert part in notes


def test_receipts_among_issues_can_be_left_out(file):
    path = file("Date,Qty", [*((day, -10) for day in DAYS), (DAYS[3], 500)])
    assert read_history(path, sign="negative", returns="ignore").values.tolist() == [10] * 21


@pytest.mark.parametrize(
    ("page", "names"),
    [
        ("cp949", "우유 라면 사과"),
        ("cp950", "麵包 牛奶 雞蛋"),
        ("cp936", "苹果 香蕉 西瓜"),
        ("cp1250", "Chleb Masło Mąka"),
        ("cp1251", "Хлеб Молоко Яйца"),
        ("cp1252", "Brötchen Käse Äpfel"),
        ("cp1253", "Ψωμί Γάλα Αυγά"),
        ("cp1255", "לחם חלב ביצים"),
    ],
)
def test_item_names_are_right_or_their_code_page_is_offered(file, page, names):
    path = file("Date,Item,Qty", [(day, name, 1) for day in DAYS for name in names.split()], page)
    try:
        assert list(series(path)) == names.split()
    except InputError as error:
        assert f"`encoding: {page}`" in str(error)


@pytest.mark.parametrize(
    ("page", "names"),
    [
        ("cp1251", "Хлеб Молоко Яйца"),
        ("cp1251", "ГВОЗДИ БОЛТЫ"),
        ("cp949", "우유 라면 사과"),
        ("cp949", "김치 두부"),
        ("cp932", "パン 牛乳 りんご"),
        ("cp1250", "Masło Mąka"),
        ("cp1252", "Café Thé Crème"),
        ("cp1253", "Ψωμί Γάλα Αυγά"),
    ],
)
def test_a_few_ordinary_names_need_no_encoding(file, page, names):
    path = file("Date,Item,Qty", [(day, name, 1) for day in DAYS for name in names.split()], page)
    assert list(series(path)) == names.split()


UNITS = [3 + 7 * n % 13 for n in range(24)]


@pytest.mark.parametrize(
    "lines",
    [
        [["", *["FY2022"] * 12, *["FY2023"] * 12], ["Item", *MONTHS * 2]],
        [["", 2022, *[""] * 11, 2023, *[""] * 11], ["Item", *range(1, 13), *range(1, 13)]],
        [["Item", *MONTHS * 2], ["", *[2022] * 12, *[2023] * 12]],
    ],
)
def test_a_header_of_two_lines_gives_dates(file, lines):
    timeline = read_history(file("Sales", [*lines, ["A", *UNITS]]))
    assert (timeline.label(0), timeline.values.tolist()) == ("2022-01", UNITS)


@pytest.mark.parametrize(
    "form", ["Uke {0:%V %G}", "{0:%G-W%V-1}", "Week {0:%V (%d.%m.%Y)}", "{0} - {1}", "{0}/{1}"]
)
def test_weeks_with_more_in_their_labels(file, form):
    days = [DAYS[0] + datetime.timedelta(7 * n) for n in range(24)]
    labels = [form.format(day, day + datetime.timedelta(6)) for day in days]
    long = read_history(file("When,Qty", zip(labels, UNITS, strict=True)))
    assert long == read_history(file(",".join(["Item", *labels]), [("A", *UNITS)]))
    assert (long.unit, long.label(0), long.values.tolist()) == ("week", "2024-03-04", UNITS)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("A,3,1,4,1,5 / B,9,2,6,5,3", "need their periods"),
        ("Item,Tydz. 1,Tydz. 2,Tydz. 3,Tydz. 4 / A,3,1,4,1", "need their periods"),
        ("Rok,Week,Qty / 22,1,5 / 22,2,5 / 23,1,6 / 23,2,6", r"`date: \[Rok, Week\]`"),
        ("Item,When,Jan,Feb / A,Last year,1,2 / A,This year,3,5", "as years would"),
        ("Item,Of,Jan-24,Feb-24 / A,Units,1,2 / A,Revenue,9,18", "both units and money"),
        ("Week,Omzet / 1,19.99 / 2,59.97 / 3,39.98 / 4,139.93", "clearly the demand"),
        ("Week,Net Sales / 1,20.17 / 2,58.40 / 3,31.06", "clearly the demand"),
        ("Qty / 3 / 1 / 4 / 1 / 5 / 9 / 2 / 6 / 5 / 36", "csv:11: .*`totals: skip`"),
    ],
)
def test_what_would_be_added_or_taken_for_units_wrongly_is_asked_about(file, text, message):
    read = read_histories if message == "need their periods" else read_history
    with pytest.raises(InputError, match=message):
        read(file(text))


def test_a_column_of_money_is_not_an_item(file):
    rows = [(day, units, 30 * units) for day, units in zip(DAYS, UNITS, strict=False)]
    with pytest.raises(InputError, match="clearly the demand"):
        read_histories(file("Datum,Stuks,Omzet", rows))


@pytest.mark.parametrize(
    "rows",
    [
        f"{FOOD} / Ukupno,8,14,14 / {DRINK}",
        f"{FOOD} / {DRINK} / Own,2,4,7 / Bought,6,10,7",
    ],
)
def test_totals_out_of_order_are_asked_about(file, rows):
    with pytest.raises(InputError, match="`totals: skip`"):
        series(file(WIDE + rows))
    assert list(series(file(WIDE + rows), totals="skip")) == ["Bread", "Milk", "Tea", "Cola"]


def test_the_sum_of_only_two_items_is_not_dropped_unasked(file):
    path = file(f"{WIDE}{FOOD} / Bag,5,11,9")
    with pytest.raises(InputError, match="`totals: keep`"):
        series(path)
    assert series(path, totals="keep")["Bag"] == [5, 11, 9]


@pytest.mark.parametrize(
    "rows",
    [
        "Axle,0,1,0 / Belt,1,0,2 / Cog,1,1,2",
        "P1,0,1,0 / P2,1,0,0 / Gasket,1,1,0 / P4,3,1,2",
        "Crest,1,2,3 / Colgate Total,1,2,3 / Aim,4,1,1",
        "Advil,5,2,3 / Soma,1,7,3 / Xanax,4,1,9",
    ],
)
def test_an_item_is_not_a_total_by_chance(file, rows):
    assert len(series(file(WIDE + rows))) == rows.count("/") + 1


def test_a_last_total_that_bears_a_date_is_left_out(file):
    path = file("Date,Item,Qty", [*((day, "A", 2) for day in DAYS), (DAYS[-1], "Total", 42)])
    assert read_history(path).values.tolist() == [2] * 21


@pytest.mark.parametrize(
    ("name", "amount"),
    [
        ("Shipped", lambda n: 100 + 9 * n + n % 2),
        ("y", lambda n: 0.5 + n % 7),
        ("Usage", lambda n: 1000 + 7919 * n % 9973),
    ],
)
def test_a_plain_column_needs_no_setting(file, name, amount):
    rows = [(day, "A", amount(n)) for n, day in enumerate(DAYS)]
    expected = [row[2] for row in rows]
    assert read_history(file(f"Date,Item,{name}", rows)).values.tolist() == expected


def test_the_number_of_a_file_s_one_item_is_not_a_series(file):
    assert series(file("Date,Part,Used", [(day, 1001, 4) for day in DAYS])) == {"1001": [4] * 21}
