"""The order in which a kernel works out a period's values.

A value is used as soon as it can be, while it is still in a register. Otherwise a large network
spends much of its time on putting values aside and fetching them again.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import Any

from simkit.specialiser.program import in_order
from simkit.specialiser.values import CHANGING_INPUTS, Value


def scheduled(roots: Iterable[Any]) -> Iterator[Value]:
    """Each operation that the roots need anew in every period, after its arguments."""
    users: dict[Value, list[Value]] = {}
    lacking: dict[Value, int] = {}  # How many of its arguments are still to be worked out.
    for value in in_order(roots, set()):
        args = dict.fromkeys(each for each in value.args if isinstance(each, Value))
        if any(each in users or each.op in CHANGING_INPUTS for each in args):
            worked_out = [each for each in args if each in users]
            users[value], lacking[value] = [], len(worked_out)
            for each in worked_out:
                users[each].append(value)
    ready = [value for value in reversed(users) if not lacking[value]]
    while ready:
        yield (value := ready.pop())
        for user in reversed(users[value]):
            lacking[user] -= 1
            if not lacking[user]:
                ready.append(user)
