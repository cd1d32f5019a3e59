"""What a spare-parts file holds, and the demand that follows. The checks read only this."""

from __future__ import annotations

from typing import Literal

import numpy as np
import pandas as pd

from simkit.arrays import Floats
from simkit.fields.currency import Currency
from simkit.fields.frozen import Named
from simkit.fields.numbers import FixedCount
from simkit.model.distributions import Poisson, over
from simkit.model.inputs import Model
from simkit.spares.forecast import forecast, shared_forecast
from simkit.spares.histories import aligned, calendar
from simkit.spares.parts import Dealer, Share, Warehouse


class SparePartsFields(Model):
    kind: Literal["spare_parts"] = "spare_parts"
    """Marks the model as a spare-parts plan."""
    periods: FixedCount
    """How far ahead to plan."""
    warehouse: Warehouse
    """Where the dealers are supplied from."""
    dealers: Named[Dealer]
    """The dealers, by name."""
    forecast: Literal["tsb", "sba", "croston", "mean", "auto"] = "tsb"
    """How a sales history becomes rates: by a classic method, or `auto` as for a network."""
    smoothing: Share = 0.1
    """The weight that the forecast gives to the latest figure."""
    season_length: FixedCount | None = None
    """The periods in one seasonal cycle, if the histories have one."""
    capacity_rule: Literal["position", "arrival"] = "position"
    """What must fit: stock and all on the way, or only the forecast stock on `arrival`."""
    currency: Currency | None = None
    """The code of the money that costs are in, such as EUR."""

    def histories(self) -> dict[str, Floats]:
        """Each dealer's past sales, if it has them, up to the last period that any of them has."""
        return aligned(self.dealers)

    def rates(self) -> pd.DataFrame:
        """Expected demand, with a row for each period and a column for each dealer."""
        known = self.histories()
        rows = dict(zip(known, self.forecast_from(list(known.values())), strict=True))
        for name, dealer in self.dealers.items():
            if isinstance(dealer.demand, Poisson):
                rows[name] = np.resize(over(dealer.demand.mean, self.periods), self.periods)
        table = pd.DataFrame({name: rows[name] for name in self.dealers}, dtype=float)
        return table.rename_axis("period")

    def forecast_from(self, histories: list[Floats]) -> Floats:
        """A row of rates for each history, by the model's method.

        Args:
            histories: Past sales by period, with NaN where they are unknown.
        """
        if not histories:
            return np.empty((0, self.periods))
        if self.forecast == "auto":
            reach = self.warehouse.lead_time + max(d.lead_time for d in self.dealers.values()) + 1
            return shared_forecast(histories, self.periods, *calendar(self.dealers), reach)
        return forecast(histories, self.periods, self.forecast, self.smoothing, self.season_length)
