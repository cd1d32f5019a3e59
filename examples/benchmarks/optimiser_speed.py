"""How long default searches take, with the report on fresh scenarios included."""

import sys
import time
import warnings

import networks
import optimisers
import simkit
from networks import chain_study, mesh_study

warnings.simplefilter("ignore", simkit.SimkitWarning)
quick = "--quick" in sys.argv
mesh = networks.example("mesh")
part = networks.serial(
    demand=simkit.Intermittent(chance=0.25, size=simkit.Poisson(mean=2)),
    periods=51,
    holding_cost=1,
    lead_time=2,
)
service = {"require": "fill_rate >= 0.95"}
SEARCHES = {
    "chain A": (optimisers.optimise, chain_study.network("A"), {}),
    "chain S4": (optimisers.optimise, chain_study.network("S4"), {}),
    "chain A, 95% service": (optimisers.optimise, chain_study.network("A"), service),
    "chain A, front": (optimisers.pareto_front, chain_study.network("A"), {}),
    "mesh, 200 generations of 100": (
        optimisers.optimise,
        mesh,
        {"objective": mesh_study.fitness(mesh), "generations": 200, "population": 100},
    ),
    "one slow part, 95% service": (optimisers.optimise, part, service),
    "one slow part, front": (optimisers.pareto_front, part, {}),
}

print(f"{'search':30}{'runs':>12}{'seconds':>10}{'CPU seconds':>13}")
for name, (search, model, options) in SEARCHES.items():
    search(model, budget=200)  # Loads the compiled code.
    wall, cpu = time.perf_counter(), time.process_time()
    result = search(model, **options, budget=1000 if quick else None)
    wall, cpu = time.perf_counter() - wall, time.process_time() - cpu
    print(f"{name:30}{result.search_runs:12,}{wall:10.2f}{cpu:13.2f}")
