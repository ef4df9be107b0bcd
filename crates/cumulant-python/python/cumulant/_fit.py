"""A fitted model, under the names that statsmodels gives its results."""

import json
import math
from collections.abc import Sequence
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from cumulant import _native
from cumulant._errors import InvalidInputError
from cumulant._frames import Style
from cumulant._model import Model, Prediction, as_frame, checked_scale
from cumulant._reports import Figure, Path, Summary, drawn
from cumulant._results import Results


class WaldTest(NamedTuple):
    """The statistic is χ², or F if there is a `df_denom`."""

    statistic: float
    df_num: int
    df_denom: int | None
    pvalue: float


class _Figure:
    """One number of the fit's report. It is NaN where there is none."""

    def __init__(self, field: str, doc: str) -> None:
        self._field, self.__doc__ = field, doc

    def __get__(self, fit: "Fit | None", owner: type) -> float:
        if fit is None:
            return self  # type: ignore[return-value]
        value = fit._results.description().figures[self._field]
        return math.nan if value is None else value


class _PerRow:
    """A value for each of the table's rows. It is NaN in those that were dropped."""

    def __init__(self, figure: str, doc: str) -> None:
        self._figure, self.__doc__ = figure, doc

    def __get__(self, fit: "Fit | None", owner: type) -> Any:
        return (
            self if fit is None else fit._style.per_row(fit._results.per_row(self._figure).copy())
        )


