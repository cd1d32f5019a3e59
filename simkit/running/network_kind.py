"""Networks as a kind of model: their metrics, decisions, runner and full result."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pandas as pd

from simkit import limits
from simkit.metrics.intervals import COLUMNS, RunningMeans, means_of, metrics_table, runs_table
from simkit.metrics.measures import Metric, Sample
from simkit.metrics.network_metrics import (
    METRICS,
    NODE_METRICS,
    RECIPES,
    SUPPLIER_METRICS,
    added_up,
    every_metric,
)
from simkit.model.network import Network
from simkit.results.simulation import Simulation
from simkit.running.network_runner import NetworkRunner
from simkit.running.runner import Settings, whole_groups
from simkit.running.start_effects import start_effects
from simkit.running.trace_tables import emergency_column, trace_of
from simkit.space.decisions import Space

OBJECTIVE = "cost"
FRONT = ("cost", "fill_rate")

_REPLICATIONS = 100
_MOST_VALUES = 2_000_000
_BOOK = list(dict.fromkeys(field for name in METRICS for field in RECIPES[name].fields))
_SUPPLIER_BOOK = list(dict.fromkeys(f for name in SUPPLIER_METRICS for f in RECIPES[name].fields))
_LINK_MEANS = {
    "shipped": "shipped",
    "in_transit": "transit_held",
    "orders": "orders",
    "trucks": "trucks",
}
_LINK = [*_LINK_MEANS.values(), "requested", "late"]


def metrics(model: Network, parts: bool = False) -> dict[str, Metric]:
    return dict(every_metric(model) if parts else METRICS)


def space(model: Network) -> Space:
    from simkit.space import network_space

    return network_space.space(model.flat)


def runner(model: Network, settings: Settings) -> NetworkRunner:
    return NetworkRunner(model, settings)


def simulate(
    model: Network, settings: Settings, replications: int | None, trace: bool
) -> Simulation:
    ready = runner(model, settings)
    result = simulate_on(ready, settings, replications, trace)
    notes, long_run = start_effects(ready, result.metrics, result.replications)
    return replace(result, notes=(*notes, *result.notes), long_run=long_run)


def simulate_on(
    ready: NetworkRunner, settings: Settings, replications: int | None, trace: bool = False
) -> Simulation:
    """The full result of a runner's network, which has no decisions left."""
    model = ready.network
    count = whole_groups(replications or _REPLICATIONS, ready.group)
    limits.check_work(count, 1, ready.seconds_per_run)
    traced = trace_of(ready.variant(())) if trace else None
    samples, nodes, links, suppliers = _measure(ready, count)
    totals = {}
    if model.sharing:
        is_product = nodes.index.isin(model.sharing.products, "node")
        totals["products"] = nodes[is_product].rename_axis(["product", "metric"])
        nodes = nodes[~is_product]
    return Simulation(
        **totals,
        model=ready.written if model.sharing else model,
        engine=ready.engine,
        seed=settings.seed,
        antithetic=settings.antithetic,
        replications=count,
        notes=(*model.notes(), *ready.notes),
        metrics=metrics_table(samples, means_of(METRICS), ready.group),
        nodes=nodes,
        links=links,
        suppliers=suppliers,
        runs=runs_table(samples),
        trace=traced and traced.nodes,
        link_trace=traced and traced.links,
        events=traced and traced.events,
    )


def _measure(
    ready: NetworkRunner, count: int
) -> tuple[dict[str, Sample], pd.DataFrame, pd.DataFrame, pd.DataFrame]:
    """The network's samples, and the tables of its parts, some replications at a time."""
    variant, group = ready.variant(()), ready.group
    layout, network = variant.layout, variant.layout.network
    books = [*(layout.site_index[name] for name in network.nodes), len(layout.sites)]
    outputs = [("book", row, field) for field in _BOOK for row in books]
    outputs += [("link", row, field) for field in _LINK for row in layout.route_index]
    sellers = [layout.site_index[name] for name in network.suppliers]
    outputs += [("book", row, field) for field in _SUPPLIER_BOOK for row in sellers]
    totals = network.sharing.groups() if network.sharing else {}
    rank = {name: index for index, name in enumerate(network.nodes)}
    scale = layout.measured, ready.stretch, network.period
    rows = variant.numbers.rows({}, 1)
    step = max(_MOST_VALUES // len(outputs) // 32, 1) * 32
    pieces: dict[str, list[Sample]] = {name: [] for name in METRICS}
    by_node = {name: RunningMeans(group, METRICS[name].is_rate) for name in NODE_METRICS}
    sums = np.zeros(len(outputs) - len(_BOOK) * len(books))
    for first in range(0, count, step):
        out = ready.read(variant, rows, range(first, min(first + step, count)), outputs)[:, 0]
        split = len(_BOOK) * len(books)
        book = dict(zip(_BOOK, out[:split].reshape(len(_BOOK), len(books), -1), strict=True))
        sums += out[split:].sum(axis=-1)
        for field, values in book.items() if totals else ():
            members = ([rank[n] for n in added_up(network, m, field)] for m in totals.values())
            added = [values[these].sum(axis=0) for these in members]
            book[field] = np.vstack([values[:-1], added, values[-1:]])
        for name in METRICS:
            sample = RECIPES[name].sample(book.__getitem__, *scale)
            pieces[name].append(sample.rows(slice(-1, None)))
            if name in by_node:
                by_node[name].add(sample.rows(slice(-1)))

    figures = np.stack([means.interval() for means in by_node.values()], axis=1)
    index = pd.MultiIndex.from_product(
        [[*network.nodes, *totals], NODE_METRICS], names=["node", "metric"]
    )
    by_link, by_supplier = np.split(sums, [len(_LINK) * len(network.links)])
    flows = dict(zip(_LINK, by_link.reshape(len(_LINK), -1), strict=True))
    sales = dict(zip(_SUPPLIER_BOOK, by_supplier.reshape(-1, len(sellers)) / count, strict=True))
    suppliers = {n: RECIPES[n].sample(sales.__getitem__, *scale).each() for n in SUPPLIER_METRICS}
    links = {name: flows[field] / count / layout.measured for name, field in _LINK_MEANS.items()}
    links["fill_rate"] = Sample(flows["requested"] - flows["late"], flows["requested"], 1).each()
    ends = pd.MultiIndex.from_tuples([(k.from_, k.to) for k in network.links], names=["from", "to"])
    return (
        {name: Sample.join(samples, -1) for name, samples in pieces.items()},
        pd.DataFrame(figures.reshape(-1, 3), index, COLUMNS),
        pd.DataFrame(links | emergency_column(network), ends),
        pd.DataFrame(suppliers, pd.Index(list(network.suppliers), name="supplier")),
    )
