//! Gathers and compresses the strips of an output.

use std::io::{self, Write};

use flate2::write::ZlibEncoder;

use super::predictor::difference_floats;

const LEVEL: u32 = 2;

/// Compresses strips of one band, reusing its memory.
pub(crate) struct Deflater {
    width: usize,
    differences: Vec<u8>,
    encoder: ZlibEncoder<Vec<u8>>,
    compressed: Vec<u8>,
}

impl Deflater {
    pub(crate) fn new(width: usize) -> Self {
        Self {
            width,
            differences: Vec::new(),
            encoder: ZlibEncoder::new(Vec::new(), flate2::Compression::new(LEVEL)),
            compressed: Vec::new(),
        }
    }

    pub(crate) fn encode(&mut self, rows: &[f32]) -> io::Result<&[u8]> {
        self.differences.resize(size_of_val(rows), 0);
        let outs = self
            .differences
            .chunks_exact_mut(self.width * size_of::<f32>());
        for (row, out) in rows.chunks_exact(self.width).zip(outs) {
            difference_floats(row, out);
        }
        self.encoder.write_all(&self.differences)?;
        self.compressed.clear();
        self.compressed = self.encoder.reset(std::mem::take(&mut self.compressed))?;
        Ok(&self.compressed)
    }
}

/// A strip whose rows arrive in more than one write.
pub(crate) struct PartialStrip {
    values: Vec<f32>,
    missing: usize,
}

impl PartialStrip {
    pub(crate) fn new(length: usize) -> Self {
        Self {
            values: vec![0.0; length],
            missing: length,
        }
    }

    /// Takes in values that have not been given before.
    pub(crate) fn fill(&mut self, start: usize, values: &[f32]) {
        self.values[start..][..values.len()].copy_from_slice(values);
        self.missing -= values.len();
    }

    /// The strip's values, once it has them all.
    pub(crate) fn complete(&self) -> Option<&[f32]> {
        (self.missing == 0).then_some(&self.values)
    }
}
