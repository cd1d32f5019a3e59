import numpy as np
import pytest
from hypothesis import strategies as st

from simkit import Season
from simkit.running.runner import Settings
from simkit.season import kind


@pytest.fixture(scope="session")
def small():
    """A plain season of three SKUs, with any fields changed."""

    def build(**changes):
        fields = {
            "weeks": 8,
            "planned_units": 200,
            "assortment": {"size": {"S": 0.2, "M": 0.5, "L": 0.3}},
            "price": 20,
            "liquidation_price": 4,
            "vendors": {"mill": {"unit_cost": 10, "lead_time": 1}},
        }
        return Season(**(fields | changes))

    return build


@pytest.fixture(scope="session")
def run():
    """Each run's value of every metric, by candidate and replication."""

    def each(model, candidates=None, replications=range(3), parts=False, **settings):
        runner = kind.runner(model, Settings(**settings))
        samples = runner.run(candidates or {}, replications, list(kind.metrics(model, parts)))
        return {name: sample.each() for name, sample in samples.items()}

    return each


@pytest.fixture(scope="session")
def seasons():
    """A Hypothesis strategy for seasons that use every feature."""
    return _seasons()


_money = st.integers(0, 3000).map(lambda pence: pence / 100)
_fraction = st.integers(0, 100).map(lambda percent: percent / 100)


def _shares(count):
    weights = st.lists(st.integers(0, 9), min_size=count, max_size=count).filter(any)
    return weights.map(lambda each: (np.array(each) / sum(each)).tolist())


@st.composite
def _range(draw):
    sizes = draw(st.lists(st.integers(1, 3), min_size=2, max_size=2))
    if draw(st.booleans()):
        assortment = {
            name: dict(zip("abc", draw(_shares(size)), strict=False))
            for name, size in zip(("style", "size"), sizes, strict=True)
        }
        return {"assortment": assortment, "planned_units": draw(st.integers(0, 300))}
    own = st.fixed_dictionaries(
        {
            "planned_units": st.integers(0, 80),
            "attributes": st.fixed_dictionaries({"style": st.sampled_from("ab")}),
        },
        optional={"price": _money, "unit_cost": _money, "first_drop": st.integers(0, 60)},
    )
    skus = {f"item {number}": draw(own) for number in range(sum(sizes) - 2)}
    return {"skus": {"plain": {"planned_units": 30, "attributes": {"style": "a"}}, **skus}}


@st.composite
def _seasons(draw):
    weeks = draw(st.integers(1, 10))
    curve = st.sampled_from(["flat", "early_peak", "mid_peak", "late_peak"]) | _shares(weeks)
    vendor = st.fixed_dictionaries(
        {
            **dict.fromkeys(["unit_cost", "order_cost", "shipping_cost"], _money),
            "unit_shipping_cost": _fraction,
            "cost_factor": st.sampled_from([1, 1.1]),
            "lead_time": st.integers(0, weeks - 1),
            "min_order": st.integers(0, 15),
        }
    )
    vendors = {"near": draw(vendor), "far": draw(vendor)}
    later = draw(st.sampled_from(list(vendors)))
    last_week = weeks - vendors[later]["lead_time"]
    first_week, every = draw(st.integers(1, last_week)), draw(st.none() | st.integers(1, 3))
    most = (last_week - first_week) // (every or 1) + 1
    markdown = st.fixed_dictionaries(
        {"start": st.integers(1, weeks), "discount": _fraction},
        optional={"weeks": st.just(1), "substitution": _fraction},
    )
    return Season(
        weeks=weeks,
        **draw(_range()),
        seasonality=draw(curve),
        price=draw(_money),
        liquidation_price=draw(_money),
        substitution=draw(_fraction),
        elasticity=2 * draw(_fraction),
        markdowns=draw(st.lists(markdown, max_size=2)),
        demand={
            "volume_errors": draw(
                st.lists(st.sampled_from([-1, -0.3, 0, 0.5]), min_size=1, max_size=3)
            ),
            "mix_error": {"style": draw(_fraction), "sku": draw(_fraction)},
            "mix_error_as": draw(st.sampled_from(["relative", "total"])),
            "seasonality": draw(st.none() | curve),
        },
        vendors=vendors,
        first_drop={
            "vendor": draw(st.sampled_from(list(vendors))),
            "share": draw(_fraction),
            "weeks_ahead": draw(st.none() | st.integers(0, 3)),
        },
        reorders={
            "vendor": later,
            "count": most - draw(st.integers(0, most)),
            "first_week": first_week,
            "every": every,
            "min_order": draw(st.integers(0, 10)),
            "safety_weeks": 2 * draw(_fraction),
            "method": draw(st.sampled_from(["plan", "cumulative", "smoothing"])),
        },
    )
