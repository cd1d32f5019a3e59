import itertools
import json

import numpy as np
import pandas as pd
import pytest

import networks
import optimisers
import simkit
from optimisers.catalogue import item_search
from simkit import InputError
from tests.optimisers import exact
from tests.optimisers.catalogues import MONTHS, TEMPLATE, items, template


def batch(table, *arguments, model=None, **options):
    options = {"threads": 1, "front": False, "budget": 20_000} | options
    return optimisers.batch(model or template(), table, *arguments, **options)


@pytest.fixture(scope="module")
def four():
    return batch(items(4), front=True, budget=None)


def exact_cost(history, level, holding=1, lead_time=2):
    chances = np.bincount(history) / len(history)
    total = np.ones(1)
    for _ in range(lead_time):
        total = np.convolve(total, chances)
    left = level - np.arange(len(total))
    return total @ (holding * left.clip(0) + 9 * (-left).clip(0))


def test_each_item_gets_the_newsvendor_answer_for_its_own_inputs():
    table = items(4).assign(**{"Holding cost": [1, 3, None, 0.5], "lead_time": [1, 2, 3, None]})
    found = batch(table, budget=None).items
    for name, row in table.fillna({"Holding cost": 1, "lead_time": 2}).iterrows():
        own = row[MONTHS].to_numpy(int), row["Holding cost"], int(row["lead_time"])
        costs = [exact_cost(own[0], level, *own[1:]) for level in range(30)]
        assert costs[found.loc[name, "shop.level"]] <= 1.005 * min(costs)
        assert found.loc[name, "cost"] == pytest.approx(min(costs), rel=0.03)


def test_an_item_gets_what_it_would_get_alone(four):
    model = template()
    shop = model.nodes["shop"].replace(demand=simkit.History(values=items(4).loc["P2"].tolist()))
    alone = optimisers.optimise(model.replace(nodes={"shop": shop}), threads=1)
    assert four.items.loc["P2", "shop.level"] == alone.decisions["shop.level"]
    assert four.items.loc["P2", "cost"] == alone.metrics.loc["cost", "mean"]
    moved = batch(items(4).loc[["P2", "P0"]], front=True, budget=None)
    pd.testing.assert_frame_equal(moved.items, four.items.loc[["P2", "P0"]], check_exact=True)


def test_long_and_transposed_tables_give_what_a_wide_one_gives():
    wide = items(3).assign(holding_cost=[1, 2, 3])
    long = wide.reset_index().melt(["part", "holding_cost"], var_name="month", value_name="units")
    pd.testing.assert_frame_equal(batch(long).items, batch(wide).items)
    pd.testing.assert_frame_equal(batch(items(3).T).items, batch(items(3)).items)
    long.loc[0, "holding_cost"] = 7
    assert "several values for 'holding_cost'" in batch(long).failed["P0"]


def test_an_items_own_target_replaces_the_shared_one():
    table = items(3).assign(service_target=["99%", None, 0.5], shortage_cost=0)
    found = batch(table, require="fill_rate >= 0.9").items
    assert found["require"].tolist() == [f"fill_rate >= {each}" for each in (0.99, 0.9, 0.5)]
    assert (found["fill_rate"] >= [0.99, 0.9, 0.5]).all()
    assert found.loc["P2", "fill_rate"] < 0.9


def test_items_without_histories_set_the_models_own_demand():
    table = pd.DataFrame({"sku": ["big", "small"], "shop.demand.mean": [exact.MEAN, 1]})
    found = batch(table, model=exact.shop(), budget=None).items
    assert found.loc["big", "shop.level"] == exact.BEST
    assert found.loc["small", "demand"] == pytest.approx(1, rel=0.02)


def test_a_decision_can_be_fixed_or_given_its_current_value():
    found = batch(items(2).assign(level=[7, None], current_level=[None, 12])).items
    history = items(2).loc["P1"].to_numpy()
    saving = exact_cost(history, 12) - exact_cost(history, found.loc["P1", "shop.level"])
    assert found.loc["P0", "shop.level"] == 7
    assert found.loc["P1", "saving"] == pytest.approx(saving, rel=0.03)


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"holdng_cost": 2}, "Did you mean 'holding_cost'"),
        ({"cost": 2}, "Say which cost"),
        ({"capacity": 2}, "could be 'supplier.capacity', 'supplier->shop.capacity'"),
        ({"lead_time": 2, "supplier->shop.lead_time": 3}, "both set"),
        ({"shop.demand.mean": 2}, "not a period, an input of the model or a target"),
    ],
)
def test_a_column_that_means_nothing_is_refused(columns, message):
    with pytest.raises(InputError, match=message):
        batch(items(2).assign(**columns))


