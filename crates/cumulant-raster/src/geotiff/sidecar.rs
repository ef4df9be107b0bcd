//! The files beside an image from which GDAL takes facts about it.

use std::fs;
use std::path::{Path, PathBuf};

use super::band::Band;
use super::crs::Crs;
use super::grid::{ControlPoint, Grid};
use super::source::Source;
use super::xml;
use crate::Error;

const MAX_BYTES: u64 = 1 << 24;

/// Applies a world file and a `.aux.xml` file in GDAL's order: the first yields to the image's
/// own tags, and the second overrides them.
pub(crate) fn apply(image: &Path, grid: &mut Grid, bands: &mut [Band]) -> Result<(), Error> {
    if grid.geotransform().is_none() && grid.control_points().is_empty() {
        apply_world_file(image, grid)?;
    }
    let Some((source, text)) = read(&with_suffix(image, ".aux.xml"))? else {
        return Ok(());
    };
    let elements = xml::parse(&text).map_err(|cause| source.damaged(cause))?;
    let mut points = Vec::new();
    let (mut image_wkt, mut points_wkt) = (None, None);
    for element in &elements {
        let Some(parent) = element.parent.map(|index| &elements[index]) else {
            continue;
        };
        match (parent.name, element.name) {
            ("PAMDataset", "GeoTransform") => {
                grid.set_geotransform(six_numbers(&source, element.text.split(','))?);
            }
            ("PAMDataset", "SRS") => image_wkt = Some(element.text.clone()),
            ("PAMDataset", "GCPList") => {
                points_wkt = element.attribute("Projection").map(xml::unescape);
            }
            ("GCPList", "GCP") => {
                let damaged = || source.damaged("a control point lacks a number");
                points.push(control_point(element).ok_or_else(damaged)?);
            }
            ("PAMRasterBand", fact) => {
                let index = parent.index("band").and_then(|band| band.checked_sub(1));
                if let Some(band) = index.and_then(|index| bands.get_mut(index)) {
                    band.set(fact, &element.text)
                        .map_err(|detail| source.damaged(detail))?;
                }
            }
            _ => {}
        }
    }
    // A GeoTIFF holds a geotransform or control points, not both.
    let wkt = if grid.geotransform().is_none() && !points.is_empty() {
        grid.set_control_points(&points);
        points_wkt
    } else {
        image_wkt
    };
    if let Some(crs) = wkt.and_then(|wkt| Crs::from_wkt(wkt.trim())) {
        grid.set_crs(crs);
    }
    Ok(())
}

fn control_point(element: &xml::Element<'_>) -> Option<ControlPoint> {
    let number = |name| element.attribute(name)?.parse().ok();
    Some(ControlPoint {
        column: number("Pixel")?,
        row: number("Line")?,
        x: number("X")?,
        y: number("Y")?,
        z: number("Z").unwrap_or(0.0),
    })
}

fn apply_world_file(image: &Path, grid: &mut Grid) -> Result<(), Error> {
    for extension in ["tfw", "TFW", "tifw", "tiffw", "wld", "WLD"] {
        if let Some((source, text)) = read(&image.with_extension(extension))? {
            let text = text.replace(',', ".");
            let [a, d, b, e, x, y] = six_numbers(&source, text.split_whitespace())?;
            // A world file places the centre of the first pixel, not its corner.
            let (x, y) = (x - 0.5 * a - 0.5 * b, y - 0.5 * d - 0.5 * e);
            grid.set_geotransform([x, a, b, y, d, e]);
            break;
        }
    }
    Ok(())
}

/// Removes the statistics and overviews of an image that has been replaced, as GDAL does. Left
/// there, they would be shown as the new image's.
pub(crate) fn remove_stale(image: &Path) {
    for suffix in [".aux.xml", ".ovr"] {
        // Usually there is none, and the new image is in place whatever happens here.
        let _ = fs::remove_file(with_suffix(image, suffix));
    }
}

fn with_suffix(image: &Path, suffix: &str) -> PathBuf {
    let mut name = image.as_os_str().to_owned();
    name.push(suffix);
    name.into()
}

fn read(path: &Path) -> Result<Option<(Source, String)>, Error> {
    if !path.is_file() {
        return Ok(None);
    }
    let source = Source::open(path)?;
    if source.length > MAX_BYTES {
        return Err(source.damaged(format!("it is longer than {MAX_BYTES} bytes")));
    }
    let mut bytes = vec![0; source.length as usize];
    source.read_at(0, &mut bytes)?;
    Ok(Some((source, String::from_utf8_lossy(&bytes).into_owned())))
}

fn six_numbers<'a>(
    source: &Source,
    words: impl Iterator<Item = &'a str>,
) -> Result<[f64; 6], Error> {
    let numbers = words.take(6).map_while(|word| word.trim().parse().ok());
    <[f64; 6]>::try_from(numbers.collect::<Vec<_>>())
        .map_err(|_| source.damaged("its geotransform is not six numbers"))
}
