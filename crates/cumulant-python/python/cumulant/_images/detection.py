"""What changed between two passes."""

import json
from collections.abc import Hashable, Sequence
from typing import Any, Unpack

from cumulant import _native
from cumulant._errors import warn
from cumulant._frames import Style
from cumulant._images.files import check_suffix
from cumulant._images.labels import read_scene
from cumulant._images.scene import Place, Values
from cumulant._images.slabs import readers_of_one_date
from cumulant._options import RunOptions, checked
from cumulant._reports import Path, Report

_SUFFIXES = (".geojson", ".csv")
# This warning is about the GeoJSON, so it waits until that is asked for.
_NOT_PLACED = "not_placed"


class Detection(Report):
    """The result of `detect`."""

    __module__ = "cumulant"

    def __init__(self, report: _native.Report, geojson: str, csv: str, style: Style) -> None:
        super().__init__(report, style)
        self._geojson, self._csv = geojson, csv

    @property
    def targets(self) -> Any:
        """Each one's row, column, x, y, p_value, pixels, ratio and change, the strongest first.

        It is a pandas table for a scene of xarray's, and otherwise a dict of arrays.
        """
        return self.table

    @property
    def crs(self) -> str | None:
        """The system of the targets' x and y, if they are on the ground and it is known."""
        crs: str | None = self["crs"]
        return crs

    def to_dict(self) -> dict[str, Any]:
        """What the command line writes as JSON."""
        report = super().to_dict()
        return report | {"warnings": [it for it in report["warnings"] if it["code"] != _NOT_PLACED]}

    def to_geojson(self) -> str:
        """The targets as points in the scene's own system, which is named as GDAL reads it."""
        warn(
            (it["code"], it["message"])
            for it in json.loads(self._json)["warnings"]
            if it["code"] == _NOT_PLACED
        )
        return self._geojson

    def save(self, path: Path) -> None:
        """Writes the targets to a .geojson or a .csv file, which appears whole or not at all."""
        is_table = check_suffix("path", path, _SUFFIXES) == ".csv"
        _native.write_file(path, self._csv if is_table else self.to_geojson())


def detect(
    scene: Any,
    *,
    changes: str = "arrivals",
    window: int | None = None,
    threshold: float | None = None,
    values: Values = "amplitude",
    region: Sequence[int] | None = None,
    dims: Sequence[Hashable] | None = None,
    output: Path | None = None,
    preview: Path | None = None,
    **options: Unpack[RunOptions],
) -> Detection:
    """Lists the compact changes between the registered bands `before` and `after`.

    It is not lazy: a chunked scene streams through this process twice, a row of chunks at a time.

    Args:
        scene: As in `map`, and so are `values`, `region` and `dims`. Any other band only masks.
        changes: "arrivals", "departures" or "both".
        window: The side of the square window, about the size of a target; 5 by default.
        threshold: The p-value under which a window is flagged; 1e-9 by default. It is no rate of
            false alarms.
        output: A .geojson or .csv file to write the targets to as well.
        preview: A PNG of the two passes, with a ring around each target.
    """
    runner = checked("detect", options, RunOptions.__annotations__)[1]
    settings = {
        "changes": changes,
        "window": window,
        "threshold": threshold,
        "region": region,
        "preview": preview,
    }
    for name, path, suffixes in (("output", output, _SUFFIXES), ("preview", preview, (".png",))):
        if path is not None:
            check_suffix(name, path, suffixes)
    bands, labels = read_scene(scene, values, dims)
    readers = readers_of_one_date(bands, "`detect` takes one pair of passes")
    image = bands.image(readers, labels.place() if labels else Place())
    report = runner.run(lambda job: _native.detect(job, settings, image), tell=False)
    found = Detection(*report, Style("pandas" if labels else "numpy"))
    warn((it["code"], it["message"]) for it in found["warnings"])
    if output is not None:
        found.save(output)
    return found
