"""To and from networkx."""

from __future__ import annotations

from typing import Any

import networkx as nx

from simkit.errors import refuse
from simkit.model.flat_parts import given
from simkit.model.network import Network
from simkit.model.parts import SecondLink

_SECOND = "emergency_link"


def to_networkx(network: Network) -> nx.DiGraph:
    """A graph whose edges follow the goods, with every field that was set as an attribute.

    Outside suppliers have `supplier=True`. Each edge's `position` keeps the order of the links,
    which priority rules depend on. An emergency link beside a routine one is that edge's
    `emergency_link`.

    Args:
        network: Its nodes and suppliers become the vertices.
    """
    graph = nx.DiGraph(**given(network, ("suppliers", "nodes", "links")))
    graph.add_nodes_from((n, {"supplier": True, **given(s)}) for n, s in network.suppliers.items())
    graph.add_nodes_from((name, given(node)) for name, node in network.nodes.items())
    for position, link in enumerate(network.links):
        fields = {"position": position, **given(link, ("from_", "to"))}
        graph.add_edge(
            link.from_, link.to, **{_SECOND: fields} if isinstance(link, SecondLink) else fields
        )
    return graph


def from_networkx(graph: nx.DiGraph, **settings: Any) -> Network:
    """The reverse of `to_networkx`.

    Args:
        graph: A vertex with no edge into it and no `policy` is an outside supplier, marked or not.
        **settings: Fields of the network, such as `periods`, which override the graph's own.
    """
    if not isinstance(graph, nx.DiGraph):
        raise refuse(
            "graph", "is not a directed graph", "Use a DiGraph whose edges follow the goods"
        )
    if len({str(name) for name in graph}) < len(graph):
        raise refuse("graph", "two vertices have the same name as text", "Rename one")
    parts: dict[str, Any] = {"suppliers": {}, "nodes": {}}
    for name, attributes in graph.nodes(data=True):
        fields = dict(attributes)
        is_outside = fields.pop("supplier", not graph.in_degree(name) and "policy" not in fields)
        parts["suppliers" if is_outside else "nodes"][str(name)] = fields
    links = [{"from": str(a), "to": str(b), **fields} for a, b, fields in graph.edges(data=True)]
    links += [{"from": k["from"], "to": k["to"], **k.pop(_SECOND)} for k in links if _SECOND in k]
    parts["links"] = sorted(links, key=lambda link: link.pop("position", graph.size()))
    own = {name: value for name, value in graph.graph.items() if name != "name"}
    return Network.from_data(own | settings | parts)
