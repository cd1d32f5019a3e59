"""`cost_floor`: the Clark-Scarf recursion, from the shops up to each outside supplier."""

from __future__ import annotations

from functools import partial, reduce
from typing import Any

import numpy as np

from simkit.floors.assumptions import has_floor
from simkit.floors.demand_chances import chances_of, counts, is_continuous, lattice_steps
from simkit.floors.floor import Floor
from simkit.floors.lattice import Budget, Chances, ConvexCost, OutOfReachError, best_split
from simkit.floors.min_max import least_cost
from simkit.model import graph
from simkit.model.distributions import Distribution
from simkit.model.inputs import Model
from simkit.model.network import Network

# Steps to a standard deviation of continuous demand: as many as can be afforded.
_FINENESS = (128, 24)
# The shares taken off for rounding error, and for a lattice that only comes close to demand.
_ROUNDING, _LATTICE_MARGIN = 1e-9, 5e-4


def cost_floor(model: Model) -> Floor | None:
    """The long-run cost that no policy can beat, or None where theory gives none quickly.

    Args:
        model: Any model. Its policies and allocation rules make no difference, and may be tuned.
    """
    if not isinstance(model, Network) or not has_floor(model):
        return None
    demands = [node.demand for node in model.nodes.values() if node.demand]
    for fineness in _FINENESS:
        try:
            step, is_on_points = lattice_steps(demands, fineness)
            budget = Budget(1 if is_on_points else len(_FINENESS))
            stock, flow = _least_costs(model, step, budget)
            if not is_on_points:
                # The lattice adds to the cost, and one with twice the step shows about how much.
                error = abs(_least_costs(model, 2 * step, budget)[0] - stock)
                stock -= 2 * error + _LATTICE_MARGIN * stock
        except OutOfReachError:
            if not any(map(is_continuous, demands)):
                break
        else:
            value = (stock + flow) * (1 - _ROUNDING)
            return _named(model, value) if value > _noise(model, demands) else None
    return None


def _noise(network: Network, demands: list[Distribution]) -> float:
    """A floor below this is 0 but for rounding error, and no gap can be measured from it."""
    dearest = max(vars(node)["shortage_cost"] for node in network.nodes.values())
    return 1e-10 * dearest * sum(each.moments()[0] for each in demands)


def _least_costs(network: Network, step: float, budget: Budget) -> tuple[float, float]:
    """The costs that a policy can change, and those that just follow the flow of goods."""
    is_periodic = network.time == "periodic"
    buyers = network.buyers
    links: dict[str, Any] = {link.to: link for link in network.links}
    demands: dict[str, Chances] = {}  # In a period, at and below each node.
    costs: dict[str, ConvexCost] = {}  # At and below each node, by its echelon position.
    stock = flow = 0.0
    for name in graph.buyers_first(buyers):
        if name in network.suppliers:
            flow += vars(network.suppliers[name])["fixed_cost"] * bool(buyers[name])
            continue
        node: Any = network.nodes[name]
        link, holding = links[name], node.holding_cost * step
        if node.demand:
            demand = chances_of(node.demand, step, budget)
            closing = ConvexCost(0, np.zeros(1), -node.shortage_cost * step, holding)
        else:
            demand = reduce(partial(Chances.plus, budget=budget), map(demands.pop, buyers[name]))
            closing = best_split([*map(costs.pop, buyers[name])], holding)
        if not (mean := demand.mean()):
            raise OutOfReachError
        is_top, time = link.from_ in network.suppliers, link.lead_time + link.order_lead_time
        if is_periodic:
            ahead = demand.times(int(time), budget)
        else:
            ahead = counts(mean * time, mean * time, step, budget)
        demands[name], costs[name] = demand, closing.after(ahead, budget)
        if node.demand and time and _is_too_close_to_zero(node, ahead):
            raise OutOfReachError
        flow += mean * step * (link.unit_cost + link.transit_cost * link.lead_time)
        if is_top and is_periodic:
            stock += least_cost(costs[name], demand, link.order_cost, budget)
        elif is_top:  # Each customer starts a period, of which there are `mean` in a unit of time.
            stock += least_cost(costs[name], Chances(1, np.ones(1)), link.order_cost * mean, budget)
    return stock, flow


def _is_too_close_to_zero(shop: Any, ahead: Chances) -> bool:
    """Whether its best stock may lie within the first steps, where both lattices miss it."""
    fractile = shop.shortage_cost / (shop.shortage_cost + shop.holding_cost)
    return not ahead.first and ahead.of[:3].sum() > fractile and is_continuous(shop.demand)


def _named(network: Network, value: float) -> Floor:
    inner = [link for link in network.links if link.from_ in network.nodes]
    if not inner:
        return Floor(value, "the best (s,S) policy", "Zheng and Federgruen 1991", True)
    if len({link.from_ for link in inner}) < len(inner):
        return Floor(value, "the balance bound", "Federgruen and Zipkin 1984", False)
    # The recursion charges nothing for what nodes owe each other, and lets orders wait.
    is_exact = not any(
        k.unfilled == "cancel" or network.nodes[k.from_].shortage_cost for k in inner
    )
    return Floor(value, "the best echelon policy", "Clark and Scarf 1960", is_exact)
