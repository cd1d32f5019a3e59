"""Checks on operators' parameters."""

from typing import Any

from simkit.fields.numbers import Allowed


def chance(name: str, value: Any) -> float:
    return Allowed(low=0, high=1).option(name, value)
