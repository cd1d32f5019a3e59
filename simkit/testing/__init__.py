"""Test your own models and rules: invariants that every run must keep, and random networks.

The strategies need Hypothesis, which the `testing` extra installs.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
