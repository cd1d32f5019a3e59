"""The one reader and the one writer of tables: CSV, TSV, Excel and DataFrames.

`read_table` gives any table, `read_history` one series of demand, and `read_histories` many.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
