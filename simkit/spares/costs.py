"""Holding and shortage costs from figures that a company knows (Çelebi 2015, section 4.1)."""

from __future__ import annotations

from collections.abc import Iterable, Mapping

from simkit.errors import refuse, suggest
from simkit.fields.numbers import Allowed

# The study's Table 1: dear parts and slow parts are the risky ones to hold.
_RISK_GROUPS = {
    "A": {"fast": "moderate", "normal": "high", "slow": "high"},
    "B": {"fast": "low", "normal": "moderate", "slow": "high"},
    "C": {"fast": "low", "normal": "low", "slow": "moderate"},
}
# The study gives only the moderate rate. The other two are ours.
_RETURNS = {"low": 0.10, "moderate": 0.135, "high": 0.17}
_RATE = Allowed(low=0, high=1)


def carrying_rate(
    abc: str,
    speed: str,
    *,
    service: float = 0,
    risk: float = 0,
    returns: Mapping[str, float] | None = None,
) -> float:
    """The yearly cost of holding stock as a share of its value: capital + `service` + `risk`.

    Args:
        abc: The part's class: `A`, `B` or `C`. With its speed, this gives a risk group.
        speed: `fast`, `normal` or `slow`.
        service: Tax and insurance, as a yearly share.
        risk: Scrap, as a yearly share.
        returns: The return on capital by risk group: by default 10% for `low`, 13.5% for
            `moderate` and 17% for `high`.
    """
    speeds = _RISK_GROUPS[_choice("abc", abc, _RISK_GROUPS)]
    group = speeds[_choice("speed", speed, speeds)]
    rates = dict(_RETURNS)
    for name, rate in (returns or {}).items():
        rates[_choice("returns", name, _RETURNS)] = _RATE.option("returns", rate)
    return rates[group] + _RATE.option("service", service) + _RATE.option("risk", risk)


def implied_shortage_cost(service_level: float, holding_cost: float = 1) -> float:
    """The shortage cost at which it is cheapest to be in stock `service_level` of the time.

    Args:
        service_level: A share from 0 to below 1.
        holding_cost: The cost of holding a unit for a period.
    """
    level = _RATE.option("service_level", service_level)
    if level == 1:
        raise refuse("service_level", "100% implies an infinite cost", "Use less, such as 0.99")
    return Allowed(low=0).option("holding_cost", holding_cost) * level / (1 - level)


def _choice(place: str, given: object, known: Iterable[str]) -> str:
    for name in known:
        if name.lower() == str(given).lower():
            return name
    raise refuse(place, f"unknown choice {given!r}", suggest(given, known))
