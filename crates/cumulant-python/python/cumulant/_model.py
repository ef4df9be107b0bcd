"""Predictions, from a model that needs none of its rows."""

import copy
import os
from collections.abc import Callable, Sequence
from typing import Any, Self

import numpy as np

from cumulant import _frames, _native
from cumulant._errors import InvalidInputError
from cumulant._frames import Style
from cumulant._jobs import Runner
from cumulant._options import Options
from cumulant._reports import Path

# The library's names for the columns of a prediction, and statsmodels'.
_ENDINGS = {"std_error": "_se", "lower": "_ci_lower", "upper": "_ci_upper"}


class Prediction:
    """Predictions with their standard errors and confidence intervals."""

    __module__ = "cumulant"

    def __init__(self, frame_at: Callable[[float], Any], scale: str) -> None:
        self._frame_at, self._scale = frame_at, scale
        self._usual = frame_at(0.95)

    def summary_frame(self, alpha: float = 0.05) -> Any:
        """A table of `mean`, `mean_se`, `mean_ci_lower` and `mean_ci_upper`, or the same for `link`.

        Each quantile adds a column such as `q0.95`. Zeros and censoring add `base_mean`, `p_zero`,
        `p_below` and `p_above`.
        """
        return copy.copy(self._usual) if alpha == 0.05 else self._frame_at(1 - alpha)

    @property
    def predicted_mean(self) -> Any:
        """Each row's prediction, as an array."""
        return np.array(self._usual[self._scale])

    @property
    def se_mean(self) -> Any:
        """Its standard error, by the delta method."""
        return np.array(self._usual[f"{self._scale}_se"])

    def conf_int(self, alpha: float = 0.05) -> Any:
        """Its lower and upper limits, as an array of two columns."""
        frame = self.summary_frame(alpha)
        return np.column_stack(
            [np.array(frame[f"{self._scale}_ci_{it}"]) for it in ("lower", "upper")]
        )

    def __getstate__(self) -> dict[str, Any]:
        return self.__dict__ | {"_frame_at": _usual_alone}


def _usual_alone(level: float) -> Any:
    raise InvalidInputError(
        "a prediction that was pickled has its 95% intervals alone; predict again"
    )


class Model:
    """A fitted formula without its data, from `Fit.model` or `load`."""

    __module__ = "cumulant"

    def __init__(self, saved: _native.Model, runner: Runner) -> None:
        self._saved, self._runner = saved, runner

    @classmethod
    def from_json(cls, text: str) -> Self:
        """Reads what `to_json` gave."""
        saved = Runner().run(
            lambda job: _native.Model.from_json(job, text), may_be_quick=len(text) < 1 << 20
        )
        return cls(saved, Runner())

    def to_json(self) -> str:
        """The text of its file, which the command line, Rust and later releases read."""
        return self._saved.to_json()

    def save(self, path: Path) -> None:
        """Writes that file, which appears whole or not at all."""
        _native.write_file(path, self.to_json())

    @property
    def formula(self) -> str:
        """The formula of the response."""
        return self._saved.formula

    @property
    def names(self) -> list[str]:
        """The names of that formula's coefficients."""
        return self._saved.names

    @property
    def params(self) -> Any:
        """Their estimates, as an array."""
        return np.array(self._saved.coefficients)

    def predict(self, data: Any, *, scale: str = "mean") -> Any:
        """Each row's mean, or with `scale="link"`, its linear predictor.

        It is NaN where a value is missing. A pandas table gives a Series with its index, a Dask
        table a lazy Series, and any other an array.
        """
        options = {"scale": checked_scale(scale), "bare": True}
        if _frames.is_dask(data):
            return self._lazy_frame(data, options)[scale].rename(None)
        table, style = _frames.read(data, self._saved.variables)
        return style.per_row(self._columns(table, options)[scale])

    def get_prediction(
        self, data: Any, *, scale: str = "mean", quantiles: Sequence[float] = ()
    ) -> Prediction:
        """The same with intervals, and with any `quantiles` of the response itself."""
        options = {"scale": checked_scale(scale), "quantiles": quantiles}
        if _frames.is_dask(data):
            return Prediction(
                lambda level: self._lazy_frame(data, options | {"level": level}), scale
            )
        # Other levels come later, by when the user's arrays may have changed.
        table, style = _frames.read(data, self._saved.variables)
        table = copy.deepcopy(table)
        return Prediction(
            lambda level: as_frame(self._columns(table, options | {"level": level}), style), scale
        )

    def _columns(self, table: _frames.Table, options: Options) -> dict[str, Any]:
        return self._runner.run(
            lambda job: self._saved.predict(job, options, table), may_be_quick=table[0] <= 1000
        )

    def _frame(self, data: Any, options: Options) -> Any:
        table, style = _frames.read(data, self._saved.variables)
        return as_frame(Model(self._saved, Runner(1, False))._columns(table, options), style)

    def _lazy_frame(self, data: Any, options: Options) -> Any:
        from cumulant._partitions import without_rows

        return data.map_partitions(
            self._frame, options, meta=self._frame(without_rows(data), options)
        )

    def __reduce__(self) -> tuple[Any, ...]:
        return Model.from_json, (self.to_json(),)

    def __repr__(self) -> str:
        return f"<Model {self.formula}, family {self._saved.family}>"


def load(path: Path) -> Model:
    """Reads a model that Python, Rust or the command line saved."""
    try:
        return Model(Runner().run(lambda job: _native.Model.read(job, path)), Runner())
    except InvalidInputError as error:
        raise InvalidInputError(f"{os.fspath(path)}: {error}") from None


def checked_scale(scale: str) -> str:
    if scale not in ("mean", "link"):
        raise InvalidInputError(f'scale must be "mean" or "link", not {scale!r}')
    return scale


def as_frame(columns: dict[str, Any], style: Style) -> Any:
    """The library's columns, under statsmodels' names."""
    scale = "link" if "link" in columns else "mean"
    named = {
        scale + _ENDINGS[name] if name in _ENDINGS else name: it
        for name, it in columns.items()
        if name not in ("row", "line")
    }
    return style.frame(named, is_per_row=True)
