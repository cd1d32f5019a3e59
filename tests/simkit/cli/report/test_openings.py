"""What a report's first screen says: what to do, what it saves, and what it risks."""

import dataclasses
import re
import warnings
from functools import partial

import pandas as pd
import pytest
from matplotlib.font_manager import fontManager

import networks
import optimisers
import simkit
from simkit import CustomPolicy, Link, Node, Poisson, Schedule, Tune
from simkit.cli.report.kinds import page_of
from simkit.cli.report.summaries import saving_card
from simkit.plots.canvas import narrow
from simkit.results.kinds import seasonal_levels
from simkit.results.money import Money, rounded
from simkit.results.outcome import Outcome
from tests.simkit.cli.report import cases
from tests.simkit.cli.report.reading import blocks, number, rows
from tests.simkit.results.made import MAKERS, STORED

pytestmark = pytest.mark.filterwarnings("ignore::simkit.SimkitWarning")
tuned = partial(optimisers.optimise, budget=600, replications=16)


def means(**values):
    return pd.Series(values, dtype=float).to_frame("mean")


def test_it_names_the_supplier_the_yearly_saving_and_the_cash_tied_up():
    best = cases.supplier_choice()
    page, new, old = page_of(best), best.metrics["mean"], best.current_metrics["mean"]
    assert page.summary.lead == (
        "Buy only from far, and stop buying from near. Switch on far and set the order-up-to level"
        f" at shop to {best.decisions['shop.level']} (today 16)."
    )
    assert f"Saves EUR {rounded(365 * best.saving['mean'])} a year" in page.summary.gains
    cash = f"from EUR {rounded(old['stock_value'])} to EUR {rounded(new['stock_value'])}"
    assert f"Cash tied up in stock rises {cash}" in page.summary.risks
    assert "Goods take 16 days to come, not 1" in page.summary.risks
    assert [card.tone for card in page.summary.cards] == ["good", "bad", "bad"]
    titles = ["Suppliers", "Today against the recommendation", "When the advice changes"]
    assert [section.title for section in page.sections][:3] == titles

    suppliers = rows(blocks(page, "Suppliers")[0])
    assert number(suppliers["far"]["Spend, EUR a year"]) == pytest.approx(3650 * 5, rel=0.01)
    assert suppliers["near"]["Supplier"].aside == "dropped"
    change = rows(blocks(page, "Today against the recommendation")[0])
    assert number(change["Purchase cost"]["Change"]) == pytest.approx(-3650, rel=0.01)
    assert change["Holding cost"]["Change"][1:3] == ("worse", "bad")


@pytest.mark.parametrize(
    ("model", "flow", "caveat"),
    [
        ({"period": "week", "currency": "GBP"}, "GBP 521 a year", ""),
        ({"period": "month"}, "120 a year", "no currency"),
        ({"currency": "JPY"}, "JPY 10 a period", "not for a year"),
        ({"period": "day", "currency": "EUR", "horizon": "fixed"}, "EUR 1,000 over 100 days", ""),
    ],
)
def test_money_is_for_a_year_only_where_the_model_has_one(model, flow, caveat):
    money = Money.of(cases.shop(**model))
    assert money.flow(10) == flow
    assert caveat in money.caveat and bool(caveat) == bool(money.caveat)


@pytest.mark.parametrize(
    ("kind", "words"),
    [
        ("season_simulation", r"gross margin of USD [\d,.]+ a season"),
        ("plan", r"costs USD [\d,.]+ over 4 periods"),
        ("plan_backtest", r"USD [\d,.]+ over 3 periods|No money is saved"),
    ],
)
def test_seasons_and_spare_parts_have_a_currency_too(kind, words):
    result = simkit.load_result(STORED / f"{kind}.json")
    page = page_of(dataclasses.replace(result, model=result.model.replace(currency="usd")))
    assert re.search(words, page.summary.gains)
    assert "USD" in page.summary.cards[0].unit


def test_a_weekly_min_max_names_its_days():
    demand, policy = Poisson(mean=[9, 1, 1, 1, 1, 1, 30]), {"kind": "seasonal_min_max"}
    fields = {"period": "day", "start": "2026-12-22", "lead_time": 1, "periods": 28}
    levels = seasonal_levels(networks.serial(demand=demand, policy=policy, **fields))
    assert levels["when"].tolist()[:2] == ["on Tuesdays", "on Wednesdays"]
    assert levels.set_index("when")["level"].idxmax() == "on Sundays"  # For Monday's 30.