class Fit:
    """The result of `glm`. Each figure is worked out when it is first asked for.

    Results are pandas Series and DataFrames if the data were pandas' or Dask's, and otherwise
    arrays in the order of `names`. An aliased coefficient is NaN.
    """

    __module__ = "cumulant"

    llf = _Figure("log_likelihood", "The log-likelihood, with all its constants.")
    llnull = _Figure(
        "null_log_likelihood", "That of the model with only an intercept and the offset."
    )
    aic = _Figure("aic", "Akaike's criterion. As in R, an estimated dispersion counts.")
    bic = _Figure("bic", "The Bayesian criterion, from the log-likelihood: statsmodels' `bic_llf`.")
    deviance = _Figure(
        "deviance", "Twice the log-likelihood that a location for each row would gain."
    )
    null_deviance = _Figure(
        "null_deviance", "That of the model with only an intercept and the offset."
    )
    rmse = _Figure("rmse", "The root mean square of the response less its fitted mean.")
    nobs = _Figure("n", "The observations. Frequencies count, and rows of weight zero do not.")
    df_resid = _Figure("residual_df", "The observations less the coefficients of the formula.")
    converged = True
    """A fit that does not converge raises `NoEstimateError`."""

    fittedvalues = mu = _PerRow("fitted", "Each row's fitted mean.")
    resid_response = _PerRow("response", "The response less its fitted mean.")
    resid_pearson = _PerRow("pearson", "That, over its standard deviation.")
    resid_deviance = _PerRow("deviance", "The signed root of the row's share of the deviance.")
    resid_working = _PerRow("working", "The response residual on the scale of the link.")
    resid_quantile = _PerRow("quantile", "The normal quantile at the response's fitted CDF.")
    leverage = _PerRow("leverage", "The diagonal of the hat matrix.")
    cooks_distance = _PerRow(
        "cooks_distance", "How far the coefficients would move without the row."
    )

    def __init__(self, core: _native.Fit, results: Results, style: Style) -> None:
        self._names, self._estimates, self._errors, self._t_degrees = core.coefficients()
        self._results, self._style = results, style

    @property
    def names(self) -> list[str]:
        """R's names of the formula's coefficients, and then those such as `x (zero)` of other parameters."""
        return self._names.copy()

    @property
    def params(self) -> Any:
        """The estimates. A constant dispersion is `scale`."""
        return self._labelled(self._estimates)

    @property
    def bse(self) -> Any:
        """Their standard errors."""
        return self._labelled(self._errors)

    @property
    def tvalues(self) -> Any:
        """Wald's statistics, or r* if those are the fit's intervals."""
        return self._labelled(self._tests()[0])

    @property
    def pvalues(self) -> Any:
        """Their two-sided p-values."""
        return self._labelled(self._tests()[1])

    @property
    def use_t(self) -> bool:
        """Whether Wald's tests are t, as they are in R with Pearson's dispersion."""
        return self._t_degrees is not None

    @property
    def scale(self) -> float:
        """The dispersion behind the standard errors: 1 if there is none, and NaN if it varies."""
        report = self.to_dict()
        if report["dispersion"] is not None:
            return float(report["dispersion"])
        return math.nan if report["dispersion_coefficients"] or self.df_resid <= 0 else 1.0

    @property
    def df_model(self) -> float:
        """The formula's coefficients that are not aliased, less one."""
        return self.nobs - self.df_resid - 1

    @property
    def model(self) -> Model:
        """The fitted formula without its data."""
        return self._results.model()

    def fit(self) -> Self:
        """Itself, so that statsmodels' `glm(...).fit()` works."""
        return self

    def conf_int(self, alpha: float | None = None, *, intervals: str | None = None) -> Any:
        """The lower and upper limits, in columns 0 and 1.

        By default the level and the kind are the fit's own: 95% and Wald's, unless it had others.
        `intervals` may be "wald", "profile", "r-star" or "percentile".
        """
        asked = self._results.asked
        level, kind = (
            asked["level"] if alpha is None else 1 - alpha,
            intervals or asked["intervals"],
        )
        if kind == "wald":
            ends = _native.wald(self._estimates, self._errors, self._t_degrees, level)[2:]
        else:
            table = self._results.description(intervals=kind, level=level).table
            ends = [table["lower"], table["upper"]]
        return self._style.labelled(np.column_stack(ends), self._names, [0, 1])

    def cov_params(self, names: Sequence[str] | None = None) -> Any:
        """The covariance of `params`, or of those with these `names`: at most 10,000."""
        chosen = self._names if names is None else list(names)
        positions = range(len(chosen)) if names is None else self._positions(chosen)
        return self._style.labelled(self._results.covariance(positions), chosen, chosen)

    def wald_test(
        self, restrictions: ArrayLike | Sequence[str], values: ArrayLike | None = None
    ) -> WaldTest:
        """Tests that the matrix `restrictions` times `params` is `values`, or zero.

        A list of coefficients' names stands for the matrix that picks them out.
        """
        given = np.atleast_1d(np.asarray(restrictions))
        if given.dtype.kind in "UO" and all(isinstance(it, str) for it in given.flat):
            given = np.array(self._positions(given.ravel().tolist()))[:, None] == np.arange(
                len(self._names)
            )
        rows = np.atleast_2d(given).astype(float).tolist()
        sides = (
            [0.0] * len(rows) if values is None else np.atleast_1d(values).astype(float).tolist()
        )
        return WaldTest(
            *self._results.compute("a test", lambda core, job: core.wald_test(job, rows, sides))
        )

    def predict(self, data: Any = None, *, scale: str = "mean") -> Any:
        """As `Model.predict`. With no `data`, it is for the rows of the fit."""
        if data is not None:
            return self.model.predict(data, scale=scale)
        figure = "fitted" if checked_scale(scale) == "mean" else "link"
        return self._style.per_row(self._results.per_row(figure).copy())

    def get_prediction(
        self, data: Any = None, *, scale: str = "mean", quantiles: Sequence[float] = ()
    ) -> Prediction:
        """As `Model.get_prediction`. With no `data`, it is for the rows of the fit."""
        if data is not None:
            return self.model.get_prediction(data, scale=scale, quantiles=quantiles)
        rows = self._results.rows_for("a prediction with no table")

        def frame_at(level: float) -> Any:
            options = {"scale": scale, "level": level, "quantiles": quantiles}
            columns = self._results.compute(
                "a prediction with no table", lambda core, job: core.predict(job, options, rows)
            )
            return as_frame(columns, self._style)

        return Prediction(frame_at, checked_scale(scale))

    def summary(self) -> Summary:
        """The coefficients and the figures of fit, as the command line prints them."""
        report = self._results.description()
        shown = report.figures | {"formula": self.model.formula, "aic": self.aic}
        caption = "{formula}; family {family}, link {link}, estimator {method}, {n} observations, AIC {aic:.6g}"
        return Summary(report.text, report.table, caption.format_map(shown))

    def to_dict(self) -> dict[str, Any]:
        """What the command line writes as JSON."""
        return dict(json.loads(self._results.description().json))

    def plot(self, path: Path | None = None) -> Figure:
        """The four usual diagnostic panels. With a `path`, they are also saved as SVG."""
        return drawn(self._results.description(plot=True).svg or "", path)

    def save(self, path: Path) -> None:
        """Writes the `model`, for `cumulant.load`, the command line and Rust."""
        self.model.save(path)

    def remove_data(self) -> None:
        """Frees the rows, and keeps the summary, the covariance and the model."""
        self._results, self._style = (
            self._results.without_core(keeps_rows=False),
            Style(self._style.library),
        )

    def _positions(self, names: Sequence[str]) -> list[int]:
        known = {name: at for at, name in enumerate(self._names)}
        if unknown := [it for it in names if it not in known]:
            raise InvalidInputError(f"there is no coefficient {unknown[0]!r}; see `names`")
        return [known[it] for it in names]

    def _labelled(self, values: Any) -> Any:
        return self._style.labelled(values.copy(), self._names)

    def _tests(self) -> Sequence[Any]:
        if self._results.asked["intervals"] == "wald":
            return _native.wald(self._estimates, self._errors, self._t_degrees, 0.95)
        table = self._results.description().table
        return table["statistic"], table["p_value"]

    def __getstate__(self) -> dict[str, Any]:
        return self.__dict__ | {"_results": self._results.without_core(keeps_rows=True)}

    def __repr__(self) -> str:
        return self.summary().as_text()

    def _repr_html_(self) -> str:
        return self.summary().as_html()
