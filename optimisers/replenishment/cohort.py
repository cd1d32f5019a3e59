"""Items whose models have one structure, run side by side on the engines.

Setting a model up takes far longer than running it, so each item is one replication of a shared
network, with its own row of numbers, its own demand and its own forecasts.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from typing import Any, NamedTuple

import numpy as np
from pydantic import PrivateAttr

from optimisers.replenishment.order_model import changed, with_nodes, without_demand
from simkit.arrays import Floats, Ints
from simkit.errors import Path
from simkit.fields.frozen import Frozen
from simkit.horizon.stock_account import StockAccount
from simkit.layout.numbers import LINK_NUMBERS, SITE_NUMBERS, Address, is_in_matrix
from simkit.layout.structure import Layout, Output
from simkit.metrics.network_metrics import added_up
from simkit.model.allocation_rules.marginal_cost import MarginalCost
from simkit.model.distributions import Distribution, Gamma
from simkit.model.network import Network
from simkit.model.outlook import Moments, Outlook
from simkit.rules.arithmetic import TINY
from simkit.running.engine_choice import compiled_rules
from simkit.running.runner import Settings
from simkit.running.variant import Variant
from simkit.scenarios.cache import ScenarioCache
from simkit.scenarios.streams import Stream
from simkit.tables.timeline import Timeline, first_day

_MOST_ITEMS = 512  # Keeps the arrays of one run small.
_SHAPING = ("share", "active", "units", "return_rate", "review_period")

# A policy's numbers by node and field. Each is by candidate and item, and for a list by period.
PolicyNumbers = Mapping[tuple[str, str], Floats]


class Replayed(Distribution):
    """Each replication's own demand, with the forecasts that were made for it at each close."""

    _sales: Floats = PrivateAttr()  # By replication and period.
    _forecasts: Moments = PrivateAttr()  # By item, period and period ahead. Items repeat in turn.
    _is_whole: bool = PrivateAttr()

    @classmethod
    def of(cls, sales: Floats, forecasts: Moments, is_whole: bool) -> Replayed:
        demand = cls()
        demand._sales, demand._forecasts, demand._is_whole = sales, forecasts, is_whole
        return demand

    def draw(self, stream: Stream, count: int) -> Floats:
        return self._sales[stream.replications.start : stream.replications.stop, :count]

    def revised_forecasts(self, stream: Stream, count: int, ahead: int) -> Moments:
        mean, variance = self._forecasts
        items = np.array(stream.replications) % len(mean)
        steps = np.arange(ahead).clip(max=mean.shape[-1] - 1)
        return mean[:, :count, steps][items], variance[:, :count, steps][items]

    def revises_forecasts(self) -> bool:
        return True

    def moments(self) -> tuple[float, float]:
        return 1.0, 1.0  # A run sets all that follows from them, for each item.

    def is_whole(self) -> bool:
        return self._is_whole


class _MarginalCost(MarginalCost):
    """Its curves can't be drawn from a replay, so a run sets each item's own."""

    def derived(self, network: Network, name: str) -> dict[str, Any]:
        return super().derived(without_demand(network), name)


@dataclass(frozen=True, eq=False)
class Cohort:
    """`columns` has the numbers in which its items differ."""

    network: Network
    items: Ints
    columns: dict[Path, Floats]
    is_whole: bool
    dates: Timeline

    @property
    def cycle(self) -> int:
        """The periods after which all its nodes review together again."""
        reviews: Any = (node.policy.review_period or 1 for node in self.network.nodes.values())
        return math.lcm(*map(int, reviews))

    def dated(
        self, start: int, periods: int, warmup: int = 0, anchor: int | None = None
    ) -> Network:
        """For a run from that period of the history. `anchor` is the model's own period 0."""
        network, policies = self.network, {}
        since = np.arange(periods) + (0 if anchor is None else start - anchor)
        for name, node in network.nodes.items():
            places = since // node.policy.season_length
            lists = node.policy.by_period().items()
            moved = {n: tuple(np.take(each, places, mode="wrap").tolist()) for n, each in lists}
            policies[name] = changed(node.policy, **moved, season_length=1)
        day = np.datetime64(int(first_day(self.dates.first + start, self.dates.period)), "D")
        network = changed(network, periods=periods, warmup=warmup, start=network.start and str(day))
        return with_nodes(network, "policy", policies)


