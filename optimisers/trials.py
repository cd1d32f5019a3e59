"""Every simulation that a search makes, with its cost counted and its best result kept."""

from __future__ import annotations

import hashlib
import time
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from optimisers.effort import Effort, Limits
from optimisers.goal import Goal
from optimisers.losses import Losses, is_service
from optimisers.progress import Update
from optimisers.run_length import Check, RunLength
from optimisers.scored import WORST, Scored
from simkit.arrays import Floats
from simkit.errors import refuse
from simkit.horizon.choice import Horizon, horizon_of
from simkit.metrics.intervals import standard_error
from simkit.metrics.measures import Sample
from simkit.model.inputs import Model
from simkit.model.network import Network
from simkit.running.kinds import kind_of
from simkit.running.network_runner import NetworkRunner
from simkit.running.runner import Candidates, Runner, Settings
from simkit.text import readable

# A requirement counts as met if it is surely missed by no more than this share of its scale.
TOLERANCE = 0.001
_STEEP = 100
_NUMBERS_AT_ONCE, _SECONDS_AT_ONCE, _MOST_REMEMBERED = 500_000, 10.0, 300_000


class OutOfTime(Exception):
    """The time limit passed in the middle of a step."""


@dataclass(frozen=True)
class Step:
    """The best that the search had found at one moment."""

    stage: str
    runs: int
    scenarios: int
    best: Scored


