"""The numbers of many candidates as one matrix, with everything that follows from them."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from functools import cache, lru_cache
from typing import Any, NamedTuple

import numpy as np

from simkit.arrays import Floats
from simkit.errors import Fault, InputError, Path, listed
from simkit.fields.by_period import entries
from simkit.fields.numbers import Tune
from simkit.layout.shared_state import SharedLayout
from simkit.layout.starting_stock import fill_starting_stock, fit_shared_rooms
from simkit.layout.structure import Layout, Site
from simkit.model.allocation_rules import ALLOCATION
from simkit.model.checks import SHARE_TOLERANCE
from simkit.model.policies import POLICIES, CustomPolicy
from simkit.model.sourcing_rules import SOURCING
from simkit.rules.arithmetic import UNLIMITED
from simkit.steps.records import Given, fields_of, given_fields
from simkit.steps.state import LinkState, SiteState

Fields = dict[str, Floats]
# Where a column goes in a run: a record's table and row, its field, and which entry of a list.
Address = tuple[str, int, str, int | None]

SITE_NUMBERS, LINK_NUMBERS = (
    {name: given for name, given in given_fields(of).items() if fields_of(of)[name].type is float}
    for of in (SiteState, LinkState)
)
# Where a run keeps a link's lead times, if each candidate has its own.
LEAD_TIMES: dict[Any, str] = {"lead_time": "time_now", "order_lead_time": "order_time"}
_RULES: dict[str, list[Any]] = {
    "policy": [*POLICIES.values(), CustomPolicy],
    "sourcing": [*SOURCING.values()],
    "allocation": [*ALLOCATION.values()],
}


class Season(NamedTuple):
    """A list in a site's policy, and the place of its entries in the rule's `by_period`."""

    site: int
    field: str
    first: int
    length: int


@lru_cache(maxsize=4096)
def is_in_matrix(path: Path) -> bool:
    """Whether candidates that differ in this input can run side by side.

    Others, such as lead times and demand, change the layout or the scenarios.
    """
    if path[0] == "shared":
        return False
    if len(path) == 3:
        return path[0] != "processes" and (path[2] in SITE_NUMBERS or path[2] in LINK_NUMBERS)
    if len(path) < 3 or path[2] not in _RULES:
        return False
    owners = [each for each in _RULES[str(path[2])] if path[3] in each.model_fields]
    return bool(owners) and all(path[3] in given_fields(each.runs_as) for each in owners)


class Numbers:
    """Builds rows of numbers: the sites' fields, the links', then lists and rules' fields."""

    def __init__(self, layout: Layout) -> None:
        self.layout, network = layout, layout.network
        sites = [_site_values(site) for site in layout.sites]
        links = [vars(r.link) | {"break_sizes": [*r.link.price_breaks]} for r in layout.routes]
        self.shared = SharedLayout(layout, network.sharing) if network.sharing else None
        for row, trucks in self.shared.truck_fields().items() if self.shared else ():
            links[row] |= trucks
        self.links_at = len(sites) * len(SITE_NUMBERS)
        self.others_at = self.links_at + len(links) * len(LINK_NUMBERS)
        values = [site.get(name) for site in sites for name in SITE_NUMBERS]
        values += [link[name] for link in links for name in LINK_NUMBERS]
        marks = [*SITE_NUMBERS.values()] * len(sites) + [*LINK_NUMBERS.values()] * len(links)
        self.others: dict[Address, int] = {}  # With their columns.
        for address, value, given in _others(layout, sites, links):
            self.others[address] = len(values)
            values.append(value)
            marks.append(given)
        for table, row, name, value in self.shared.numbers() if self.shared else ():
            self.others[table, row, name, None] = len(values)
            values.append(value)
            marks.append(Given())
        self.seasons: list[Season] = []
        for row, site in enumerate(layout.sites):
            first = 0
            for name, listed_values in site.node.policy.by_period().items() if site.node else ():
                self.seasons.append(Season(row, name, first, len(listed_values)))
                for value in listed_values:
                    self.others["policy", row, "by_period", first] = len(values)
                    values.append(value)
                    marks.append(given_fields(site.rules["policy"].runs_as)[name])
                    first += 1
        pairs = zip(values, marks, strict=True)
        self.base = np.array(
            [g.unset if v is None or isinstance(v, Tune) else v for v, g in pairs], float
        )
        self._quantities = np.flatnonzero([given.is_quantity for given in marks])
        self._is_whole = all(n.demand.is_whole() for n in network.nodes.values() if n.demand)
        self._policies: list[dict[str, int]] = [{} for _ in layout.sites]
        for (table, row, name, entry), column in self.others.items():
            if table == "policy" and (entry is None or name == "parameters"):
                self._policies[row][name if entry is None else self._parameters(row)[entry]] = (
                    column
                )
        self._sellers = np.array([route.seller for route in layout.routes])
        self._buyers = np.array([route.buyer for route in layout.routes])
        # Links are grouped by buyer, so each buyer's are one run.
        _, self._firsts, self._groups = np.unique(
            self._buyers, return_index=True, return_inverse=True
        )
        buyers = (network.nodes[route.link.to] for route in layout.routes)
        self._is_part = np.array([node.sourcing_spec.keeps_parts for node in buyers])
        self._is_on_site = np.array([site.get("storage_counts") == "on_site" for site in sites])
        self._is_routine = np.array([not route.link.emergency for route in layout.routes])
        self._has_shares = any(link.share is not None for link in network.links)
        self._usual_flows: dict[bool, Floats] = {}

    def column(self, path: Path) -> int:
        """Where an input of which `is_in_matrix` holds goes in a row."""
        section, key, field, *rest = path
        if section == "links" and field in LEAD_TIMES:
            return self.others["link", self.layout.route_index[int(key)], LEAD_TIMES[field], None]
        if section == "links":
            first = self.links_at + self.layout.route_index[int(key)] * len(LINK_NUMBERS)
            return first + list(LINK_NUMBERS).index(str(field))
        row = self.layout.site_index[str(key)]
        if not rest:
            name = "output_capacity" if field == "capacity" else str(field)
            return row * len(SITE_NUMBERS) + list(SITE_NUMBERS).index(name)
        entry = rest[1] if rest[1:] else None
        entry = self._parameters(row).index(entry) if isinstance(entry, str) else entry
        for season in self.seasons:
            if (field, season.site, season.field) == ("policy", row, rest[0]):
                return self.others["policy", row, "by_period", season.first + (entry or 0)]
        return self.others[str(field), row, str(rest[0]), entry]

    def _parameters(self, row: int) -> list[str]:
        return list(vars(self.layout.sites[row].rules["policy"])["parameters"])

    def split(self, rows: Floats) -> tuple[Fields, Fields]:
        """Views of the sites' and the links' fields, each by candidate and part."""
        sites, links = rows[:, : self.links_at], rows[:, self.links_at : self.others_at]
        return (
            {name: sites[:, i :: len(SITE_NUMBERS)] for i, name in enumerate(SITE_NUMBERS)},
            {name: links[:, i :: len(LINK_NUMBERS)] for i, name in enumerate(LINK_NUMBERS)},
        )

    def rows(self, columns: Mapping[Path, Floats], count: int, valued: bool = True) -> Floats:
        """A row for each of `count` candidates. Unless `valued`, default unit values stay at 0."""
        by_column = {self.column(path): values for path, values in columns.items()}
        rooms = self.shared.rooms if self.shared else []
        valued = valued or any(room.by_value for room in rooms)
        if min(by_column, default=self.others_at) < self.others_at:
            rows = self._with_flows(by_column, count, valued)
        else:  # Mostly only the rules' numbers vary, and then all have the same flows.
            if valued not in self._usual_flows:
                self._usual_flows[valued] = self._with_flows({}, 1, valued)
            rows = _filled(self._usual_flows[valued], by_column, count)
        for row, name, first, _ in self.seasons:  # A run starts with each list's first entry.
            entry = self.others["policy", row, "by_period", first]
            rows[:, self.others["policy", row, name, None]] = rows[:, entry]
        sites, links = self.split(rows)
        self._settle_grain(rows, sites, links)
        sites["order_room"][:] = np.where(self._is_on_site, UNLIMITED, sites["storage_capacity"])
        policies = [{name: rows[:, c] for name, c in each.items()} for each in self._policies]
        is_stated = ~np.isnan(sites["initial_stock"]) if rooms else None
        fill_starting_stock(self.layout, sites, links["share"], policies)
        if self.shared and is_stated is not None:
            fit_shared_rooms(self.shared, sites, is_stated)
        return rows

    def _with_flows(self, by_column: Mapping[int, Floats], count: int, valued: bool) -> Floats:
        """Rows with each link's share, and the unit values that follow from the shares."""
        rows = _filled(self.base, by_column, count)
        sites, links = self.split(rows)
        self._settle_shares(sites, links)
        self._settle_values(sites, links, valued)
        return rows

    def _by_buyer(self, values: Floats) -> Floats:
        """For each link, the total over all the links of its buyer."""
        return np.add.reduceat(values, self._firsts, axis=1)[:, self._groups]

    def _settle_shares(self, sites: Fields, links: Fields) -> None:
        share, active = links["share"], links["active"]
        share[:, ~self._is_routine] = 0
        if self._has_shares:
            self._refuse(
                abs(self._by_buyer(share) - 1) > SHARE_TOLERANCE, "don't sum to 1 in share"
            )
        active *= sites["active"][:, self._sellers]
        active = active * self._is_routine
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
            quantities = rows[:, self._quantities]
            whole: Any = ~(quantities > np.floor(quantities)).any(axis=1)
            sites["grain"][:] = whole[:, None]
            for limit in (sites["storage_capacity"], sites["output_capacity"], links["capacity"]):
                np.floor(limit, out=limit, where=whole[:, None])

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


