"""Plain data as YAML that reads like a file written by hand."""

from __future__ import annotations

import json
import re
import textwrap
import unicodedata
from collections.abc import Iterator
from typing import Any

from networks.files.document import unquoted

_WIDTH = 100
_PLAIN = re.compile(r"(?!\d)(\w|\.\.?/|/)([\w ./()+-]*[\w.)])?")


def write_yaml(data: dict[str, Any]) -> str:
    return "".join(f"{line}\n" for line in _block(data, ""))


def flow(value: Any) -> str:
    """A value on one line."""
    if isinstance(value, dict):
        return "{" + ", ".join(f"{flow(key)}: {flow(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(map(flow, value)) + "]"
    if isinstance(value, str):
        return _text(value)
    # Other YAML readers take 1e-05 for text unless it has a point.
    return re.sub(r"^(-?\d+)e", r"\1.0e", json.dumps(value))


def _text(text: str) -> str:
    # Reading joins accents to their letters, unless they are escaped.
    is_composed = unicodedata.is_normalized("NFC", text)
    if is_composed and _PLAIN.fullmatch(text) and isinstance(unquoted(text), str):
        return text
    return "".join(
        f"\\U{ord(each):08x}" if each > "~" and not (is_composed and each.isprintable()) else each
        for each in json.dumps(text, ensure_ascii=False)
    )


def _block(data: dict[str, Any], indent: str) -> Iterator[str]:
    for key, value in data.items():
        head, deeper = f"{indent}{flow(key)}:", indent + "  "
        line = f"{head} {flow(value)}"
        if not isinstance(value, dict | list) or not value:
            yield line
        elif isinstance(value, list):
            yield from _list(value, head, line, deeper)
        elif len(line) <= _WIDTH and not _is_outline(value, indent):
            yield line
        else:
            yield head
            yield from _block(value, deeper)


def _is_outline(value: dict[str, Any], indent: str) -> bool:
    """Whether it holds parts of its own, as the nodes do, and each node."""
    parts = [item for item in value.values() if isinstance(item, dict)]
    return bool(parts) and (not indent or any("kind" in part for part in parts))


def _list(items: list[Any], head: str, line: str, indent: str) -> Iterator[str]:
    if not any(isinstance(item, dict | list) for item in items):
        if len(line) <= _WIDTH:
            yield line
            return
        if not any(isinstance(item, str) for item in items):
            yield head
            yield from textwrap.wrap(
                flow(items), _WIDTH, initial_indent=indent, subsequent_indent=indent + " "
            )
            return
    yield head
    for item in items:
        line = f"{indent}- {flow(item)}"
        if len(line) <= _WIDTH or not isinstance(item, dict):
            yield line
        else:
            first, *rest = _block(item, indent + "  ")
            yield f"{indent}- {first.lstrip()}"
            yield from rest
