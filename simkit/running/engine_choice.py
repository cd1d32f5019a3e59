"""Which engine runs a network: numba where it can, and otherwise SimPy, with the reason."""

from __future__ import annotations

from typing import Any

from simkit.model.custom import Custom
from simkit.model.network import Network
from simkit.model.policies import CustomPolicy


def compiled_rules(network: Network, engine: str) -> tuple[dict[str, Any] | None, str]:
    """The compiled custom policies by node or, where it must run on SimPy, None and why."""
    if engine == "simpy":
        return None, ""
    if network.time == "continuous":
        return None, "its time is continuous"
    if network.processes:
        return None, f"{network.processes[0].name} is a SimPy process"
    for name, part in (*network.nodes.items(), *network.suppliers.items()):
        for field in ("allocation", "sourcing"):
            if isinstance(vars(part).get(field), Custom):
                return None, f"the {field} of {name} is a Python rule"
    rules = {}
    for name, node in network.nodes.items():
        if isinstance(node.policy, CustomPolicy):
            from simkit.kernels.custom import NotCompilable, compile_policy

            try:
                rules[name] = compile_policy(node.policy)
            except NotCompilable as reason:
                return None, f"the policy of {name} {reason}"
    return rules, ""
