"""How a rolling plan would have done on past demand."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from simkit.arrays import Floats
from simkit.results.base import Result, json_ready
from simkit.spares.accounts import Flows, by_site, overall, site_table
from simkit.spares.kernels.problem import PlanProblem, problem_of
from simkit.spares.model import SpareParts
from simkit.spares.state import capacities, site_names
from simkit.text import readable

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class PlanBacktest(Result):
    """Three policies on the same past demand: `rule`, `plan` and `plan_with_perfect_rates`.

    `comparison` has a column for each. `sites` breaks it down by site, and `trace` by site and
    period. `forecasts` holds the rate that each dealer was given for each period as it began.
    There is one history, so no figure has an interval.

    The policies give different service. So `comparison` also has the operating cost of the rule
    when it is tuned, with hindsight, to each policy's fill rate, and the saving against that.
    """

    model: SpareParts
    method: str
    comparison: pd.DataFrame
    sites: pd.DataFrame
    trace: pd.DataFrame
    forecasts: pd.DataFrame

    @property
    def dealers(self) -> pd.DataFrame:
        """Each dealer's cost, stock and fill rate under the rule and the plan, and its saving."""
        rule, plan = (self.sites.xs(policy).iloc[:-1] for policy in ("rule", "plan"))
        columns = {
            f"{policy}_{name}": table[name]
            for name in ("cost", "stock", "fill_rate")
            for policy, table in (("rule", rule), ("plan", plan))
        }
        saving = 1 - plan["cost"] / rule["cost"].replace(0, np.nan)
        return pd.DataFrame(columns | {"saving_share": saving}).rename_axis("dealer")

    def headline(self) -> str:
        rule, plan, perfect = (each for _, each in self.comparison.items())
        text = (
            f"Over {len(self.forecasts)} periods the rolling plan would have cost"
            f" {readable(plan['cost'])} a period at a fill rate of {plan['fill_rate']:.1%}, and the"
            f" min-max rule {readable(rule['cost'])} at {rule['fill_rate']:.1%}."
        )
        if rule["cost"] and plan["saving_share"]:
            verb = "saves" if plan["saving_share"] > 0 else "costs an extra"
            text += f" The plan {verb} {abs(plan['saving_share']):.1%}."
        # Results saved without this row still open.
        if np.isfinite(saving := plan.get("saving_at_equal_service", np.nan)):
            text += (
                f" At the plan's fill rate, its operating cost is {abs(saving):.1%}"
                f" {'above' if saving < 0 else 'below'} the rule's."
            )
        return f"{text} With perfect rates it would have cost {readable(perfect['cost'])}."

    def tables(self) -> dict[str, pd.DataFrame]:
        names = ("comparison", "sites", "dealers", "trace", "forecasts")
        return {name: getattr(self, name) for name in names}

    def overview(self) -> dict[str, pd.DataFrame]:
        costs = self.sites["cost"].unstack("policy", sort=False).rename_axis(columns=None)
        return {
            "Per period (but for total_cost)": self.comparison,
            "Cost at each site": costs,
            "Each dealer": self.dealers,
        }

    def summary(self) -> dict[str, Any]:
        details = {name: getattr(self, name) for name in ("dealers", "method", "seed", "notes")}
        return json_ready({"policies": self.comparison.T, "holdout": len(self.forecasts)} | details)

    def figures(self) -> dict[str, Figure]:
        return {"backtest": self.plot()}

    def plot(self) -> Figure:
        """Each policy's cost so far, stock and backlog."""
        from simkit.spares.plots import backtest_figure

        trace = self.trace
        at_dealers = trace["stock"].where(trace["site"] != self.model.warehouse.name, 0)
        groups = trace.assign(dealer_stock=at_dealers).groupby(["policy", "period"], sort=False)
        return backtest_figure(groups[["cost", "dealer_stock", "backlog"]].sum().reset_index())


def backtest_of(
    model: SpareParts,
    runs: Mapping[str, Flows],
    rules: Sequence[Flows],
    forecasts: pd.DataFrame,
    method: str,
    seed: int,
    notes: tuple[str, ...],
) -> PlanBacktest:
    """The result for each policy's flows. The first policy is the one that savings are against.

    `rules` are that policy's flows when it aims at other levels of service.
    """
    problem, names = problem_of(model), pd.Index(site_names(model), name="site")
    samples = {policy: by_site(problem, flows) for policy, flows in runs.items()}
    tables = {policy: site_table(each, names) for policy, each in samples.items()}
    comparison = pd.DataFrame({policy: overall(each) for policy, each in samples.items()})
    for figure in ("cost", "stock"):
        comparison.loc[f"dealer_{figure}"] = [t[figure].iloc[:-1].sum() for t in tables.values()]
        comparison.loc[f"warehouse_{figure}"] = [t[figure].iloc[-1] for t in tables.values()]
    costs = comparison.loc["cost"]
    comparison.loc["saving_share"] = 1 - costs / (costs.iloc[0] or np.nan)
    tuned = pd.DataFrame([overall(by_site(problem, flows)) for flows in rules])
    matched = _cost_at(tuned, comparison.loc["fill_rate"].to_numpy())
    comparison.loc["rule_cost_at_equal_service"] = matched
    operating = comparison.loc["operating_cost"].to_numpy()
    comparison.loc["saving_at_equal_service"] = 1 - operating / np.where(matched, matched, np.nan)
    traces = [_trace(problem, policy, flows, names) for policy, flows in runs.items()]
    return PlanBacktest(
        model=model,
        method=method,
        comparison=comparison,
        sites=pd.concat(tables, names=["policy"]),
        trace=pd.concat(traces, ignore_index=True),
        forecasts=forecasts,
        seed=seed,
        notes=(*notes, *_overflow_notes(model, runs)),
    )


def _cost_at(rules: pd.DataFrame, fill_rates: Floats) -> Floats:
    """The least operating cost for each fill rate or more, interpolated between the rules'.

    It is NaN where no rule serves that well.
    """
    costs = rules["operating_cost"].groupby(rules["fill_rate"]).min()
    efficient = costs[costs <= costs[::-1].cummin()[::-1]]
    return np.interp(fill_rates, efficient.index, efficient, right=np.nan)


def _trace(problem: PlanProblem, policy: str, flows: Flows, sites: pd.Index) -> pd.DataFrame:
    # Each period is priced as if it were a plan of its own.
    periods = {name: values.transpose(2, 1, 0) for name, values in flows.items()}
    names = ("demand", "sent", "peak", "stock", "backlog")
    columns = {name: periods[name].ravel().astype(np.int64) for name in names}
    rows = [[policy], range(len(periods["sent"])), sites]
    index = pd.MultiIndex.from_product(rows, names=["policy", "period", "site"])
    cost = by_site(problem, periods)["cost"].amount.ravel()
    return pd.DataFrame(columns | {"cost": cost}, index).reset_index()


def _overflow_notes(model: SpareParts, runs: Mapping[str, Flows]) -> Iterator[str]:
    for policy, flows in runs.items():
        excess = flows["peak"][0] - capacities(model)[:, None]
        if excess.max() > 0:
            yield (
                f"Under {policy!r}, sales were too slow to make room for deliveries, and stock was"
                f" up to {excess.max():.0f} above a capacity. `peak` in the trace shows where."
            )
