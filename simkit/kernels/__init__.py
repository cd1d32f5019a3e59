"""The compiled engine: numba kernels that run many scenarios side by side."""
