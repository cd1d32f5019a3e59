"""The steps of a period, written once: SimPy processes call them, and numba compiles them."""
