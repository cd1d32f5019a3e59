"""What a plan is judged by. The names mean what they do for a network."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
import pandas as pd

from simkit.arrays import Floats, Ints
from simkit.metrics import network_metrics
from simkit.metrics.measures import Metric, Sample
from simkit.spares.kernels.expected import OUTCOMES, dealer_outcomes
from simkit.spares.kernels.lot_sizes import warehouse_receipts
from simkit.spares.kernels.problem import PlanProblem
from simkit.steps.accounts import charge_link, charge_site
from simkit.steps.state import Book, LinkState, SiteState

_COSTS = ("operating_cost", "holding_cost", "shortage_cost", "order_cost", "transport_cost")
_SERVICE = ("fill_rate", "in_stock_rate", "stock", "backlog")
METRICS = {
    "cost": network_metrics.METRICS["cost"],
    "total_cost": Metric("total_cost", "lower", "All costs, over all the periods"),
    **{name: network_metrics.METRICS[name] for name in (*_COSTS, *_SERVICE)},
}

# Arrays by plan, site and period: `OUTCOMES`, `demand`, and `sent` for what is sent to the site.
Flows = Mapping[str, Floats]


def expected_flows(problem: PlanProblem, plans: Ints) -> Flows:
    """What follows from shipments that need no repair, with the cheapest orders for them."""
    leaving = plans.sum(axis=1)
    receipts = warehouse_receipts(problem, leaving)
    # Nothing is received before the lead time, so rolling back brings only zeros to the end.
    orders = np.roll(np.diff(receipts, prepend=0), -problem.lead_time[-1], axis=1)
    at_dealers = dict(zip(OUTCOMES, dealer_outcomes(problem, plans), strict=True))
    at_dealers |= {"sent": plans, "demand": np.broadcast_to(np.diff(problem.demand), plans.shape)}
    stock = problem.supply[-1] + problem.reserve + receipts - leaving.cumsum(axis=1)
    at_warehouse = {"sent": orders, "stock": stock}
    return {
        name: np.hstack(
            [values, at_warehouse.get(name, np.zeros_like(orders))[:, None]], dtype=float
        )
        for name, values in at_dealers.items()
    }


def by_site(problem: PlanProblem, flows: Flows) -> dict[str, Sample]:
    """Each metric, by plan and site."""
    mean = {name: values.mean(axis=-1) for name, values in flows.items()}
    sent = flows["sent"]
    loads = np.ceil(sent / problem.truck_size[:, None]).mean(axis=-1)
    # A network's cost rules, on records whose fields are arrays by plan and site.
    terms = ("order_cost", "unit_cost", "truck_cost", "truck_size")
    rates = {name: getattr(problem, name) for name in terms}
    link = LinkState(**rates, orders=(sent > 0).mean(axis=-1), shipped=mean["sent"], trucks=loads)
    site = SiteState(
        holding_cost=problem.holding_cost,
        shortage_cost=np.append(problem.shortage_cost, 0),
        stock_held=mean["stock"],
        backlog_held=mean["backlog"],
    )
    charge_link(link, book := Book(), Book())
    charge_site(site, book)
    figures = {name: getattr(book, name) for name in ("cost", *_COSTS)}
    figures["total_cost"] = figures["cost"] * sent.shape[-1]
    samples = {name: Sample(values) for name, values in (mean | figures).items()}
    is_dealer = np.ones_like(loads)
    is_dealer[:, -1] = 0
    samples["fill_rate"] = Sample(mean["served"], mean["demand"], empty=1.0)
    samples["in_stock_rate"] = Sample(mean["in_stock"], is_dealer, empty=1.0)
    return {name: samples[name] for name in METRICS}


def overall(samples: Mapping[str, Sample]) -> pd.Series:
    """The first plan's metrics over all the sites."""
    figures = {
        name: each.amount.sum(axis=-1) if each.per is None else each.mean()
        for name, each in samples.items()
    }
    return pd.Series({name: values[0] for name, values in figures.items()}).rename_axis("metric")


def site_table(samples: Mapping[str, Sample], sites: pd.Index) -> pd.DataFrame:
    """The first plan's metrics at each site. The warehouse has no customers, so no service."""
    table = pd.DataFrame({name: each.each()[0] for name, each in samples.items()}, sites)
    table.loc[sites[-1], ["fill_rate", "in_stock_rate"]] = np.nan
    return table
