"""import-linter holds the layers. This holds each module, wherever its imports are written."""

import grimp
import networkx as nx


def test_no_cycle_is_hidden_by_a_late_import():
    packages = "simkit", "networks", "optimisers"
    found = grimp.build_graph(*packages, exclude_type_checking_imports=True, cache_dir=None)
    imports = [(m, i) for m in found.modules for i in found.find_modules_directly_imported_by(m)]
    assert len(imports) > 1000
    assert not [c for c in nx.strongly_connected_components(nx.DiGraph(imports)) if len(c) > 1]
