"""A continuous-time network's luck: when customers come, and values drawn as they are needed."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from simkit.arrays import Floats
from simkit.draws.sources import checked
from simkit.errors import refuse
from simkit.limits import MOST_CUSTOMERS
from simkit.model.demand import Arrivals, CustomDemand, as_distribution
from simkit.model.distributions import Distribution, Exponential, Poisson, over
from simkit.scenarios.streams import Stream


def one_by_one(draw: Callable[[Stream, int], Floats], stream: Stream) -> Iterator[float]:
    """A stream's values without end. Drawing more never changes those already drawn."""
    done, count = 0, 256
    while True:
        yield from checked(draw(stream, count), stream.source)[0, done:].tolist()
        done, count = count, 4 * count


def customers(demand: Distribution, stream: Stream, until: int) -> Iterator[tuple[float, float]]:
    """The time and size of each customer's demand before `until`."""
    if isinstance(demand, CustomDemand):
        return demand.customers(" ".join(stream.source), stream.generators()[0], until)
    if isinstance(demand, Poisson):
        demand = Arrivals(rate=demand.mean)
    if not isinstance(demand, Arrivals):
        # Other kinds describe a period's total, which comes as one order when the period starts.
        return enumerate(checked(demand.draw(stream, until), stream.source)[0].tolist())
    if demand.gap is None:
        times = _poisson_times(demand.rate, stream, until)
    else:
        times = _running_total(as_distribution(demand.gap), stream, until)
    sizes = as_distribution(demand.size).draw(stream.child("size"), len(times))
    return zip(times.tolist(), checked(sizes, stream.source)[0].tolist(), strict=True)


def _poisson_times(rate: Any, stream: Stream, until: int) -> Floats:
    """Arrivals at a steady rate of 1, with time stretched to follow the rate in each period."""
    rates = np.broadcast_to(over(rate, until), until)
    expected = np.concatenate([[0.0], np.cumsum(rates)])
    steady = _running_total(Exponential(mean=1), stream, expected[-1])
    period = np.searchsorted(expected, steady, side="right") - 1
    return period + (steady - expected[period]) / rates[period]


def _running_total(gap: Distribution, stream: Stream, until: float) -> Floats:
    count = 256
    while (times := checked(gap.draw(stream, count), stream.source)[0].cumsum())[-1] < until:
        if count >= MOST_CUSTOMERS:
            cause = f"has more than {MOST_CUSTOMERS:,} customers in one run"
            raise refuse(" ".join(stream.source), cause, "Run fewer periods, or use periodic time")
        count = min(4 * count, MOST_CUSTOMERS)
    return times[times < until]
