"""The estimators keep scikit-learn's conventions, and have its unpenalised estimates."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from sklearn.linear_model import LinearRegression, LogisticRegression, PoissonRegressor
from sklearn.model_selection import GridSearchCV
from sklearn.multiclass import OneVsRestClassifier
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils.estimator_checks import parametrize_with_checks

import cumulant
from cumulant.sklearn import GLMClassifier, GLMRegressor


@pytest.mark.filterwarnings("ignore::cumulant.CumulantWarning")
@parametrize_with_checks([GLMRegressor(), GLMClassifier()])
def test_conventions(estimator, check):
    check(estimator)


@pytest.mark.parametrize("weights", [None, "w", "z"])
@pytest.mark.parametrize("has_intercept", [True, False])
def test_estimates_agree(frame, weights, has_intercept):
    X, exact = frame[["x", "z"]], {"solver": "newton-cholesky", "tol": 1e-12}
    pairs = [
        ("level", GLMRegressor(), LinearRegression()),
        ("count", GLMRegressor("poisson"), PoissonRegressor(alpha=0, **exact)),
        ("hit", GLMClassifier(method="ml"), LogisticRegression(C=np.inf, **exact)),
    ]
    for response, *pair in pairs:
        ours, theirs = (
            it.set_params(fit_intercept=has_intercept).fit(X, frame[response], frame.get(weights))
            for it in pair
        )
        assert_allclose(ours.coef_, theirs.coef_, rtol=1e-6, strict=True)
        assert_allclose(ours.intercept_, theirs.intercept_, rtol=1e-6)
        assert_allclose(ours.predict(X).astype(float), theirs.predict(X), rtol=1e-5, atol=1e-8)


def test_weights_are_repeats_in_errors_and_corrections_too(frame):
    X, y = frame[["x"]].to_numpy()[:12], frame["size"].to_numpy()[:12]
    repeats, model = frame.w.to_numpy()[:12], GLMRegressor("gamma", method="firth")
    weighted = model.fit(X, y, repeats).intercept_, model.coef_se_
    model.fit(X.repeat(repeats, axis=0), y.repeat(repeats))
    assert_allclose(np.r_[weighted], np.r_[model.intercept_, model.coef_se_], rtol=1e-7)


def test_a_search_finds_the_link_that_made_the_data(large):
    exponential = cumulant.Family(
        "exponential",
        support="positive",
        parameters={"mean": "positive"},
        log_density="-log(mean) - y / mean",
    )
    X = np.column_stack([large.x, large.site == "south"])
    grid = [
        {"glmregressor__family": ["gaussian"]},
        {"glmregressor__family": [exponential], "glmregressor__link": ["log"]},
    ]
    search = GridSearchCV(
        make_pipeline(StandardScaler(), GLMRegressor()), grid, cv=3, n_jobs=2, error_score="raise"
    )
    assert search.fit(X, large["size"]).best_params_["glmregressor__family"] == exponential


def test_separated_classes_have_finite_estimates():
    X, y = np.repeat(np.eye(3)[:, 1:], 3, axis=0), np.repeat(["a", "b", "c"], 3)
    assert list(OneVsRestClassifier(GLMClassifier()).fit(X, y).predict(X)) == list(y)
    # Firth's estimator adds a half to each cell.
    assert_allclose(
        GLMClassifier().fit(X[:6, :1], y[:6]).predict_proba([[0], [1]])[:, 1], [1 / 8, 7 / 8]
    )
