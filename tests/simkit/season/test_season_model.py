import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import networks
from networks.cases.season import season
from simkit import InputError, Tune

TWO_VENDORS = {"near": {"unit_cost": 12, "lead_time": 1}, "far": {"unit_cost": 9, "lead_time": 9}}


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"assortment": {"size": {"S": 0.5, "L": 0.4}}}, "assortment.size: the shares sum to 90%"),
        ({"assortment": {"size": {"S": 60, "L": 45}}}, "assortment.size: the shares sum to 105%"),
        ({"assortment": {"size": {"S": 1.5, "L": -0.5}}}, "assortment.size.L: -0.5 is negative"),
        ({"assortment": {}, "skus": {"a": {"share": 0.7}}}, "skus: the shares sum to 70%"),
        ({"seasonality": [0.1] * 8}, "seasonality: the shares sum to 80%"),
        ({"seasonality": [0.5, 0.5]}, "seasonality: has 2 shares for a season of 8 weeks"),
        ({"seasonality": "midpeak"}, "Did you mean 'mid_peak'?"),
        ({"markdowns": [{"start": 9, "discount": 0.2}]}, "markdowns[0].start: week 9 is outside"),
        ({"markdowns": [{"start": Tune(5, 12), "discount": 0.2}]}, "week 12 is outside"),
        ({"markdowns": [{"start": 0, "discount": 0.2}]}, "markdowns[0].start: 0 is too small"),
        ({"markdowns": [{"start": 7, "weeks": 3, "discount": 0.2}]}, "runs to week 9, outside"),
        ({"markdowns": [{"start": 7, "discount": 25}]}, "discount: 25 is too large"),
        ({"price": -1}, "price: -1 is negative"),
        ({"price": None}, "price: is missing"),
        ({"planned_units": None}, "planned_units: is missing"),
        ({"vendors": {"mill": {"unit_cost": -2}}}, "vendors.mill.unit_cost: -2 is negative"),
        ({"vendors": {"mill": {}}}, "vendors.mill.unit_cost: is missing"),
        ({"vendors": {}}, "vendors: is empty"),
        ({"vendors": TWO_VENDORS}, "first_drop.vendor: is missing"),
        ({"first_drop": {"vendor": "mil"}}, "Did you mean 'mill'?"),
        ({"first_drop": {"vendor": Tune(choose=["mill", "x"])}}, "unknown vendor 'x'"),
        ({"first_drop": {"vendor": Tune(0, 1)}}, "a name has no bounds"),
        ({"first_drop": {"shares": {"XL": 1}}}, "first_drop.shares.XL: unknown SKU"),
        ({"first_drop": {"share": 60}}, "first_drop.share: 60 is too large"),
        (
            {"vendors": TWO_VENDORS, "first_drop": {"vendor": "far", "weeks_ahead": 1}},
            "could arrive in week 9",
        ),
        ({"reorders": {"count": 7}}, "reorders.count: the last of 7 from week 2"),
        ({"reorders": {"count": Tune(0, 9, current=8)}}, "would arrive in week 10"),
        ({"reorders": {"count": 1, "method": "guess"}}, "reorders.method: unknown choice"),
        ({"reorders": {"count": 1, "smoothing": Tune()}}, "has no effect with method: cumulative"),
        ({"demand": {"mix_error": {"sise": 0.1}}}, "Did you mean 'size'?"),
        ({"demand": {"mix": {"size": {"S": 0.5, "M": 0.5}}}}, "demand.mix.size: leaves out 'L'"),
        ({"demand": {"volume_errors": [-20, 20]}}, "volume_errors[0]: -20 is too small"),
        ({"demand": {"volume_errors": []}}, "demand.volume_errors: is empty"),
        ({"skus": {"a": {"share": 1}}}, "exactly one of assortment and skus"),
        ({"assortment": dict.fromkeys("abc", dict.fromkeys(range(100), 1))}, "1,000,000 SKUs"),
    ],
)
def test_faults_name_the_place_and_the_cause(small, changes, message):
    with pytest.raises(InputError) as caught:
        small(**changes)
    assert message in str(caught.value)


def test_percentages_mean_the_same_as_fractions(small, run):
    percent = small(assortment={"size": {8: 20, 10: 50, 12: 30}})
    assert (run(percent)["gross_margin"] == run(small())["gross_margin"]).all()


@settings(max_examples=25)
@given(data=st.data())
def test_files_round_trip(seasons, data):
    model = data.draw(seasons)
    assert networks.loads(networks.dumps(model)) == model


def test_the_case_has_the_paper_s_decisions_in_a_short_file():
    text = networks.dumps(season())
    assert len(text.splitlines()) < 40
    bounds = [
        (each.value.low, each.value.high) for each in networks.loads(text).decisions().values()
    ]
    assert bounds == [(0.0, 1.0)] * 48 + [(0, 18), (1, 18), (1, 60)]


def test_a_share_for_each_sku_can_be_set_at_once_or_singly(small):
    model = small(first_drop={"share": Tune(), "per_sku": True, "shares": {"S": 0.5}})
    assert list(model.decisions()) == ["first_drop.shares.M", "first_drop.shares.L"]
    assert not model.with_values({"first_drop.share": 0.7}).decisions()
    assert list(model.with_values({"first_drop.shares.M": 1}).decisions()) == [
        "first_drop.shares.L"
    ]


def with_table(tmp_path, text):
    (tmp_path / "skus.csv").write_text(text)
    model = "{kind: season, weeks: 8, skus: skus.csv, price: 20, vendors: {mill: {unit_cost: 10}}}"
    return networks.loads(model, tmp_path)


def test_skus_come_from_a_table(tmp_path, run):
    text = "SKU;Style;Planned units;Price;First drop\n007;crew;30;19,5;12\nb;polo;50;;\n"
    model = with_table(tmp_path, text)
    assert model.skus["007"].to_data() == {
        "planned_units": 30,
        "price": 19.5,
        "first_drop": 12,
        "attributes": {"style": "crew"},
    }
    assert "'style'" in model.notes()[0]
    assert (run(model)["bought"] == 12 + 50).all()
    assert networks.loads(networks.dumps(model)) == model


def test_a_data_frame_gives_the_same_season_as_its_assortment(small, run):
    frame = pd.DataFrame({"size": ["S", "M", "L"], "share": [0.2, 0.5, 0.3]})
    demand = {"mix_error": {"size": 0.5}}
    tabled = run(small(assortment={}, skus=frame, demand=demand), parts=True)
    assert (tabled["M.sales"] == run(small(demand=demand), parts=True)["M.sales"]).all()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("sku,planned_units,price\na,5,\nb,5,-3\n", r"skus.csv.*3.*-3.0 is negative"),
        ("sku,planned_units\na,5\na,6\n", "lists the SKU 'a' twice"),
        ("sku,planned_units\na,5\nTotal,5\n", "looks like a total"),
        ("sku,planned_units\na,5\nb,\n", "exactly one of share and planned_units"),
        ("sku,planned_units\na,5\nb,many\n", "'many' in column 'planned_units' is not a number"),
        ("sku,planned_units,prise\na,5,3\n", "Did you mean 'price'"),
        ("sku,units\na,5\n", "has no column 'planned_units' or 'share'"),
        ("sku,planned_units,unit_cost\na,5,3\n", "cost_factor"),
    ],
)
def test_faults_in_a_table(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        with_table(tmp_path, text)
