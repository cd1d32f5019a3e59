"""DataFrames as plain data, with their labels and dtypes kept exactly."""

from __future__ import annotations

import re
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

Convert = Callable[[Any], Any]

# A file may name only these, as pandas would load whatever else a dtype's name refers to.
_NUMERIC = re.compile(r"bool|u?int(8|16|32|64)|float(16|32|64)")
_TIMES = re.compile(
    r"(datetime64|timedelta64)\[[mun]?s(, (?!dateutil)[A-Za-z][\w/+:-]*)?\]|period\[[\w-]+\]"
)
_OTHERS = re.compile(r"object|str|string|boolean|U?Int(8|16|32|64)|Float(32|64)")


def frame_to_data(table: pd.DataFrame, encode: Convert) -> dict[str, Any]:
    """`encode` deals with names, and with the cells of a column of mixed values."""
    return {
        "index": _index_to_data(table.index, encode),
        "columns": _index_to_data(table.columns, encode),
        "data": [_array_to_data(column, encode) for _, column in table.items()],
    }


def frame_from_data(data: dict[str, Any], decode: Convert) -> pd.DataFrame:
    arrays = [_array_from_data(column, decode) for column in data["data"]]
    index = _index_from_data(data["index"], decode)
    table = pd.DataFrame(
        {place: pd.Series(each, dtype=each.dtype) for place, each in enumerate(arrays)},
        index=None if arrays else index,
    )
    if any(len(each) != len(index) for each in arrays):
        raise ValueError("a table's columns differ in length")
    return table.set_axis(index).set_axis(_index_from_data(data["columns"], decode), axis=1)


def _index_to_data(index: pd.Index, encode: Convert) -> dict[str, Any]:
    if isinstance(index, pd.MultiIndex):
        levels = [_index_to_data(level, encode) for level in index.levels]
        return {"levels": levels, "codes": [codes.tolist() for codes in index.codes]}
    name = {"name": encode(index.name)}
    if isinstance(index, pd.RangeIndex):
        return name | {"range": [index.start, index.stop, index.step]}
    is_regular = isinstance(index, pd.DatetimeIndex | pd.TimedeltaIndex) and index.freq
    return name | _array_to_data(index, encode) | ({"freq": index.freqstr} if is_regular else {})


def _index_from_data(data: dict[str, Any], decode: Convert) -> pd.Index:
    if "levels" in data:
        levels = [_index_from_data(level, decode) for level in data["levels"]]
        return pd.MultiIndex(levels, data["codes"], names=[level.name for level in levels])
    name = decode(data["name"])
    if "range" in data:
        return pd.RangeIndex(*data["range"], name=name)
    values = _array_from_data(data, decode)
    index = pd.Index(values, dtype=values.dtype, name=name, tupleize_cols=False)
    return type(index)(index, freq=data["freq"]) if "freq" in data else index


def _array_to_data(array: Any, encode: Convert) -> dict[str, Any]:
    dtype = str(array.dtype)
    if dtype == "category":
        own = array.array
        categories = _index_to_data(own.categories, encode)
        details = {"categories": categories, "ordered": bool(own.ordered)}
        return {"dtype": dtype, **details, "values": own.codes.tolist()}
    if _NUMERIC.fullmatch(dtype):
        values = array.tolist()
        for place in np.flatnonzero(~np.isfinite(array.to_numpy())):
            values[place] = None if np.isnan(values[place]) else str(values[place])
    elif _TIMES.fullmatch(dtype):
        values = [None if each is pd.NaT else str(each) for each in array]
    elif dtype == "object":
        values = [encode(each) for each in array]
    elif _OTHERS.fullmatch(dtype):
        values = [None if pd.isna(each) else encode(each) for each in array]
    else:
        raise TypeError(f"a column of {dtype} is not plain data")
    return {"dtype": dtype, "values": values}


def _array_from_data(data: dict[str, Any], decode: Convert) -> Any:
    dtype, values = data["dtype"], data["values"]
    if not isinstance(values, list):
        raise ValueError("a column's values are not a list")
    if dtype == "category":
        categories = _index_from_data(data["categories"], decode)
        return pd.Categorical.from_codes(values, categories, data["ordered"])
    if _NUMERIC.fullmatch(dtype):
        return np.array(values, dtype=dtype)
    if _TIMES.fullmatch(dtype):
        return pd.array(values, dtype=dtype)
    if not _OTHERS.fullmatch(dtype):
        raise ValueError(f"unknown dtype {dtype!r}")
    cells = np.fromiter(map(decode, values), dtype=object, count=len(values))
    # Before pandas 3, text is held as objects.
    is_object = dtype == "object" or isinstance(pd.api.types.pandas_dtype(dtype), np.dtype)
    return cells if is_object else pd.array(cells, dtype=dtype)
