"""Simulating one season in full: its metrics, its buy plan and, on request, its weeks."""

from __future__ import annotations

import numpy as np
import pandas as pd

from simkit import limits
from simkit.arrays import Floats, Ints
from simkit.metrics.intervals import means_of, metrics_table, runs_table
from simkit.metrics.measures import Sample
from simkit.running.runner import Settings, whole_groups
from simkit.season.accounts import ACCOUNTS
from simkit.season.buy_plan import first_drop_table, schedule_table
from simkit.season.candidate_values import Values
from simkit.season.customers import draw_customers, volume_errors
from simkit.season.metrics import METRICS, SKU_METRICS, sku_samples
from simkit.season.model import Season
from simkit.season.result import SeasonSimulation
from simkit.season.runner import SeasonRunner, gather
from simkit.season.sku_list import SkuList
from simkit.season.terms import Terms, terms_of

_USUAL_REPLICATIONS = 180


def simulate(
    model: Season, settings: Settings, replications: int | None, trace: bool
) -> SeasonSimulation:
    """Run a season many times.

    Args:
        model: A season with no decisions left.
        settings: The seed, the engine and where to run.
        replications: How many seasons, rounded up to whole cycles of volume errors. None is 180.
        trace: Whether to record the first of them week by week.
    """
    runner, values = SeasonRunner(model, settings), Values(model, {})
    count = whole_groups(replications or _USUAL_REPLICATIONS, runner.group)
    limits.check_work(count, 1, runner.seconds_per_run)
    rows = trace * model.weeks * len(runner.names)
    limits.at_most("trace", rows, limits.MOST_TRACE_ROWS, "rows", "Simulate without a trace")
    samples, accounts = _run(runner, values, range(count))
    terms = terms_of(values)
    errors = volume_errors(model, range(count), settings.antithetic)
    return SeasonSimulation(
        model=model,
        seed=settings.seed,
        engine=runner.engine,
        replications=count,
        notes=(*model.notes(), *runner.notes),
        metrics=metrics_table(samples, means_of(METRICS), runner.group),
        runs=runs_table(samples),
        by_volume_error=pd.concat(
            {
                error: _summary(samples, np.flatnonzero(errors == error), 1 + settings.antithetic)
                for error in np.unique(errors).tolist()
            },
            names=["volume_error"],
        ),
        skus=_sku_table(model, first_drop_table(values, terms), accounts),
        orders=schedule_table(values, terms),
        trace=_trace(model, terms, settings) if trace else None,
    )


def _run(
    runner: SeasonRunner, values: Values, replications: range
) -> tuple[dict[str, Sample], Floats]:
    """Every metric in every run, and each SKU's mean accounts."""
    samples: dict[str, Sample] = {}
    accounts = np.zeros((len(ACCOUNTS), len(runner.names)))
    for piece in runner.pieces(values, replications, by_sku=True):
        gather(samples, runner.samples(piece, list(METRICS)), piece, 1, replications)
        assert piece.accounts.by_sku is not None
        # Adding run by run gives the same sum however the runs were divided.
        for run in np.moveaxis(piece.accounts.by_sku[..., 0], -1, 0):
            accounts += run
    return samples, accounts / len(replications)


def _summary(samples: dict[str, Sample], runs: Ints, group: int) -> pd.DataFrame:
    some = {
        name: Sample(s.amount[:, runs], None if s.per is None else s.per[:, runs], s.empty)
        for name, s in samples.items()
    }
    return metrics_table(some, means_of(METRICS), group).assign(sd=runs_table(some).std())


def _sku_table(model: Season, first_drop: pd.DataFrame, accounts: Floats) -> pd.DataFrame:
    samples = sku_samples(accounts, model.weeks)
    figures = first_drop.assign(**{name: samples[name].each() for name in SKU_METRICS})
    labels = {
        f"{name} (attribute)" if name in (*figures, "sku") else name: each
        for name, each in SkuList.of(model).attributes.items()
    }
    return pd.DataFrame(labels, index=figures.index).join(figures)


def _trace(model: Season, terms: Terms, settings: Settings) -> pd.DataFrame:
    """The first replication by week and SKU. The engines agree, so the kernel needn't trace."""
    from simkit.season.processes import TRACED, Shop

    shop = Shop(terms, 0, draw_customers(model, settings.stream(range(1)), terms.traffic[:, 0]), 0)
    shop.play()
    index = pd.MultiIndex.from_product(
        [range(1, model.weeks + 1), SkuList.of(model).names], names=["week", "sku"]
    )
    columns = {name: np.ravel([week[name] for week in shop.trace]) for name in TRACED}
    table = pd.DataFrame(columns, index=index).astype(np.int64)
    return table.assign(price=(terms.price_factor * terms.price.T).ravel())
