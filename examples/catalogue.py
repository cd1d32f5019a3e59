"""A policy for each of eight synthetic parts, and the best service that 400 in stock can buy."""

import numpy as np
import pandas as pd

import networks
import optimisers
import simkit

rng = np.random.default_rng(0)
months = pd.period_range("2022-01", periods=36, freq="M").astype(str)
sales = rng.poisson(rng.uniform(0.2, 4, (8, 1)), (8, 36))
parts = pd.DataFrame(sales, [f"part {number}" for number in range(1, 9)], months)
parts["unit_value"] = [5, 80, 12, 40, 3, 150, 20, 9]
parts["holding_cost"] = 0.02 * parts["unit_value"]
parts["lead_time"] = [1, 2, 2, 3, 1, 2, 1, 3]

template = networks.serial(
    names=["shop"], demand=simkit.Poisson(mean=1), periods=120, warmup=6, lead_time=1
)
result = optimisers.batch(template, parts, require="fill_rate >= 0.95")
print(result)
print("\nWith stock worth 400, cheap parts get the most service:")
print(result.within(400))
result.save("out/catalogue.xlsx")
