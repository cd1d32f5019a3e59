"""One small result of each kind, made once. `stored/` holds what format 1 made of these."""

import warnings
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd

import networks
import optimisers
import simkit
from simkit import BaseStock, History, Link, Network, Node, Poisson, Tune
from tests.simkit.spares.by_hand import parts, past

STORED = Path(__file__).parent / "stored"
NAMES = ["<script>alert(1)</script>", "=1+1", "$a_b$", "no", "007", "Köln 1.2"]
SALES = np.random.default_rng(0).poisson(8, 40)
QUICK = {"budget": 1500, "replications": 20}
SEASON = """
kind: season
weeks: 6
planned_units: 200
assortment: {size: {S: 0.4, "007": 0.6}}
price: 20
demand: {volume_errors: [-0.2, 0.2]}
vendors: {maker: {unit_cost: 9, lead_time: 1}}
first_drop: {share: {tune: [0.2, 1.0], current: 0.5}}
reorders: {count: 1, first_week: 2}
"""


def pair(demand=None, policy=None):
    shop = Node(
        policy=policy or BaseStock(level=Tune(0, 60, current=30)),
        demand=demand or Poisson(mean=8),
        holding_cost=2,
        shortage_cost=9,
    )
    depot = Node(policy=BaseStock(level=Tune(0, 60, current=25)), holding_cost=1)
    links = [
        Link(from_="mill", to="depot", lead_time=2),
        Link(from_="depot", to="007", lead_time=1),
    ]
    return Network(periods=30, suppliers=["mill"], nodes={"depot": depot, "007": shop}, links=links)


def chain(names=NAMES):
    levels = [Tune(0, 40, current=20)] * len(names)
    costs = {"holding_cost": 1, "shortage_cost": [9] + [0] * (len(names) - 1)}
    run = {"periods": 40, "horizon": "fixed"}  # So that `simulate` repeats a search's figures.
    return networks.serial(
        demand=Poisson(mean=5), names=names, level=levels, lead_time=2, **run, **costs
    )


def dealers():
    return parts({"=1+1": past((SALES[:12] // 4).tolist(), order_cost=3)}, 4)


def items():
    sales = {"007": SALES[:20], "=1+1": SALES[20:], "bad": ["x", *SALES[:19]]}
    return pd.DataFrame(sales, pd.date_range("2024-01-01", periods=20, name="date")).reset_index()


MAKERS = {
    "simulation": lambda: simkit.simulate(pair(), replications=3, seed=7, trace=True),
    "optimum": lambda: optimisers.optimise(pair(), require=["fill_rate >= 0.9"], **QUICK),
    "front": lambda: optimisers.pareto_front(pair(), points=6, **QUICK),
    "study": lambda: optimisers.study({"cost": pair()}, ["random-search"], seeds=2, budget=300),
    "comparison": lambda: simkit.compare(
        {"no": pair().at_current(), "007": pair().with_values({"007.level": 9}).at_current()},
        replications=4,
    ),
    "sweep": lambda: simkit.sweep(pair(), "007.level", [9, 12], replications=4),
    "replay": lambda: optimisers.backtest(pair(History(values=SALES)), budget=500, replications=3),
    "season_simulation": lambda: simkit.simulate(networks.loads(SEASON), replications=8),
    "season_optimum": lambda: optimisers.optimise(networks.loads(SEASON), **QUICK),
    "plan": lambda: optimisers.plan(dealers(), "prices"),
    "plan_backtest": lambda: optimisers.backtest(dealers(), holdout=3),
    "fit": lambda: networks.fit(pd.Series(SALES, pd.date_range("2024-01-01", periods=40))),
    "batch": lambda: optimisers.batch(pair(), items(), budget=400, replications=4, threads=1),
}


@cache
def made(kind):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", simkit.SimkitWarning)
        return MAKERS[kind]()
