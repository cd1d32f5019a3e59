"""The pages about a spare-parts plan and its backtest."""

from __future__ import annotations

import numpy as np
from matplotlib.figure import Figure

import optimisers
from simkit.cli.report.labels import RATES, label
from simkit.cli.report.margins.section import TITLE
from simkit.cli.report.page import Block, Cell, Page, PageTable, Picture, Section
from simkit.cli.report.simulations import costs_by_kind, costs_by_place
from simkit.cli.report.summaries import change_table, summary
from simkit.cli.report.tables import metrics_table, table_of
from simkit.errors import InputError
from simkit.model.distributions import Poisson
from simkit.results.money import Money, rounded
from simkit.results.outcome import Outcome
from simkit.running.runner import Settings
from simkit.spares.accounts import METRICS
from simkit.spares.backtest import PlanBacktest
from simkit.spares.kind import ExactRunner
from simkit.spares.result import Plan
from simkit.text import counted, percent

_BY_SITE = ["cost", "fill_rate", "stock", "backlog"]
_MOVES, _MOST_REPLANNED = (-0.25, -0.1, 0, 0.1, 0.25), 600  # The latter is dealers times periods.


def plan_page(plan: Plan) -> Page:
    money, cost = Money.of(plan.model), plan.metrics["mean"]["cost"]
    today = (
        None if plan.current_cost is None else plan.metrics.loc[["cost"]] * 0 + plan.current_cost
    )
    outcome, alone = (Outcome(plan.metrics, old, money) for old in (today, None))
    quality = "These figures are exact averages, not simulated ones, so they have no intervals."
    if plan.bound:
        gap = 1 - plan.bound / cost
        quality += f" No plan is {f'more than {gap:.2%} ' * (gap >= 5e-5)}cheaper."
    moved, risk = _if_demand_moves(plan, money)
    first = summary(_first_step(plan), outcome)
    first = first._replace(
        risks=f"{alone.exposure()} {risk}".strip(), footnote=f"{quality} {money.caveat}"
    )
    schedule = "A shipment is shown in the period in which it is sent. Period 0 is now."
    costs = [change_table(alone, new="Expected"), *costs_by_place(plan.sites, "site", money)]
    figures = metrics_table({"Expected": plan.metrics}, METRICS, RATES, "a period")
    return Page(
        title="Recommended shipment plan",
        summary=first,
        sections=[
            Section("The plan, and stock over time", [Picture("plan", plan.plot, schedule)]),
            Section("Costs and service", costs),
            Section(TITLE, moved),
            Section("All the figures", [figures]),
            Section("Every site", [table_of("", plan.sites[_BY_SITE], "For each period.")]),
            Section("Every shipment", _deliveries(plan)),
        ],
        recommended=plan.model,
    )


def _if_demand_moves(plan: Plan, money: Money) -> tuple[list[Block], str]:
    """The same shipments at other rates of demand, beside a plan made for those rates."""
    rates, rows, risk = plan.model.rates(), [], ""
    is_small = rates.size <= _MOST_REPLANNED
    for move in _MOVES:
        dealers = {
            name: dealer.replace(demand=Poisson(mean=np.multiply(rates[name], 1 + move).tolist()))
            for name, dealer in plan.model.dealers.items()
        }
        try:
            model = plan.model.replace(dealers=dealers)
            kept = ExactRunner(model, Settings()).run({}, range(1), ["cost", "fill_rate"])
            fresh = optimisers.plan(model.with_shipments(None), "prices") if is_small else None
        except InputError:
            rows.append(
                [Cell(f"{move:+.0%}", "the shipments no longer fit"), *[Cell("–")] * (2 + is_small)]
            )
            continue
        cost, service = (each.mean()[0] for each in kept.values())
        cells = [
            f"{move:+.0%}" if move else "As forecast",
            rounded(cost * money.periods),
            percent(service),
        ]
        cells += (
            [
                rounded(
                    max(cost - fresh.metrics["mean"]["cost"], 0) * money.periods,
                    cost * money.periods,
                )
            ]
            if fresh
            else []
        )
        rows.append([*map(Cell, cells)])
        risk = (
            f"If demand is {move:.0%} higher, the fill rate is {percent(service)}."
            if move > 0
            else risk
        )
    head = ["Demand", f"Cost{money.heading}", "Fill rate", *["A new plan would save"] * is_small]
    caption = (
        "Every dealer's rates were moved together, and these shipments were followed to the end."
        + " The new plan is from the quick search." * is_small
        + " Lead times and prices were not moved."
    )
    return [PageTable("", head, rows, 1, caption)], risk


def plan_backtest_page(result: PlanBacktest) -> Page:
    rule, plan = (result.comparison[name].to_frame("mean") for name in ("rule", "plan"))
    money = Money.of(result.model).over(len(result.forecasts))
    outcome = Outcome(plan, rule, money, against="the min-max rule")
    lead = "Keep to a min-max rule: planning afresh would have cost no less on the past sales."
    if plan["mean"]["cost"] < rule["mean"]["cost"]:
        lead = "Plan afresh each period: that would have cost less than a min-max rule."
    note = "There is only one history to replay, so these figures have no intervals."
    costs = {label(name): each.to_frame("mean") for name, each in result.comparison.items()}
    sites = result.sites.loc["plan"]

    def draw() -> Figure:
        figure = result.plot()
        figure.axes[0].legend(list(costs), frameon=False, fontsize=9)
        return figure

    course = Picture("backtest", draw, "Each way of planning, on the same past demand.")
    return Page(
        title="How the plan would have done",
        summary=summary(lead, outcome)._replace(footnote=note),
        sections=[
            Section(
                "The rule against the plan", [change_table(outcome, label("rule"), label("plan"))]
            ),
            Section("Cost and stock over time", [course]),
            Section(
                "Where the money goes",
                [*costs_by_kind({**costs}, money), *costs_by_place(sites, "site", money)],
            ),
            Section("All the figures", [table_of("", result.comparison.rename_axis("metric"))]),
            Section("Every site", [table_of("", sites[_BY_SITE], "Under the rolling plan.")]),
            Section("Each dealer", [_dealers(result)]),
        ],
    )


def _dealers(result: PlanBacktest) -> Block:
    heads = {f"{policy}_{n}": (policy, n) for policy in ("rule", "plan") for n in _BY_SITE}
    table = result.dealers.rename(columns=heads).rename_axis("Dealer")
    return table_of("", table, "For each period. The saving is a share of the rule's cost.")


def _first_step(plan: Plan) -> str:
    sent, ordered = plan.schedule.iloc[:-1, 0], plan.schedule.iloc[-1, 0]
    now = "Send nothing now"
    if sent.any():
        now = f"Send {counted(sent.sum(), 'unit')} to {counted((sent > 0).sum(), 'dealer')} now"
    order = f", and order {counted(ordered, 'unit')} for the warehouse" * bool(ordered)
    shipments, orders = counted(len(plan.shipments), "shipment"), counted(len(plan.orders), "order")
    periods = counted(plan.model.periods, "period")
    return f"{now}{order}. The plan has {shipments} and {orders} over {periods}."


def _deliveries(plan: Plan) -> list[Block]:
    tables = {"To the dealers": plan.shipments, "Ordered by the warehouse": plan.orders}
    return [
        table_of(title, table.set_index(["period", "to"]))
        for title, table in tables.items()
        if len(table)
    ]
