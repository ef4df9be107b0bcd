//! Blocks too large to be decoded in one go.

use std::ops::Range;

use cumulant_raster::geotiff::Reader;
use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};
use tempfile::NamedTempFile;

use crate::handmade::*;
use crate::support::{assert_same, tabulate};

const WIDTH: usize = 300;
const HEIGHT: usize = 700;
const TILE: usize = 256;

type Pixel = fn(usize, usize, usize) -> u16;

/// Compresses badly, so that a block's input is read in several parts.
fn noise(band: usize, row: usize, column: usize) -> u16 {
    (row * row * 31 + column * column * 7 + row * column + band * 1000) as u16
}

/// Compresses so well that a block's input is read at once.
fn stripes(band: usize, row: usize, _column: usize) -> u16 {
    ((row / 10 + band * 100) * 257) as u16
}

/// Two bands interleaved by pixel, in tiles or in one strip.
fn scene(codec: u32, tiled: bool, pixel: Pixel) -> (NamedTempFile, Reader) {
    let mut tags = uint16_tags(WIDTH, HEIGHT, codec);
    tags.insert(277, vec![2]);
    let (mut width, mut height) = (WIDTH, HEIGHT);
    if tiled {
        (width, height) = (TILE, TILE);
        tags.extend([322, 323].map(|tag| (tag, vec![TILE as u32])));
    }
    let block = |top, left| {
        let both = |row, column| [0, 1].map(|band| pixel(band, row, column).to_le_bytes());
        let samples = tabulate(top..top + height, left..left + width, both);
        compress(codec, samples.as_flattened().as_flattened())
    };
    let blocks = tabulate(
        (0..HEIGHT).step_by(height),
        (0..WIDTH).step_by(width),
        block,
    );
    open_bytes(&tiff(&blocks, &[tags])).unwrap()
}

#[track_caller]
fn check(reader: &mut Reader, rows: Range<usize>, band: usize, pixel: Pixel) {
    let mut out = [vec![0.0; rows.len() * WIDTH]];
    reader.read_rows(rows.clone(), &[band], &mut out).unwrap();
    let truth = tabulate(rows.clone(), 0..WIDTH, |r, c| pixel(band, r, c).into());
    assert_same(&out[0], &truth, rows);
}

#[test]
fn rows_are_right_going_down_skipping_and_going_back() {
    let mut rng = StdRng::seed_from_u64(2);
    for codec in [NONE, LZW, DEFLATE, ZSTD, PACKBITS] {
        for tiled in [false, true] {
            let (_file, mut reader) = scene(codec, tiled, noise);
            for top in (0..HEIGHT).step_by(37) {
                check(
                    &mut reader,
                    top.saturating_sub(3)..HEIGHT.min(top + 40),
                    top % 2,
                    noise,
                );
            }
            for _ in 0..10 {
                let top = rng.random_range(0..HEIGHT);
                let bottom = rng.random_range(top..=HEIGHT);
                check(&mut reader, top..bottom, top % 2, noise);
            }
        }
    }
}

#[test]
fn margins_and_other_bands_do_not_start_a_block_again() {
    for codec in [LZW, DEFLATE, ZSTD] {
        for (tiled, bottom) in [(false, HEIGHT), (true, TILE)] {
            let (file, mut reader) = scene(codec, tiled, stripes);
            check(&mut reader, 0..1, 0, stripes);
            // From here on, only the decoders that are already open can succeed.
            file.as_file().set_len(0).unwrap();
            for top in (0..bottom).step_by(32) {
                let rows = top.saturating_sub(15)..bottom.min(top + 47);
                check(&mut reader, rows.clone(), 0, stripes);
                check(&mut reader, rows, 1, stripes);
            }
            // The top rows have been let go.
            assert!(reader.read_rows(0..1, &[0], &mut [[0.0; WIDTH]]).is_err());
        }
    }
}
