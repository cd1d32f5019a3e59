"""Checks to call from a test."""

from __future__ import annotations

import numpy as np

from simkit.errors import refuse
from simkit.model.network import Network
from simkit.results.simulation import Simulation
from simkit.running.simulate import simulate
from simkit.testing.invariants import INVARIANTS, TraceArrays


class InvariantError(AssertionError):
    """A run did something impossible."""


def violations(result: Simulation) -> dict[str, list[str]]:
    """What is wrong in a traced run, by invariant. Empty if all is well.

    Args:
        result: A network's simulation, made with `trace=True`.
    """
    if not isinstance(result, Simulation) or result.trace is None:
        raise refuse("result", "has no trace of a network", "Simulate one with trace=True")
    arrays = TraceArrays(result)
    found = {invariant.__name__: list(invariant(arrays)) for invariant in INVARIANTS}
    return {name: messages for name, messages in found.items() if messages}


def check(subject: Network | Simulation, *, seed: int = 0, engine: str = "auto") -> Simulation:
    """Raise `InvariantError` unless a traced run keeps every invariant, and return the run.

    Args:
        subject: The run, or a model to make it from. Its `trace` is there for checks of your own.
        seed: For the run of a model.
        engine: For the run of a model: "auto", "numba" or "simpy".
    """
    if not isinstance(subject, Simulation):
        subject = simulate(subject, replications=1, seed=seed, engine=engine, trace=True)
    if found := violations(subject):
        lines = [f"{name}: {message}" for name, messages in found.items() for message in messages]
        raise InvariantError("\n".join(lines))
    return subject


def check_engines_agree(model: Network, *, seed: int = 0, replications: int = 2) -> None:
    """Raise `InvariantError` unless both engines give the same trace and metrics.

    Args:
        model: A network that can run compiled.
        seed: Both engines use it.
        replications: How many scenarios to compare.
    """
    slow, fast = (
        simulate(model, replications=replications, seed=seed, engine=engine, trace=True)
        for engine in ("simpy", "numba")
    )
    for name in ("trace", "link_trace", "runs", "links", "nodes"):
        first, second = (each.tables()[name].select_dtypes("number") for each in (slow, fast))
        if name == "nodes":  # The intervals take a square root, which magnifies rounding error.
            first, second = first[["mean"]], second[["mean"]]
        differs = ~np.isclose(first, second, rtol=1e-7, atol=1e-6, equal_nan=True)
        if differs.any():
            row, column = np.argwhere(differs)[0]
            labels = slow.tables()[name].filter(["period", "node", "from", "to"]).iloc[row]
            place = ", ".join(f"{key} {value}" for key, value in labels.items()) or first.index[row]
            values = f"{first.iat[row, column]} on SimPy and {second.iat[row, column]} compiled"
            raise InvariantError(f"{name}, {place}: {first.columns[column]} is {values}")
