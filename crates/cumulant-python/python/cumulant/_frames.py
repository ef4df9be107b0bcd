"""Users' tables: their columns on the way in, and results of their own kind on the way out."""

import functools
import importlib
import sys
from collections.abc import Callable, Collection, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from cumulant import _columns
from cumulant._columns import Column
from cumulant._errors import InvalidInputError

# The number of rows, and each column with its name.
Table = tuple[int, list[tuple[str, Column]]]

# The most cells for which a fit is likely to take less time than a thread takes to start.
_SMALL = 20_000
_FEW_NAMES = 100


class Style(NamedTuple):
    """The library whose tables a result comes as, and a pandas table's index."""

    library: str = "numpy"
    row_index: Any = None

    def per_row(self, values: Any) -> Any:
        """A value for each of the table's rows."""
        return (
            self._pandas().Series(values, index=self.row_index)
            if self.library == "pandas"
            else values
        )

    def labelled(
        self, values: Any, names: Sequence[str], columns: Sequence[Any] | None = None
    ) -> Any:
        """A value for each name, or with `columns`, a row."""
        if self.library != "pandas":
            return values
        index = (
            _index(tuple(names)).view() if len(names) <= _FEW_NAMES else self._pandas().Index(names)
        )
        if columns is None:
            return self._pandas().Series(values, index=index, copy=False)
        return self._pandas().DataFrame(values, index=index, columns=columns, copy=False)

    def frame(self, columns: Mapping[str, Any], *, is_per_row: bool = False) -> Any:
        """A table. NumPy's is a dict of arrays."""
        if self.library == "pandas":
            return self._pandas().DataFrame(columns, index=self.row_index if is_per_row else None)
        if self.library == "numpy":
            return {name: np.array(values) for name, values in columns.items()}
        return _columns.load_narwhals().from_dict(dict(columns), backend=self.library).to_native()

    @staticmethod
    def _pandas() -> Any:
        return sys.modules.get("pandas") or importlib.import_module("pandas")


@functools.lru_cache(maxsize=16)
def _index(names: tuple[str, ...]) -> Any:
    """Making an index of strings takes as long as a small fit."""
    return Style._pandas().Index(names)


def is_dask(data: object) -> bool:
    module = sys.modules.get("dask.dataframe")
    return module is not None and isinstance(data, module.DataFrame)


def is_small(table: Table) -> bool:
    return table[0] * len(table[1]) <= _SMALL


def chosen(names: Sequence[str], wanted: Collection[str] | None) -> Sequence[int]:
    """The positions of the columns to read.

    All are read if one is not there as it is spelt, since the library overlooks case and spacing,
    and suggests the nearest name.
    """
    if wanted is None or not {*wanted} - {"pi"} <= {*names}:
        return range(len(names))
    wanted = {*wanted}
    return [at for at, name in enumerate(names) if name in wanted]


def read(data: Any, wanted: Collection[str] | None) -> tuple[Table, Style]:
    """The `wanted` columns of a table in memory, or all of them."""
    if wanted and (places := _pandas_places(data, wanted)):
        index, found = data.index, [(name, _pandas_column(data, at)) for name, at in places]
        return (len(index), found), Style("pandas", index)
    labels, column, rows, style = _open(data, wanted)
    names, columns = [_columns.label(it) for it in labels], dict[str, Column]()
    for at in chosen(names, wanted):
        is_repeated = names[at] in columns
        columns[names[at]] = (
            "has the name of another; rename all but one" if is_repeated else column(at)
        )
    if rows is None:
        lengths = map(_columns.length, columns.values() or map(column, range(len(names))))
        rows = next((it for it in lengths if it is not None), 0)
    return (rows, list(columns.items())), style


