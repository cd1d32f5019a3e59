"""The forms that a history takes, and the treatment of its flaws."""

import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from simkit import InputError
from simkit.tables import Dialect, delimited, read_histories, read_history, read_table

NAN = np.nan


@pytest.fixture
def file(tmp_path):
    def write(text):
        (tmp_path / "sales.csv").write_text(text.replace(" / ", "\n") + "\n")
        return tmp_path / "sales.csv"

    return write


FORMS = {
    "long": ("Week,Shop,Units / 1,a,2 / 1,b,9 / 3,a,1 / 2,b,9", {"where": {"Shop": "a"}}),
    "a column each": ("Week,a,b / 1,2,9 / 2,0,9 / 3,1,9", {"quantity": "a"}),
    "a row each": ("Shop,W1,W2,W3,Total / a,2,0,1,3 / b,9,9,9,27", {"where": {"Shop": "a"}}),
    "a row a sale": (
        "Day,Shop / 1,a / 1,A / 2,b / 3,a",
        {"count_rows": True, "where": {"Shop": "a"}},
    ),
    "month names": ("Shop,Dec,Jan,Feb / a,2,0,1", {}),
    "a total on request": ("Shop,1,2,3 / a,1,0,1 / Total,2,0,1", {"where": {"Shop": "Total"}}),
    "no dates": ("Shop,Units / a,2 / b,9 / a,0 / a,1", {"where": {"Shop": "a"}}),
    "year and week": ("Year,Week,Units / 2023,52,2 / 2024,2,1", {"date": "Week"}),
    "year and month": ("Year,Month,Units / 2023,Dec,2 / 2024,Feb,1", {"date": ["Year", "Month"]}),
    "ISO weeks": ("When,Units / 2020-W53,2 / 2021-W02,1", {}),
    "compact months": ("Month,Units / 202312,2 / 202402,1", {}),
    "month ends": ("Date,Units / 2024-01-31,2 / 2024-03-31,1", {}),
    "Sundays": ("Date,Units / 2024-01-21,1 / 2024-01-07,2", {}),
}


@pytest.mark.parametrize(("text", "settings"), FORMS.values(), ids=FORMS)
def test_every_form_gives_the_same_demand(file, text, settings):
    assert read_history(file(text), **settings).values.tolist() == [2, 0, 1]


FLAWED = "Day,Units / 1,5 / 1,5 / 3, / 4,6 / 4,-2 / 5,-1"


@pytest.mark.parametrize(
    ("settings", "values", "note"),
    [
        ({}, [10, 0, NAN, 4, 0], "1 missing period with no rows at all (2): counted as 0"),
        ({}, [10, 0, NAN, 4, 0], "1 blank period (3): left out as unknown"),
        ({}, [10, 0, NAN, 4, 0], "2 returns (negative quantities, 3 units): subtracted"),
        ({}, [10, 0, NAN, 4, 0], "1 row identical to an earlier one: each counted"),
        ({"missing": "skip"}, [10, NAN, NAN, 4, 0], "(2): left out"),
        ({"blanks": "zero"}, [10, 0, 0, 4, 0], "(3): counted as 0"),
        ({"returns": "ignore"}, [10, 0, NAN, 6, 0], "3 units): left out"),
        ({"repeats": "drop"}, [5, 0, NAN, 4, 0], "earlier one: dropped"),
        ({"start": 3, "end": 4}, [NAN, 4], "2 periods from 3 to 4"),
    ],
)
def test_each_flaw_has_a_reported_treatment(file, settings, values, note):
    timeline = read_history(file(FLAWED), **settings)
    np.testing.assert_array_equal(timeline.values, values)
    assert note in " ".join(timeline.notes)


@pytest.mark.parametrize(
    ("setting", "message"),
    [("missing", "1 missing"), ("blanks", "csv:4"), ("returns", "csv:6"), ("repeats", "csv:3")],
)
def test_each_flaw_can_be_refused(file, setting, message):
    with pytest.raises(InputError, match=message):
        read_history(file(FLAWED), **{setting: "refuse"})


@given(
    st.lists(st.tuples(st.integers(0, 400), st.integers(0, 50)), min_size=1, max_size=40),
    st.sampled_from([("day", "D"), ("week", "W-SUN"), ("month", "MS")]),
)
def test_sums_match_pandas(sales, periods):
    days, units = zip(*sales, strict=True)
    series = pd.Series(units, pd.Timestamp("2023-12-20") + pd.to_timedelta(days, "D"))
    timeline = read_history(series, period=periods[0], part_periods="keep")
    assert timeline.values.tolist() == series.resample(periods[1]).sum().tolist()