def cohorts_of(networks: Mapping[int, Network], is_whole: Any, dates: Timeline) -> Iterator[Cohort]:
    """The items, given by their places, grouped by the structure of their networks."""
    leaves = {id(each): each for each in networks.values()}
    shapes: dict[Any, int] = {}
    parts = {}
    for key, network in leaves.items():
        found = dict(_leaves(network, ()))
        numbers = {p: v for p, v in found.items() if _is_number(p) and v is not None}
        # A number that is 0 may switch a step off.
        shape = frozenset((found | {path: bool(v) for path, v in numbers.items()}).items())
        parts[key] = shapes.setdefault(shape, len(shapes)), numbers
    groups: dict[Any, list[int]] = {}
    for item, network in networks.items():
        groups.setdefault((parts[id(network)][0], bool(is_whole[item])), []).append(item)
    for (_, whole), group in groups.items():
        for items in np.array_split(group, -(-len(group) // _MOST_ITEMS)):
            rows = [parts[id(networks[item])][1] for item in items]
            columns = {path: np.array([row[path] for row in rows], float) for path in rows[0]}
            differing = {path: each for path, each in columns.items() if np.ptp(each)}
            yield Cohort(networks[items[0]], items, differing, whole, dates)


def _leaves(value: Any, path: Path) -> Iterator[tuple[Path, Any]]:
    if isinstance(value, Frozen):
        yield path, type(value)
        parts: Any = ((name, getattr(value, name)) for name in value.model_fields_set)
    elif isinstance(value, dict) or path == ("links",):
        parts = value.items() if isinstance(value, dict) else enumerate(value)
    else:
        yield path, value
        return
    for step, part in parts:
        if isinstance(part, tuple) and step != "links":
            yield (*path, step, "list"), part
        else:
            yield from _leaves(part, (*path, step))


@cache
def _is_number(path: Path) -> bool:
    is_plain = len(path) == 3 or (len(path) == 4 and path[2] == "policy")
    return is_plain and path[-1] not in _SHAPING and is_in_matrix(path)


class Need(NamedTuple):
    """What a node expects, by item and period."""

    rate: Floats  # Demand in a period.
    total: Floats  # These two are of the demand until its next order but one arrives.
    spread: Floats


class Rig:
    """A cohort's network with its demand. Replication n is of item n, counting round and round.

    `sales` are by replication, customer node and period. The `forecasts` are by item in place of
    replication, and then by period ahead.
    """

    def __init__(
        self, cohort: Cohort, network: Network, sales: Floats, forecasts: Moments, run: Settings
    ) -> None:
        customers = [name for name, node in network.nodes.items() if node.demand is not None]
        mean, variance = forecasts
        demands = {
            name: Replayed.of(sales[:, n], (mean[:, n], variance[:, n]), cohort.is_whole)
            for n, name in enumerate(customers)
        }
        self.cohort, self.network = cohort, with_nodes(network, "demand", demands)
        self._owners, self._run = np.arange(len(sales)) % len(cohort.items), run
        self.layout, self._customers, self._forecasts = Layout(self.network), customers, forecasts
        self._variant: Variant | None = None
        self._totals = network.sharing.groups() if network.sharing else {}

    @cached_property
    def expected(self) -> dict[str, Moments]:
        """Each node's forecasts, by item, period and period ahead."""
        stream = self._run.stream(range(len(self.cohort.items)))
        return Outlook(self.network).revised(lambda _: stream)

    def needs(self, spans: Mapping[str, int]) -> dict[str, Need]:
        found = {}
        for name, span in spans.items():
            shape = len(self.cohort.items), self.network.periods
            total, variance = (
                np.broadcast_to(e[..., :span].sum(-1), shape) for e in self.expected[name]
            )
            found[name] = Need(total / span, total, np.sqrt(variance.clip(0)))
        return found

    def run(
        self,
        policies: PolicyNumbers,
        outputs: Sequence[tuple[str, str, str]],
        state: Mapping[tuple[str, str, str, int | None], Floats] = {},
        is_traced: bool = False,
    ) -> Floats:
        """The outputs, by output, candidate and replication. If traced, periods replace candidates.

        An output is a table, a part's name and a field. `state` also names an entry of a list.
        Costs count the stock that a run uses up. Every call must set the same `policies`.
        """
        variant = self._variant = self._variant or self._set_up(policies)
        numbers, items = variant.numbers, len(self.cohort.items)
        count = max(map(len, policies.values()), default=1)
        columns: dict[Path, Any] = {
            path: values
            for path, values in self.cohort.columns.items()
            if path[2] != "policy" or hasattr(self.network.nodes[str(path[1])].policy, str(path[3]))
        }
        for (name, field), values in policies.items():
            path = "nodes", name, "policy", field
            columns.pop(path, None)
            for period in range(values.shape[2]) if values.ndim > 2 else ():
                columns[(*path, period)] = values[..., period]
            columns |= {path: values} if values.ndim == 2 else {}
        flat = {path: np.broadcast_to(v, (count, items)).ravel() for path, v in columns.items()}
        rows = numbers.rows(flat, count * items)
        sites, links = numbers.split(rows)
        for key, by_item in self._curves.items():
            rows[:, numbers.others[key]] = np.tile(by_item, count)
        for (table, part, field, entry), values in state.items():
            row = self._output(table, part, field)[1]
            if entry is None and field in (SITE_NUMBERS | LINK_NUMBERS):
                (sites if table == "site" else links)[field][:, row] = values
            elif not field.startswith("usual_") or (table, row, field, entry) in numbers.others:
                rows[:, numbers.others[table, row, field, entry]] = values
        rows = rows.reshape(count, items, -1)[:, self._owners]
        if is_traced:
            return variant.paired(rows, [self._output(*each) for each in outputs], is_traced=True)
        parts = [[self._output(t, each, f) for each in self.members(p, f)] for t, p, f in outputs]
        wanted = list(dict.fromkeys(each for own in parts for each in own))

        def engine(_: Floats, asked: Sequence[Output]) -> Floats:
            return variant.paired(rows, asked).reshape(len(asked), -1, 1)

        paid = StockAccount(numbers).read(engine, rows.reshape(-1, rows.shape[2]), wanted, True)
        found = dict(zip(wanted, paid.reshape(len(wanted), count, -1), strict=True))
        return np.array([sum(found[each] for each in own) for own in parts])

    def members(self, part: str, field: str) -> list[str]:
        """The parts whose books add up to a product's or a shared node's. Any other is its own."""
        return added_up(self.network, self._totals[part], field) if part in self._totals else [part]

    @cached_property
    def _curves(self) -> dict[Address, list[float]]:
        """For allocation by marginal cost, from each item's forecasts in the first period."""
        found: dict[Address, list[float]] = {}
        sites = [s for s in self.layout.sites if isinstance(s.part.allocation_spec, MarginalCost)]
        means, variances = (each[:, :, 0].mean(axis=-1) for each in self._forecasts)
        for mean, variance in zip(means, variances, strict=True) if sites else ():
            pairs = zip(
                self._customers, mean + TINY, np.sqrt(variance) + mean / 100 + TINY, strict=True
            )
            usual = {
                name: Gamma.model_construct(shape=(m / sd) ** 2, scale=sd**2 / m)
                for name, m, sd in pairs
            }
            network = with_nodes(self.network, "demand", usual)
            for site in sites:
                row = self.layout.site_index[site.name]
                for field, values in site.part.allocation_spec.derived(network, site.name).items():
                    for entry, value in enumerate(values):
                        found.setdefault(("allocation", row, field, entry), []).append(value)
        return found

    def _output(self, table: str, part: str, field: str) -> Output:
        places = self.layout.link_index if table == "link" else self.layout.site_index
        return table, places[part] if part else len(places), field

    def _set_up(self, policies: PolicyNumbers) -> Variant:
        """Stand-ins give the policies their structure: which numbers are lists, and not 0."""
        network = self.network
        changes: dict[str, dict[str, Any]] = {name: {} for name in network.nodes}
        for (name, field), values in policies.items():
            if field in type(network.nodes[name].policy).model_fields:
                changes[name][field] = (1,) * values.shape[2] if values.ndim > 2 else 1
        shaped = {name: changed(network.nodes[name].policy, **c) for name, c in changes.items()}
        network = with_nodes(network, "policy", shaped)
        parts: dict[str, Any] = {}
        for section in ("nodes", "suppliers"):
            parts[section] = dict(getattr(network, section))
            for name, part in parts[section].items():
                if isinstance(rule := part.allocation_spec, MarginalCost):
                    parts[section][name] = changed(part, allocation=_MarginalCost(**vars(rule)))
        network = changed(network, **parts)
        rules, _ = compiled_rules(network, self._run.engine)
        return Variant(network, rules, self._run, ScenarioCache())