class Trials:
    """Scores rows of decisions for one search.

    Apart from a time limit, a search depends only on its seed and on what `samples` returns.
    `space` grows as automatic bounds are widened.
    """

    def __init__(
        self, model: Model, goal: Goal, settings: Settings, limits: Limits, patience: float = 1
    ) -> None:
        kind, model = kind_of(model), model.flat
        self.model, self.goal, self.settings = model, goal, settings
        self.space = kind.space(model)
        if not self.space.decisions:
            fix = "Mark the values to choose, as in level: tune or level=Tune()"
            raise refuse("model", "has no decisions", fix)
        self._patience = patience
        self.baseline: Model | None = None  # Today's model, where it has other kinds of rule.
        self.losses = Losses(model, goal)
        self.horizon: Horizon | None = None
        self.length: RunLength | None = None  # Where the policy is judged in the long run.
        self.check: Check | None = None  # What the last check showed of the answer.
        if isinstance(model, Network):
            self.horizon = horizon_of(model)
            self.runner: Runner = NetworkRunner(model, settings, pays_for_stock=True)
            if self.horizon.is_long_run:
                typical = self.space.typical_rows()
                self.length = RunLength(self.runner, self.space, typical, goal.tail < 1)
        else:
            self.runner = kind.runner(model, settings)
        self._plan_effort(limits)
        # The objectives on which a front leaves out poor service, unless the user bounds it.
        bounded = any(is_service(each.measure) and each.at_least for each in goal.requirements)
        self.floored = [] if bounded else list(filter(is_service, goal.objectives))
        # By objective, the loss beyond which a front's points are of no use.
        self.worst_useful: Floats | None = None
        self.rng = np.random.default_rng(settings.seed)
        self.runs = self._runs_before = 0
        self.steps: list[Step] = []
        self.notes: list[str] = []
        self.update: Update = lambda done, status: None
        self._known: dict[tuple[range, bytes], Floats] = {}
        self._started: float | None = None

    def samples(
        self,
        candidates: Candidates,
        scenarios: range,
        metrics: Sequence[str],
        runner: Runner | None = None,
    ) -> dict[str, Sample]:
        """The one way to a runner, for the search, its check and its report."""
        return (runner or self.runner).run(candidates, scenarios, metrics)

    def uncounted(
        self, rows: Floats, scenarios: range, runner: Runner | None = None, penalised: bool = True
    ) -> Floats:
        """Losses and then gaps, by row, measure and scenario, from runs outside the budget."""
        samples = self.samples(self.space.candidates(rows), scenarios, self.losses.needs, runner)
        return self.losses.scores(samples, penalised)

    @property
    def horizon_notes(self) -> list[str]:
        return [self.horizon.note] if self.horizon and self.horizon.note else []

    @property
    def can_repeat(self) -> bool:
        """Whether the search may start again, which a limit of the user's own rules out."""
        limits = self.effort.limits
        return limits.budget is None and limits.time_limit is None and limits.generations is None

    def lengthen(self, rows: Floats) -> None:
        """Get ready to search again, on longer runs and with the rows as further starts."""
        assert self.length is not None
        self.length.lengthen()
        self._plan_effort(self.effort.limits)
        self._known.clear()
        self._runs_before = self.runs
        self.space = replace(self.space, starts=np.vstack([self.space.starts, rows[:12]]))

    def _plan_effort(self, limits: Limits) -> None:
        if self.length is not None:
            self.runner = self.length.searching
            if self.length.is_guarded:
                self.losses.drift_allowed = self.length.drift_allowed
        count = len(self.space.decisions)
        self.effort = Effort.of(limits, self.runner, self.goal, count, self._patience)

    def each_run(self, rows: Floats, scenarios: range) -> Floats:
        """As `uncounted`, within the budget and the time limit."""
        limit = self.effort.limits.time_limit
        if limit is not None and self.steps and self._elapsed() > limit:
            raise OutOfTime
        scores = self.uncounted(rows, scenarios)
        self.runs += len(rows) * len(scenarios)
        # The clock starts late so that compiling doesn't use up the time.
        self._started = self._started or time.monotonic()
        return scores

    def batches(self, count: int, scenarios: range, measures: int) -> list[slice]:
        """Rows in batches that keep memory flat and let a time limit be noticed."""
        limit = self.effort.limits.time_limit
        seconds = _SECONDS_AT_ONCE if limit is None else min(_SECONDS_AT_ONCE, limit / 8)
        runs = min(_NUMBERS_AT_ONCE / measures, seconds / self.runner.seconds_per_run)
        size = max(int(runs / len(scenarios)), 1)
        return [slice(first, first + size) for first in range(0, count, size)]

    def estimate(self, rows: Floats, scenarios: range) -> tuple[Floats, Floats]:
        """The mean of each loss and gap, and its standard error. No row is simulated twice."""
        if len(self._known) > _MOST_REMEMBERED:
            self._known.clear()
        keys = [
            (scenarios, hashlib.blake2b(row.tobytes(), digest_size=12).digest()) for row in rows
        ]
        new = list({key: at for at, key in enumerate(keys) if key not in self._known}.items())
        for batch in self.batches(len(new), scenarios, len(self.goal.measures)):
            names, positions = zip(*new[batch], strict=True)
            figures = self.figures(rows[list(positions)], scenarios)
            self._known.update(zip(names, figures, strict=True))
        known = np.array([self._known[key] for key in keys])
        known = known.reshape(len(rows), 2, len(self.goal.measures))
        return known[:, 0], known[:, 1]

    def figures(self, rows: Floats, scenarios: range) -> Floats:
        """Means and errors for each row, freshly simulated. A checkpoint keeps these."""
        return np.stack(self.summarise(self.each_run(rows, scenarios)), axis=1)

    def summarise(self, scores: Floats) -> tuple[Floats, Floats]:
        with np.errstate(all="ignore"):
            means, errors = scores.mean(axis=-1), standard_error(scores, self.runner.group)
        # Rounding keeps a figure that is exactly on its limit from missing it by a float's error.
        means = np.where(np.abs(means) < 1e-13, 0, means)
        return np.where(np.isfinite(means), means, WORST), np.where(np.isfinite(errors), errors, 0)

    def score(self, rows: Floats, scenarios: range) -> Scored:
        """Rows as the search ranks them: gaps include the margin that the final choice wants."""
        means, errors = self.estimate(rows, scenarios)
        count = len(self.goal.objectives)
        final_errors = errors[:, count:] * np.sqrt(len(scenarios) / len(self.effort.selecting))
        losses = means[:, :count]
        if self.worst_useful is not None:
            # So much worse on every count that the last useful point beats it.
            beyond = (losses - self.worst_useful).clip(0, 1).sum(axis=1, keepdims=True)
            is_free = np.isinf(self.worst_useful) & (losses < WORST)
            losses = losses + is_free * beyond * _STEEP * (np.abs(losses) + 1e-6)
        return Scored(rows, losses, means[:, count:] + self.margin(final_errors))

    def doubt(self, errors: Floats) -> Floats:
        """How much worse than their estimates the gaps could be, all taken together."""
        from scipy.special import stdtrit

        if not errors.size:
            return errors
        freedom = max(len(self.effort.selecting) // self.runner.group - 1, 3)
        return errors * stdtrit(freedom, 1 - 0.02 / errors.shape[-1])

    def margin(self, errors: Floats) -> Floats:
        """Room to leave, so that the report too is likely to show each requirement met."""
        doubt = self.doubt(errors)
        with_report = doubt * np.sqrt(1 + len(self.effort.selecting) / len(self.effort.reporting))
        return np.minimum(with_report, np.maximum(doubt, TOLERANCE))

    def left(self, until: float = 1.0) -> float:
        """The runs that may still be simulated before that share of the effort is spent."""
        runs = until * self.effort.runs + self._runs_before - self.runs
        limit, elapsed = self.effort.limits.time_limit, self._elapsed()
        if limit is None or elapsed < limit / 20:
            return runs
        return min(runs, (0.9 * until * limit - elapsed) * self.runs / elapsed)

    def record(self, stage: str, scenarios: range, best: Scored) -> None:
        """Note the best so far, which is the answer if the search is cut short."""
        if self.steps and best.losses.shape[1] > 1:
            # Only the latest front needs its decisions.
            last = self.steps[-1]
            lean = Scored(np.empty((len(last.best), 0)), last.best.losses, last.best.gaps)
            self.steps[-1] = Step(last.stage, last.runs, last.scenarios, lean)
        self.steps.append(Step(stage, self.runs, len(scenarios), best))
        figure = readable(self.losses.values(best.losses[0])[0])
        found = f"{self.goal.objectives[0].name} {figure}"
        status = found if best.losses.shape[1] == 1 else f"{len(best)} policies"
        self.update(min(1 - self.left() / self.effort.runs, 1), f"{stage}: {status}")

    def widen(self, rows: Floats) -> bool:
        """Make room wherever the rows touch an automatic bound. Says whether any did."""
        before, self.space = self.space, self.space.widened(rows)
        return self.space is not before

    def _elapsed(self) -> float:
        return 0.0 if self._started is None else time.monotonic() - self._started
