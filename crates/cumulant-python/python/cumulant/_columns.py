"""One column of any library's, as the plain arrays that the library takes."""

import decimal
import numbers
import sys
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

Numbers = NDArray[np.float64]
# Each row's code, the levels, and whether their order is the user's. A missing code is negative.
Factor = tuple[NDArray[np.int32], list[str], bool]
# Logical values are int8, and a string says why no model can take the column.
Column = Numbers | NDArray[np.int8] | Factor | str

_EXACT = 2**53
_FLOAT = np.dtype(np.float64)


def of_array(values: Any) -> Column:
    """A NumPy array, masked or not, or anything that makes one."""
    if (
        type(values) is np.ndarray
        and values.dtype is _FLOAT
        and values.ndim == 1
        and values.flags.carray
    ):
        return values
    try:
        # NumPy would make text of a NaN among strings.
        array = values if isinstance(values, np.ndarray) else np.array(values, dtype=_dtype(values))
    except (TypeError, ValueError, OverflowError):
        return "is not a list of values"
    if array.ndim != 1:
        return f"has {array.ndim} dimensions; give each column its own name"
    if np.ma.isMaskedArray(array):
        return _masked(of_array(np.ma.getdata(array)), np.ma.getmaskarray(array))
    match array.dtype.kind:
        case "f":
            return np.require(array, np.float64, ["C", "A", "E"])
        case "i" | "u":
            return _of_integers(array)
        case "b":
            return np.ascontiguousarray(array, np.int8)
        case "U" | "S" | "T" | "O":
            return _of_objects(array.tolist())
    return _unusable(array.dtype)


def of_pandas(series: Any) -> Column:
    """A pandas Series, Index or extension array."""
    pandas, dtype = sys.modules["pandas"], series.dtype
    if isinstance(dtype, np.dtype) and dtype.kind != "O":
        return of_array(series.to_numpy())
    if isinstance(dtype, pandas.CategoricalDtype):
        return _factor(getattr(series, "array", series).codes, dtype.categories.tolist(), True)
    if isinstance(dtype, pandas.ArrowDtype):
        return of_narwhals(
            load_narwhals().from_native(
                sys.modules["pyarrow"].chunked_array(series), series_only=True
            )
        )
    if pandas.api.types.infer_dtype(series) == "string":
        codes, levels = series.factorize()
        return _factor(codes, levels.tolist(), False)
    is_missing = np.asarray(series.isna())
    if dtype.kind in "biuf":
        plain = getattr(dtype, "numpy_dtype", np.float64)
        return _masked(of_array(series.to_numpy(dtype=plain, na_value=0)), is_missing)
    if dtype.kind == "O":
        return _of_objects(series.to_numpy(dtype=object, na_value=None).tolist())
    return _unusable(dtype)


def of_narwhals(series: Any) -> Column:
    """A series of polars, Arrow or another library that narwhals reads."""
    narwhals, dtype = load_narwhals(), series.dtype
    if dtype.is_float():
        return of_array(series.to_numpy())
    if dtype == narwhals.Categorical and series.implementation.is_pyarrow():
        chunks = series.to_native().unify_dictionaries().combine_chunks()
        codes = chunks.indices.cast("int32").fill_null(-1).to_numpy()
        return _without_null(codes, chunks.dictionary.to_pylist())
    if dtype in (narwhals.String, narwhals.Categorical, narwhals.Enum):
        text, is_ordered = series.cast(narwhals.String), dtype == narwhals.Enum
        levels = list(dtype.categories) if is_ordered else text.drop_nulls().unique().to_list()
        if not levels:
            return _factor(np.full(len(series), -1), [], False)
        codes = text.replace_strict(levels, list(range(len(levels))), return_dtype=narwhals.Int32)
        return _factor(codes.fill_null(-1).to_numpy(), levels, is_ordered)
    if dtype == narwhals.Boolean:
        return np.ascontiguousarray(series.cast(narwhals.Int8).fill_null(-1).to_numpy(), np.int8)
    if dtype.is_integer() and dtype not in (narwhals.Int128, narwhals.UInt128):
        return _masked(of_array(series.fill_null(0).to_numpy()), series.is_null().to_numpy())
    if dtype.is_integer():
        return _of_objects(series.to_list())
    if dtype.is_numeric():
        return of_array(series.cast(narwhals.Float64).to_numpy())
    if series.null_count() == len(series):
        return np.full(len(series), np.nan)
    return _unusable(dtype)


