"""The tuning grid of Pfeiffer (2020): GA1 at 180 settings on four chains, 30 runs of each.

Settings are ranked by the relative increase of its equation 6.1, on the path that each run was
tuned on. The thesis prints an extract, Table 6.4, and that is the column to compare with.
"""

import argparse
import time
from dataclasses import replace

import pandas as pd

import optimisers
from networks.thesis_demand import chains_on_one_path
from simkit.atomic import write_text

# Mean relative increase by (strength, mutation rate, crossover rate): its MX, MP and CR.
THESIS = {
    (0.1, 0.5, 0.5): 0.7605, (0.1, 0.5, 0.9): 0.3775, (0.1, 0.6, 0.7): 0.4894,
    (0.1, 0.7, 0.5): 0.3361, (0.1, 0.7, 0.9): 0.1727, (0.1, 0.8, 0.7): 0.1262,
    (0.1, 0.9, 0.5): 0.2234, (0.1, 0.9, 0.9): 0.0470, (0.1, 1.0, 0.7): 0.0812,
    (0.2, 0.5, 0.5): 0.4550, (0.2, 0.5, 0.9): 0.1243, (0.2, 0.6, 0.7): 0.1373,
    (0.2, 0.7, 0.5): 0.1206, (0.2, 0.7, 0.8): 0.0093, (0.2, 0.7, 0.9): 0.0157,
    (0.2, 0.8, 0.7): 0.0133, (0.2, 0.9, 0.5): 0.0501, (0.2, 0.9, 0.9): 0.0113,
    (0.2, 1.0, 0.7): 0.0395, (0.3, 0.5, 0.5): 0.2076, (0.3, 0.5, 0.9): 0.1059,
    (0.3, 0.6, 0.7): 0.0728, (0.3, 0.7, 0.5): 0.0654, (0.3, 0.7, 0.9): 0.0439,
    (0.3, 0.8, 0.7): 0.0350, (0.3, 0.9, 0.5): 0.0640, (0.3, 0.9, 0.9): 0.0472,
    (0.3, 1.0, 0.7): 0.0925,
}  # fmt: skip

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--quick", action="store_true", help="a corner of the grid, with one run each")
parser.add_argument("--seeds", type=int, default=30, help="runs of each setting on each chain")
arguments = parser.parse_args()

rates = [0.5, 0.9] if arguments.quick else [0.5, 0.6, 0.7, 0.8, 0.9, 1.0]
strengths = [0.1, 0.2] if arguments.quick else [0.1, 0.2, 0.3, 0.4, 0.5]
started = time.perf_counter()
settings = optimisers.grid("ga1", strength=strengths, mutation_rate=rates, crossover_rate=rates)
studies = [
    # A random first generation, then the thesis's 30.
    optimisers.study(
        chains_on_one_path(seed), settings, seeds=[seed], generations=31, score="searched"
    )
    for seed in range(1 if arguments.quick else arguments.seeds)
]
study = replace(studies[0], searches=pd.concat(each.searches for each in studies))
seconds = time.perf_counter() - started

label = "ga1 strength={} mutation_rate={} crossover_rate={}".format
published = pd.Series({label(*setting): value for setting, value in THESIS.items()})
table = study.ranking.assign(thesis=published)
table.insert(0, "rank", range(1, len(table) + 1))
shown = table[(table["rank"] <= 5) | table["thesis"].notna()]
print(shown.to_string(float_format="{:.4f}".format, na_rep="-"))
both = table[["mean", "thesis"]].dropna().rank()
print(f"\nRank correlation with the thesis's extract: {both['mean'].corr(both['thesis']):.2f}")
print(f"{len(study.searches):,} searches, {study.searches['runs'].sum():,} runs, {seconds:.0f} s")
write_text("out/pfeiffer_tuning.csv", table.to_csv())
