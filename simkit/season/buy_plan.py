"""What a season with no decisions left tells the buyer to do. None of it needs a simulation."""

from __future__ import annotations

import numpy as np
import pandas as pd

from simkit.season.candidate_values import Values
from simkit.season.sku_list import SkuList
from simkit.season.terms import Terms


def first_drop_table(values: Values, terms: Terms) -> pd.DataFrame:
    units = terms.first_drop[:, 0]
    columns = {
        "planned_units": terms.plan[:, 0].round(9),  # Products of shares leave crumbs.
        "first_drop": units.astype(np.int64),
        "first_drop_cost": units * terms.first_cost[:, 0],
    }
    return pd.DataFrame(columns, index=pd.Index(SkuList.of(values.model).names, name="sku"))


def schedule_table(values: Values, terms: Terms) -> pd.DataFrame:
    """When each order is placed and arrives. Week 0 is the last before the season."""

    def vendor(part: str) -> str:
        return next(name for name in values.model.vendors if values.uses(part, name)[0])

    ahead = values.number(
        "first_drop", "weeks_ahead", default=values.of_vendor("first_drop", "lead_time")
    )
    rows = {"first drop": (vendor("first_drop"), 1 - int(ahead[0]), 1 + terms.first_arrival[0])}
    for number, week in enumerate((np.flatnonzero(terms.is_reorder) + 1).tolist(), start=1):
        rows[f"reorder {number}"] = (vendor("reorders"), week, week + terms.lead_time[0])
    columns = ["vendor", "order_week", "arrival_week"]
    return pd.DataFrame.from_dict(rows, orient="index", columns=columns).rename_axis("order")
