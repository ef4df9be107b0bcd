//! Simulates two radar passes over a wood, and lists the vehicles that arrived between them.
//!
//! Neighbouring pixels share their speckle, as in a real image. Trunks as bright as the vehicles
//! stand in both passes, and the later pass is brighter towards the right.
//!
//! ```text
//! cargo run --release -p cumulant-examples --example arrivals -- FOLDER
//! ```
//!
//! It writes `before.tif`, `after.tif` and `targets.png` in the folder.

use std::error::Error;
use std::path::Path;

use cumulant_raster::geotiff::{Compression, Grid, Writer};
use cumulant_raster::{Detections, Detector, NamedBand, Scene};
use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;

const WIDTH: usize = 320;
const HEIGHT: usize = 200;
/// The rows and columns of the vehicles.
const VEHICLES: [[usize; 2]; 6] = [
    [50, 60],
    [70, 110],
    [90, 160],
    [110, 210],
    [130, 260],
    [160, 90],
];
const TRUNKS: usize = 150;
/// The radar's response to a point, along each side.
const RESPONSE: [f64; 7] = [0.04, 0.25, 0.71, 1.0, 0.71, 0.25, 0.04];

/// The real and imaginary parts of each pixel's echo.
type Echoes = Vec<[f64; 2]>;

fn main() -> Result<(), Box<dyn Error>> {
    let folder = std::env::args().nth(1).filter(|it| !it.starts_with('-'));
    let found = search(Path::new(&folder.ok_or("usage: arrivals FOLDER")?))?;
    for target in found.targets() {
        let (row, column, p_value) = (target.row, target.column, target.p_value);
        println!("row {row:.1}, column {column:.1}: p = {p_value:.0e}");
    }
    Ok(())
}

fn search(folder: &Path) -> Result<Detections, Box<dyn Error>> {
    std::fs::create_dir_all(folder)?;
    let mut bands = Vec::new();
    for (name, amplitudes) in ["before", "after"].into_iter().zip(simulate()) {
        let (path, grid) = (folder.join(format!("{name}.tif")), Grid::new(WIDTH, HEIGHT));
        let writer = Writer::create(&path, &grid, &["amplitude"], Compression::None)?;
        writer.write_rows(0, &[amplitudes])?;
        writer.finish()?;
        bands.push(NamedBand::new(name, path));
    }
    let detector = Detector::new().preview(folder.join("targets.png"));
    Ok(detector.run(&mut Scene::open(bands)?)?)
}

/// The amplitudes of the earlier pass and of the later.
fn simulate() -> [Vec<f32>; 2] {
    let mut rng = StdRng::seed_from_u64(1);
    let mut ground = || {
        Echoes::from_iter((0..WIDTH * HEIGHT).map(|_| [(); 2].map(|()| rng.sample(StandardNormal))))
    };
    let [mut before, mut after] = [ground(), ground()];
    for _ in 0..TRUNKS {
        let (at, strength) = (
            rng.random_range(0..WIDTH * HEIGHT),
            rng.random_range(8.0..22.0),
        );
        before[at][0] += strength;
        after[at][0] += strength;
    }
    for [row, column] in VEHICLES {
        after[row * WIDTH + column][0] += 32.0;
    }
    [image(before, 0.0), image(after, 0.7)]
}

/// Blurs the echoes by the radar's response, and raises the right edge by a factor of e^`tilt`.
fn image(mut echoes: Echoes, tilt: f64) -> Vec<f32> {
    let count = echoes.len();
    for step in [1, WIDTH] {
        let near = |at: usize, tap: usize| echoes[(at + count + tap * step - 3 * step) % count];
        let part = |at, part: usize| (0..7).map(|tap| RESPONSE[tap] * near(at, tap)[part]).sum();
        echoes = (0..count).map(|at| [part(at, 0), part(at, 1)]).collect();
    }
    let gain = |at: usize| (tilt * (at % WIDTH) as f64 / WIDTH as f64).exp();
    let amplitude =
        |(at, [real, imaginary]): (usize, [f64; 2])| (gain(at) * real.hypot(imaginary)) as f32;
    echoes.into_iter().enumerate().map(amplitude).collect()
}

#[test]
fn every_vehicle_is_found_and_no_trunk() {
    let found = search(tempfile::tempdir().unwrap().path()).unwrap();
    assert_eq!(found.targets().len(), VEHICLES.len());
    for [row, column] in VEHICLES.map(|place| place.map(|it| it as f64)) {
        assert!(
            found
                .targets()
                .iter()
                .any(|it| (it.row - row).hypot(it.column - column) < 2.0)
        );
    }
}
