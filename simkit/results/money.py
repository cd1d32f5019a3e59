"""Money as a manager reads it: in the model's currency, and for a year where that has a meaning."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import Any

from simkit.text import counted

_IN_A_YEAR = {"day": 365, "week": 365 / 7, "month": 12, "quarter": 4}


@dataclass(frozen=True)
class Money:
    """A figure for one period, times `periods`, is the figure for the `span`."""

    currency: str | None = None
    span: str = "a period"
    periods: float = 1
    caveat: str = ""  # What the reader can't be told, and why.

    @classmethod
    def of(cls, model: Any, horizon: str | None = None) -> Money:
        """Under a `fixed` horizon, the model's own periods are all that there is to add up."""
        own = cls(model.currency, caveat=_caveat([] if model.currency else ["currency"]))
        if model.kind == "season":
            return replace(own, span="a season")
        if model.kind == "spare_parts":
            return own.over(model.periods)
        if (horizon or model.horizon) == "fixed":
            return own.over(model.periods - model.warmup, model.period)
        return cls.by(model.period, model.currency)

    @classmethod
    def by(cls, period: str | None, currency: str | None) -> Money:
        is_dated = period in _IN_A_YEAR
        caveat = _caveat(["period"] * (not is_dated) + ["currency"] * (not currency))
        if not is_dated:
            return cls(currency, caveat=caveat)
        return cls(currency, "a year", _IN_A_YEAR[str(period)], caveat)

    def over(self, count: int, period: str | None = None) -> Money:
        """The same money, added up over so many periods."""
        return replace(self, span=f"over {counted(count, period or 'period')}", periods=count)

    @property
    def unit(self) -> str:
        """Such as `EUR a year`."""
        return f"{self.currency or ''} {self.span}".strip()

    @property
    def heading(self) -> str:
        """What follows a word such as `Cost` in a heading."""
        return f"{',' * bool(self.currency)} {self.unit}"

    def amount(self, value: float) -> str:
        """A sum of money, such as `EUR 45,300`."""
        return f"{self.currency or ''} {rounded(value)}".strip()

    def flow(self, each_period: float) -> str:
        """Such as `EUR 53,800 a year`."""
        return f"{self.amount(each_period * self.periods)} {self.span}"

    def full_trucks(self, metrics: Any) -> str:
        """A sentence with a space before it, if `max_trucks` cut any order."""
        if not (cut := metrics["mean"].get("left_off", 0) * self.periods):
            return ""
        units = f"{rounded(cut)} units {self.span}"
        return f" Full trucks limit the orders: {units} are left off, spare stock first."


def rounded(value: float, like: float | None = None) -> str:
    """To three significant figures, or to the same place as the figure `like`."""
    if not math.isfinite(value):
        return "–"
    size = abs(like or value)
    places = min(2 - math.floor(math.log10(size)), 6) if size else 0
    text = f"{round(value, places) + 0.0:,.{max(places, 0)}f}"
    return text.split(".")[0] if float(text.replace(",", "")).is_integer() else text


def _caveat(missing: list[str]) -> str:
    effects = {"period": "figures are not for a year", "currency": "money is in its own units"}
    lacks, so = " and no ".join(missing), " and ".join(effects[name] for name in missing)
    return f"The model gives no {lacks}, so {so}." if missing else ""
