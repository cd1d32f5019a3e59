"""The faults between a network's parts, which faults within those parts would hide."""

from __future__ import annotations

import difflib
from collections.abc import Sequence
from typing import Any

from simkit.errors import Fault, InputError
from simkit.model.network import Network

_STAND_INS: dict[str, dict[str, Any]] = {
    "nodes": {"policy": {"kind": "base_stock", "level": 0}},
    "links": {"lead_time": 1},
    "suppliers": {},
}
# Without one of these, the checks of routes and sourcing would find faults that aren't there.
_STRUCTURE = ("from", "to", "sourcing", "share", "active", "time", "periods", "lead_time")


def hidden_faults(data: dict[str, Any], faults: Sequence[Fault], context: Any) -> list[Fault]:
    """Check the network again with each faulty field left out or replaced by a stand-in."""
    nodes, links = data.get("nodes"), data.get("links")
    if not isinstance(nodes, dict) or not isinstance(links, list):
        return []
    spoilt = {
        fault.path[:3] if fault.path[0] in _STAND_INS else fault.path[:1]
        for fault in faults
        if fault.path
    }
    mended = {
        key: value for key, value in data.items() if (key,) not in spoilt or key in _STAND_INS
    }
    mended.setdefault("periods", 10**9)
    mended["nodes"] = {name: _mended(each, ("nodes", name), spoilt) for name, each in nodes.items()}
    mended["links"] = [_mended(each, ("links", index), spoilt) for index, each in enumerate(links)]
    if isinstance(suppliers := data.get("suppliers"), dict):
        mended["suppliers"] = {
            n: _mended(s, ("suppliers", n), spoilt) for n, s in suppliers.items()
        }
    try:
        Network.from_data(mended, context)
    except InputError as error:
        fields = {str(path[-1]) for path in spoilt if len(path) != 2}
        is_sound = not any(difflib.get_close_matches(field, _STRUCTURE) for field in fields)
        return [
            fault
            for fault in error.faults
            if fault.path[:3] not in spoilt and (is_sound or fault.path[2:] in (("from",), ("to",)))
        ]
    return []


def _mended(part: Any, path: tuple[Any, ...], spoilt: set[tuple[Any, ...]]) -> Any:
    fields = part if isinstance(part, dict) else {}
    kept = {key: value for key, value in fields.items() if (*path, key) not in spoilt}
    return _STAND_INS[path[0]] | kept
