"""The default search against every preset and pymoo's own GA and DE, on an equal budget of runs.

Every answer to a case is scored on the same fresh scenarios. The table gives the share by which
each algorithm's mean over the seeds is worse than the best, and the share of the budget that it
used. An algorithm uses less if it stalls, or if it repeats candidates, which aren't run again.
"""

import argparse

import pandas as pd
from pymoo.algorithms.soo.nonconvex.de import DE
from pymoo.algorithms.soo.nonconvex.ga import GA

import networks
import optimisers
from networks import chain_study, mesh_study
from simkit.plots.canvas import save_figure

PRESETS = ["ga1", "ga2", "ga3", "random-search", "rsq", "mesh", "mesh-separate", "celebi", "joines"]

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--quick", action="store_true", help="one chain, one seed and a small budget")
parser.add_argument("--seeds", type=int, default=10)
parser.add_argument("--budget", type=int, default=100_000, help="simulated runs for each search")
arguments = parser.parse_args()

algorithms = {name: name for name in ("default", *PRESETS)} | {"GA": GA(), "DE": DE()}
# As published it has 200 tries to a GA's 4,000, and would spend the budget on scenarios for each.
algorithms["random-search, 4,000 tries"] = optimisers.preset("random-search", generations=4000)
options = {"seeds": arguments.seeds, "budget": arguments.budget, "replications": 2048}
if arguments.quick:
    options = {"seeds": 1, "budget": 400, "replications": 32, "generations": 4}
names = chain_study.THESIS[: 1 if arguments.quick else None]
chains = optimisers.study({n: chain_study.network(n) for n in names}, algorithms, **options)
mesh = networks.example("mesh")
meshes = optimisers.study({"mesh": mesh}, algorithms, mesh_study.fitness(mesh), **options)

table = pd.concat([each.ranking.drop(columns="mean") for each in (chains, meshes)], axis=1)
runs = pd.concat([chains.searches, meshes.searches]).groupby("algorithm")["runs"].mean()
table["budget used"] = runs / options["budget"]
print(table.to_string(float_format="{:.2%}".format))
save_figure(chains.plot(), "out/equal_budget_convergence.png")
save_figure(chains.plot_boxes(), "out/equal_budget_boxes.png")
