from types import SimpleNamespace

import numpy as np
import pytest
from pymoo.algorithms.moo.sms import SMSEMOA
from pymoo.algorithms.soo.nonconvex.cmaes import CMAES
from pymoo.algorithms.soo.nonconvex.de import DE
from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.algorithms.soo.nonconvex.nelder import NelderMead
from pymoo.core.population import Population
from pymoo.operators.crossover.sbx import SBX
from pymoo.operators.mutation.pm import PM
from pymoo.optimize import minimize

import networks
import optimisers
from optimisers import operators as op
from optimisers.operators.offspring import Mating
from optimisers.presets import PRESETS
from optimisers.scored import Scored
from simkit import InputError, Poisson, Tune
from tests import known
from tests.optimisers import exact


@pytest.fixture
def rng():
    return np.random.default_rng(0)


@pytest.fixture(scope="module")
def mesh():
    return optimisers.Problem(networks.example("mesh-small"))


def pair():
    return networks.serial(
        demand=Poisson(mean=10), periods=100, holding_cost=[2, 1], shortage_cost=[9, 0], lead_time=2
    )


@pytest.fixture(scope="module")
def least_cost():
    return optimisers.optimise(pair(), replications=256).metrics.loc["cost", "mean"]


def costing(*costs):
    costs = np.array(costs, dtype=float)[:, None]
    return Scored(costs, costs, np.empty((len(costs), 0)))


@pytest.mark.parametrize(
    ("selection", "weights"),
    [
        (op.Roulette(), [1 / 4, 1 / 1, 1 / 10]),
        (op.RankRoulette(), [2**-0.5, 1, 3**-0.5]),
        (op.GeometricRanking(0.4), [0.6, 1, 0.36]),
        (op.Tournament(4), [2**4 - 1, 3**4 - 2**4, 1]),
        (op.Shuffle(), [1, 1, 1]),
    ],
)
def test_selection_chances_follow_their_formulas(selection, weights, rng):
    shares = np.bincount(selection.pick(costing(3, 0, 9), 60_000, rng)) / 60_000
    assert shares == pytest.approx(np.divide(weights, sum(weights)), abs=0.007)


def test_a_wheel_without_replacement_takes_everyone_and_the_fit_first(rng):
    orders = np.array([op.Roulette(False).pick(costing(3, 0), 2, rng) for _ in range(2000)])
    assert (orders.sum(axis=1) == 1).all()
    assert orders[:, 0].mean() == pytest.approx(0.8, abs=0.03)


def test_survivals(rng):
    members = costing(5, 1, 3, 9, 1, 8)
    assert list(op.Fittest().keep(members, 3, rng)) == [1, 4, 2]
    assert list(op.Varied().keep(members, 3, rng)) == [1, 2, 0]
    assert list(op.Generational(elites=2).keep(members, 3, rng)) == [1, 2, 3]


def zeros_and_ones(genes=8):
    return np.stack([np.zeros((300, genes)), np.ones((300, genes))])


def test_single_point_crossover_cuts_once_inside_the_row(mesh, rng):
    one, other = op.SinglePoint().cross(mesh, zeros_and_ones(), rng)
    assert (one + other == 1).all()
    assert (np.diff(one) >= 0).all()
    assert set(one.sum(axis=1)) == set(range(1, 8))


@pytest.mark.parametrize("separate", [False, True])
def test_two_point_crossover_cuts_r_and_q_together_or_apart(mesh, rng, separate):
    child = op.TwoPoint(separate=separate).cross(mesh, zeros_and_ones(), rng)[0]
    points, quantities = child[:, ::2], child[:, 1::2]
    assert (points == quantities).all() != separate
    assert (np.abs(np.diff(points, prepend=0, append=0)).sum(axis=1) == 2).all()


def test_blending_crossovers_stay_between_the_parents_and_heuristic_goes_beyond(mesh, rng):
    parents = 10 + 5 * zeros_and_ones()
    each_gene, on_a_line = (
        kind().cross(mesh, parents, rng) for kind in (op.Intermediate, op.Arithmetic)
    )
    assert 10 <= min(each_gene.min(), on_a_line.min()) < max(each_gene.max(), on_a_line.max()) <= 15
    assert np.ptp(each_gene, axis=2).min() > 0 == np.ptp(on_a_line, axis=2).max()
    beyond = op.Heuristic().cross(mesh, parents, rng)[0]
    assert 5 <= beyond.min() < beyond.max() <= 10


def mutated(mutation, problem, rng, done=0.0):
    algorithm = SimpleNamespace(termination=SimpleNamespace(perc=done))
    return mutation._do(problem, np.full((2000, 8), 50.0), random_state=rng, algorithm=algorithm)


def test_the_thesis_mutation_leans_downwards(mesh, rng):
    leaning = mutated(op.Scaling(0.7, 0.2, leaning=True), mesh, rng)
    assert (leaning != 50).mean() == pytest.approx(0.7, abs=0.015)
    assert (leaning.min(), leaning.max()) == pytest.approx((40, 50 * (0.8 + 0.4 * 0.7)), abs=0.05)
    assert mutated(op.Scaling(0.7, 0.2), mesh, rng).mean() == pytest.approx(50, abs=0.15)


def test_the_thesis_presets_round_mutated_genes_down(rng):
    problem = optimisers.Problem(exact.shop(Tune(0, 100)))
    rows = mutated(optimisers.preset("ga1").mutation, problem, rng)
    assert set(rows.ravel()) == set(range(40, 54))  # From 50 × 0.8, to below 50 × 1.08.


