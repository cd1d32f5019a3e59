"""JSON as plain data, with the same limits and line numbers as YAML."""

from __future__ import annotations

import json
from collections import Counter
from collections.abc import Iterator
from functools import cache
from typing import Any

from networks.files.document import Document, unquoted
from networks.files.yaml_reader import read_yaml
from simkit.errors import Fault, InputError, Path
from simkit.tables import limits


class _Fields(dict[str, Any]):
    def __init__(self, pairs: list[tuple[str, Any]]) -> None:
        super().__init__(pairs)
        counts = Counter(key for key, _ in pairs) if len(pairs) > len(self) else {}
        self.repeated = [key for key, count in counts.items() if count > 1]


def read_json(text: str, source: str) -> Document:
    try:
        data = json.loads(text, object_pairs_hook=_Fields, parse_int=unquoted, parse_float=unquoted)
        faults = list(_faults(data, ()))
    except json.JSONDecodeError as error:
        cause = f"is not valid JSON: {error.msg.removesuffix(' at')} at column {error.colno}"
        fix = "Check the commas, quotes and brackets. JSON has no comments or trailing commas"
        raise InputError(Fault(cause, fix, source=f"{source}:{error.lineno}")) from None
    except RecursionError:
        fix = "Check the brackets"
        raise limits.exceeded(source, "is nested too deeply", limits.MODEL_DEPTH, fix) from None

    @cache
    def as_yaml() -> Document:
        # Python's JSON parser keeps no lines, but nearly all JSON is also YAML.
        try:
            return read_yaml(text.replace("\t", " "), source)
        except InputError:
            return Document(None, source)

    return Document(data, source, lambda path: as_yaml().place(path), faults)


def _faults(data: Any, path: Path) -> Iterator[Fault]:
    if len(path) >= limits.MODEL_DEPTH:
        raise RecursionError
    for key in getattr(data, "repeated", ()):
        yield Fault("is given twice", "Remove or rename one", (*path, key))
    if isinstance(data, dict | list):
        for step, item in data.items() if isinstance(data, dict) else enumerate(data):
            if isinstance(item, dict | list):
                yield from _faults(item, (*path, step))
