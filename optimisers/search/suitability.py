"""Which of pymoo's algorithms can't search a model for a goal, and why."""

from __future__ import annotations

import numpy as np
from pymoo.core.algorithm import Algorithm
from pymoo.core.variable import get

from optimisers.goal import Goal


def is_a(algorithm: Algorithm, name: str) -> bool:
    """By the name of a class, as some of pymoo's are slow to import or need other packages."""
    return any(kind.__name__ == name for kind in _pymoo_classes(algorithm))


def why_unsuited(algorithm: Algorithm, goal: Goal) -> tuple[str, str] | None:
    """The cause and a fix, if it is known before the search that the algorithm won't serve."""
    objectives = len(goal.objectives)
    modules = [kind.__module__ for kind in _pymoo_classes(algorithm)]
    if is_a(algorithm, "BGA"):
        return "searches bits, and a model's decisions are numbers", "Use GA"
    if ".base." in type(algorithm).__module__ and type(algorithm).__module__ in modules:
        return "is only a base for other algorithms", "Use one such as GA, DE or NSGA2"
    if any(".univariate." in module for module in modules):
        return "is a line search, a step of other algorithms", "Use PatternSearch or NelderMead"
    if objectives > 1 and any(".soo." in module for module in modules):
        return "takes only one objective", "Use one from pymoo.algorithms.moo, such as NSGA2"
    if is_a(algorithm, "PINSGA2") and algorithm.automated_dm is None:
        return "stops to ask a person to rank policies", "Give it an automated_dm, or use NSGA2"
    # pymoo would look for different parents for ever.
    parents = getattr(getattr(algorithm, "mating", None), "n_total_parents", 0)
    parents = 2 if is_a(algorithm, "OmniOptimizer") else parents
    if parents and algorithm.pop_size < parents:
        cause = f"needs {parents} different parents from a population of {algorithm.pop_size}"
        return cause, "Raise its pop_size"
    for holder in (algorithm, getattr(algorithm, "survival", None)):
        for name in ("ref_dirs", "ref_points"):
            shape = np.shape(get(getattr(holder, name, None)))
            if shape and shape[-1] != objectives:
                cause = f"has {name} for {shape[-1]} objectives, but the search has {objectives}"
                return cause, f"Give it {name} with {objectives} columns"
    return None


def _pymoo_classes(algorithm: Algorithm) -> list[type]:
    return [kind for kind in type(algorithm).__mro__ if kind.__module__.startswith("pymoo.")]
