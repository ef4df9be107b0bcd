//! Times reading and writing beside plain reads and writes of the same bytes.

use std::error::Error;
use std::fs::{self, File};
use std::hint::black_box;
use std::io::{Read, Write};
use std::path::Path;
use std::time::Instant;

use cumulant_raster::geotiff::{Compression, Grid, Reader, Writer};
use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};

const SIDE: usize = 4096;
const BANDS: usize = 6;
const ROWS: usize = 32;
const REPEATS: usize = 5;

type Outcome<T = ()> = Result<T, Box<dyn Error>>;

fn write_bytes(path: &Path, rows: &[f32]) -> Outcome {
    let mut file = File::create(path)?;
    for _ in 0..BANDS * SIDE / ROWS {
        file.write_all(bytemuck::cast_slice(rows))?;
    }
    Ok(())
}

fn read_bytes(path: &Path) -> Outcome {
    let (mut file, mut buffer) = (File::open(path)?, vec![0; ROWS * SIDE * size_of::<f32>()]);
    while file.read(black_box(&mut buffer))? > 0 {}
    Ok(())
}

fn write_image(path: &Path, rows: &[f32], compression: Compression) -> Outcome {
    let writer = Writer::create(path, &Grid::new(SIDE, SIDE), &["band"; BANDS], compression)?;
    for top in (0..SIDE).step_by(ROWS) {
        writer.write_rows(top, &[rows; BANDS])?;
    }
    Ok(writer.finish()?)
}

fn read_image(path: &Path) -> Outcome {
    let (mut reader, mut out) = (Reader::open(path)?, [vec![0.0; ROWS * SIDE]]);
    for band in 0..BANDS {
        for top in (0..SIDE).step_by(ROWS) {
            reader.read_rows(top..top + ROWS, &[band], black_box(&mut out))?;
        }
    }
    Ok(())
}

/// The least seconds taken to write a new file, and to read it back from the page cache.
fn time(write: impl Fn(&Path) -> Outcome, read: impl Fn(&Path) -> Outcome) -> Outcome<[f64; 2]> {
    let folder = tempfile::tempdir()?;
    let path = folder.path().join("image");
    let mut best = [f64::INFINITY; 2];
    for _ in 0..REPEATS {
        let start = Instant::now();
        write(&path)?;
        let middle = Instant::now();
        read(&path)?;
        best[1] = best[1].min(middle.elapsed().as_secs_f64());
        best[0] = best[0].min((middle - start).as_secs_f64());
        fs::remove_file(&path)?;
    }
    Ok(best)
}

fn main() -> Outcome {
    let mut rng = StdRng::seed_from_u64(1);
    let speckle = |_| (-(1.0 - rng.random::<f32>()).ln()).sqrt();
    let rows: Vec<f32> = (0..ROWS * SIDE).map(speckle).collect();

    println!(
        "{SIDE} × {SIDE} float32 in {BANDS} bands, one thread: seconds, and ratio to plain bytes"
    );
    let plain = time(|path| write_bytes(path, &rows), read_bytes)?;
    let report = |name: &str, [write, read]: [f64; 2]| {
        let ratios = [write / plain[0], read / plain[1]];
        println!(
            "{name:<13} write {write:.3} ({:.2})  read {read:.3} ({:.2})",
            ratios[0], ratios[1]
        );
    };
    report("plain bytes", plain);
    for (name, compression) in [
        ("uncompressed", Compression::None),
        ("deflate", Compression::Deflate),
    ] {
        report(
            name,
            time(|path| write_image(path, &rows, compression), read_image)?,
        );
    }
    Ok(())
}
