"""Tomorrow's orders for a bakery's ten best sellers on one van, and a backtest of such orders.

    python bakery_orders.py bakery_till.csv

The file has a row for each unit sold. The prices, the van and the two-day life are assumed.
"""

import sys

import pandas as pd

import optimisers
import simkit

till = sys.argv[1]
counts = pd.read_csv(till)["Item"].value_counts()
products = counts.drop("NONE", errors="ignore").index[:10].tolist()
shop = simkit.Node(
    policy="auto",
    demand=simkit.Poisson(mean=1),  # Each product's own sales replace this.
    price=2.5,
    holding_cost=0.02,
    shortage="lost",
    shelf_life=2,
)
sales = {"items": till, "by": "Item", "reading": {"count_rows": True}, "threads": 1}
stock = pd.DataFrame({"Item": products, "on_hand": 0})
for size, cost in ((150, 15), (300, 60)):
    terms = {"unit_cost": 1, "truck_size": size, "truck_cost": cost, "max_trucks": 1}
    van = simkit.Link(from_="bakehouse", to="shop", lead_time=1, **terms)
    model = simkit.Network(
        periods=90, products=products, suppliers=["bakehouse"], nodes={"shop": shop}, links=[van]
    )
    print(f"\nA van that holds {size} and costs {cost}\n")
    print(optimisers.orders(model, stock=stock, **sales).text())
    replay = optimisers.backtest(model, holdout=56, **sales)
    trips = (replay.orders.iloc[:, -56:].sum() > 0).sum()
    print(f"\n{replay.text()}\nThe van went on {trips} of 56 days.")
