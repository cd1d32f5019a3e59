"""What every kind of model offers to `simulate`, `evaluate` and the optimisers."""

from __future__ import annotations

import os
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from contextvars import ContextVar
from dataclasses import dataclass, fields
from typing import Any

from simkit.arrays import Array
from simkit.errors import refuse, suggest
from simkit.fields.numbers import whole_option
from simkit.metrics.measures import Sample
from simkit.running.engine_choice import chosen_engine
from simkit.scenarios.cache import ScenarioCache
from simkit.scenarios.streams import Stream

ENGINES = ("auto", "numba", "simpy")
# Stands in for `threads=None`. The command sets it from --threads.
DEFAULT_THREADS: ContextVar[int | None] = ContextVar("threads", default=None)

# A column for each decision or other named input, with a row for each candidate.
Candidates = Mapping[str, Array]


@dataclass(frozen=True)
class Settings:
    """How to run. Only `seed` and `antithetic` change the numbers."""

    seed: int = 0
    engine: str = "auto"
    antithetic: bool = False
    threads: int | None = None  # Threads for numba, processes for SimPy. None is every core.
    executor: Any = None  # A Dask client or a concurrent.futures executor, for SimPy runs.

    def __post_init__(self) -> None:
        object.__setattr__(self, "seed", whole_option("seed", self.seed, least=0))
        if self.threads is not None:
            object.__setattr__(self, "threads", whole_option("threads", self.threads))
        if self.engine not in ENGINES:
            raise refuse("engine", f"unknown engine {self.engine!r}", suggest(self.engine, ENGINES))

    @classmethod
    def among(cls, arguments: Mapping[str, Any]) -> Settings:
        """From a public function's arguments. Those that it doesn't take keep their defaults."""
        return cls(**{f.name: arguments[f.name] for f in fields(cls) if f.name in arguments})

    def stream(self, replications: range) -> Stream:
        return Stream(self.seed, replications, self.antithetic)

    @property
    def workers(self) -> int:
        if threads := self.threads or DEFAULT_THREADS.get():
            return threads
        if hasattr(os, "sched_getaffinity"):
            return len(os.sched_getaffinity(0))
        return os.cpu_count() or 1


def whole_groups(replications: int, group: int) -> int:
    """The replications, rounded up so that no group, such as an antithetic pair, is cut short."""
    return -(-replications // group) * group


def rounding_notes(asked: int | None, count: int) -> list[str]:
    if asked in (None, count):
        return []
    reason = "to complete every antithetic pair or round of volume errors"
    return [f"Ran {count:,} replications, not {asked:,}, {reason}."]


class Runner(ABC):
    """Runs candidates of one model on numbered scenarios.

    A run's numbers depend only on the model, the candidate, the seed and the replication's number.
    Scenarios are kept between calls, up to a limit, so one runner should serve a whole search.
    `obstacle` is why the model can't run compiled, if it can't.
    """

    seconds_per_run: float  # From the model's size, not a clock, so budgets set by it repeat.
    is_random = True  # False where every replication is the same.
    plain_share = 1.0  # The share of a run's time that is left without rules that look ahead.
    stretch = 1.0  # The periods that are measured for each of the model's own.

    def __init__(self, settings: Settings, obstacle: str = "") -> None:
        self.settings, self._cache = settings, ScenarioCache()
        self.engine, self.notes = chosen_engine(settings.engine, obstacle)
        if self.engine == "numba" and settings.executor is not None:
            self.notes += (
                "The cluster or executor is not used: compiled runs are too quick to send away.",
            )
        # Replications come in groups of this size, which count as one observation.
        self.group = 2 if settings.antithetic else 1

    @abstractmethod
    def run(
        self, candidates: Candidates, replications: range, metrics: Sequence[str]
    ) -> dict[str, Sample]:
        """Each metric with a row for each candidate and a column for each replication.

        The candidates must set every decision. With no columns there is one: the model itself.
        """

    def totals(
        self, candidates: Candidates, replications: range, metrics: Sequence[str]
    ) -> dict[str, Sample]:
        """As `run`, but added up over the replications into one column."""
        return {n: each.total() for n, each in self.run(candidates, replications, metrics).items()}


def candidate_count(candidates: Candidates) -> int:
    return len(next(iter(candidates.values()))) if candidates else 1
