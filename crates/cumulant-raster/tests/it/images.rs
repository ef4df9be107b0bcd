//! Simulated scenes on disk, and maps of them read back.

use std::f64::consts::TAU;
use std::path::PathBuf;

use cumulant::families::Rayleigh;
use cumulant::links::Log;
use cumulant::{Firth, Glm};
use cumulant_data::{Column, Table};
use cumulant_raster::geotiff::{Compression, Grid, Reader, Writer};
use cumulant_raster::{Error, Map, MapReport, NamedBand, Scene};
use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};
use tempfile::TempDir;

use crate::support::read_band;

/// The amplitudes of speckle with this many looks, whose mean intensity is 1.
pub fn speckle(pixels: usize, looks: usize, seed: u64) -> Vec<f32> {
    let mut rng = StdRng::seed_from_u64(seed);
    let mut amplitude = || {
        let intensities = (0..looks).map(|_| -(1.0 - rng.random::<f64>()).ln());
        (intensities.sum::<f64>() / looks as f64).sqrt() as f32
    };
    (0..pixels).map(|_| amplitude()).collect()
}

/// Two passes' amplitudes, of mean intensity 1. Each echo is a sum over a box of side `blur`, and the
/// passes' echoes correlate by `coherence`.
pub fn passes(side: usize, looks: usize, blur: usize, coherence: f64, seed: u64) -> [Vec<f32>; 2] {
    let mut rng = StdRng::seed_from_u64(seed);
    let mut field = || {
        let mut normal =
            || (-2.0 * (1.0 - rng.random::<f64>()).ln()).sqrt() * (TAU * rng.random::<f64>()).cos();
        let white = Vec::from_iter((0..(side + blur).pow(2)).map(|_| normal()));
        let rows =
            |at: usize| (0..blur).map(move |down| (at / side + down) * (side + blur) + at % side);
        let pixel = |at| {
            rows(at)
                .flat_map(|start| &white[start..][..blur])
                .sum::<f64>()
                / blur as f64
        };
        Vec::from_iter((0..side * side).map(pixel))
    };
    let mut intensities = [vec![0.0; side * side], vec![0.0; side * side]];
    for _ in 0..2 * looks {
        for (at, (old, new)) in field().into_iter().zip(field()).enumerate() {
            intensities[0][at] +=
                (coherence * old + (1.0 - coherence * coherence).sqrt() * new).powi(2);
            intensities[1][at] += old * old;
        }
    }
    intensities.map(|all| {
        all.iter()
            .map(|it| (it / (2 * looks) as f64).sqrt() as f32)
            .collect()
    })
}

pub fn firth() -> Glm {
    Glm::new(Rayleigh, Log).estimator(Firth)
}

pub fn map(model: Glm, formula: &str) -> Map {
    Map::new(model, formula.parse().unwrap())
}

pub fn table(scene: &mut Scene, formula: &str, region: &str) -> Result<Table, Error> {
    scene.table(&formula.parse().unwrap(), &region.parse().unwrap())
}

pub fn numbers<'a>(table: &'a Table, name: &str) -> &'a [f64] {
    match table.column(name).unwrap() {
        Column::Numbers(numbers) => numbers,
        other => panic!("{other:?}"),
    }
}

/// A folder of images that are all `width` pixels wide.
pub struct Folder {
    folder: TempDir,
    width: usize,
}

impl Folder {
    pub fn new(width: usize) -> Self {
        let folder = tempfile::tempdir().unwrap();
        Self { folder, width }
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    pub fn files(&self) -> Vec<String> {
        let entries = self.folder.path().read_dir().unwrap();
        let mut names: Vec<_> = entries
            .map(|entry| entry.unwrap().file_name().into_string().unwrap())
            .collect();
        names.sort();
        names
    }

    /// Writes `NAME.tif`.
    pub fn band(&self, name: &str, values: &[f32]) -> NamedBand {
        self.band_on(
            &Grid::new(self.width, values.len() / self.width),
            name,
            values,
        )
    }

    pub fn band_on(&self, grid: &Grid, name: &str, values: &[f32]) -> NamedBand {
        let path = self.path(&format!("{name}.tif"));
        let writer = Writer::create(&path, grid, &[name], Compression::Deflate).unwrap();
        writer.write_rows(0, &[values]).unwrap();
        writer.finish().unwrap();
        NamedBand::new(name, path)
    }

    /// Bands `y` and `x` of independent single-look speckle.
    pub fn pair(&self, height: usize) -> Scene {
        let band = |name, seed| self.band(name, &speckle(self.width * height, 1, seed));
        Scene::open([band("y", 1), band("x", 2)]).unwrap()
    }

    /// Writes `out.tif`, and reads it back.
    pub fn run(&self, map: &Map, scene: &mut Scene) -> Mapped {
        let report = map.run(scene, self.path("out.tif")).unwrap();
        let mut reader = Reader::open(self.path("out.tif")).unwrap();
        let described: Vec<_> = reader
            .bands()
            .iter()
            .map(|band| band.description().unwrap())
            .collect();
        assert_eq!(described, report.bands());
        let bands = (0..described.len())
            .map(|band| read_band(&mut reader, band).unwrap())
            .collect();
        Mapped { report, bands }
    }
}

pub struct Mapped {
    pub report: MapReport,
    pub bands: Vec<Vec<f64>>,
}

impl Mapped {
    pub fn band(&self, description: &str) -> &[f64] {
        let at = self
            .report
            .bands()
            .iter()
            .position(|band| band == description);
        &self.bands[at.unwrap_or_else(|| panic!("no band {description}"))]
    }
}

/// Equality to within float32's rounding and the solver's tolerance.
#[track_caller]
pub fn assert_close(actual: f64, expected: f64, context: impl std::fmt::Debug) {
    let is_close = (actual - expected).abs() <= 1e-6 * (1.0 + expected.abs());
    assert!(is_close, "{context:?}: {actual} is not {expected}");
}
