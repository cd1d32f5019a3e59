"""Cheap and unreliable, or dear and reliable? Mean cost against the worst 5% of years."""

import optimisers
from simkit import BaseStock, Disruption, Exponential, Link, Network, Node, Poisson, Supplier, Tune
from simkit.plots.canvas import save_figure

outages = Disruption(time_to_failure=Exponential(mean=150), duration=Exponential(mean=15))
model = Network(
    periods=365,
    warmup=10,
    suppliers={"cheap": Supplier(disruptions=[outages]), "dear": Supplier()},
    nodes={
        "shop": Node(
            demand=Poisson(mean=20),
            holding_cost=0.05,
            shortage="lost",
            shortage_cost=14,
            policy=BaseStock(level=Tune(60, 1500)),
        )
    },
    links=[
        Link(from_="cheap", to="shop", lead_time=4, unit_cost=10, share=Tune()),
        Link(from_="dear", to="shop", lead_time=4, unit_cost=11, share=Tune()),
    ],
)
front = optimisers.pareto_front(model, ["cost", "cvar(fill_rate, 0.05)"])
print(front)
save_figure(front.plot(), "out/unreliable_supplier.png")
