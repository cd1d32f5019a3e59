"""How long the paper's search takes, and how time grows with ten times the SKUs and customers."""

import argparse
import time
from collections.abc import Callable

import numpy as np

import networks
import optimisers
from simkit import Season
from simkit.running.kinds import kind_of
from simkit.running.runner import Settings

POPULATION = 50


def seconds(work: Callable[[], object]) -> tuple[float, float]:
    """On the clock, and of CPU time."""
    wall, cpu = time.perf_counter(), time.process_time()
    work()
    return time.perf_counter() - wall, time.process_time() - cpu


def search(model: Season, generations: int, scenarios: int) -> tuple[float, float]:
    """The whole call, with the report on as many fresh scenarios as were searched."""
    return seconds(
        lambda: optimisers.pareto_front(
            model,
            algorithm="joines",
            generations=generations,
            population=POPULATION,
            search_replications=scenarios,
            replications=scenarios,
            budget=round(1.25 * generations * POPULATION * scenarios),  # A fifth chooses points.
            threads=2,
            progress=False,
        )
    )


def generation(model: Season, scenarios: int, engine: str, size: int, repeats: int) -> float:
    """The least CPU time to score a random population on scenarios that are already drawn."""
    kind = kind_of(model)
    space, runner = kind.space(model), kind.runner(model, Settings(engine=engine, threads=1))
    rows = np.random.default_rng(0).uniform(space.low, space.high, (size, len(space.low)))
    candidates = space.candidates(space.repair(rows))

    def score() -> None:
        runner.run(candidates, range(scenarios), kind.FRONT)

    score()
    return min(seconds(score)[1] for _ in range(repeats))


def main(quick: bool) -> None:
    generations, scenarios, repeats = (2, 9, 1) if quick else (300, 180, 10)
    case = networks.example("season")
    fits = {"fit": {str(number): 0.1 for number in range(10)}}
    large = case.replace(planned_units=48_000, assortment={**case.assortment, **fits})

    usual, tenfold = (generation(m, scenarios, "numba", POPULATION, repeats) for m in (case, large))
    run = usual / POPULATION / scenarios
    simpy = generation(case, 9, "simpy", 1, repeats) / 9
    print(
        f"One run: {run * 1e6:.1f} µs compiled, {simpy * 1e3:.1f} ms in SimPy ({simpy / run:,.0f}×)"
    )
    print(f"One generation at ten times the SKUs and customers: {tenfold / usual:.1f}× the time")

    wall, cpu = search(case, generations, scenarios)
    print(
        f"{generations} generations of {POPULATION} on {scenarios} scenarios, two threads: "
        f"{wall:.1f} s ({cpu:.1f} s of CPU)"
    )
    large_wall, large_cpu = search(large, generations, scenarios)
    print(
        f"The same at ten times the SKUs and customers: {large_wall / wall:.1f}× the time "
        f"({large_cpu / cpu:.1f}× the CPU)"
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="a token run of a few seconds")
    main(parser.parse_args().quick)
