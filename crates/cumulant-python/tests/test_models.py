"""The command line's families, estimators and verbs, against closed forms and identities."""

import json
import math
import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import cumulant

AMPLITUDES = {"y": [0.8, 1.3, 0.4, 1.9, 1.1]}
SEPARATED = {"y": [0, 0, 0, 1, 1, 1], "x": [0, 0, 0, 1, 1, 1]}


def gumbel():
    density = "z = (y - location) / scale\n-log(scale) - z - exp(-z)"
    return cumulant.Family(
        "gumbel",
        support="real",
        parameters={"location": "real", "scale": "positive"},
        log_density=density,
    )


def test_estimators_have_their_closed_forms():
    plain = math.log(math.pi / 4 * np.mean(np.square(AMPLITUDES["y"]))) / 2
    for method, shift in [("ml", 0), ("cox-snell", 1 / 20), ("firth", -math.log(1 - 1 / 10) / 2)]:
        assert_allclose(
            cumulant.glm("y ~ 1", AMPLITUDES, "rayleigh", method=method).params, [plain + shift]
        )
    fit = cumulant.glm("y ~ 1", AMPLITUDES, "rayleigh", bias=True, rows=True)
    assert_allclose(fit.to_dict()["bias"][0]["bias"], -1 / 20)
    assert [it["row"] for it in fit.to_dict()["rows"]] == [0, 1, 2, 3, 4]


def test_a_seed_gives_the_same_bootstrap_on_any_threads():
    options = {"method": "bootstrap", "replicates": 400, "intervals": "percentile"}
    first, again, other = (
        cumulant.glm(
            "y ~ 1", AMPLITUDES, "rayleigh", seed=seed, threads=threads, **options
        ).conf_int()
        for seed, threads in [(7, 1), (7, 3), (8, 1)]
    )
    assert first.tolist() == again.tolist() != other.tolist()


def test_small_sample_intervals_are_near_the_exact_ones():
    # Twice the sum of the intensities over their mean is χ² on 2N degrees.
    total = math.pi / 2 * np.sum(np.square(AMPLITUDES["y"]))
    exact = np.log(total / stats.chi2.ppf([0.975, 0.025], 10)) / 2
    fit = cumulant.glm("y ~ 1", AMPLITUDES, "rayleigh", intervals="r-star")
    assert_allclose(fit.conf_int()[0], exact, atol=2e-3)
    assert_allclose(fit.pvalues, 2 * stats.chi2.sf(total, 10), rtol=0.01)
    ends = fit.conf_int(0.1, intervals="profile")[0] - fit.params[0]
    assert_allclose(2 * 5 * (2 * ends + np.exp(-2 * ends) - 1), stats.chi2.ppf(0.9, 1), rtol=1e-5)


def test_separation_is_typed_and_names_the_way_out():
    with pytest.raises(
        cumulant.SeparationError, match='method="firth".*drop_separated=True'
    ) as caught:
        cumulant.glm("y ~ x", SEPARATED, "binomial")
    assert type(pickle.loads(pickle.dumps(caught.value))) is cumulant.SeparationError
    # Firth's estimator adds a half to each cell.
    assert_allclose(
        cumulant.glm("y ~ x", SEPARATED, "binomial", method="firth").params, np.log([1 / 7, 49])
    )


def test_zeros_censoring_and_known_parameters(frame):
    hurdle = cumulant.glm(
        "count ~ x",
        frame,
        "poisson",
        zeros="hurdle",
        parameters={"zero": "~ 1"},
        link={"zero": "probit"},
    )
    assert_allclose(
        hurdle.params["(Intercept) (zero)"], stats.norm.ppf((frame["count"] == 0).mean())
    )
    assert_allclose(
        hurdle.get_prediction(frame).summary_frame().p_zero, (frame["count"] == 0).mean()
    )

    # A censored exponential's mean is the total time over the events.
    censored = cumulant.glm("size ~ 1", frame, "gamma", dispersion=1, censor_above=2)
    assert_allclose(
        np.exp(censored.params), frame["size"].clip(upper=2).sum() / (frame["size"] < 2).sum()
    )

    heavy = cumulant.glm("level ~ 1", frame, "student-t", parameters={"df": 4})
    assert_allclose(heavy.params, stats.t.fit(frame.level, fdf=4)[1], atol=1e-4)


def test_a_declared_family_is_its_density(frame, root, tmp_path):
    fit = cumulant.glm("level ~ 1", frame, gumbel())
    assert_allclose([fit.params.iloc[0], fit.scale], stats.gumbel_r.fit(frame.level), rtol=1e-6)
    assert cumulant.verify(gumbel())["ok"] and pickle.loads(pickle.dumps(gumbel())) == gumbel()

    (tmp_path / "own").write_text(gumbel().text)
    options = {"method": "firth", "parameters": {"scale": "~ z"}}
    expected = cumulant.glm("level ~ x", frame, gumbel(), **options).params
    for family in (tmp_path / "own", str(root / "examples/families/gumbel.toml")):
        assert_allclose(
            cumulant.glm("level ~ x", frame, family, **options).params, expected, rtol=1e-7
        )


def test_a_family_takes_ends_and_starts():
    parameters = {"p": {"range": (0, 1), "start": "1 / (y + 1)"}}
    geometric = cumulant.Family(
        'it\'s "x"',
        support={"integers": (1, math.inf)},
        parameters=parameters,
        log_density="log(p) + (y - 1) * log1p(-p)",
    )
    assert_allclose(cumulant.glm("y ~ 1", {"y": [1, 4, 2, 5]}, geometric).params, [math.log(1 / 2)])


