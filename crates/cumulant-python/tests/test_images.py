"""Maps of arrays in memory."""

import json
import pickle
import subprocess
import sys
import warnings
from pathlib import Path
from typing import Any

import numpy as np
import pytest
import rioxarray
import xarray
from image_scenes import (
    CORNER,
    PIXEL,
    Array,
    blurred,
    pair,
    placed,
    rayleigh_mean,
    speckle,
    windows,
)
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import cumulant

COUNTS = np.random.default_rng(3).integers(1, 120, (12, 17))
HOLE = np.zeros(COUNTS.shape, bool)
HOLE[4:6, 7] = True


def mean_of(band: Any, **options: Any) -> Array:
    return np.asarray(cumulant.map("a ~ 1", {"a": band}, method="ml", **options)["mean"])


@pytest.mark.parametrize("side", [3, 7])
def test_a_constant_has_rayleighs_closed_forms(side: int) -> None:
    band, outputs = (
        pair()["after"],
        ["mean", "estimate", "std_error", "p_value", "residual", "rmse", "status"],
    )
    maps = cumulant.map("a ~ 1", {"a": band}, method="ml", window=side, outputs=outputs)
    mean = rayleigh_mean(band, side)
    error = np.where(
        np.isnan(band), np.nan, 0.5 / np.sqrt(np.isfinite(windows(band, side)).sum(-1))
    )
    rmse = np.sqrt(
        np.ma.masked_invalid((windows(band, side) - mean[..., None]) ** 2).mean(-1)
    ).filled(np.nan)
    expected = [
        mean,
        [np.log(mean)],
        [error],
        [2 * stats.norm.sf(abs(np.log(mean)) / error)],
        band - mean,
        rmse,
    ]
    assert list(maps) == outputs and maps.coefficients == ("(Intercept)",)
    for name, values in zip(outputs, [*expected, np.isnan(band)], strict=True):
        assert_allclose(maps[name], values, atol=1e-5, err_msg=name)
    assert (maps["mean"].dtype, maps["status"].dtype) == ("f4", "u1")


def test_a_gaussian_window_is_least_squares() -> None:
    bands = {"after": speckle((20, 30), 1), "before": speckle((20, 30), 2)}
    options = {"outputs": "estimate,dispersion", "values": "raw", "method": "ml"}
    maps = cumulant.map("after ~ before", bands, family="gaussian", window=5, **options)
    y, x = (bands[name][10:15, 20:25].ravel().astype(float) for name in ("after", "before"))
    line = stats.linregress(x, y)
    assert_allclose(maps["estimate"][:, 12, 22], [line.intercept, line.slope], rtol=1e-5)
    assert_allclose(
        maps["dispersion"][12, 22],
        np.sum((y - line.intercept - line.slope * x) ** 2) / 23,
        rtol=1e-5,
    )


@pytest.mark.parametrize(
    "band",
    [
        *(
            COUNTS.astype(kind)
            for kind in ("u1", "i2", "u8", "f2", "f4", "f8", "g", ">f4", ">f8", ">u2")
        ),
        np.asfortranarray(COUNTS, "f4"),
        np.repeat(COUNTS[::-1].astype("f8"), 2, axis=1)[::-1, ::2],
        np.rec.fromarrays([HOLE, COUNTS], formats="u1,f8")["f1"],
        COUNTS * np.exp(1j * COUNTS),
        (COUNTS * 1j).astype(">c8"),
        COUNTS.tolist(),
    ],
)
def test_every_kind_of_array_gives_the_same_map(band: Any) -> None:
    assert_allclose(mean_of(band), rayleigh_mean(COUNTS, 3), rtol=1e-6)


def labelled(values: Any, **attrs: Any) -> xarray.DataArray:
    return xarray.DataArray(values, dims=("y", "x"), attrs=attrs)


@pytest.mark.parametrize(
    "band",
    [
        np.ma.array(COUNTS, mask=HOLE),
        np.where(HOLE, 0, COUNTS),
        np.where(HOLE, np.inf, COUNTS),
        labelled(np.where(HOLE, 65535, COUNTS).astype("u2"), _FillValue=65535),
        labelled(np.where(HOLE, 999.9, COUNTS).astype("f4"), nodata=999.9),
        labelled(np.where(HOLE, 0, COUNTS * 1j), _FillValue=0j),
        labelled(
            np.where(HOLE, 999, 4 * COUNTS - 12),
            missing_value=[998, 999],
            scale_factor=0.25,
            add_offset=3,
        ),
    ],
)
def test_every_kind_of_gap_is_left_out(band: Any) -> None:
    assert_allclose(mean_of(band), rayleigh_mean(np.where(HOLE, np.nan, COUNTS), 3), rtol=1e-6)


