"""A Dask dataframe as a table in parts. Each pass is one graph, of a task for each partition."""

import functools
import pickle
from types import TracebackType
from typing import Any, Self

import dask
import dask.base
import pandas

from cumulant import _columns, _frames, _native
from cumulant._errors import InvalidInputError
from cumulant._frames import Table
from cumulant._options import Options, array_keywords

# How many answers one task merges.
_FAN_IN = 16


class Partitions:
    """What the solver asks its questions of. On leaving, it raises any failure of a partition."""

    def __init__(self, frame: Any, options: Options) -> None:
        for keyword in array_keywords(options):
            raise InvalidInputError(f"with a Dask dataframe, `{keyword}` must name a column")
        self._settings = pickle.dumps(options)
        # Settings that cannot run in parts are refused before any partition is read.
        _reader(self._settings)
        labels = frame.columns.tolist()
        wanted = _frames.chosen([_columns.label(it) for it in labels], _native.variables(options))
        frame = frame[[labels[at] for at in wanted]]
        self.columns = _kinds(frame)
        self._scheduler = dask.base.get_scheduler(collections=[frame])
        self._parts = self._kept(
            [dask.delayed(_table)(it, _Opaque(self.columns)) for it in frame.to_delayed()]
        )
        self._survey: tuple[bytes, Any] | None = None
        self._failure: BaseException | None = None

    def ask(self, survey: bytes, request: bytes | None) -> bytes | None:
        """The merged answer to a request, or with none, the next round of the survey."""
        if self._failure is not None or not self._parts:
            return None
        try:
            if self._survey is None or self._survey[0] is not survey:
                self._survey = survey, self._kept([dask.delayed(bytes)(survey)])[0]
            question = dask.delayed(_question)(self._settings, self._survey[1], request)
            answers = [dask.delayed(_answer)(question, at, it) for at, it in enumerate(self._parts)]
            while len(answers) > 1:
                groups = (answers[at : at + _FAN_IN] for at in range(0, len(answers), _FAN_IN))
                answers = [dask.delayed(_merged)(request is None, *it) for it in groups]
            return bytes(answers[0].compute(scheduler=self._scheduler, optimize_graph=False))
        except BaseException as error:  # noqa: BLE001 - it is raised on leaving
            self._failure = error
            return None

    def _kept(self, results: list[Any]) -> list[Any]:
        """A cluster keeps them, and spills what does not fit. Other schedulers cannot spill, so
        they make them again for each pass, unless the user has persisted the dataframe."""
        client = getattr(self._scheduler, "__self__", None)
        return (
            list(client.persist(results, optimize_graph=False))
            if hasattr(client, "persist") and client
            else results
        )

    def __enter__(self) -> Self:
        return self

    def __exit__(
        self,
        kind: type[BaseException] | None,
        error: BaseException | None,
        trace: TracebackType | None,
    ) -> None:
        failure, self._parts, self._survey, self._failure = self._failure, [], None, None
        if failure is not None and not isinstance(error, KeyboardInterrupt):
            raise failure from failure.__cause__


class _Opaque:
    """Keeps Dask from reading a user's text in an argument as the key of a task."""

    def __init__(self, value: Table) -> None:
        self.value = value


def without_rows(frame: Any) -> Any:
    """A pandas table of the same columns."""
    return pandas.DataFrame(
        {label: pandas.Series(dtype=dtype) for label, dtype in frame.dtypes.items()}
    )


def _kinds(frame: Any) -> Table:
    """A column of objects is taken for text, and Dask's stand-in for unknown categories is left out."""
    if not frame.columns.is_unique:
        raise InvalidInputError("two columns have one name; rename all but one")
    empty = without_rows(frame)
    empty = empty.astype(
        {label: "string" for label, dtype in empty.dtypes.items() if dtype == "object"}
    )
    return 0, [(name, _columns.blank_like(it, 0)) for name, it in _frames.read(empty, None)[0][1]]


def _table(partition: Any, kinds: _Opaque) -> Table:
    """A column that has no values in a partition may have any type there."""
    rows, columns = _frames.read(partition, None)[0]
    declared = dict(kinds.value[1])
    is_blank = partition.isna().all().tolist()
    return rows, [
        (
            name,
            _columns.blank_like(declared.get(name, it), rows)
            if blank and not isinstance(it, tuple)
            else it,
        )
        for (name, it), blank in zip(columns, is_blank, strict=True)
    ]


@functools.lru_cache(maxsize=8)
def _reader(settings: bytes) -> _native.PartReader:
    """A worker checks a declared family once, and keeps its tables."""
    return _native.PartReader(_native.Job(1), pickle.loads(settings))


def _question(*fields: Any) -> tuple[Any, ...]:
    return fields


def _answer(question: tuple[bytes, bytes, bytes | None], index: int, table: Table) -> bytes:
    """The scheduler shares out the cores, so a task takes one thread."""
    settings, survey, request = question
    table = table[0], [(name, _columns.aligned(it)) for name, it in table[1]]
    return _reader(settings).answer(_native.Job(1), f"partition {index}", table, survey, request)


def _merged(are_tallies: bool, *answers: bytes) -> bytes:
    return _native.merge(answers, are_tallies)
