//! Files that are damaged, absurd or of a kind that is not read.

use std::fs;

use cumulant_raster::Error;
use cumulant_raster::geotiff::Reader;
use rand::rngs::StdRng;
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};

use crate::handmade::*;
use crate::support::*;

/// The error from a 4 × 4 image with some tags changed.
fn refusal(codec: u32, changes: &[(u16, u32)]) -> Error {
    let mut tags = uint16_tags(4, 4, codec);
    tags.extend(changes.iter().map(|&(tag, value)| (tag, vec![value])));
    open_bytes(&tiff(&[compress(codec, &[0; 32])], &[tags])).unwrap_err()
}

#[test]
fn what_is_not_a_tiff_is_named_so() {
    for bytes in [&b""[..], b"II", b"hh,hv\n1,2\n", b"\x89PNG\r\n\x1a\n"] {
        let error = open_bytes(bytes).unwrap_err();
        assert!(matches!(error, Error::NotTiff { .. }));
        assert_mentions(&error, &["gdal_translate"]);
    }
    for name in ["layouts", "absent.tif"] {
        let error = Reader::open(fixture(name)).unwrap_err();
        assert!(matches!(error, Error::Read { .. }));
        assert_mentions(&error, &[name]);
    }
}

#[test]
fn a_file_cut_anywhere_is_refused_on_opening() {
    for name in ["u16_strips_band_none_le", "ci16_strips_band_lzw_bigtiff_be"] {
        let bytes = fs::read(fixture(&format!("layouts/{name}.tif"))).unwrap();
        for length in 4..bytes.len() {
            let error = open_bytes(&bytes[..length]).unwrap_err();
            assert!(matches!(error, Error::Truncated { .. }), "{error}");
            assert_mentions(&error, &[&format!("it has {length} bytes")]);
        }
    }
}

#[test]
fn absurd_sizes_are_refused_on_opening() {
    let claims: [&[(u16, u32)]; 9] = [
        &[(256, u32::MAX), (257, u32::MAX)],
        &[(256, 1_000_000), (257, 1_000_000), (279, 0), (273, 0)],
        &[(256, 50_000), (257, 50_000)],
        &[(257, 50_000), (278, 4)],
        &[(256, 0)],
        &[(278, 0)],
        &[(277, 100_000)],
        &[(256, 100_000), (277, 60_000)],
        &[(322, 1 << 30), (323, 1 << 30)],
    ];
    for codec in [NONE, LZW, DEFLATE, ZSTD, PACKBITS] {
        for claim in claims {
            let error = refusal(codec, claim);
            assert!(matches!(error, Error::AbsurdSize { .. }), "{error}");
        }
    }
}

#[test]
fn what_decoders_would_hold_has_a_limit() {
    let mut tiles = uint16_tags(1 << 18, 1 << 13, ZSTD);
    tiles.extend([322, 323].map(|tag| (tag, vec![1 << 13])));
    for error in [
        refusal(LERC, &[(256, 50_000), (257, 50_000)]),
        open_bytes(&tiff(&vec![vec![0; 5000]; 32], &[tiles])).unwrap_err(),
    ] {
        assert!(matches!(error, Error::AbsurdSize { .. }));
        assert_mentions(&error, &["to decode", "limits"]);
    }
}

#[test]
fn a_block_of_another_size_than_the_header_says_is_damaged() {
    let blob = lerc::encode_slice(2, 8, &[7_u16; 16], lerc::Precision::Lossless).unwrap();
    let (_file, mut reader) = open_bytes(&tiff(&[blob], &[uint16_tags(4, 4, LERC)])).unwrap();
    assert_mentions(
        &read_band(&mut reader, 0).unwrap_err(),
        &["damaged", "2 × 8"],
    );
}