def test_values_become_amplitudes() -> None:
    expected = rayleigh_mean(COUNTS, 3)
    assert_allclose(mean_of(COUNTS**2, values="intensity"), expected, rtol=1e-6)
    assert_allclose(mean_of(20 * np.log10(COUNTS), values={"a": "dB"}), expected, rtol=1e-6)
    assert_allclose(mean_of(COUNTS * 1j, values="db"), expected, rtol=1e-6)
    # An offset of x divides the response by exp(x), so x must have stayed as it was.
    bands = {"a": (COUNTS * np.exp(-2)) ** 2, "x": np.full(COUNTS.shape, -2)}
    maps = cumulant.map("a ~ offset(x)", bands, method="ml", values={None: "intensity", "x": "raw"})
    assert_allclose(np.exp(maps["estimate"][0]), expected, rtol=1e-5)


def test_a_band_outside_the_formula_masks() -> None:
    maps = cumulant.map("a ~ 1", {"a": COUNTS, "land": np.where(HOLE, np.nan, 1)})
    assert_array_equal(maps["status"], HOLE)


def test_a_dataset_keeps_its_coordinates_and_system_in_either_order() -> None:
    scene = placed(pair()).assign_coords(orbit=37)
    result = cumulant.map("after ~ log(before)", scene, window=5)
    plain = cumulant.map("after ~ log(before)", pair(), window=5)
    assert result["estimate"].dims == ("coefficient", "y", "x") and result["orbit"] == 37
    assert_array_equal(result["estimate"].sel(coefficient="log(before)"), plain["estimate"][1])
    assert (
        result["mean"].rio.crs.to_epsg() == 32633
        and result.rio.transform() == scene.rio.transform()
    )
    assert result.attrs.items() >= {"family": "rayleigh", "method": "firth", "window": "5"}.items()

    turned = scene.assign(after=scene["after"].T)
    xarray.testing.assert_identical(cumulant.map("after ~ log(before)", turned, window=5), result)
    renamed = scene.transpose().rename(y="north", x="east")
    found = cumulant.map("after ~ log(before)", renamed, window=5, dims=("north", "east"))
    assert_array_equal(found["mean"], result["mean"])


def test_passes_with_their_own_dates_make_a_scene_only_on_one_grid() -> None:
    scene = placed(pair())
    after, before = scene["after"].assign_coords(time=2), scene["before"].assign_coords(time=1)
    found = cumulant.map("after ~ before", {"after": after, "before": before})
    xarray.testing.assert_identical(found, cumulant.map("after ~ before", scene))
    with pytest.raises(cumulant.InvalidInputError, match="one grid"):
        cumulant.map(
            "after ~ before", {"after": after, "before": before.assign_coords(x=before.x + 5)}
        )


def test_each_date_of_a_stack_is_mapped_by_itself() -> None:
    bands = {"after": speckle((3, 20, 30), 1), "before": speckle((20, 30), 2)}
    scene = placed(bands).assign_coords(time=[7, 8, 9]).transpose("y", "time", "x")
    result = cumulant.map("after ~ before", scene)
    assert result["estimate"].dims == ("time", "coefficient", "y", "x")
    xarray.testing.assert_identical(
        result.sel(time=8), cumulant.map("after ~ before", scene.sel(time=8))
    )
    assert_array_equal(cumulant.map("after ~ before", bands)["estimate"], result["estimate"])


def test_a_region_is_a_crop_and_its_file_lies_there(tmp_path: Path) -> None:
    scene, file, picture = placed(pair()), tmp_path / "map.tif", tmp_path / "map.png"
    part = cumulant.map(
        "after ~ before", scene, region=(4, 9, 20, 30), output=file, compress=True, preview=picture
    )
    xarray.testing.assert_equal(
        part, cumulant.map("after ~ before", scene).isel(y=slice(4, 24), x=slice(9, 39))
    )
    corner = (CORNER[0] + 9 * PIXEL, PIXEL, 0, CORNER[1] - 4 * PIXEL, 0, -PIXEL)
    assert tuple(map(float, part["spatial_ref"].attrs["GeoTransform"].split())) == corner
    with rioxarray.open_rasterio(file) as written:
        assert written.rio.crs.to_epsg() == 32633 and written.rio.transform().to_gdal() == corner
        assert_array_equal(written[:2], part["estimate"])
    assert picture.read_bytes().startswith(b"\x89PNG")


def test_known_looks_narrow_the_errors_and_end_the_warning() -> None:
    scene = {"a": speckle((60, 60), 1, looks=4)}
    with pytest.warns(cumulant.CumulantWarning, match="looks"):
        cumulant.map("a ~ 1", scene)
    with warnings.catch_warnings(action="error"):
        maps = cumulant.map("a ~ 1", scene, family="nakagami", looks=4)
    assert_allclose(maps["std_error"][0, 1:-1, 1:-1], 1 / (2 * np.sqrt(4 * 9)), rtol=1e-6)


def test_spatial_errors_match_the_spread_of_correlated_estimates() -> None:
    scene = {"a": blurred((160, 160), 1)}
    with pytest.warns(cumulant.CumulantWarning, match="correlated"):
        plain = cumulant.map("a ~ 1", scene, window=9)
    spatial = cumulant.map("a ~ 1", scene, window=9, covariance="spatial")
    assert np.median(plain["std_error"]) < 0.6 * plain["estimate"].std()
    assert_allclose(np.median(spatial["std_error"]), spatial["estimate"].std(), rtol=0.15)


