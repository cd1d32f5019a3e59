"""One backordering shop with Poisson demand, whose figures have closed forms."""

import numpy as np
from scipy.stats import poisson

import networks
from simkit import Poisson, Tune

MEAN, LEAD_TIME = 20, 3


def shop(level=Tune(), shortage_cost=9, periods=200):  # noqa: B008
    return networks.serial(
        names=["shop"],
        demand=Poisson(mean=MEAN),
        periods=periods,
        warmup=LEAD_TIME,
        lead_time=LEAD_TIME,
        holding_cost=1,
        shortage_cost=shortage_cost,
        level=level,
    )


def _excess(level, periods):
    counts = np.arange(400)
    return poisson.pmf(counts, MEAN * periods) @ np.maximum(counts - level, 0)


def cost(level, shortage_cost=9):
    return level - MEAN * LEAD_TIME + (1 + shortage_cost) * _excess(level, LEAD_TIME)


def fill_rate(level):
    return 1 - (_excess(level, LEAD_TIME) - _excess(level, LEAD_TIME - 1)) / MEAN


BEST = min(range(200), key=cost)
