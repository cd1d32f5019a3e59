"""Runs candidates on SimPy, one replication at a time."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from simkit.arrays import Floats
from simkit.layout.blank_state import record_at
from simkit.layout.numbers import Numbers
from simkit.layout.structure import Output
from simkit.processes.continuous import ContinuousRun
from simkit.processes.own_rules import plug_in
from simkit.processes.periodic import PeriodicRun
from simkit.processes.run import Run
from simkit.scenarios.streams import Stream
from simkit.steps.accounts import settle


def play(numbers: Numbers, row: Floats, stream: Stream, traced: Sequence[Output] = ()) -> Run:
    """Run one row of numbers on a stream's one replication."""
    kind = PeriodicRun if numbers.layout.is_periodic else ContinuousRun
    run = kind(numbers, row, stream, traced)
    plug_in(run)
    run.play()
    return run


@dataclass(frozen=True)
class RunBatch:
    """Some runs, with all that another process needs to do them."""

    numbers: Numbers
    rows: Floats
    stream: Stream
    outputs: Sequence[Output]


def run_batch(batch: RunBatch) -> Floats:
    """The outputs, by output, candidate and replication."""
    replications = batch.stream.replications
    out = np.empty((len(batch.outputs), len(batch.rows), len(replications)))
    for candidate, column in np.ndindex(out.shape[1:]):
        stream = replace(batch.stream, replications=replications[column : column + 1])
        net = play(batch.numbers, batch.rows[candidate], stream).net
        settle(net)
        out[:, candidate, column] = [
            getattr(record_at(net, table, row), field) for table, row, field in batch.outputs
        ]
    return out
