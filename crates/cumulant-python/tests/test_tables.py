"""Every kind of table and column gives the fit of its values."""

import decimal

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import cumulant

Y = [1.0, 3.0, 4.0, 8.0, 9.0, 15.0]
X = [0, 0, 1, 1, 2, None]
DOSE = ["low", "low", "high", "high", "mid", None]
ORDER = ["mid", "unused", "low", "high"]
TRUTH = [False, False, True, True, True, None]


def fit_of(column, kind=dict):
    """The last row is missing."""
    with pytest.warns(cumulant.CumulantWarning, match="dropped 1 row .*`x`: row 5") as caught:
        fit = cumulant.glm("y ~ x", kind({"y": Y, "x": column}))
    assert (caught[0].message.code, caught[0].filename) == ("rows_dropped", __file__)
    assert_array_equal(np.isnan(np.asarray(fit.fittedvalues)), [False] * 5 + [True])
    return fit


def masked(dtype):
    return np.ma.array(np.array([0, 0, 1, 1, 2, 99]).astype(dtype), mask=[0] * 5 + [1])


NUMBERS = [
    (X, dict),
    (np.array(X, float).astype(">f4"), dict),
    (np.repeat(np.array(X, float), 2)[::2], dict),
    (np.frombuffer(b"0" + np.array(X, float).tobytes(), offset=1), dict),
    (masked("u1"), dict),
    (masked(">i8"), dict),
    (masked("f2"), dict),
    ([None if it is None else decimal.Decimal(it) for it in X], pd.DataFrame),
    (pd.array(X, "Int16"), pd.DataFrame),
    (pd.array(X, "Float32"), dict),
    (pd.array(X, "int64[pyarrow]"), pd.DataFrame),
    (pd.arrays.SparseArray(np.array(X, float)), pd.DataFrame),
    (pd.Series([0, 0, 1.0, 1, 2, pd.NA], dtype=object), pd.DataFrame),
    (pl.Series(X, dtype=pl.UInt8), pl.DataFrame),
    (pl.Series(X, dtype=pl.Float32), pl.LazyFrame),
    (pl.Series(X, dtype=pl.Decimal(5, 2)), dict),
    (pa.chunked_array([X[:2], X[2:]], pa.int32()), pa.table),
    (pa.array(X, pa.float64()), pa.record_batch),
    (pa.array(X), dict),
]


@pytest.mark.parametrize(("column", "kind"), NUMBERS)
def test_numbers(column, kind):
    assert_allclose(fit_of(column, kind).params, np.polyfit(X[:5], Y[:5], 1)[::-1])


TEXT = [
    (DOSE, dict),
    ([*DOSE[:5], np.nan], dict),
    (np.ma.array([*DOSE[:5], "other"], mask=[0] * 5 + [1]), dict),
    (pd.Series(DOSE, dtype=object), pd.DataFrame),
    (pd.Series(DOSE, dtype="string"), pd.DataFrame),
    (pd.Series(DOSE, dtype=pd.ArrowDtype(pa.string())), pd.DataFrame),
    (pl.Series(DOSE), pl.DataFrame),
    (pl.Series(DOSE, dtype=pl.Categorical), pl.DataFrame),
    (pa.array(DOSE, pa.large_string()), pa.table),
]


@pytest.mark.parametrize(("column", "kind"), TEXT)
def test_text_is_sorted(column, kind):
    fit = fit_of(column, kind)
    assert fit.names == ["(Intercept)", "xlow", "xmid"]
    assert_allclose(fit.params, [6, -4, 3])


CATEGORIES = [
    (pd.Categorical(DOSE, ORDER), pd.DataFrame),
    (pd.Categorical(DOSE, ORDER, ordered=True), dict),
    (pl.Series(DOSE, dtype=pl.Enum(ORDER)), pl.DataFrame),
    (pa.array(pd.Categorical(DOSE, ORDER)), pa.table),
    (pa.DictionaryArray.from_arrays([2, 2, 3, 3, 0, 1], ["mid", None, "low", "high"]), pa.table),
]


@pytest.mark.parametrize(("column", "kind"), CATEGORIES)
def test_categories_keep_their_order(column, kind):
    fit = fit_of(column, kind)
    assert fit.names == ["(Intercept)", "xlow", "xhigh"]
    assert_allclose(fit.params, [9, -7, -3])
    assert_allclose(fit.predict({"x": ["high", "mid"]}), [6, 9])


@pytest.mark.parametrize(
    ("column", "kind"),
    [
        (TRUTH, dict),
        (TRUTH, pd.DataFrame),
        (pd.array(TRUTH), pd.DataFrame),
        (TRUTH, pl.DataFrame),
        (TRUTH, pa.table),
    ],
)
def test_logical_values(column, kind):
    fit = fit_of(column, kind)
    assert fit.names[1] == "xTRUE"
    assert_allclose(fit.params, [2, 5])


