//! Builds the TIFFs that are too large to commit or that GDAL would not write.

use std::collections::BTreeMap;
use std::io::Write;

use cumulant_raster::Error;
use cumulant_raster::geotiff::Reader;
use tempfile::NamedTempFile;

pub const NONE: u32 = 1;
pub const LZW: u32 = 5;
pub const JPEG: u32 = 7;
pub const DEFLATE: u32 = 8;
pub const PACKBITS: u32 = 32773;
pub const LERC: u32 = 34887;
pub const ZSTD: u32 = 50000;

/// Tags, each with values of the type LONG.
pub type Tags = BTreeMap<u16, Vec<u32>>;

pub fn compress(codec: u32, bytes: &[u8]) -> Vec<u8> {
    match codec {
        LZW => weezl::encode::Encoder::with_tiff_size_switch(weezl::BitOrder::Msb, 8)
            .encode(bytes)
            .unwrap(),
        DEFLATE => {
            let mut encoder = flate2::write::ZlibEncoder::new(Vec::new(), Default::default());
            encoder.write_all(bytes).unwrap();
            encoder.finish().unwrap()
        }
        ZSTD => {
            ruzstd::encoding::compress_to_vec(bytes, ruzstd::encoding::CompressionLevel::Fastest)
        }
        // Literal runs that cross the ends of rows, with a filler code before each.
        PACKBITS => {
            let runs = bytes.chunks(127);
            runs.flat_map(|run| [&[128, run.len() as u8 - 1], run].concat())
                .collect()
        }
        _ => bytes.to_vec(),
    }
}

/// The tags of one band of uint16 in one strip, but for the strip's place.
pub fn uint16_tags(width: usize, height: usize, codec: u32) -> Tags {
    let tags = [
        (256, width as u32),
        (257, height as u32),
        (258, 16),
        (259, codec),
    ];
    tags.map(|(tag, value)| (tag, vec![value])).into()
}

/// A little-endian TIFF of `blocks`, with a directory for each of `images`.
pub fn tiff(blocks: &[Vec<u8>], images: &[Tags]) -> Vec<u8> {
    let mut file = b"II*\0\0\0\0\0".to_vec();
    let mut places = Tags::new();
    for block in blocks {
        places.entry(273).or_default().push(file.len() as u32);
        places.entry(279).or_default().push(block.len() as u32);
        file.extend(block);
    }
    let mut link = 4;
    for image in images {
        let mut tags = places.clone();
        tags.extend(image.clone());
        let mut table = (tags.len() as u16).to_le_bytes().to_vec();
        for (tag, values) in tags {
            let field = if let [value] = values[..] {
                value
            } else {
                file.len() as u32
            };
            file.extend(values.iter().flat_map(|value| value.to_le_bytes()));
            table.extend([tag, 4].map(u16::to_le_bytes).concat());
            table.extend([values.len() as u32, field].map(u32::to_le_bytes).concat());
        }
        let offset = file.len() as u32;
        file[link..link + 4].copy_from_slice(&offset.to_le_bytes());
        file.extend(table);
        link = file.len();
        file.extend([0; 4]);
    }
    file
}

/// Saves `bytes` and opens them. The file lasts as long as the first of the pair.
pub fn open_bytes(bytes: &[u8]) -> Result<(NamedTempFile, Reader), Error> {
    let mut file = NamedTempFile::new().unwrap();
    file.write_all(bytes).unwrap();
    let reader = Reader::open(file.path())?;
    Ok((file, reader))
}
