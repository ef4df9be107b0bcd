"""A table in partitions gives the fit of the whole table."""

import itertools
import os
import pickle
import signal

import dask
import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest
from distributed import Client, LocalCluster
from numpy.testing import assert_allclose

import cumulant
from cumulant._partitions import Partitions


def split(frame, *ends):
    """The first partition and one in the middle are empty."""
    bounds = [0, 0, *ends[:1], *ends, len(frame)]
    parts = [frame.iloc[start:end] for start, end in itertools.pairwise(bounds)]
    return dd.from_delayed([dask.delayed(it) for it in parts], meta=frame.head(0))


def assert_same(found, expected, path="fit"):
    if isinstance(expected, dict):
        assert list(found) == list(expected), path
        for key in expected.keys() - {"iterations"}:
            assert_same(found[key], expected[key], f"{path}.{key}")
    elif isinstance(expected, list):
        for at, (one, other) in enumerate(zip(found, expected, strict=True)):
            assert_same(one, other, f"{path}[{at}]")
    elif isinstance(expected, float):
        assert found == pytest.approx(
            expected, rel=1e-3 if "p_value" in path else 1e-5, abs=1e-8
        ), path
    else:
        assert found == expected, path


EXPONENTIAL = cumulant.Family(
    "exponential",
    support="positive",
    parameters={"mean": "positive"},
    log_density="-log(mean) - y / mean",
)
CASES = [
    ("count ~ x * site + offset(log(z))", "poisson", {"covariance": "hc3", "bias": True}),
    ("count ~ x + factor(block)", "poisson", {"cluster": "site", "frequencies": "w"}),
    ("hit ~ ns(x, 4) + scale(z)", "binomial", {"method": "firth", "cluster": "block"}),
    ("size ~ poly(x, 3) + site", "gamma", {"method": "median", "dispersion_formula": "~ z"}),
    ("size ~ 0 + site + cut(x, quantile(x), include.lowest = TRUE)", "gamma", {"weights": "w"}),
    ("level ~ x", "gaussian", {"censor_below": 0, "method": "cox-snell"}),
    ("count ~ x", "negative-binomial", {"zeros": "hurdle", "parameters": {"zero": "~ site"}}),
    ("size ~ I(x - mean(x))", EXPONENTIAL, {"method": "jeffreys"}),
]


@pytest.mark.filterwarnings("ignore::cumulant.CumulantWarning")
@pytest.mark.parametrize(("formula", "family", "options"), CASES)
def test_partitions_change_nothing(large, formula, family, options):
    # Each partition lacks some levels.
    table = large.sort_values(["site", "block"], ascending=False)
    table.iloc[[900, 4000], table.columns.get_loc("z")] = np.nan
    whole, parted = (
        cumulant.glm(formula, it, family, **options) for it in (table, split(table, 700, 2500))
    )
    assert_same(parted.to_dict(), whole.to_dict())
    assert_allclose(parted.cov_params(), whole.cov_params(), rtol=1e-4, atol=1e-9)
    assert_allclose(
        pickle.loads(pickle.dumps(parted)).predict(table), whole.predict(table), rtol=1e-6
    )


def test_categories_keep_their_order_through_parquet(frame, tmp_path):
    frame["site"] = pd.Categorical(frame.site, ["south", "west", "north", "east"])
    split(frame.sort_values("site"), 50, 200).to_parquet(tmp_path)
    fit = cumulant.glm("count ~ site", dd.read_parquet(tmp_path), "poisson")
    assert fit.names == ["(Intercept)", "sitenorth", "siteeast"]
    assert_allclose(np.exp(fit.params.iloc[0]), frame["count"][frame.site == "south"].mean())


def test_predictions_and_tests_of_terms(frame):
    parted = split(frame, 100)
    fit, means = (
        cumulant.glm("count ~ site", parted, "poisson"),
        frame.groupby("site")["count"].transform("mean"),
    )
    assert isinstance(fit.predict(parted), dd.Series)
    pd.testing.assert_series_equal(fit.predict(parted).compute(), means, check_names=False)
    expected = cumulant.anova("count ~ site + x", frame, "poisson", test="wald")
    assert_same(cumulant.anova("count ~ site + x", parted, "poisson").to_dict(), expected.to_dict())


