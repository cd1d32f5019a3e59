"""A plan: what to ship to whom and what to order, period by period."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from simkit.arrays import Ints
from simkit.errors import listed
from simkit.metrics.intervals import COLUMNS
from simkit.model.network import Network
from simkit.results.base import Result, json_ready, money_unit
from simkit.spares.accounts import by_site, expected_flows, overall, site_table
from simkit.spares.as_network import as_network
from simkit.spares.kernels.problem import PlanProblem
from simkit.spares.model import SpareParts
from simkit.spares.rolling_plan import next_model
from simkit.spares.state import site_names
from simkit.text import readable

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# A plan this close to its bound is the cheapest, to the solver's precision.
_PROVEN = 1e-5


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Plan(Result):
    """Shipments and orders, and what they are expected to cost if followed to the end.

    `model` holds the shipments. `schedule`, `stock` and `backlog` have a row for each site and a
    column for each period. The figures are exact, so `low` and `high` equal `mean`. Like `cost`,
    `bound` (no plan costs less) and `current_cost` (of the model's own shipments) are per period.
    """

    model: SpareParts
    method: str
    schedule: pd.DataFrame  # The units sent to each dealer, and lastly ordered by the warehouse.
    stock: pd.DataFrame  # Expected on hand at the end of the period.
    backlog: pd.DataFrame
    metrics: pd.DataFrame
    sites: pd.DataFrame
    bound: float | None = None
    current_cost: float | None = None

    @property
    def shipments(self) -> pd.DataFrame:
        """A row for each shipment: `period`, `to`, `quantity` and the period it `arrives` in."""
        lead_times = {name: each.lead_time for name, each in self.model.dealers.items()}
        return self._deliveries(lead_times)

    @property
    def orders(self) -> pd.DataFrame:
        """A row for each of the warehouse's orders, like `shipments`."""
        return self._deliveries({self.model.warehouse.name: self.model.warehouse.lead_time})

    def network(self) -> Network:
        """The plan as a network of fixed schedules, for `simulate`."""
        return as_network(self.model, self.schedule.iloc[-1].tolist())

    def advance(self, demand: Mapping[str, int]) -> SpareParts:
        """The model to plan next, once period 0 is carried out and each dealer's demand is seen.

        Args:
            demand: The units that each dealer's customers asked for in period 0, by its name.
        """
        return next_model(self.model, self.schedule.iloc[:, 0].to_numpy(), demand)

    def headline(self) -> str:
        cost, total, fill_rate = self.metrics["mean"][["cost", "total_cost", "fill_rate"]]
        text = (
            f"This plan is expected to cost {readable(cost)} {money_unit(self.model)}"
            f" ({readable(total)} over {self.model.periods}), with a fill rate of {fill_rate:.1%}."
        )
        if self.bound is not None and cost <= self.bound * (1 + _PROVEN) + 1e-9:
            text += " No plan is cheaper."
        elif self.bound:
            text += f" No plan is more than {1 - self.bound / cost:.2%} cheaper."
        if self.current_cost is not None:
            text += f" The model's own shipments cost {readable(self.current_cost)} a period."
        return text

    def tables(self) -> dict[str, pd.DataFrame]:
        names = ("shipments", "orders", "schedule", "stock", "backlog", "metrics", "sites")
        return {name: getattr(self, name) for name in names} | {"rates": self.model.rates().T}

    def overview(self) -> dict[str, pd.DataFrame]:
        schedule = self.schedule.astype(object).where(self.schedule > 0, ".")
        # Short tables are shown whole, so that no dealer is left out of the plan.
        parts = [schedule.iloc[start : start + 50] for start in range(0, len(schedule), 50)]
        titles = ["Units to send to each dealer, and for the warehouse to order"]
        titles += [f"Continued ({number})" for number in range(2, len(parts) + 1)]
        shown = ["cost", "stock", "backlog", "fill_rate", "in_stock_rate"]
        return dict(zip(titles, parts, strict=True)) | {
            "Expected at each site, per period": self.sites[shown],
            "Expected in all, per period (but for total_cost)": self.metrics[["mean"]],
        }

    def summary(self) -> dict[str, Any]:
        lists = {name: getattr(self, name).to_dict("records") for name in ("shipments", "orders")}
        names = ("metrics", "sites", "bound", "current_cost", "method", "seed", "notes")
        rest = {name: getattr(self, name) for name in names}
        return json_ready(lists | {"periods": self.model.periods} | rest)

    def figures(self) -> dict[str, Figure]:
        return {"plan": self.plot()}

    def plot(self) -> Figure:
        """The schedule, above the stock that it leads to."""
        from simkit.spares.plots import plan_figure

        return plan_figure(self.schedule, self.stock, self.backlog)

    def _deliveries(self, lead_times: Mapping[str, int]) -> pd.DataFrame:
        names, sent = list(lead_times), self.schedule.loc[list(lead_times)].to_numpy()
        rows = [
            (period, names[site], sent[site, period], period + lead_times[names[site]])
            for period, site in np.argwhere(sent.T).tolist()
        ]
        return pd.DataFrame(rows, columns=["period", "to", "quantity", "arrives"])


def plan_of(
    model: SpareParts,
    problem: PlanProblem,
    shipments: Ints,
    *,
    method: str,
    seed: int,
    notes: tuple[str, ...],
    bound: float | None,
    current_cost: float | None,
) -> Plan:
    """The result for shipments that need no repair."""
    flows = expected_flows(problem, shipments[None])
    sites = pd.Index(site_names(model), name="site")
    samples, periods = by_site(problem, flows), pd.RangeIndex(model.periods, name="period")
    means = overall(samples)
    return Plan(
        model=model.with_shipments(dict(zip(model.dealers, shipments.tolist(), strict=True))),
        method=method,
        schedule=pd.DataFrame(flows["sent"][0].astype(np.int64), sites, periods),
        stock=pd.DataFrame(flows["stock"][0], sites, periods),
        backlog=pd.DataFrame(flows["backlog"][0], sites, periods),
        metrics=pd.DataFrame(dict.fromkeys(COLUMNS, means)).rename_axis("metric"),
        sites=site_table(samples, sites),
        bound=None if bound is None else min(bound, means["cost"]),
        current_cost=current_cost,
        seed=seed,
        notes=(*model.notes(), *_notes(model, problem, shipments), *notes),
    )


def _notes(model: SpareParts, problem: PlanProblem, shipments: Ints) -> Iterator[str]:
    names, totals = np.array(list(model.dealers), dtype=object), shipments.cumsum(axis=1)
    full = names[((totals >= problem.room[:-1]) & (shipments > 0)).any(axis=1)]
    if len(full) and model.capacity_rule == "position":
        yield (
            f"Shipments fill the storage_capacity of {listed(full)}, counting stock on the way so"
            " that it fits even if nothing sells. `capacity_rule: arrival` counts on sales to make"
            " room."
        )
    demand = problem.demand[:, -1]
    spare = problem.supply[:-1, -1] + totals[:, -1] - demand
    if len(glutted := names[(totals[:, -1] > 0) & (spare > 5 * np.sqrt(demand) + 5)]):
        yield (
            f"Far more is sent to {listed(glutted)} than will sell. Stock costs less there, or on"
            " the way there, than at the warehouse, or the warehouse needs the room. Check the"
            " holding costs, and give the dealers a storage_capacity."
        )
