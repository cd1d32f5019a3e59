"""A network of your own in Python, and what each point of service costs in it."""

import networks
import optimisers
from simkit import BaseStock, Link, MinMax, Network, Node, Poisson, Tune
from simkit.plots.canvas import save_figure


def shop(mean):
    policy = BaseStock(level=Tune())
    return Node(demand=Poisson(mean=mean), holding_cost=2, shortage="lost", policy=policy)


model = Network(
    periods=365,
    warmup=20,
    suppliers=["mill"],
    nodes={
        "warehouse": Node(holding_cost=0.3, policy=MinMax(reorder_point=Tune(), level=Tune())),
        "depot": Node(holding_cost=0.8, policy=BaseStock(level=Tune())),
        "north": shop(12),
        "south": shop(7),
        "city": shop(25),
    },
    links=[
        Link(from_="mill", to="warehouse", lead_time=6, order_cost=150),
        Link(from_="warehouse", to="depot", lead_time=2),
        Link(from_="warehouse", to="city", lead_time=1),
        Link(from_="depot", to="north", lead_time=1),
        Link(from_="depot", to="south", lead_time=2),
    ],
)
front = optimisers.pareto_front(model)
print(front)
save_figure(front.plot(), "out/front.png")
networks.save(front.cheapest("fill_rate >= 0.98").model, "out/chosen.yaml")
