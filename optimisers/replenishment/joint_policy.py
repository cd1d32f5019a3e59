"""The projected-stock policy for products that are ordered together.

An order is placed once another period's wait would cost its products more, in all, than an average
period of the cycle does. For one product, that is the condition for the best reorder point.
"""

from typing import Any

from simkit.fields.by_period import AmountByPeriod
from simkit.model.policies.projected_stock import ProjectedStock, ProjectedStockRule
from simkit.model.rule_spec import Surroundings
from simkit.rules.arithmetic import TINY, UNLIMITED, round_down
from simkit.rules.lanes import sqrt, where
from simkit.rules.projection import mean_left
from simkit.steps.records import Parameter, Time
from simkit.steps.state import SiteState

_FLOW_PERIODS = 7
_LONGEST_LIFE = 56  # Later demand is taken to be like that until then.


class JointStockRule(ProjectedStockRule):
    joint_cover: Parameter
    fills: Parameter
    overage: Parameter
    underage: Parameter
    gain_if_sold: Parameter
    loss_if_left: Parameter
    expires: bool

    def with_lot(self, site: SiteState, shortfall: float, now: Time, last: int) -> float:
        least, first = 0.5 * site.grain + TINY, self.windows[int(now) % len(self.windows)].first
        wanted = shortfall + self.lot(self.cover, now, last)
        wanted = where(site.grain > 0.0, round_down(wanted + 0.5), wanted)
        order = where(shortfall > least, wanted, 0.0)
        # It joins if it would otherwise need an order of its own before the next joint one.
        joins = shortfall + self.lot(self.joint_cover, now, last) > least
        self.if_joined = where(order > 0.0, 0.0, where(joins, max(wanted, self.min_order), 0.0))
        self.headroom, self.leaves_trucks = 0.0 - shortfall, 1.0 - self.fills
        self.unit_gain, self.unit_loss = self.gain_if_sold, self.loss_if_left
        # A vast surplus is how a run keeps a product from ordering at all.
        site.is_reviewed = where(self.headroom < UNLIMITED / 100.0, site.is_reviewed, 0.0)
        site.usual_flow = self.demand(now, last + 1, _FLOW_PERIODS) / _FLOW_PERIODS
        if len(site.inbound) == 1:
            loss = self.cost_of_waiting(shortfall, now, first, last - first + 1)
            self.urgency = where(self.overage > 0.0, loss, self.urgency)
        if self.expires:
            count = min(self.life, _LONGEST_LIFE)
            likely = self.demand(now, first, count) - sqrt(self.demand_variance(now, first, count))
            self.most_added = max(likely * (self.life / count) - self.at_arrival - order, 0.0)
        return order

    def cost_of_waiting(self, shortfall: float, now: Time, first: int, count: int) -> float:
        """What the newsvendor loses by going without the shortfall in those periods."""
        need = self.demand(now, first, count)
        spread = sqrt(self.demand_variance(now, first, count) + self.doubt)
        left = mean_left(max(self.at_arrival + shortfall, 0.0), need, spread)
        left -= mean_left(max(self.at_arrival, 0.0), need, spread)
        return max(self.underage * (shortfall - left) - self.overage * left, 0.0)

    def demand(self, now: Time, first: int, count: int) -> float:
        total = 0.0 * self.cover
        for ahead in range(first, first + count):
            total += self.mean(now, ahead)
        return total

    def demand_variance(self, now: Time, first: int, count: int) -> float:
        total = 0.0 * self.cover
        for ahead in range(first, first + count):
            total += self.variance(now, ahead)
        return total


class JointStock(ProjectedStock):
    """It joins other products' orders, and is topped up only with what will sell in time."""

    runs_as = JointStockRule
    joint_cover: AmountByPeriod = 0
    """As `cover`, for the time from one joint order to the next."""
    fills: AmountByPeriod = 1
    """1 while it fills trucks, and otherwise 0."""
    overage: AmountByPeriod = 0
    """The cost of a unit left over, as a share of what sets an order off. With 0 it never waits."""
    underage: AmountByPeriod = 0
    """That of a unit short, likewise."""
    gain_if_sold: AmountByPeriod = 0
    """What a unit earns if it is needed. With the next, it sets who gets room on full trucks."""
    loss_if_left: AmountByPeriod = 0
    """What it costs if it is not."""

    def structure(self, around: Surroundings) -> dict[str, Any]:
        expires = bool(around.network.nodes[around.name].shelf_life)
        return super().structure(around) | {"expires": expires}
