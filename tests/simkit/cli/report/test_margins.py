"""How far an input can move before the advice changes, against exact answers."""

import re

import numpy as np
import pytest
from scipy import stats

import optimisers
from simkit import History, NegativeBinomial, Uniform
from simkit.cli.report.kinds import page_of
from simkit.cli.report.margins import search
from simkit.cli.report.margins.moves import moves_of
from simkit.cli.sourcing_advice import sourcing_advice
from simkit.scenarios.streams import Stream
from tests.simkit.cli.report import cases
from tests.simkit.cli.report.reading import blocks

pytestmark = pytest.mark.filterwarnings("ignore::simkit.SimkitWarning")


def base_stock_cost(level, mean, holding=1, shortage=9):
    """Exact, for Poisson demand over the lead time."""
    counts = np.arange(2000)
    each = holding * (level - counts).clip(0) + shortage * (counts - level).clip(0)
    return each @ stats.poisson.pmf(counts, mean)


def edges(page):
    return page.tables["margins"].set_index(["input", "advice", "direction"])


def test_the_saving_and_the_settings_end_where_the_exact_costs_say():
    best = optimisers.optimise(cases.shop(), budget=2000, replications=256)
    level, found = best.decisions["shop.level"], edges(page_of(best))
    steps = np.arange(5, 51, 5) / 100

    def first(fails):
        return next(step for step in steps if fails(step))

    lost = first(lambda s: base_stock_cost(level, 20 * (1 + s)) > base_stock_cost(45, 20 * (1 + s)))
    assert found.loc[("demand", "today", "up"), "fails_at"] == pytest.approx(lost)
    assert np.isnan(found.loc[("demand", "today", "down"), "fails_at"])

    def gain(step):
        costs = [base_stock_cost(each, 20 * (1 - step)) for each in range(60)]
        return costs[level] - min(costs)

    retuned = first(lambda step: gain(step) > 0.05 * base_stock_cost(level, 20))
    assert found.loc[("demand", "settings", "down"), "fails_at"] == pytest.approx(-retuned)
    assert found.loc[("demand", "settings", "down"), "why"] == "less stock does better"
    assert base_stock_cost(level, 30) > base_stock_cost(45, 30)
    assert found.loc[("the lead time from mill", "today", "up"), "fails_at"] == 1


def test_the_supplier_changes_at_the_price_where_the_exact_costs_cross():
    page = page_of(cases.supplier_choice())
    near, far = (
        10 * price + min(base_stock_cost(level, 10 * days, 0.3, 2.7) for level in range(260))
        for price, days in ((6, 1), (5, 16))
    )
    found = edges(page)
    rise, fall = (near - far) / 50, (near - far) / 60
    assert 0.05 < fall < rise < 0.15
    assert rise < found.loc[("the price from far", "suppliers", "up"), "fails_at"] < rise + 0.02
    assert fall < -found.loc[("the price from near", "suppliers", "down"), "fails_at"] < fall + 0.02
    assert np.isnan(found.loc[("the price from far", "suppliers", "down"), "fails_at"])
    assert "Other suppliers do better if the price from near falls by" in page.summary.risks
    advice = sourcing_advice(cases.supplier_choice(), None)
    assert advice.startswith("Buy only from far. near would never be used. The runner-up, buying")
    (more,) = re.findall(r"from near alone, would cost up to EUR ([\d,]+) a year more", advice)
    assert float(more.replace(",", "")) == pytest.approx(365 * (near - far), rel=0.03)
    assert f"EUR {more} a year more" in page.summary.gains
    method = " ".join(blocks(page, "When the advice changes")[-1].blocks)
    assert "set against buying from near" in method and "same random numbers" in method


def test_a_requirement_that_binds_is_missed_as_soon_as_demand_rises():
    model = cases.shop().with_values({"shop.shortage_cost": 0})
    best = optimisers.optimise(model, require="fill_rate>=0.95", budget=1500, replications=64)
    found = edges(page_of(best)).loc["demand", "settings", "up"]
    assert found["fails_at"] <= 0.1 and "fill rate" in found["why"]


@pytest.mark.parametrize("demand", [NegativeBinomial(mean=0.4, sd=2), History(values=[0, 1, 0, 7])])
def test_moved_demand_keeps_its_luck_and_its_whole_units(demand):
    model, stream = cases.shop(9, demand, Uniform(low=2, high=6)), Stream(0, range(4))
    more, later, *_ = (
        m.apply(model, s) for m, s in zip(moves_of(model, True), (0.15, 2), strict=True)
    )
    old, new = (each.nodes["shop"].demand.draw(stream, 500) for each in (model, more))
    assert (new % 1 == 0).all() and not new[old == 0].any()
    assert np.abs(new.sum(axis=1) - 1.15 * old.sum(axis=1)).max() <= 0.5 + 1e-9
    old, new = (each.links[0].lead_time.draw_rounded(stream, 50) for each in (model, later))
    assert (new == old + 2).all()


def test_a_slow_model_says_how_little_was_tried(monkeypatch):
    monkeypatch.setattr(search, "_FULL", 0)
    monkeypatch.setattr(search, "_PLAIN", 0)
    page = page_of(cases.supplier_choice())
    assert {*page.tables["margins"]["direction"]} == {"up"}
    assert "each input was raised once" in " ".join(
        blocks(page, "When the advice changes")[-1].blocks
    )
    monkeypatch.setattr(search, "_ANY", 0)
    (words,) = blocks(page_of(cases.supplier_choice()), "When the advice changes")
    assert words.startswith("This was not tested")
