"""Runs any candidates of a network, on the best engine that can."""

from __future__ import annotations

import copy
from collections.abc import Iterator, Sequence
from functools import lru_cache, reduce
from typing import Any

import numpy as np

from simkit.arrays import Floats
from simkit.draws.sources import is_random
from simkit.fields.numbers import Tune
from simkit.horizon.stock_account import StockAccount
from simkit.horizon.window import Window, over_window
from simkit.layout.blank_state import can_ask_every_period, can_vary_lead_time
from simkit.layout.numbers import LEAD_TIMES, is_in_matrix
from simkit.layout.speed import compiled_seconds, plain_share, simpy_seconds
from simkit.layout.structure import Layout, Output
from simkit.metrics.measures import Sample
from simkit.metrics.network_metrics import RECIPES, added_up, every_metric
from simkit.model.address import Address
from simkit.model.designs import refuse_auto
from simkit.model.inputs import Input
from simkit.model.network import Network
from simkit.model.rule_spec import RuleSpec
from simkit.running.candidates import FEW_LAYOUTS, alike, checked_columns, named_inputs
from simkit.running.engine_choice import compiled_rules
from simkit.running.runner import Candidates, Runner, Settings, candidate_count
from simkit.running.variant import Variant
from simkit.scenarios.cache import ScenarioCache

# The most numbers, of all candidates together, that are laid out at once.
_MOST_NUMBERS = 2_000_000
_FLOWS = ("share", "active", "units")


