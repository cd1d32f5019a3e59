"""What a result says about the kinds of policy that `policy: auto` chose among."""

from __future__ import annotations

from typing import Any

import pandas as pd

from simkit.model.designs import auto_nodes
from simkit.model.policies.seasonal_min_max import SeasonalMinMax
from simkit.text import readable

MOST_SPOKEN = 3


def chosen_policies(original: Any, model: Any) -> dict[str, dict[str, str]]:
    """For each node that was left to `auto`: its kind of policy, and how it orders."""
    return {
        name: {"kind": model.flat.nodes[name].policy.kind, "orders": model.ordering_of(name)}
        for name in auto_nodes(original)
    }


def seasonal_levels(model: Any) -> pd.DataFrame:
    """Each `seasonal_min_max` as a plain min and max for each period, which any system can hold."""
    nodes = model.flat.nodes if model.kind == "network" else {}
    rows = [
        (name, *row)
        for name, node in nodes.items()
        if isinstance(node.policy, SeasonalMinMax)
        for row in node.policy.levels(model.flat, name)
    ]
    columns = ["node", "period", "when", "reorder_point", "level"]
    return pd.DataFrame(rows, columns=columns).set_index(columns[:2])


def how_it_orders(policies: dict[str, dict[str, str]]) -> str:
    """A sentence for each of the first few nodes, each with a space before it."""
    text = "".join(f" {each['orders']}" for each in list(policies.values())[:MOST_SPOKEN])
    rest = len(policies) - MOST_SPOKEN
    return text + f" The policies table has the other {rest}." * (rest > 0)


def kinds_overview(kinds: pd.DataFrame) -> pd.DataFrame:
    if "behind_share" not in kinds:
        return kinds
    shares = kinds["behind_share"].map(" ({:+.1%})".format)
    behind = (kinds["behind"].map(readable) + shares).where(kinds["behind"] != 0, "0")
    return kinds.assign(behind=behind).drop(columns="behind_share")
