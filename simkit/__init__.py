"""What a supply model is, and how it runs."""

import lazy_loader

# The public names are in __init__.pyi. They load on first use, so the command starts quickly.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
