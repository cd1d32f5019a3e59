"""Tallies that follow from the balances of flow, and so need no counting in each period.

Units sold are units demanded less the growth of the backlog, for instance. Such sums are exact
only for whole numbers.
"""

from __future__ import annotations

from collections import Counter
from typing import Any

from simkit.specialiser.program import Program, in_order, needed_states
from simkit.specialiser.values import Value

# A sum, as each term's coefficient. The term None is the constant 1.
Terms = Counter[Value | None]


def without_implied_tallies(program: Program) -> Program:
    """The same outputs, from as few tallies as the balances allow."""
    states, sums = program.states, _Sums()
    in_pipelines = {each for v, s in states.items() if s.next in states for each in (v, s.next)}
    whole = [value for value in states if value.is_whole and value not in in_pipelines]
    changed: dict[Value, Any] = {}
    for value in sorted(whole, key=lambda each: states[each].is_tally):
        final, is_tally = value.graph.value("final", value), states[value].is_tally
        growth = final if is_tally else final - value.graph.value("opening", value)
        implied = sums.known_or_added(_terms(states[value].next - value), growth)
        if is_tally and implied is not None:
            changed[final] = implied
    for value in in_order(program.outputs, set()):
        if value not in changed:
            args = (changed.get(each, each) for each in value.args)
            changed[value] = value.graph.value(value.op, *args, is_whole=value.is_whole)
    outputs = [changed.get(each, each) for each in program.outputs]
    return Program(needed_states(states, outputs), outputs, program.source_count)


class _Sums:
    """Sums whose totals over the measured periods are known, kept by Gaussian elimination."""

    def __init__(self) -> None:
        self._rows: list[tuple[Value | None, Terms, Any]] = []  # Each with its pivot and total.

    def known_or_added(self, terms: Terms, total: Value) -> Any:
        """The total as it follows from earlier sums. If it doesn't, None, and `total` is kept."""
        known: Any = 0.0
        for pivot, other, its_total in self._rows:
            if times := terms.get(pivot, 0) * other[pivot]:
                terms.subtract({term: times * count for term, count in other.items()})
                known = known + its_total * float(times)
        if pivots := [term for term in terms if abs(terms[term]) == 1]:
            self._rows.append((pivots[0], terms, total - known))
        return None if any(terms.values()) else known


def _terms(value: Any) -> Terms:
    terms = Terms({value: 1} if isinstance(value, Value) else {None: int(value)})
    for each in reversed([*in_order([value], set(), through=("+", "-"))]):
        if each.op in ("+", "-"):
            times = terms.pop(each)
            for arg, sign in zip(each.args, (1, 1 if each.op == "+" else -1), strict=True):
                term, size = (arg, 1) if isinstance(arg, Value) else (None, int(arg))
                terms[term] += times * sign * size
    return terms
