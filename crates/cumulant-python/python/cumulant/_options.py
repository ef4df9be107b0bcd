"""A call's keywords, and the columns that they name."""

import difflib
import sys
from collections.abc import Collection, Hashable, Mapping, Sequence
from typing import Any, TypedDict

from numpy.typing import ArrayLike

from cumulant import _columns, _frames, _native
from cumulant._errors import InvalidInputError
from cumulant._frames import Style, Table
from cumulant._jobs import Progress, Runner

Options = dict[str, Any]


class RunOptions(TypedDict, total=False):
    threads: int | None
    progress: Progress


class SharedOptions(RunOptions, total=False):
    """What all the models of a comparison have in common."""

    parameters: Mapping[str, str | float] | None
    zeros: str | None
    censor_below: float | None
    censor_above: float | None
    replicates: int | None
    seed: int | None


class ModelOptions(SharedOptions, total=False):
    link: str | Mapping[str, str] | None
    dispersion: float | None
    looks: float | None
    dispersion_link: str | None


class WeightOptions(TypedDict, total=False):
    weights: str | ArrayLike | None
    frequencies: str | ArrayLike | None


class DesignOptions(ModelOptions, WeightOptions, total=False):
    dispersion_formula: str | None


class RegionOptions(TypedDict, total=False):
    """Any of these makes the data a scene."""

    region: Sequence[int] | None
    values: str | Mapping[str | None, str] | None
    dims: Sequence[Hashable] | None


class SourceOptions(RegionOptions, total=False):
    drop_invalid: bool
    drop_separated: bool


class RegressionOptions(DesignOptions, SourceOptions, total=False):
    method: str
    start: Sequence[float] | None
    covariance: str | None
    cluster: str | ArrayLike | None
    robust: bool


_USUAL_RUNNER = Runner()
_COLUMNS = ("weights", "frequencies", "cluster")
_STATSMODELS = {
    "var_weights": "use `weights`",
    "freq_weights": "use `frequencies`",
    "cov_type": 'use covariance="hc0" or "hc3", or `cluster`',
    "groups": "use `cluster`",
    "offset": "add offset(x) to the formula",
    "exposure": "add offset(log(x)) to the formula",
    "start_params": "use `start`",
    "missing": "rows that miss a value are always dropped",
}


def checked(verb: str, given: Mapping[str, Any], known: Collection[str]) -> tuple[Options, Runner]:
    """The keywords that describe the work, and the runner that the others describe."""
    for name in given:
        if name not in known:
            nearest = [f"did you mean `{it}`?" for it in difflib.get_close_matches(name, known, 1)]
            advice = (
                _STATSMODELS.get(name) or "".join(nearest) or f"it takes {', '.join(sorted(known))}"
            )
            raise TypeError(f"{verb}() has no keyword `{name}`; {advice}")
    options = dict(given)
    if "threads" not in options and "progress" not in options:
        return options, _USUAL_RUNNER
    return options, Runner(options.pop("threads", None), options.pop("progress", None))


def array_keywords(options: Options) -> list[str]:
    """Those that give a column's values, rather than its name."""
    return [it for it in _COLUMNS if it in options and not isinstance(options[it], str | None)]


def read_table(data: Any, options: Options) -> tuple[Table, Style]:
    """The columns that the options need. Arrays among those become columns, and are named."""
    arrays = {keyword: options.pop(keyword) for keyword in array_keywords(options)}
    wanted = _native.variables(options)
    (rows, columns), style = _frames.read(data, wanted)
    for keyword, values in arrays.items():
        if wanted is None:
            raise InvalidInputError(
                f"with a dot in the formula, `{keyword}` must name a column; write y ~ . - name"
            )
        pandas = sys.modules.get("pandas")
        is_indexed = style.row_index is not None and pandas and isinstance(values, pandas.Series)
        if is_indexed and not values.index.equals(style.row_index):
            raise InvalidInputError(
                f"`{keyword}` has another index than the table; align them first"
            )
        options[keyword] = f"({keyword})"
        columns.append((options[keyword], _columns.of_any(values)))
    return (rows, columns), style
