"""The four-stage chains on which the serial studies tune base-stock levels.

`A` is Daniel and Rajendran's (2005), and `S1` to `S4` are the settings of Pfeiffer (2020).
"""

from networks.builders import serial
from simkit.errors import refuse, suggest
from simkit.fields.numbers import Tune
from simkit.model.distributions import Uniform
from simkit.model.network import Network
from simkit.model.policies import BaseStock

_EVEN = {"holding_cost": [4, 3, 2, 1], "shortage_cost": [8, 6, 4, 2]}
_STEEP = {"holding_cost": [12, 8, 4, 1], "shortage_cost": [24, 12, 6, 3]}
_SHORT = {"lead_time": [2, 3, 4, 5], "order_lead_time": [2, 3, 4, 5]}
_LONG = {"lead_time": [2, 4, 16, 32], "order_lead_time": [3, 9, 18, 24]}
_SETTINGS = {
    "A": _STEEP | {"holding_cost": [8, 4, 2, 1], "lead_time": [1, 3, 5, 4]},
    "S1": _EVEN | _SHORT,
    "S2": _EVEN | _LONG,
    "S3": _STEEP | _SHORT,
    "S4": _STEEP | _LONG,
}
THESIS = ("S1", "S2", "S3", "S4")


def network(setting: str, min_order: int = 0) -> Network:
    """One setting over 1,200 periods, with every level to tune.

    Args:
        setting: `A`, or one of `S1` to `S4`.
        min_order: The smallest order of every stage.
    """
    if setting not in _SETTINGS:
        raise refuse("setting", f"there is no chain {setting!r}", suggest(setting, _SETTINGS))
    return serial(
        names=["retailer", "distributor", "manufacturer", "parts_maker"],
        demand=Uniform(low=20, high=60),
        periods=1200,
        horizon="fixed",
        policy=BaseStock(level=Tune(), min_order=min_order),
        **_SETTINGS[setting],
    )