def test_a_misspelt_input_is_not_taken_for_a_history():
    with pytest.raises(InputError, match="Did you mean 'holding_cost'"):
        batch(pd.DataFrame({"sku": ["a", "b"], "holdng_cost": [1, 2]}))


def test_receipt_numbers_in_a_table_of_sales_are_only_noted():
    sales = items(2).reset_index().melt("part", var_name="month", value_name="units")
    result = batch(sales.assign(receipt=range(len(sales))), by="part")
    assert result.items["cost"].tolist() == batch(items(2)).items["cost"].tolist()
    assert any("'receipt' is not used" in note for note in result.notes)


def test_words_and_kept_columns_are_copied():
    result = batch(items(2).assign(colour=["red", "blue"], cost=[5, 6]), keep="cost")
    assert result.items["colour"].tolist() == ["red", "blue"]
    assert result.items["cost (given)"].tolist() == ["5", "6"]
    assert any("'colour' is not used" in note for note in result.notes)


def test_thin_histories_get_a_policy_and_a_note():
    table = items(3).astype(float)
    table.iloc[0], table.iloc[1, 1:], table.iloc[1, 0], table.iloc[2] = 0, None, 3, None
    result = batch(table, require="fill_rate >= 0.95", front=True)
    found = result.items
    assert found.loc["P0", ["shop.level", "cost", "fill_rate"]].tolist() == [0, 0, 1]
    assert "no demand" in found.loc["P0", "notes"]
    assert (found.loc["P1", "shop.level"], "only 1 month" in found.loc["P1", "notes"]) == (6, True)
    assert list(result.failed.index) == ["P2"]
    assert result.front["fill_rate"].iloc[-1] == 1


def test_bad_items_fail_alone():
    table = items(6).astype(object)
    table.iloc[0, 3] = "many"
    table = table.assign(
        holding_cost=[1, -1, "dear", 1, 1, 1],
        service_target=[None, None, None, 95, 0.99, None],
        level=[None, None, None, None, 1, None],
    )
    result = batch(table, front=True)
    causes = ["'many'", "holding_cost", "'dear'", "0.95 or 95%", "no policy found meets"]
    assert all(cause in error for cause, error in zip(causes, result.failed, strict=True))
    assert result.items["status"].tolist() == ["failed"] * 5 + ["ok"]
    assert list(result.within(100).index) == ["P5"]
    assert json.loads(json.dumps(result.summary(), allow_nan=False))["items"]["P0"]["cost"] is None


def test_a_batch_of_only_bad_items_still_reports():
    result = batch(items(2).assign(holding_cost=-1), front=True)
    assert "0 of 2 items optimised, and 2 failed" in repr(result)
    assert (list(result.tables()), result.figures()) == (["items"], {})


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"model": networks.example("mesh")}, "only demand"),
        ({"model": template().with_values({"shop.level": 3})}, "no decisions"),
        ({"require": "fil_rate >= 0.9"}, "Did you mean 'fill_rate'"),
        ({"reading": {"blank": "zero"}}, "Did you mean 'blanks'"),
        ({"stock_measure": "stock"}, "no effect"),
        ({"executor": "tcp://127.0.0.1:1"}, "Pass a Dask client"),
    ],
)
def test_faults_that_every_item_shares_are_refused_at_once(options, message):
    with pytest.raises(InputError, match=message):
        batch(items(2), **options)


def test_a_budget_gets_the_best_of_all_combinations(four):
    points = four.item_fronts.join(four.items["demand"], on="item")
    points = points.assign(served=points["demand"] * points["fill_rate"])
    each = [group[["stock", "served"]].to_numpy() for _, group in points.groupby("item")]
    stock, served = np.array(list(itertools.product(*each))).sum(axis=1).T
    rates = served / four.totals["demand"]
    for budget in (0, 1.3, 4, 7.7, 1000):
        chosen = four.within(budget)
        assert list(chosen.index) == list(four.items.index)
        assert chosen["stock"].sum() <= budget + 1e-9
        best = served[stock <= budget].max()
        assert chosen["demand"] @ chosen["fill_rate"] == pytest.approx(best, rel=1e-6)
    for rate in (0.5, 0.9, 0.99):
        assert four.reaching(rate)["stock"].sum() == pytest.approx(stock[rates >= rate].min())
    for budget, rate in four.front[["stock", "fill_rate"]].to_numpy():
        assert rate == pytest.approx(rates[stock <= budget + 1e-9].max())


