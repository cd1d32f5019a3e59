"""Checks on operators' parameters."""

from typing import Any

from simkit.errors import InputError
from simkit.model.numbers import Allowed


def checked(name: str, value: Any, allowed: Allowed) -> Any:
    try:
        return allowed.check(value)
    except InputError as error:
        raise InputError(error.faults[0].under(name)) from None


def chance(name: str, value: Any) -> float:
    return checked(name, value, Allowed(low=0, high=1))
