"""The parts of a genetic algorithm, for `Genetic`. Each is a pymoo operator on arrays."""

import lazy_loader

# The public names are in __init__.pyi.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
