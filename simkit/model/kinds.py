"""The kinds of model. They are named here and not imported, so only the one in use is loaded."""

from __future__ import annotations

import reprlib
from importlib import import_module
from typing import Any

from simkit.errors import refuse, suggest
from simkit.model.inputs import Model

# For each kind: the module and name of its model, and the module that runs it.
KINDS = {
    "network": ("simkit.model.network", "Network", "simkit.running.network_kind"),
    "season": ("simkit.season.model", "Season", "simkit.season.kind"),
    "spare_parts": ("simkit.spares.model", "SpareParts", "simkit.spares.kind"),
}


def model_type(kind: Any) -> type[Model]:
    """The class for the `kind` that a file gives."""
    if not isinstance(kind, str) or kind not in KINDS:
        raise refuse("kind", f"unknown kind of model {reprlib.repr(kind)}", suggest(kind, KINDS))
    module, name, _ = KINDS[kind]
    return getattr(import_module(module), name)