def test_categories_of_numbers_find_plain_numbers_again():
    fit = fit_of(pd.Categorical(X, [2, 1, 0]), pd.DataFrame)
    assert_allclose(fit.predict({"x": [0.0, 2.0]}), [2, 9])


def test_results_are_of_the_kind_of_the_table():
    for kind, made in [
        (pd.DataFrame, pd.DataFrame),
        (pl.DataFrame, pl.DataFrame),
        (pa.table, pa.Table),
        (dict, dict),
    ]:
        table = kind({"y": Y, "x": [0.0, 0, 1, 1, 2, 2]})
        assert isinstance(cumulant.glm("y ~ x", table).get_prediction(table).summary_frame(), made)
        assert isinstance(cumulant.anova("y ~ x", table).table, made)


def test_a_missing_covariate_keeps_its_place_in_a_prediction(frame):
    fit, new = (
        cumulant.glm("count ~ x", frame, "poisson"),
        frame.head(3).assign(x=[0.0, np.nan, 1.0]),
    )
    with pytest.warns(cumulant.CumulantWarning, match="no prediction for 1 row"):
        means = fit.predict(new)
    assert_allclose(means, np.exp([fit.params.iloc[0], np.nan, fit.params.sum()]))
    assert_allclose(
        cumulant.glm("count ~ 1", frame, "poisson").predict(new), [frame["count"].mean()] * 3
    )


def test_a_single_value_stands_for_every_row(frame):
    fit = cumulant.glm("level ~ x + site", frame)
    assert_allclose(fit.predict({"x": 0, "site": "east"}), fit.params.iloc[:1])
    assert_allclose(np.diff(fit.predict({"x": [0, 1], "site": "south"})), fit.params["x"])


def test_a_fit_does_not_follow_later_changes_to_the_data():
    table = {"y": np.array(Y), "x": np.arange(6.0)}
    fit, expected = cumulant.glm("y ~ x", table), np.polyval(np.polyfit(range(6), Y, 1), range(6))
    table["y"][:], table["x"][:], fit.params[:], fit.fittedvalues[:] = 0, 0, 0, 0
    assert_allclose(fit.fittedvalues, expected)
    assert_allclose(fit.deviance, np.sum((Y - expected) ** 2))


def test_only_the_columns_that_are_used_need_be_usable(frame):
    table = frame[["count", "x"]].assign(day=pd.Timestamp("2020-01-01"))
    for formula in ("count ~ . - day", "COUNT ~ x"):
        assert cumulant.glm(formula, table, "poisson").names == ["(Intercept)", "x"]
    with pytest.raises(cumulant.InvalidInputError, match="`day` holds datetime64"):
        cumulant.glm("count ~ .", table, "poisson")


@pytest.mark.parametrize(
    ("table", "words"),
    [
        ({"y": Y, "x": Y[:5]}, "has 5 values, but the table has 6 rows"),
        ({"y": Y, "x": np.ones((6, 2))}, "has 2 dimensions"),
        ({"y": Y, "x": None}, "has 0 dimensions"),
        ({"y": Y, "x": np.array(Y) * 1j}, "holds complex128"),
        ({"y": Y, "x": [1, "a", 2, "b", 3, "c"]}, "holds int and str"),
        ({"y": Y, "x": [10**400] * 6}, "too large"),
        ({"y": Y, "x": 2**60 + np.arange(6)}, "cannot tell apart"),
        ({"y": Y, "x": pd.Categorical([1, "1"] * 3)}, "print alike"),
        ({"y": Y, "x": [*Y[:5], np.inf]}, "row 5"),
        ({"y": Y, "X1": Y}, "no column `x`"),
        ({"y": [], "x": []}, "empty"),
        ({"y": pd.Series(Y), "x": pd.Series(Y, index=range(5, -1, -1))}, "different indexes"),
        (pd.DataFrame([Y[:3]] * 4, columns=["y", "x", "x"]), "rename all but one"),
        (np.ones((6, 2)), "not a ndarray"),
        (None, "not a NoneType"),
    ],
)
def test_a_bad_table_is_refused(table, words):
    with pytest.raises(cumulant.InvalidInputError, match=words):
        cumulant.glm("y ~ x", table)


def test_weights_that_cannot_be_matched_are_refused(frame):
    with pytest.raises(cumulant.InvalidInputError, match="another index"):
        cumulant.glm("count ~ x", frame, weights=frame.w.sort_index())
    with pytest.raises(cumulant.InvalidInputError, match="must name a column"):
        cumulant.glm("count ~ .", frame, weights=frame.w)
