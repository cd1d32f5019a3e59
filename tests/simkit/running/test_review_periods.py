import pandas as pd
import pytest

import networks
import simkit
from simkit import InputError, MinMax, Poisson, Tune


def model(branches):
    policy = MinMax(reorder_point=20, level=45, review_period=Tune(), min_order=30)
    fields = {"holding_cost": 1, "shortage_cost": 9, "order_cost": 5, "lead_time": 2, "periods": 60}
    return networks.distribution(
        branches=[branches], demand=Poisson(mean=6), policy=policy, **fields
    )


@pytest.mark.parametrize("engine", ["numba", "simpy"])
@pytest.mark.parametrize("branches", [1, 2], ids=["chain", "tree"])
def test_candidates_with_their_own_review_periods_match_models_that_have_them(branches, engine):
    tuned = model(branches)
    periods = [[1, 1, 1], [3, 2, 7], [49, 5, 1]]
    table = pd.DataFrame([row[: branches + 1] for row in periods], columns=list(tuned.decisions()))
    together = simkit.evaluate(tuned, table, replications=4, engine=engine)["cost"]
    rows = table.to_dict(orient="records")
    alone = [simkit.simulate(tuned.with_values(row), replications=4) for row in rows]
    assert together.tolist() == pytest.approx([each.metrics["mean"]["cost"] for each in alone])


def test_part_of_a_period_is_still_refused():
    with pytest.raises(InputError, match="not a whole number of periods"):
        simkit.evaluate(model(1), [dict.fromkeys(model(1).decisions(), n) for n in (1, 1.5)])
