"""Tables 2 to 4 of Wieczorek and Ignaciuk (2021), on random meshes made by their recipe.

Their networks are unpublished, so compare directions, not digits. Stock and transport are totals
over the 100 periods. Tables 2 and 3 are scored on fresh scenarios, and Table 4 as searched.
"""

import sys
import warnings

import pandas as pd

import networks
import optimisers
from networks import mesh_study
from simkit import SimkitWarning

# Exponents F, G and H, then the paper's stock, transport, satisfaction and fitness.
PAPER = {
    "mesh-small": {
        (1, 1, 1): (8667, 13457, 0.62, 0.35838),
        (10, 1, 1): (2590, 12688, 0.57, 0.31394),
        (1, 10, 1): (10872, 1801, 0.18, 0.09665),
        (1, 1, 10): (30975, 28579, 0.96, 0.08412),
        (10, 10, 1): (3043, 2448, 0.17, 0.06734),
        (10, 1, 10): (12815, 26570, 0.91, 0.04114),
        (1, 10, 10): (40659, 11185, 0.59, 0.00008),
        (10, 10, 10): (6639, 13149, 0.61, 0.00003),
    },
    "mesh": {
        (1, 1, 1): (23933, 45601, 0.59, 0.4036),
        (10, 1, 1): (18215, 43361, 0.55, 0.32361),
        (1, 10, 1): (57952, 11640, 0.25, 0.1056),
        (1, 1, 10): (208659, 113666, 0.94, 0.11191),
        (10, 10, 1): (30626, 13702, 0.25, 0.07078),
        (10, 1, 10): (135885, 106329, 0.92, 0.02856),
        (1, 10, 10): (71465, 60797, 0.71, 0.0002),
        (10, 10, 10): (59874, 48358, 0.62, 0.00009),
    },
}
# Mean fitness, and mean generation of the last gain: simultaneous crossover, then separate.
CROSSOVERS = {"mesh-small": [(0.35149, 23), (0.35173, 26)], "mesh": [(0.37504, 24), (0.37663, 27)]}
COLUMNS = ["stock", "transport", "fill_rate", "fitness"]

quick = "--quick" in sys.argv
# The bounds are the paper's, and some answers sit on them.
warnings.simplefilter("ignore", SimkitWarning)


def priorities(name):
    model, rows = networks.example(name), {}
    for exponents in list(PAPER[name])[: 2 if quick else None]:
        best = optimisers.optimise(
            model,
            mesh_study.fitness(model, *exponents),
            algorithm="mesh",
            generations=5 if quick else 200,
            search_replications=1,
            replications=128,
        )
        means = best.metrics.loc[[*mesh_study.METRICS, "fitness"], "mean"]
        rows[exponents] = (*means * [model.periods, model.periods, 1, 1], *PAPER[name][exponents])
    columns = pd.MultiIndex.from_product([["ours", "paper"], COLUMNS])
    return pd.DataFrame(rows.values(), pd.MultiIndex.from_tuples(rows, names=list("FGH")), columns)


def crossovers(name):
    model = networks.example(name)
    study = optimisers.study(
        {name: model},
        {"simultaneous": "mesh", "separate": "mesh-separate"},
        mesh_study.fitness(model),
        seeds=3 if quick else 100,
        generations=50,
        population=10,
        search_replications=1,
        score="searched",
    )
    searches = study.searches.groupby("algorithm", sort=False)
    table = searches[["value", "last_gain"]].agg(["mean", "sem", "median"])
    table[[("paper", "fitness"), ("paper", "last_gain")]] = CROSSOVERS[name]
    return table.rename(columns={"value": "fitness"})


def shown(number):
    return f"{number:,.0f}" if number >= 100 else f"{number:.4g}"


for number, name in enumerate(PAPER, 2):
    print(f"Table {number}: {name}\n{priorities(name).to_string(float_format=shown)}\n")
for name in PAPER:
    print(f"Table 4: {name}\n{crossovers(name).to_string(float_format=shown)}\n")
