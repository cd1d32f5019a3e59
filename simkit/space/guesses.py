"""Bounds, a starting value and a step for each kind of field, from what its node needs."""

from __future__ import annotations

from functools import lru_cache

import numpy as np

from simkit.arrays import Floats
from simkit.errors import Path, dotted
from simkit.model.bounds import Guess as Guess
from simkit.model.bounds import Needs
from simkit.model.custom import Custom
from simkit.model.demand import Arrivals, pattern_length
from simkit.model.distributions import Distribution
from simkit.model.network import Network
from simkit.model.parts import Node
from simkit.model.policies import BaseStock, FixedQuantity, Forecast
from simkit.model.sourcing_rules import DualIndex
from simkit.scenarios.streams import Stream
from simkit.space.textbook_sizes import Size

_SAMPLES = 200
# A parameter of a user's own rule gets the bounds of the field of that name in one of these.
_EXAMPLES = (
    BaseStock(level=0),
    FixedQuantity(reorder_point=0, quantity=1),
    Forecast(cover=0, window=1),
    DualIndex(fast_level=0),
)


def guess(network: Network, path: Path, sizes: dict[str, Size]) -> Guess | None:
    """None where nothing in the model suggests a range, as for a price or a lead time."""
    section, key, field, *rest = path
    if section == "links" and field == "keep":
        seller = sizes[network.links[int(key)].from_]
        return Guess((0, seller.most + 1), 0, max(seller.sd / 2, 1))
    if section == "links" and field == "expedite_level":
        link = network.links[int(key)]
        return _for_expediting(
            _needs(network.nodes[link.to], sizes[link.to]), sizes[link.to].lead_times[link.name]
        )
    if section == "links":
        return _for_supply(field, [sizes[network.links[int(key)].to]])
    if section == "suppliers":
        return _for_supply(field, [sizes[each.to] for each in network.links if each.from_ == key])
    if section != "nodes":
        return None
    node = network.nodes[str(key)]
    needs = _needs(node, sizes[str(key)])
    if field not in ("policy", "sourcing", "allocation"):
        return {
            "initial_stock": needs.stock(needs.level),
            "storage_capacity": needs.stock(needs.level + needs.lot),
            "output_capacity": Guess((0, 2 * needs.peak), needs.peak),
        }.get(str(field))
    rule = getattr(node, str(field))
    if isinstance(rule, Custom) and rest[0] == "parameters":
        return next(filter(None, (e.guesses(needs).get(str(rest[1])) for e in _EXAMPLES)), None)
    found = rule.guesses(needs)
    usual = found.get(dotted(tuple(rest))) or found.get(rest[0])
    if usual and field == "policy" and rest[0] in ("level", "reorder_point") and rest[1:]:
        shift = _season_shift(network, str(key), int(rest[1]), sizes[str(key)])
        return usual._replace(start=np.maximum(usual.start + shift, 0))
    return usual


def _season_shift(network: Network, name: str, entry: int, size: Size) -> Floats:
    """How much more than in an average period one entry of a list must cover, for each stance."""
    node, length = network.nodes[name], network.nodes[name].policy.season_length
    is_open = any("demand" in each.address.within for each in network.decisions().values())
    if (
        is_open
        or not node.demand
        or pattern_length(node.demand) == 1
        or isinstance(node.demand, Arrivals)
    ):
        return np.zeros(1)
    covered, first = max(round(size.exposure), 1), entry * length + (network.time == "periodic")
    totals = _demand_so_far(
        network.calendar.lined_up(node.demand), node.policy.pattern() + covered + 1
    )
    ahead = (
        totals[:, first + covered : first + covered + length] - totals[:, first : first + length]
    )
    is_own = size.mean <= 1.001 * node.demand.moments()[0]  # No other node's demand comes on top.
    usual = (totals[:, covered:] - totals[:, :-covered]).std()
    return (ahead.mean() - covered * node.demand.moments()[0]) + is_own * size.z * (
        ahead.std() - usual
    )


@lru_cache(maxsize=8)
def _demand_so_far(demand: Distribution, periods: int) -> Floats:
    drawn = demand.draw(Stream(0, range(_SAMPLES), source=("guesses",)), periods)
    return np.pad(drawn.cumsum(axis=1), ((0, 0), (1, 0)))


def _needs(node: Node, size: Size) -> Needs:
    step = max(size.spread[0] / 2, size.sd / 4, size.lot[0] / 8, size.mean / 20)
    return Needs(
        **{name: value for name, value in vars(size).items() if name in Needs._fields},
        peak=_peak(size),
        step=float(step) or 1.0,
        backorders=node.shortage == "backorder",
        has_initial_stock=node.stated_stock is not None,
    )


def _peak(size: Size) -> float:
    return 2 * float(size.lot[0]) + size.mean + 5 * size.sd + 1


def _for_expediting(needs: Needs, time: float) -> Guess:
    """Enough for a link's own lead time, with less safety stock than the node's policy has."""
    spread = needs.sd * max(time, 1) ** 0.5
    most = needs.mean * (time + 1) + needs.between_reviews + 8 * spread + 1
    step = max(spread / 2, needs.mean / 4, 1e-3)
    return Guess(
        (-needs.peak * needs.backorders, most),
        needs.mean * time + (needs.z - 1).clip(-2) * spread,
        step,
    )


def _for_supply(field: object, buyers: list[Size]) -> Guess | None:
    if field not in ("capacity", "truck_size", "min_order", "pack_size"):
        return None
    peak = sum(map(_peak, buyers))
    return Guess((0, 2 * peak), peak if field == "capacity" else sum(s.lot for s in buyers))
