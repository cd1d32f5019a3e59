"""(R,S) against (R,S,Qmin) on a four-stage chain, with a minimum order of 38 at every stage.

The study gives no cost rates, so these are those of the chain that it builds on. Every row is
scored on the same fresh scenarios, as a total over the 1,200 periods.
"""

import sys

import pandas as pd

import optimisers
import simkit
from networks import chain_study

STUDY = {
    "(R,S)": (0, [52, 147, 227, 185], 415_832),
    "(R,S,Qmin)": (38, [47, 144, 224, 191], 439_951),
}

quick = "--quick" in sys.argv
scenarios = 128 if quick else 8192
rows = {}
for policy, (min_order, levels, total) in STUDY.items():
    model = chain_study.network("A", min_order)
    published = dict(zip(model.decisions(), levels, strict=True))
    # The study averages 100 demand paths for each candidate.
    theirs = optimisers.optimise(model, algorithm="rsq", search_replications=4 if quick else 100)
    ours = optimisers.optimise(model, budget=20_000 if quick else None)
    rows["published figure", policy] = (levels, total)
    for source, decisions in {
        "published levels": published,
        "its GA": theirs.decisions,
        "our default": ours.decisions,
    }.items():
        result = simkit.simulate(model.with_values(decisions), replications=scenarios)
        total = round(result.metrics.loc["cost", "mean"] * model.periods)
        rows[source, policy] = (list(decisions.values()), total)

table = pd.DataFrame(rows.values(), pd.MultiIndex.from_tuples(rows), ["levels", "total"])
table = table.unstack(sort=False).swaplevel(axis=1)[list(STUDY)]
table["ratio", ""] = table["(R,S,Qmin)", "total"] / table["(R,S)", "total"]
print(table.to_string(float_format="{:.3f}".format))
