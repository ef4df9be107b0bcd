"""Lazy maps, against the same maps of the whole scene in memory."""

import time
import warnings
from typing import Any

import dask
import dask.array as da
import numpy as np
import pytest
import xarray
from distributed import Client, LocalCluster
from image_scenes import Array, blurred, pair, placed, rayleigh_mean, speckle
from numpy.testing import assert_allclose, assert_array_equal

import cumulant

FORMULA = "after ~ log(before)"


def forbid(*_: object, **__: object) -> None:
    raise AssertionError("something was computed")


def assert_lazy_and_same(scene: xarray.Dataset, chunks: dict[str, Any], **options: Any) -> None:
    chunked = scene.chunk(chunks)
    with dask.config.set(scheduler=forbid):
        lazy = cumulant.map(FORMULA, chunked, **options)
    assert all(output.chunks for output in lazy.values())
    whole = cumulant.map(FORMULA, scene, **options)
    assert lazy.dtypes == whole.dtypes
    xarray.testing.assert_identical(lazy.compute(), whole)


@pytest.mark.parametrize(
    "chunks", [{"y": 45, "x": 70}, {"y": 16, "x": 23}, {"y": 2, "x": (1, 60, 1, 8)}]
)
@pytest.mark.parametrize("window", [3, 9])
def test_chunks_change_nothing_however_small(chunks: dict[str, Any], window: int) -> None:
    assert_lazy_and_same(placed(pair()), chunks, window=window)
    lazy = cumulant.map(FORMULA, placed(pair()).chunk(chunks), window=window)
    assert lazy["mean"].chunks == placed(pair()).chunk(chunks)["after"].chunks


@pytest.mark.parametrize(
    "options",
    [
        {"method": "bootstrap", "replicates": 5, "seed": 4},
        {"covariance": "spatial", "window": 5},
        {"covariance": "spatial", "region": (17, 22, 9, 30)},
        {"test": "r-star", "window": 5},
        {"robust": True, "window": 5, "outputs": "rmse,residual"},
        {"family": "nakagami", "window": 7, "outputs": "estimate,dispersion"},
        {"region": (15, 0, 1, 47), "window": 7},
        {"window": 21, "outputs": "mean", "region": (10, 20, 9, 9)},
    ],
)
def test_chunks_change_no_kind_of_map(options: dict[str, Any]) -> None:
    assert_lazy_and_same(placed(pair()), {"y": 16, "x": 23}, **options)


def test_a_scene_larger_than_its_sample_has_one_correlogram() -> None:
    scene = placed({"after": blurred((90, 700), 1), "before": blurred((90, 700), 2)})
    assert_lazy_and_same(scene, {"y": 50, "x": 130}, covariance="spatial", outputs="std_error")


def test_a_band_without_dates_serves_them_all() -> None:
    scene = placed({"after": speckle((3, 30, 40), 1), "before": speckle((30, 40), 2)})
    assert_lazy_and_same(scene, {"time": 2, "y": 16, "x": 23}, covariance="spatial")
    assert_lazy_and_same(
        scene.assign(before=scene["before"].expand_dims(look=2)).transpose(), {"x": 23}
    )


def test_plain_arrays_may_be_chunked_masked_and_mixed() -> None:
    counts = np.random.default_rng(1).integers(1, 200, (20, 30)).astype(">u2")
    masked, land = np.ma.masked_greater(counts, 190), np.ma.masked_less(counts, 5)
    bands = {
        "a": da.from_array(masked, (7, 11)),
        "land": land,
        "other": da.ones((20, 30), chunks=9),
    }
    maps = cumulant.map("a ~ 1", bands, method="ml")
    expected = rayleigh_mean(np.where(masked.mask | land.mask, np.nan, counts), 3)
    assert_allclose(maps["mean"].compute(), expected, rtol=1e-6)


@pytest.mark.parametrize(("rows", "is_refused"), [(14, False), (16, True), (45, True)])
def test_signs_are_judged_over_the_whole_scene(rows: int, is_refused: bool) -> None:
    band = speckle((45, 70), 1)
    band[:rows] *= -1
    status = cumulant.map("a ~ 1", {"a": da.from_array(band, (7, 35))})["status"]
    if is_refused:
        with pytest.raises(cumulant.InvalidInputError, match="decibels"):
            status[-1, -1].compute()
    else:
        assert_array_equal(status.compute(), band < 0)


