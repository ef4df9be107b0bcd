"""Fits to the pixels of a scene."""

import numpy as np
import pytest
from image_scenes import blurred, pair, placed, speckle
from numpy.testing import assert_allclose

import cumulant


def test_a_region_is_the_table_of_its_pixels():
    bands = {"y": speckle((40, 50), 1), "x": speckle((40, 50), 2)}
    table = {name: np.sqrt(band[5:12, 30:39].ravel().astype(float)) for name, band in bands.items()}
    expected = cumulant.glm("y ~ x", table, "gamma")
    for scene in (bands, placed({"a": bands["y"], "b": bands["x"]}).chunk(8)):
        formula, options = " ~ ".join(scene), {"region": (5, 30, 7, 9), "values": "intensity"}
        fit = cumulant.glm(formula, scene, "gamma", **options)
        assert_allclose(fit.params, expected.params)
        assert_allclose(fit.resid_response, expected.resid_response)
        assert cumulant.anova(formula, scene, "gamma", **options)["n"] == 63
        assert cumulant.compare(formula, scene, ["gamma"], **options)["models"][0][
            "aic"
        ] == pytest.approx(expected.aic)


def test_correlated_pixels_are_warned_of_or_allowed_for():
    scene = placed({"vv": blurred((120, 120), 1)})
    with pytest.warns(cumulant.CumulantWarning, match='covariance="spatial"'):
        plain = cumulant.glm("vv ~ 1", scene)
    assert plain.to_dict()["family"] == "rayleigh"
    # Along each side, intensities correlate by 4/9 and 1/9, which sum to 19/9 with their own.
    assert_allclose(
        cumulant.glm("vv ~ 1", scene, covariance="spatial").bse / plain.bse, 19 / 9, rtol=0.1
    )


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"region": (40, 0, 9, 9)}, "`region`"),
        ({"region": 3}, "region must be"),
        ({"weights": [1]}, "name a band"),
    ],
)
def test_a_bad_region_is_refused(options, words):
    with pytest.raises(cumulant.InvalidInputError, match=words):
        cumulant.glm("after ~ before", placed(pair()), **options)
