"""Each planning method against the proven optimum, and the default's time at 80 dealers."""

import argparse
import time
from typing import Any

import numpy as np
import pandas as pd

import optimisers
import simkit
from networks.cases.spare_parts import spare_parts


def timed(model: simkit.SpareParts, method: str, seed: int = 0) -> tuple[simkit.Plan, float]:
    start = time.process_time()
    return optimisers.plan(model, method, seed=seed), time.process_time() - start


def excess(plan: simkit.Plan, proof: simkit.Plan) -> float:
    """In per cent of the programme's bound."""
    return 100 * (plan.metrics["mean"]["cost"] / proof.bound - 1)


def compare_methods(model: simkit.SpareParts, seeds: int) -> pd.DataFrame:
    proof, seconds = timed(model, "mip")
    print(proof.headline())
    runs = [("mip", excess(proof, proof), seconds)]
    for method in ("auto", "ga", "celebi"):
        for seed in range(seeds):
            plan, seconds = timed(model, method, seed)
            runs.append((method, excess(plan, proof), seconds))
    groups = pd.DataFrame(runs, columns=["method", "excess", "seconds"]).groupby("method")
    return groups.agg(
        mean_excess=("excess", "mean"), worst=("excess", "max"), cpu_seconds=("seconds", "mean")
    )


def random_model(rng: np.random.Generator) -> simkit.SpareParts:
    """Two to five synthetic dealers over five to nine periods, with any mix of costs and limits."""

    def one(*choices: Any) -> Any:
        return choices[rng.integers(len(choices))]

    def site(mean: int, stock: int, fixed: int) -> dict[str, Any]:
        truck_size = one(None, 2 * mean, 5 * mean)
        return {
            "order_cost": one(0, fixed, 4 * fixed),
            "unit_cost": one(0, 1),
            "truck_size": truck_size,
            "truck_cost": one(fixed, 2 * fixed) if truck_size else 0,
            "storage_capacity": one(None, 4 * mean + 4),
            "initial_stock": int(rng.integers(stock + 1)),
        }

    periods, means = int(rng.integers(5, 10)), rng.choice([0.3, 1, 2, 5], rng.integers(2, 6))
    dealers = {
        f"dealer {number}": simkit.Dealer(
            demand=simkit.Poisson(mean=mean * rng.gamma(3, 1 / 3, periods)),
            lead_time=one(0, 1, 1, 2),
            holding_cost=one(0.5, 1, 2),
            shortage_cost=one(4, 10, 30),
            **site(int(mean) + 1, int(2 * mean), fixed=5),
        )
        for number, mean in enumerate(means)
    }
    total = int(means.sum()) + 1
    warehouse = simkit.Warehouse(
        lead_time=one(0, 1, 2, 3), holding_cost=one(0.2, 0.5, 1.2), **site(total, 3 * total, 20)
    )
    return simkit.SpareParts(periods=periods, warehouse=warehouse, dealers=dealers)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true")
    quick = parser.parse_args().quick

    for method in ("mip", "ga"):  # So that no timing includes loading or compiling.
        timed(spare_parts(1, 6), method)
    print("Per cent above the optimum")
    print(
        compare_methods(spare_parts(2, 6) if quick else spare_parts(), 1 if quick else 10).round(2)
    )

    models = [random_model(np.random.default_rng(seed)) for seed in range(1 if quick else 60)]
    pairs = [(model, timed(model, "mip")[0]) for model in models]
    for method in ("prices", "auto"):
        gaps = np.array([excess(timed(model, method)[0], proof) for model, proof in pairs])
        print(
            f"{method} on {len(gaps)} random models: optimal on {(gaps < 1e-3).sum()},"
            f" mean excess {gaps.mean():.2f}%, worst {gaps.max():.2f}%"
        )

    dealers, periods = (8, 8) if quick else (80, 26)
    plan, seconds = timed(spare_parts(dealers, periods), "auto")
    print(f"{dealers} dealers by {periods} periods: {seconds:.1f} s of CPU. {plan.headline()}")


if __name__ == "__main__":
    main()
