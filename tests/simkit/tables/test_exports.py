"""Synthetic exports that were once misread, each with its right value."""

import json
from pathlib import Path

import pytest

import networks
from optimisers.catalogue.item_table import read_catalogue
from simkit import InputError
from simkit.tables import read_history

EXPORTS = Path(__file__).parent / "exports"
A = {"where": {"Item": "A"}}


def items(file, by=None, **settings):
    """Each item's demand, as `simkit batch` reads it."""
    template = networks.load(EXPORTS / "template.yaml")
    found = read_catalogue(template, EXPORTS / file, by, (), settings).items
    return {name: item.history.values.tolist() for name, item in found.items()}


@pytest.mark.parametrize(
    ("file", "settings", "unit", "values"),
    [
        ("nohead_till.csv", {"count_rows": True}, "day", [2] * 14),
        (
            "nohead_till.csv",
            {"count_rows": True, "date": "column A", "where": {"column D": "Tea"}},
            "day",
            [1] * 14,
        ),
        ("revenue.csv", {}, "day", [2] * 14),
        ("jahr_kw.csv", {}, "week", [10] * 104),
        ("year_period.csv", {}, "month", [10] * 24),
        ("yr_month.csv", {}, "month", [10] * 24),
        ("item_year_rows.csv", A, "month", [10] * 36),
        ("week_wide.csv", A, "week", [10] * 52),
        ("week_dash.csv", {}, "week", [10] * 10),
        ("wrap_wide.csv", {}, "period", [10] * 16),
        ("yyww.csv", {}, "week", [10] * 16),
        ("ddmmyy.csv", {}, "day", [10] * 21),
        ("quarter_d.csv", {}, "quarter", [90] * 12),
        ("weekday_suffix.csv", {}, "day", [10] * 14),
        ("sv_wide.csv", {}, "month", [10] * 12),
        *((f"total_{each}.csv", {}, "month", [5, 7, 9]) for each in ("fr", "jp", "es")),
        ("pivot_tab.csv", A, "day", [10] * 10),
        ("sap_allneg.csv", {"sign": "negative"}, "day", [1200] * 10),
        ("tr.csv", {"where": {"Ürün": "Şeker"}}, "day", [10] * 21),
        ("sap_mm_yyyy.csv", {}, "month", [10] * 24),
        ("sap_list.txt", {}, "day", [1200] * 10),
        ("yw53.csv", {}, "week", [10] * 10),
        ("yearmonth_short.csv", {"quantity": "Sales"}, "period", [10] * 24),
        ("monthly_us.csv", {}, "month", [10] * 24),
        ("two_row_head.csv", {}, "month", [15] * 24),
        ("prod_demand.csv", {"undated": "skip"}, "day", [100, 100, 60, *[100] * 18]),
        ("m5.csv", {"period": "week"}, "period", [42, 42]),
    ],
)
def test_one_history(file, settings, unit, values):
    timeline = read_history(EXPORTS / file, **settings)
    assert (timeline.unit, timeline.values.tolist()) == (unit, values)


@pytest.mark.parametrize(
    ("file", "message"),
    [
        ("nohead_till.csv", "Set `count_rows`"),
        ("y_both.csv", r"(?s)csv:32: .*`start: 2024-01-01`.*csv:402: .*`end: 2025-12-30`"),
        ("y2020.csv", "csv:402: .*`start: 2024-01-01`"),
        ("weeknum.csv", "csv:31: .*`end: 52`"),
        ("barcode.csv", "csv:32: 4006381333931 is over .*`outliers: skip`"),
        ("sap_allneg.csv", "`sign: negative`"),
        ("prod_demand.csv", "csv:24: .*`undated: skip`"),
    ],
)
def test_a_doubtful_history_is_refused_with_its_setting(file, message):
    with pytest.raises(InputError, match=message):
        read_history(EXPORTS / file)


@pytest.mark.parametrize(
    ("file", "settings"),
    [
        ("y_both.csv", {"start": "2024-01-01", "end": "2025-12-30"}),
        ("y2020.csv", {"start": "2024-01-01"}),
        ("barcode.csv", {"outliers": "skip"}),
    ],
)
def test_the_setting_leaves_the_stray_out(file, settings):
    assert read_history(EXPORTS / file, **settings).known.mean() == pytest.approx(12, abs=0.1)


def test_a_kept_outlier_can_still_be_fitted():
    fit = networks.fit(EXPORTS / "barcode.csv", outliers="keep")
    assert fit.description.loc["most", "value"] == 4006381333931


@pytest.mark.parametrize(
    ("file", "settings", "expected"),
    [
        ("item_year_rows.csv", {}, dict.fromkeys("AB", [10] * 36)),
        ("sku_num_cols.csv", {}, {"40123": [1] * 21, "40124": [2] * 21, "40125": [3] * 21}),
        ("pivot_sub2.csv", {}, {f"{r} / {i}": [1, 2, 3] for r in ("North", "South") for i in "AB"}),
        ("total_col.csv", {}, {"A": [10] * 10, "B": [5] * 10}),
        ("nbsp.csv", {"by": "Item"}, {"Rye bread": [10] * 14}),
        (
            "gbk_items.csv",
            {"encoding": "cp936"},
            dict.fromkeys(["面包", "牛奶", "鸡蛋"], [10] * 14),
        ),
    ],
)
def test_a_catalogue(file, settings, expected):
    assert items(file, **settings) == expected


@pytest.mark.parametrize(
    ("file", "by", "count"),
    [
        ("store_item_long.csv", ["store", "item"], 4),
        ("group_sku.csv", ["SKU"], 3),
        ("item_store.csv", ["Item", "Store"], 3),
        ("num_item_desc.csv", ["SKU"], 3),
    ],
)
def test_numbers_that_name_items_are_suggested_for_by(file, by, count):
    with pytest.raises(InputError, match=f"`{' '.join(f'--by {name}' for name in by)}`"):
        items(file)
    assert len(items(file, by)) == count


def test_a_real_retailer_s_stores_and_products(real_data):
    with pytest.raises(InputError, match="`--by Store --by Product`"):
        items(real_data / "vn2" / "sales.csv")
    found = items(real_data / "vn2" / "sales.csv", ["Store", "Product"])
    assert (len(found), len(found["0 / 126"])) == (599, 157)


def test_names_that_fit_several_code_pages_are_shown_in_each():
    with pytest.raises(InputError, match=r"csv:2: .*`encoding: cp936` for '面包'"):
        items("gbk_items.csv")


@pytest.mark.parametrize("file", ["formula_xlsxwriter.xlsx", "error.ods"])
def test_a_formula_with_no_result_is_refused_by_its_cell(file):
    with pytest.raises(InputError, match=r"nodes!G2: .*formula has no result"):
        networks.load(EXPORTS / file)


def test_the_command_asks_and_then_takes_the_setting(command):
    asked = command("fit", EXPORTS / "sap_allneg.csv")
    assert (asked.returncode, "`sign: negative`" in asked.stderr) == (2, True)
    done = command("fit", EXPORTS / "sap_allneg.csv", "--sign", "negative", "--json")
    assert "12,000 units in all" in json.dumps(json.loads(done.stdout))
