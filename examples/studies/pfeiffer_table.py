"""Table 6.6 of Pfeiffer (2020): four algorithms on four chains, 30 runs of 200 generations.

As in the thesis, each run is tuned and scored on one antithetic demand path. The last columns show
what its levels cost on fresh demand. Costs are totals over the 1,200 periods.
"""

import argparse
from dataclasses import replace

import pandas as pd

import optimisers
import simkit
from networks import chain_study
from networks.thesis_demand import chains_on_one_path
from simkit.plots.canvas import save_figure

ALGORITHMS = ["ga1", "ga2", "ga3", "random-search"]
THESIS = {
    "S1": [425_367, 426_031, 1_263_470, 604_298],
    "S2": [873_095, 876_944, 3_589_903, 1_555_885],
    "S3": [982_283, 983_736, 2_429_768, 1_344_630],
    "S4": [1_747_023, 1_753_534, 6_376_449, 2_995_493],
}

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--quick", action="store_true", help="two short runs of each")
parser.add_argument("--seeds", type=int, default=30, help="runs of each algorithm on each chain")
arguments = parser.parse_args()
quick = arguments.quick
studies = [
    optimisers.study(
        chains_on_one_path(seed),
        ALGORITHMS,
        seeds=[seed],
        generations=10 if quick else 200,
        score="searched",
    )
    for seed in range(2 if quick else arguments.seeds)
]
study = replace(studies[0], searches=pd.concat(each.searches for each in studies))
decisions = pd.concat(each.decisions for each in studies)

fresh = {}
for case, rows in decisions.groupby("case"):
    levels = rows.pivot(index=["algorithm", "seed"], columns="decision", values="value")
    costs = simkit.evaluate(chain_study.network(case), levels, replications=256)["cost"]
    fresh[case] = costs.groupby(level="algorithm").mean()

published = [total for row in THESIS.values() for total in row]
table = pd.DataFrame({"thesis": published, "ours": study.table["mean"] * 1200})
table["standard error"] = study.table["sd"] * 1200 / len(studies) ** 0.5
table["ours / thesis"] = table["ours"] / table["thesis"]
table["on fresh demand"] = pd.concat(fresh) * 1200
table["fresh / ours"] = table["on fresh demand"] / table["ours"]
print(table.to_string(float_format=lambda x: f"{x:,.0f}" if x > 100 else f"{x:.3f}"))
save_figure(studies[0].plot(), "out/pfeiffer_convergence.png")
save_figure(study.plot_boxes(), "out/pfeiffer_boxes.png")
