"""Plan shipments for seven dealers, check the cost on SimPy, and roll on by a week."""

import networks
import optimisers
import simkit
from simkit.plots.canvas import save_figure

plan = optimisers.plan(networks.example("spare-parts"))
print(plan)
save_figure(plan.plot(), "out/plan.png")

print("\nThe same plan, simulated:")
print(simkit.simulate(plan.model, engine="simpy", replications=200).headline())

# Synthetic demand for the week that has just been carried out.
seen = {
    "city": 14,
    "harbour": 4,
    "airport": 6,
    "valley": 1,
    "uplands": 0,
    "lakeside": 3,
    "border": 0,
}
shipments = optimisers.plan(plan.advance(seen)).shipments
print("\nTo send next week:")
print(shipments[shipments["period"] == 0].to_string(index=False))
