//! Bands of images.

use cumulant_raster::{LooksCheck, Scene};

use crate::args::{ImageArgs, repeated};
use crate::failure::{Failure, Result};
use crate::output::{Console, Warning};

pub fn open_scene(args: &ImageArgs, console: &mut Console) -> Result<Scene> {
    let subjects: Vec<_> = args
        .values
        .iter()
        .map(|given| given.band.as_deref())
        .collect();
    if let Some(subject) = repeated(&subjects) {
        let subject = subject.map_or("all bands".to_owned(), |band| format!("`{band}`"));
        return Err(Failure::usage(format!(
            "--values is given twice for {subject}; give each band's once, as NAME=KIND"
        )));
    }
    let names: Vec<_> = args.bands.iter().map(|band| band.name()).collect();
    if let Some(stray) = subjects.iter().flatten().find(|band| !names.contains(band)) {
        return Err(Failure::usage(format!(
            "--values speaks of `{stray}`, but the bands are named {}",
            names.join(", ")
        )));
    }
    let given = |subject| {
        args.values
            .iter()
            .find(|given| given.band.as_deref() == subject)
    };
    let bands = args.bands.iter().map(|band| {
        let given = given(Some(band.name())).or_else(|| given(None));
        band.clone()
            .values(given.map(|given| given.values).unwrap_or_default())
    });
    let scene = Scene::open(bands)?;
    console.warn_all(overlap_warning(&scene));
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
pub fn looks_warning(check: Option<LooksCheck>) -> Option<Warning> {
    let ratio = check.filter(LooksCheck::has_more_looks)?.relative_looks();
    let message = format!(
        "the response has about {ratio:.1} times the looks that the model assumes, so the standard \
         errors are too large; for a multi-look image use --family nakagami --looks L"
    );
    Some(Warning::new("looks", message))
}
