"""How hard to search: what the user asked for, and defaults from the size of the model."""

from __future__ import annotations

import math
from dataclasses import dataclass

from optimisers.goal import Goal
from simkit.errors import refuse
from simkit.fields.numbers import Allowed, whole_option
from simkit.running.runner import Runner

# The report uses replications from 0, as `simulate` does. These starts, in groups, are far beyond.
_SEARCH_FROM, _SELECT_FROM, _CHECK_FROM = 2**24, 2**25, 2**26
# A quick model gets the usual time. A slow one gets the runs it needs, up to the longest time.
_USUAL_SECONDS, _LONGEST_SECONDS = 1.2, {"numba": 45.0, "simpy": 90.0}
_STRETCHED_SECONDS = (8.0, 6.0)  # For one objective, and for a front.
_RUNS_FOR_EACH_DECISION = (8_000, 300_000)
# Drawing a scenario costs about as much as this many compiled runs on it.
_RUNS_IN_A_DRAW = 20


@dataclass(frozen=True)
class Limits:
    """The user's options. None leaves one to simkit."""

    budget: int | None = None
    time_limit: float | None = None
    generations: int | None = None
    population: int | None = None
    search_replications: int | None = None
    replications: int | None = None

    def __post_init__(self) -> None:
        for name in ("budget", "generations", "population", "search_replications", "replications"):
            if (value := getattr(self, name)) is not None:
                object.__setattr__(self, name, whole_option(name, value))
        if self.time_limit is not None:
            Allowed(low=0, above=True).option("time_limit", self.time_limit)


@dataclass(frozen=True)
class Effort:
    """The runs that a search may simulate, and the separate sets of scenarios."""

    limits: Limits
    runs: int
    group: int
    fewest: int  # The fewest scenarios that say anything about the goal.
    most: int  # The most scenarios to search on.
    selecting: range
    reporting: range
    checking: range  # For the last check, whose runs are much longer.

    @classmethod
    def of(
        cls, limits: Limits, runner: Runner, goal: Goal, decisions: int, patience: float = 1
    ) -> Effort:
        """Each run is `runner.stretch` times as long as the model's own, and says that much more.

        A slow model gets the share `patience` of its usual time.
        """
        group = runner.group
        for name in ("replications", "search_replications"):
            if (getattr(limits, name) or 0) % group:
                cause = f"must be a multiple of {group}, as this model's scenarios come in groups"
                raise refuse(name, cause, f"Use {group * (getattr(limits, name) // group + 1)}")
        runs = limits.budget or _default_runs(limits, runner, goal, decisions, patience)
        if runs < group:
            raise refuse("budget", f"{runs} is too few runs for one policy", f"Use {group} or more")
        fewest = selecting = reporting = checking = group
        if runner.is_random:
            in_a_draw = max(_RUNS_IN_A_DRAW * runner.plain_share, 1)
            draws = runs / (in_a_draw if runner.engine == "numba" else 1)
            share = (0.5 if goal.requirements else 0.12) if runner.engine == "numba" else 0.05
            # Luck shifts a whole front sideways, which matters most where it is steep.
            usual, part = (2048, 0.06) if len(goal.objectives) == 1 else (4096, 0.1)
            fewest = doubled(min(4 / goal.tail if goal.tail < 1 else 1, runs / 100), group)
            selecting = doubled(min(max(share * draws, min(32, runs / 25), fewest), 32_768), group)
            # Few scenarios give a skewed metric too narrow an interval, whatever the budget.
            cheap = min(256, 0.06 * _USUAL_SECONDS / runner.seconds_per_run / in_a_draw)
            wanted = max(part * draws, cheap, 16, 4 * fewest, 8 * group)
            reporting = doubled(min(wanted, max(usual / runner.stretch, 256)), group)
            checking = doubled(max(min(reporting / 8, 64), 8 * group), group)
        start = group * _SELECT_FROM
        return cls(
            limits=limits,
            runs=runs,
            group=group,
            fewest=fewest,
            most=min(selecting, doubled(4096, group)),
            selecting=range(start, start + selecting),
            reporting=range(limits.replications or reporting),
            checking=range(group * _CHECK_FROM, group * _CHECK_FROM + checking),
        )

    def searching(self, count: int) -> range:
        """The first `count` scenarios of those that are kept for the search."""
        start = self.group * _SEARCH_FROM
        return range(start, start + count)

    def steady(self, count: float, usually: int) -> int:
        """As `affordable`, but a few scenarios at least: one or two only lead a search astray."""
        return self.affordable(max(count, min(4, self.runs / 64)), usually)

    def affordable(self, count: float, usually: int) -> int:
        """Scenarios for each candidate: about `count`, and no more than `usually` as a rule."""
        wanted = min(count, max(usually, 4 * self.fewest), self.most)
        return self.limits.search_replications or max(doubled(wanted, self.group), self.fewest)


def doubled(most: float, group: int) -> int:
    """The group's size, doubled as often as fits. Such counts suit the compiled engines best."""
    return group * 2 ** max(math.floor(math.log2(max(most, 1) / group)), 0)


def _default_runs(
    limits: Limits, runner: Runner, goal: Goal, decisions: int, patience: float
) -> int:
    harder = len(goal.objectives) * (1.5 if goal.requirements else 1)
    least, most = (count * max(decisions, 2) * harder for count in _RUNS_FOR_EACH_DECISION)
    if (stretch := runner.stretch) > 1:
        # Policies with different order cycles share little of their luck, so they take more runs.
        affordable = (
            patience * _STRETCHED_SECONDS[len(goal.objectives) > 1] / runner.seconds_per_run
        )
        least = min(4 * least, max(least / stretch, affordable))
        most = max(most / stretch, least)
    if limits.time_limit is not None:
        runs = min(0.8 * limits.time_limit / runner.seconds_per_run, 4 * most)
    elif limits.generations is not None:
        # Breeding itself takes about half of the usual time.
        runs = min(harder * _USUAL_SECONDS / 2 / runner.seconds_per_run, most)
    else:
        runs = min(max(harder * _USUAL_SECONDS / runner.seconds_per_run, least), most)
        runs = min(runs, patience * _LONGEST_SECONDS[runner.engine] / runner.seconds_per_run)
    # What the user spelt out must fit, with room left to choose among the best.
    each = limits.search_replications or runner.group
    candidates = (limits.generations or 1) * (
        limits.population or 20 + 80 * bool(limits.generations)
    )
    return int(max(runs, 1.6 * candidates * each, 100 * each))
