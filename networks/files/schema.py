"""A JSON Schema of model files, with which editors complete and check them."""

from __future__ import annotations

from typing import Any

from pydantic.json_schema import GenerateJsonSchema, models_json_schema

import simkit
from networks.files.loading import FORMAT, KINDS


class _Generator(GenerateJsonSchema):
    # An empty frozen mapping is not worth showing as a default.
    ignored_warning_kinds = {"non-serializable-default", "skipped-choice"}  # noqa: RUF012


def schema() -> dict[str, Any]:
    """The schema for every kind of model. It checks each field; `load` also checks between them."""
    types = {kind: getattr(simkit, name) for kind, name in KINDS.items()}
    references, whole = models_json_schema(
        [(each, "validation") for each in types.values()], schema_generator=_Generator
    )
    definitions = whole["$defs"]
    for definition in definitions.values():
        # Without its kind, a policy with only a `level` would pass for several.
        if definition.get("properties", {}).get("kind", {}).get("const", "network") != "network":
            definition["required"] = ["kind", *definition.get("required", [])]
    choices = []
    for kind, model_type in types.items():
        properties = definitions[model_type.__name__]["properties"]
        properties |= {"format": {"const": FORMAT}, "$schema": {"type": "string"}}
        test = {"properties": {"kind": {"const": kind}}, "required": ["kind"] * (kind != "network")}
        choices.append({"if": test, "then": references[model_type, "validation"]})
    return {
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        "title": "simkit model",
        "type": "object",
        "properties": {"kind": {"enum": list(KINDS)}},
        "allOf": choices,
        "$defs": definitions,
    }
