"""A SimPy process of your own: a strike closes the port, and its queue then takes time to clear."""

import networks
import simkit
from simkit.plots.canvas import save_figure


def strike(env, network, rng):
    port, sea = network.nodes["port"], network.links["supplier", "port"]
    yield env.timeout(rng.integers(30, 60))
    port.close()
    yield env.timeout(14)
    port.reopen()
    sea.delay(5)
    yield env.timeout(10)
    sea.delay(0)


calm = networks.serial(
    names=["shop", "port"],
    periods=120,
    demand=simkit.Poisson(mean=20),
    holding_cost=[1, 0.2],
    shortage="lost",
    shortage_cost=[15, 0],
    lead_time=[2, 12],
    level=[55, 270],
)
troubled = calm.replace(processes=[strike])
prepared = troubled.with_values({"shop.level": 200})  # More stock beyond the port.

print(simkit.compare({"calm": calm, "strike": troubled, "prepared": prepared}, replications=50))
save_figure(simkit.simulate(troubled, replications=1, trace=True).plot(), "out/strike.png")
