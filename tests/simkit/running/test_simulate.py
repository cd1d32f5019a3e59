import json
import multiprocessing

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import networks
import simkit
from simkit import InputError, Normal, Poisson, Tune

DEMAND = np.arange(60)
CHANCE = stats.poisson.pmf(DEMAND, 5)


def newsvendor(periods=20, **fields):
    fields = {"demand": Poisson(mean=5), "level": Tune(current=6)} | fields
    return networks.serial(
        names=["shop"], periods=periods, lead_time=1, holding_cost=1, shortage_cost=4, **fields
    )


def exact_cost(level):
    return CHANCE @ (np.maximum(level - DEMAND, 0) + 4 * np.maximum(DEMAND - level, 0))


@pytest.mark.parametrize("antithetic", [False, True])
def test_about_95_in_100_intervals_cover_the_truth(antithetic):
    truth = {"cost": exact_cost(6), "fill_rate": CHANCE @ np.minimum(DEMAND, 6) / 5}
    options = {"replications": 40, "antithetic": antithetic, "metrics": list(truth)}
    hits = []
    for seed in range(300):
        table = simkit.sweep(newsvendor(), "shop.level", [6, 8], seed=seed, **options)
        rows = [table.metrics.loc[6, name] for name in truth] + [table.differences.loc[8, "cost"]]
        values = [*truth.values(), exact_cost(8) - exact_cost(6)]
        hits.append([row["low"] <= x <= row["high"] for row, x in zip(rows, values, strict=True)])
    assert np.mean(hits, axis=0) == pytest.approx(0.95, abs=0.04)


def test_node_intervals_match_the_networks_however_the_work_is_cut(monkeypatch):
    monkeypatch.setattr("simkit.running.network_kind._MOST_VALUES", 1)
    result = simkit.simulate(newsvendor(), replications=90, antithetic=True)
    pd.testing.assert_frame_equal(result.nodes.loc["shop"], result.metrics.drop("supplier_cost"))


def test_antithetic_sampling_narrows_the_interval():
    plain, paired = (
        np.ptp(simkit.simulate(newsvendor(), antithetic=flag).metrics.loc["stock"])
        for flag in (False, True)
    )
    assert paired < 0.6 * plain


def test_risk_measures_match_the_normal_distribution():
    model = newsvendor(periods=1, demand=Normal(mean=50, sd=5), level=100)
    names = ["quantile(stock, 0.9)", "cvar(stock, 0.05)", "cvar(demand, 5%)", "cvar(stock, 0.95)"]
    row = simkit.evaluate(model, pd.DataFrame(index=[0]), replications=40_000, metrics=names).iloc[
        0
    ]
    tail = 5 * stats.norm.pdf(stats.norm.ppf(0.95)) / 0.05
    expected = [50 + 5 * stats.norm.ppf(0.9), 50 + tail, 50 - tail, 50 + tail]
    assert row.tolist() == pytest.approx(expected, abs=0.25)


def test_risk_intervals_cover_the_truth():
    model = newsvendor(periods=1, demand=Normal(mean=50, sd=5), level=100)
    z = stats.norm.ppf(0.9)
    truth = {"quantile(stock, 0.9)": 50 + 5 * z, "cvar(stock, 0.1)": 50 + 50 * stats.norm.pdf(z)}
    hits = []
    for seed in range(150):
        table = simkit.compare(
            [model, model], metrics=list(truth), replications=512, seed=seed
        ).metrics
        hits.append(
            [
                table["low"].iloc[i] <= x <= table["high"].iloc[i]
                for i, x in enumerate(truth.values())
            ]
        )
    assert np.mean(hits, axis=0) == pytest.approx(0.94, abs=0.055)


@pytest.mark.parametrize("case", ["serial", "mesh-small"])
@pytest.mark.parametrize("replications", [1, 7, 45])
def test_evaluate_matches_simulate_on_any_threads(case, replications):
    model = networks.example(case)
    current = pd.Series({name: found.value.current for name, found in model.decisions().items()})
    table = pd.DataFrame(
        [np.ceil(current * factor) for factor in np.linspace(0.3, 1, 37)], range(37, 0, -1)
    )
    one, two = (simkit.evaluate(model, table, replications=replications, threads=n) for n in (1, 2))
    pd.testing.assert_frame_equal(one, two, check_exact=True)
    alone = simkit.simulate(model.with_values(table.loc[3].to_dict()), replications=replications)
    assert one.loc[3].to_dict() == pytest.approx(alone.metrics["mean"].to_dict(), nan_ok=True)


def test_evaluate_in_stretches_matches_one_pass(monkeypatch):
    whole = simkit.evaluate(newsvendor(), {"shop.level": [4, 7]}, replications=50)
    monkeypatch.setattr("simkit.running.simulate._MOST_REPLICATIONS", 16)
    pd.testing.assert_frame_equal(
        simkit.evaluate(newsvendor(), {"shop.level": [4, 7]}, replications=50), whole
    )


def test_candidates_may_differ_in_lead_time_and_review_period():
    table = {
        "shop.level": [6, 12, 9],
        "supplier->shop.lead_time": [1, 2, 1],
        "shop.review_period": [1, 1, 2],
    }
    costs = simkit.evaluate(newsvendor(), table, replications=5)["cost"]
    for row, values in enumerate(pd.DataFrame(table).to_dict("records")):
        alone = simkit.simulate(newsvendor().with_values(values), replications=5, engine="simpy")
        assert costs[row] == pytest.approx(alone.metrics.loc["cost", "mean"])


