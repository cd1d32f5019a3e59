"""Seasons through the public functions and the command."""

import io
import json

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import networks
import optimisers
import simkit
from simkit import InputError, Tune

ERRORS = {"volume_errors": [-0.4, 0, 0.4]}


def test_tables_agree_with_the_runs(small, run):
    model = small(demand=ERRORS, reorders={"count": 2}, substitution=0.5)
    result, each = simkit.simulate(model, replications=30), run(model, replications=range(30))
    margins = each["gross_margin"][0]
    found = result.spread.loc["gross_margin", ["mean", "sd"]]
    assert_allclose(found, [margins.mean(), margins.std(ddof=1)])
    busiest = result.by_volume_error.loc[(0.4, "gross_margin")]
    assert_allclose(busiest[["mean", "sd"]], [margins[2::3].mean(), margins[2::3].std(ddof=1)])
    for name in ("sales", "lost_sales", "leftover", "revenue", "stock_value"):
        assert_allclose(result.skus[name].sum(), each[name].mean())


def test_intervals_cover_the_truth_without_counting_volume_errors_as_noise(small):
    model = small(planned_units=100, demand=ERRORS)
    tables = [simkit.simulate(model, replications=30, seed=s).metrics for s in range(100)]
    low, high = np.array([table.loc["customers", ["low", "high"]] for table in tables]).T
    assert ((low < 100) & (high > 100)).sum() >= stats.binom.ppf(0.001, 100, 0.95)
    assert (high - low).mean() == pytest.approx(
        2 * stats.t.ppf(0.975, 9) * (100 / 30) ** 0.5, rel=0.1
    )


def test_replications_round_up_to_whole_cycles_of_errors(small):
    result = simkit.simulate(small(demand=ERRORS), replications=10)
    assert result.replications == 12
    assert "Ran 12 replications, not 10" in result.notes[0]


def test_names_stay_as_typed_and_every_figure_draws(small):
    names = {"$a_b$": 0.5, "<b>": 0.25, "no": 0.25}
    model = small(
        assortment={"sales": names}, demand=ERRORS, markdowns=[{"start": 7, "discount": 0.3}]
    )
    result = simkit.simulate(networks.loads(networks.dumps(model)), replications=6, trace=True)
    assert list(result.buy_plan.index) == list(result.skus["sales (attribute)"]) == list(names)
    assert "<b>" in result.text() and "<b>" not in result._repr_html_()
    assert list(result.figures()) == ["buy_plan", "by_volume_error", "weeks"]
    for figure in result.figures().values():
        figure.savefig(io.BytesIO(), format="svg")


def test_a_season_with_nothing_bought_or_wanted_has_figures(small):
    summary = simkit.simulate(small(planned_units=0), replications=1, trace=True).summary()
    metrics = json.loads(json.dumps(summary, allow_nan=False))["metrics"]
    assert (metrics["gmroi"]["mean"], metrics["fill_rate"]["mean"]) == (0, 1)


def test_weeks_need_a_trace(small):
    with pytest.raises(InputError, match="trace=True"):
        _ = simkit.simulate(small(), replications=1).weeks


def test_evaluate_matches_simulate_and_checks_names(small):
    model = small(demand=ERRORS, reorders={"count": 2})
    candidates = pd.DataFrame({"reorders.method": ["plan", "smoothing"], "price": [18, 22]})
    found = simkit.evaluate(model, candidates, replications=9)
    alone = simkit.simulate(model.with_values(candidates.iloc[1].to_dict()), replications=9)
    assert_allclose(found.iloc[1], alone.metrics["mean"][found.columns])
    with pytest.raises(InputError, match="unknown vendor 'mil'"):
        simkit.evaluate(model, {"reorders.vendor": ["mill", "mil"]})


def test_optimise_finds_the_newsvendor_s_buy_and_the_better_vendor(small):
    vendors = {"dear": {"unit_cost": 12}, "cheap": {"unit_cost": 8, "shipping_cost": 50}}
    first_drop = {"vendor": Tune(), "share": Tune(), "per_sku": True}
    best = optimisers.optimise(small(vendors=vendors, first_drop=first_drop), budget=200_000)
    assert best.decisions["first_drop.vendor"] == "cheap"
    exact = stats.poisson.ppf((20 - 8) / (20 - 4), [40, 100, 60])
    assert_allclose(best.tables()["buy_plan"]["first_drop"], exact, atol=2)


def test_gmroi_alone_gives_poor_service_which_a_front_shows_only_if_asked(small):
    model = small(weeks=20, first_drop={"share": Tune()}, reorders={"count": Tune()})
    greedy = optimisers.optimise(model, "gmroi", budget=20_000)
    assert greedy.metrics.loc["fill_rate", "mean"] < 0.2
    options = {"budget": 40_000, "points": 20}
    assert optimisers.pareto_front(model, **options).means["fill_rate"].min() > 0.79
    service = optimisers.pareto_front(model, require="fill_rate >= 0", **options).means["fill_rate"]
    assert service.min() < 0.2
    assert (service > 0.8).mean() >= 0.5


def test_the_command_goes_from_a_front_to_a_buy_plan(command, tmp_path):
    (tmp_path / "season.yaml").write_text(command("example", "season").stdout)
    front = command(
        *("front", "season.yaml", "--objectives", "gmroi,fill_rate", "--budget", 5000, "--json"),
        *("--pick", "fill_rate>=0.95", "--save", "plan.yaml"),
    )
    assert len(json.loads(front.stdout)["points"][0]["decisions"]) == 51
    assert "Buy plan" in front.stderr
    simulated = json.loads(command("simulate", "plan.yaml", "--json").stdout)
    assert len(simulated["buy_plan"]) == 48
    assert simulated["metrics"]["fill_rate"]["high"] > 0.95


def test_the_command_reports_every_fault_by_line(command, tmp_path):
    text = networks.dumps(networks.example("season"))
    (tmp_path / "bad.yaml").write_text(
        text.replace("crew: 0.6", "crew: 0.5").replace("\nprice: ", "\nprice: -")
    )
    failed = command("simulate", "bad.yaml")
    assert failed.returncode == 2
    assert "assortment.style: the shares sum to 90%" in failed.stderr
    assert "price: -25.5 is negative" in failed.stderr
    assert "Traceback" not in failed.stderr
