//! The fixtures, and the formula behind their pixels.

use std::path::{Path, PathBuf};

use cumulant_raster::Error;
use cumulant_raster::geotiff::Reader;

pub const WIDTH: usize = 19;
pub const HEIGHT: usize = 18;

pub fn fixture(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR"))
        .join("tests/fixtures")
        .join(name)
}

pub fn open(name: &str) -> Reader {
    Reader::open(fixture(name)).unwrap()
}

/// The images in a folder of fixtures, in order of name.
pub fn fixtures_in(folder: &str) -> Vec<PathBuf> {
    let entries = fixture(folder).read_dir().unwrap();
    let mut paths: Vec<_> = entries.map(|entry| entry.unwrap().path()).collect();
    paths.retain(|path| path.extension().is_some_and(|extension| extension == "tif"));
    paths.sort();
    assert!(!paths.is_empty());
    paths
}

/// The value of a pixel in a fixture whose name begins with `kind`.
pub fn expected(kind: &str, band: usize, row: usize, column: usize) -> f64 {
    if let Some(part) = kind.strip_prefix('c') {
        let [real, imaginary] = [band, band + 2].map(|band| expected(part, band, row, column));
        return (real * real + imaginary * imaginary).sqrt();
    }
    let factor = match kind {
        "u8" | "i8" => 1.0,
        "u12" => 16.0,
        "u16" | "i16" => 261.0,
        "u24" => 67_003.0,
        "u32" | "i32" => 17_111_423.0,
        "u64" | "i64" => 1_000_000_000_007.0,
        "f16" => 0.375,
        "f32" | "f64" => 0.1,
        _ => panic!("no formula for {kind}"),
    };
    let shift = if kind.starts_with('u') { 0.0 } else { 125.0 };
    let level = (37 * row + 101 * column + 59 * band + row * column) % 251;
    let value = (level as f64 - shift) * factor;
    if kind == "f32" {
        f64::from(value as f32)
    } else {
        value
    }
}

/// The values of `pixel` over a region, row after row.
pub fn tabulate<T>(
    rows: impl Iterator<Item = usize>,
    columns: impl Iterator<Item = usize> + Clone,
    pixel: impl Fn(usize, usize) -> T,
) -> Vec<T> {
    let places = rows.flat_map(|row| columns.clone().map(move |column| (row, column)));
    places.map(|(row, column)| pixel(row, column)).collect()
}

pub fn read_band(reader: &mut Reader, band: usize) -> Result<Vec<f64>, Error> {
    let (width, height) = (reader.grid().width(), reader.grid().height());
    let mut values = vec![-1.0; width * height];
    reader.read_rows(0..height, &[band], &mut [&mut values])?;
    Ok(values)
}

/// Exact equality, under which NaN equals NaN.
#[track_caller]
pub fn assert_same(actual: &[f64], expected: &[f64], context: impl std::fmt::Debug) {
    assert_eq!(actual.len(), expected.len(), "{context:?}");
    for (index, (a, b)) in actual.iter().zip(expected).enumerate() {
        let same = a == b || a.is_nan() && b.is_nan();
        assert!(same, "{context:?}: value {index} is {a}, not {b}");
    }
}

#[track_caller]
pub fn assert_mentions(error: &Error, phrases: &[&str]) {
    let message = error.to_string();
    for phrase in phrases {
        assert!(message.contains(phrase), "no `{phrase}` in `{message}`");
    }
}
