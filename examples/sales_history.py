"""From a synthetic till export to a policy, and to how that policy would really have done."""

import numpy as np
import pandas as pd

import networks
import optimisers
import simkit
from simkit.tables import write_table

days = pd.date_range("2024-01-01", periods=280)
rates = np.where(days.day_of_week == 5, 35, 18)
sales = pd.DataFrame({"Date": days, "Units": np.random.default_rng(0).poisson(rates)})
write_table(sales, "out/sales.xlsx")

print(networks.fit("out/sales.xlsx"), end="\n\n")

shop = simkit.Node(
    demand=simkit.History(file="out/sales.xlsx", date="Date", quantity="Units", weekdays=True),
    policy=simkit.BaseStock(level=simkit.Tune(current=80)),
    holding_cost=1,
    shortage_cost=9,
)
link = simkit.Link(from_="bakery", to="shop", lead_time=2)
model = simkit.Network(
    periods=364, warmup=7, suppliers=["bakery"], nodes={"shop": shop}, links=[link]
)
replay = optimisers.backtest(model)
print(replay)
networks.save(replay.model, "out/tuned.yaml")
