"""Building a sparse mixed-integer programme, and solving it with HiGHS in silence."""

from __future__ import annotations

import ctypes
import os
import sys
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np

from simkit.arrays import Array, Floats, Ints

# Rows, the variables in them, and their coefficients: arrays of one length, or one coefficient.
Term = tuple[Ints, Ints, Any]

_GAP = 1e-6
_REDIRECTING = threading.Lock()


class Programme:
    """Minimises a linear cost over variables that are 0 or more."""

    def __init__(self) -> None:
        self._columns: list[Array] = []  # Rows of cost, upper bound and wholeness.
        self._entries: list[Array] = []  # Rows of constraint, variable and coefficient.
        self._sides: list[Array] = []  # Rows of least and most.
        self._width = self._height = 0

    def variables(self, costs: Floats, most: Any, whole: bool = False) -> Ints:
        """Add a variable for each cost, and return their numbers."""
        self._columns.append(np.array(np.broadcast_arrays(costs, most, whole), dtype=float))
        self._width += len(costs)
        return np.arange(self._width - len(costs), self._width)

    def require(self, count: int, terms: Sequence[Term], most: Any, least: Any = -np.inf) -> None:
        """Add `count` constraints, each keeping the sum of its terms from `least` to `most`."""
        for rows, variables, weights in terms:
            entries = np.broadcast_arrays(rows + self._height, variables, weights)
            self._entries.append(np.array(entries, dtype=float))
        self._sides.append(np.array([np.full(count, least), np.full(count, most)], dtype=float))
        self._height += count

    def solve(
        self, fixed_cost: float, whole_after: Ints, nodes: int | None, time_limit: float | None
    ) -> tuple[Floats | None, float, bool]:
        """The best values found, a lower bound on the cost, and whether they meet.

        The variables in `whole_after` are made whole afterwards, with the other whole ones fixed.
        """
        from scipy.optimize import milp
        from scipy.sparse import csr_matrix

        # As a variable fixed at 1, the fixed cost counts when HiGHS measures its gap.
        one = self.variables(np.array([fixed_cost]), most=1)
        costs, high, whole = np.hstack(self._columns)
        rows, columns, weights = np.hstack(self._entries)
        places = (rows.astype(np.int32), columns.astype(np.int32))
        matrix = csr_matrix((weights, places), shape=(self._height, self._width))
        constraints, low = (matrix, *np.hstack(self._sides)), np.zeros(self._width)
        low[one] = 1
        # HiGHS's tolerances are absolute, so the unit of money must not matter.
        scale = float(np.abs(costs[:-1]).max()) / 1000 or 1.0

        def run(**options: Any) -> Any:
            with _silenced():
                return milp(
                    costs / scale,
                    integrality=whole,
                    bounds=(low, high),
                    constraints=constraints,
                    options={"mip_rel_gap": _GAP, **options},
                )

        found = run(node_limit=nodes, time_limit=time_limit or np.inf)
        bound = found.fun if found.success else found.mip_dual_bound
        is_proven = found.success
        if found.x is not None and np.abs(found.x - found.x.round())[whole_after].max() > 1e-5:
            low[whole > 0] = high[whole > 0] = found.x[whole > 0].round()
            whole[whole_after] = 1
            found = run()
        return found.x, max((bound or 0) * scale, 0.0), is_proven


@contextmanager
def _silenced() -> Iterator[None]:
    """Some builds of HiGHS print from C whatever their options say, which would spoil `--json`."""
    with _REDIRECTING, open(os.devnull, "wb") as nowhere:
        sys.stdout.flush()
        _flush_c()
        kept = os.dup(1)
        os.dup2(nowhere.fileno(), 1)
        try:
            yield
        finally:
            _flush_c()
            os.dup2(kept, 1)
            os.close(kept)


def _flush_c() -> None:
    ctypes.CDLL("ucrtbase" if os.name == "nt" else None).fflush(None)
