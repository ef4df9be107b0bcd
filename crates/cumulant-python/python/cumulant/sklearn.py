"""Estimators for scikit-learn's pipelines and searches.

>>> from cumulant.sklearn import GLMRegressor
>>> counts = GLMRegressor(family="poisson").fit([[0], [0], [1], [1]], [2, 4, 9, 3])
>>> counts.predict([[0], [1]]).round(6).tolist()
[3.0, 6.0]
"""

import warnings
from collections.abc import Mapping
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn.base import BaseEstimator, ClassifierMixin, RegressorMixin
from sklearn.utils.multiclass import check_classification_targets, type_of_target
from sklearn.utils.validation import check_array, check_is_fitted, validate_data

from cumulant._columns import Numbers
from cumulant._errors import InvalidInputError
from cumulant._family import FamilyLike
from cumulant._glm import glm

__all__ = ["GLMClassifier", "GLMRegressor"]


class _Linear(BaseEstimator):  # type: ignore[misc]
    """A model of the columns of an array. Its parameters are keywords of `glm`, and `fit_intercept`."""

    fit_intercept: bool

    def _fit(
        self, X: Numbers, y: ArrayLike, sample_weight: ArrayLike | None
    ) -> tuple[Numbers, Numbers]:
        """The intercept and the slopes, with zeros for aliased columns; and their standard errors."""
        options, table = self.get_params(deep=False), _columns(X) | {"y": np.asarray(y)}
        formula = "y ~ ." if options.pop("fit_intercept") else "y ~ 0 + ."
        counts = _counts(sample_weight, len(X))
        # Split rows give the same likelihood, and let the library drop the columns that are too many.
        copies = -(-(X.shape[1] + 1) // np.count_nonzero(counts))
        if sample_weight is not None or copies > 1:
            table = {
                name: np.tile(it, copies) if copies > 1 else it
                for name, it in (table | {"w": counts / copies}).items()
            }
            options["frequencies" if np.all(table["w"] % 1 == 0) else "weights"] = "w"
            formula += " - w"
        with warnings.catch_warnings():
            # A share of a row is meant here, and is no miscounted trial.
            warnings.filterwarnings("ignore", "a proportion times its weight")
            fit = glm(formula, table, **options)
        self.model_ = fit.model
        own = [
            np.r_[[0.0] * (not self.fit_intercept), it[: len(fit.model.names)]]
            for it in (fit.params, fit.bse)
        ]
        return np.nan_to_num(own[0]), own[1]

    def _predict(self, X: ArrayLike, scale: str) -> Numbers:
        check_is_fitted(self)
        X = validate_data(self, X, dtype=np.float64, order="F", reset=False)
        return np.asarray(self.model_.predict(_columns(X), scale=scale))


class GLMRegressor(RegressorMixin, _Linear):  # type: ignore[misc]
    """A generalised linear model, with no penalty. The arguments are those of `cumulant.glm`.

    Attributes:
        coef_, intercept_: The estimates. A column that is collinear with earlier ones has zero.
        coef_se_, intercept_se_: Their standard errors.
        model_: The `cumulant.Model`, whose columns are `x0`, `x1` and so on.
    """

    def __init__(
        self,
        family: FamilyLike = "gaussian",
        *,
        link: str | None = None,
        method: str = "ml",
        fit_intercept: bool = True,
        dispersion: float | None = None,
        parameters: Mapping[str, str | float] | None = None,
        zeros: str | None = None,
        censor_below: float | None = None,
        censor_above: float | None = None,
        robust: bool = False,
        replicates: int | None = None,
        seed: int | None = None,
        threads: int | None = None,
    ) -> None:
        self.family, self.link, self.method, self.fit_intercept = (
            family,
            link,
            method,
            fit_intercept,
        )
        self.dispersion, self.parameters, self.zeros = dispersion, parameters, zeros
        self.censor_below, self.censor_above, self.robust = censor_below, censor_above, robust
        self.replicates, self.seed, self.threads = replicates, seed, threads

    def fit(self, X: ArrayLike, y: ArrayLike, sample_weight: ArrayLike | None = None) -> Self:
        """`sample_weight` is how many times each row occurs. Fractions are prior weights."""
        features, y = validate_data(self, X, y, dtype=np.float64, order="F", y_numeric=True)
        estimates, errors = self._fit(features, np.asarray(y, np.float64), sample_weight)
        self.intercept_, self.coef_ = float(estimates[0]), estimates[1:]
        self.intercept_se_, self.coef_se_ = float(errors[0]), errors[1:]
        return self

    def predict(self, X: ArrayLike) -> Numbers:
        """Each row's mean."""
        return self._predict(X, "mean")


class GLMClassifier(ClassifierMixin, _Linear):  # type: ignore[misc]
    """A model of two classes. Firth's estimator, the default, is finite even if they are separated.

    For more classes, put it in a `OneVsRestClassifier`. It has the attributes of `GLMRegressor`,
    in the shapes of `LogisticRegression`'s, and `classes_`.
    """

    def __init__(
        self,
        family: FamilyLike = "binomial",
        *,
        link: str | None = None,
        method: str = "firth",
        fit_intercept: bool = True,
        replicates: int | None = None,
        seed: int | None = None,
        threads: int | None = None,
    ) -> None:
        self.family, self.link, self.method, self.fit_intercept = (
            family,
            link,
            method,
            fit_intercept,
        )
        self.replicates, self.seed, self.threads = replicates, seed, threads

    def fit(self, X: ArrayLike, y: ArrayLike, sample_weight: ArrayLike | None = None) -> Self:
        """`sample_weight` is how many times each row occurs."""
        features, y = validate_data(self, X, y, dtype=np.float64, order="F")
        check_classification_targets(y)
        if type_of_target(y, input_name="y") != "binary":
            raise InvalidInputError(
                "Only binary classification is supported. For more classes, use OneVsRestClassifier."
            )
        self.classes_, is_second = np.unique(y, return_inverse=True)
        if len(np.unique(is_second[_counts(sample_weight, len(features)) > 0])) < 2:
            raise InvalidInputError(
                "y has only one class in the rows that count, but two are needed"
            )
        estimates, errors = self._fit(features, is_second.astype(np.float64), sample_weight)
        self.intercept_, self.coef_ = estimates[:1], estimates[None, 1:]
        self.intercept_se_, self.coef_se_ = errors[:1], errors[None, 1:]
        return self

    def predict_proba(self, X: ArrayLike) -> Numbers:
        """Each row's probability of each class."""
        second = self._predict(X, "mean")
        return np.column_stack([1 - second, second])

    def predict(self, X: ArrayLike) -> NDArray[Any]:
        """Each row's likelier class."""
        likelier = self.predict_proba(X).argmax(axis=1)
        return np.asarray(self.classes_[likelier])

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.classifier_tags.multi_class = False
        return tags


def _columns(X: Any) -> dict[str, Any]:
    return {f"x{at}": column for at, column in enumerate(X.T)}


def _counts(sample_weight: ArrayLike | None, rows: int) -> Numbers:
    if sample_weight is None or np.isscalar(sample_weight):
        sample_weight = np.full(rows, 1.0 if sample_weight is None else sample_weight)
    counts: Numbers = check_array(
        sample_weight, dtype=np.float64, ensure_2d=False, input_name="sample_weight"
    )
    if counts.shape != (rows,):
        raise InvalidInputError(
            f"sample_weight has the shape {counts.shape}, but X has {rows} rows"
        )
    if counts.min() < 0 or counts.max() == 0:
        raise InvalidInputError("sample_weight cannot be negative, or zero in every row")
    return counts
