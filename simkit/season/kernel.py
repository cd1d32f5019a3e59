"""The compiled season.

Candidates run side by side as the innermost loop, since all of them meet the same customers.
"""

from __future__ import annotations

import numpy as np

from simkit.arrays import Floats
from simkit.kernels.compiler import kernel, share
from simkit.season import kernel_steps as steps
from simkit.season import rules
from simkit.season.accounts import ACCOUNTS, ROW, SeasonAccounts
from simkit.season.customers import Customers
from simkit.season.terms import Terms

share(rules, steps)
_ACCOUNTS = len(ACCOUNTS)


def run_compiled(terms: Terms, customers: Customers, runs: range, by_sku: bool) -> SeasonAccounts:
    """Every candidate of `terms` on these replications of `customers`."""
    skus, count = terms.plan.shape
    lanes = count if count <= 8 else -(-count // 16) * 16  # What is short of a vector runs slowly.
    totals = np.zeros((_ACCOUNTS, len(runs), lanes))
    detail = np.zeros((_ACCOUNTS, skus * by_sku, len(runs), lanes))
    reorders = np.zeros((len(runs), lanes))
    padded = terms.take(np.arange(lanes) % count)
    _play(padded, customers, runs.start, totals, detail, reorders)
    kept = np.s_[..., :count]
    return SeasonAccounts(totals[kept], detail[kept] if by_sku else None, reorders[kept])


@kernel()
def _play(
    terms: Terms, customers: Customers, first: int, totals: Floats, detail: Floats, reorders: Floats
) -> None:
    skus, lanes = terms.plan.shape
    weeks = len(terms.traffic)
    book = np.empty((_ACCOUNTS, skus, lanes))
    forecast = np.empty((skus, lanes))
    orders = np.empty((terms.lead_time.max() + 1, skus, lanes))
    shelf = np.empty((skus, lanes), dtype=np.int32)
    tally = np.empty((3, skus, lanes), dtype=np.int32)
    for run in range(len(reorders)):
        book.fill(0)
        tally.fill(0)
        asked_in_all = np.zeros(skus, dtype=np.int32)
        steps.copy(terms.plan, forecast)
        for week in range(weeks):
            steps.reorder(terms, week, book, forecast, orders[week % len(orders)], reorders[run])
            steps.receive(terms, week, orders, book[ROW.leftover])
            steps.open_shop(book[ROW.leftover], shelf)
            steps.serve(terms, week, customers, first + run, shelf, tally, asked_in_all)
            steps.close_shop(terms, week, shelf, book, forecast)
        steps.count_customers(tally, asked_in_all, book)
        steps.settle(terms, book)
        for account in range(_ACCOUNTS):
            for sku in range(skus):
                for lane in range(lanes):
                    totals[account, run, lane] += book[account, sku, lane]
            for sku in range(detail.shape[1]):
                for lane in range(lanes):
                    detail[account, sku, run, lane] = book[account, sku, lane]
