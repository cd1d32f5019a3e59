"""A whole model, and its numbers addressed by name."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cache, wraps
from typing import TYPE_CHECKING, Any, Self, TypeVar, get_args

from simkit.errors import Fault, InputError, Path, dotted, listed, suggest
from simkit.fields.frozen import Frozen
from simkit.fields.numbers import Allowed, Tune
from simkit.model.address import Address, PartKind

if TYPE_CHECKING:
    import pandas as pd

_LEAVES = {int, float, str, bool, type(None)}
Whole = TypeVar("Whole")
Answer = TypeVar("Answer")


def kept_for_last_model(work: Callable[[Whole], Answer]) -> Callable[[Whole], Answer]:
    """For what is asked many times in a row. A model is too large to hash each time."""
    last: tuple[Any, Any] = (None, None)

    @wraps(work)
    def answer(model: Whole) -> Answer:
        nonlocal last
        known = last  # Another thread may replace it.
        if known[0] is not model:
            last = known = model, work(model)
        return known[1]

    return answer


@dataclass(frozen=True)
class Input:
    """One value in a model: where it is, what it holds, and what it may hold."""

    path: Path
    value: Any
    allowed: Allowed | None  # None where the value is text, such as a choice of vendor.
    part: tuple[str, PartKind] | None = None  # Where the path's first two steps lead to one.

    @property
    def address(self) -> Address:
        within = self.path[3 if self.path[0] == "shared" else 2 :]
        return Address.of(within, *self.part) if self.part else Address.of(self.path)


class Model(Frozen):
    """Anything that can be simulated and optimised. Its `kind` says which engines run it."""

    kind: str

    @property
    def flat(self) -> Model:
        """The form in which it is run and searched."""
        return self

    def part_at(self, path: Path) -> tuple[str, PartKind] | None:
        """The name and kind of the part that holds a value, if the model has parts.

        Args:
            path: The fields and positions that lead to the value.
        """
        return None

    def input_name(self, path: Path) -> str:
        """The name by which users know a value.

        Args:
            path: The fields and positions that lead to it.
        """
        return dotted(path)

    def notes(self) -> tuple[str, ...]:
        """What a reader of any result should know, such as how a history was read."""
        return ()

    def tables(self) -> dict[str, pd.DataFrame]:
        """What the decisions come to in the user's own terms, such as a season's buy plan."""
        return {}

    def decisions(self) -> dict[str, Input]:
        """Every value marked with `Tune`, by name."""
        return dict(_decisions(self.flat))

    def all_inputs(self) -> dict[str, Input]:
        """Every decision and every fixed number, by name."""
        return dict(_all_inputs(self.flat))

    def _named(self, tunes_only: bool) -> dict[str, Input]:
        return {
            self.input_name(path): Input(path, value, allowed, self.part_at(path))
            for path, value, allowed in _walk(self, (), None, tunes_only)
        }

    def inputs(self, names: list[str]) -> dict[str, Input]:
        """Values by name, whether decisions or fixed numbers.

        Args:
            names: Such as `shop.level`.
        """
        known = _decisions(self.flat)
        if not known.keys() >= set(names):
            known = _all_inputs(self.flat)
        if unknown := [name for name in names if name not in known]:
            cause = "is not a decision or a number in this model"
            raise InputError(*(Fault(cause, suggest(n, known), (str(n),)) for n in unknown))
        return {name: known[name] for name in names}

    def with_values(self, values: Mapping[str, Any]) -> Self:
        """A validated copy with some decisions or numbers set.

        Args:
            values: By name, such as `shop.level`. A value may be a `Tune`.
        """
        changes: dict[Any, Any] = {}
        for name, found in self.inputs(list(values)).items():
            branch = changes
            for step in found.path[:-1]:
                branch = branch.setdefault(step, {})
            branch[found.path[-1]] = _Leaf(values[name])
        return _changed(self, changes) if changes else self

    def at_current(self) -> Self:
        """The model with each decision at its `current` value."""
        values = {name: each.value.current for name, each in self.decisions().items()}
        if unset := [name for name, value in values.items() if value is None]:
            cause = f"no value to simulate for {listed(unset)}, marked to tune"
            fix = "Give each a number or a `current` value, or use optimise to find one"
            raise InputError(Fault(cause, fix, self.decisions()[unset[0]].path))
        return self.with_values(values)


@kept_for_last_model
def _decisions(model: Model) -> dict[str, Input]:
    return model._named(tunes_only=True)


@kept_for_last_model
def _all_inputs(model: Model) -> dict[str, Input]:
    return model._named(tunes_only=False)


@dataclass(frozen=True)
class _Leaf:
    value: Any


def _changed(value: Any, changes: Any) -> Any:
    if isinstance(changes, _Leaf):
        return changes.value
    parts = {}
    for step, change in changes.items():
        part = getattr(value, step) if isinstance(value, Frozen) else value[step]
        try:
            parts[step] = _changed(part, change)
        except InputError as error:
            raise InputError(*(fault.under(step) for fault in error.faults)) from None
    if isinstance(value, Frozen):
        return value.replace(**parts)
    if isinstance(value, Mapping):
        return {**value, **parts}
    return tuple(parts.get(index, item) for index, item in enumerate(value))


def _walk(
    value: Any, path: Path, allowed: Allowed | None, tunes_only: bool
) -> Iterator[tuple[Path, Any, Allowed | None]]:
    parts: Iterable[tuple[Any, Any, Allowed | None]] = ()
    if isinstance(value, Frozen):
        parts = ((n, value.__dict__[n], rule) for n, rule in _allowed_by_field(type(value)).items())
    elif not isinstance(value, dict | tuple):
        if isinstance(value, Tune) or (allowed is not None and not tunes_only):
            yield path, value, allowed
    elif allowed is None or allowed.tunable:
        items = value.items() if isinstance(value, dict) else enumerate(value)
        parts = ((step, item, allowed) for step, item in items)
    for step, part, rule in parts:
        if not tunes_only or type(part) not in _LEAVES:
            yield from _walk(part, (*path, step), rule, tunes_only)


@cache
def _allowed_by_field(owner: Any) -> dict[str, Allowed | None]:
    def find(parts: Any) -> Allowed | None:
        for part in parts:
            if found := part if isinstance(part, Allowed) else find(get_args(part)):
                return found
        return None

    fields = owner.model_fields.items()
    return {name: find([*field.metadata, field.annotation]) for name, field in fields}