@pytest.mark.parametrize(
    ("gain", "card", "words"),
    [
        ((5, 4, 6), ("Saving against today", "5", "4 to 6", "good"), "Saves 5 a period"),
        ((-5, -6, -4), ("Extra cost against today", "5", "4 to 6", "bad"), "costs 5 a period more"),
        ((1, -1, 3), ("Saving against today", "1", "-1 to 3", "plain"), "too small to tell"),
    ],
)
def test_only_a_clear_saving_is_called_one(gain, card, words):
    outcome = Outcome(means(cost=50 - gain[0]), means(cost=50), Money(), paired={"cost": gain})
    shown = saving_card(outcome)
    assert (*shown[:3], shown.tone) == card
    assert words in outcome.gains() + outcome.losses()


def test_selling_less_is_named_only_when_less_is_sold():
    full = means(cost=100, fill_rate=0.99, shortage_cost=0, lost_purchases=1)
    thin = means(cost=90, fill_rate=0.9, shortage_cost=0, lost_purchases=9)
    assert "8 a period comes of selling less" in Outcome(thin, full, Money()).losses()
    dear = means(cost=120, fill_rate=0.9, shortage_cost=30, lost_purchases=14)
    assert Outcome(full, dear, Money()).losses() == ""
    best = dataclasses.replace(cases.supplier_choice(), metrics=full, current_metrics=dear)
    assert "Selling less" not in best.given_up()


def test_with_no_current_values_it_claims_no_saving():
    first = page_of(tuned(cases.shop(Tune(0, 80)))).summary
    assert "the saving is not known" in first.gains and "Saves" not in first.gains
    assert first.cards[0].label == "Cost" and "of demand is not served at once" in first.risks


def test_decisions_carry_their_dates():
    model = cases.shop(periods=5, period="day", start="2026-05-25", horizon="fixed", lead_time=1)
    node = model.nodes["shop"].replace(policy=Schedule(orders=[Tune(1, 30)] * 3), initial_stock=9)
    best = tuned(model.replace(nodes={"shop": node}))
    page = page_of(best)
    assert f"{best.decisions['shop.orders[1]']} on Tue 26 May 2026" in page.summary.lead
    assert blocks(page, "What to set")[0].rows[2][1].text == "Order on Wed 27 May 2026"


@pytest.mark.parametrize("kind", [k for k in MAKERS if k not in ("fit", "study")])
def test_every_stored_kind_opens_with_a_gain_and_a_risk(kind):
    first = page_of(simkit.load_result(STORED / f"{kind}.json")).summary
    assert first.lead.endswith(".") and first.gains and first.risks and len(first.cards) >= 3
    assert "_" not in first.lead + first.gains + first.risks


def test_a_comparison_picks_the_cheapest_even_if_it_is_the_baseline():
    models = {str(level): cases.shop(level, period="week") for level in (26, 45, 32)}
    result = simkit.compare(models, replications=20)
    first, more = page_of(result).summary, result.differences.loc[("32", "cost"), "mean"]
    assert first.lead.startswith("Choose “26”")
    assert f"Saves {rounded(more * 365 / 7)} a year against “32”" in first.gains
    assert "The fill rate falls" in first.risks


def test_products_add_up_to_their_total_and_trucks_show_their_fill():
    result = simkit.simulate(cases.many_products(4), replications=20)
    page = page_of(result)
    products, trucks = map(rows, blocks(page, "Products and trucks"))
    total = products.pop("All products")
    for head in ("Cost, EUR a year", "Demand a year"):
        parts = sum(number(row[head]) for row in products.values())
        assert parts == pytest.approx(number(total[head]), rel=0.005)
    assert number(products["item 3"]["Demand a year"]) == pytest.approx(4 * 365, rel=0.03)
    # Ten units of size 2 go each day, in a truck that holds 200.
    assert number(trucks["mill → shop"]["Truck fill"]) == pytest.approx(10, abs=0.3)
    assert "item 0 is served worst" in page.summary.risks


def test_orders_name_what_to_buy_and_keep_each_items_course():
    result = cases.orders()
    first, units = page_of(result).summary, result.lines["quantity"].sum()
    assert first.lead.startswith(f"Order {units} units from mill for GBP {4 * units}, at the close")
    saved = (result.saving["other_cost"] - result.saving["cost"]) * 365 / 7
    assert f"GBP {rounded(saved)} a year less than today's rule" in first.gains
    assert first.risks.startswith("rye will probably run out")
    course = result.course.loc["抹茶", "shop"]
    assert list(course.loc["sales"].dropna()) == list(cases.SALES.loc["抹茶"][-28:])
    today, coming = course.loc[:, cases.WEEKS[-1] :].iloc[:, :2].T.to_dict("records")
    assert today["stock"] == 30 and coming["stock"] == pytest.approx(30 - coming["forecast"], abs=1)


