"""The default starting stock: what the node's policy asks for, as far as there is room."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np

from simkit.arrays import Floats
from simkit.layout.structure import Layout
from simkit.rules.arithmetic import TINY


def fill_starting_stock(
    layout: Layout,
    sites: Mapping[str, Floats],
    shares: Floats,
    policies: Sequence[Mapping[str, Floats]],
) -> None:
    """Fill in each unset `initial_stock`. `policies` has each site's policy's numbers by name."""
    stock, room, is_whole = sites["initial_stock"], sites["storage_capacity"], sites["grain"] > 0
    usual = np.zeros_like(stock)
    for index, site in enumerate(layout.sites):
        if site.node:
            usual[:, index] = site.node.policy.starting_stock(policies[index])

    def fill(part: int | list[int]) -> None:
        amount = usual[:, part].clip(0)
        amount = np.where(is_whole[:, part], np.ceil(amount - TINY) + 0.0, amount)
        given = np.where(np.isnan(stock[:, part]), amount, stock[:, part])
        stock[:, part] = np.minimum(given, room[:, part])

    fill([index for index, site in enumerate(layout.sites) if not site.below])
    # A node with an echelon policy starts with that much less what starts below it.
    below: dict[int, Floats] = {}
    for index in sorted({index for site in layout.sites for index in site.below}):
        outbound = layout.sites[index].outbound
        lower = sum(shares[:, i] * below[layout.routes[i].buyer] for i in outbound)
        if layout.sites[index].below:
            usual[:, index] -= lower
            fill(index)
        below[index] = stock[:, index] + lower
