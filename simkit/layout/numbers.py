"""The numbers of many candidates as one matrix, with everything that follows from them."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from simkit.arrays import Floats, Ints
from simkit.errors import Fault, InputError, Path, listed
from simkit.layout.fields import LINK_NUMBERS, SITE_NUMBERS, PolicyCode, SourcingCode
from simkit.layout.structure import Layout, Site
from simkit.model.checks import SHARE_TOLERANCE
from simkit.model.distributions import all_whole
from simkit.model.flows import throughput
from simkit.model.numbers import Tune
from simkit.model.policies import CustomPolicy, DualIndex, Schedule
from simkit.rules.arithmetic import TINY, UNLIMITED
from simkit.rules.ordering import forecast_level

_SITE_COLUMN = {name: index for index, name in enumerate(SITE_NUMBERS)}
_LINK_COLUMN = {name: index for index, name in enumerate(LINK_NUMBERS)}
# Where these and demand are whole, every quantity is.
_QUANTITIES = slice(_SITE_COLUMN["initial_stock"], _SITE_COLUMN["slow_cap"] + 1)


def is_in_matrix(path: Path) -> bool:
    """Whether candidates that differ in this input can run side by side.

    Others, such as lead times and demand, change the layout or the scenarios.
    """
    if len(path) == 3:
        return path[0] != "processes" and path[2] in {*SITE_NUMBERS, *LINK_NUMBERS, "capacity"}
    if len(path) == 4:
        return path[2] in ("policy", "sourcing") and path[3] in SITE_NUMBERS
    return len(path) == 5 and path[2] == "policy"


class Fields:
    """Columns of the matrix by field name, each with a row per candidate and a column per part."""

    def __init__(self, table: Floats, columns: Mapping[str, int]) -> None:
        self.table, self._columns = table, columns

    def __getitem__(self, name: str) -> Floats:
        return self.table[:, :, self._columns[name]]


class Numbers:
    """Builds rows of numbers: the sites' fields, the links' fields, then each site's extras.

    Extras are a schedule's orders or a custom policy's parameters.
    """

    def __init__(self, layout: Layout) -> None:
        self.layout = layout
        self.links_at = len(layout.sites) * len(SITE_NUMBERS)
        self.extras_at = self.links_at + len(layout.routes) * len(LINK_NUMBERS)
        row = [value for site in layout.sites for value in _site_row(site)]
        for route in layout.routes:
            row += [_number(getattr(route.link, n), unset) for n, unset in LINK_NUMBERS.items()]
        self.extras: list[range] = []
        for site in layout.sites:
            values = [_number(value, np.nan) for value in _extras(site)]
            self.extras.append(range(len(row), len(row) + len(values)))
            row += values
        self.base = np.array(row, dtype=float)

        network = layout.network
        self._is_whole = all(
            node.demand.is_whole() for node in network.nodes.values() if node.demand
        ) and all(all_whole(link.in_transit) for link in network.links if link.in_transit)
        self._policies = np.array([site.policy for site in layout.sites])
        self._scheduled = [
            column
            for site, columns in zip(layout.sites, self.extras, strict=True)
            if site.policy == PolicyCode.schedule
            for column in columns
        ]
        self._sellers = np.array([route.seller for route in layout.routes])
        self._buyers = np.array([route.buyer for route in layout.routes])
        # Links are grouped by buyer, so each buyer's are one run.
        _, self._firsts, self._groups = np.unique(
            self._buyers, return_index=True, return_inverse=True
        )
        sourcing = np.array([site.sourcing for site in layout.sites])
        self._is_part = sourcing[self._buyers] == SourcingCode.assemble
        self._has_shares = any(link.share is not None for link in network.links)

    def column(self, path: Path) -> int:
        """Where an input of which `is_in_matrix` holds goes in a row."""
        if path[0] == "links":
            route = self.layout.route_index[int(path[1])]
            return self.links_at + route * len(LINK_NUMBERS) + _LINK_COLUMN[str(path[2])]
        index = self.layout.site_index[str(path[1])]
        if len(path) == 5:
            policy: Any = self.layout.network.nodes[str(path[1])].policy
            offset = path[4] if path[3] == "orders" else list(policy.parameters).index(path[4])
            return self.extras[index][int(offset)]
        name = "output_capacity" if path[-1] == "capacity" else str(path[-1])
        return index * len(SITE_NUMBERS) + _SITE_COLUMN[name]

    def split(self, rows: Floats) -> tuple[Fields, Fields]:
        """Views of the sites' and the links' fields."""
        sites = rows[:, : self.links_at].reshape(len(rows), -1, len(SITE_NUMBERS))
        links = rows[:, self.links_at : self.extras_at].reshape(len(rows), -1, len(LINK_NUMBERS))
        return Fields(sites, _SITE_COLUMN), Fields(links, _LINK_COLUMN)

    def rows(self, columns: Mapping[Path, Floats], count: int, valued: bool = True) -> Floats:
        """A row for each of `count` candidates. Unless `valued`, default unit values stay at 0."""
        rows = np.tile(self.base, (count, 1))
        for path, values in columns.items():
            rows[:, self.column(path)] = values
        sites, links = self.split(rows)
        self._settle_shares(sites, links)
        self._settle_grain(rows, sites, links)
        self._settle_values(sites, links, valued)
        self._settle_initial_stock(rows, sites, links)
        return rows

    def _by_buyer(self, values: Floats) -> Floats:
        """For each link, the total over all the links of its buyer."""
        return np.add.reduceat(values, self._firsts, axis=1)[:, self._groups]

    def _settle_shares(self, sites: Fields, links: Fields) -> None:
        share, active = links["share"], links["active"]
        if self._has_shares:
            self._refuse(
                abs(self._by_buyer(share) - 1) > SHARE_TOLERANCE, "don't sum to 1 in share"
            )
        active *= sites["active"][:, self._sellers]
        if not active.all():
            self._refuse(self._by_buyer(active) == 0, "are all switched off")
        weight = np.where(np.isnan(share), 1.0, share) * active
        weight = np.where(self._by_buyer(weight) > 0, weight, active)
        share[:] = np.where(self._is_part, links["units"], weight / self._by_buyer(weight))

    def _refuse(self, is_wrong: Any, cause: str) -> None:
        if is_wrong.any():
            site = self.layout.sites[self._buyers[np.argwhere(is_wrong)[0, 1]]]
            sellers = listed(self.layout.routes[index].link.from_ for index in site.inbound)
            message = f"for one of them, the links to {site.name!r} from {sellers} {cause}"
            raise InputError(Fault(message, "Correct or drop that row", ("candidates",)))

    def _settle_grain(self, rows: Floats, sites: Fields, links: Fields) -> None:
        if self._is_whole:
            whole = _rows_whole(sites.table[:, :, _QUANTITIES]) & _rows_whole(links["units"])
            whole &= _rows_whole(rows[:, self._scheduled])
            sites["grain"][:] = whole[:, None]
            for limit in (sites["storage_capacity"], sites["output_capacity"], links["capacity"]):
                np.floor(limit, out=limit, where=whole[:, None])
        packs = sites["pack_size"]
        sites["order_grain"][:] = np.where(packs > 0, packs, sites["grain"])

    def _settle_values(self, sites: Fields, links: Fields, valued: bool) -> None:
        rate = links["part_holding_cost"]
        np.copyto(rate, sites["holding_cost"][:, self._buyers], where=np.isnan(rate))
        value = sites["unit_value"]
        is_unset = np.isnan(value)
        value[is_unset] = 0
        if not (valued and (links["unit_cost"].any() or value.any())):
            return
        # A unit is worth what it cost to get there. Each pass carries that one link further.
        nodes = self._buyers[self._firsts]
        for _ in range(len(self.layout.sites) + 200):
            landed = links["share"] * (value[:, self._sellers] + links["unit_cost"])
            worth = np.add.reduceat(landed, self._firsts, axis=1)
            worth = np.where(is_unset[:, nodes], worth, value[:, nodes])
            if np.array_equal(worth, value[:, nodes]):
                break
            value[:, nodes] = worth

    def _settle_initial_stock(self, rows: Floats, sites: Fields, links: Fields) -> None:
        usual = sites["level"].copy()
        lots = self._having(PolicyCode.fixed_quantity)
        usual[:, lots] = sites["reorder_point"][:, lots] + sites["quantity"][:, lots]
        for index in self._having(PolicyCode.custom):
            policy = self.layout.network.nodes[self.layout.sites[index].name].policy
            if isinstance(policy, CustomPolicy) and "level" in policy.parameters:
                usual[:, index] = rows[
                    :, self.extras[index][list(policy.parameters).index("level")]
                ]
        forecast = sites["initial_forecast"]
        following = self._having(PolicyCode.forecast)
        if np.isnan(forecast[:, following]).any():
            flows = throughput(self.layout.network)
            means = [flows.get(site.name, (0.0, 0.0))[0] for site in self.layout.sites]
            np.copyto(forecast, means, where=np.isnan(forecast))
        forecast[np.isnan(forecast)] = 0
        if len(following):
            level = forecast_level(forecast, sites["cover"], sites["safety_stock"])
            usual[:, following] = level[:, following]

        stock = sites["initial_stock"]

        def start(parts: Any) -> None:
            amount = usual[:, parts].clip(0)
            amount = np.where(sites["grain"][:, parts] > 0, np.ceil(amount - TINY) + 0.0, amount)
            given = np.where(np.isnan(stock[:, parts]), amount, stock[:, parts])
            stock[:, parts] = np.minimum(given, sites["storage_capacity"][:, parts])

        start(self._policies != PolicyCode.echelon_base_stock)
        below: dict[int, Floats] = {}
        for index, site in enumerate(self.layout.sites):
            if site.in_echelon:
                lower = sum(links["share"][:, i] * below[self._buyers[i]] for i in site.outbound)
                if site.policy == PolicyCode.echelon_base_stock:
                    usual[:, index] -= lower
                    start(index)
                below[index] = stock[:, index] + lower

    def _having(self, policy: PolicyCode) -> Ints:
        return np.flatnonzero(self._policies == policy)


def _rows_whole(values: Floats) -> Any:
    return ~(values > np.floor(values)).any(axis=tuple(range(1, values.ndim)))


def _number(value: Any, unset: float) -> float:
    return unset if value is None or isinstance(value, Tune) else value


def _site_row(site: Site) -> list[float]:
    given: dict[str, Any] = dict(vars(site.part))
    if site.node is None:
        given |= {"output_capacity": given["capacity"], "initial_stock": UNLIMITED}
    else:
        given |= vars(site.node.policy)
        if isinstance(site.node.sourcing, DualIndex):
            given |= vars(site.node.sourcing)
    return [_number(given.get(name), unset) for name, unset in SITE_NUMBERS.items()]


def _extras(site: Site) -> tuple[Any, ...]:
    policy = site.node.policy if site.node else None
    if isinstance(policy, CustomPolicy):
        return tuple(policy.parameters.values())
    return policy.orders if isinstance(policy, Schedule) else ()
