"""Running a search so that Ctrl-C or a time limit still leaves its best answer."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

from optimisers.last_check import Answer, checked_search
from optimisers.progress import progress_bar
from optimisers.trials import OutOfTime, Trials
from simkit.arrays import Floats
from simkit.model.designs import Design


@dataclass(frozen=True)
class Tuned:
    """One design's search, and its answer."""

    design: Design
    trials: Trials
    rows: Floats
    holds: bool
    interrupted: bool

    @property
    def is_sound(self) -> bool:
        """Whether it meets the requirements, and keeps up with demand."""
        check, steps = self.trials.check, self.trials.steps
        is_front = len(self.trials.goal.objectives) > 1
        is_met = not (steps and steps[-1].best.violation[0]) if is_front else self.holds
        return is_met and (check is None or bool(check.is_steady.any()))


@dataclass(frozen=True)
class Search:
    """`best_so_far` gives the rows to answer with if `whole` is cut short."""

    whole: Callable[[Trials], Answer]
    best_so_far: Callable[[Trials], Floats]
    progress: bool | None

    def run(self, design: Design, trials: Trials, title: str) -> Tuned:
        """The checked answer, or the best so far. `title` is for the progress bar."""
        try:
            with progress_bar(title, self.progress) as trials.update:
                try:
                    rows, holds = checked_search(trials, self.whole)
                except OutOfTime:
                    note = "The time limit stopped the search. This is the best found by then."
                    trials.notes.append(note)
                    rows, holds = checked_search(trials, lambda t: (self.best_so_far(t), False))
        except KeyboardInterrupt:
            trials.notes.append("The search was interrupted. This is the best found by then.")
            trials.check = None
            return Tuned(design, trials, self.best_so_far(trials), False, interrupted=True)
        return Tuned(design, trials, rows, holds, interrupted=False)
