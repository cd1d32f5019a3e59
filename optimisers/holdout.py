"""How much of a history a backtest keeps back to replay."""

import numbers
from typing import Any

from simkit.errors import refuse


def held_out(holdout: Any, periods: int, fewest_before: int) -> int:
    """The number of later periods, from a share or a count."""
    most = periods - fewest_before
    if isinstance(holdout, numbers.Real) and not isinstance(holdout, bool):
        size = float(holdout)
        count = max(round(size * periods), 1) if 0 < size < 1 else size
        if 1 <= count <= most and count % 1 == 0:
            return int(count)
    fix = f"Give a share such as 0.3, or a number of periods from 1 to {most}"
    cause = f"{holdout!r} doesn't split a history of {periods} periods"
    raise refuse("holdout", cause, fix if most > 0 else "Give a longer history")
