"""The next best choice of suppliers, and what it would cost."""

from __future__ import annotations

from collections.abc import Sequence

from simkit.cli.report.labels import RATES, in_sentence, shown
from simkit.cli.report.margins.rivals import has_choice
from simkit.cli.report.margins.search import Aim, bench_for, is_quick, rivals_of
from simkit.metrics.intervals import interval
from simkit.results.optimum import Optimum
from simkit.results.outcome import Outcome
from simkit.text import percent

_TOO_SLOW = (
    "This model is too slow to price the runner-up. To do so, give a supplier active: false and"
    " search again."
)


def runner_up(optimum: Optimum, aim: Aim, used: Sequence[str]) -> str:
    """A sentence, or nothing where no supplier was chosen. `used` are those it buys from."""
    if not has_choice(optimum):
        return ""
    bench = bench_for(optimum, aim)
    if not is_quick(bench):
        return _TOO_SLOW
    rivals, ours = rivals_of(optimum, aim, used), bench.scores(bench.way(optimum.model))
    behind = {}
    for name, rival in rivals.items():
        theirs = bench.scores(bench.way(rival.model))
        behind[name] = interval(
            bench.sign * (theirs[aim.objective][0] - ours[aim.objective][0]), bench.group
        )
    if not behind:
        return ""
    name = min(behind, key=lambda each: behind[each][0])
    (gap, low, high), outcome = behind[name], Outcome.of(optimum)
    money = outcome.money
    if low <= 0 <= high:
        verdict = "is too close to tell from chance"
    elif aim.objective.endswith(("cost", "profit", "margin")):
        verb, side = ("cost", gap > 0) if bench.sign > 0 else ("earn", gap < 0)
        total = abs(optimum.metrics["mean"][aim.objective])
        # A short search is good for two figures at most, and a longer one could do better.
        amount = money.amount(float(f"{abs(gap) * money.periods:.2g}"))
        amount = f"{'up to' if gap > 0 else 'about'} {amount} {money.span}"
        verdict = f"would {verb} {amount} {'more' if side else 'less'}"
        verdict += f" ({percent(abs(gap) / total)})" if total else ""
    else:
        size = shown(abs(gap), aim.objective in RATES)
        verdict = f"is {size} {'worse' if gap > 0 else 'better'} on {in_sentence(aim.objective)}"
    held = rivals[name].metrics["mean"].get(outcome.held)
    stock = f", with {outcome.shown(outcome.held, held)} in stock" if held else ""
    advice = " Search for longer before you act." * bool(high < 0)
    return f"The runner-up, {name}, {verdict}{stock}.{advice}"
