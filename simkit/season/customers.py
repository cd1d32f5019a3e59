"""The customers of a season, drawn outside the engines.

Each week has a Poisson process of rate 1 on a clock of its own. Where the week's mean traffic is
m, the customers who come are those before m on that clock. So candidates with different traffic,
such as from a deeper markdown, still share all the customers that they can.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from simkit.arrays import Array, Floats, Ints
from simkit.fields.numbers import fixed
from simkit.scenarios.streams import Stream
from simkit.season.field_types import normalised
from simkit.season.fields import SeasonFields
from simkit.season.sku_list import SkuList, planned_mix

_DRAWS = 4  # For each customer: when, for what, what else, and how reluctantly.


class Customers(NamedTuple):
    """Every customer of some replications, end to end by replication and then by week."""

    volume: Floats  # For each replication, true traffic over planned.
    starts: Ints  # Where each replication's weeks start, and where its last ends.
    clock: Floats
    wanted: Array
    fallback: Array
    reluctance: Array

    @property
    def nbytes(self) -> int:
        return sum(each.nbytes for each in self)


def volume_errors(model: SeasonFields, replications: range, antithetic: bool) -> Floats:
    """Replications take the errors in turn. A mirrored pair shares one."""
    errors = np.array(model.demand.volume_errors, dtype=float)
    return errors[np.array(replications) // (1 + antithetic) % len(errors)]


def draw_customers(model: SeasonFields, stream: Stream, traffic: Floats) -> Customers:
    """Enough customers for any candidate whose weekly means are no more than `traffic`."""
    volume = 1 + volume_errors(model, stream.replications, stream.antithetic)
    weeks = [
        _draw_week(stream.child("customers", str(week)), mean * volume)
        for week, mean in enumerate(traffic)
    ]
    counts = np.array([[len(rows) for rows in week] for week in weeks]).T
    ends = counts.cumsum().reshape(counts.shape)
    starts = np.column_stack([ends - counts, ends[:, -1]])
    draws = np.concatenate([week[run] for run in range(len(volume)) for week in weeks])
    wanted, fallback = np.empty((2, len(draws)), dtype=np.uint32)
    for mix, start, end in zip(true_mix(model, stream), starts[:, 0], starts[:, -1], strict=True):
        wanted[start:end], fallback[start:end] = _choices(mix, *draws[start:end, 1:3].T)
    # Rounding must not lift a reluctance to 1, where even certain substitution would fail.
    reluctance = np.minimum(draws[:, 3], 1 - 2.0**-24).astype(np.float32)
    return Customers(volume, starts, draws[:, 0].copy(), wanted, fallback, reluctance)


def _draw_week(stream: Stream, means: Floats) -> list[Floats]:
    """For each replication, a row for each customer: the clock, then three uniform numbers."""
    count = int(means.max() + 3 * np.sqrt(means.max())) + 5
    while True:
        draws = stream.uniform(count * _DRAWS).reshape(len(means), count, _DRAWS)
        clock = draws[..., 0] = np.cumsum(-np.log(draws[..., 0].copy()), axis=1)
        if (clock[:, -1] >= means).all():
            present = (clock < means[:, None]).sum(axis=1)
            return [rows[:last] for rows, last in zip(draws, present, strict=True)]
        count += count // 4 + 5


def _choices(mix: Floats, first: Floats, second: Floats) -> tuple[Ints, Ints]:
    """Customers' SKUs by the mix, and their second choices by the mix of all the others."""
    ends = mix.cumsum()
    last = np.flatnonzero(mix)[-1]
    wanted = np.minimum(_places(ends, first), last)
    own = mix[wanted]
    point = second * (1 - own)
    point += own * (point >= ends[wanted] - own)
    return wanted, np.minimum(_places(ends, point), last)


def _places(ends: Floats, points: Floats) -> Ints:
    """How many `ends` each point has reached. A grid spares most points the binary search."""
    cells = 1 << (8 * len(ends)).bit_length()  # A power of two, so that scaling is exact.
    grid = ends.searchsorted(np.arange(cells + 2) / cells, side="right")
    places = grid[(points * cells).astype(np.int64)]
    unsure = np.flatnonzero(np.append(ends, np.inf)[places] <= points)
    places[unsure] = ends.searchsorted(points[unsure], side="right")
    return places


def true_mix(model: SeasonFields, stream: Stream) -> Floats:
    """Each SKU's share of demand, with a row for each replication."""
    sku_list, demand = SkuList.of(model), model.demand
    mix = planned_mix(model)
    for attribute, known in demand.mix.items():
        values, groups = _groups(sku_list, attribute)
        shares = normalised(known.get(value, 0) for value in values)
        mix = _rescaled(mix * _ratio(shares, _totals(groups, mix))[groups], mix)
    mixes = np.tile(mix, (len(stream.replications), 1))
    for attribute, error in sorted(demand.mix_error.items()):
        values, groups = _groups(sku_list, attribute)
        swings = 2 * stream.child("mix", attribute).uniform(len(values)) - 1
        if demand.mix_error_as == "total":
            swings = _of_unit_size(swings, _totals(groups, mix))
        mixes = mixes * np.maximum(1 + fixed(error) * swings, 0)[:, groups]
    return np.array([_rescaled(row, mix) for row in mixes])


def _groups(sku_list: SkuList, attribute: str) -> tuple[list[str], Ints]:
    values = sku_list.values_of(attribute)
    places = {value: place for place, value in enumerate(dict.fromkeys(values))}
    return list(places), np.array([places[value] for value in values])


def _totals(groups: Ints, mix: Floats) -> Floats:
    return np.bincount(groups, mix).astype(float)


def _of_unit_size(swings: Floats, shares: Floats) -> Floats:
    """Relative changes to the shares that cancel out, and whose sizes sum to 1."""
    centred = swings - (swings * shares).sum(axis=1, keepdims=True)
    return _ratio(centred, (np.abs(centred) * shares).sum(axis=1, keepdims=True))


def _ratio(amount: Floats, per: Floats) -> Floats:
    return amount / np.where(per > 1e-12, per, np.inf)


def _rescaled(weights: Floats, otherwise: Floats) -> Floats:
    return weights / weights.sum() if weights.any() else otherwise