def test_a_bad_family_is_refused():
    def declared(density):
        return cumulant.Family(
            "bad", support="positive", parameters={"mean": "positive"}, log_density=density
        )

    with pytest.raises(cumulant.InvalidInputError, match="line 2"):
        declared("a = y / mean\n-lg(mean) - a")
    with pytest.raises(cumulant.InvalidInputError, match="must be text"):
        declared(lambda y, mean: y)
    with pytest.raises(cumulant.InvalidInputError, match="integra"):
        cumulant.glm("y ~ 1", AMPLITUDES, declared("-y / mean"))
    assert not cumulant.verify(declared("-y / mean"))["ok"]


def test_anova_and_compare_are_made_of_fits(frame):
    whole, part = (cumulant.glm(it, frame, "poisson") for it in ("count ~ x + site", "count ~ x"))
    terms = cumulant.anova("count ~ x + site", frame, "poisson").table.set_index("name")
    assert_allclose(terms.loc["site", ["df", "statistic"]], [2, 2 * (whole.llf - part.llf)])

    families = ["gamma", "gaussian", gumbel()]
    report = cumulant.compare("size ~ x", frame, families, plot=True)
    criteria = sorted(cumulant.glm("size ~ x", frame, it).aic for it in families)
    assert_allclose([it["aic"] for it in report["ranking"]], criteria)
    assert report["best"] == "gamma-ml" and report.plot().svg.startswith("<svg")
    assert len(cumulant.compare("size ~ x", frame, replicates=20)["models"]) == 6


def test_a_study_finds_the_known_bias():
    report = cumulant.study(
        "~ 1",
        {"row": range(9)},
        "rayleigh",
        truth=[0.5],
        runs=4000,
        methods="ml",
        intervals="r-star",
    )
    (found,) = report["estimators"][0]["coefficients"]
    assert abs(found["bias"] + 1 / 36) < 4 * found["bias_error"]
    assert abs(report.table["coverage"][0] - 0.95) < 0.015
    assert cumulant.study(scenario=2, n=9, runs=10, methods=["ml"])["scenario"] == 2
    assert len(cumulant.study(paper=True, runs=10, methods=["ml"])["studies"]) == 6
    assert "rayleigh" in list(cumulant.families().table["name"])


def test_saved_models_pass_between_the_fronts(frame, root, tmp_path):
    fit = cumulant.glm("level ~ site * ns(x, 3)", frame, gumbel())
    fit.save(tmp_path / "model.json")
    assert cumulant.load(tmp_path / "model.json").predict(frame).equals(fit.predict(frame))
    assert json.loads((tmp_path / "model.json").read_text())["format"] == "cumulant-model"
    with pytest.raises(cumulant.InvalidInputError, match="folder does not exist"):
        fit.save(tmp_path / "nowhere" / "model.json")
    with pytest.raises(
        cumulant.InvalidInputError, match=r"README.md: this is not a model from `Fit.save`$"
    ):
        cumulant.load(root / "README.md")


def test_results_pickle(frame):
    fit = cumulant.glm("size ~ x + site", frame, "gamma", method="firth")
    copy = pickle.loads(pickle.dumps(fit))
    for result in ("params", "pvalues", "resid_quantile", "cooks_distance"):
        pd.testing.assert_series_equal(getattr(copy, result), getattr(fit, result))
    assert copy.conf_int(0.2).equals(fit.conf_int(0.2)) and copy.cov_params().equals(
        fit.cov_params()
    )
    assert copy.to_dict() == fit.to_dict() and copy.predict(frame).equals(fit.predict(frame))
    with pytest.raises(cumulant.InvalidInputError, match="plot=True needs the fit's rows"):
        copy.plot()

    size = len(pickle.dumps(fit))
    fit.remove_data()
    assert len(pickle.dumps(fit)) < size / 2 and fit.aic == copy.aic
    report = cumulant.anova("size ~ x", frame, "gamma")
    assert pickle.loads(pickle.dumps(report)).table.equals(report.table)
    assert len(pickle.loads(pickle.dumps(fit.get_prediction(frame))).se_mean) == len(frame)


def test_users_text_stays_text(tmp_path):
    fit = cumulant.glm(
        "y ~ `<b>`", {"y": [1.0, 2, 4, 7], "<b>": ["<a>", "<a>", "<script>", "<script>"]}
    )
    assert "&lt;script&gt;" in fit._repr_html_() and "<script>" not in fit._repr_html_()
    assert "<script>" in str(fit.summary())
    assert "<b>" not in fit.plot(tmp_path / "fit.svg").svg and (tmp_path / "fit.svg").exists()


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"method": "frith"}, "method: .* is not one of ml"),
        ({"method": 3}, "method must be a string, not 3"),
        ({"replicates": -1}, "replicates must be a whole number"),
        ({"replicates": 50}, '`replicates` applies only to method="bootstrap"'),
        ({"dispersion": math.nan}, "must be a finite number"),
        ({"start": [math.inf]}, "`start` must be finite"),
        ({"level": 95}, "`level` is 95"),
        ({"parameters": ["scale"]}, "parameters must be a dict"),
        ({"link": 1}, "link must be a name"),
        ({"threads": 0}, "threads must be from 1"),
        ({"progress": "yes"}, "progress must be"),
        ({"intervals": "percentile"}, 'add method="bootstrap"'),
        ({"weights": "x"}, "a weight must be"),
    ],
)
def test_a_bad_setting_is_refused(frame, options, words):
    with pytest.raises(cumulant.InvalidInputError, match=words):
        cumulant.glm("size ~ x", frame, "gamma", **options)
