"""`simulate` and `evaluate`, for any kind of model."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import lru_cache
from typing import TYPE_CHECKING, Any, overload

import numpy as np
import pandas as pd

from simkit import limits
from simkit.arrays import Floats
from simkit.errors import listed, refuse, warn
from simkit.fields.numbers import Tune, whole_option
from simkit.metrics.intervals import means_of
from simkit.metrics.measures import Measure, Sample, estimate_of, is_tail, needs_of, parse_measure
from simkit.model.inputs import Model
from simkit.running.candidates import by_design, checked_columns, named_inputs
from simkit.running.kinds import kind_of
from simkit.running.runner import Candidates, Runner, Settings, rounding_notes, whole_groups

if TYPE_CHECKING:
    from simkit.model.network import Network
    from simkit.results.simulation import Simulation

# The most runs whose metrics are held at once.
_MOST_RUNS = 65_536
_MOST_REPLICATIONS = 1024


@overload
def simulate(
    model: Network,
    *,
    replications: int | None = None,
    seed: int = 0,
    engine: str = "auto",
    antithetic: bool = False,
    trace: bool = False,
    threads: int | None = None,
    executor: Any = None,
) -> Simulation: ...
@overload
def simulate(
    model: Model,
    *,
    replications: int | None = None,
    seed: int = 0,
    engine: str = "auto",
    antithetic: bool = False,
    trace: bool = False,
    threads: int | None = None,
    executor: Any = None,
) -> Any: ...
@limits.explains_memory
def simulate(
    model: Model,
    *,
    replications: int | None = None,
    seed: int = 0,
    engine: str = "auto",
    antithetic: bool = False,
    trace: bool = False,
    threads: int | None = None,
    executor: Any = None,
) -> Any:
    """Run a model exactly as it is written, and report its metrics.

    Args:
        model: Any decisions in it take their `current` values.
        replications: How many scenarios to run. A network gets 100 by default.
        seed: The same seed gives the same numbers, on any number of threads.
        engine: "auto", "numba" or "simpy".
        antithetic: Run the scenarios in mirrored pairs.
        trace: Also record the first scenario period by period.
        threads: How many cores to use. None is all of them.
        executor: A Dask client or a `concurrent.futures` executor, for runs on SimPy.
    """
    kind = kind_of(model)
    count = None if replications is None else whole_option("replications", replications)
    settings = Settings.among(locals())
    result: Any = kind.simulate(model.at_current(), settings, count, trace)
    notes = (*result.notes, *rounding_notes(count, result.replications))
    return replace(result, antithetic=antithetic, notes=notes)


@limits.explains_memory
def evaluate(
    model: Model,
    candidates: pd.DataFrame | Mapping[str, Sequence[Any]] | Sequence[Mapping[str, Any]],
    *,
    replications: int = 100,
    seed: int = 0,
    threads: int | None = None,
    metrics: Sequence[str | Measure] | None = None,
    engine: str = "auto",
    antithetic: bool = False,
    executor: Any = None,
) -> pd.DataFrame:
    """The mean metrics of many candidates, all on the same scenarios: a row for each.

    Args:
        model: The model that the candidates fill in.
        candidates: A table with a column for each decision, and for any other number to vary.
            Under `policy: auto`, a column such as `shop.policy` names each row's kind, and the
            cells that its kind has no use for are left blank.
        replications: How many scenarios to run each on.
        seed: The same seed gives the same numbers, on any number of threads.
        threads: How many cores to use. None is all of them.
        metrics: Others than the usual, such as `shop.fill_rate` or `cvar(cost, 0.05)`.
        engine: "auto", "numba" or "simpy".
        antithetic: Run the scenarios in mirrored pairs.
        executor: A Dask client or a `concurrent.futures` executor, for runs on SimPy.
    """
    table = _as_table(candidates)
    measures = measures_of(model, metrics)
    settings, figures = Settings.among(locals()), np.empty((len(table), len(measures)))
    for rows, designed, numbers in by_design(model, table.reset_index(drop=True)):
        figures[rows] = _evaluated(designed, numbers, measures, replications, settings)
    names = _column_names(tuple(measure.name for measure in measures))
    return pd.DataFrame(figures, table.index, names.copy(), copy=False)


def _evaluated(
    model: Model,
    table: pd.DataFrame,
    measures: list[Measure],
    replications: int,
    settings: Settings,
) -> Floats:
    inputs = named_inputs(model, list(table.columns))
    runner = kind_of(model).runner(model, settings)
    count = whole_groups(whole_option("replications", replications), runner.group)
    limits.check_work(count, len(table), runner.seconds_per_run)
    for note in (*runner.notes, *rounding_notes(replications, count)):
        warn(note)

    figures = np.empty((len(table), len(measures)))
    if not len(table):
        return figures
    columns = checked_columns(inputs, {name: table[name].to_numpy() for name in table}, table.index)
    # Decisions were checked with the model, but other inputs may clash with it.
    others = [name for name in columns if not isinstance(inputs[name].value, Tune)]
    model.flat.with_values({name: columns[name][:1].tolist()[0] for name in others})
    is_mean = not any(map(is_tail, measures))
    span = min(count, _MOST_REPLICATIONS * runner.group) if is_mean else count
    size = max(_MOST_RUNS // span, 256 if is_mean else 1)
    for first in range(0, len(table), size):
        some = {name: column[first : first + size] for name, column in columns.items()}
        figures[first : first + size] = _figures(runner, some, measures, count, span, is_mean)
    return figures


def measures_of(model: Model, metrics: Sequence[str | Measure] | None) -> list[Measure]:
    """The measures that an option names, or the mean of every metric."""
    kind = kind_of(model)
    if metrics is None:
        return means_of(kind.metrics(model))
    if not metrics:
        raise refuse("metrics", "is empty", "Name at least one, or leave it out")
    known = kind.metrics(model, parts=True)
    names = [metrics] if isinstance(metrics, str) else metrics
    return [parse_measure(each, known, "metrics") for each in names]


@lru_cache(maxsize=1)  # pandas takes as long over these as a thousand runs take.
def _column_names(names: tuple[str, ...]) -> pd.Index:
    return pd.Index(names)


def _as_table(candidates: Any) -> pd.DataFrame:
    try:
        table = pd.DataFrame(candidates)
    except (TypeError, ValueError) as error:
        fix = "Pass a DataFrame with a column for each decision and a row for each candidate"
        raise refuse("candidates", f"is not a table ({error})", fix) from None
    if repeated := list(table.columns[table.columns.duplicated()]):
        raise refuse("candidates", f"there are two columns for {listed(repeated)}", "Keep one")
    return table


def _figures(
    runner: Runner, some: Candidates, measures: list[Measure], count: int, span: int, is_mean: bool
) -> Floats:
    needs = needs_of(measures)
    if not is_mean:
        samples = runner.run(some, range(count), needs)
    else:
        # Means need only running totals, so memory doesn't grow with the replications.
        samples = runner.totals(some, range(span), needs)
        for first in range(span, count, span):
            part = runner.totals(some, range(first, min(first + span, count)), needs)
            samples = {name: Sample.join([samples[name], part[name]], -1).total() for name in needs}
        samples = {name: each.total(count) for name, each in samples.items()}
    return np.column_stack([estimate_of(measure, samples) for measure in measures])
