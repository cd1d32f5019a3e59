"""The result of simulating a network."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import pandas as pd

from simkit.errors import refuse
from simkit.model.network import Network
from simkit.results.base import Result, json_ready, money_unit, with_interval, worth_showing
from simkit.results.money import Money
from simkit.results.printing import MOST_ROWS, table_text

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_BY_NODE = ["cost", "fill_rate", "in_stock_rate", "stock", "backlog", "owed_to_nodes"]
_BY_NODE += ["lost_sales", "waste", "bullwhip_ratio"]


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Simulation(Result):
    """`metrics` and `nodes` hold means with their 95% intervals; `runs` has every replication.

    With `trace=True`, `trace` and `link_trace` follow the first replication period by period, and
    in continuous time `events` lists everything that happened in it.
    `long_run` has the steady-state metrics, where the run's start or end moves these by over 2%.
    `suppliers` has each outside supplier's means. With several products, `products` has each one's
    totals, and `nodes` has both `shop[bolts]` and `shop`.
    """

    model: Network
    engine: str
    replications: int
    metrics: pd.DataFrame
    nodes: pd.DataFrame
    links: pd.DataFrame
    runs: pd.DataFrame
    trace: pd.DataFrame | None = None
    link_trace: pd.DataFrame | None = None
    events: pd.DataFrame | None = None
    long_run: pd.DataFrame | None = None
    suppliers: pd.DataFrame | None = None
    products: pd.DataFrame | None = None

    def headline(self) -> str:
        cost = with_interval(*self.metrics.loc["cost"])
        mean, low, high = self.metrics.loc["fill_rate"]
        service = with_interval(mean, low, high, is_rate=True)
        runs = f"{self.replications:,} replication{'s' * (self.replications > 1)}"
        each = f" {money_unit(self.model)}"
        text = f"Cost {cost}{each}, at a fill rate of {service}. From {runs} on {self.engine}."
        return text + Money.of(self.model).full_trucks(self.metrics)

    def tables(self) -> dict[str, pd.DataFrame]:
        names = ("metrics", "long_run", "nodes", "links", "suppliers", "products", "runs")
        traces = ("trace", "link_trace", "events")
        return {
            name: getattr(self, name)
            for name in (*names, *traces)
            if getattr(self, name) is not None
        }

    def overview(self) -> dict[str, pd.DataFrame]:
        means = self.nodes["mean"].unstack().loc[list(self.model.nodes), _BY_NODE]
        metrics = worth_showing(self.metrics)
        if self.long_run is not None:
            metrics = metrics.assign(long_run=self.long_run["mean"])
        tables = {
            "Network, with 95% intervals": metrics,
            "Nodes": means.loc[:, means.fillna(0).any()].rename_axis(columns=None),
        }
        if self.products is not None:
            totals = self.products["mean"].unstack().loc[list(self.model.products), _BY_NODE[:-1]]
            tables["Products"] = totals.loc[:, totals.fillna(0).any()].rename_axis(columns=None)
        if self.suppliers is not None and len(self.suppliers) > 1:
            tables["Suppliers"] = self.suppliers
        return tables

    def _sections(self) -> Iterator[str]:
        for title, table in self.overview().items():
            if len(table) > MOST_ROWS and "cost" in table:
                dearest = table.sort_values("cost", ascending=False, kind="stable")
                yield table_text(f"{title}, the highest cost first", dearest, self.model)
            else:
                yield table_text(title, table, self.model)

    def summary(self) -> dict[str, Any]:
        run = {"engine": self.engine, "seed": self.seed, "replications": self.replications}
        figures = {
            "metrics": self.metrics,
            "long_run": self.long_run,
            "nodes": _by_part(self.nodes),
        }
        if self.products is not None:
            figures["products"] = _by_part(self.products)
        if self.suppliers is not None:
            figures["suppliers"] = self.suppliers.to_dict(orient="index")
        return json_ready(run | figures | {"notes": self.notes})

    def plot(self, nodes: Sequence[str] | None = None) -> Figure:
        """Stock over time in the first replication.

        Args:
            nodes: The names of those to show. By default the main ones.
        """
        from simkit.plots.stock import stock_over_time

        if self.trace is None:
            raise refuse("plot", "this result has no trace", "Simulate with trace=True")
        return stock_over_time(self.model.flat, self.trace, nodes)

    def plot_network(self) -> Figure:
        """The network, with each link's flow and each node's fill rate."""
        from simkit.plots.network_diagram import draw

        return draw(self.model, self.nodes, self._written_links())

    def _written_links(self) -> pd.DataFrame:
        """A row for each link of the model, with its products' flows added up."""
        if not (sharing := self.model.flat.sharing):
            return self.links
        rows = [self.links.iloc[list(each.members)].sum() for each in sharing.links]
        ends = [(link.from_, link.to) for link in self.model.links]
        return pd.DataFrame(rows, pd.MultiIndex.from_tuples(ends, names=self.links.index.names))

    def figures(self) -> dict[str, Figure]:
        stock = {} if self.trace is None else {"stock": self.plot()}
        return {"network": self.plot_network(), **stock}


def _by_part(table: pd.DataFrame) -> dict[str, dict[str, Any]]:
    parts: dict[str, dict[str, Any]] = {}
    for (name, metric), interval in table.to_dict(orient="index").items():
        parts.setdefault(name, {})[metric] = interval
    return parts
