"""A fit's results, each worked out when it is first asked for, and kept."""

import contextlib
import json
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar

import numpy as np

from cumulant import _native
from cumulant._columns import Numbers
from cumulant._errors import CumulantError, InvalidInputError
from cumulant._jobs import Runner
from cumulant._model import Model
from cumulant._options import Options

T = TypeVar("T")

_PER_ROW = [
    "fitted",
    "link",
    "leverage",
    "cooks_distance",
    "response",
    "pearson",
    "deviance",
    "working",
    "quantile",
]
# A pickle keeps the covariance of up to so many coefficients: 32 MB.
_MOST_COVARYING = 2000


@dataclass
class Description:
    """A fit's report."""

    json: str
    text: str
    table: dict[str, Any]
    figures: dict[str, Any]
    svg: str | None


@dataclass
class Results:
    """The library's fit, for as long as there is one, and all that it has been asked."""

    core: _native.Fit | None
    runner: Runner
    # The keywords that the fit's own report has.
    asked: Options
    # How many rows the table has, unless it is in parts.
    rows: int | None
    is_small: bool
    told: set[tuple[str, str]]
    known: dict[Any, Any] = field(default_factory=dict)

    def compute(self, what: str, work: Callable[[_native.Fit, _native.Job], T]) -> T:
        """A result that is not kept. Each warning is issued once."""
        core = self.core
        if core is None:
            raise InvalidInputError(
                f"{what} needs the fit's rows, which were removed or left out of a pickle; fit again"
            )
        return self.runner.run(
            lambda job: work(core, job), may_be_quick=self.is_small, told=self.told
        )

    def _kept(self, what: str, work: Callable[[_native.Fit, _native.Job], T]) -> T:
        if what not in self.known:
            self.known[what] = self.compute(what, work)
        result: T = self.known[what]
        return result

    def description(self, **changes: Any) -> Description:
        options = self.asked | changes
        what = " and ".join(
            f"{name}={value!r}" for name, value in options.items() if self.asked.get(name) != value
        )
        return self._kept(what or "the summary", lambda core, job: describe(core, job, options))

    def model(self) -> Model:
        return self._kept("the model", lambda core, job: Model(core.model(job), self.runner))

    def covariance(self, positions: Sequence[int]) -> Numbers:
        """That of some coefficients. A pickle has them all, if they are few."""
        if (whole := self.known.get("the covariance")) is not None:
            return np.asarray(whole[np.ix_(positions, positions)])
        entries = self.compute("the covariance", lambda core, job: core.covariance(job, positions))
        return entries.reshape(len(positions), len(positions))

    def per_row(self, figure: str) -> Numbers:
        rows = self.rows_for("a value for each row")
        return self._kept(f"each row's {figure}", lambda core, job: core.per_row(job, figure, rows))

    def rows_for(self, what: str) -> int:
        if self.rows is None:
            raise InvalidInputError(
                f"{what} needs the rows themselves, but the table is in parts; use predict(table)"
            )
        return self.rows

    def without_core(self, *, keeps_rows: bool) -> "Results":
        """What can outlive the library's fit. A result that fails is left out."""
        if self.core is not None:
            self.model()
            if (count := len(self.description().table["name"])) <= _MOST_COVARYING:
                self.known["the covariance"] = self.covariance(range(count))
            for figure in _PER_ROW if keeps_rows else ():
                with contextlib.suppress(CumulantError):
                    self.per_row(figure)
        known = {
            k: it for k, it in self.known.items() if keeps_rows or not k.startswith("each row")
        }
        return replace(self, core=None, runner=Runner(self.runner.threads), known=known)


def describe(core: _native.Fit, job: _native.Job, options: Options) -> Description:
    report = core.describe(job, options)
    figures = {
        name: it for name, it in json.loads(report.json).items() if not isinstance(it, list | dict)
    }
    return Description(
        report.json, report.text, report.table, figures | dict(report.extras), report.svg
    )
