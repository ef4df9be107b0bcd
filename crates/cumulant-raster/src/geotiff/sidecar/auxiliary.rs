//! The `.aux.xml` file, whose facts override the image's own.

use super::six_numbers;
use crate::geotiff::band::Band;
use crate::geotiff::crs::Crs;
use crate::geotiff::grid::{ControlPoint, Grid};
use crate::geotiff::metadata::Metadata;
use crate::geotiff::xml::{self, Element};

/// The most elements above one that matters, counting itself.
const DEPTH: usize = 5;

/// Where the file puts the image.
#[derive(Default)]
struct Placement {
    geotransform: Option<[f64; 6]>,
    crs: Option<Crs>,
    /// Where ArcGIS keeps the system.
    esri_crs: Option<Crs>,
    points: Vec<ControlPoint>,
    points_crs: Option<Crs>,
}

pub(super) fn apply(
    text: &str,
    grid: &mut Grid,
    bands: &mut [Band],
    metadata: &mut Metadata,
) -> Result<(), String> {
    let elements = xml::parse(text)?;
    let mut placement = Placement::default();
    let mut is_rescaled = vec![false; bands.len()];
    for element in &elements {
        let upwards = std::iter::successors(Some(element), |child| Some(&elements[child.parent?]));
        let mut path: Vec<_> = upwards.take(DEPTH + 1).collect();
        path.reverse();
        let names: Vec<_> = path.iter().map(|element| element.name).collect();
        let ["PAMDataset", names @ ..] = &names[..] else {
            continue;
        };
        match *names {
            ["GeoTransform"] => {
                placement.geotransform = Some(six_numbers(element.text.split(','))?)
            }
            ["SRS"] => placement.crs = Crs::from_text(&element.text),
            ["Metadata", "GeodataXform", "SpatialReference", "WKT"] => {
                placement.esri_crs = Crs::from_text(&element.text);
            }
            ["GCPList"] => {
                let text = xml::unescape(element.attribute("Projection").unwrap_or_default());
                placement.points_crs = Crs::from_text(&text);
            }
            ["GCPList", "GCP"] => {
                let point = control_point(element).ok_or("a control point lacks a number")?;
                placement.points.push(point);
            }
            ["Metadata", "MDI"] => metadata.set(
                path[1].attribute("domain").unwrap_or_default(),
                element.attribute("key").unwrap_or_default(),
                element.text.clone(),
            ),
            ["PAMRasterBand", fact] => {
                let index = path[1].index("band").and_then(|band| band.checked_sub(1));
                let Some(index) = index.filter(|&index| index < bands.len()) else {
                    continue;
                };
                // The two go together, and GDAL writes neither if it has its usual value.
                if matches!(fact, "Scale" | "Offset")
                    && !std::mem::replace(&mut is_rescaled[index], true)
                {
                    bands[index].set_scaling(1.0, 0.0);
                }
                bands[index].set(fact, &element.text)?;
            }
            _ => {}
        }
    }
    placement.apply(grid);
    Ok(())
}

impl Placement {
    fn apply(self, grid: &mut Grid) {
        let mut crs = self.crs.or(self.esri_crs);
        // A GeoTIFF holds a geotransform or control points, not both.
        if let Some(geotransform) = self.geotransform {
            // The control points' system goes with them.
            if !grid.control_points().is_empty() {
                crs.get_or_insert_default();
            }
            grid.set_geotransform(geotransform);
        } else if !self.points.is_empty() {
            grid.set_control_points(&self.points);
            crs = Some(self.points_crs.unwrap_or_default());
        }
        if let Some(crs) = crs {
            grid.set_crs(crs);
        }
    }
}

fn control_point(element: &Element<'_>) -> Option<ControlPoint> {
    let number = |name| element.attribute(name)?.parse().ok();
    Some(ControlPoint {
        column: number("Pixel")?,
        row: number("Line")?,
        x: number("X")?,
        y: number("Y")?,
        z: number("Z").unwrap_or(0.0),
    })
}
