from itertools import product

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

import optimisers
from networks.cases.season import season
from simkit import InputError, Tune
from simkit.running.runner import Settings
from simkit.season import kind


def number_or_decision(low, high):
    number = st.integers(low, high)
    some = st.lists(number, min_size=2, max_size=3, unique=True)
    return st.one_of(
        st.just(Tune()),
        some.map(lambda each: Tune(min(each), max(each))),
        some.map(lambda each: Tune(choose=each)),
        number,
    )


@settings(max_examples=60)
@given(
    reorders=st.fixed_dictionaries(
        {"count": number_or_decision(0, 8), "first_week": number_or_decision(1, 8)},
        optional={"every": number_or_decision(1, 4)},
    ),
    markdown=st.fixed_dictionaries(dict.fromkeys(["start", "weeks"], number_or_decision(1, 8))),
    lead_times=st.lists(number_or_decision(0, 9), min_size=2, max_size=2),
)
def test_repair_mends_invalid_rows_and_leaves_valid_ones(small, reorders, markdown, lead_times):
    try:
        model = small(
            vendors={
                v: {"unit_cost": 9, "lead_time": t} for v, t in zip("ab", lead_times, strict=True)
            },
            markdowns=[{**markdown, "discount": 0.2}],
            first_drop={"vendor": "a"},
            reorders={**reorders, "vendor": Tune()},
        )
    except InputError:
        assume(False)
    space = kind.space(model)
    drawn = np.random.default_rng(0).integers(space.low, space.high + 1, (10, len(space.low)))
    for before, after in zip(drawn, space.repair(drawn.astype(float)), strict=True):
        model.with_values(space.values(after))
        assert (space.low <= after).all() and (after <= space.high).all()
        if (before != after).any():
            with pytest.raises(InputError):
                model.with_values(space.values(before))
    assert_array_equal(space.repair(space.starts), space.starts)


def test_repair_drops_the_reorders_that_would_come_too_late():
    space = kind.space(season())
    rows = np.array([[0.5] * 48 + [18, 10, 5], [0.5] * 48 + [18, 1, 5]])
    assert space.repair(rows)[:, 48:].tolist() == [[9, 10, 5], [18, 1, 5]]


def test_a_start_is_close_to_the_newsvendor_s_best(small, run):
    model = small(first_drop={"share": Tune(), "per_sku": True}, liquidation_price=8)
    space = kind.space(model)
    starts = run(model, space.candidates(space.starts), range(500), parts=True)
    grid = np.repeat(np.linspace(0.8, 1.5, 71)[:, None], 3, axis=1)
    searched = run(model, space.candidates(grid), range(500), parts=True)
    best = sum(searched[f"{size}.gross_margin"].mean(axis=1).max() for size in "SML")
    assert starts["gross_margin"][0].mean() > 0.995 * best


def test_starts_beat_today_and_random_plans(run):
    space = kind.space(season())
    drawn = space.repair(np.random.default_rng(0).uniform(space.low, space.high, (100, 51)))

    def best_gmroi(model, candidates):
        found = run(model, candidates, range(18))
        return found["gmroi"].mean(axis=1)[found["fill_rate"].mean(axis=1) >= 0.93].max()

    best = best_gmroi(season(), space.candidates(space.starts))
    assert best > 2 * best_gmroi(season(), space.candidates(drawn))
    assert best > 2 * best_gmroi(season().at_current(), {})


def test_starts_try_the_cheapest_and_the_fastest_vendor(small):
    vendors = {f"v{n}": {"unit_cost": 15 - n, "lead_time": n} for n in range(6)}
    either = {"vendor": Tune()}
    space = kind.space(small(vendors=vendors, first_drop=either, reorders={**either, "count": 1}))
    pairs = {tuple(space.values(row).values()) for row in space.starts}
    assert pairs >= {("v5", "v5"), ("v5", "v0")}


def test_a_price_needs_bounds(small):
    with pytest.raises(InputError, match="price: bounds can't be worked out"):
        kind.space(small(price=Tune()))


def test_starts_by_the_plan_are_close_to_the_best_of_every_plan(small):
    model = small(
        assortment={"size": {"S": 0.2, "L": 0.8}},
        demand={"volume_errors": [-0.2, 0, 0.2], "mix_error": {"size": 0.3}},
        first_drop={"share": Tune(0.0, 1.0), "per_sku": True},
        reorders={"count": Tune(1, 4), "min_order": Tune(choose=[0, 20, 40]), "method": "plan"},
    )
    space = kind.space(model)

    def best_gmroi(rows):
        runner = kind.runner(model, Settings())
        found = runner.run(space.candidates(rows), range(150), ["gmroi", "fill_rate"])
        gmroi, service = found["gmroi"].mean(), found["fill_rate"].mean()
        return np.array([gmroi[service >= level].max() for level in (0.9, 0.95, 0.98)])

    drops = np.linspace(0, 1, 41)
    every_plan = np.array(list(product(drops, drops, range(1, 5), range(3))))
    assert (best_gmroi(space.starts) > 0.9 * best_gmroi(every_plan)).all()


@settings(max_examples=15)
@given(data=st.data())
def test_starts_are_valid_for_any_season_that_follows_its_plan(seasons, data):
    model = data.draw(seasons)
    model = model.replace(
        first_drop=model.first_drop.replace(share=Tune(), per_sku=True),
        reorders=data.draw(
            st.sampled_from(
                [None, {"vendor": Tune(), "count": Tune(), "first_week": 1, "method": "plan"}]
            )
        ),
    )
    space = kind.space(model)
    assert_array_equal(space.repair(space.starts), space.starts)
    model.with_values(space.values(space.starts[-1]))


@pytest.mark.slow
@pytest.mark.parametrize(
    "changes",
    [{}, {"vendors.maker.lead_time": 6, "reorders.safety_weeks": 3}],
    ids=["case", "slow"],
)
def test_five_seeds_agree_on_the_front_when_reorders_follow_the_plan(changes):
    model = season().with_values({"reorders.method": "plan"} | changes)
    fronts = [optimisers.pareto_front(model, seed=seed).means for seed in range(5)]
    for level in (0.92, 0.95):
        best = np.array([each["gmroi"][each["fill_rate"] >= level].max() for each in fronts])
        assert best.max() < 1.05 * best.min()
