"""The cheapest levels for a four-stage chain, then the cheapest that serve 95% from stock."""

import networks
import optimisers
from simkit.plots.canvas import save_figure

model = networks.example("serial")
best = optimisers.optimise(model)
print(best)
save_figure(best.plot(), "out/convergence.png")

assured = optimisers.optimise(model, "operating_cost", require=["fill_rate >= 95%"])
print(assured)
networks.save(assured.model, "out/assured.yaml")
