"""Simulate the 38 real supply chains of Willems (2008, M&SOM 10(1), 19-23), and optimise one.

    python willems_chains.py willems_chains.xlsx [--chains 01 38] [--optimise 13]

The data gives structure, times, added costs, demand and service levels. The rest is assumed:

- A period is a day. Runs last 365 days, of which the first 100 are warm-up.
- A stage with several inputs needs one unit of each. One with none buys from an outside supplier.
- A stage's time is the lead time of the links into it, rounded to whole days. It is random only
  where the stage has one input: with several, the mean is used, as each link would draw its own.
- Demand is normal, and waits when it isn't met. Promised service times are not used.
- Holding costs 25% a year of the cost added up to a stage. Waiting parts cost what they did before.
- A shortage costs what the stage's service level s implies: s / (1 - s) times its holding cost.
- Every stage uses a base-stock policy, at simkit's analytic starting point.
"""

import argparse
import time

import networkx as nx
import pandas as pd

import networks
import optimisers
import simkit

DAILY_RATE = 0.25 / 365


def stage_time(stage, inputs):
    times = {stage[f"stageTime_{k}"]: stage[f"stageTime_%_{k}"] for k in range(1, 7)}
    times = {days: weight for days, weight in times.items() if pd.notna(days) and weight > 0}
    if inputs <= 1 and times:
        return simkit.Observed(values=list(times), weights=list(times.values()))
    if inputs <= 1 and stage["stdDev stageTime"] > 0:
        return simkit.Normal(mean=stage["stageTime"], sd=stage["stdDev stageTime"])
    return int(stage["stageTime"] + 0.5)


def chain(workbook, number):
    stages = pd.read_excel(workbook, f"{number}_SD").set_index("Stage Name").to_dict(orient="index")
    arcs = pd.read_excel(workbook, f"{number}_LL")
    graph = nx.DiGraph(zip(arcs["sourceStage"], arcs["destinationStage"], strict=True))
    value = {}
    for name in list(nx.topological_sort(graph)):
        stage, inputs = stages[name], list(graph.predecessors(name))
        value[name] = stage["stageCost"] + sum(value[part] for part in inputs)
        node = {"holding_cost": DAILY_RATE * value[name]}
        if stage["avgDemand"] > 0:
            odds = stage["serviceLevel"] / (1 - stage["serviceLevel"])
            node["demand"] = simkit.Normal(mean=stage["avgDemand"], sd=stage["stdDevDemand"])
            node["shortage_cost"] = odds * node["holding_cost"]
        if len(inputs) > 1:
            node["sourcing"] = "assemble"
            for part in inputs:
                graph.add_edge(part, name, part_holding_cost=DAILY_RATE * value[part])
        graph.add_node(name, policy=simkit.BaseStock(level=simkit.Tune()), **node)
        for part in inputs or ["outside"]:
            graph.add_edge(part, name, lead_time=stage_time(stage, len(inputs)))
    return networks.from_networkx(graph, periods=365, warmup=100)


def at_start(model):
    return model.with_values(optimisers.starting_point(model))


parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
parser.add_argument("workbook")
parser.add_argument("--chains", nargs="*", default=[f"{number:02}" for number in range(1, 39)])
parser.add_argument("--optimise", nargs="*", default=["13"])
options = parser.parse_args()
workbook = pd.ExcelFile(options.workbook, engine="calamine")

print("chain  stages   links  cost a day  fill rate  seconds for 32 runs")
for number in options.chains:
    model = at_start(chain(workbook, number))
    started = time.perf_counter()
    cost, fill_rate = simkit.simulate(model, replications=32).metrics["mean"][["cost", "fill_rate"]]
    links = sum(link.from_ != "outside" for link in model.links)
    figures = f"{cost:11,.1f} {fill_rate:10.1%} {time.perf_counter() - started:8.1f}"
    print(f"{number:>5} {len(model.nodes):7,} {links:7,} {figures}")

for number in options.optimise:
    model = chain(workbook, number)
    best = optimisers.optimise(model)
    pair = {"the analytic start": at_start(model), "the optimum": best.model}
    print(f"\nChain {number}, {len(model.nodes)} stages, on fresh scenarios")
    print(simkit.compare(pair, replications=400, seed=1))
