"""Which engine runs a network: numba where it can, and otherwise SimPy, with the reason."""

from __future__ import annotations

import os
import sys
from collections.abc import Iterator
from typing import Any

from simkit.errors import Path, dotted, refuse
from simkit.fields.frozen import Frozen
from simkit.model.custom import Custom
from simkit.model.inputs import kept_for_last_model
from simkit.model.network import Network
from simkit.model.policies import CustomPolicy
from simkit.scenarios.global_random import refuse_in_code

_PLAIN = {int, float, str, bool, type(None)}


def compiler_obstacle() -> str:
    """Why no model of any kind can run compiled, if none can."""
    # Importing numba takes longer than many runs, and a specialised kernel has no need of it.
    numba = sys.modules.get("numba")
    is_set = os.environ.get("NUMBA_DISABLE_JIT", "0").strip() not in ("", "0")
    return "NUMBA_DISABLE_JIT is set" * bool(numba.config.DISABLE_JIT if numba else is_set)


def chosen_engine(asked: str, obstacle: str) -> tuple[str, tuple[str, ...]]:
    """The engine that runs, given any obstacle to compiling, and a note if that is a fallback."""
    if asked == "simpy" or not obstacle:
        return "simpy" if asked == "simpy" else "numba", ()
    if asked == "numba":
        raise refuse("engine", f"numba can't run this model: {obstacle}", "Use auto or simpy")
    return "simpy", (f"Running on SimPy, not compiled: {obstacle}.",)


def compiled_rules(network: Network, engine: str) -> tuple[dict[str, Any] | None, str]:
    """The compiled custom policies by node or, where it must run on SimPy, None and why.

    A rule that draws global random numbers is refused, whatever the engine.
    """
    for place, custom in _customs_of(network):
        refuse_in_code(custom.rule, dotted(place))
    if engine == "simpy":
        return None, ""
    if network.processes:
        return None, f"{network.processes[0].name} is a SimPy process"
    for name, part in network.sites.items():
        for field in ("allocation", "sourcing"):
            if isinstance(vars(part).get(field), Custom):
                return None, f"the {field} of {name} is a Python rule"
    if obstacle := compiler_obstacle():
        return None, obstacle
    rules = {}
    for name, node in network.nodes.items():
        if isinstance(node.policy, CustomPolicy):
            from simkit.kernels.custom import NotCompilable, compile_policy

            try:
                rules[name] = compile_policy(node.policy, network.time == "periodic")
            except NotCompilable as reason:
                return None, f"the policy of {name} {reason}"
    return rules, ""


@kept_for_last_model
def _customs_of(network: Network) -> list[tuple[Path, Custom]]:
    return list(_customs(network, ()))


def _customs(value: Any, path: Path) -> Iterator[tuple[Path, Custom]]:
    """Each of the user's rules in a model, wherever it is."""
    if isinstance(value, Custom):
        yield path, value
        return
    parts = vars(value) if isinstance(value, Frozen) else value
    for step, each in enumerate(parts) if isinstance(parts, tuple) else parts.items():
        # Checking types is slow, and most fields are plain numbers.
        if type(each) not in _PLAIN and _holds_parts(each):
            yield from _customs(each, (*path, step))


def _holds_parts(value: Any) -> bool:
    if type(value) is tuple:
        return bool(value) and isinstance(value[0], Frozen)
    return isinstance(value, dict | Frozen)
