"""What the engines record for each SKU in each run."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from simkit.arrays import Floats

ACCOUNTS = (
    "customers",  # Who came for this SKU.
    "sales",
    "substitutions",  # Sales to those who came for another.
    "lost_sales",  # Customers who came for it and bought nothing.
    "first_drop",
    "reordered",
    "leftover",
    "weeks_in_stock",
    "stock",
    "stock_value",
    "transit_value",
    "sales_revenue",
    "liquidation_revenue",
    "purchase_cost",
)
(
    CUSTOMERS,
    SALES,
    SUBSTITUTIONS,
    LOST_SALES,
    FIRST_DROP,
    REORDERED,
    LEFTOVER,
    WEEKS_IN_STOCK,
    INVENTORY,
    INVENTORY_VALUE,
    TRANSIT_VALUE,
    SALES_REVENUE,
    LIQUIDATION_REVENUE,
    PURCHASE_COST,
) = range(len(ACCOUNTS))


@dataclass(frozen=True)
class SeasonAccounts:
    """The accounts of some runs. The last two axes are replication and candidate."""

    totals: Floats  # By account.
    by_sku: Floats | None  # By account and SKU, where asked for.
    reorders: Floats  # How many reorders had anything in them.

    @staticmethod
    def join(books: list[SeasonAccounts], axis: int) -> SeasonAccounts:
        """End to end along replications (-2) or candidates (-1)."""
        if len(books) == 1:
            return books[0]
        details = [each.by_sku for each in books if each.by_sku is not None]
        return SeasonAccounts(
            np.concatenate([each.totals for each in books], axis),
            np.concatenate(details, axis) if details else None,
            np.concatenate([each.reorders for each in books], axis),
        )
