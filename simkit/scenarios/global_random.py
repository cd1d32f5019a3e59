"""Refuses rules whose random numbers don't come from the `rng` that simkit gives them.

Such numbers ignore the seed, differ between workers, and give each candidate other scenarios.
"""

from __future__ import annotations

import ctypes
import inspect
import os
import random
import time
from collections.abc import Callable, Generator
from types import GeneratorType
from typing import Any

import numpy as np

from simkit.errors import RuleError
from simkit.references import Reference, references

_GENERATORS = (random.Random, np.random.RandomState, np.random.Generator, np.random.BitGenerator)
_NEED_A_SEED = (random.Random, np.random.RandomState, np.random.default_rng, np.random.PCG64)
_NEVER_SEEDED = (random.SystemRandom, os.urandom, np.random.seed, np.random.ranf, np.random.sample)
_FIX = (
    "Those don't follow the run's seed. Draw from the argument `rng` instead, as in rng.normal() "
    "or distribution.rvs(random_state=rng). A policy, a demand and a process can take it."
)
# A Mersenne Twister's state is 624 words and then a position, which moves with every draw.
_STATE_WORDS = 625


def refuse_in_code(rule: Any, place: str) -> None:
    """Raise if the rule names a global generator, even on a branch that is seldom taken."""
    if _is_generator(getattr(rule, "func", rule)):
        raise RuleError(f"{place}: {_name(rule)} uses global random numbers. {_FIX}")
    for found in references(rule):
        if _is_global_random(found):
            raise RuleError(
                f"{place}: {_name(rule)} uses global random numbers ({found.name}). {_FIX}\n"
                f'  File "{found.code.co_filename}", line {found.line}'
            )


def _is_global_random(found: Reference) -> bool:
    value = found.value
    held = value.values() if type(value) is dict else value if type(value) in (list, tuple) else ()
    return (
        any(map(_is_generator, (value, *held)))
        or any(value is each for each in _NEVER_SEEDED)
        or (found.is_called_bare and any(value is each for each in _NEED_A_SEED))
    )


def _is_generator(value: Any) -> bool:
    """Whether it is a random generator, or a method of one, as `random.gauss` is."""
    is_method = inspect.ismethod(value) or inspect.isbuiltin(value)
    return isinstance(value.__self__ if is_method else value, _GENERATORS)


def watched(rule: Callable[..., Any], place: str) -> Callable[..., Any]:
    """The rule, made to raise if it draws from numpy's global generator by any route.

    Libraries such as scipy and pandas do that out of sight of `refuse_in_code`.
    """
    read, is_shared = _state_reader(), False

    def call(step: Callable[..., Any], /, *given: Any, **named: Any) -> Any:
        nonlocal is_shared
        before = read()
        answer = step(*given, **named)
        if read() != before and not (is_shared := is_shared or _moves_by_itself(read)):
            raise RuleError(f"{place}: {_name(rule)} uses global random numbers. {_FIX}")
        return answer

    def each_step(events: Generator[Any, Any, Any]) -> Generator[Any, Any, Any]:
        resume: Any = events.send
        value = None
        while True:
            try:
                event = call(resume, value)
            except StopIteration as end:
                return end.value
            try:
                resume, value = events.send, (yield event)
            except Exception as error:
                resume, value = events.throw, error

    def start(**named: Any) -> Any:
        answer = call(rule, **named)
        return each_step(answer) if type(answer) is GeneratorType else answer

    return start


def _state_reader() -> Callable[[], Any]:
    bits = np.random.get_bit_generator()  # type: ignore[attr-defined]
    if not isinstance(bits, np.random.MT19937):
        return lambda: repr(bits.state)
    # Asking for the state would take many times as long as a rule does.
    words = (ctypes.c_uint32 * _STATE_WORDS).from_address(bits.ctypes.state_address)
    return lambda _alive=bits: (words[0], words[-1])  # type: ignore[misc]


def _moves_by_itself(read: Callable[[], Any]) -> bool:
    """Whether another thread is drawing, which is no fault of the rule's."""
    before = read()
    for _ in range(50):
        time.sleep(0.002)
        if read() != before:
            return True
    return False


def _name(rule: Any) -> str:
    rule = getattr(rule, "func", rule)
    return getattr(rule, "__name__", type(rule).__name__)
