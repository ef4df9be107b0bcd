"""One model's fit."""

from typing import Any, Unpack

from cumulant import _frames, _native
from cumulant._family import FamilyLike
from cumulant._fit import Fit
from cumulant._jobs import Runner
from cumulant._model import Model
from cumulant._options import Options, RegressionOptions, checked
from cumulant._results import Results, describe
from cumulant._rows import is_scene, read_rows, with_family


def glm(
    formula: str,
    data: Any,
    family: FamilyLike | None = None,
    *,
    intervals: str = "wald",
    level: float = 0.95,
    bias: bool = False,
    rows: bool = False,
    **options: Unpack[RegressionOptions],
) -> Fit:
    """Fits a generalised linear model.

    Args:
        formula: The model in R's notation, as in "y ~ log(x) + group + offset(log(years))".
        data: A pandas, polars or Arrow table, a dict of columns, or a Dask dataframe. Rows that
            miss a value are dropped, with a warning. It may also be a scene, as in `map`.
        family: A name from `families()`, a `Family`, or the path of a family's file. The default is
            "gaussian", or for a scene "rayleigh".
        intervals: "wald", "profile", "percentile", or for small samples "r-star", which also sets
            the tests.
        level: The intervals' level.
        bias: Adds each coefficient's maximum likelihood bias to `summary()` and `to_dict()`.
        rows: Adds each row's fitted mean, leverage and residuals to them.

    Keyword Args:
        method: "ml" by default; "firth", "cox-snell", "median", "mixed", "jeffreys" or "bootstrap".
        link: The mean's link, or a dict from parameters' names to links.
        weights: Prior weights, as a column's name or its values. For proportions, the trials.
        frequencies: How many times each row occurs, in the same way.
        covariance: "model" by default; "pearson", "hc0" or "hc3"; for a scene, "spatial".
        cluster: The groups by which to cluster the standard errors, in the same way as `weights`.
        parameters: For any parameter after the first, a formula such as "~ z" or its known value.
        dispersion, looks: The dispersion, if it is known.
        dispersion_formula, dispersion_link: A model of the dispersion.
        zeros: "hurdle" or "inflated". It adds the parameter `zero`.
        censor_below, censor_above: A response at or beyond the limit is known only to lie there.
        robust: Refits with less weight on outliers.
        drop_invalid: Drops the rows whose response the family cannot give.
        drop_separated: Drops the rows that an infinite coefficient would fit.
        region, values, dims: As in `map`. Any of them makes a dict of arrays a scene.
        start: Starting coefficients. None are needed.
        replicates, seed: The bootstrap's: 1,000 and 1 by default.
        threads: At most so many. No result depends on it.
        progress: Whether long work shows a line on standard error, as it does by default in a
            terminal or a notebook; or a function to call with (units, done, total).

    Raises:
        InvalidInputError: If the data or a setting is not valid.
        NoEstimateError: If the estimate is infinite, or cannot be found.
    """
    settings, runner = checked("glm", options, RegressionOptions.__annotations__)
    asked = {"intervals": intervals, "level": level, "bias": bias, "rows": rows, "advice": True}
    settings = with_family(family, data, settings | asked | {"formula": formula})
    if _frames.is_dask(data) and not is_scene(data, settings):
        return _fit_parts(data, settings, asked, runner)
    source, length, style, is_small = read_rows(data, settings)
    told: set[tuple[str, str]] = set()
    core = runner.run(
        lambda job: _native.Fit(job, settings, source), may_be_quick=is_small, told=told
    )
    results = Results(core, runner, _settled(asked, core), length, is_small, told)
    if results.asked["intervals"] != "wald":
        results.description()
    return Fit(core, results, style)


def _settled(asked: Options, core: _native.Fit) -> Options:
    """With the library's defaults and spellings."""
    intervals, level = core.intervals
    return asked | {"intervals": intervals, "level": level}


def _fit_parts(data: Any, settings: Options, asked: Options, runner: Runner) -> Fit:
    """All that needs a pass is worked out now, so that the workers can let go of the rows."""
    from cumulant._partitions import Partitions

    def work(job: _native.Job) -> Fit:
        core = _native.Fit(job, settings, parts)
        known = {
            "the summary": describe(core, job, asked),
            "the model": Model(core.model(job), runner),
        }
        return Fit(
            core,
            Results(core, runner, _settled(asked, core), None, False, set(), known),
            _frames.Style("pandas"),
        )

    with Partitions(data, settings) as parts:
        return runner.run(work)
