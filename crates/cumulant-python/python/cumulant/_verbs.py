"""The reports on tables, other than one model's fit."""

import os
import sys
from collections.abc import Sequence
from typing import Any, Unpack

from cumulant import _frames, _native
from cumulant._errors import InvalidInputError
from cumulant._family import Family, FamilyLike, resolved
from cumulant._frames import Style
from cumulant._jobs import Runner
from cumulant._options import (
    DesignOptions,
    RegressionOptions,
    RunOptions,
    SharedOptions,
    SourceOptions,
    WeightOptions,
    checked,
    read_table,
)
from cumulant._reports import Report
from cumulant._rows import is_scene, read_rows, with_family


class CompareOptions(SharedOptions, WeightOptions, SourceOptions, total=False):
    link: str | None


def anova(
    formula: str,
    data: Any,
    family: FamilyLike | None = None,
    *,
    test: str | None = None,
    **options: Unpack[RegressionOptions],
) -> Report:
    """Tests each term that can be dropped, as R's `drop1` does. The keywords are those of `glm`.

    `test` is "lr", "wald", "score" or "r-star". The default is "lr" after maximum likelihood with no
    sandwich covariance, and otherwise "wald", which is the only one for a Dask dataframe.
    """
    settings, runner = checked("anova", options, RegressionOptions.__annotations__)
    settings = with_family(family, data, settings | {"formula": formula, "test": test})
    if _frames.is_dask(data) and not is_scene(data, settings):
        from cumulant._partitions import Partitions

        settings["test"] = test or "wald"
        with Partitions(data, settings) as parts:
            return Report(
                runner.run(lambda job: _native.anova(job, settings, parts)), Style("pandas")
            )
    rows = read_rows(data, settings)
    return Report(runner.run(lambda job: _native.anova(job, settings, rows.source)), rows.style)


def compare(
    formula: str,
    data: Any,
    family: FamilyLike | Sequence[FamilyLike] = (),
    *,
    plot: bool = False,
    **options: Unpack[CompareOptions],
) -> Report:
    """Ranks a list of families by AIC, or with none, sets Rayleigh's estimators beside Gaussian.

    The keywords are those of `glm`, and apply to every model. `plot` also draws the fits.
    """
    if _frames.is_dask(data):
        raise InvalidInputError(
            "`compare` needs the rows themselves; on a Dask dataframe, compare the `aic` of fits"
        )
    settings, runner = checked("compare", options, CompareOptions.__annotations__)
    listed = family if isinstance(family, Sequence) and not isinstance(family, str) else [family]
    settings |= {"formula": formula, "family": [resolved(it) for it in listed], "plot": plot}
    rows = read_rows(data, settings)
    return Report(runner.run(lambda job: _native.compare(job, settings, rows.source)), rows.style)


def study(
    formula: str | None = None,
    data: Any = None,
    family: FamilyLike | None = None,
    *,
    truth: Sequence[float] | None = None,
    scenario: int | None = None,
    n: int | None = None,
    paper: bool = False,
    methods: Sequence[str] = (),
    runs: int = 5000,
    intervals: Sequence[str] = (),
    level: float = 0.95,
    plot: bool = False,
    **options: Unpack[DesignOptions],
) -> Report:
    """Measures estimators by Monte Carlo, on responses that are drawn from known coefficients.

    Give a formula such as "~ x", a table, a family and the `truth`; or one of the paper's
    `scenario`s with `n` rows; or `paper=True` for all six of its studies. `intervals` lists those
    whose coverage to measure. The other keywords are those of `glm`.
    """
    if (data is not None) + (scenario is not None or n is not None) + bool(paper) != 1:
        raise InvalidInputError("give a table, or `scenario` and `n`, or paper=True")
    settings, runner = checked("study", options, DesignOptions.__annotations__)
    own = {
        "formula": formula,
        "family": None if family is None else resolved(family),
        "truth": truth,
    }
    stray = [
        name
        for name, it in (own | settings).items()
        if it is not None and name not in ("replicates", "seed")
    ]
    if data is None and stray:
        raise InvalidInputError(f"`{stray[0]}` does not apply to the paper's scenarios")
    settings |= own | {"scenario": scenario, "n": n, "runs": runs, "level": level, "plot": plot}
    settings |= {"methods": _listed(methods), "intervals": _listed(intervals)}
    table, style = (None, _usual_style()) if data is None else read_table(data, settings)
    return Report(runner.run(lambda job: _native.study(job, settings, table)), style)


def verify(subject: str | os.PathLike[str] | Family, **options: Unpack[RunOptions]) -> Report:
    """Checks a family against its density, or a link against itself. `report["ok"]` is the verdict."""
    chosen, runner = resolved(subject), checked("verify", options, RunOptions.__annotations__)[1]
    return Report(runner.run(lambda job: _native.verify(job, chosen)), _usual_style())


def families() -> Report:
    """Lists the built-in families, links and estimators."""
    return Report(Runner().run(_native.families, may_be_quick=True), _usual_style())


def _listed(names: Sequence[str]) -> Sequence[str]:
    return [names] if isinstance(names, str) else names


def _usual_style() -> Style:
    """With no table to follow, it is pandas' for those who use pandas."""
    return Style("pandas" if "pandas" in sys.modules else "numpy")
