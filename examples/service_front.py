"""What each point of service costs in a two-stage chain, and a policy picked from the front."""

import networks
import optimisers
from simkit import Poisson
from simkit.plots.canvas import save_figure

model = networks.serial(
    names=["shop", "depot"], demand=Poisson(mean=40), holding_cost=[2, 1], lead_time=[2, 4]
)
front = optimisers.pareto_front(model, ["cost", "fill_rate"], require=["fill_rate >= 80%"])
print(front)
save_figure(front.plot(), "out/front.png")

print("At the knee:", front.knee().decisions)
chosen = front.cheapest("fill_rate >= 98%")
print("For 98%:", chosen.decisions, chosen.headline())
networks.save(chosen.model, "out/chosen.yaml")
