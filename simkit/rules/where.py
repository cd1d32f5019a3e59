"""The one operation that rules need beyond Python's own. Kernels have their own version."""

from typing import Any


def where(condition: Any, if_true: Any, if_false: Any) -> Any:
    return if_true if condition else if_false
