"""Detection, of targets that were put in known places."""

import csv
import json
import pickle
from pathlib import Path
from typing import Any

import dask.array as da
import numpy as np
import pytest
import xarray
from affine import Affine
from image_scenes import CORNER, PIXEL, Array, placed, speckle
from numpy.testing import assert_allclose
from rasterio.control import GroundControlPoint

import cumulant

ARRIVAL, DEPARTURE = (30, 90), (70, 25)


def passes() -> dict[str, Array]:
    bands = {"after": speckle((100, 120), 1), "before": speckle((100, 120), 2)}
    for band, (row, column) in zip(bands.values(), (ARRIVAL, DEPARTURE), strict=True):
        band[row - 1 : row + 2, column - 1 : column + 2] = 6
    return bands


def only_target(scene: Any, **options: Any) -> dict[str, Any]:
    [target] = cumulant.detect(scene, **options).to_dict()["targets"]
    return dict(target)


def test_each_change_is_found_where_it_was_put() -> None:
    found = cumulant.detect(passes(), changes="both", window=3, threshold=1e-10)
    targets = found.targets
    places = {
        change: (row, column)
        for change, row, column in zip(
            targets["change"], targets["row"], targets["column"], strict=True
        )
    }
    assert len(targets["row"]) == 2 and found.crs is None
    assert_allclose([places["arrival"], places["departure"]], [ARRIVAL, DEPARTURE], atol=0.5)
    assert_allclose(targets["x"], targets["column"] + 0.5)
    assert (
        found.to_dict().items()
        >= {"window": 3, "threshold": 1e-10, "pixels": 12_000, "warnings": []}.items()
    )
    assert pickle.loads(pickle.dumps(found)).to_dict() == found.to_dict()


def test_a_region_without_targets_has_an_empty_table() -> None:
    found = cumulant.detect(passes(), region=(40, 0, 60, 120))
    assert len(found.targets["row"]) == 0 and found.to_dict()["pixels"] == 60 * 120


def test_targets_lie_on_the_map_however_the_scene_is_cut_or_turned() -> None:
    scene = placed(passes())
    expected = [CORNER[0] + PIXEL * (ARRIVAL[1] + 0.5), CORNER[1] - PIXEL * (ARRIVAL[0] + 0.5)]
    views = [
        scene,
        scene.transpose(),
        scene.isel(x=slice(20, None), y=slice(None, None, -1)),
        scene.expand_dims("band"),
    ]
    for view in views:
        target = only_target(view)
        assert_allclose([target["x"], target["y"]], expected, atol=PIXEL / 2, rtol=0)
        assert cumulant.detect(view).crs == "EPSG:32633"


def test_a_rotation_and_control_points_place_targets_too() -> None:
    def locate(column: Any, row: Any) -> tuple[Any, Any]:
        return CORNER[0] + 4 * column + 3 * row, CORNER[1] + 3 * column - 4 * row

    bare, turn = placed(passes()).drop_vars(["x", "y"]), Affine(4, 3, CORNER[0], 3, -4, CORNER[1])
    points = [
        GroundControlPoint(row, column, *locate(column, row))
        for row, column in [(0, 0), (100, 0), (0, 120)]
    ]
    xc, yc = locate(*np.meshgrid(np.arange(120) + 0.5, np.arange(100) + 0.5))
    with_centres = bare.assign_coords(xc=(("y", "x"), xc), yc=(("y", "x"), yc))
    for scene in (bare.rio.write_transform(turn), bare.rio.write_gcps(points, 32633), with_centres):
        target = only_target(scene)
        assert_allclose(
            [target["x"], target["y"]],
            locate(target["column"] + 0.5, target["row"] + 0.5),
            atol=1e-4,
            rtol=0,
        )


def test_a_system_may_be_named_by_an_attribute() -> None:
    scene = placed(passes()).drop_vars("spatial_ref")
    scene["after"].attrs["crs"] = "EPSG:32634"
    assert cumulant.detect(scene).crs == "EPSG:32634"
    assert cumulant.map("after ~ 1", scene).rio.crs.to_epsg() == 32634


def test_uneven_coordinates_place_nothing() -> None:
    with pytest.warns(cumulant.CumulantWarning, match="evenly"):
        found = cumulant.detect(placed(passes()).assign_coords(x=np.arange(120.0) ** 2))
    assert found.crs is None
    with pytest.warns(cumulant.CumulantWarning, match="in pixels"):
        found.to_geojson()


def test_targets_are_written_as_points_and_as_a_table(tmp_path: Path) -> None:
    found = cumulant.detect(
        placed(passes()), output=tmp_path / "targets.geojson", preview=tmp_path / "targets.png"
    )
    [target], collection = (
        found.to_dict()["targets"],
        json.loads((tmp_path / "targets.geojson").read_text()),
    )
    assert collection == json.loads(found.to_geojson())
    assert collection["crs"]["properties"]["name"] == "urn:ogc:def:crs:EPSG::32633"
    assert collection["features"][0]["geometry"]["coordinates"] == [target["x"], target["y"]]
    found.save(tmp_path / "targets.csv")
    [line] = csv.DictReader((tmp_path / "targets.csv").read_text().splitlines())
    assert float(line["x"]) == target["x"] and (tmp_path / "targets.png").exists()


def test_a_chunked_scene_streams_to_the_same_targets() -> None:
    scene = placed({name: np.tile(band, (4, 1)) for name, band in passes().items()})
    whole = cumulant.detect(scene).to_dict()
    assert len(whole["targets"]) == 4
    assert cumulant.detect(scene.chunk({"y": 37, "x": 50})).to_dict() == whole


def test_a_chunk_that_fails_gives_its_own_error() -> None:
    def fail(block: Array) -> Array:
        raise ConnectionError("no store")

    after = da.from_array(passes()["after"]).map_blocks(fail, meta=np.empty((0, 0)))
    with pytest.raises(ConnectionError, match="no store"):
        cumulant.detect(passes() | {"after": after})


def test_shifted_passes_are_warned_of() -> None:
    ground = speckle((200, 203), 1)
    with pytest.warns(cumulant.CumulantWarning, match="3 columns further left"):
        cumulant.detect(
            {"after": ground[:, 3:] + 0.1 * speckle((200, 200), 2), "before": ground[:, :200]}
        )


@pytest.mark.parametrize(
    ("scene", "options", "words"),
    [
        ({"after": passes()["after"]}, {}, "`before`"),
        ({name: band[:9, :9] for name, band in passes().items()}, {}, "400"),
        ({name: np.log(band) for name, band in passes().items()}, {}, "decibels"),
        (xarray.concat([placed(passes())] * 2, "time"), {}, "time"),
        (passes(), {"window": 4}, "odd"),
        (passes(), {"threshold": float("nan")}, "threshold"),
        (passes(), {"changes": "all"}, "arrivals"),
        (passes(), {"output": "targets.shp"}, "geojson"),
    ],
)
def test_bad_input_is_refused_by_name(scene: Any, options: dict[str, Any], words: str) -> None:
    with pytest.raises(cumulant.InvalidInputError, match=words):
        cumulant.detect(scene, **options)
