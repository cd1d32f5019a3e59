"""What the engines record for each SKU in each run."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from simkit.arrays import Floats


class Rows(NamedTuple):
    """The row of each account in a book. Kernels read it as constants."""

    customers: int  # Who came for this SKU.
    sales: int
    substitutions: int  # Sales to those who came for another.
    lost_sales: int  # Customers who came for it and bought nothing.
    first_drop: int
    reordered: int
    leftover: int
    weeks_in_stock: int
    stock: int
    stock_value: int
    transit_value: int
    sales_revenue: int
    liquidation_revenue: int
    purchase_cost: int


ACCOUNTS = Rows._fields
ROW = Rows(*range(len(ACCOUNTS)))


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
