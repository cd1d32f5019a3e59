"""The pages about a spare-parts plan and its backtest."""

from __future__ import annotations

from simkit.cli.report.cards import metric_cards, no_saving_card, saving_card
from simkit.cli.report.labels import RATES, label, shown
from simkit.cli.report.page import Block, Page, Picture, Section
from simkit.cli.report.simulations import costs_by_kind, costs_by_place
from simkit.cli.report.tables import metrics_table, table_of
from simkit.spares.accounts import METRICS
from simkit.spares.backtest import PlanBacktest
from simkit.spares.result import Plan
from simkit.text import counted

_BY_SITE = ["cost", "fill_rate", "stock", "backlog"]


def plan_page(plan: Plan) -> Page:
    cost, today = plan.metrics["mean"]["cost"], plan.current_cost
    saving = no_saving_card("plan") if today is None else saving_card([today - cost] * 3, today)
    quality = "These figures are exact averages, not simulated ones, so they have no intervals."
    if plan.bound:
        gap = 1 - plan.bound / cost
        quality += f" No plan is {f'more than {gap:.2%} ' * (gap >= 5e-5)}cheaper."
    schedule = "A shipment is shown in the period in which it is sent. Period 0 is now."
    costs = [*costs_by_kind({"Cost": plan.metrics}), *costs_by_place(plan.sites, "site")]
    return Page(
        title="Recommended shipment plan",
        lead=_first_step(plan),
        cards=[saving, *metric_cards(["cost", "fill_rate"], plan.metrics)],
        opening=[quality],
        sections=[
            Section("The plan, and stock over time", [Picture("plan", plan.plot(), schedule)]),
            Section("Costs", costs),
            Section("All the figures", [metrics_table({"Expected": plan.metrics}, METRICS, RATES)]),
            Section("Every site", [table_of("", plan.sites[_BY_SITE], "For each period.")]),
            Section("Every shipment", _deliveries(plan)),
        ],
        recommended=plan.model,
    )


def plan_backtest_page(result: PlanBacktest) -> Page:
    rule, plan = result.comparison["rule"], result.comparison["plan"]
    saving = rule["cost"] - plan["cost"]
    cards = [saving_card([saving] * 3, rule["cost"], against="min-max")]
    cards += metric_cards(
        ["cost", "fill_rate"], plan.to_frame("mean"), rule.to_frame("mean"), against="Min-max rule"
    )
    costs = {label(name): each.to_frame("mean") for name, each in result.comparison.items()}
    sites = result.sites.loc["plan"]
    figure = result.plot()
    figure.axes[0].legend(list(costs), frameon=False)
    course = Picture("backtest", figure, "Each way of planning, on the same past demand.")
    return Page(
        title="How the plan would have done",
        lead=f"Over the last {counted(len(result.forecasts), 'period')}, planning afresh each"
        f" period would have cost {shown(plan['cost'])} a period, against"
        f" {shown(rule['cost'])} for a min-max rule.",
        cards=cards,
        opening=["There is only one history to replay, so these figures have no intervals."],
        sections=[
            Section("Cost and stock over time", [course]),
            Section("Costs", [*costs_by_kind(costs), *costs_by_place(sites, "site")]),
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