def test_one_date_is_computed_without_the_others() -> None:
    band = speckle((20, 30), 1)
    stack = da.from_array(np.stack([band, -band]), (1, 9, 9))
    mean = cumulant.map("a ~ 1", {"a": stack}, method="ml")["mean"]
    assert_allclose(mean[0].compute(), rayleigh_mean(band, 3), rtol=1e-6)
    with pytest.raises(cumulant.InvalidInputError, match=r"dim_0\[1\].*negative"):
        mean.compute()


@pytest.mark.parametrize("band", [speckle((150, 150), 1, looks=4), blurred((150, 150), 1)])
def test_the_scenes_warnings_come_once_when_it_is_computed(band: Array) -> None:
    def messages(band: Any) -> list[str]:
        with pytest.warns(cumulant.CumulantWarning) as caught:
            np.asarray(cumulant.map("a ~ 1", {"a": band}, window=7)["mean"])
        return [str(it.message) for it in caught]

    assert messages(da.from_array(band, 40)) == messages(band)


@pytest.mark.parametrize(
    "options",
    [
        {"window": 4},
        {"family": "none"},
        {"values": "watts"},
        {"test": "score"},
        {"covariance": "spatial", "test": "lr"},
    ],
)
def test_bad_settings_are_refused_at_the_call(options: dict[str, Any]) -> None:
    with dask.config.set(scheduler=forbid), pytest.raises(cumulant.InvalidInputError):
        cumulant.map(FORMULA, placed(pair()).chunk(20), **options)


@pytest.mark.parametrize("options", [{"output": "map.tif"}, {"preview": "map.png"}, {"threads": 2}])
def test_what_cannot_be_lazy_is_refused_by_name(options: dict[str, Any]) -> None:
    with pytest.raises(cumulant.InvalidInputError, match=f"{next(iter(options))}.*chunked"):
        cumulant.map(FORMULA, placed(pair()).chunk(20), **options)


def test_the_scene_does_not_wait_in_memory_for_its_survey() -> None:
    # Slicing makes a layer that is not blockwise, as choosing one of a file's bands does.
    draws = (da.random.default_rng(seed).rayleigh(size=(1, 480, 8), chunks=8) for seed in (1, 2))
    scene = {name: band[0] for name, band in zip("ab", draws, strict=True)}
    held = []

    def count(
        key: object, result: object, graph: object, state: dict[str, Any], worker: object
    ) -> None:
        held.append(sum(getattr(block, "shape", ()) == (8, 8) for block in state["cache"].values()))

    with dask.callbacks.Callback(posttask=count):
        cumulant.map("a ~ b", scene)["mean"].sum().compute(scheduler="sync")
    assert 0 < max(held) < 20


def test_two_worker_processes_give_the_map_and_its_warnings() -> None:
    scene = placed(
        {
            "after": np.stack([blurred((60, 70), seed) for seed in (1, 2)]),
            "before": blurred((60, 70), 3),
        }
    )
    whole = cumulant.map(FORMULA, scene, window=5, covariance="spatial")
    cluster = LocalCluster(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
    )
    with cluster, Client(cluster):
        chunked = scene.chunk({"y": 25, "x": 30}).persist()
        xarray.testing.assert_identical(
            cumulant.map(FORMULA, chunked, window=5, covariance="spatial").compute(), whole
        )
        with pytest.raises(cumulant.InvalidInputError, match="decibels"):
            cumulant.map(FORMULA, -chunked).compute()

        with warnings.catch_warnings(record=True, action="always") as caught:
            cumulant.map(FORMULA, chunked.isel(time=0), window=5).compute()
            # The workers' events reach the client by a stream of their own.
            deadline = time.monotonic() + 20
            while (
                not any("correlated" in str(it.message) for it in caught)
                and time.monotonic() < deadline
            ):
                time.sleep(0.02)
        assert [it.category for it in caught if "correlated" in str(it.message)] == [
            cumulant.CumulantWarning
        ]