class NetworkRunner(Runner):
    """With `pays_for_stock`, costs count the stock that a run uses up, as a search's must."""

    def __init__(self, network: Network, settings: Settings, pays_for_stock: bool = False) -> None:
        refuse_auto(network)
        self.written, network = network, network.flat
        self._rules, obstacle = compiled_rules(network, settings.engine)
        super().__init__(settings, obstacle)
        self._pays_for_stock = pays_for_stock
        self.is_random = is_random(network)
        # A rule whose numbers follow from the flows makes shares change the layout.
        rules: list[RuleSpec] = [part.allocation_spec for part in network.suppliers.values()]
        for node in network.nodes.values():
            rules += [node.policy, node.sourcing_spec, node.allocation_spec]
        self._follows_flows = any(type(rule).derived is not RuleSpec.derived for rule in rules)
        if network.sharing:  # So does an order that is topped up or cut by what is needed next.
            self._follows_flows |= any(k.goes_by_need for k in network.sharing.links)
            self._follows_flows |= any(node.policy.fill_trucks for node in network.nodes.values())
        self._set_up(network)

    def over(self, window: Window) -> NetworkRunner:
        """A runner of the same network for the long run, which pays for the stock it uses."""
        runner = copy.copy(self)
        runner._pays_for_stock = True
        runner.stretch *= window.measured / Window.of(self.network).measured
        runner._set_up(over_window(self.network, window))
        return runner

    def release(self) -> None:
        """Free the scenarios and layouts of several products, which take hundreds of megabytes.

        It makes them again if it is used again. Those of one product are small, and are kept.
        """
        if self.network.sharing:
            self._cache = ScenarioCache()
            self.variant.cache_clear()
            self._account.cache_clear()

    def _set_up(self, network: Network) -> None:
        self.network, self._cache = network, ScenarioCache()
        self.variant = lru_cache(maxsize=64)(self._variant)
        self._account = lru_cache(maxsize=64)(StockAccount)
        self._inputs = lru_cache(maxsize=8)(lambda names: named_inputs(network, list(names)))
        layout = self._typical_layout()
        self.seconds_per_run = (simpy_seconds if self._rules is None else compiled_seconds)(layout)
        self.plain_share = plain_share(layout)

    def run(
        self, candidates: Candidates, replications: range, metrics: Sequence[str]
    ) -> dict[str, Sample]:
        return self._samples(candidates, replications, metrics, is_total=False)

    def totals(
        self, candidates: Candidates, replications: range, metrics: Sequence[str]
    ) -> dict[str, Sample]:
        return self._samples(candidates, replications, metrics, is_total=True)

    def _samples(
        self, candidates: Candidates, replications: range, metrics: Sequence[str], is_total: bool
    ) -> dict[str, Sample]:
        known = every_metric(self.network)
        addresses = {name: known[name].address for name in metrics}
        groups = self.network.sharing.groups() if self.network.sharing else {}

        def parts(at: Address, field: str) -> list[str]:
            return (
                added_up(self.network, groups[at.part], field) if at.kind == "total" else [at.part]
            )

        fields = [(at, field) for at in addresses.values() for field in RECIPES[at.field].fields]
        wanted = [(part, field) for at, field in fields for part in parts(at, field)]
        position = {key: index for index, key in enumerate(dict.fromkeys(wanted))}
        out = np.empty(
            (len(position), candidate_count(candidates), 1 if is_total else len(replications))
        )
        periods = np.empty((out.shape[1], 1))
        book_fields = {field for _, field in position}
        for variant, which, rows in self._groups(candidates, len(replications), book_fields):
            sites = variant.layout.site_index
            outputs = [("book", sites[node] if node else len(sites), f) for node, f in position]
            answers = self.read(variant, rows, replications, outputs, is_total)
            if is_total:  # einsum adds short rows three times as fast as sum does.
                answers = np.einsum("ocr->oc", answers)[..., None]
            periods[which] = variant.layout.measured
            if answers.shape == out.shape:
                out = answers
            else:
                out[:, which] = answers

        def sample(at: Address) -> Sample:
            book = {
                field: reduce(np.add, (out[position[part, field]] for part in parts(at, field)))
                for field in RECIPES[at.field].fields
            }
            return RECIPES[at.field].sample(
                book.__getitem__, periods, self.stretch, self.network.period
            )

        return {name: sample(at) for name, at in addresses.items()}

    def read(
        self,
        variant: Variant,
        rows: Floats,
        replications: range,
        outputs: Sequence[Output],
        may_add: bool = False,
    ) -> Floats:
        """As `Variant.run`, with what the stock account adds."""
        account = self._account(variant.numbers)
        may_add = may_add and not account.changes(outputs, self._pays_for_stock)
        return account.read(
            lambda some, asked: variant.run(some, replications, asked, may_add),
            *(rows, outputs, self._pays_for_stock),
        )

    def _groups(
        self, candidates: Candidates, replications: int, book_fields: set[str]
    ) -> Iterator[tuple[Variant, Any, Floats]]:
        """Candidates that share a layout: their variant, their positions and their numbers."""
        inputs = self._inputs(tuple(candidates))
        columns = checked_columns(inputs, candidates)
        shaping = [name for name, found in inputs.items() if self._shapes_layout(found)]
        # The model's own checks refuse a review period that is not whole.
        reviews = (n for n, f in inputs.items() if f.address.field == "review_period")
        shaping += [name for name in reviews if name not in shaping and (columns[name] % 1).any()]
        plain = [name for name in inputs if name not in shaping]
        # Marking a fixed number as open switches on whatever it needs, such as a capacity.
        opened = tuple((n, Tune()) for n in plain if not isinstance(inputs[n].value, Tune))
        # On a cycle, working out what a unit is worth takes longer than a run.
        valued = not book_fields.isdisjoint(("margin", "stock_value"))
        shapes = columns | self._lead_time_ranges(inputs, columns)
        for setting, group in alike(shapes, shaping).items():
            variant = self.variant((*opened, *setting))
            varying = [*plain, *(name for name, value in setting if isinstance(value, Tune))]
            size = max(_MOST_NUMBERS // len(variant.numbers.base), 1)
            account = self._account(variant.numbers)
            if account.changed(self._pays_for_stock) & book_fields:
                size = min(size, account.rows_at_once(replications))
            for first in range(0, len(group), size):
                which = group[first : first + size]
                by_path = {inputs[name].path: columns[name][which] for name in varying}
                yield variant, which, variant.numbers.rows(by_path, len(which), valued)

    def _lead_time_ranges(self, inputs: dict[str, Input], columns: Candidates) -> dict[str, Any]:
        """Where candidates have many lead times, those above 0 share a layout, for their range."""
        names = [
            name
            for name, found in inputs.items()
            if len(found.path) == 3
            and found.path[2] in LEAD_TIMES
            and columns[name].max() <= self.network.periods
            and can_vary_lead_time(self.network, self.network.links[int(found.path[1])])
            and not (columns[name] % 1).any()
        ]
        if not names or self._follows_flows or len(alike(columns, names)) <= FEW_LAYOUTS:
            return {}
        return {n: np.where(columns[n], Tune(1, max(int(columns[n].max()), 1)), 0) for n in names}  # type: ignore[call-overload]

    def _shapes_layout(self, found: Input) -> bool:
        address = found.address
        if address.field == "review_period" and address.within == ("policy",):
            node = self.network.nodes[address.part]
            return not can_ask_every_period(node) or self.network.time != "periodic"
        sets_flows = address.field in _FLOWS
        return not is_in_matrix(found.path) or (sets_flows and self._follows_flows)

    def _variant(self, values: tuple[tuple[str, Any], ...] = ()) -> Variant:
        whole = {n: int(v) if isinstance(v, float) and v.is_integer() else v for n, v in values}
        network = self.network.with_values(whole) if values else self.network
        return Variant(network, self._rules, self.settings, self._cache)

    def _typical_layout(self) -> Layout:
        """A layout to estimate times from, with a stand-in for each decision that shapes it."""
        shaping = {
            n: f
            for n, f in self.network.decisions().items()
            if self._shapes_layout(f) and f.address.field not in _FLOWS
        }
        if not shaping:
            return Layout(self.network) if self._follows_flows else self.variant(()).layout
        return Layout(self.network.with_values({n: _typical(f) for n, f in shaping.items()}))


def _typical(found: Input) -> Any:
    tune = found.value
    if tune.current is not None:
        return tune.current
    if tune.choose or tune.low is not None:
        ends = tune.choose or (tune.low, tune.high)
        return min(ends) if found.address.field in ("low", "mean") else max(ends)
    return 1
