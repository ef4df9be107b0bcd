//! Simulates two radar passes over the same ground, and finds the patch that was disturbed between
//! them.
//!
//! Where the ground is unchanged, the second pass repeats most of the first one's speckle. The
//! patch is as bright as before, so neither image shows it, but its speckle is new. The slope of
//! `after ~ log(before)` therefore falls to zero there.
//!
//! ```text
//! cargo run --release -p cumulant-examples --example changed_patch -- FOLDER [WIDTH HEIGHT]
//! ```
//!
//! It writes `before.tif`, `after.tif`, `change.tif` and `change.png` in the folder. Every step
//! streams, so the images may be of any size.

use std::error::Error;
use std::f64::consts::TAU;
use std::ops::Range;
use std::path::Path;
use std::process::ExitCode;

use cumulant::{Firth, Glm, families::Rayleigh, links::Log};
use cumulant_raster::geotiff::{Compression, Grid, Reader, Writer};
use cumulant_raster::{Map, NamedBand, Output, Region, Scene};
use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;

/// The correlation between the two passes' complex echoes, where the ground is unchanged.
const COHERENCE: f64 = 0.9;
const WINDOW: usize = 9;
/// About half of the slope on unchanged ground.
const LEAST_SLOPE: f64 = 0.25;
const LEAST_SIDE: usize = 100;
const USAGE: &str = "usage: changed_patch FOLDER [WIDTH HEIGHT], with sides of at least 100";

fn main() -> ExitCode {
    match run() {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("error: {error}");
            ExitCode::FAILURE
        }
    }
}

fn run() -> Result<(), Box<dyn Error>> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let side = |text: &str| {
        text.parse()
            .ok()
            .filter(|&side| side >= LEAST_SIDE)
            .ok_or(USAGE)
    };
    let (folder, width, height) = match arguments.as_slice() {
        [folder] if !folder.starts_with('-') => (Path::new(folder), 400, 300),
        [folder, width, height] => (Path::new(folder), side(width)?, side(height)?),
        _ => return Err(USAGE.into()),
    };
    std::fs::create_dir_all(folder)?;

    let patch = Region::new(height / 2..height / 5 * 4, width / 2..width / 5 * 4);
    simulate(folder, &Grid::new(width, height), &patch)?;
    println!(
        "disturbed: rows {:?}, columns {:?}",
        patch.rows(),
        patch.columns()
    );
    let found = detect(folder)?;
    println!(
        "found:     rows {:?}, columns {:?}",
        found.rows(),
        found.columns()
    );
    Ok(())
}

/// Maps the slope of one pass on the other, and looks for where it is low.
fn detect(folder: &Path) -> Result<Region, Box<dyn Error>> {
    let mut scene = Scene::open([
        NamedBand::new("after", folder.join("after.tif")),
        NamedBand::new("before", folder.join("before.tif")),
    ])?;
    let (model, change) = (
        Glm::new(Rayleigh, Log).estimator(Firth),
        folder.join("change.tif"),
    );
    let report = Map::new(model, "after ~ log(before)".parse()?)
        .window(WINDOW)
        .outputs(&[Output::Mean, Output::Estimate])
        .preview(folder.join("change.png"))
        .run(&mut scene, &change)?;

    let slopes = report
        .bands()
        .iter()
        .position(|band| band == "estimate:log(before)");
    find_patch(&change, slopes.ok_or("the map has no slope")?)
}

/// Writes two single-look amplitude images of rolling ground.
fn simulate(folder: &Path, grid: &Grid, patch: &Region) -> Result<(), Box<dyn Error>> {
    let create = |name| Writer::create(folder.join(name), grid, &["amplitude"], Compression::None);
    let (before, after) = (create("before.tif")?, create("after.tif")?);
    let mut rng = StdRng::seed_from_u64(1);
    for row in 0..grid.height() {
        let pixel = |column| {
            let is_disturbed = patch.rows().contains(&row) && patch.columns().contains(&column);
            let coherence = if is_disturbed { 0.0 } else { COHERENCE };
            let (x, y) = (
                column as f64 / grid.width() as f64,
                row as f64 / grid.height() as f64,
            );
            speckle(coherence, &mut rng).map(|amplitude| (brightness(x, y) * amplitude) as f32)
        };
        let (first, second): (Vec<_>, Vec<_>) =
            (0..grid.width()).map(pixel).map(<(f32, f32)>::from).unzip();
        before.write_rows(row, &[first])?;
        after.write_rows(row, &[second])?;
    }
    before.finish()?;
    Ok(after.finish()?)
}

/// The scale of the amplitudes at a point of the unit square.
fn brightness(x: f64, y: f64) -> f64 {
    let ridges = (TAU * (2.0 * x + y + 0.3 * (TAU * y).sin())).sin();
    0.1 * (0.5 * ridges + 0.6 * (x - y)).exp()
}

/// The moduli of two correlated complex Gaussian echoes. Each is Rayleigh.
fn speckle(coherence: f64, rng: &mut StdRng) -> [f64; 2] {
    let [real, imaginary, new_real, new_imaginary]: [f64; 4] =
        std::array::from_fn(|_| rng.sample(StandardNormal));
    let mix = |old: f64, new: f64| coherence * old + (1.0 - coherence * coherence).sqrt() * new;
    [
        real.hypot(imaginary),
        mix(real, new_real).hypot(mix(imaginary, new_imaginary)),
    ]
}

/// The rectangle whose rows and columns are rich in low slopes.
fn find_patch(map: &Path, band: usize) -> Result<Region, Box<dyn Error>> {
    let mut reader = Reader::open(map)?;
    let (width, height) = (reader.grid().width(), reader.grid().height());
    let (mut by_row, mut by_column) = (vec![0; height], vec![0; width]);
    let mut slopes = vec![0.0; width];
    for (row, in_row) in by_row.iter_mut().enumerate() {
        reader.read_rows(row..row + 1, &[band], &mut [&mut slopes])?;
        for (in_column, &slope) in by_column.iter_mut().zip(&slopes) {
            *in_row += usize::from(slope < LEAST_SLOPE);
            *in_column += usize::from(slope < LEAST_SLOPE);
        }
    }
    Ok(Region::new(plateau(&by_row), plateau(&by_column)))
}

/// The longest run of counts that are over half the greatest.
fn plateau(counts: &[usize]) -> Range<usize> {
    let half = counts.iter().max().map_or(0, |most| most / 2);
    let (mut longest, mut start) = (0..0, 0);
    for (end, &count) in (1..).zip(counts) {
        if count <= half {
            start = end;
        } else if end - start > longest.len() {
            longest = start..end;
        }
    }
    longest
}

#[test]
fn the_patch_is_found_to_within_half_a_window() {
    let (folder, patch) = (tempfile::tempdir().unwrap(), Region::new(20..70, 90..150));
    simulate(folder.path(), &Grid::new(200, 120), &patch).unwrap();
    let found = detect(folder.path()).unwrap();
    for (found, truth) in [
        (found.rows(), patch.rows()),
        (found.columns(), patch.columns()),
    ] {
        let error = found
            .start
            .abs_diff(truth.start)
            .max(found.end.abs_diff(truth.end));
        assert!(error <= WINDOW / 2, "{found:?} for {truth:?}");
    }
}
