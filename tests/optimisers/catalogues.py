"""A small template, and synthetic items for it."""

import numpy as np
import pandas as pd

import networks

TEMPLATE = """
periods: 40
warmup: 4
suppliers: [supplier]
nodes:
  shop:
    holding_cost: 1
    shortage_cost: 9
    demand: {kind: poisson, mean: 1}
    policy: {kind: base_stock, level: tune}
links:
  - {from: supplier, to: shop, lead_time: 2}
"""
MONTHS = [str(month) for month in pd.period_range("2023-01", periods=24, freq="M")]


def template():
    return networks.loads(TEMPLATE)


def items(count):
    rng = np.random.default_rng(0)
    sales = [rng.poisson(0.3 + row % 7 / 2, len(MONTHS)) for row in range(count)]
    return pd.DataFrame(sales, pd.Index([f"P{n}" for n in range(count)], name="part"), MONTHS)


def assert_same(one, other):
    assert one.notes == other.notes
    for name, table in one.tables().items():
        pd.testing.assert_frame_equal(table, other.tables()[name], check_exact=True)