@pytest.mark.parametrize("name", ["periods", "warmup"])
def test_candidates_may_differ_in_their_horizon(name):
    values = [20, 200_000] if name == "periods" else [0, 15]
    model = newsvendor(level=6)
    scored = simkit.evaluate(model, {name: values}, replications=2)["demand"]
    alone = [simkit.simulate(model.with_values({name: value}), replications=2) for value in values]
    assert scored.tolist() == pytest.approx([each.metrics.loc["demand", "mean"] for each in alone])


def test_a_candidate_does_not_depend_on_the_others():
    model = newsvendor(level=6, unit_cost=2)
    alone, together = (simkit.evaluate(model, {"shop.price": prices}) for prices in ([0], [0, 5]))
    pd.testing.assert_frame_equal(alone, together[:1])


def test_adding_a_node_leaves_other_demand_alone():
    small, large = (
        networks.distribution(branches=[shops], demand=Poisson(mean=5), lead_time=1, level=9)
        for shops in (2, 3)
    )
    demands = [
        simkit.simulate(m, trace=True).trace.query("node == 'shop_2'")["demand"]
        for m in (small, large)
    ]
    assert demands[0].tolist() == demands[1].tolist()


def cost_of_newsvendor(seed):
    return simkit.evaluate(newsvendor(), {"shop.level": range(999)}, seed=seed, threads=2)["cost"][
        6
    ]


@pytest.mark.filterwarnings("ignore:.*fork")
@pytest.mark.skipif("fork" not in multiprocessing.get_all_start_methods(), reason="needs fork")
def test_a_forked_child_can_use_threads():
    here = cost_of_newsvendor(1)
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert pool.apply_async(cost_of_newsvendor, [1]).get(60) == here


@pytest.mark.parametrize(
    ("candidates", "words"),
    [
        ({"shop.levle": [1]}, "Did you mean 'shop.level'"),
        ({"shop.holding_cost": [1]}, "no column for 'shop.level'"),
        ({"shop.level": [1, np.nan]}, "row 1: shop.level: is NaN"),
        ({"shop.level": [1, 2, -3]}, "row 2: shop.level: -3.0 is negative"),
        ({"shop.level": ["six"]}, "must be a number"),
    ],
)
def test_bad_candidates(candidates, words):
    with pytest.raises(InputError, match=words):
        simkit.evaluate(newsvendor(), candidates)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"replications": 0}, "replications: 0 is too small"),
        ({"replications": 10**9}, "over the limit"),
        ({"seed": -1}, "seed: -1 is negative"),
        ({"engine": "numbo"}, "Did you mean 'numba'"),
        ({"threads": 0}, "threads"),
    ],
)
def test_bad_options(options, words):
    with pytest.raises(InputError, match=words):
        simkit.simulate(newsvendor(), **options)


def test_a_run_that_is_too_large_is_refused():
    with pytest.raises(InputError, match="periods: 1,000,000,000 periods is over the limit"):
        simkit.simulate(newsvendor(periods=10**9))


def test_a_result_prints_and_plots():
    result = simkit.simulate(networks.example("distribution"), replications=3, trace=True)
    assert "shop_6" in repr(result)
    assert "<table" in result._repr_html_()
    assert [axes.get_title("left") for axes in result.plot(["depot_1"]).axes] == ["depot_1"]
    assert result.plot_network()._repr_png_().startswith(b"\x89PNG")


def test_pairing_narrows_a_difference():
    result = simkit.compare({"six": newsvendor(), "seven": newsvendor(level=7)})
    assert (
        np.ptp(result.differences.loc["seven", "stock"])
        < np.ptp(result.metrics.loc["seven", "stock"]) / 3
    )
    assert "seven is lower by" in result.headline()
    assert "not clearly different" in simkit.compare([newsvendor(), newsvendor()]).headline()


def test_sweeping_a_share_moves_the_others():
    model = networks.example("mesh-small")
    link = model.links[0]
    for swept in simkit.sweep(model, f"{link.name}.share", [0, 0.5, 1], replications=2).models:
        assert sum(each.share for each in swept.links if each.to == link.to) == pytest.approx(1)


def test_the_commands(command, tmp_path):
    assert "dual-sourcing" in command("example").stdout
    (tmp_path / "a.yaml").write_text(command("example", "serial").stdout)
    networks.save(
        networks.load(tmp_path / "a.yaml").with_values({"retailer.level": 70}), tmp_path / "b.yaml"
    )
    simulated = json.loads(command("simulate", "a.yaml", "--json", "--replications", 20).stdout)
    cost = simulated["metrics"]["cost"]
    assert simulated["engine"] == "numba"
    assert cost["low"] < cost["mean"] < cost["high"]
    compared = json.loads(
        command("compare", "a.yaml", "b.yaml", "--json", "--replications", 20).stdout
    )
    assert compared["metrics"]["a"]["cost"] == pytest.approx(cost)
    swept = command("sweep", "a.yaml", "retailer.level", "52:70:18", "--json", "--replications", 20)
    assert json.loads(swept.stdout)["differences"]["70"] == compared["differences"]["b"]
    refused = command("simulate", "missing.yaml")
    assert (refused.returncode, refused.stdout) == (2, "")
    assert "missing.yaml" in refused.stderr
    assert "Traceback" not in refused.stderr
