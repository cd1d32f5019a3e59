"""The SimPy engine: nodes, links and demand sources as processes."""
