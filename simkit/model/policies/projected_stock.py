from typing import Any, Literal

from simkit.fields.numbers import Positive, fixed, stated_values
from simkit.model.bounds import Guess, Needs
from simkit.model.distributions import Distribution
from simkit.model.outlook import outlook_of
from simkit.model.policies.follows_demand import FollowsDemand, FollowsDemandRule
from simkit.model.rule_spec import Surroundings
from simkit.rules.arithmetic import TINY
from simkit.rules.lanes import any_lane, sqrt, where
from simkit.rules.projection import mean_left, mean_square_left, safety_margin
from simkit.steps.records import Parameter, Time
from simkit.steps.state import SiteState


class ProjectedStockRule(FollowsDemandRule):
    gain: Parameter
    sees_arrivals: bool  # Otherwise what is on order is taken to arrive evenly.
    newest_first: bool
    life: int  # Of goods as they arrive.
    # Projected stock by the period ahead in which it expires. The last entry outlasts the window.
    batches: list[float]
    owed: float
    doubt: float  # The variance of the projected stock.
    served: float  # The demand that has been met, or has waited.
    at_arrival: float  # The latest projection, less what will be owed.

    def order(self, site: SiteState, position: float, on_order: float, now: Time) -> float:
        window = self.windows[int(now) % len(self.windows)]
        if not window.is_open:
            return 0.0 * position
        self.count_batches(site, now)
        self.owed = site.on_hand + on_order - position
        self.doubt = self.served = 0.0
        kept = risk = shares = need = variance = stock = doubt = served = 0.0 * position
        for link in site.inbound:
            whole = link.share * (1.0 - link.loss_rate) * (1.0 - link.loss_chance)
            kept += whole
            risk += whole * (1.0 - link.loss_rate) * link.loss_chance
            shares += link.share
        kept, risk = max(kept / shares, 0.05), risk / shares
        to_come, final = on_order, len(self.batches) - 1
        if self.sees_arrivals and len(site.inbound) == 1 and not site.looks_ahead:
            to_come -= site.inbound[0].goods.due_later(now, window.last)
        for ahead in range(1, max(window.first, window.last) + 1):
            mean = self.mean(now, ahead)
            if ahead < window.first:
                due = 0.0 * mean if self.sees_arrivals else on_order / (window.first - 1)
                for link in site.inbound:
                    if self.sees_arrivals:
                        due += link.goods.due_in(now, ahead)
                due = min(due, to_come)
                to_come -= due
                self.batches[min(ahead + self.life - 1, final)] += due * kept
                self.doubt += due * due * risk
            elif ahead == window.first:
                stock, doubt, served = to_come * kept - self.owed, self.doubt, self.served
                for index in range(min(ahead, final), final + 1):
                    stock += self.batches[index]
                self.at_arrival = stock
            if window.first <= ahead <= window.last:
                need += mean
                variance += self.variance(now, ahead)
            if ahead < window.first or ahead < final:
                self.sell(site, ahead, mean, self.variance(now, ahead))
                if window.first <= ahead < window.last:  # It expires before the next arrival.
                    stock -= self.batches[ahead]
        late = self.lead_time_sd * (need + served) / max(window.last, 1)
        site.need, site.need_met = need + served, stock + served
        site.need_variance = variance + doubt + late * late
        margin = safety_margin(site.need, site.need_variance, self.safety_factor)
        shortfall = need + self.gain * (margin + self.safety_stock - stock)
        if site.loses_sales:  # Nothing is gained by stock for periods with no demand.
            shortfall = where(need > TINY, shortfall, 0.0)
        return self.with_lot(site, shortfall / kept, now, window.last)

    def count_batches(self, site: SiteState, now: Time) -> None:
        final, ages = len(self.batches) - 1, len(site.shelf.units) if site.tracks_age else 0
        older = 0.0 * site.on_hand
        for ahead in range(1, final):
            batch = 0.0 * older
            if ahead < ages:
                batch = site.shelf.units[ages - 1 - ahead]
            elif site.perishes:  # The oldest receipts are the ones that have been sold.
                batch = site.on_hand - site.fresh + older
                older += site.batches.due_in(now, ahead)
                batch = max(site.on_hand - site.fresh + older, 0.0) - max(batch, 0.0)
            self.batches[ahead] = batch
        self.batches[final] = site.on_hand
        for ahead in range(1, final):
            self.batches[final] = max(self.batches[final] - self.batches[ahead], 0.0)

    def sell(self, site: SiteState, ahead: int, mean: float, variance: float) -> None:
        """Take one period's demand from the batches. What is left of batch `ahead` is waste."""
        spread, wanted = sqrt(self.doubt + variance), mean + self.owed
        stock = left = 0.0 * mean
        final = len(self.batches) - 1
        oldest = min(ahead, final)
        for step in range(final + 1 - oldest):
            index = final - step if self.newest_first else oldest + step
            if any_lane(self.batches[index] > 0.0):
                stock += self.batches[index]
                before, left = left, mean_left(stock, wanted, spread)
                self.batches[index] = max(left - before, 0.0)
        if site.loses_sales:
            doubt = mean_square_left(stock, wanted, spread) - left * left
            self.doubt = max(min(doubt, self.doubt + left * (stock - left)), 0.0)
            self.owed = 0.0
            self.served += stock - left
        else:
            self.doubt += variance
            self.owed = wanted - (stock - left)
            self.served += mean
        if ahead < final:
            self.doubt *= max(1.0 - self.batches[ahead] / max(left, TINY), 0.0)


class ProjectedStock(FollowsDemand):
    """Order for the stock that is expected when the order arrives.

    The projection allows for sales lost, goods expired and deliveries lost before then. The order
    meets the demand until the next one arrives, and restores the safety stock.
    """

    runs_as = ProjectedStockRule
    kind: Literal["projected_stock"] = "projected_stock"
    """Names this kind in a model file."""
    gain: Positive = 1
    """The share of the gap between projected stock and safety stock that one order closes."""

    def structure(self, around: Surroundings) -> dict[str, Any]:
        network, outlook = around.network, outlook_of(around.network)
        node, life, count = network.nodes[around.name], 1, 1
        if node.shelf_life:
            count = max(window.last for window in outlook.windows(around.name)) + 1
            travel = outlook.slowest_link(around.name).mean_lead_time() * network.passes_age
            life = max(round(fixed(node.shelf_life) - travel), 1)
        is_timed = not any(isinstance(link.lead_time, Distribution) for link in around.links)
        return super().structure(around) | {
            "sees_arrivals": is_timed and not node.sourcing_spec.keeps_parts,
            "newest_first": node.issue == "newest_first"
            or min(stated_values(node.newest_share), default=0) > 0.5,
            "projects_stock": True,
            "life": life,
            "batches": [0.0] * count,
        }

    def in_words(self, unit: str) -> str:
        gain = f"; each order closes {self.gain:.0%} of the gap to that stock" * (self.gain != 1)
        return (
            "orders what it expects to sell between this delivery and the next, less the stock it "
            f"expects to have left on arrival, {self.buffer_in_words(unit)}{gain}"
        )

    def guesses(self, needs: Needs) -> dict[str, Guess]:
        return super().guesses(needs) | {"gain": Guess((0.2, 1.6), 1, 0.1, "ratio")}