def _filled(row: Floats, by_column: Mapping[int, Floats], count: int) -> Floats:
    rows = np.tile(row, (count, 1))
    for column, values in by_column.items():
        rows[:, column] = values
    return rows


def _others(
    layout: Layout, sites: list[dict[str, Any]], links: list[dict[str, Any]]
) -> Iterator[tuple[Address, Any, Given]]:
    """The rules' numbers, and the entries of every list."""
    records: list[Any] = [("site", row, SiteState, values) for row, values in enumerate(sites)]
    records += [("link", row, LinkState, values) for row, values in enumerate(links)]
    for row, site in enumerate(layout.sites):
        for name, spec in site.rules.items():
            values = vars(spec) | spec.derived(layout.network, site.name)
            records.append((name, row, spec.runs_as, values))
    for row, values in enumerate(links):
        for name, field in LEAD_TIMES.items():
            if isinstance(values[name], Tune):
                yield ("link", row, field, None), None, Given()
    for table, row, record, values in records:
        for name, given, is_list in _outside_tables(record):
            value = values.get(given.source or name)
            if not is_list:
                yield (table, row, name, None), entries(value)[0], given
            elif value is not None and len(value):
                items = value.values() if isinstance(value, Mapping) else value
                yield from (((table, row, name, i), v, given) for i, v in enumerate(items))


@cache
def _outside_tables(record: Any) -> list[tuple[str, Given, bool]]:
    found = [
        (n, g, fields_of(record)[n].type is not float) for n, g in given_fields(record).items()
    ]
    return [each for each in found if each[2] or record not in (SiteState, LinkState)]


def _site_values(site: Site) -> dict[str, Any]:
    values = vars(site.part)
    if site.node is None:
        return values | {"output_capacity": values["capacity"], "initial_stock": UNLIMITED}
    share = 1 if site.node.issue == "newest_first" else site.node.newest_share
    return values | {"initial_stock": site.node.stated_stock, "newest_share": share}