def of_any(values: Any) -> Column:
    """A column that stands alone, as in a dict."""
    if isinstance(values, np.ndarray | list | tuple | range):
        return of_array(values)
    pandas = sys.modules.get("pandas")
    if pandas and isinstance(
        values, pandas.Series | pandas.Index | pandas.api.extensions.ExtensionArray
    ):
        return of_pandas(pandas.Series(values, copy=False))
    arrow = sys.modules.get("pyarrow")
    values = arrow.chunked_array([values]) if arrow and isinstance(values, arrow.Array) else values
    series = load_narwhals().from_native(values, series_only=True, pass_through=True)
    return of_narwhals(series) if isinstance(series, load_narwhals().Series) else of_array(values)


def length(column: Column) -> int | None:
    if isinstance(column, str):
        return None
    return len(column[0] if isinstance(column, tuple) else column)


def aligned(column: Column) -> Column:
    """An array that was sent between processes may lie anywhere in its message."""
    if isinstance(column, tuple):
        return np.require(column[0], requirements="A"), column[1], column[2]
    return column if isinstance(column, str) else np.require(column, requirements="A")


def blank_like(column: Column, rows: int) -> Column:
    """So many missing values, of the type of `column`."""
    if isinstance(column, str):
        return column
    if isinstance(column, tuple):
        return _factor(np.full(rows, -1), [], False)
    return np.full(rows, -1, np.int8) if column.dtype == np.int8 else np.full(rows, np.nan)


def load_narwhals() -> Any:
    """It takes a while to import, and pandas and NumPy do without it."""
    import narwhals.stable.v2

    return narwhals.stable.v2


def _dtype(values: Any) -> type | None:
    is_plain = isinstance(values, list | tuple) and not all(type(it) is float for it in values)
    return object if is_plain else None


def _unusable(dtype: object) -> str:
    return f"holds {dtype} values; make it numbers or text, or leave it out"


def _factor(codes: Any, levels: Iterable[object], is_ordered: bool) -> Factor:
    return np.require(codes, np.int32, ["C", "A", "E"]), [label(it) for it in levels], is_ordered


def label(level: object) -> str:
    """Lone surrogates and bytes that are not UTF-8 are spelt out."""
    if type(level) is str and level.isascii():
        return level
    text = level if isinstance(level, bytes) else str(level).encode(errors="backslashreplace")
    return text.decode(errors="backslashreplace")


def _without_null(codes: NDArray[np.int32], levels: list[object]) -> Factor:
    """An Arrow dictionary may hold the missing value itself."""
    is_level = np.array([it is not None for it in [*levels, None]])
    renumbered = np.where(is_level, np.cumsum(is_level) - 1, -1)
    return _factor(renumbered[codes], (it for it in levels if it is not None), True)


def _masked(column: Column, is_missing: NDArray[np.bool_]) -> Column:
    if isinstance(column, str) or not is_missing.any():
        return column
    if isinstance(column, tuple):
        return np.where(is_missing, np.int32(-1), column[0]), column[1], column[2]
    masked: Column = np.where(
        is_missing, np.int8(-1) if column.dtype == np.int8 else np.nan, column
    )
    return masked


def _of_integers(array: NDArray[Any]) -> Column:
    """Large identifiers that round to one float would become one level, or one cluster."""
    floats = np.require(array, np.float64, ["C", "A", "E"])
    is_large = array.itemsize >= 8 and len(array) > 0 and max(floats.max(), -floats.min()) >= _EXACT
    if is_large and len(np.unique(floats)) < len(np.unique(array)):
        return "has whole numbers past 2⁵³ that floats cannot tell apart; make it text, or floats"
    return floats


def _of_objects(values: list[Any]) -> Column:
    missing = getattr(sys.modules.get("pandas"), "NA", None)
    values = [
        None if it is missing or (isinstance(it, float | np.floating) and np.isnan(it)) else it
        for it in values
    ]
    kinds = set(map(type, values)) - {type(None)}
    if kinds and all(issubclass(it, str | bytes) for it in kinds):
        levels = {level: code for code, level in enumerate(set(values) - {None})}
        return _factor([levels.get(it, -1) for it in values], levels, False)
    if kinds and all(issubclass(it, bool | np.bool_) for it in kinds):
        return np.array([-1 if it is None else it for it in values], np.int8)
    if not all(issubclass(it, numbers.Real | decimal.Decimal | np.bool_) for it in kinds):
        return _unusable(" and ".join(sorted(it.__name__ for it in kinds)))
    is_whole = all(issubclass(it, numbers.Integral) for it in kinds)
    filled = np.array([0 if it is None else it for it in values], object)
    try:
        column = _of_integers(filled) if is_whole else filled.astype(np.float64)
    except (OverflowError, ValueError):
        return "has a number that is too large for a float"
    return _masked(column, np.array([it is None for it in values], bool))
