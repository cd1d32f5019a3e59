"""The lean variant of the general kernel, for networks that set none of the `RARE` fields.

Both variants come from the same steps. In the lean one these fields are constants, so numba drops
the branches that they guard before it compiles them.
"""

from __future__ import annotations

from typing import Any

from numba.core import ir, types
from numba.core.ir_utils import get_definition, guard
from numba.core.rewrites import Rewrite, register_rewrite
from numba.extending import intrinsic

from simkit.kernels.records import WIDE_SPACING, Handle, RecordType
from simkit.steps.state import NetworkState

# Flags and lists of sites and links. One that is left out only makes the lean variant larger.
RARE = frozenset(
    {"has_terms", "break_sizes", "emergency", "is_emergency", "limits_deliveries", "looks_ahead"}
    | {"has_returns", "tracks_age", "passes_age", "carries_age", "is_shared", "is_joint"}
    | {"has_quota"}
)


def is_lean(net: NetworkState) -> bool:
    return not any(vars(part).get(name) for part in (net, *net.sites, *net.links) for name in RARE)


@intrinsic
def in_variant(typing: Any, net: Any, full: Any, wide: Any) -> Any:
    """The same records: lean if `full` is None, and with `WIDE_SPACING` unless `wide` is."""
    spacing = 1 if wide == types.none else WIDE_SPACING
    variant = RecordType(net.holds, net.lanes, full == types.none, spacing)
    return variant(net, full, wide), lambda context, builder, signature, given: given[0]


@register_rewrite("before-inference")
class _RareIsUnset(Rewrite):
    """In a function of lean records, a rare field is false and its length is 0."""

    def __init__(self, state: Any) -> None:
        given = state.args or ()  # numba gives none for a closure that it inlines.
        self._applies = any(isinstance(each, Handle) and each.is_lean for each in given)

    def match(self, function: Any, block: Any, *typed: Any) -> bool:
        if not self._applies:
            return False
        self._function, self._block = function, block
        self._found = [each for each in block.find_insts(ir.Assign) if self._is_test(each.value)]
        return bool(self._found)

    def _is_test(self, value: Any) -> bool:
        """Whether it is `len` or `bool` of a rare field. An `if` calls `bool`."""
        if getattr(value, "op", "") != "call" or len(value.args) != 1:
            return False
        called, field = (
            guard(get_definition, self._function, v) for v in (value.func, *value.args)
        )
        is_rare = getattr(field, "op", "") == "getattr" and field.attr in RARE
        return is_rare and isinstance(called, ir.Global) and called.value in (len, bool)

    def apply(self) -> Any:
        for assignment in self._found:
            assignment.value = ir.Const(0, assignment.loc)
            last = self._block.terminator
            if isinstance(last, ir.Branch) and last.cond.name == assignment.target.name:
                self._block.body[-1] = ir.Jump(last.falsebr, last.loc)
        return self._block