def test_part_weeks_are_left_out_but_a_five_day_week_is_whole():
    daily = read_history(pd.Series(1, pd.date_range("2024-01-07", "2024-01-23")), period="week")
    assert (daily.label(0), daily.values.tolist()) == ("2024-01-08", [7, 7])
    assert "left out with 3 units" in daily.notes[-1]
    working = read_history(pd.Series(1, pd.bdate_range("2024-01-08", "2024-01-26")), period="week")
    assert working.values.tolist() == [5, 5, 5]


def test_months_are_not_split_into_days(file):
    with pytest.raises(InputError, match="holds months, which can't be split into days"):
        read_history(file("Month,Units / Jan-24,1 / Feb-24,2"), period="day")


@pytest.mark.parametrize(
    "text",
    [
        "Part,Cost,Jan-98,Feb-98 / 007,5,1,2 / bad,5,1,x / 9,5,3, / Total,,5,2",
        "Month,007,bad,9 / 1998-01,1,1,3 / 1998-02,2,x,",
        "Month,Part,Units / 1998-01,007,1 / 1998-01,bad,1 / 1998-01,9,3 / 1998-02,007,2"
        " / 1998-02,bad,x / 1998-02,9,",
    ],
)
def test_a_bad_series_does_not_stop_the_others(file, text):
    found = read_histories(file(text))
    assert found.names == ("007", "bad", "9")
    assert "'x'" in found.faults["bad"].cause
    np.testing.assert_array_equal(found.to_pandas(), [[1, 3], [2, NAN]])


def test_a_row_that_is_too_long_spoils_only_its_own_series(file):
    found = read_histories(file("Part,Jan-98,Feb-98 / a,1,2 / b,1,2,5 / c,3,4"))
    assert (list(found.timelines), found.faults["b"].source[-5:]) == (["a", "c"], "csv:3")


def test_a_mistyped_year_is_not_read_as_years_of_zeros(file):
    sales = file("Date,Units / 2024-01-01,1 / 2024-01-02,2 / 2042-01-03,3")
    with pytest.raises(InputError, match="no rows between 2024-01-02 and 2042-01-03"):
        read_history(sales)
    assert read_history(sales, end="2024-01-02").values.tolist() == [1, 2]


def test_a_large_file_keeps_only_the_columns_it_needs(file, monkeypatch):
    monkeypatch.setattr(delimited, "_LARGE", 0)
    monkeypatch.setattr(delimited, "_CHUNK_CELLS", 0)
    times = pd.date_range("2024-01-01", periods=24 * 200, freq="h").astype(str)
    hourly = file("Time,Units / " + " / ".join(times + ",1"))
    assert read_history(hourly).values.tolist() == [24] * 200
    sales = file("Id,Day,Units / x,1,2 / y,3,1")
    assert read_table(sales, ["day", "units"], needs="named columns").columns == ("Day", "Units")
    assert read_history(sales, date="Day", quantity="Units").values.tolist() == [2, 0, 1]


def test_the_bakery_till(real_data):
    bread = read_history(
        real_data / "bakery_till.csv", date="Date", count_rows=True, where={"Item": "Bread"}
    )
    assert (len(bread), bread.values.sum()) == (162, 3325)
    assert "3 missing days" in " ".join(bread.notes)


def test_the_tulips(real_data):
    tulips = read_history(real_data / "tulips.csv", date="Date", quantity="SoldTulips")
    np.testing.assert_array_equal(
        tulips.values, pd.read_csv(real_data / "tulips.csv", sep=";")["SoldTulips"]
    )


def test_the_processor_orders(real_data):
    file, keys = real_data / "processor_orders.csv", ["Distribution Center", "SKU"]
    found = read_histories(file, keys, date="Week", quantity="Customer Orders")
    totals = pd.read_csv(file).groupby(keys)["Customer Orders"].sum()
    assert found.to_pandas().sum().to_dict() == {" / ".join(key): n for key, n in totals.items()}


def test_the_car_parts(real_data):
    found = read_histories(real_data / "car_parts.csv")
    expected = pd.read_csv(real_data / "car_parts.csv", index_col=0).T
    np.testing.assert_array_equal(found.to_pandas(), expected)
    assert "165 series have blanks" in found.notes[1]


def test_a_sheet_of_real_chains(real_data):
    file = real_data / "willems_chains.xlsx"
    assert len(read_table(file, dialect=Dialect(sheet="38_SD"))) == 2025


@pytest.mark.slow
def test_five_million_rows_need_less_than_two_gigabytes(request):
    script = request.config.rootpath / "examples" / "benchmarks" / "large_history.py"
    printed = subprocess.run([sys.executable, script], capture_output=True, text=True, check=True)
    assert float(printed.stdout.split("peak memory")[1].split()[0]) < 2