def test_a_budget_in_money_favours_cheap_items():
    table = pd.concat([items(3)[2:]] * 3).set_axis(["cheap", "dear", "free"])
    result = batch(table.assign(unit_cost=[1, 50, None]), front=True)
    chosen = result.within(20)
    assert chosen["stock_value"].sum() <= 20
    assert chosen.loc["cheap", "fill_rate"] > 0.99 > 0.6 > chosen.loc["dear", "fill_rate"]
    assert "no front" in result.items.loc["free", "notes"]
    assert "The catalogue's front leaves out 1 item." in result.notes


def test_the_front_does_not_save_stock_by_letting_customers_queue():
    policy = "{kind: min_max, reorder_point: tune, level: tune}"
    model = networks.loads(TEMPLATE.replace("{kind: base_stock, level: tune}", policy))
    points = batch(items(1), model=model, front=True, budget=None).item_fronts
    assert points["shop.reorder_point"].min() >= -1
    assert points["fill_rate"].max() > 0.99


def test_ctrl_c_keeps_only_finished_items(monkeypatch, tmp_path):
    done, optimise = [], item_search.find_optimum

    def counting(*arguments, **options):
        if len(done) == 2:
            monkeypatch.setattr("optimisers.api.optimise.best_row", interrupt)
        done.append(optimise(*arguments, **options))
        return done[-1]

    def interrupt(*arguments):
        raise KeyboardInterrupt

    monkeypatch.setattr(item_search, "find_optimum", counting)
    cut = batch(items(4), checkpoint=tmp_path / "run.jsonl")
    assert cut.items["status"].tolist() == ["ok", "ok", "not run", "not run"]
    assert cut.interrupted
    monkeypatch.undo()
    resumed = batch(items(4), checkpoint=tmp_path / "run.jsonl")
    pd.testing.assert_frame_equal(resumed.items, batch(items(4)).items)


def test_it_saves_loads_and_plots(four, tmp_path):
    four.save(tmp_path / "batch.json")
    loaded = simkit.load_result(tmp_path / "batch.json")
    pd.testing.assert_frame_equal(loaded.within(5), four.within(5))
    curve, own = loaded.plot().axes[0].lines
    assert curve.get_ydata().tolist() == four.front["fill_rate"].tolist()
    assert own.get_xdata()[0] == pytest.approx(four.totals["stock"], rel=0.02)


def test_the_command_writes_every_row_and_exits_1_for_a_bad_one(command, tmp_path):
    (tmp_path / "model.yaml").write_text(TEMPLATE)
    table = items(3).set_axis(["007", "=1+1", "bad"]).rename_axis("part")
    table.assign(holding_cost=[1, 2, -1]).to_csv(tmp_path / "parts.csv")
    line = ["model.yaml", "parts.csv", "--out", "out", "--threads", 1, "--stock-budget", 2]
    done = command("batch", *line, "--json")
    assert done.returncode == 1
    assert "item 'bad'" in done.stderr
    assert json.loads(done.stdout)["budget"]["stock"] <= 2
    written = pd.read_csv(tmp_path / "out" / "items.csv", dtype=str, index_col="item")
    assert written["status"].to_dict() == {"007": "ok", "'=1+1": "ok", "bad": "failed"}
    assert written.loc["007", "shop.level"].isdecimal()
    assert len(pd.read_csv(tmp_path / "out" / "budget.csv")) == 2


def test_car_parts_with_blanks(real_data):
    parts = pd.read_csv(real_data / "car_parts.csv", index_col="Part").iloc[[0, 1, 1500, -1]]
    found = batch(parts).items
    assert found["demand"].tolist() == pytest.approx(parts.mean(axis=1).tolist(), rel=0.1)
    assert "37 blank months" in found["notes"].iloc[0]
