"""A model file once parsed: its values, and where each was written."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cache
from types import NoneType, UnionType
from typing import Annotated, Any, Union, get_args, get_origin

from simkit.errors import Fault, Path
from simkit.fields.frozen import Frozen, family

_WORDS = {
    **dict.fromkeys(("true", "yes", "on"), True),
    **dict.fromkeys(("false", "no", "off"), False),
    **dict.fromkeys(("", "~", "null"), None),
}
_WHOLE = re.compile(r"[-+]?[0-9]{1,300}(_[0-9]{3}){0,9}")
_REAL = re.compile(r"[-+]?([0-9]+(_[0-9]{3})*(\.[0-9]*)?|\.[0-9]+)(e[-+]?[0-9]+)?")
_NOT_FINITE = re.compile(r"[-+]?\.?(nan|inf|infinity)")


@dataclass(frozen=True, slots=True)
class Spelt:
    """Something like `007` or `no`: a name in a field that takes text, and a value elsewhere."""

    text: str
    value: Any


@dataclass
class Document:
    """`place` gives the line or cell of a path, if it has one. `faults` didn't stop the parsing."""

    data: Any
    source: str
    place: Callable[[Path], str | None] = lambda path: None
    faults: list[Fault] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def locate(self, fault: Fault) -> Fault:
        """The fault with the place of its path, or of the nearest part that holds it."""
        nearest = (self.place(fault.path[:end]) for end in range(len(fault.path), 0, -1))
        source = next(filter(None, nearest), self.source)
        cause = f"{fault.source}: {fault.cause}" if fault.source else fault.cause
        return replace(fault, source=source, cause=cause)


def unquoted(text: str) -> Spelt | str:
    """What text without quotes may stand for."""
    lowered = text.lower()
    if lowered in _WORDS:
        return Spelt(text, _WORDS[lowered])
    if _WHOLE.fullmatch(text):
        return Spelt(text, int(text))
    if _REAL.fullmatch(lowered):
        return Spelt(text, float(text))
    if _NOT_FINITE.fullmatch(lowered):
        return Spelt(text, float(lowered.replace(".", "")))
    return text


def settled(data: Any, types: tuple[Any, ...] = ()) -> Any:
    """Plain data, with each `Spelt` read as the field that holds it requires."""
    if isinstance(data, Spelt):
        is_name = str in types and not any(each in types for each in (int, float, bool))
        is_unset = data.value is None and (NoneType in types or not data.text)
        return data.text if is_name and not is_unset else data.value
    if isinstance(data, list):
        inner = _item_types(types)
        return [settled(item, inner) for item in data]
    if isinstance(data, dict):
        kind = data.get("kind")
        fields, other = _value_types(types, kind if isinstance(kind, str) else None)
        return {key: settled(item, fields.get(key, other)) for key, item in data.items()}
    return data


def alternatives(annotation: Any) -> tuple[Any, ...]:
    """The types that an annotation allows."""
    origin, parts = get_origin(annotation), get_args(annotation)
    if origin is Annotated:
        return alternatives(parts[0])
    if origin in (Union, UnionType):
        return tuple(each for part in parts for each in alternatives(part))
    return (annotation,)


@cache
def _item_types(types: tuple[Any, ...]) -> tuple[Any, ...]:
    # A list in place of a mapping holds its names, and one in place of text holds choices.
    inner = [get_args(each)[0] if get_args(each) else each for each in types]
    return tuple(each for part in inner if part is not NoneType for each in alternatives(part))


@cache
def _value_types(
    types: tuple[Any, ...], kind: str | None
) -> tuple[dict[str, tuple[Any, ...]], tuple[Any, ...]]:
    """The types of a mapping's known fields, and of any other key."""
    for each in types:
        if get_origin(each) in (Mapping, dict):
            return {}, alternatives(get_args(each)[1])
    parts = [each for each in types if isinstance(each, type) and issubclass(each, Frozen)]
    for part in (each for base in parts for each in family(base)):
        known = part.model_fields
        if kind is None or ("kind" in known and known["kind"].default == kind):
            return {
                str(spec.validation_alias or name): alternatives(spec.annotation)
                for name, spec in known.items()
            }, ()
    return {"choose": types, "current": types}, ()
