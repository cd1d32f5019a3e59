import json
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import pandas as pd
import pytest

import optimisers
import simkit
from simkit import InputError
from tests import known

CASES = {name: known.chain(name).replace(horizon="fixed") for name in ("S1", "S3")}
OPTIONS = {"generations": 12, "search_replications": 1, "replications": 32}


@pytest.fixture(scope="module")
def study():
    return optimisers.study(CASES, ["ga3", "ga1"], seeds=3, threads=1, **OPTIONS)


def test_each_search_is_what_optimise_gives_scored_on_common_scenarios(study):
    best = optimisers.optimise(CASES["S3"], algorithm="ga1", seed=2, **OPTIONS)
    search = study.searches.set_index(["case", "algorithm", "seed"]).loc["S3", "ga1", 2]
    assert search["searched"] == best.history["best"].iloc[-1]
    fresh = simkit.simulate(best.model, replications=32, seed=0).metrics.loc["cost", "mean"]
    assert search["value"] == pytest.approx(fresh)
    chosen = study.decisions.query("case == 'S3' and algorithm == 'ga1' and seed == 2")
    assert dict(zip(chosen["decision"], chosen["value"], strict=True)) == best.decisions


def test_the_ranking_reproduces_the_thesis_from_its_own_costs(study):
    # Table 6.3's costs for two settings, and Table 6.4's figures for them against the second.
    searches = pd.DataFrame(
        {
            "case": ["S1", "S3"] * 2,
            "algorithm": ["worse", "worse", "better", "better"],
            "value": [567_913, 1_256_094, 436_568, 994_911],
        }
    )
    ranking = simkit.Study(**vars(study) | {"searches": searches}).ranking
    expected = [1.3071 / 1.0048 - 1, 1.2686 / 1.0048 - 1]
    assert list(ranking.index) == ["better", "worse"]
    assert list(ranking.loc["worse"]) == pytest.approx([*expected, sum(expected) / 2], abs=2e-4)


def test_curves_end_at_the_tables_means(study):
    ends = study.curves.groupby(["case", "algorithm"], sort=False)["value"].last()
    assert list(ends) == pytest.approx(list(study.table["mean"]))


def test_other_processes_give_the_same_study(study):
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        again = optimisers.study(CASES, ["ga3", "ga1"], seeds=3, executor=pool, **OPTIONS)
    pd.testing.assert_frame_equal(again.searches, study.searches)


def test_it_prints_and_plots(study):
    assert "ga1 ranks first" in repr(study)
    assert len(json.loads(json.dumps(study.summary()))["table"]) == 4
    for figure in study.figures().values():
        assert [axes.get_title() for axes in figure.axes] == ["S1", "S3"]


def test_a_grid_has_every_combination():
    grid = optimisers.grid("ga1", strength=[0.1, 0.3], crossover_rate=(0.5, 1), population=6)
    assert len(grid) == 4
    last = grid["ga1 strength=0.3 crossover_rate=1"]
    assert (last.mutation.strength, last.crossover.prob.value, last.population) == (0.3, 1, 6)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"algorithms": ["ga1", "ga1"]}, "two are called 'ga1'"),
        ({"algorithms": []}, "algorithms: is empty"),
        ({"cases": ["seriall"]}, "Did you mean 'serial'"),
        ({"seeds": [1, 1]}, "a seed twice"),
        ({"score": "best"}, "unknown choice"),
    ],
)
def test_bad_options_say_why(options, message):
    with pytest.raises(InputError, match=message):
        optimisers.study(**{"cases": CASES} | options)
