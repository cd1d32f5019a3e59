"""`plan`: the shipments and orders for a spare-parts model."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from optimisers.spares_plan.mip import programme_size, solve_programme
from optimisers.spares_plan.quick_search import search_plan
from optimisers.spares_plan.unit_costs import holds_service, service_cut, without_unit_costs
from simkit.arrays import Ints
from simkit.errors import InputError, refuse, suggest
from simkit.fields.numbers import Allowed, whole_option
from simkit.running.kinds import kind_of
from simkit.spares.kernels.problem import PlanProblem, problem_of
from simkit.spares.kernels.total import total_cost
from simkit.spares.kind import EXACT
from simkit.spares.model import SpareParts
from simkit.spares.result import Plan, plan_of
from simkit.spares.shipments import check_shipments, shipments_of

OWN_METHODS = ("auto", "prices", "mip")
# The general optimiser's algorithms that `plan` offers, by its own names for them.
_ALGORITHMS = {"ga": "default", "celebi": "celebi"}
METHODS = (*OWN_METHODS, *_ALGORITHMS)

# Sizes count pairs of a unit and a period. HiGHS takes a second or two at the first, and
# beyond the second it takes minutes or more.
_SMALL, _LARGE, _LARGEST = 1000, 10_000, 300_000
_AUTO_NODES, _MIP_NODES = 200, 5000


@dataclass(frozen=True)
class Found:
    shipments: Ints
    bound: float | None = None  # Over all the periods.
    notes: tuple[str, ...] = ()


def plan(
    model: SpareParts, method: str = "auto", *, seed: int = 0, time_limit: float | None = None
) -> Plan:
    """The shipments and orders with the least expected cost.

    Where unit costs would cut service, as buying less seems to save them, a note says so. If the
    dealers have service levels, those costs are then left out of the choice.

    Args:
        model: The warehouse and its dealers, with today's stock.
        method: `prices` is a quick search. `mip` follows it with the mixed-integer programme, which
            proves the optimum or gives a bound, and `auto` does so where that is quick. `ga` is
            the default of `optimise`, and `celebi` the study's genetic algorithm.
        seed: Fixes the search's random numbers.
        time_limit: Seconds for `mip`, `ga` or `celebi`. The answer then depends on the machine.
    """
    _require_spare_parts(model)
    seed = whole_option("seed", seed, least=0)
    if method not in METHODS:
        raise refuse("method", f"unknown method {method!r}", suggest(method, METHODS))
    if time_limit is not None:
        _check_time_limit(method, time_limit)
    problem = problem_of(model)
    cut = service_cut(problem)
    judged = without_unit_costs(model) if cut and holds_service(model) else model
    aim = problem if judged is model else problem_of(judged)
    if method in _ALGORITHMS:
        found = by_optimiser(judged, method, seed, time_limit)
    else:
        found = find(aim, method, np.random.default_rng(seed), time_limit)
    current, notes = _current_cost(model, problem)
    shipments = found.shipments
    if current is not None and total_cost(aim, shipments_of(model)) < total_cost(aim, shipments):
        shipments, notes = shipments_of(model), ("Nothing found beats the model's own shipments.",)
    if cut:
        notes += (cut.note(model),)
    return plan_of(
        model,
        problem,
        shipments,
        method=method,
        seed=seed,
        notes=(*found.notes, *notes),
        bound=None if found.bound is None or judged is not model else found.bound / model.periods,
        current_cost=None if current is None else current / model.periods,
    )


def _require_spare_parts(model: object) -> None:
    if not isinstance(model, SpareParts):
        kind_of(model)  # Which refuses anything that isn't a model.
        cause = f"a plan needs `kind: spare_parts`, and this is a {type(model).__name__.lower()}"
        fix = "Use `simkit optimise` for this model. `simkit example spare-parts` shows one to plan"
        raise refuse("kind", cause, fix)


def find(
    problem: PlanProblem, method: str, rng: np.random.Generator, time_limit: float | None = None
) -> Found:
    """Plan by one of `OWN_METHODS`."""
    if method == "prices":
        return Found(search_plan(problem, rng))
    size = programme_size(problem)
    if method == "mip" and size > _LARGEST:
        cause = f"the programme would have {size:,} variables, above the limit of {_LARGEST:,}"
        raise refuse("method", cause, "Use the default method, or plan fewer periods")
    if method == "mip" and size > _LARGE and time_limit is None:
        cause = f"the programme would have {size:,} variables, and could run for a very long time"
        raise refuse("method", cause, "Give a time limit, or use the default method")
    shipments = search_plan(problem, rng)
    if method == "auto" and size > _SMALL:
        return Found(shipments)
    # Each node of a larger programme takes longer, so it gets fewer.
    nodes = _AUTO_NODES if method == "auto" else max(_MIP_NODES * _SMALL // max(size, _SMALL), 1)
    solved = solve_programme(problem, None if time_limit else nodes, time_limit)
    cost = total_cost(problem, shipments)
    if solved.plan is not None and total_cost(problem, solved.plan) < cost * (1 - 1e-9):
        shipments = solved.plan
    stopped = "The programme stopped before proving the optimum. Give a long time limit to go on."
    return Found(shipments, solved.bound, (stopped,) * (method == "mip" and not solved.is_proven))


def by_optimiser(
    model: SpareParts, method: str, seed: int, time_limit: float | None = None
) -> Found:
    """Plan by one of the general optimiser's algorithms."""
    from optimisers.api.optimise import optimise

    undecided = model.with_shipments(None)
    best = optimise(undecided, algorithm=_ALGORITHMS[method], seed=seed, time_limit=time_limit)
    notes = tuple(note for note in best.notes if note not in (*model.notes(), EXACT))
    if method == "celebi" and any(each.storage_capacity is None for each in model.dealers.values()):
        notes += (
            "The study's GA starts from random shipments up to each dealer's storage_capacity."
            " Without one it can send far too much. Give capacities, or use the default method.",
        )
    return Found(shipments_of(best.model), notes=notes)


def _check_time_limit(method: str, time_limit: float) -> None:
    if method in ("auto", "prices"):
        cause = f"the method {method!r} does a fixed amount of work"
        raise refuse("time_limit", cause, "Leave it out, or use the method 'mip'")
    Allowed(low=0, above=True).option("time_limit", time_limit)


def _current_cost(model: SpareParts, problem: PlanProblem) -> tuple[float | None, tuple[str, ...]]:
    if not model.has_plan:
        return None, ()
    try:
        check_shipments(model, problem, shipments_of(model)[None])
    except InputError as error:
        return None, (f"The model's own shipments can't be carried out. {error}",)
    return total_cost(problem, shipments_of(model)), ()
