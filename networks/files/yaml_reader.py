"""YAML as plain data with line numbers. Tags are refused, so a file can never run code."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import yaml

from networks.files.document import Document, Spelt, unquoted
from simkit.errors import Fault, InputError, Path
from simkit.tables import limits

_LOADER = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
_STANDARD_TAGS = {f"tag:yaml.org,2002:{name}" for name in ("int", "float", "bool", "map", "seq")}
_TEXT_TAGS = {"!", "tag:yaml.org,2002:str"}


def read_yaml(text: str, source: str) -> Document:
    reader = _YamlReader(text, source)
    try:
        data = reader.document()
    except yaml.YAMLError as error:
        raise InputError(_syntax_fault(error, text, source)) from None
    return Document(data, source, reader.place, reader.faults)


def _syntax_fault(error: yaml.YAMLError, text: str, source: str) -> Fault:
    if not isinstance(error, yaml.MarkedYAMLError) or error.problem_mark is None:
        line = text.encode().count(b"\n", 0, getattr(error, "position", 0)) + 1
        return Fault("has a control character", "Remove it", source=f"{source}:{line}")
    line, cause = error.problem_mark.line, f"is not valid YAML: {error.problem}"
    if error.context_mark and error.context_mark.line != line:
        cause += f" ({error.context} from line {error.context_mark.line + 1})"
    fix = "Check the indents, brackets and colons, and put quotes round a name with punctuation"
    if "\t" in "".join(text.split("\n")[line : line + 1]):
        fix = "Use spaces, not tabs"
    return Fault(cause, fix, source=f"{source}:{line + 1}")


class _YamlReader:
    """Builds values from the parser's events, so that limits apply before anything is expanded."""

    def __init__(self, text: str, source: str) -> None:
        self.events: Iterator[Any] = yaml.parse(text, _LOADER)
        self.source = source
        self.lines: dict[Path, int] = {}
        self.faults: list[Fault] = []
        self.anchors: dict[str, tuple[Any, int, int]] = {}
        self.values = self.aliased = self.deepest = 0

    def place(self, path: Path) -> str | None:
        return f"{self.source}:{self.lines[path]}" if path in self.lines else None

    def document(self) -> Any:
        data = None
        for event in self.events:
            if isinstance(event, yaml.NodeEvent) and getattr(event, "value", None) != "":
                if data is not None:
                    raise self._error(event, "holds a second document", "Keep one model in a file")
                data = self._value(event, ())
        return data

    def _value(self, event: Any, path: Path) -> Any:
        if isinstance(event, yaml.AliasEvent):
            return self._alias(event, path)
        before, deepest, self.deepest = self.values, self.deepest, 0
        self._count(event, 1, len(path))
        if event.tag and event.tag not in _STANDARD_TAGS | _TEXT_TAGS:
            fix = "Remove it: model files hold only plain data"
            raise self._error(event, f"has the tag {event.tag!r}", fix)
        value: Any
        if isinstance(event, yaml.ScalarEvent):
            is_text = event.style or event.tag in _TEXT_TAGS
            value = event.value if is_text else unquoted(event.value)
        else:
            is_list = isinstance(event, yaml.SequenceStartEvent)
            value = self._list(path) if is_list else self._mapping(path)
        if event.anchor:
            self.anchors[event.anchor] = value, self.values - before, self.deepest - len(path)
        self.deepest = max(deepest, self.deepest)
        return value

    def _list(self, path: Path) -> list[Any]:
        items: list[Any] = []
        while not isinstance(event := next(self.events), yaml.SequenceEndEvent):
            self.lines[*path, len(items)] = event.start_mark.line + 1
            items.append(self._value(event, (*path, len(items))))
        return items

    def _mapping(self, path: Path) -> dict[str, Any]:
        merged: dict[str, Any] = {}
        own: dict[str, Any] = {}
        while not isinstance(event := next(self.events), yaml.MappingEndEvent):
            key = self._value(event, (*path, ""))
            key = key.text if isinstance(key, Spelt) else key
            if not isinstance(key, str):
                raise self._error(event, "a name can't be a list or a mapping", "Put it in quotes")
            if key == "<<" and not getattr(event, "style", None):
                merged = self._merged(event, self._value(next(self.events), (*path, key))) | merged
                continue
            if key in own:
                cause = f"is given twice, first on line {self.lines[*path, key]}"
                self.faults.append(Fault(cause, "Remove or rename one", (*path, key)))
            self.lines[*path, key] = event.start_mark.line + 1
            own[key] = self._value(next(self.events), (*path, key))
        return merged | own

    def _merged(self, event: Any, value: Any) -> dict[str, Any]:
        parts = value if isinstance(value, list) else [value]
        if not all(isinstance(part, dict) for part in parts):
            raise self._error(event, "<< needs fields to merge", "Write <<: *name")
        return {key: item for part in reversed(parts) for key, item in part.items()}

    def _alias(self, event: Any, path: Path) -> Any:
        if event.anchor not in self.anchors:
            fix = f"Mark an earlier value with &{event.anchor}, or put the text in quotes"
            raise self._error(event, f"*{event.anchor} refers to nothing before it", fix)
        value, size, depth = self.anchors[event.anchor]
        self.aliased += size
        if self.aliased > limits.ALIAS_VALUES:
            what, fix = "its aliases expand to too many values", "Use fewer aliases of aliases"
            raise limits.exceeded(self._line(event), what, limits.ALIAS_VALUES, fix)
        self._count(event, size, len(path) + depth)
        return value

    def _count(self, event: Any, values: int, depth: int) -> None:
        self.values += values
        self.deepest = max(self.deepest, depth)
        if depth > limits.MODEL_DEPTH:
            fix = "Check the brackets and indents"
            raise limits.exceeded(
                self._line(event), "is nested too deeply", limits.MODEL_DEPTH, fix
            )
        if self.values > limits.MODEL_VALUES:
            fix = "Move long lists of demand to history files"
            raise limits.exceeded(self.source, "has too many values", limits.MODEL_VALUES, fix)

    def _line(self, event: Any) -> str:
        return f"{self.source}:{event.start_mark.line + 1}"

    def _error(self, event: Any, cause: str, fix: str) -> InputError:
        return InputError(Fault(cause, fix, source=self._line(event)))