def test_a_replay_that_did_worse_advises_todays_settings():
    """Sales halve once the tuning is over, and today's level is then just right."""
    sales = simkit.History(values=[20] * 30 + [10] * 10)
    model = cases.shop(Tune(0, 80, current=20), sales, period="day")
    replay = optimisers.backtest(model, holdout=8, budget=300)
    assert page_of(replay).summary.lead.startswith("Keep today's settings")


def test_a_catalogue_gives_the_cash_tied_up_now_and_today():
    model = cases.shop(period="week", currency="GBP").with_values({"mill->shop.unit_cost": 4})
    batch = optimisers.batch(model, cases.SALES[1:].reset_index(), front=False, budget=200)
    card = page_of(batch).summary.cards[-1]
    new, old = (rounded(4 * batch.items[name].sum()) for name in ("stock", "current_stock"))
    assert (card.label, card.value, card.remark) == ("Cash tied up in stock", new, f"Today: {old}")


def test_a_backtests_stock_follows_from_its_orders_and_the_sales():
    result = cases.order_backtest()
    course, placed = result.course.loc["rye", "shop"], result.orders.set_index("item").loc["rye"]
    arrivals = placed[cases.WEEKS[-7:-2]].to_numpy(float)
    flow = arrivals - cases.SALES.loc["rye"].to_numpy()[-5:]
    assert list(course.loc["stock"].diff()[1:]) == list(flow)
    promised, delivered = result.service.loc["fill_rate", ["promised", "delivered"]]
    shown = rows(blocks(page_of(result), "Promised and delivered")[0])["Expected fill rate"]
    assert number(shown["Promised"]) == pytest.approx(100 * promised, abs=0.05)
    assert number(shown["Delivered"]) == pytest.approx(100 * delivered, abs=0.05)


def test_a_stored_model_with_a_python_rule_keeps_its_plots(tmp_path):
    def up_to(position, level):
        return max(level - position, 0)

    model = cases.shop(periods=20, horizon="fixed")
    policy = CustomPolicy(rule=up_to, parameters={"level": Tune(0, 80, current=45)})
    model = model.replace(nodes={"shop": model.nodes["shop"].replace(policy=policy)})
    optimisers.optimise(model, budget=60, replications=4, engine="simpy").save(tmp_path / "r.json")
    page = page_of(simkit.load_result(tmp_path / "r.json"))
    assert {"network", "stock"} <= {each.name for each in page.pictures() if each.figure.axes}
    assert "today" in blocks(page, "Suppliers")[0].rows[0][1].aside


def test_a_gap_in_a_front_is_not_joined():
    front = cases.supplier_front()
    figures = front.means.iloc[:6].assign(cost=[1, 2, 3, 20, 21, 22], stock=[9, 8.5, 8, 3, 2.5, 2])
    parts = dict.fromkeys(("means", "low", "high"), figures)
    front = dataclasses.replace(front, decisions=pd.DataFrame({"x": range(6)}), **parts)
    assert front.joins == [True, True, False, True, True]
    (line,) = (each for each in front.plot().axes[0].lines if each.get_linestyle() == "-")
    assert list(pd.isna(line.get_xdata())) == [False] * 3 + [True] + [False] * 3


def sisters(names, emergency=True):
    shop = Node(demand=Poisson(mean=3), policy=simkit.BaseStock(level=9))
    links = [Link(from_="mill", to=name, lead_time=2) for name in names]
    links += [Link(from_=names[0], to=names[1], lead_time=1, emergency=emergency)]
    model = simkit.Network(
        periods=9, suppliers=["mill"], nodes=dict.fromkeys(names, shop), links=links
    )
    return simkit.simulate(model, replications=2)


@pytest.mark.parametrize("emergency", [True, False])
def test_sister_shops_stand_side_by_side(emergency):
    labels = sisters(["north", "south"], emergency).plot_network().axes[0].texts
    across = {each.get_text().split("\n")[0]: each.xy[0] for each in labels}
    assert across["mill"] < across["north"] == across["south"]


def test_chinese_and_japanese_names_have_their_letters(tmp_path):
    if "Noto Sans CJK JP" not in fontManager.get_font_names():
        pytest.skip("the system has no CJK font")
    result = sisters(["東京みせ", "北京门店"])
    with warnings.catch_warnings():
        warnings.filterwarnings("error", "Glyph")
        for picture in page_of(result).pictures():
            narrow(picture.draw).savefig(tmp_path / "plot.png")