def test_a_hurdle_takes_zeros_for_data() -> None:
    band = np.where(HOLE, 0, COUNTS)
    maps = cumulant.map("a ~ 1", {"a": band}, zeros="hurdle", method="ml", window=5)
    assert_allclose(maps["estimate"][1, 4, 7], np.log(2 / 23), rtol=1e-5)


def test_robust_fits_pass_over_a_bright_pixel() -> None:
    band = speckle((9, 9), 1)
    clean, band[4, 4] = rayleigh_mean(band, 9)[4, 4], 10
    plain, robust = (mean_of(band, window=9, robust=it)[4, 4] for it in (False, True))
    assert abs(robust - clean) < 0.2 * abs(plain - clean)


def test_a_declared_family_maps_as_the_built_in_one() -> None:
    density = "log(pi / 2 * y) - 2 * log(mean) - pi / 4 * (y / mean)^2"
    family = cumulant.Family(
        "own", support="positive", parameters={"mean": "positive"}, log_density=density
    )
    assert_allclose(mean_of(COUNTS, family=family), rayleigh_mean(COUNTS, 3), rtol=1e-5)


def test_plain_arrays_need_neither_xarray_nor_dask() -> None:
    script = """if True:
        import sys
        sys.modules.update(xarray=None, dask=None, pandas=None)
        import cumulant, numpy
        after, before = numpy.random.default_rng(1).rayleigh(size=(2, 60, 60))
        after[30:33, 20:23] = 9
        scene = {"after": after, "before": before}
        print([cumulant.map("after ~ 1", scene)["mean"].shape[0], round(cumulant.detect(scene).targets["row"][0])])
    """
    printed = subprocess.run(
        [sys.executable, "-c", script], check=True, stdout=subprocess.PIPE
    ).stdout
    assert json.loads(printed) == [60, 31]


def test_maps_pickle() -> None:
    maps = cumulant.map("after ~ before", pair())
    copy = pickle.loads(pickle.dumps(maps))
    assert_array_equal(copy["estimate"], maps["estimate"])
    assert (copy.coefficients, copy.attrs) == (maps.coefficients, maps.attrs)


@pytest.mark.parametrize(
    ("scene", "options", "words"),
    [
        ({}, {}, "at least one band"),
        (COUNTS, {}, "dict of arrays"),
        ({"b": COUNTS}, {}, "uses `a`"),
        ({1: COUNTS}, {}, "name is text"),
        ({"a": COUNTS[0]}, {}, "rows and columns"),
        ({"a": COUNTS[:0]}, {}, "no pixel"),
        ({"a": COUNTS.astype(str)}, {}, "not numbers"),
        ({"a": [[1], [1, 2]]}, {}, "no array"),
        ({"a": COUNTS, "b": COUNTS[:1]}, {}, "differ in shape"),
        ({"a": COUNTS, "b": labelled(COUNTS)}, {}, "only some"),
        ({"a": labelled(COUNTS, _FillValue="none")}, {}, "_FillValue"),
        ({"a": labelled(COUNTS).assign_coords(status=1)}, {}, "coordinate `status`"),
        ({"a": xarray.DataArray([COUNTS])}, {}, "dims="),
        ({"a": labelled(COUNTS)}, {"dims": ("y", "y")}, "dims is"),
        ({"a": -COUNTS}, {}, "decibels"),
        ({"a": [COUNTS, -COUNTS]}, {}, r"dim_0\[1\].*negative"),
        ({"a": [COUNTS, COUNTS]}, {"output": "map.tif"}, "output"),
        *(
            ({"a": COUNTS}, options, words)
            for options, words in [
                ({"window": 4}, "odd"),
                ({"window": -3}, "window"),
                ({"window": 2.5}, "window"),
                ({"values": "watts"}, "watts"),
                ({"values": {"b": "db"}}, "`b`"),
                ({"outputs": ["slope"]}, "slope"),
                ({"outputs": []}, "outputs"),
                ({"outputs": ["dispersion"]}, "dispersion"),
                ({"region": (0, 0, 13, 1)}, "not inside"),
                ({"region": (-1, 0, 3, 3)}, "region"),
                ({"region": (0, 0, 10**30, 3)}, "region"),
                ({"covariance": "hc3"}, "covariance"),
                ({"test": "score"}, "score"),
                ({"seed": 1}, "seed"),
                ({"compress": True}, "compress"),
                ({"looks": 2, "dispersion": 3, "family": "nakagami"}, "looks"),
            ]
        ),
    ],
)
def test_bad_input_is_refused_by_name(scene: Any, options: dict[str, Any], words: str) -> None:
    with pytest.raises(cumulant.InvalidInputError, match=words):
        cumulant.map("a ~ 1", scene, **options)
