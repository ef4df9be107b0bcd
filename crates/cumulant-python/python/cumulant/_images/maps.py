"""A regression in the window around every pixel."""

import pickle
from collections.abc import Hashable, Sequence
from typing import Any, Unpack

import numpy as np

from cumulant import _native
from cumulant._errors import InvalidInputError, warn
from cumulant._family import FamilyLike, resolved
from cumulant._images.dates import Warnings, date_label, labelled, labelling_errors
from cumulant._images.files import check_suffix
from cumulant._images.labels import read_scene
from cumulant._images.planes import Maps, Outline, finished, planes_of
from cumulant._images.scene import Place, Scene, Values
from cumulant._images.tiles import Tiler
from cumulant._jobs import Runner
from cumulant._options import ModelOptions, Options, checked
from cumulant._reports import Path


class MapOptions(ModelOptions, total=False):
    test: str | None
    covariance: str | None
    robust: bool
    region: Sequence[int] | None
    output: Path | None
    compress: bool
    preview: Path | None


def map(
    formula: str,
    scene: Any,
    *,
    family: FamilyLike = "rayleigh",
    method: str = "firth",
    window: int = 3,
    values: Values = "amplitude",
    outputs: str | Sequence[str] | None = None,
    dims: Sequence[Hashable] | None = None,
    **options: Unpack[MapOptions],
) -> Any:
    """Fits a model to the window around every pixel.

    An xarray Dataset, or a dict of DataArrays, gives a Dataset on the same coordinates. A dict of
    plain arrays gives `Maps`. If a band is chunked the result is lazy, and the same for any chunks.

    Args:
        formula: The model in R's notation, of the bands' names.
        scene: The bands. A pixel that is missing in any is left out, even if the formula does not
            use that band. Further dimensions are dates, each of which is mapped by itself.
        family: As in `glm`, and so are `method` and the model's other keywords.
        window: The side of the square window, an odd number of pixels.
        values: What the bands hold: "amplitude", "intensity", "db" or "raw". A dict speaks of each
            band by its name, and of the others under `None`.
        outputs: Some of "estimate", "std_error", "p_value", "mean", "residual", "rmse", "dispersion"
            and "status". The default is "estimate", "std_error", "mean" and "status".
        dims: The dimensions of rows and of columns, if they lack such names as y and x.
        test: "wald", "lr" or "r-star". It adds "p_value" to the default outputs.
        covariance: "model", or "spatial" to allow for correlated pixels.
        robust: Whether to refit each window with less weight on its outliers.
        region: The (row, column, height, width) to map. Its windows take in the pixels around it.
        output: A GeoTIFF to write as well, which `compress` deflates.
        preview: A PNG to draw the bands and the outputs in.

    >>> maps = map("vv ~ 1", {"vv": np.full((4, 5), 2.0)}, method="ml")
    >>> maps.coefficients, maps["estimate"].shape, round(float(maps["mean"][0, 0]), 4)
    (('(Intercept)',), (1, 4, 5), 1.7725)
    """
    settings, runner = checked("map", options, MapOptions.__annotations__)
    listed = outputs.split(",") if isinstance(outputs, str) else outputs
    settings |= {
        "formula": formula,
        "family": resolved(family),
        "method": method,
        "window": window,
        "outputs": listed,
    }
    bands, labels = read_scene(scene, values, dims)
    _check(settings, runner, bands)

    def prepare(job: _native.Job) -> tuple[_native.Mapper, Outline]:
        mapper = _native.Mapper(job, settings)
        return mapper, Outline(
            **mapper.outline(job, bands.image([band.read for band in bands.bands.values()]))
        )

    mapper, outline = runner.run(prepare, may_be_quick=True)
    if labels:
        labels.check_room_for(outline)
    if bands.is_chunked:
        from cumulant._images.chunked import map_chunks

        tiler = Tiler(pickle.dumps(settings), outline, bands.kinds, bands.shape, bands.date_axes)
        arrays = map_chunks(tiler, bands)
    else:
        place = labels.place() if labels and settings.get("output") else Place()
        arrays = _map_dates(mapper, outline, bands, place, runner)
    maps = Maps(
        arrays, outline.coefficients, {name.lower(): value for name, value in outline.settings}
    )
    return labels.label(maps, outline) if labels else maps


def _check(settings: Options, runner: Runner, scene: Scene) -> None:
    if isinstance(settings["outputs"], Sequence) and not settings["outputs"]:
        raise InvalidInputError("outputs is empty; choose at least one")
    if settings.get("compress") is True and settings.get("output") is None:
        raise InvalidInputError("compress applies only to the file that `output` names")
    for name, suffixes in (("output", (".tif", ".tiff")), ("preview", (".png",))):
        if settings.get(name) is None:
            continue
        check_suffix(name, settings[name], suffixes)
        if scene.is_chunked:
            raise InvalidInputError(
                f"{name} cannot be written from a chunked scene; load it, or save the result with xarray"
            )
        if np.prod(scene.dates) > 1:
            raise InvalidInputError(
                f"{name} holds one date, but the scene is a stack; choose one, or save the result with xarray"
            )
    for name, given in (
        ("threads", runner.threads not in (None, 1)),
        ("progress", runner.progress),
    ):
        if given and scene.is_chunked:
            raise InvalidInputError(
                f"{name} does not apply to a chunked scene, whose tasks Dask runs on a thread each"
            )


def _map_dates(
    mapper: _native.Mapper, outline: Outline, scene: Scene, place: Place, runner: Runner
) -> dict[str, Any]:
    arrays = outline.allocate(scene.dates, len(outline.rows), len(outline.columns))
    found: Warnings = []

    def fill(job: _native.Job) -> None:
        for date in np.ndindex(scene.dates):
            image = scene.image([band.on(date).read for band in scene.bands.values()], place)
            label = date_label(scene.date_axes, date)
            with labelling_errors(label):
                found.extend(labelled(label, mapper.fill(job, image, planes_of(arrays, date))))

    runner.run(fill)
    warn(found)
    return finished(arrays)
