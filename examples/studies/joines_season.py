"""The fronts of Joines and others (2002), and how far the inputs that we assumed move them.

Draws the paper's algorithm after 300, 500 and 700 generations beside our default search. Then finds
the front again, on several seeds, with each assumption changed in turn. Writes to ./out.
"""

import argparse

import numpy as np
import pandas as pd
from matplotlib.ticker import PercentFormatter

import networks
import optimisers
from simkit import Season
from simkit.plots.canvas import canvas, save_figure
from simkit.results.base import readable
from simkit.results.front import Front
from simkit.tables import write_table

PAPER = {0.92: 2.75, 0.95: 1.5}
# Hypervolume counts from here, so that it measures the service levels a buyer would consider.
CORNER = {"gmroi": 0.0, "fill_rate": 0.9}


def assumptions(case: Season) -> dict[str, Season]:
    def demand(**changes: object) -> Season:
        return case.replace(demand=case.demand.replace(**changes))

    def lead_time(weeks: int) -> dict[str, int]:
        return {"vendors.maker.lead_time": weeks}

    sharp = np.interp(np.arange(20) + 0.5, [0, 10, 20], [1, 10, 1])
    cautious = lead_time(6) | {"reorders.method": "plan", "reorders.safety_weeks": 3}
    return {
        "as assumed": case,
        "lead time 1 week": case.with_values(lead_time(1)),
        "lead time 4 weeks": case.with_values(lead_time(4)),
        "lead time 6 weeks": case.with_values(lead_time(6)),
        "elasticity 0": case.replace(elasticity=0),
        "elasticity 3": case.replace(elasticity=3),
        "flat season": case.replace(seasonality="flat"),
        "peak 10 times the ends": case.replace(seasonality=sharp / sharp.sum()),
        "true peak is late": demand(seasonality="late_peak"),
        "mix error as a total": demand(mix_error_as="total"),
        "reorder by smoothing": case.with_values({"reorders.method": "smoothing"}),
        "reorder by the plan": case.with_values({"reorders.method": "plan"}),
        "no safety stock": case.with_values({"reorders.safety_weeks": 0}),
        "3 weeks of safety stock": case.with_values({"reorders.safety_weeks": 3}),
        "plan, total mix error": demand(mix_error_as="total").with_values(
            {"reorders.method": "plan"}
        ),
        "plan, lead time 6, 3 weeks of safety": case.with_values(cautious),
    }


def figures_of(front: Front) -> dict[str, float]:
    """The best GMROI that gives at least each of the paper's service levels."""
    service = front.means["fill_rate"]
    best = {
        f"{label} at {level:.0%}": front.means[metric][service >= level].max()
        for metric, label in (("gmroi", "GMROI"), ("gmroi_with_transit", "with transit"))
        for level in PAPER
    }
    return best | {"highest fill rate": service.max()}


def over_seeds(fronts: list[Front]) -> dict[str, float]:
    """Each figure's mean, and the most by which one seed's GMROI exceeds another's."""
    table = pd.DataFrame(map(figures_of, fronts))
    gmroi = table.filter(like="GMROI")
    spread = (gmroi.max() / gmroi.min() - 1).max()
    return table.mean(skipna=False).to_dict() | {"spread, %": 100 * spread}


def draw(fronts: dict[str, Front]) -> None:
    figure, (whole, useful) = canvas(1, 2, size=(11, 4.5))
    for axes, least in ((whole, 0.0), (useful, 0.9)):
        for name, front in fronts.items():
            shown = front.means[front.means["fill_rate"] >= least]
            axes.plot(shown["fill_rate"], shown["gmroi"], ".", markersize=5, label=name)
        axes.plot(
            list(PAPER), list(PAPER.values()), "k*", markersize=11, label="the paper's points"
        )
        axes.set(xlabel="Fill rate", ylabel="GMROI", ylim=(0, None))
        axes.xaxis.set_major_formatter(PercentFormatter(1))
    whole.set_title("The whole front")
    useful.set_title("From 90% service")
    figure.legend(*whole.get_legend_handles_labels(), loc="outside lower center", ncols=5)
    save_figure(figure, "out/joines_fronts.png")


def report(rows: dict[str, dict[str, float]], name: str) -> None:
    table = pd.DataFrame.from_dict(rows, orient="index").rename_axis(name)
    print(table.to_string(float_format=readable, na_rep="-"), end="\n\n", flush=True)
    write_table(table, f"out/joines_{name}.csv")


def main(quick: bool, seeds: int) -> None:
    case = networks.example("season")
    effort = {"budget": 4000, "replications": 18, "points": 10} if quick else {}
    fronts = {
        f"joines, {generations} generations": optimisers.pareto_front(
            case,
            algorithm="joines",
            generations=generations,
            population=50,
            search_replications=9 if quick else 180,
            **effort,
        )
        for generations in ((3, 5, 7) if quick else (300, 500, 700))
    }
    fronts["default"] = optimisers.pareto_front(case, **effort)
    draw(fronts)
    searches = {
        name: figures_of(front)
        | {"hypervolume": front.hypervolume_from(CORNER), "runs": front.search_runs}
        for name, front in fronts.items()
    }
    paper = {f"GMROI at {level:.0%}": gmroi for level, gmroi in PAPER.items()}
    report({"the paper": paper, **searches}, "searches")

    changed = list(assumptions(case).items())[:: 7 if quick else 1]
    found = {
        name: over_seeds([optimisers.pareto_front(model, seed=s, **effort) for s in range(seeds)])
        for name, model in changed
    }
    report(found, "assumptions")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="a token run of a few seconds")
    parser.add_argument("--seeds", type=int, default=3, help="fronts for each assumption")
    arguments = parser.parse_args()
    main(arguments.quick, 1 if arguments.quick else arguments.seeds)
