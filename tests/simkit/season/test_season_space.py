import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

from networks.cases.season import season
from simkit import InputError, Tune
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
