"""The two engines against each other, and the books against themselves."""

import tracemalloc
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from networks.cases.season import season
from simkit import InputError, Tune
from simkit.running.runner import Settings
from simkit.season import kind
from simkit.season import runner as runner_module


def assert_same(first, second):
    assert first.keys() == second.keys()
    for name in first:
        assert_array_equal(first[name], second[name], err_msg=name)


@settings(max_examples=80)
@given(data=st.data(), antithetic=st.booleans())
def test_engines_agree_exactly(seasons, run, data, antithetic):
    model = data.draw(seasons)
    options = {"parts": True, "antithetic": antithetic}
    assert_same(run(model, engine="numba", **options), run(model, engine="simpy", **options))


@settings(max_examples=60)
@given(data=st.data())
def test_units_and_money_balance(seasons, data):
    model = data.draw(seasons)
    result = kind.simulate(model, Settings(), 1, trace=True)
    runner = kind.runner(model, Settings())
    first = {
        name: sample.each().item()
        for name, sample in runner.run({}, range(1), list(kind.metrics(model))).items()
    }
    trace, skus = result.trace, result.skus

    flows = (trace["received"] - trace["sales"]).groupby("sku").cumsum()
    assert_array_equal(flows, trace["stock"])
    assert (trace >= 0).all(axis=None)
    assert_array_equal(result.weeks["customers"], result.weeks[["sales", "lost_sales"]].sum(axis=1))
    assert first["bought"] == first["sales"] + first["leftover"] == trace["received"].sum()
    assert first["bought"] == skus["first_drop"].sum() + trace["ordered"].sum()
    assert first["customers"] == first["sales"] + first["lost_sales"] == trace["customers"].sum()

    def paid(vendor, units):
        own = {name: sku.unit_cost for name, sku in model.skus.items() if sku.unit_cost is not None}
        prices = [own.get(name, vendor.unit_cost) * vendor.cost_factor for name in skus.index]
        goods = units.to_numpy() @ (np.array(prices) + vendor.unit_shipping_cost)
        return goods + units.any() * (vendor.order_cost + vendor.shipping_cost)

    cost = paid(model.vendors[model.first_drop.vendor], skus["first_drop"])
    for _, week in trace.groupby("week"):
        cost += paid(model.vendors[model.reorders.vendor], week["ordered"])
    revenue = trace["sales"] @ trace["price"] + first["leftover"] * model.liquidation_price
    found = [first["revenue"], first["cost"], first["gross_margin"]]
    assert_allclose(found, [revenue, cost, revenue - cost], atol=1e-8)

    on_order = 0
    for name, weeks in trace.groupby("sku", sort=False):
        own = model.skus[name].unit_cost if model.skus else None
        vendors = (model.vendors[part.vendor] for part in (model.first_drop, model.reorders))
        early, late = ((v.unit_cost if own is None else own) * v.cost_factor for v in vendors)
        arrived = weeks["received"].cumsum().to_numpy()
        drop = skus["first_drop"][name]
        waiting = drop * (np.arange(1, model.weeks + 1) < result.orders["arrival_week"].iloc[0])
        reordered = weeks["ordered"].cumsum().to_numpy() - (arrived - (drop - waiting))
        on_order += (waiting * early + reordered * late).mean()
    assert first["transit_value"] == pytest.approx(on_order, abs=1e-8)
    invested = first["stock_value"] + on_order
    assert first["gmroi_with_transit"] * invested == pytest.approx(
        first["gross_margin"] * (invested > 0), abs=1e-6
    )