@pytest.mark.parametrize(
    ("options", "name"),
    [
        ({"method": "bootstrap"}, 'method="bootstrap"'),
        ({"intervals": "profile"}, 'intervals="profile"'),
        ({"intervals": "r-star"}, 'intervals="r-star"'),
        ({"robust": True}, "robust=True"),
        ({"rows": True}, "rows=True"),
        ({"drop_separated": True}, "drop_separated=True"),
        ({"weights": np.ones(300)}, "`weights`"),
    ],
)
def test_what_needs_the_rows_is_refused_by_name(frame, options, name):
    with pytest.raises(cumulant.InvalidInputError, match=name):
        cumulant.glm("count ~ x", split(frame, 100), "poisson", **options)


def test_results_that_need_the_rows_are_refused(frame):
    parted = split(frame, 100)
    fit = cumulant.glm("count ~ x", parted, "poisson")
    refused = [
        fit.plot,
        fit.predict,
        lambda: fit.resid_pearson,
        lambda: fit.conf_int(intervals="profile"),
        lambda: cumulant.compare("size ~ x", parted),
        lambda: cumulant.anova("count ~ x", parted, "poisson", test="lr"),
        lambda: cumulant.study("~ x", parted, "poisson", truth=[0, 0]),
    ]
    for call in refused:
        with pytest.raises(cumulant.InvalidInputError, match="the rows themselves"):
            call()


def test_a_failure_names_its_partition_or_is_the_users_own(frame):
    frame.iloc[105, frame.columns.get_loc("count")] = -1
    with pytest.raises(cumulant.InvalidInputError, match="partition 3: .*row 5 "):
        cumulant.glm("count ~ x", split(frame, 100), "poisson")
    with pytest.raises(ZeroDivisionError):
        cumulant.glm("level ~ x", split(frame, 100).map_partitions(lambda it: 1 / 0, meta=frame))
    with pytest.raises(cumulant.InvalidInputError, match="the table is empty"):
        cumulant.glm("level ~ x", split(frame.head(0)))
    with pytest.raises(cumulant.SeparationError):
        cumulant.glm("I(x > 0) ~ x", split(frame, 100), "binomial")


def test_rows_that_change_between_passes_are_refused(frame):
    calls = iter(range(10**6))
    unsteady = split(frame, 100).map_partitions(lambda it: it.iloc[next(calls) :], meta=frame)
    with pytest.raises(cumulant.InvalidInputError, match="rows in the source's answer"):
        cumulant.glm("count ~ x", unsteady, "poisson")


def test_a_cluster_sends_no_rows_and_outlives_a_worker(large, tmp_path, monkeypatch):
    options = {
        "formula": "count ~ x + site + ns(z, 2)",
        "family": "poisson",
        "method": "firth",
        "cluster": "block",
    }
    table = pd.concat([large] * 10, ignore_index=True)
    dd.from_pandas(table, npartitions=20).to_parquet(tmp_path)
    sizes, victims, ask = [], [], Partitions.ask

    def watched(self, survey, request):
        if request is not None and len(sizes) == 6 and not victims:
            worker, held = max(client.has_what().items(), key=lambda it: len(it[1]))
            victims.append(client.run(os.getpid, workers=[worker])[worker])
            assert held
            os.kill(victims[0], getattr(signal, "SIGKILL", signal.SIGTERM))
        answer = ask(self, survey, request)
        sizes.extend([len(answer)] * (request is not None))
        return answer

    with (
        LocalCluster(n_workers=2, threads_per_worker=1, dashboard_address=None) as cluster,
        Client(cluster) as client,
    ):
        calm = cumulant.glm(data=dd.read_parquet(tmp_path), **options)
        monkeypatch.setattr(Partitions, "ask", watched)
        shaken = cumulant.glm(data=dd.read_parquet(tmp_path), **options)
        assert victims[0] not in client.run(os.getpid).values()
    assert shaken.to_dict() == calm.to_dict()
    assert_same(calm.to_dict(), cumulant.glm(data=table, **options).to_dict())
    # The outline has a sample of each partition's responses. Every other answer is sums.
    assert np.median(sizes) < 1000 and max(sizes) < 20 * 255 * 20
