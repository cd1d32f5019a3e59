from __future__ import annotations

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING, Literal

from simkit.fields.numbers import fixed
from simkit.model.decision_labels import when_in_words
from simkit.model.outlook import outlook_of
from simkit.model.policies.follows_demand import FollowsDemand, FollowsDemandRule
from simkit.rules.arithmetic import TINY
from simkit.rules.projection import safety_margin
from simkit.steps.records import Time
from simkit.steps.state import SiteState

if TYPE_CHECKING:
    from simkit.model.network import Network


class SeasonalMinMaxRule(FollowsDemandRule):
    def order(self, site: SiteState, position: float, on_order: float, now: Time) -> float:
        window = self.windows[int(now) % len(self.windows)]
        if not window.is_open:
            return 0.0 * position
        return self.with_lot(site, self.point(now, window.last) - position, now, window.last)

    def point(self, now: Time, last: int) -> float:
        need = variance = 0.0 * self.safety_stock
        for ahead in range(1, last + 1):
            need += self.mean(now, ahead)
            variance += self.variance(now, ahead)
        late = self.lead_time_sd * need / max(last, 1)
        margin = safety_margin(need, variance + late * late, self.safety_factor)
        return need + margin + self.safety_stock


class SeasonalMinMax(FollowsDemand):
    """A min-max whose reorder point and level follow the demand expected in the coming periods.

    The point is the demand until the next order can arrive, plus safety stock. The level is `cover`
    above it.
    """

    runs_as = SeasonalMinMaxRule
    kind: Literal["seasonal_min_max"] = "seasonal_min_max"
    """Names this kind in a model file."""

    def in_words(self, unit: str) -> str:
        return (
            "keeps enough on hand and on order for the demand it expects until the next order can "
            f"arrive, {self.buffer_in_words(unit)}"
        )

    def levels(self, network: Network, name: str) -> Iterator[tuple[int, str, float, float]]:
        """The period, its name, and the reorder point and level of the same min-max, for a cycle.

        Args:
            network: The whole model.
            name: The node that has this policy.
        """
        outlook, settled = outlook_of(network), self.settled_on(network, name)
        windows, review = outlook.windows(name), int(fixed(self.review_period or 1))
        lists = (settled.expected_demand, settled.expected_sd, windows)
        count = min(math.lcm(*map(len, lists), self.pattern(), review), network.periods)
        numbers = self.derived(network, name) | {"end": network.periods * outlook.ends}
        numbers |= {"expected_demand": lists[0], "expected_sd": lists[1]}
        is_whole = all(node.demand.is_whole() for node in network.nodes.values() if node.demand)
        for now in range(0, count, review):
            if (window := windows[now % len(windows)]).is_open:
                entry = now // self.season_length
                listed = {field: v[entry % len(v)] for field, v in self.by_period().items()}
                rule = SeasonalMinMaxRule(**vars(self) | numbers | listed)
                point = rule.point(now, window.last)
                level = point + rule.lot(rule.cover, now, window.last)
                if is_whole:  # An order is due once the shortfall rounds to a unit.
                    point, level = math.ceil(point - 0.5 - TINY) - 1, math.floor(level + 0.5)
                yield now, when_in_words(network, now, count), point, level