def test_the_random_search_draws_evenly_between_its_radius_and_the_bounds(rng):
    problem = optimisers.Problem(exact.shop(Tune(0, 65)))
    rows = mutated(optimisers.preset("random-search").mutation, problem, rng)
    counts, _ = np.histogram(rows, bins=6, range=(5, 65))
    assert counts / rows.size == pytest.approx([1 / 6] * 6, abs=0.01)


def test_boundary_mutation_moves_one_gene_to_a_bound(mesh, rng):
    rows = mutated(op.Boundary(), mesh, rng)
    assert (((rows == mesh.xl) | (rows == mesh.xu)).sum(axis=1) == 1).all()


def test_non_uniform_mutation_shrinks_as_the_generations_run_out(mesh, rng):
    early, late = (
        np.abs(mutated(op.NonUniform(1), mesh, rng, done) - 50).mean() for done in (0, 0.5)
    )
    assert late / early == pytest.approx(0.5**3, rel=0.1)


@pytest.mark.parametrize(("children_cost", "rate"), [(0, 0.5), (99, 0.32)])
def test_rechenbergs_rule_follows_success(mesh, rng, children_cost, rate):
    mutation = op.RandomReset(0.4)
    mating = Mating(op.Shuffle(), None, mutation, exclusive=False, rechenberg=0.8)
    parents = Population.new(X=np.full((4, 8), 5.0), F=np.ones((4, 1)))
    mating.do(mesh, parents, 4, random_state=rng).set(F=np.full((4, 1), children_cost))
    mating.do(mesh, parents, 4, random_state=rng)
    assert mating.mutation.get_prob_var(mesh) == pytest.approx(rate)
    assert mutation.get_prob_var(mesh) == 0.4


@pytest.mark.parametrize("name", PRESETS)
def test_each_preset_improves_on_its_first_generation(name):
    best = optimisers.optimise(
        known.chain("S1"), algorithm=name, generations=30, search_replications=1, replications=8
    )
    assert best.algorithm == name
    assert best.history["best"].min() < 0.9 * best.history["best"].iloc[0]


def test_the_thesis_presets_keep_to_its_bounds():
    model = networks.serial(demand=known.Uniform(low=20, high=60), lead_time=2, holding_cost=1)
    assert optimisers.optimise(model, algorithm="ga2", generations=30).decisions == {
        "stage_1.level": 40
    }


@pytest.mark.parametrize("seed", range(9))
def test_a_preset_meets_requirements_on_fresh_scenarios(seed):
    best = optimisers.optimise(
        exact.shop(shortage_cost=0),
        require="fill_rate >= 0.97",
        algorithm="celebi",
        search_replications=1,
        seed=seed,
    )
    level = best.decisions["shop.level"]
    assert exact.fill_rate(level - 1) < 0.97 <= exact.fill_rate(level)


@pytest.mark.parametrize(
    "algorithm",
    [
        GA(pop_size=20),
        DE(pop_size=20),
        NelderMead(),
        GA(pop_size=20, selection=op.Tournament(3), mutation=op.Creep(), survival=op.Varied()),
    ],
    ids=["GA", "DE", "Nelder-Mead", "our operators in theirs"],
)
def test_a_pymoo_algorithm_gives_what_pymoos_own_minimize_does(algorithm):
    ours = optimisers.optimise(pair(), algorithm=algorithm, generations=12, search_replications=4)
    problem = optimisers.Problem(pair(), replications=4)
    seed = int(np.random.default_rng(0).integers(1, 2**31))
    theirs = minimize(problem, algorithm, ("n_gen", 12), seed=seed)
    assert ours.history["best"].iloc[-1] == theirs.F[0]


@pytest.mark.parametrize(
    "algorithm", [CMAES(), optimisers.Genetic(crossover=SBX(), mutation=PM(), population=40)]
)
def test_borrowed_parts_converge_and_leave_global_random_state_alone(algorithm, least_cost):
    state = np.random.get_state()[1].copy()  # noqa: NPY002
    options = {"generations": 40, "search_replications": 16, "replications": 256}
    first, again = (optimisers.optimise(pair(), algorithm=algorithm, **options) for _ in range(2))
    assert first.metrics.loc["cost", "mean"] < 1.03 * least_cost
    assert first.history.equals(again.history)
    assert (np.random.get_state()[1] == state).all()  # noqa: NPY002


@pytest.mark.parametrize("algorithm", ["joines", SMSEMOA(pop_size=20)])
def test_named_algorithms_find_fronts(algorithm):
    front = optimisers.pareto_front(
        exact.shop(Tune(40, 90), shortage_cost=0), algorithm=algorithm, generations=10
    )
    assert len(front) > 20


def test_an_algorithm_for_one_objective_is_refused_for_a_front():
    with pytest.raises(InputError, match="GA takes only one objective"):
        optimisers.pareto_front(pair(), algorithm=GA())


def test_the_problem_works_with_pymoos_own_minimize():
    problem = optimisers.Problem(exact.shop(), replications=256)
    result = minimize(problem, DE(pop_size=12), ("n_gen", 12), seed=1, save_history=True)
    assert problem.decisions(result.X) == {"shop.level": exact.BEST}
    assert result.F[0] == pytest.approx(exact.cost(exact.BEST), rel=0.02)


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: optimisers.preset("ga1", strenght=0.1), "Did you mean 'strength'"),
        (lambda: optimisers.preset("ga1", mutation_rate=2), "mutation_rate: 2 is too large"),
        (lambda: optimisers.Genetic(selection=op.Fittest()), "is not a selection operator"),
        (lambda: optimisers.Genetic().replace(pop_size=4), "is not a setting"),
        (lambda: optimisers.grid("ga1", strength=[]), "has no values"),
    ],
)
def test_bad_parameters_say_why(build, message):
    with pytest.raises(InputError, match=message):
        build()
