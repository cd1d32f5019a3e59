"""One shop and its suppliers, for tests of one feature at a time."""

import pytest

import simkit
from simkit import testing

ENGINES = pytest.mark.parametrize("engine", ["simpy", "numba"])
EVERY_WAY = pytest.mark.parametrize(
    ("time", "engine"), [("periodic", "simpy"), ("periodic", "numba"), ("continuous", "simpy")]
)


def steady(*values):
    return {"kind": "sequence", "values": values}


def shop(policy, links=({},), demand=None, node=(), **settings):
    """A `policy` that is not a mapping is a base-stock level. Suppliers are s0, s1 and so on."""
    policy = policy if isinstance(policy, dict) else {"kind": "base_stock", "level": policy}
    links = [{"from": f"s{n}", "to": "shop", "lead_time": 1, **k} for n, k in enumerate(links)]
    nodes = {"shop": {"policy": policy, "demand": demand or steady(10), **dict(node)}}
    parts = {"suppliers": [link["from"] for link in links], "nodes": nodes, "links": links}
    return simkit.Network.from_data({"periods": 400, **parts, **settings})


def means(model, engine="auto", replications=1):
    return simkit.simulate(model, replications=replications, engine=engine).metrics["mean"]


def orders(model, engine="auto"):
    """By period and supplier, from a run that has passed the invariants."""
    trace = testing.check(model, engine=engine).link_trace
    return trace.pivot(index="period", columns="from", values="ordered")