#[test]
fn unsupported_kinds_come_with_a_way_out() {
    for (error, scheme) in [
        (refusal(50001, &[]), "WebP"),
        (
            refusal(JPEG, &[(258, 12)]),
            "JPEG compression of these 12-bit",
        ),
        (
            refusal(LERC, &[(258, 64)]),
            "LERC compression of these 64-bit",
        ),
        (refusal(LZW, &[(317, 3)]), "predictor 3"),
    ] {
        assert!(matches!(error, Error::UnsupportedCompression { .. }));
        assert_mentions(&error, &[scheme, "gdal_translate -co COMPRESS="]);
    }
    for (error, samples) in [
        (
            refusal(NONE, &[(258, 24), (339, 3)]),
            "24-bit floating-point",
        ),
        (refusal(NONE, &[(262, 6)]), "YCbCr"),
    ] {
        assert!(matches!(error, Error::UnsupportedSamples { .. }));
        assert_mentions(&error, &[samples, "gdal_translate -ot Float32"]);
    }
}

#[test]
fn a_short_block_or_a_wrong_checksum_is_an_error_every_time() {
    let short = [LZW, DEFLATE, ZSTD, PACKBITS].map(|codec| (codec, compress(codec, &[7; 30])));
    // The longer ones have padding between the pixels and the checksum.
    let wrong_checksum = [
        (DEFLATE, 32),
        (DEFLATE, 64),
        (ZSTD, 32),
        (ZSTD, 64),
        (ZSTD, 99),
    ];
    let wrong_checksum = wrong_checksum.map(|(codec, length)| {
        let mut block = compress(codec, &vec![7; length]);
        *block.last_mut().unwrap() ^= 1;
        (codec, block)
    });
    for (codec, block) in short.into_iter().chain(wrong_checksum) {
        let mut tags = uint16_tags(4, 4, codec);
        tags.extend([(322, vec![4]), (323, vec![8])]);
        let (_file, mut reader) = open_bytes(&tiff(&[block], &[tags])).unwrap();
        for _ in 0..2 {
            let error = read_band(&mut reader, 0).unwrap_err();
            assert!(matches!(error, Error::Damaged { .. }), "{error}");
        }
    }
}

#[test]
fn a_loop_of_overviews_ends() {
    let mut tags = uint16_tags(1, 1, NONE);
    tags.insert(254, vec![1]);
    let mut bytes = tiff(&[vec![9, 0]], &[tags]);
    let last_link = bytes.len() - 4;
    bytes.copy_within(4..8, last_link);
    let (_file, mut reader) = open_bytes(&bytes).unwrap();
    assert_eq!(read_band(&mut reader, 0).unwrap(), [9.0]);
}

/// Opens a file and reads two of its corners.
fn exercise(bytes: &[u8]) -> Result<(), Error> {
    let (_file, mut reader) = open_bytes(bytes)?;
    reader.check_same_grid(&reader)?;
    let (width, height) = (reader.grid().width(), reader.grid().height());
    let (across, down) = (width.min(20), height.min(20));
    let bands = [0, reader.bands().len() - 1];
    let mut out = vec![vec![0.0; across * down]; 2];
    reader.read_region(0..down, 0..across, &bands, &mut out)?;
    reader.read_region(
        height - down..height,
        width - across..width,
        &bands,
        &mut out,
    )
}

#[test]
fn no_mutation_causes_a_panic() {
    let mut rng = StdRng::seed_from_u64(3);
    let (mut read, mut refused) = (0, 0);
    for path in ["layouts", "metadata", "places", "readings", "systems"]
        .into_iter()
        .flat_map(fixtures_in)
    {
        let original = fs::read(path).unwrap();
        for _ in 0..150 {
            let mut bytes = original.clone();
            // GDAL puts the tags first.
            let reach = if rng.random_bool(0.7) {
                bytes.len().min(400)
            } else {
                bytes.len()
            };
            for _ in 0..rng.random_range(1..4) {
                let value = *[0, 1, 2, 16, 0x7f, 0xff, rng.random()]
                    .choose(&mut rng)
                    .unwrap();
                let length = *[1, 1, 1, 2, 4, 8].choose(&mut rng).unwrap();
                bytes[rng.random_range(0..=reach - length)..][..length].fill(value);
            }
            match exercise(&bytes) {
                Ok(()) => read += 1,
                Err(_) => refused += 1,
            }
        }
    }
    assert!(
        read > 1000 && refused > 1000,
        "{read} read, {refused} refused"
    );
}
