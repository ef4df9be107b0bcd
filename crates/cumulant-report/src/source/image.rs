//! Bands of images.

use cumulant_raster::{LooksCheck, NamedBand, Scene};

use crate::Warning;
use crate::error::Result;
use crate::reporter::Log;

pub(crate) fn open_scene(bands: Vec<NamedBand>, log: &mut Log<'_>) -> Result<Scene> {
    let scene = Scene::open(bands)?;
    log.warn_all(overlap_warning(&scene));
    Ok(scene)
}

fn overlap_warning(scene: &Scene) -> Option<Warning> {
    let corners: Vec<_> = scene
        .cropped()
        .map(|(path, used)| {
            let (row, column) = (used.rows().start, used.columns().start);
            format!("row {row}, column {column} of {}", path.display())
        })
        .collect();
    let (width, height) = (scene.grid().width(), scene.grid().height());
    let message = format!(
        "the bands differ in extent, so only their overlap of {width} × {height} pixels is used; \
         rows and columns count from its corner, which is {}",
        corners.join(" and ")
    );
    (!corners.is_empty()).then(|| Warning::new("overlap", message))
}

/// Says so if the response is clearly smoother than the model takes it to be.
pub(crate) fn looks_warning(check: Option<LooksCheck>) -> Option<Warning> {
    let ratio = check.filter(LooksCheck::has_more_looks)?.relative_looks();
    let message = format!(
        "the response has about {ratio:.1} times the looks that the model assumes, so the standard \
         errors are too large; for a multi-look image use --family nakagami --looks L"
    );
    Some(Warning::new("looks", message))
}
