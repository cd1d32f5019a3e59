"""How a node orders, in one sentence that a planner can act on."""

from __future__ import annotations

from typing import TYPE_CHECKING

from simkit.text import shown_amount

if TYPE_CHECKING:
    from simkit.model.network import Network


def never_expedites(network: Network, name: str, level: object) -> bool:
    """A node that never owes anything has no position below 0, so such a level is never reached."""
    if not isinstance(level, int | float) or level > 0:
        return False
    return network.nodes[name].shortage == "lost" and all(k.from_ != name for k in network.links)


def ordering_in_words(network: Network, name: str) -> str:
    node, unit = network.nodes[name], network.period or "period"
    policy, links = node.policy, [k for k in network.routine_links(name) if network.is_usable(k)]
    when = f"each {unit}" if network.time == "periodic" else "whenever its stock changes"
    if policy.review_period not in (None, 1):
        when = f"every {shown_amount(policy.review_period)} {unit}s"
    parts = [f"{name} checks {when}, and {policy.in_words(unit)}"]
    limits = (("at least", policy.min_order or None), ("at most", policy.max_order))
    if sizes := [f"{words} {shown_amount(size)}" for words, size in limits if size is not None]:
        parts[0] += f", {' and '.join(sizes)} at a time"
    if policy.fill_trucks and not policy.needs_products:
        parts.append("it is added to any truck that has room, if it is needed next")
    if len(network.routine_links(name)) > 1:
        links = [
            k.replace(expedite_level=None)
            if never_expedites(network, name, k.expedite_level)
            else k
            for k in links
        ]
        parts.append(f"it {node.sourcing_spec.in_words(links)}")
    if node.allocation_spec.kind == "marginal_cost":
        parts.append("when short, it sends each unit where it saves most")
    return f"{'; '.join(parts)}."
