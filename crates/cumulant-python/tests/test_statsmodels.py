"""Results under statsmodels' names are statsmodels' results."""

import numpy as np
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf
from numpy.testing import assert_allclose

import cumulant

MODELS = [
    ("count ~ site + x", "poisson", sm.families.Poisson()),
    ("I(hit + 0) ~ site + x", "binomial", sm.families.Binomial()),
    ("size ~ site + np.log(z) + I(x**2)", "gamma", sm.families.Gamma(sm.families.links.Log())),
    ("level ~ C(w) + Q('x')", "gaussian", sm.families.Gaussian()),
    ("level ~ C(site, Treatment('south')) + x", "gaussian", sm.families.Gaussian()),
]


@pytest.mark.parametrize(("formula", "name", "family"), MODELS)
def test_results_agree(frame, formula, name, family):
    ours = cumulant.glm(formula, frame, family=name).fit()
    theirs = smf.glm(formula, frame, family=family).fit(tol=1e-13, use_t=ours.use_t)
    shared = (
        "params bse tvalues deviance null_deviance scale nobs df_resid df_model fittedvalues mu"
    )
    for field in [
        *shared.split(),
        "resid_response",
        "resid_pearson",
        "resid_deviance",
        "resid_working",
    ]:
        assert_allclose(
            getattr(ours, field), getattr(theirs, field), rtol=1e-5, atol=1e-7, err_msg=field
        )
    assert_allclose(np.log(ours.pvalues), np.log(theirs.pvalues), rtol=1e-4)
    assert_allclose(ours.cov_params(), theirs.cov_params(), rtol=1e-5, atol=1e-9)
    assert_allclose(ours.conf_int(0.1), theirs.conf_int(0.1), rtol=1e-5, atol=1e-7)
    assert_allclose(ours.leverage, theirs.get_hat_matrix_diag(observed=False), rtol=1e-5)
    assert ours.converged and ours.resid_response.index.equals(frame.index)
    assert list(ours.params.index) == list(ours.cov_params().columns) == ours.names

    new = frame.iloc[::7]
    assert_allclose(ours.predict(new), theirs.predict(new), rtol=1e-6)
    assert ours.predict(new).index.equals(new.index)
    if not ours.use_t:
        assert_allclose(
            [ours.llf, ours.llnull, ours.aic, ours.bic],
            [theirs.llf, theirs.llnull, theirs.aic, theirs.bic_llf],
        )
        for data in (new, None):
            mine, other = (
                it.get_prediction(data).summary_frame(alpha=0.2) for it in (ours, theirs)
            )
            assert list(mine) == list(other)
            assert_allclose(mine, other, rtol=1e-5)


def test_weights_offsets_and_sandwiches_agree(frame):
    poisson = {"family": sm.families.Poisson(), "exposure": frame.z}
    formula = "count ~ x + offset(log(z))"
    cases = [
        ({"weights": "w"}, {"var_weights": frame.w}, {}),
        ({"frequencies": frame.w}, {"freq_weights": frame.w}, {}),
        ({"covariance": "hc0"}, {}, {"cov_type": "HC0"}),
        ({"covariance": "pearson"}, {}, {"scale": "X2"}),
    ]
    for ours, model, fit in cases:
        theirs = smf.glm("count ~ x", frame, **poisson, **model).fit(tol=1e-13, **fit)
        assert_allclose(cumulant.glm(formula, frame, "poisson", **ours).bse, theirs.bse, rtol=1e-6)
    grouping = {"groups": frame.block, "use_correction": False}
    theirs = smf.glm("count ~ x", frame, **poisson).fit(cov_type="cluster", cov_kwds=grouping)
    ours = cumulant.glm(formula, frame, "poisson", cluster=frame.block.to_numpy())
    assert_allclose(ours.bse, theirs.bse * np.sqrt(40 / 39), rtol=1e-6)


def test_wald_tests_agree(frame):
    ours = cumulant.glm("count ~ site + x", frame, "poisson")
    theirs = smf.glm("count ~ site + x", frame, family=sm.families.Poisson()).fit()
    assert_allclose(
        ours.cov_params(["x", "sitenorth"]), theirs.cov_params().iloc[[3, 1], [3, 1]], atol=1e-8
    )
    expected = theirs.wald_test(np.eye(4)[1:3], scalar=True)
    assert_allclose(
        ours.wald_test(["sitenorth", "sitesouth"])[::3],
        [expected.statistic, expected.pvalue],
        rtol=1e-5,
    )
    expected = theirs.wald_test(([[0, 1, -1, 0]], [0.1]), scalar=True)
    assert_allclose(ours.wald_test([0, 1, -1, 0], 0.1).statistic, expected.statistic, rtol=1e-5)


def test_statsmodels_own_spellings_are_told_ours(frame):
    with pytest.raises(TypeError, match="use `frequencies`"):
        cumulant.glm("count ~ x", frame, "poisson", freq_weights=frame.w)
    with pytest.raises(TypeError, match="did you mean `method`"):
        cumulant.glm("count ~ x", frame, "poisson", methd="firth")
    with pytest.raises(cumulant.InvalidInputError, match=r"not a Poisson; cumulant.families\(\)"):
        cumulant.glm("count ~ x", frame, sm.families.Poisson())
