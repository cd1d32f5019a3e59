"""Tidying an answer, so that it doesn't recommend a supplier that gets no orders."""

from __future__ import annotations

from typing import Any

from simkit.errors import InputError
from simkit.model.flows import link_weights
from simkit.model.inputs import Input, Model
from simkit.model.network import Network

Values = dict[str, Any]


def without_idle_suppliers(model: Model, policies: list[Values]) -> list[Values]:
    """The same policies, with each tuned `active` off where all that it governs has no share."""
    switches = {n: f for n, f in model.decisions().items() if f.address.field == "active"}
    if not isinstance(model, Network) or not switches:
        return policies
    return [_tidied(model, switches, values) for values in policies]


def _tidied(model: Network, switches: dict[str, Input], values: Values) -> Values:
    filled = model.with_values(values)
    weights = zip(filled.links, link_weights(filled), strict=True)
    used = [link for link, weight in weights if weight or link.share is None]
    in_use = {name for link in used for name in (link.name, link.from_)}
    can_be_off = {n: found for n, found in switches.items() if False in found.value.choose}
    idle = [n for n, found in can_be_off.items() if found.address.part not in in_use]
    tidied = values | dict.fromkeys(idle, False)
    try:
        model.with_values(tidied)
    except InputError:  # An unused link may still be some node's only route.
        return values
    return tidied
