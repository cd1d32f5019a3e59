"""Short ways to describe many products: one table of items, and one file of sales.

Both stand for entries under the `products` of nodes and links, and are written out before a model
is checked.
"""

from __future__ import annotations

import os
import warnings
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from networks.files.columns import REMARKS
from networks.files.document import settled
from networks.files.sheet_cells import cell_value
from simkit.errors import Fault, FileNote, InputError, suggest
from simkit.fields.frozen import Frozen
from simkit.model.flat_parts import FOR_CUSTOMERS, given
from simkit.model.parts import LinkFields, NodeFields
from simkit.model.products import Product, names_or_details
from simkit.tables.cells import as_text, loosely, says_total
from simkit.tables.reader import read_table
from simkit.tables.table import Table

EACH_PRODUCT = "$product"
_NAME_COLUMNS = ("name", "product", "item", "sku")
_FIELDS = (*Product.model_fields, *NodeFields.model_fields, *LinkFields.model_fields)
_AT_SHOPS = (*FOR_CUSTOMERS, "demand", "shortage_cost")


def written_out(data: dict[str, Any], folder: Path) -> dict[str, Any]:
    """A model's data, with its products' columns and its `$product` histories in their places."""
    products, nodes, links = (data.get(each) for each in ("products", "nodes", "links"))
    table = None
    is_file = isinstance(products, str | os.PathLike)
    if is_file or hasattr(products, "iloc"):
        source: Any = products
        table = read_table(folder / source if is_file else source, _NAME_COLUMNS)
        products = items_of(table)
        for note in table.notes:
            warnings.warn(f"{table.source}: {note}", FileNote, stacklevel=3)
    if not (products and isinstance(nodes, Mapping) and isinstance(links, list | tuple)):
        return data
    try:
        products = names_or_details(products)
    except InputError:
        return data  # The model's own checks say what is wrong.
    if not all(isinstance(each, Mapping | Frozen) for each in (*nodes.values(), *links)):
        return data
    parts = _Parts(nodes, links)
    try:
        tops = {name: parts.spread(name, fields) for name, fields in products.items()}
    except InputError as error:
        if table is None:
            raise
        raise InputError(*(replace(f, source=table.source) for f in error.faults)) from None
    for node in parts.nodes.values():
        _history_for_each(node, products)
    return data | {"products": tops, "nodes": parts.nodes, "links": parts.links}


def items_of(table: Table) -> dict[str, dict[str, Any]]:
    """A row for each product. Its name is in the column headed so, or else in the first."""
    key = table.find(next((name for name in _NAME_COLUMNS if table.has(name)), table.columns[0]))
    columns = [name for name in table.columns if name != key and loosely(name) not in REMARKS]
    items: dict[str, dict[str, Any]] = {}
    if loosely(key).replace(" ", "_") in _FIELDS or not len(table):
        fix = "Give each product a row, with its name in a column headed product"
        raise InputError(Fault("names no products", fix, source=table.source))
    for row, name in enumerate(map(as_text, table.cells(key))):
        if not name or name in items:
            cause = f"{name!r} is listed twice" if name else "this row has no name"
            raise InputError(
                Fault(cause, "Give each product its own name", source=table.place(row))
            )
        if says_total(name, alone=True):
            cause, fix = f"{name!r} looks like a total", "Remove the row, or rename the product"
            raise InputError(Fault(cause, fix, source=table.place(row)))
        items[name] = {}
    for column in map(table.find, columns):
        field, decimal = column.rpartition(".")[2], table.decimal([column])
        for row, fields in enumerate(items.values()):
            if (value := settled(cell_value(table, row, column, (field,), decimal))) is not None:
                fields[column if "." in column else loosely(column).replace(" ", "_")] = value
    return items


class _Parts:
    def __init__(self, nodes: Mapping[str, Any], links: Any) -> None:
        self.nodes = {name: _copied(node) for name, node in nodes.items()}
        self.links = [_copied(link) for link in links]
        self._named = self.nodes | {f"{_seller(k)}->{k.get('to')}": k for k in self.links}

    def spread(self, product: str, fields: Any) -> Any:
        """Move what is not a field of a product to its nodes and links, and return the rest."""
        if not isinstance(fields, Mapping):
            return fields
        for column in fields.keys() - Product.model_fields.keys():
            for part in self._parts_for(product, str(column), "components" in fields):
                own = part.setdefault("products", {}).setdefault(product, {})
                own.setdefault(str(column).rpartition(".")[2], fields[column])
        return {name: value for name, value in fields.items() if name in Product.model_fields}

    def _parts_for(self, product: str, column: str, is_made: bool) -> Iterator[dict[str, Any]]:
        place, _, field = column.rpartition(".")
        if field not in _FIELDS or (place and place not in self._named):
            fix = suggest(place, self._named) if field in _FIELDS else suggest(field, _FIELDS)
            raise InputError(Fault("unknown field", fix, ("products", product, column)))
        sellers = {_seller(link) for link in self.links if not link.get("emergency")}
        if place:
            yield self._named[place]
        elif field in _AT_SHOPS:
            shops = [node for node in self.nodes.values() if node.get("demand") is not None]
            yield from shops or (node for name, node in self.nodes.items() if name not in sellers)
        elif field in NodeFields.model_fields:
            yield from self.nodes.values()
        elif is_made:
            cause, fix = (
                "is for products that are bought",
                "Name its link, as in plant->shop.unit_cost",
            )
            raise InputError(Fault(cause, fix, ("products", product, column)))
        else:
            yield from (link for link in self.links if _seller(link) not in self.nodes)


def _seller(link: Mapping[str, Any]) -> Any:
    return link.get("from", link.get("from_"))


def _copied(part: Any) -> dict[str, Any]:
    """With its own products as plain data that can be added to."""
    fields = given(part) if isinstance(part, Frozen) else dict(part)
    if isinstance(own := fields.get("products"), list | tuple) and all(
        isinstance(n, str) for n in own
    ):
        own = dict.fromkeys(own)
    if isinstance(own, Mapping):
        fields["products"] = {
            name: given(each)
            if isinstance(each, Frozen)
            else dict(each)
            if isinstance(each, Mapping)
            else each or {}
            for name, each in own.items()
        }
    return fields


def _history_for_each(node: dict[str, Any], products: Mapping[str, Any]) -> None:
    """A history `where` some column is `$product` is one history for each product."""
    demand = node.get("demand")
    where = demand.get("where") if isinstance(demand, Mapping) else None
    if isinstance(where, Mapping) and EACH_PRODUCT in where.values():
        history = node.pop("demand")
        for name in products:
            chosen = {column: name if v == EACH_PRODUCT else v for column, v in where.items()}
            own = node.setdefault("products", {}).setdefault(name, {})
            own.setdefault("demand", {**history, "where": chosen})