def _open(
    data: Any, wanted: Collection[str] | None
) -> tuple[list[Any], Callable[[int], Column], int | None, Style]:
    """The columns' labels, the way to the column at a position, any number of rows, and the style."""
    pandas = sys.modules.get("pandas")
    if pandas and isinstance(data, pandas.DataFrame):
        index = data.index
        return (
            data.columns.tolist(),
            lambda at: _pandas_column(data, at),
            len(index),
            Style("pandas", index),
        )
    if isinstance(data, Mapping):
        values = list(data.values())
        series = [it for it in values if isinstance(it, pandas.Series)] if pandas else []
        if not all(it.index.equals(series[0].index) for it in series):
            raise InvalidInputError("the Series have different indexes; align them in a DataFrame")
        style = Style("pandas", series[0].index) if series else Style()
        return list(data), lambda at: _column_among(values, at), None, style
    if isinstance(data, np.ndarray) and data.ndim == 1 and (fields := data.dtype.names):
        return list(fields), lambda at: _columns.of_array(data[fields[at]]), len(data), Style()
    if (polars := sys.modules.get("polars")) and isinstance(data, polars.DataFrame):
        return data.columns, lambda at: _polars_column(data, at), data.height, Style("polars")
    if is_dask(data):
        raise InvalidInputError(
            "this needs the rows themselves, but the table is in parts; call .compute() first"
        )
    frame = _narwhals_frame(data, wanted)
    names, library = frame.columns, frame.implementation.value
    style = Style(library) if library in ("polars", "pyarrow") else Style()
    return names, lambda at: _columns.of_narwhals(frame.get_column(names[at])), len(frame), style


def _pandas_places(data: Any, wanted: Collection[str]) -> list[tuple[str, int]] | None:
    """Where the columns are, if it is a pandas table that has each once. The others go unlisted."""
    pandas = sys.modules.get("pandas")
    if not (pandas and isinstance(data, pandas.DataFrame)):
        return None
    find, places = data.columns.get_loc, []
    for name in wanted:
        try:
            at = find(name)
        except (KeyError, TypeError, ValueError):
            return None
        if type(at) is not int:
            return None
        places.append((name, at))
    return places


def _pandas_column(frame: Any, at: int) -> Column:
    """Making a Series takes as long as a small fit, so plain numbers go without if pandas lets them."""
    shortcut = getattr(type(frame), "_get_column_array", None)
    if (
        shortcut
        and type(values := shortcut(frame, at)) is np.ndarray
        and values.dtype.kind in "biuf"
    ):
        return _columns.of_array(values)
    return _columns.of_pandas(frame.iloc[:, at])


def _polars_column(frame: Any, at: int) -> Column:
    """Floats go without narwhals, for the same reason."""
    series = frame.to_series(at)
    return _columns.of_any(series.to_numpy() if series.dtype.is_float() else series)


def _column_among(columns: list[Any], at: int) -> Column:
    """A single value stands for every row."""
    if not np.isscalar(columns[at]):
        return _columns.of_any(columns[at])
    lengths = (_columns.length(_columns.of_any(it)) for it in columns if not np.isscalar(it))
    return _columns.of_array([columns[at]] * next((it for it in lengths if it is not None), 1))


def _narwhals_frame(data: Any, wanted: Collection[str] | None) -> Any:
    narwhals, arrow = _columns.load_narwhals(), sys.modules.get("pyarrow")
    if arrow and isinstance(data, arrow.RecordBatch | arrow.RecordBatchReader):
        data = arrow.table(data)
    try:
        frame = narwhals.from_native(data, pass_through=True)
    except ValueError as error:
        raise InvalidInputError(f"the table cannot be read: {error}") from error
    if isinstance(frame, narwhals.LazyFrame):
        names = frame.collect_schema().names()
        return frame.select([names[at] for at in chosen(names, wanted)] or names[:1]).collect()
    if not isinstance(frame, narwhals.DataFrame):
        raise InvalidInputError(
            "the data must be a pandas, polars, Arrow or Dask table, or a dict of columns, "
            f"not a {type(data).__name__}"
        )
    return frame
