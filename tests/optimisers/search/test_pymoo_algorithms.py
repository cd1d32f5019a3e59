"""Every algorithm that pymoo ships works, repeatably and within its budget, or is refused."""

import inspect
import random
from concurrent.futures import ThreadPoolExecutor
from importlib import import_module
from pathlib import Path

import numpy as np
import pymoo.algorithms
import pytest
from pymoo.core.algorithm import Algorithm
from pymoo.core.mixed import MixedVariableGA
from pymoo.core.mutation import Mutation
from pymoo.util.ref_dirs import get_reference_directions

import networks
import optimisers
from simkit import InputError, MinMax, Poisson, Tune

MODEL = networks.serial(
    names=["shop"],
    demand=Poisson(mean=2),
    holding_cost=1,
    shortage_cost=4,
    order_cost=20,
    lead_time=2,
    periods=60,
    warmup=10,
    policy=MinMax(reorder_point=Tune(), level=Tune()),
)
QUICK = {"search_replications": 4, "replications": 16, "threads": 1}


def shipped():
    found, root = {"MixedVariableGA": MixedVariableGA}, Path(pymoo.algorithms.__file__).parent
    for file in sorted(root.rglob("[a-z]*.py")):
        name = ".".join(("pymoo.algorithms", *file.relative_to(root).with_suffix("").parts))
        try:
            members = vars(import_module(name))
        except Exception:  # It needs a package that is not installed.
            continue
        for each in filter(inspect.isclass, members.values()):
            # A wrapper is no algorithm of its own.
            if issubclass(each, Algorithm) and each.__module__ == name and "meta" not in name:
                found[each.__name__] = each
    return found


ALGORITHMS = shipped()


def make(name, objectives=2):
    kind = ALGORITHMS[name]
    settings = {
        "ref_dirs": get_reference_directions("das-dennis", objectives, n_partitions=19),
        "ref_points": np.full((1, objectives), 0.5),
        "pop_per_ref_point": 20,
    }
    if name == "BRKGA":  # Its usual 1,000 members would use up the budget.
        return kind(n_elites=10, n_offsprings=35, n_mutants=5)
    if name == "MixedVariableGA":
        return kind(pop_size=20)
    taken = inspect.signature(kind).parameters
    return kind(**{key: value for key, value in settings.items() if key in taken})


def search(algorithm, front, **options):
    if front:
        result = optimisers.pareto_front(MODEL, algorithm=algorithm, **QUICK, **options)
        return result, result.points.to_csv()
    result = optimisers.optimise(MODEL, algorithm=algorithm, **QUICK, **options)
    return result, result.history.to_csv()


ALWAYS_REFUSED = {
    **dict.fromkeys(["BracketSearch", "GeneticAlgorithm", "LineSearch", "LocalSearch"], "a base"),
    **dict.fromkeys(["ExponentialSearch", "GoldenSectionSearch", "WolfeSearch"], "line search"),
    "QuadraticInterpolationSearch": "line search",
    "BGA": "bits",
    "GDE32NN": "ValueError",  # pymoo fails on a front of two points.
    "PINSGA2": "ask a person",
}


def check(name, front, require, budget):
    """Whether it ran. If it did, it did the same twice, within the budget."""
    try:
        algorithm = make(name, 2 if front else 1)
    except Exception:  # pymoo itself won't make it for one objective.
        assert not front
        return False
    try:
        (result, first), (_, again) = (
            search(algorithm, front, require=require, budget=budget) for _ in range(2)
        )
    except InputError as error:
        assert name in str(error)
        return str(error)
    assert first == again
    assert 0 < result.search_runs <= budget
    return True


# These take seconds each.
SLOW = {"AGEMOEA", "AGEMOEA2", "CTAEA", "MOEAD", "NelderMead", "PatternSearch"}


@pytest.mark.parametrize(
    "name", [pytest.param(name, marks=[pytest.mark.slow] * (name in SLOW)) for name in ALGORITHMS]
)
def test_each_algorithm_at_the_work_it_is_made_for(name):
    outcome = check(name, ".moo." in ALGORITHMS[name].__module__, [], 1200)
    assert outcome is True if name not in ALWAYS_REFUSED else ALWAYS_REFUSED[name] in outcome


@pytest.mark.slow
@pytest.mark.parametrize("require", [[], ["fill_rate>=0.9", "stock<=12"]], ids=["free", "bound"])
@pytest.mark.parametrize("front", [False, True], ids=["best", "front"])
@pytest.mark.parametrize("name", ALGORITHMS)
def test_each_algorithm_at_any_work(name, front, require):
    check(name, front, require, 1800)


def test_ties_between_infeasible_policies_are_broken_by_the_seed(tmp_path):
    options = {"require": ["fill_rate>=0.9", "stock<=8"], "generations": 10}
    checkpoints = [None, None, tmp_path / "search.jsonl", tmp_path / "search.jsonl"]
    found = [search(make("NSGA3"), True, checkpoint=each, **options)[0] for each in checkpoints]
    assert len({each.history.to_csv() for each in found}) == 1


def test_an_operator_with_global_random_numbers_repeats_on_any_thread():
    class Careless(Mutation):
        def _do(self, problem, rows, **context):
            return rows + np.random.normal(0, 3, rows.shape) + random.random()  # noqa: NPY002

    algorithm, state = ALGORITHMS["GA"](pop_size=10, mutation=Careless()), random.getstate()
    with ThreadPoolExecutor(3) as pool:
        found = pool.map(lambda _: search(algorithm, False, generations=6)[1], range(3))
    assert len(set(found)) == 1
    assert random.getstate() == state


def test_a_swarm_stops_when_it_stalls():
    result, _ = search(make("PSO"), False, budget=5000)
    assert any("PSO stalled" in note for note in result.notes)
    assert len(result.history) < 400


@pytest.mark.parametrize("name", ["NSGA3", "RVEA", "MOEAD", "CTAEA", "RNSGA2"])
def test_directions_of_the_wrong_size_are_refused(name):
    with pytest.raises(InputError, match="for 3 objectives, but the search has 2"):
        search(make(name, 3), True)


def test_rvea_needs_no_limit_of_its_own():
    assert len(search(make("RVEA"), True)[0]) > 1


@pytest.mark.parametrize(("name", "size"), [("NSDE", 3), ("GDE3", 2), ("OmniOptimizer", 1)])
def test_a_population_with_too_few_parents_is_refused(name, size):
    with pytest.raises(InputError, match="different parents"):
        search(ALGORITHMS[name](pop_size=size), True)
