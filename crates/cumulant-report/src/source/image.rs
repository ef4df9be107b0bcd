//! Bands of images.

use cumulant::{Correlogram, Glm};
use cumulant_data::{DesignBuilder, Table};
use cumulant_raster::{LooksCheck, NamedBand, Region, Scene};

use crate::Warning;
use crate::error::Result;
use crate::reporter::Log;

pub(super) enum Bands<'a> {
    Files(Vec<NamedBand>),
    Open(&'a mut Scene),
}

/// The pixels of a region, as a table.
pub(super) struct Pixels {
    pub table: Table,
    pub region: Region,
    /// There is one if the covariance is to be spatial.
    pub correlogram: Option<Correlogram>,
}

impl Pixels {
    /// `is_spatial` is `None` if clusters see to any correlation.
    pub(super) fn read(
        bands: Bands<'_>,
        region: Option<Region>,
        model: &Glm,
        design: &DesignBuilder,
        is_spatial: Option<bool>,
        log: &mut Log<'_>,
    ) -> Result<Self> {
        let scene = match bands {
            Bands::Files(files) => &mut open_scene(files, log)?,
            Bands::Open(scene) => scene,
        };
        let whole = Region::new(0..scene.grid().height(), 0..scene.grid().width());
        let region = region.unwrap_or(whole);
        let table = scene.table_for(model, design.formula(), &region)?;
        let correlogram = match is_spatial {
            Some(true) => Some(scene.correlogram(model, design, &region)?),
            Some(false) => scene.rough_correlogram(model, design, &region)?,
            None => None,
        };
        let (size, is_spatial) = (
            [region.rows().len(), region.columns().len()],
            is_spatial == Some(true),
        );
        log.warn_all(looks_warning(
            scene.looks(model, design.formula(), &region)?,
            is_spatial,
        ));
        log.warn_all(correlation_warning(correlogram.as_ref(), size, is_spatial));
        let correlogram = correlogram.filter(|_| is_spatial);
        Ok(Self {
            table,
            region,
            correlogram,
        })
    }
}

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
pub(crate) fn looks_warning(check: Option<LooksCheck>, is_spatial: bool) -> Option<Warning> {
    let ratio = check.filter(LooksCheck::has_more_looks)?.relative_looks();
    let harm = match is_spatial {
        true => "fitted means are too low",
        false => "standard errors are too large",
    };
    let message = format!(
        "the response has about {ratio:.1} times the looks that the model assumes, so the {harm}; \
         for a multi-look image use --family nakagami --looks L"
    );
    Some(Warning::new("looks", message))
}

/// Says so if the standard errors of fits to so many rows and columns are spoilt, or are even if
/// they allow for the correlation.
pub(crate) fn correlation_warning(
    correlogram: Option<&Correlogram>,
    [height, width]: [usize; 2],
    is_allowed_for: bool,
) -> Option<Warning> {
    /// Standard errors are then a tenth too small.
    const NOTABLE_LOSS: f64 = 1.21;
    let correlogram = correlogram?;
    let (pixels, worth) = (
        height * width,
        correlogram.independent_pixels(height, width),
    );
    let nearest = correlogram
        .correlation(0, 1)
        .max(correlogram.correlation(1, 0));
    let message = match is_allowed_for {
        true => correlogram.is_cut_short().then(|| {
            "pixels are correlated beyond the 8 that --covariance spatial allows for, so the standard \
             errors may still be too small; take fewer pixels to each cell of resolution"
                .to_owned()
        }),
        false => (pixels as f64 > NOTABLE_LOSS * worth).then(|| {
            format!(
                "neighbouring pixels are correlated, by {nearest:.2}, so {height} × {width} of them \
                 count as {worth:.0} independent ones, not {pixels}; standard errors and p-values are \
                 too small without --covariance spatial"
            )
        }),
    };
    Some(Warning::new("correlated_pixels", message?))
}
