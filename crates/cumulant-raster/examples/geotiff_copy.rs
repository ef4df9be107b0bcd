//! Streams any GeoTIFF into a float32 one on the same grid.
//!
//! `cargo run --release --example geotiff_copy -- IN.tif OUT.tif [--compress]`

use std::process::ExitCode;

use cumulant_raster::Error;
use cumulant_raster::geotiff::{Band, Compression, Reader, Writer};

const ROWS_AT_ONCE: usize = 32;

fn copy(input: &str, output: &str, compression: Compression) -> Result<(), Error> {
    let mut reader = Reader::open(input)?;
    let (width, height) = (reader.grid().width(), reader.grid().height());
    let descriptions = reader.bands().iter().map(Band::description);
    let descriptions: Vec<_> = descriptions.map(Option::unwrap_or_default).collect();
    let writer = Writer::create(output, reader.grid(), &descriptions, compression)?;

    let bands: Vec<usize> = (0..descriptions.len()).collect();
    let mut doubles = vec![Vec::new(); bands.len()];
    let mut singles = vec![Vec::new(); bands.len()];
    for top in (0..height).step_by(ROWS_AT_ONCE) {
        let rows = top..height.min(top + ROWS_AT_ONCE);
        for band in &mut doubles {
            band.resize(rows.len() * width, 0.0);
        }
        reader.read_rows(rows, &bands, &mut doubles)?;
        for (singles, doubles) in singles.iter_mut().zip(&doubles) {
            singles.clear();
            singles.extend(doubles.iter().map(|&value| value as f32));
        }
        writer.write_rows(top, &singles)?;
    }
    writer.finish()
}

fn main() -> ExitCode {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let result = match &arguments[..] {
        [input, output] => copy(input, output, Compression::None),
        [input, output, flag] if flag == "--compress" => copy(input, output, Compression::Deflate),
        _ => {
            eprintln!("usage: geotiff_copy IN.tif OUT.tif [--compress]");
            return ExitCode::from(2);
        }
    };
    if let Err(error) = result {
        eprintln!("{error}");
        return ExitCode::from(2);
    }
    ExitCode::SUCCESS
}
