"""Tune a policy of your own. A plain numeric function runs compiled."""

import networks
import optimisers
from simkit import CustomPolicy, Poisson, Tune


def weekend_boost(position, time, level, boost):
    """Order up to a level, which is higher when the delivery has the weekend to cover."""
    target = level + boost if time % 7 in (3, 4) else level
    return max(target - position, 0.0)


model = networks.serial(
    names=["shop"],
    demand=Poisson(mean=[10, 10, 10, 10, 10, 30, 30]),
    warmup=7,
    holding_cost=1,
    shortage="lost",
    shortage_cost=9,
    lead_time=2,
    policy=CustomPolicy(
        rule=weekend_boost,
        parameters={"level": Tune(0, 100, current=60), "boost": Tune(0, 100, current=0)},
    ),
)
best = optimisers.optimise(model)
print(best)
print(f"\nIt ran on {best.engine}.")
