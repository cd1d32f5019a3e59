"""What a season is judged by, worked out from the engines' accounts."""

from __future__ import annotations

import numpy as np

from simkit.arrays import Floats
from simkit.metrics.measures import Metric, Sample
from simkit.running.kinds import with_parts
from simkit.season.accounts import ACCOUNTS, SeasonAccounts
from simkit.season.candidate_values import Values
from simkit.season.fields import SeasonFields
from simkit.season.sku_list import SkuList

METRICS = {
    metric.name: metric
    for metric in (
        Metric("gmroi", "higher", "Gross margin over the mean inventory at cost"),
        Metric("fill_rate", "higher", "Share of customers who get their first choice", True),
        Metric("gross_margin", "higher", "Revenue less cost"),
        Metric("revenue", "higher", "Takings from sales and liquidation"),
        Metric("gmroi_in_stock", "higher", "GMROI times the in-stock rate"),
        Metric("in_stock_rate", "higher", "Share of SKUs in stock at the end of a week", True),
        Metric("served_rate", "higher", "Share of customers who buy something", True),
        Metric("lost_sales", "lower", "Customers who buy nothing"),
        Metric("sell_through", "higher", "Share of units bought that sell in the season", True),
        Metric("turns", "higher", "Units sold over the mean inventory"),
        Metric("customers", "higher", "Customers in the season"),
        Metric("sales", "higher", "Units sold in the season"),
        Metric("substitutions", "lower", "Units sold as a second choice"),
        Metric("bought", "lower", "Units in the first drop and reorders"),
        Metric("reordered", "lower", "Units in reorders"),
        Metric("leftover", "lower", "Units liquidated"),
        Metric("stock", "lower", "Mean units on hand"),
        Metric("stock_value", "lower", "Mean inventory at cost"),
        Metric("liquidation_revenue", "higher", "Takings from liquidation"),
        Metric("cost", "lower", "Purchase, ordering and shipping costs"),
        Metric("purchase_cost", "lower", "Wholesale cost of the units bought"),
        Metric("order_cost", "lower", "Cost of placing orders"),
        Metric("shipping_cost", "lower", "Cost of shipments"),
        Metric("orders", "lower", "Orders placed, the first drop included"),
        Metric("transit_value", "lower", "Mean cost of the goods on order"),
        Metric("gmroi_with_transit", "higher", "GMROI with goods on order counted as inventory"),
    )
}
# An order's costs belong to no one SKU, so a SKU's margin is before them.
SKU_METRICS = tuple(
    name for name in METRICS if name not in ("cost", "order_cost", "shipping_cost", "orders")
)


def metrics(model: SeasonFields, parts: bool = False) -> dict[str, Metric]:
    """With `parts`, each SKU's own are there too, such as `crew-red-M.fill_rate`."""
    return with_parts(METRICS, SkuList.of(model).names if parts else [], SKU_METRICS)


def season_samples(accounts: SeasonAccounts, values: Values, skus: int) -> dict[str, Sample]:
    """Every metric, by candidate and replication."""
    book = dict(zip(ACCOUNTS, accounts.totals.swapaxes(1, 2), strict=True))

    def charged(field: str, first_drop: Floats, reorders: Floats) -> Floats:
        rates = [values.of_vendor(part, field)[:, None] for part in ("first_drop", "reorders")]
        return rates[0] * first_drop + rates[1] * reorders

    orders = (book["first_drop"] > 0).astype(float), accounts.reorders.T
    ordering = charged("order_cost", *orders)
    shipping = charged("shipping_cost", *orders)
    shipping += charged("unit_shipping_cost", book["first_drop"], book["reordered"])
    cost = book["purchase_cost"] + ordering + shipping
    return _samples(book, cost, skus * values.model.weeks) | {
        "cost": Sample(cost),
        "order_cost": Sample(ordering),
        "shipping_cost": Sample(shipping),
        "orders": Sample(orders[0] + orders[1]),
    }


def sku_samples(accounts: Floats, weeks: int) -> dict[str, Sample]:
    """The metrics of single SKUs, from an array whose first axis is the account."""
    book = dict(zip(ACCOUNTS, accounts, strict=True))
    return _samples(book, book["purchase_cost"], weeks)


def _samples(book: dict[str, Floats], cost: Floats, sku_weeks: int) -> dict[str, Sample]:
    revenue = book["sales_revenue"] + book["liquidation_revenue"]
    margin, bought = revenue - cost, book["first_drop"] + book["reordered"]
    in_stock = np.divide(book["weeks_in_stock"], sku_weeks)
    customers, sales, value = book["customers"], book["sales"], book["stock_value"]
    return {name: Sample(book[name]) for name in book if name in METRICS} | {
        "gmroi": Sample(margin, value, empty=0.0),
        "fill_rate": Sample(sales - book["substitutions"], customers, empty=1.0),
        "gross_margin": Sample(margin),
        "revenue": Sample(revenue),
        "gmroi_in_stock": Sample(margin * in_stock, value, empty=0.0),
        "gmroi_with_transit": Sample(margin, value + book["transit_value"], empty=0.0),
        "in_stock_rate": Sample(in_stock),
        "served_rate": Sample(customers - book["lost_sales"], customers, empty=1.0),
        "sell_through": Sample(sales, bought, empty=0.0),
        "turns": Sample(sales, book["stock"], empty=0.0),
        "bought": Sample(bought),
    }