@pytest.fixture(scope="module")
def tuned(small):
    """A season in which numbers of every sort are decisions."""
    return small(
        planned_units=Tune(100, 300),
        price=Tune(15.0, 25.0),
        substitution=Tune(0.0, 1.0),
        elasticity=Tune(0.0, 3.0),
        markdowns=[{"start": Tune(), "weeks": Tune(), "discount": Tune()}],
        demand={"volume_errors": [-0.2, 0.2], "mix_error": {"size": Tune(choose=[0.1, 0.5])}},
        vendors={
            "near": {"unit_cost": Tune(10.0, 12.0), "lead_time": Tune(0, 2), "order_cost": 5},
            "far": {"unit_cost": 8, "lead_time": 4, "min_order": Tune(), "shipping_cost": 30},
        },
        first_drop={"vendor": Tune(), "share": Tune(), "per_sku": True, "weeks_ahead": Tune()},
        reorders=dict.fromkeys(
            ["vendor", "count", "first_week", "every", "method", "smoothing", "safety_weeks"],
            Tune(),
        ),
    )


def random_rows(space, count):
    return space.repair(
        np.random.default_rng(0).uniform(space.low, space.high, (count, len(space.low)))
    )


@pytest.mark.parametrize("engine", ["numba", "simpy"])
def test_candidates_run_together_as_they_would_alone(tuned, run, engine):
    space = kind.space(tuned)
    rows = random_rows(space, 150 if engine == "numba" else 15)
    together = run(tuned, space.candidates(rows), engine=engine)
    for index in range(0, len(rows), 3):
        alone = run(tuned.with_values(space.values(rows[index])))
        assert_same({name: each[[index]] for name, each in together.items()}, alone)


def test_engines_agree_on_the_paper_s_case(run):
    space = kind.space(season())
    candidates = space.candidates(random_rows(space, 10))
    assert_same(run(season(), candidates), run(season(), candidates, engine="simpy"))


def test_numbers_do_not_depend_on_how_the_work_is_divided(tuned, run, monkeypatch):
    space = kind.space(tuned)
    candidates = space.candidates(random_rows(space, 40))
    whole = run(tuned, candidates, range(50), threads=1)
    for name, size in {"_BLOCK_EVENTS": 2000, "_BATCH": 7, "_WAVE_BYTES": 1}.items():
        monkeypatch.setattr(runner_module, name, size)
    part = run(tuned, candidates, range(13, 50), threads=2)
    assert_same({name: each[:, 13:] for name, each in whole.items()}, part)


def test_kept_scenarios_serve_busier_candidates_too(small, run):
    runner = kind.runner(small(), Settings())
    for units in (100.0, 400.0, 50.0):
        found = runner.run({"planned_units": np.array([units])}, range(3), ["sales"])
        assert_array_equal(found["sales"].each(), run(small(planned_units=units))["sales"])


def test_simpy_runs_on_other_processes(small, run):
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        assert_same(run(small(), engine="simpy", executor=pool), run(small()))


def test_fixed_inputs_can_be_varied(small, run):
    model = small(reorders={"count": 2})
    columns = {"weeks": np.array([6, 9]), "reorders.method": np.array(["plan", "smoothing"])}
    found = run(model, columns)
    for row in range(2):
        alone = run(model.with_values({name: each[row] for name, each in columns.items()}))
        assert_array_equal(found["gmroi"][row], alone["gmroi"][0])


def test_a_candidate_that_overruns_the_season_is_refused(small, run):
    with pytest.raises(InputError, match="would arrive in week 9 of"):
        run(small(reorders={"count": 2}), {"reorders.count": np.array([3.0, 7.0])})


def test_stock_too_large_for_the_narrow_shelf_stays_exact(small, run):
    found = run(small(vendors={"mill": {"unit_cost": 1, "min_order": 10**12}}))
    assert_array_equal(found["leftover"], 3 * 10**12 - found["customers"])


def test_too_many_customers_are_refused(small, run):
    with pytest.raises(InputError, match=r"planned_units.*over the limit"):
        run(small(planned_units=1e9))


def test_memory_stays_flat_as_replications_grow(small):
    def peak(replications):
        runner = kind.runner(small(planned_units=5000), Settings(threads=1))
        tracemalloc.start()
        runner.run({}, range(replications), ["gmroi"])
        most = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return most

    peak(1)  # Loads the kernel.
    assert peak(2000) < 1.3 * peak(200)
