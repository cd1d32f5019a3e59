"""Tune a level for each car part, and compare with a textbook rule on months that neither saw.

    python car_parts_catalogue.py car_parts.csv [--every 10]

The data, from Hyndman's expsmooth package, has only monthly sales. The rest is assumed: monthly
orders arrive two months later, customers wait, and a unit costs 1 to hold and 19 to owe for a
month. Those costs call for 95% of months without a shortage, or a safety factor of 1.645.
"""

import argparse
import math

import numpy as np
import pandas as pd

import networks
import optimisers
import simkit
from simkit.tables import read_histories

HELD_OUT, LEAD_TIME, SAFETY_FACTORS = 12, 2, (0.5, 1.0, 1.645, 2.326)


def shop(demand, periods):
    costs = {"holding_cost": 1, "shortage_cost": 19}
    timing = {"periods": periods, "warmup": LEAD_TIME, "lead_time": LEAD_TIME}
    return networks.serial(names=["shop"], demand=demand, **timing, **costs)


def textbook_levels(sales, safety_factor):
    """Mean demand over the lead time plus z standard deviations, to the nearest unit."""
    spread = sales.std(axis=1) * math.sqrt(LEAD_TIME)
    return (LEAD_TIME * sales.mean(axis=1) + safety_factor * spread).round()


def scores(sales, levels, use):
    """Totals for each column of levels, with the sales replayed or resampled."""
    total = 0
    for part, values in sales.iterrows():
        periods, replications = (len(values), 1) if use == "replay" else (120, 256)
        model = shop(simkit.History(values=values.tolist(), use=use), periods)
        found = simkit.evaluate(
            model,
            pd.DataFrame({"shop.level": levels.loc[part]}),
            metrics=["cost", "stock", "demand", "fill_rate"],
            replications=replications,
            threads=1,
        )
        total += found.assign(fill_rate=found["fill_rate"] * found["demand"])
    return total.assign(fill_rate=total["fill_rate"] / total["demand"]).drop(columns="demand")


parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
parser.add_argument("file")
parser.add_argument("--every", type=int, default=1, help="use only every nth part")
arguments = parser.parse_args()

sales = read_histories(arguments.file).to_pandas().T.dropna()[:: arguments.every]
earlier, later = sales.iloc[:, :-HELD_OUT], sales.iloc[:, -HELD_OUT - LEAD_TIME :]
tuned = optimisers.batch(shop(simkit.Poisson(mean=1), 120), earlier.rename_axis("part"))

levels = pd.DataFrame({f"textbook, z = {z}": textbook_levels(earlier, z) for z in SAFETY_FACTORS})
# Each budget is the stock that the textbook rule is expected to hold, from the earlier months.
for z, stock in zip(SAFETY_FACTORS, scores(earlier, levels, "resample")["stock"], strict=True):
    levels[f"simkit, at the stock of z = {z}"] = tuned.within(stock)["shop.level"]
levels["simkit, least cost"] = tuned.items["shop.level"]

table = scores(later, levels.astype(float), "replay")
print(f"{len(sales):,} parts with no blanks, replayed on their last {HELD_OUT} months:")
print(table.to_string(float_format=lambda x: f"{x:.1%}" if x <= 1 else f"{x:,.0f}"))
by_stock = table[: len(SAFETY_FACTORS)]
for name, row in table[len(SAFETY_FACTORS) :].iterrows():
    rival = np.interp(row["stock"], by_stock["stock"], by_stock["fill_rate"], np.nan, np.nan)
    if not np.isnan(rival):
        print(f"{name}: the textbook rule fills about {rival:.1%} with the same replayed stock.")
