"""What the terminal adds after a search that chose suppliers."""

from simkit.cli.report.fronts import aim_of
from simkit.cli.report.margins.rivals import has_choice
from simkit.cli.report.margins.runner_up import runner_up
from simkit.cli.report.margins.search import Aim
from simkit.errors import SimkitError
from simkit.results.advice import joined, number_of, whom_to_buy_from
from simkit.results.front import Front
from simkit.results.optimum import Optimum
from simkit.running.details import in_detail


def sourcing_advice(optimum: Optimum, front: Front | None) -> str:
    """Whom to buy from, and the runner-up. That takes a short search for each other choice."""
    if optimum.interrupted or not has_choice(optimum):
        return ""
    model = optimum.model
    aim = Aim.of(optimum) if front is None else aim_of(front, number_of(front, optimum))
    try:
        if model.kind != "network":
            return runner_up(optimum, aim, [])
        supply = in_detail(optimum, model).suppliers
        used = list(supply.index[supply["volume"] > 0])
        chosen = whom_to_buy_from(model, supply)
        if idle := [n for n in supply.index if n not in used and model.suppliers[n].active]:
            chosen += f" {joined(idle)} would never be used."
        return f"{chosen} {runner_up(optimum, aim, used)}".strip()
    except SimkitError as error:
        return f"The runner-up is not known, as a run failed. {error}"
