"""Candidates that differ in their kind of classic policy, as one model with a rule for them all."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from simkit.arrays import Floats
from simkit.fields.numbers import Amount, Tune
from simkit.model.designs import Designs, auto_nodes
from simkit.model.network import Network
from simkit.model.policies.min_max import MinMax, MinMaxRule
from simkit.rules.arithmetic import TINY, UNLIMITED
from simkit.rules.lanes import where
from simkit.rules.order_sizes import in_lots, up_to_if_low
from simkit.steps.records import Quantity, Time
from simkit.steps.state import SiteState

_CLASSIC = {"base_stock", "min_max", "fixed_quantity"}


class AnyClassicRule(MinMaxRule):
    quantity: Quantity

    def order(self, site: SiteState, position: float, on_order: float, now: Time) -> float:
        lots = in_lots(self.reorder_point, max(self.quantity, TINY), UNLIMITED, position)
        top_up = up_to_if_low(self.reorder_point, self.level, position)
        return where(self.quantity > 0.0, lots, top_up)


class AnyClassic(MinMax):
    """Fixed lots where there is a `quantity`. Base stock is a min-max that is always low."""

    runs_as = AnyClassicRule
    quantity: Amount

    def starting_stock(self, numbers: Mapping[str, Floats]) -> Floats:
        quantity = numbers["quantity"]
        return np.where(quantity > 0, numbers["reorder_point"] + quantity, numbers["level"])


def with_classic_kinds_merged(network: Network, table: pd.DataFrame) -> tuple[Network, Any]:
    """The same candidates, with no column of kinds for nodes that have only classic ones."""
    network = network.flat
    designs, nodes, table = Designs(network), dict(network.nodes), table.copy()
    for name in (each for each in auto_nodes(network) if f"{each}.policy" in table):
        limits = vars(nodes[name])["policy"].limits()
        numbers = _numbers(designs, name, table, limits)
        # In continuous time, no number can stand for a review at every change.
        if numbers is None or ("review_period" in numbers and network.time != "periodic"):
            continue
        policy = AnyClassic.from_data(dict.fromkeys(numbers, Tune()) | limits)
        nodes[name] = nodes[name].replace(policy=policy)
        table = table.drop(columns=f"{name}.policy")
        table[[f"{name}.{field}" for field in numbers]] = numbers
    return network.replace(nodes=nodes), table


def _numbers(designs: Designs, node: str, table: pd.DataFrame, limits: Any) -> pd.DataFrame | None:
    """None if any row has a fault, which is then found and explained for its own kind."""
    kinds = table[f"{node}.policy"]
    if not set(kinds) <= _CLASSIC:
        return None
    tuned = {kind: designs.policy(node, kind).keys() - {"kind", *limits} for kind in set(kinds)}
    fields = sorted({"level", "reorder_point", "quantity"}.union(*tuned.values()))
    numbers = table.reindex(columns=[f"{node}.{field}" for field in fields]).set_axis(
        fields, axis=1
    )
    is_wanted = [[field in tuned[kind] for field in fields] for kind in kinds]
    is_numeric = all(each.kind in "iuf" for each in numbers.dtypes)
    if not is_numeric or not np.array_equal(numbers.notna(), is_wanted):
        return None
    if (numbers["quantity"] <= 0).any():
        return None
    unset = {"reorder_point": numbers["level"], "level": 0, "quantity": 0, "review_period": 1}
    return numbers.assign(**{field: numbers[field].fillna(unset[field]) for field in fields})
